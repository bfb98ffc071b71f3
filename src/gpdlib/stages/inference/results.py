"""What is kept of the fits, and what is said about them."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from gpdlib.config.inference import Inference
from gpdlib.datasets.notes import noted
from gpdlib.errors import some
from gpdlib.perturbation.availability import assumptions
from gpdlib.perturbation.coordinate import distances, skewness, unusable
from gpdlib.stages.inference.basis import PION_GEV
from gpdlib.stages.inference.fit import Fit, Group
from gpdlib.stages.inference.posterior import is_high
from gpdlib.statistics.fitting import is_poor
from gpdlib.statistics.samples import Samples, labels, quantities

Fits = dict[tuple[str, str, int], Fit]  # by GPD, definition and z_max
COMPONENTS = ("posterior", "power_corrections", "lattice_artefacts", "higher_orders")
WINDOW = (0.2, 0.8)  # in abs(x): where the stability in z_max is judged
LARGE_LEVEL, LARGE_MISS = 2.5, 0.2
_IN_Z = ("data", "data_err", "fit", "fit_err", "leading_twist")


def obstacle(data: xr.Dataset, options: Inference) -> str:
    """Why a class has no light-cone GPD, if it has none."""
    if not data["P3"].item() and (data["delta3"].item() or options.joint != "all"):
        return "at P3 = 0 the Ioffe time is zero for every z"
    return "there is no GPD at abs(xi) > 1" if abs(skewness(data)) > 1 else ""


def rows_of(group: Group, fits: Fits, z_max: int) -> Samples:
    """Rows that hold every fit of a group."""
    sources = [source for key, fit in fits.items() if key[2] == z_max for source in fit.samples.source]
    return Samples.of(*group.classes).with_sources(sources)


def _onto(samples: Samples, fit: Fit, rows: np.ndarray, out: np.ndarray) -> None:
    out[:] = rows[0]
    out[np.r_[: samples.resamples.stop, samples.source_rows(fit.samples.source)]] = rows


def model(group: Group, fits: Fits, z_max: int) -> dict[str, Any]:
    """The coefficients of a joint fit, with all that `JointFit` needs to know about them."""
    samples, definitions, variables = rows_of(group, fits, z_max), group.definitions, dict[str, Any]()
    for (name, definition, last), fit in fits.items():
        if last == z_max:
            shape, d = (len(samples), len(definitions), fit.rows.shape[1]), definitions.index(definition)
            rows = variables.setdefault(f"{name}_model", (("row", "definition", "term"), np.full(shape, np.nan)))[1]
            _onto(samples, fit, fit.rows, rows[:, d])
            masses = variables.setdefault(f"{name}_model_dipole_gev", ("definition", np.full(shape[1], np.nan)))[1]
            masses[d] = fit.basis.dipole_gev
    weight = np.r_[0, samples.weight, np.zeros(len(samples.source))]
    row = {"row": labels(["estimate", *samples.sample, *samples.source]), "row_weight": ("row", weight)}
    return variables | row if variables else {}


def packed(group: Group, member: int, fits: Fits, z_maxes: list[int], x: np.ndarray) -> xr.Dataset:
    """The result of one class."""
    data, samples, definitions = group.classes[member], rows_of(group, fits, z_maxes[0]), group.definitions
    z, inside, notes = data["z"].values, np.abs(x) < 1, list(_class_notes(group, member, z_maxes[0]))
    gpds, extra = {}, dict[str, Any]()
    for name in group.names:
        rows = np.full((len(samples), len(definitions), len(x)), np.nan)
        scan = np.full((2, len(definitions), len(z_maxes), len(x)), np.nan)
        in_z = np.full((len(_IN_Z), len(definitions), len(z)), complex(np.nan, np.nan))
        in_z[:2] = [data[key].variable.transpose("definition", "z").values for key in (name, f"{name}_err")]
        quality, reach = np.full((2, len(definitions)), np.nan), np.zeros((len(definitions), 1))
        for d, definition in enumerate(definitions):
            found = {
                k: fits[name, definition, last] for k, last in enumerate(z_maxes) if (name, definition, last) in fits
            }
            # A joint fit holds everywhere. Another says nothing of a class that gave it no point.
            found = {k: fit for k, fit in found.items() if group.options.joint == "all" or member in fit.points.member}
            for k, fit in found.items():
                own = fit.in_x(x[inside], data)
                scan[:, d, k] = 0
                scan[:, d, k, inside] = own[0], fit.samples.error(own)
                if k == 0:
                    _onto(samples, fit, _padded(own, inside), rows[:, d])
                    values = (fit.fitted, fit.fitted_error, fit.leading_twist)
                    in_z[2:, d] = [fit.points.of_class(value, member, len(z)) for value in values]
                    quality[:, d] = fit.chi2, fit.dof
                    reach[d] = fit.points.take([distances(other)[1] * (1 + 1j) for other in group.classes]).max()
                    notes += [line.format(f"{name}, {definition}") for line in _fit_notes(fit, member)]
            if 0 not in found and not obstacle(data, group.options) and np.isfinite(in_z[0, d].real).any():
                odd = group.options.joint == "all" and group.operator.gpds[name].odd_in_xi
                why = "a class with xi != 0" if odd else f"a usable z from 1 to z_max = {z_maxes[0]}"
                notes.append(f"{'' if odd else 'warning: '}{name}, {definition}: NaN on the light cone, it needs {why}")
        gpds[name] = (("definition", "x"), rows)
        extra |= {f"{name}_{key}": (("definition", "z"), own) for key, own in zip(_IN_Z, in_z, strict=True)}
        extra |= {f"{name}_scan{key}": (("definition", "z_max", "x"), scan[i]) for i, key in enumerate(["", "_err"])}
        extra |= {f"{name}_{key}": ("definition", quality[i]) for i, key in enumerate(["chi2", "dof"])}
        extra[f"{name}_prior_decides"] = (("definition", "x"), np.abs(x) * reach < (reach > 0))
        notes += _stability(name, scan, definitions, z_maxes, x)
    coords: dict[str, Any] = {"definition": definitions, "x": x, "z": z, "z_max": z_maxes}
    result = samples.dataset(gpds, data, **coords, fit=group.label, fit_z_max=z_maxes[0]).assign(extra)
    return noted(result.assign(_prior_shares(result, group.names)), notes)


def _padded(rows: np.ndarray, inside: np.ndarray) -> np.ndarray:
    whole = np.zeros((len(rows), len(inside)))
    whole[:, inside] = rows
    return whole


def _prior_shares(result: xr.Dataset, names: list[str]) -> dict[str, Any]:
    """The share of the variance that the prior has, and where it decides."""
    variables: dict[str, Any] = {}
    for name in names:
        value, error, dims = result[name].values, result[f"{name}_err"].values, result[name].dims
        posterior = result[f"{name}_err_posterior"].values if f"{name}_err_posterior" in result else 0 * value
        share = (posterior / np.maximum(error, 1e-300)) ** 2
        decides = result[f"{name}_prior_decides"].values | ((share > 0.5) & (error > np.abs(value) / 2))
        variables |= {f"{name}_prior_share": (dims, share), f"{name}_prior_decides": (dims, decides.astype(np.int8))}
    return variables


def completed(part: xr.Dataset, sources: np.ndarray) -> xr.Dataset:
    """Every class gets the same variables, whatever it has of these sources, so that classes can be joined."""
    variables: dict[str, Any] = {}
    for name in [name for name in ("am", *quantities(part)) if name in part]:
        value, dims = part[name].values, part[name].dims
        variables |= {key: (dims, 0 * value) for own in COMPONENTS if (key := f"{name}_err_{own}") not in part}
        if sources.size and "source" not in part.dims:
            variables["source"] = sources[:1]
            variables[f"{name}_shifts"] = (("source", *dims), np.zeros((1, *value.shape)))
            variables[f"{name}_err_statistical"] = part[f"{name}_err"].variable
    part = part.assign(variables)
    # Mostly zeros, since each fit has sources of its own.
    shifts = [key for name in quantities(part) if (key := f"{name}_shifts") in part]
    return part.assign({key: part[key].variable.astype(np.float32) for key in shifts})


def _class_notes(group: Group, member: int, z_max: int) -> Iterator[str]:
    data, options = group.classes[member], group.options
    if why := obstacle(data, options):
        yield f"NaN on the light cone: {why}"
        return
    yield from (f"warning: {line}" for line in unusable(data.sel(z=data["z"] <= z_max), group.scale))
    yield from assumptions(data.attrs, group.scale, skewness(data))
    misses = [abs(miss) for own in group.at_rest.values() for z, miss in own.items() if z <= z_max]
    if max(misses, default=0) > LARGE_MISS:
        yield (
            f"warning: the rest frame differs from its one-loop value by up to {max(misses):.0%}, which the error "
            "higher_orders includes; the ratio scheme divides that out"
        )
    if len(group.classes) > 1:
        yield f"fitted together: {some(other['kinematics'].item() for other in group.classes)}"
    has_pole = options.joint == "all" and any(name in group.operator.pion_poles for name in quantities(data))
    if has_pole and not options.pion_mass_gev:
        yield f"the pion pole is put at {PION_GEV} GeV, which matters toward t = 0: give inference.pion_mass_gev"
    if options.pion_mass_gev and options.joint != "all":
        yield "warning: inference.pion_mass_gev has no effect unless inference.joint is all"


def _fit_notes(fit: Fit, member: int) -> Iterator[str]:
    if is_poor(fit.chi2, round(fit.dof + 0.5)):
        yield (
            f"warning: {{}}: no light-cone GPD describes the data (chi2/dof = {fit.chi2:.1f}/{fit.dof:.1f}), so the "
            "band cannot be trusted; lower inference.z_max, and check the renormalization"
        )
    elif fit.level > LARGE_LEVEL:
        yield (
            f"warning: {{}}: the data need corrections to one loop and leading twist of {fit.level:.0f} times the "
            "expected size, and the band includes them"
        )
    if is_high(fit.chi2, fit.dof):
        yield f"{{}}: chi2/dof = {fit.chi2:.1f}/{fit.dof:.1f} is high, so the noise is scaled up, which widens the band"
    if not fit.points.imaginary.any():
        yield "warning: {}: without Im h only the part that is even in x is measured, and the prior splits it"
    if member not in fit.points.member:
        yield "{}: this class has no data of its own, and carries the result of the others"


def _stability(name: str, scan: np.ndarray, definitions: list[str], z_maxes: list[int], x: np.ndarray) -> Iterator[str]:
    value, error = scan[..., (np.abs(x) > WINDOW[0]) & (np.abs(x) < WINDOW[1])]
    pull = np.abs(value - value[:, :1]) / np.maximum(np.maximum(error, error[:, :1]), 1e-300)
    for definition, moved in zip(definitions, np.sqrt(np.mean(pull**2, -1)) > 1.5, strict=True):
        if moved.any():
            where = some(np.array(z_maxes)[moved])
            yield f"warning: {name}, {definition}: the fit moves by more than its error at z_max = {where}"
