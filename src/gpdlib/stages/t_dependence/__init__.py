"""Correlated fits in t of form factors, moments and GPDs, and what follows from them at t = 0."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from gpdlib.core.classes import split
from gpdlib.core.errors import InputError
from gpdlib.core.fitting import whitening
from gpdlib.core.kinematics import HBAR_C
from gpdlib.core.samples import Samples, labels, noted, quantities
from gpdlib.core.settings import TDependence
from gpdlib.stages.t_dependence import forms

FORMS = ["dipole", "z_expansion"]
_DESCRIPTION = ("ensemble", "L", "T", "a_fm", "hadron", "flavor", "diagrams", "simulated")


def fit_t_dependence(
    form_factors: xr.Dataset | None = None,
    moments: xr.Dataset | None = None,
    gpds: xr.Dataset | None = None,
    **settings: Any,
) -> xr.Dataset:
    """Fit both forms to each quantity of these results. Settings: the config's `t_dependence`.

    Data from elsewhere need only `Q` and `Q_err` along `kinematics`, with the coordinate `t_gev2`; their points count
    as independent. The moments of H and E come out as `A` and `B`.
    """
    options = TDependence.parse(settings)
    series, attrs = _series(form_factors, moments, gpds, options)
    if not series:
        raise InputError("there is nothing to fit in t")
    everything = list({id(part): part for _, parts in series.values() for part in parts}.values())
    samples = Samples.of(*everything)
    grid = np.linspace(0, min(part["t_gev2"].item() for part in everything) or -1, 21)
    results: dict[str, Any] = {}
    extra: dict[str, Any] = {}
    coords: dict[str, Any] = {"form": FORMS, "t_gev2": grid}
    notes = []
    for name, (variable, parts) in series.items():
        parts = [part for part in parts if np.isfinite(part[variable].values).all()]
        t = np.array([part["t_gev2"].item() for part in parts])
        if (count := len(np.unique(t.round(6)))) < options.order + 2:
            notes.append(
                f"{name}: not fitted. It has {count} value(s) of t, and order {options.order} needs {options.order + 2}"
            )
            continue
        dims, shape = list(parts[0][variable].dims), parts[0][variable].shape
        coords |= {dim: parts[0][dim].values for dim in dims}
        y = np.stack([samples.stack(part, variable, dims).reshape(len(samples), -1) for part in parts], -1)
        # An error common to all t, as from Z, would bias the fit if it entered the weights.
        noise = np.r_[np.ones(len(samples.sample), bool), np.char.startswith(samples.source, "input:")]
        W = whitening(samples.deviations(y)[noise], "correlated", options.shrinkage)
        first, mass, failed = forms.dipole(t, y, W, grid)
        fits = [first, forms.z_expansion(t, y, W, grid, options.order, options.t_cut_gev2)]
        results[name] = (
            ["form", *dims, "t_gev2"],
            np.stack([fit.curve for fit in fits], 1).reshape(len(y), 2, *shape, -1),
        )
        results[f"{name}_slope"] = (
            ["form", *dims],
            np.stack([fit.slope for fit in fits], 1).reshape(len(y), 2, *shape),
        )
        results[f"{name}_dipole_gev"] = (dims, mass.reshape(len(y), *shape))
        extra[f"{name}_chi2"] = (["form", *dims], np.reshape([fit.chi2 for fit in fits], (2, *shape)))
        extra |= {f"{name}_dof": ("form", [fit.dof for fit in fits]), f"{name}_last_t_gev2": ((), t.min())}
        extra[f"{name}_dipole_failed"] = (dims, failed.reshape(shape).astype("i1"))
        if failed.any():
            notes.append(
                f"{name}: the dipole mass is at a limit, or did not converge, in {failed.sum()} of {failed.size} fits"
            )
    if "am" in everything[0]:
        results["am"] = ((), samples.stack(everything[0], "am"))
    by_form = _observables(
        {name: rows for name, (_, rows) in results.items()},
        [n for n in series if n in results and results[n][0] == ["form", "t_gev2"]],
    )
    results |= {f"{name}_by_form": (["form"], rows) for name, rows in by_form.items()}
    # One more row carries the half difference of the two forms, for the quantities that average over them.
    results = {name: (dims, np.concatenate([rows, rows[:1]])) for name, (dims, rows) in results.items()}
    results |= {name: ((), np.append(rows.mean(1), rows[0, 0])) for name, rows in by_form.items()}
    data = samples.with_sources(["form:spread"]).dataset(results, **coords).assign(extra)
    return noted(data.assign_attrs(attrs, observables=" ".join(by_form), definition=options.definition), notes)


def _observables(rows: dict[str, np.ndarray], form_factors: Sequence[str]) -> dict[str, np.ndarray]:
    """Each as (row, form)."""
    found = {f"{name}_radius2_fm2": 6 * HBAR_C**2 * rows[f"{name}_slope"] / rows[name][..., 0] for name in form_factors}
    if "G_M" in form_factors:
        found["magnetic_moment"] = rows["G_M"][..., 0]
    if "A" in rows and "B" in rows and rows["A"].shape[2] > 1:
        found["J"] = (rows["A"][:, :, 1, 0] + rows["B"][:, :, 1, 0]) / 2
    return found


def _series(
    form_factors: xr.Dataset | None, moments: xr.Dataset | None, gpds: xr.Dataset | None, options: TDependence
) -> tuple[dict[str, tuple[str, list[xr.Dataset]]], dict[str, Any]]:
    """What is fitted: its name, its variable, and the classes. Only form factors do not depend on xi."""
    series: dict[str, tuple[str, list[xr.Dataset]]] = {}
    attrs: dict[str, Any] = {}
    for kind, data in {"form_factors": form_factors, "moments": moments, "gpds": gpds}.items():
        if data is None:
            continue
        attrs |= {name: data.attrs[name] for name in _DESCRIPTION if name in data.attrs}
        attrs |= {f"{kind}_mu_gev": data.attrs["mu_gev"]} if "mu_gev" in data.attrs else {}
        data = data if "weight" in data else _with_shifts(data, kind)
        if kind == "form_factors":
            parts, names = list(split(data)), data.attrs.get("form_factors", "").split() or quantities(data)
            series |= {name: (name, parts) for name in names}
            continue
        data = data.sel(definition=options.definition) if "definition" in data.dims else data
        data = data.isel(kinematics=data["xi"].values == 0) if "xi" in data.coords else data
        if kind == "gpds":
            data = data.isel(x=np.abs(data["x"].values) < 1, z_max=0, missing_dims="ignore")
            if "P3" in data.coords:  # the GPDs of different P3 differ by power corrections
                moving = data["P3"].values[data["P3"].values > 0]
                attrs["gpds_P3"] = options.P3 or max(moving, key=lambda P3: ((moving == P3).sum(), P3), default=0.0)
                data = data.isel(kinematics=data["P3"].values == attrs["gpds_P3"])
        parts, renamed = list(split(data)), {"H": "A", "E": "B"} if kind == "moments" else {"H": "H", "E": "E"}
        series |= {renamed[name]: (name, parts) for name in quantities(data) if name in renamed and parts}
    return series, attrs


def _with_shifts(data: xr.Dataset, kind: str) -> xr.Dataset:
    """Means and errors as rows: no scatter among the resamples, and one shift for each value."""
    names = [str(name) for name in data.data_vars if f"{name}_err" in data]
    sources = [f"input:{kind} {name} {i}" for name in names for i in range(data.sizes["kinematics"])]
    samples, results = Samples("none", labels([0, 1]), np.ones(2), labels(sources)), {}
    for name in names:
        values, errors = (data[key].transpose("kinematics", ...) for key in (name, f"{name}_err"))
        rows = np.repeat(values.values[None], len(samples), 0)
        own = samples.source_rows(source for source in sources if source.startswith(f"input:{kind} {name} "))
        rows[own, np.arange(len(own))] += errors.values
        results[name] = (values.dims, rows)
    return samples.dataset(results, **{str(name): c.variable for name, c in data.coords.items()})  # type: ignore[arg-type]
