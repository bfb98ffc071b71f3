"""Correlated fits in t of form factors, moments and GPDs, and what follows from them at t = 0."""

import warnings
from typing import Any

import numpy as np
import xarray as xr

from gpdlib.config.t_dependence import TDependence
from gpdlib.datasets.notes import noted
from gpdlib.errors import InputError
from gpdlib.stages.t_dependence.forms import dipole, z_expansion
from gpdlib.stages.t_dependence.observables import with_observables
from gpdlib.stages.t_dependence.points import (
    OWN_ERROR,
    SAME_T,
    Points,
    distinct,
    of_form_factors,
    of_gpds,
    of_moments,
    prepared,
)
from gpdlib.statistics.fitting import Weights, is_poor
from gpdlib.statistics.samples import Quantity, Samples

FORMS = ["dipole", "z_expansion"]
_DESCRIPTION = ("ensemble", "L", "T", "a_fm", "hadron", "flavor", "diagrams", "simulated", "mass_gev")


def fit_t_dependence(
    form_factors: xr.Dataset | None = None,
    moments: xr.Dataset | None = None,
    gpds: xr.Dataset | None = None,
    **settings: Any,
) -> xr.Dataset:
    """Fit both forms to each quantity of these results. Settings: the config's `t_dependence`.

    Data from elsewhere need only `Q` and `Q_err` along `kinematics`, with the coordinate `t_gev2`; different t count
    as independent. The moments of H and E come out as `A` and `B`.
    """
    options = TDependence.parse(settings)
    given = {"form_factors": form_factors, "moments": moments, "gpds": gpds}
    inputs = {kind: prepared(data, kind) for kind, data in given.items() if data is not None}
    local = list(of_form_factors(inputs["form_factors"])) if "form_factors" in inputs else []
    moment = list(of_moments(inputs["moments"], options)) if "moments" in inputs else []
    in_x = list(of_gpds(inputs["gpds"], options)) if "gpds" in inputs else []
    everything = [*local, *moment, *in_x]
    if not everything:
        raise InputError("there is nothing to fit in t: pass form factors, or moments or GPDs named H and E")

    fitted, notes = [], []
    for points in everything:
        if (count := distinct(points.t)) < options.order + 2:
            notes.append(_too_few(points, count, options))
        else:
            fitted.append(points)
    attrs = _attributes(inputs, in_x, options)
    if not fitted:
        warnings.warn("\n".join(notes), stacklevel=2)
        samples = Samples.of(*(data.isel(kinematics=0) for data in inputs.values()))
        return noted(samples.dataset({}, form=FORMS).assign_attrs(attrs, observables=""), notes)

    classes = [part for points in fitted for part in points.classes]
    samples, grid = Samples.of(*classes), np.linspace(0, min(points.t.min() for points in fitted), 21)
    mass = {"am": ((), samples.stack(classes[0], "am"))} if "am" in classes[0] else {}
    data = samples.dataset(mass, form=FORMS, t_gev2=grid)
    for points in fitted:
        own = _fit(points, samples, grid, options)
        data = data.assign(own.data_vars)
        notes += [*points.notes, *_complaints(points.name, own)]
    return with_observables(noted(data.assign_attrs(attrs), notes), [points.name for points in local])


