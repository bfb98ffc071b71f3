"""Correlated fits in t of form factors, moments and GPDs, and what follows from them at t = 0."""

import warnings
from typing import Any

import numpy as np
import xarray as xr

from gpdlib.config.t_dependence import TDependence
from gpdlib.datasets.notes import inherited, noted
from gpdlib.datasets.sources import origins, with_origins
from gpdlib.errors import InputError, some
from gpdlib.physics.operators.operator import Operator
from gpdlib.stages.t_dependence.forms import dipole, z_expansion
from gpdlib.stages.t_dependence.inputs import OWN_ERROR, description, operator_of, prepared
from gpdlib.stages.t_dependence.observables import with_observables
from gpdlib.stages.t_dependence.points import (
    SAME_T,
    Points,
    distinct,
    fullest_definition,
    of_form_factors,
    of_gpds,
    of_moments,
)
from gpdlib.statistics.fitting import Weights, is_poor
from gpdlib.statistics.samples import Quantity, Samples

FORMS = ["dipole", "z_expansion"]


def fit_t_dependence(
    form_factors: xr.Dataset | None = None,
    moments: xr.Dataset | None = None,
    gpds: xr.Dataset | None = None,
    **settings: Any,
) -> xr.Dataset:
    """Fit both forms to each quantity of these results. Settings: the config's `t_dependence`.

    Data from elsewhere need `Q` along `kinematics`, with the coordinate `t_gev2`, and either `Q_err`, with which
    different t count as independent, or `Q_samples` and the attribute `resampling`. Moments come out as `A`, `B`, ...
    """
    options = TDependence.parse(settings)
    given = {"form_factors": form_factors, "moments": moments, "gpds": gpds}
    inputs = {kind: prepared(data, kind) for kind, data in given.items() if data is not None}
    operator = operator_of(inputs)
    attrs = description(inputs) | {"hadron": operator.target.name, "operator": operator.name}
    definition = options.definition or fullest_definition(
        [inputs[kind] for kind in inputs.keys() - {"form_factors"}], operator, options.order + 2
    )
    local = list(of_form_factors(inputs["form_factors"])) if "form_factors" in inputs else []
    moment = list(of_moments(inputs["moments"], operator, definition)) if "moments" in inputs else []
    in_x = list(of_gpds(inputs["gpds"], operator, definition, options.P3)) if "gpds" in inputs else []
    if not (everything := [*local, *moment, *in_x]):
        raise InputError(
            f"there is nothing to fit in t: pass form factors, or moments or GPDs named {some(operator.gpds)}"
        )

    fitted, notes = [], _idle(inputs, options)
    for points in everything:
        if (count := distinct(points.t)) < options.order + 2:
            notes.append(_too_few(points, count, options))
        else:
            fitted.append(points)
    # An isoscalar current is odd under G parity. Its x dependence has an even part too, which two pions reach.
    pions = {points.name: operator.least_pions for points in everything}
    pions |= {points.name: max(3, operator.least_pions) for points in local if attrs.get("flavor") == "u+d"}
    if P3 := [part["P3"].item() for points in in_x for part in points.classes if "P3" in part.coords]:
        attrs["gpds_P3"] = P3[0]
    attrs |= {
        "definition": definition,
        "order": options.order,
        "t_cut_gev2": options.threshold(pions[everything[0].name]),
    }
    if not fitted:
        warnings.warn("\n".join(notes), stacklevel=2)
        samples = Samples.of(*(data.isel(kinematics=0) for data in inputs.values()))
        return noted(samples.dataset({}, form=FORMS).assign_attrs(attrs, observables=""), notes)

    classes = [part for points in fitted for part in points.classes]
    samples, grid = Samples.of(*classes), np.linspace(0, min(points.t.min() for points in fitted), 21)
    mass = {"am": ((), samples.stack(classes[0], "am"))} if "am" in classes[0] else {}
    data = samples.dataset(mass, form=FORMS, t_gev2=grid)
    for points in fitted:
        own = _fit(points, samples, grid, options, pions[points.name], operator)
        data = data.assign(own.data_vars)
        notes += own[points.name].attrs["note"].splitlines()
    data = with_origins(noted(data.assign_attrs(attrs), notes), origins(*inputs.values()))
    return with_observables(data, [points.name for points in local], operator)


def _fit(
    points: Points, samples: Samples, grid: np.ndarray, options: TDependence, pions: int, operator: Operator
) -> xr.Dataset:
    """Both forms, for each value of the quantity's own dimensions (x or n). The quantity carries its own notes."""
    name, t, first = points.name, points.t, points.classes[0][points.variable]
    dims, shape = list(map(str, first.dims)), first.shape
    y = np.stack([samples.stack(part, points.variable, dims).reshape(len(samples), -1) for part in points.classes], -1)
    fewest = min(points.classes, key=lambda part: part.sizes["sample"])
    weights = Weights.of(fewest, "correlated", options.shrinkage)
    notes, pole2 = [*points.notes, *inherited(*points.classes)], np.inf
    if name in operator.pion_poles and options.pion_mass_gev:
        pole2 = options.pion_mass_gev**2
        notes.append(f"{name}: each form is multiplied by the pion pole, 1/(1 - t/m_pi^2)")
    elif name in operator.pion_poles:
        pions = 1
        notes.append(
            f"warning: {name}: its fits lack the pion pole, which rules at small -t: give t_dependence.pion_mass_gev"
        )
    y, known = y * (1 - t / pole2), np.isfinite(y[0]).all(-1)
    y[:, ~known] = np.nan
    W, t_cut = weights.whitening(_noise(samples, y)), options.threshold(pions)
    one, mass, failures = dipole(t, y, W, grid, samples)
    fits = [fit.with_pole(grid, pole2) for fit in (one, z_expansion(t, y, W, grid, options.order, t_cut))]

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
    notes += _complaints(name, data, np.where(known, failures, "").reshape(shape))
    data[name].attrs |= {"t_cut_gev2": t_cut, "note": "\n".join(notes)}
    return data


def _noise(samples: Samples, y: np.ndarray) -> np.ndarray:
    """The deviations that weigh a fit. An error common to all t, as from Z, would bias it (d'Agostini)."""
    own = np.r_[np.ones(len(samples.sample), bool), np.char.startswith(samples.source, f"{OWN_ERROR}:")]
    deviations = samples.deviations(y)[own]
    return np.where(np.abs(deviations) < 1e-12 * np.abs(y[0]), 0, deviations)  # the rounding errors of exact data


def _complaints(name: str, fits: xr.Dataset, failures: np.ndarray) -> list[str]:
    def among(flags: np.ndarray) -> str:
        return f" in {flags.sum()} of {flags.size} fits" if flags.ndim else ""

    notes = []
    if (failed := failures != "").any():
        why = ", or ".join(np.unique(failures[failed]))
        notes.append(f"warning: {name}: the dipole is NaN{among(failed)}, where it is unstable: it {why}")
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


def _idle(inputs: dict[str, xr.Dataset], options: TDependence) -> list[str]:
    with_definitions = any("definition" in data.dims for kind, data in inputs.items() if kind != "form_factors")
    applies = {"P3": "gpds" in inputs and "P3" in inputs["gpds"].coords, "definition": with_definitions}
    return [
        f"warning: t_dependence.{key} has no effect: no moments or GPDs with a choice of it are fitted"
        for key, own in applies.items()
        if getattr(options, key) and not own
    ]
