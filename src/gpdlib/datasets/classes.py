"""Datasets of several kinematic classes. Stages work on one class at a time, with its own resamples."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import wraps
from typing import Any, Concatenate, ParamSpec

import numpy as np
import xarray as xr

from gpdlib.errors import InputError, some
from gpdlib.physics.kinematics import Kinematics
from gpdlib.statistics.samples import labels

Arguments = ParamSpec("Arguments")
Axes = Mapping[str, np.ndarray]
# A joined dataset has one set of attributes. These decide what later stages do, and so must hold for all its classes.
_COMMON = (
    *("ensemble", "simulated", "hadron", "operator", "flavor", "L", "a_fm", "resampling", "bin_size"),
    *("scheme", "quasi_scheme", "distribution", "mu_gev", "x_c"),
)


def split(data: xr.Dataset) -> Iterator[xr.Dataset]:
    """Each class with its own resamples. A dataset that was opened lazily stays lazy."""
    if "kinematics" not in data.dims:
        yield own_samples(data)
        return
    for i in range(data.sizes["kinematics"]):
        yield own_samples(data.isel(kinematics=i))


def own_samples(data: xr.Dataset) -> xr.Dataset:
    if "weight" not in data or (data["weight"].values > 0).all():
        return data
    return data.isel(sample=data["weight"].values > 0)


def rest_frame(data: xr.Dataset, purpose: str) -> xr.Dataset:
    """The class with p_f = p_i = 0."""
    for part in split(data):
        if "frame" in part.coords and Kinematics.of(part).at_rest:
            return part
    raise InputError(f"{purpose} needs the rest frame: add three-point functions with p_f = p_i = 0 at the same z")


def common_axes(parts: Iterable[xr.Dataset]) -> dict[str, np.ndarray]:
    """The union of the labels that may differ between classes."""
    axes: dict[str, dict[Any, None]] = {}
    for part in parts:
        for dim in {"sample", "source", "z"} & set(map(str, part.dims)):
            axes.setdefault(dim, {}).update(dict.fromkeys(part[dim].values.tolist()))
    return {dim: np.array(list(found) if dim in ("sample", "source") else sorted(found)) for dim, found in axes.items()}


def padded(part: xr.Dataset, axes: Axes) -> xr.Dataset:
    """One class on the common axes, with a kinematics dimension of length one.

    An absent resample holds the estimate and has weight 0; an absent source shifts nothing; an absent z is NaN.
    """
    for dim, wanted in axes.items():
        if dim in part.dims and not np.array_equal(labels(part[dim]), labels(wanted)):
            absent = xr.Variable(dim, ~np.isin(labels(wanted), labels(part[dim])))
            part = part.reindex({dim: wanted}, fill_value=0 if dim in ("sample", "source") else np.nan)
            for name in [str(name) for name in part.data_vars if dim == "sample" and str(name).endswith("_samples")]:
                part[name] = part[name].variable.where(~absent, part[name.removesuffix("_samples")].variable)
    scalars = {name: ("kinematics", [c.item()]) for name, c in part.coords.items() if not c.dims}
    return part.drop_vars(list(scalars)).expand_dims("kinematics").assign_coords(scalars)


def join(parts: Iterable[xr.Dataset]) -> xr.Dataset:
    """Put datasets of one class each along a `kinematics` dimension."""
    parts = list(parts)
    for name in sorted(
        {name for part in parts for name in part.attrs if name in _COMMON or name.startswith("scheme_")}
    ):
        if len(found := dict.fromkeys(_attribute(part, name) for part in parts)) > 1:
            raise InputError(f"classes that differ in {name} cannot be joined: {some(found)}")
    axes = common_axes(parts)
    rows = [padded(part, axes) for part in parts]
    return xr.concat(rows, "kinematics", data_vars="all", coords="minimal", compat="override", join="exact")


def _attribute(data: xr.Dataset, name: str) -> Any:
    value: Any = data.attrs.get(name, "vector" if name == "operator" else None)
    return tuple(np.ravel(value).tolist()) if np.ndim(value) else value


def each_class(
    stage: Callable[Concatenate[xr.Dataset, Arguments], xr.Dataset],
) -> Callable[Concatenate[xr.Dataset, Arguments], xr.Dataset]:
    """Let a stage that is written for one class take a dataset of many."""

    @wraps(stage)
    def apply(data: xr.Dataset, /, *args: Arguments.args, **kwargs: Arguments.kwargs) -> xr.Dataset:
        results = [stage(part, *args, **kwargs) for part in split(data)]
        return join(results) if "kinematics" in data.dims else results[0]

    return apply
