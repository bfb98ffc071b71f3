"""The forward limits of u and d, as distributions of quarks and antiquarks at 0 < x <= 1."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from gpdlib.datasets.notes import notes_in
from gpdlib.datasets.sources import check_alike, told_apart_from_others
from gpdlib.errors import InputError, some
from gpdlib.export.selection import each_t, first_definition, select_for
from gpdlib.physics import operators
from gpdlib.statistics.samples import Samples

PARTONS = {"dbar": -1, "ubar": -2, "d": 1, "u": 2}  # with the Particle Data Group's numbers
FEWEST_X = 4  # for a cubic interpolation


@dataclass(frozen=True)
class Partons:
    x: np.ndarray
    values: np.ndarray  # (x, parton)
    deviations: np.ndarray  # (direction, x, parton)
    remarks: list[str]
    notes: list[str]


def partons(results: Sequence[xr.Dataset], selection: Sequence[str]) -> Partons:
    """Of the forward class with the largest P3 that both results have."""
    _check(results)
    operator = operators.of(results[0].attrs)
    name, by_flavor = str(operator.forward), {data.attrs["flavor"]: data for data in results}
    d, u = (
        _forward_classes(told_apart_from_others(select_for(by_flavor[one], selection, [name])), name) for one in "du"
    )
    if not (common := [label for label in u if label in d]):
        raise InputError(
            "u and d share no forward limit: it needs a forward class with P3 != 0, or t = 0 in a continuum limit"
        )
    label = max(common, key=lambda label: abs(float(u[label].coords.get("P3", 0))))
    parts, remarks = first_definition([d[label], u[label]], [name]), [f"from {name} of {label}"]
    chosen = parts[0][name].coords  # a direct fit has an axis z_max too, but only for its scan
    remarks[0] += "".join(f", {key} {chosen[key].item()}" for key in ("definition", "z_max") if key in chosen)
    remarks += [f"--select kinematics= takes another of {some(common)}"] * (len(common) > 1)
    grids = [part["x"].values.round(9) for part in parts]
    x = np.array(sorted(set.intersection(*({*grid[grid > 0]} & {*-grid[grid < 0]} for grid in grids))))
    samples = Samples.of(*parts)

    def by_parton(values: list[np.ndarray], antiquark_sign: int) -> np.ndarray:
        sides = [(-1, antiquark_sign), (1, 1)]
        pairs = list(zip(values, grids, strict=True))
        return np.stack([sign * own[..., np.searchsorted(grid, s * x)] for s, sign in sides for own, grid in pairs], -1)

    rows = by_parton([samples.stack(part, name, ["x"]) for part in parts], operator.antiquark_sign).astype(float)
    kept = _longest_run(np.isfinite(rows).all((0, 2)) & (x < 1))
    if len(kept) < FEWEST_X:
        raise InputError(f"{name} of {label} has numbers at fewer than {FEWEST_X} neighbouring values of both x and -x")
    if all((flag := f"{name}_prior_decides") in part for part in parts):
        flags = by_parton([part[flag].values for part in parts], 1)[kept].T > 0
        where = [f"{who} at x = {_ranges(x[kept], own)}" for who, own in zip(PARTONS, flags, strict=True) if own.any()]
        remarks += [f"the prior decides, and not the data, for {'; '.join(where)}"] * bool(where)
    beyond, reaches_one = rows[:, x > 1], kept[-1] == np.count_nonzero(x < 1) - 1
    x, rows = x[kept], rows[:, kept]
    if reaches_one and beyond.size and not beyond.any():  # a fit vanishes from 1 on, and a matched quasi-GPD does not
        x, rows = np.r_[x, 1], np.concatenate([rows, beyond[:, :1]], 1)
    elif np.any(np.nan_to_num(beyond)):
        remarks.append("the result does not vanish beyond x = 1, and that part is cut off")
    return Partons(x, rows[0], samples.deviations(rows), remarks, notes_in(*parts))


def _check(results: Sequence[xr.Dataset]) -> None:
    if (flavors := sorted(str(data.attrs.get("flavor")) for data in results)) != ["d", "u"]:
        raise InputError(
            f"an LHAPDF set needs one result of u and one of d, not of {' and '.join(flavors)}. With u+d under "
            "`further` in the config, a run makes results/u/light_cone.nc and results/d/light_cone.nc"
        )
    if (operator := operators.of(results[0].attrs)).name != operators.of(results[1].attrs).name:
        raise InputError("u and d differ in operator")
    if not operator.forward:
        raise InputError(f"the {operator.target.name}'s {operator.name} GPD has no forward limit")
    for data in results:
        dims = set(data[f"{operator.forward}_samples"].dims) if f"{operator.forward}_samples" in data else set()
        if data.attrs.get("distribution") != "light-cone" or "x" not in dims or "form" in dims:
            raise InputError("an LHAPDF set needs light-cone GPDs with their resamples: light_cone.nc or gpds.nc")
    check_alike(results, ["scheme", "mu_gev", "ensembles", "pion_mass_gev"], "u and d")


def _forward_classes(data: xr.Dataset, name: str) -> dict[str, xr.Dataset]:
    data = data.isel(z_max=0) if "z_max" in data[name].dims else data
    return {
        label: part
        for label, part in each_t(data)
        if (part["frame"] == "forward" if "frame" in part.coords else part["t_gev2"] == 0)
        and part[name].notnull().any()
    }


def _runs(mask: np.ndarray) -> list[np.ndarray]:
    index = np.flatnonzero(mask)
    return np.split(index, np.flatnonzero(np.diff(index) > 1) + 1)


def _longest_run(mask: np.ndarray) -> np.ndarray:
    """A reader would interpolate across a gap."""
    return max(_runs(mask), key=len)


def _ranges(x: np.ndarray, mask: np.ndarray) -> str:
    return ", ".join(f"{x[run[0]]:g}..{x[run[-1]]:g}" for run in _runs(mask))
