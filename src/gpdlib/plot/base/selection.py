"""Which curves a dataset holds: one for each label of a dimension that the caller left unselected."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import xarray as xr

from gpdlib.errors import InputError
from gpdlib.physics import operators
from gpdlib.plot.base import names
from gpdlib.plot.base.style import FIXED, Style, broken, nth, ramp

Data = xr.Dataset | Mapping[str, xr.Dataset]
#: The first of these that is left tells the curves apart.
VARYING = ("kinematics", "setup", "form", "definition", "n_max", "z_max", "amplitude", "n", "x")


class Curve(NamedTuple):
    label: str
    style: Style
    values: xr.DataArray  # along `part` (the estimate, its error) and one more dimension


def estimate(data: xr.Dataset, name: str) -> xr.DataArray:
    """A quantity and its error along `part`, with the dataset's attributes. No resample is read."""
    if name not in data.data_vars:
        own = [str(key) for key in data.data_vars if f"{key}_err" in data]
        raise InputError(f"this dataset has no {name}; it has {', '.join(own) or 'no quantity with an error'}")
    central = data[name]
    values = central.values
    error = data[f"{name}_err"].variable.transpose(*central.dims).values if f"{name}_err" in data else values * np.nan
    found = central.expand_dims(part=2).copy(deep=False, data=np.stack([values, error]))
    found.attrs = data.attrs
    prior = data.variables.get(f"{name}_prior_decides")
    return found if prior is None else found.assign_coords(prior_decides=prior)


def error_sources(data: xr.Dataset, name: str) -> dict[str, xr.Variable]:
    """The components of a quantity's error, whose squares add up to that of the total."""
    if f"{name}_budget" in data:
        budget = data[f"{name}_budget"]
        return {
            key: budget.variable.isel(contribution=i) for i, key in enumerate(budget["contribution"].values.tolist())
        }
    keys = [key for key in map(str, data.data_vars) if key.startswith(f"{name}_err_")]
    found = {key.removeprefix(f"{name}_err_"): data.variables[key] for key in keys}
    return found or {"statistical": data.variables[f"{name}_err"]}


def known(values: xr.DataArray | xr.Variable | np.ndarray) -> np.ndarray:
    """By Re, since a table may give no Im."""
    return np.isfinite(np.asarray(values).real)


def has(data: xr.Dataset, name: str) -> bool:
    return name in data and bool(known(data.variables[name]).any())


def gpd_names(data: xr.Dataset) -> list[str]:
    """Those of its operator. Data from elsewhere name no hadron."""
    own = [operators.of(data.attrs)] if "hadron" in data.attrs else operators.OPERATORS.values()
    return list(dict.fromkeys(name for operator in own for name in operator.gpds))


def gpds_in(data: xr.Dataset) -> list[str]:
    """The GPDs that have values here: forward data, for one, determine only the first."""
    return [name for name in gpd_names(data) if has(data, name)]


def first_gpd(data: Data) -> str:
    """What a function draws if it is given no name."""
    own = data if isinstance(data, xr.Dataset) else next(iter(data.values()))
    return (gpds_in(own) or gpd_names(own))[0]


def one_class(data: xr.Dataset) -> xr.Dataset:
    if data.sizes.get("kinematics", 1) > 1:
        raise InputError(f"select one kinematics first, as in .sel(kinematics='{data['kinematics'].values[-1]}')")
    return data.squeeze("kinematics") if "kinematics" in data.dims else data


def preferred(values: xr.DataArray, *kept: str) -> xr.DataArray:
    """Down to these dimensions: the first z_max, and the first definition that has values."""
    for dim in [str(dim) for dim in values.dims[1:] if dim not in kept]:
        if dim == "definition":
            others = tuple(i for i, other in enumerate(values.dims) if other != dim)
            values = values.isel({dim: known(values).any(others).argmax()})
        elif dim == "z_max" or values.sizes[dim] == 1:
            values = values.isel({dim: 0})
        else:
            raise InputError(f"select one {dim} first, as in .sel({dim}={values[dim].values.tolist()[0]!r})")
    return values


