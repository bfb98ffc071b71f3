"""Single flavors from u - d and u + d, resample by resample."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from gpdlib.datasets.classes import Axes, common_axes, join, split
from gpdlib.datasets.notes import inherited, noted, notes_in
from gpdlib.datasets.sources import check_alike, origins, told_apart_from_others, with_origins
from gpdlib.errors import InputError, some
from gpdlib.physics import operators
from gpdlib.statistics.samples import Quantity, Samples, labels, quantities

SIGNS = {"u": 1, "d": -1}  # of u - d
_MUST_AGREE = ("scheme", "quasi_scheme", "distribution", "mu_gev", "alpha_s", "z_v_from")
_NOT_LINEAR = {"form", "b_fm", "step", "contribution"}  # the dimensions that give such results away
_NOT_ADDED = ("am", "Z_V", "Z_local")


def single_flavor(difference: xr.Dataset, total: xr.Dataset, flavor: str) -> xr.Dataset:
    """`u` or `d` from the same result of u - d and of u + d, in the classes that both have.

    It takes what is linear in the quarks: form factors, moments and GPDs. Fit in t afterwards.
    """
    parts, _ = single_flavor_classes(difference, total, flavor)
    return join(parts) if "kinematics" in difference.dims else next(parts)


def single_flavor_classes(difference: xr.Dataset, total: xr.Dataset, flavor: str) -> tuple[Iterator[xr.Dataset], Axes]:
    """The classes of that result, made one at a time, and their common axes."""
    _check(difference, total, flavor)
    notes = [
        f"{flavor} is half the {'sum' if SIGNS[flavor] > 0 else 'difference'} of u+d and u-d: connected diagrams only"
    ]
    own, other = origins(difference), origins(total)
    if any(
        own[label] != other[label]
        for label in own.keys() & other
        if label.startswith("renormalization:") and "charge" not in label
    ):
        notes.append("warning: u-d and u+d have different Z factors, though connected diagrams share theirs")
    others = {part["kinematics"].item(): part for part in split(told_apart_from_others(total))}
    parts = {part["kinematics"].item(): part for part in split(told_apart_from_others(difference))}
    if not (common := [label for label in parts if label in others]):
        raise InputError(f"u-d and u+d share no class: they have {some(parts, 3)}, and {some(others, 3)}")
    if "kinematics" in difference.dims and (alone := sorted(parts.keys() ^ others.keys())):
        notes.append(f"warning: only one of u-d and u+d has {some(alone)}")
    axes = common_axes(own[label] for label in common for own in (parts, others))
    return (_combined(parts[label], others[label], flavor, notes) for label in common), axes


def _check(difference: xr.Dataset, total: xr.Dataset, flavor: str) -> None:
    if flavor not in SIGNS:
        raise InputError(f"the flavor should be {' or '.join(SIGNS)}, not {flavor}")
    if (given := [data.attrs.get("flavor") for data in (difference, total)]) != ["u-d", "u+d"]:
        raise InputError(f"single flavors need u-d and then u+d, not {given[0]} and {given[1]}")
    for data in (difference, total):
        if _NOT_LINEAR & set(data.dims) or "kinematics" not in data.coords or not quantities(data):
            raise InputError("only form factors, moments and GPDs add: combine those, and fit in t afterwards")
    schemes = sorted(name for data in (difference, total) for name in data.attrs if name.startswith("scheme_"))
    check_alike([difference, total], [*_MUST_AGREE, *schemes], "u-d and u+d")
    if (operator := operators.of(difference.attrs)) != operators.of(total.attrs):
        raise InputError("u-d and u+d differ in operator")
    if "u+d" not in operators.of({"hadron": operator.target.name}).charges:
        raise InputError(f"the {operator.target.name}'s u-d is normalized to one quark, and does not add to u+d")
    if set(quantities(difference)) != set(quantities(total)):
        raise InputError(f"u-d holds {some(quantities(difference))}, and u+d holds {some(quantities(total))}")
    for dim in {dim for name in quantities(total) for dim in total[name].dims} - {"kinematics"}:
        if dim not in difference.dims or not np.array_equal(labels(difference[dim]), labels(total[dim])):
            raise InputError(f"u-d and u+d differ in their values of {dim}")


def _combined(difference: xr.Dataset, total: xr.Dataset, flavor: str, notes: list[str]) -> xr.Dataset:
    if not np.isclose(difference["t_gev2"], total["t_gev2"], 0.01):
        raise InputError(f"u-d and u+d differ in t at {total['kinematics'].item()}: do they have the same mass?")
    samples = Samples.of(difference, total)
    results: dict[str, Quantity] = {}
    names = [str(name) for name in difference.data_vars if f"{name}_samples" in difference and name in total]
    for name in [name for name in names if name not in _NOT_ADDED]:
        dims = list(map(str, difference[name].dims))
        results[name] = (
            dims,
            (samples.stack(total, name, dims) + SIGNS[flavor] * samples.stack(difference, name, dims)) / 2,
        )
    coords: dict[str, Any] = {dim: difference[dim].values for dims, _ in results.values() for dim in dims}
    data = samples.dataset(results, difference.drop_vars("note", errors="ignore"), **coords)
    flags = [name for name in difference.data_vars if str(name).endswith("_prior_decides") and name in total]
    data = data.assign(
        {name: (total[name].dims, np.maximum(difference[name].values, total[name].values)) for name in flags}
    )
    shared = {key: value for key, value in data.attrs.items() if np.array_equal(value, total.attrs.get(key, ""))}
    data = data.drop_attrs(deep=False).assign_attrs(shared, flavor=flavor, diagrams="connected only")
    data = with_origins(data, origins(difference, total))
    # What both say needs no origin. A reason for a NaN stays, since the NaN does.
    both = [
        line
        for line in notes_in(difference, total)
        if "NaN" in line or line in set(notes_in(difference)) & set(notes_in(total))
    ]
    return noted(noted(data, both), [*inherited(difference, origin="u-d"), *inherited(total, origin="u+d"), *notes])