def _fit(points: Points, samples: Samples, grid: np.ndarray, options: TDependence) -> xr.Dataset:
    """Both forms, for each value of the quantity's own dimensions (x or n)."""
    name, t, first = points.name, points.t, points.classes[0][points.variable]
    dims, shape = list(map(str, first.dims)), first.shape
    y = np.stack([samples.stack(part, points.variable, dims).reshape(len(samples), -1) for part in points.classes], -1)
    fewest = min(points.classes, key=lambda part: part.sizes["sample"])
    weights = Weights.of(fewest, "correlated", options.shrinkage)
    W = weights.whitening(_noise(samples, y))
    pole, mass = dipole(t, y, W, grid)
    fits = [pole, z_expansion(t, y, W, grid, options.order, options.t_cut_gev2)]

    def by_form(values: list[np.ndarray]) -> np.ndarray:
        return np.stack(values, 1).reshape(len(samples), len(FORMS), *shape, *values[0].shape[2:])

    results: dict[str, Quantity] = {
        name: (["form", *dims, "t_gev2"], by_form([fit.curve for fit in fits])),
        f"{name}_slope": (["form", *dims], by_form([fit.slope for fit in fits])),
        f"{name}_dipole_gev": (dims, mass.reshape(len(samples), *shape)),
    }
    data = samples.dataset(results).assign_coords({dim: first[dim].values for dim in dims})
    for key, variable in data.variables.items():
        if str(key).startswith(name):
            variable.attrs["units"] = "GeV^-2" if "_slope" in str(key) else "GeV" if "_dipole" in str(key) else "1"
    data[name].attrs["kinematics"] = " ".join(str(part["kinematics"].item()) for part in points.classes)
    data[name].attrs["shrinkage"] = options.shrinkage or weights.enough_shrinkage(len(t))
    data[f"{name}_chi2"] = (["form", *dims], np.reshape([fit.chi2 for fit in fits], (len(FORMS), *shape)))
    data[f"{name}_dof"] = ("form", [fit.dof for fit in fits])
    data[f"{name}_last_t_gev2"] = t.min()
    data[f"{name}_dipole_failed"] = (dims, np.isnan(mass[0]).reshape(shape).astype("i1"))
    return data


def _noise(samples: Samples, y: np.ndarray) -> np.ndarray:
    """The deviations that weigh a fit. An error common to all t, as from Z, would bias it (d'Agostini)."""
    own = np.r_[np.ones(len(samples.sample), bool), np.char.startswith(samples.source, f"{OWN_ERROR}:")]
    deviations = samples.deviations(y)[own]
    return np.where(np.abs(deviations) < 1e-12 * np.abs(y[0]), 0, deviations)  # the rounding errors of exact data


def _complaints(name: str, fits: xr.Dataset) -> list[str]:
    def among(flags: np.ndarray) -> str:
        return f" in {flags.sum()} of {flags.size} fits" if flags.ndim else ""

    notes = []
    if (failed := fits[f"{name}_dipole_failed"].values).any():
        notes.append(f"{name}: the dipole is NaN{among(failed)}, where its mass ran to a limit or it did not converge")
    for form, chi2, dof in zip(FORMS, fits[f"{name}_chi2"].values, fits[f"{name}_dof"].values, strict=True):
        if (poor := is_poor(chi2, dof)).any():
            worst = f"chi2/dof {'up to' if poor.ndim else '='} {np.nanmax(chi2):.1f}/{dof}"
            notes.append(f"warning: {name}: the {form} does not describe the data{among(poor)} ({worst})")
    return notes


def _too_few(points: Points, count: int, options: TDependence) -> str:
    return (
        f"{points.name}: not fitted. It has {count} value(s) of t{points.where} that differ by over {SAME_T:.0%}, "
        f"and t_dependence.order {options.order} needs {options.order + 2}"
    )


def _attributes(inputs: dict[str, xr.Dataset], in_x: list[Points], options: TDependence) -> dict[str, Any]:
    attrs: dict[str, Any] = {}
    for kind, data in inputs.items():
        for name in set(_DESCRIPTION) & set(data.attrs):
            if attrs.setdefault(name, data.attrs[name]) != data.attrs[name]:
                raise InputError(f"{kind}: its {name} is {data.attrs[name]}, and that of the others {attrs[name]}")
        if "mu_gev" in data.attrs:
            attrs |= {f"{kind}_{key}": data.attrs[key] for key in ("scheme", "mu_gev") if key in data.attrs}
    if P3 := [part["P3"].item() for points in in_x for part in points.classes if "P3" in part.coords]:
        attrs["gpds_P3"] = P3[0]
    return dict(sorted(attrs.items())) | {
        "definition": options.definition,
        "order": options.order,
        "t_cut_gev2": options.t_cut_gev2,
    }