def curves(data: Data, name: str, along: str) -> tuple[list[Curve], str]:
    """The curves that have values, and words for the labels that they all share."""
    found, varying = _labels(data, name, along) if isinstance(data, xr.Dataset) else _stages(data, name, along)
    found, shared = [curve for curve in found if known(curve.values).any()], []
    if not found:
        raise InputError(f"{name} is NaN throughout this selection; the dataset's `note` says why")
    for dim in ("definition", "z_max"):
        if dim in (varying, along) or not all(dim in curve.values.coords for curve in found):
            continue
        own = [names.label(dim, curve.values[dim].item()) for curve in found]
        if len(set(own)) == 1:
            shared.append(own[0])
        elif dim == "definition" and all(map(_is_of_own_frame, found)):
            shared.append(f"each frame's own {own[0].split()[0]}")
        else:
            found = [curve._replace(label=f"{curve.label}, {text}") for curve, text in zip(found, own, strict=True)]
    if varying == "form":
        t = found[0].values["t_gev2"].item()
        shared.append(f"t = {names.signed(t)} GeV²" if t else "t = 0")
    return found, ", ".join(shared)


def _is_of_own_frame(curve: Curve) -> bool:
    return curve.values["definition"].item().endswith(f"_{curve.values['frame'].item()}")


def _own_style(values: xr.DataArray) -> Style:
    own = [values[key].item() for key in ("definition", "frame") if key in values.coords and not values[key].dims]
    return FIXED[own[0]] if own else nth(0)


def _along(data: xr.Dataset, name: str, along: str) -> xr.DataArray:
    values = estimate(data, name)
    if along not in values.dims:
        raise InputError(f"{name} does not depend on {along} here; it has {', '.join(map(str, values.dims[1:]))}")
    return values


def _stages(stages: Mapping[str, xr.Dataset], name: str, along: str) -> tuple[list[Curve], str]:
    """The last one is the result, and so looks as it does elsewhere."""
    parts = [preferred(_along(data, name, along), along) for data in stages.values()]
    styles = [*map(broken, range(len(parts) - 1)), _own_style(parts[-1])]
    return [Curve(*curve) for curve in zip(stages, styles, parts, strict=True)], ""


def _labels(data: xr.Dataset, name: str, along: str) -> tuple[list[Curve], str]:
    values = _along(data, name, along)
    varying = next((dim for dim in VARYING if dim in values.dims and dim != along), "")
    if not varying:
        return [Curve("", _own_style(values), preferred(values, along))], ""
    parts = [preferred(values.isel({varying: i}), along) for i in range(values.sizes[varying])]
    if varying == "kinematics":
        return _classes(parts), varying
    keys = values[varying].values.tolist()
    labels = names.setups(data) if varying == "setup" else [names.label(varying, key) for key in keys]
    styles = [FIXED.get(key, nth(i)) for i, key in enumerate(keys)]
    return [Curve(*curve) for curve in zip(labels, styles, parts, strict=True)], varying


def _classes(parts: list[xr.DataArray]) -> list[Curve]:
    """Each in its frame's style. Where a frame comes twice, the colour follows t instead.

    Classes without values count too, so that a class has the same colour in every GPD.
    """
    parts = sorted(parts, key=lambda part: -part["t_gev2"].item())
    momenta_differ = len({(part["P3"].item(), part["delta3"].item()) for part in parts}) > 1
    styles = [FIXED[part["frame"].item()] for part in parts]
    if len(set(styles)) < len(styles):
        styles = [style._replace(color=ramp(i, len(parts))) for i, style in enumerate(styles)]
    labels = [names.kinematics(part, momenta_differ) for part in parts]
    if len(set(labels)) < len(labels):
        labels = [part["kinematics"].item() for part in parts]
    return [Curve(*curve) for curve in zip(labels, styles, parts, strict=True)]
