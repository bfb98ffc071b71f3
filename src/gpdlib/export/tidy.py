"""A result as one long table, with a row for each real number."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from gpdlib.datasets.classes import split
from gpdlib.export.selection import is_text
from gpdlib.statistics.samples import Samples, labels

Part = Callable[[np.ndarray], np.ndarray]


@dataclass(frozen=True)
class Table:
    values: pd.DataFrame  # id, quantity, part, the labels, value, error and its components
    deviations: pd.DataFrame  # D of the ids that have one, such that their covariance is D D^T
    text: pd.DataFrame  # notes and findings
    about: dict[str, dict[str, Any]]  # of each quantity: its dimensions and attributes
    units: dict[str, str]  # of the labels
    simulated: bool


def tidy(data: xr.Dataset, names: list[str]) -> Table:
    """The quantities of these names, and all the text."""
    frames, count = [], 0
    blocks: list[pd.DataFrame] = []
    for name in names:
        order = sorted(map(str, data[name].dims), key=lambda dim: dim != "kinematics")
        for part_name, part in _parts(data[name]).items():
            frame = _values(data, name, order, part).assign(quantity=name, part=part_name)
            frames.append(frame)
            if f"{name}_samples" in data and "weight" in data:
                blocks += _deviations(data, name, order, part, count)
            count += len(frame)
    units = {str(name): c.attrs["units"] for name, c in data.coords.items() if "units" in c.attrs}
    about = {name: {"dimensions": list(data[name].dims), **_plain(data[name].attrs)} for name in names}
    simulated = bool(int(data.attrs.get("simulated", 0)))
    deviations = pd.concat(blocks).fillna(0.0) if blocks else pd.DataFrame()  # a class without a resample
    return Table(_joined(frames), deviations.rename_axis("id"), _text(data), about, units, simulated)


def _plain(attrs: dict[Any, Any]) -> dict[str, Any]:
    return {name: np.asarray(value).tolist() for name, value in attrs.items()}


def _parts(variable: xr.DataArray) -> dict[str, Part]:
    return {"re": np.real, "im": np.imag} if variable.dtype.kind == "c" else {"": np.real}


def _labels(data: xr.Dataset, order: list[str]) -> pd.DataFrame:
    """Every coordinate that describes a value with these dimensions. A vector takes a column for each axis."""
    shape = {dim: data.sizes[dim] for dim in order}
    columns = {dim: data[dim].variable for dim in order}
    for name, coordinate in data.coords.items():
        if set(coordinate.dims) <= set(order):
            columns[str(name)] = coordinate.variable
        elif coordinate.ndim > 1 and set(coordinate.dims) - set(order) == {"axis"}:
            columns |= {f"{name}_{i + 1}": coordinate.variable.isel(axis=i) for i in range(data.sizes["axis"])}
    flat = {name: variable.set_dims(shape).values.ravel() for name, variable in columns.items()}
    return pd.DataFrame(flat, index=range(int(np.prod(list(shape.values())))))


def _values(data: xr.Dataset, name: str, order: list[str], part: Part) -> pd.DataFrame:
    columns = {"value": data[name]}
    for key in map(str, data.data_vars):
        if key == f"{name}_err" or key.startswith(f"{name}_err_"):
            columns["error" + key.removeprefix(f"{name}_err")] = data[key]
    if f"{name}_budget" in data:
        budget = data[f"{name}_budget"]
        columns |= {f"error_{label}": budget.sel(contribution=label) for label in labels(budget["contribution"])}
    elif list(columns) == ["value", "error"] and f"{name}_samples" in data:
        columns["error_statistical"] = columns["error"]
    flat = {key: part(own.variable.transpose(*order).values).astype(float).ravel() for key, own in columns.items()}
    return _labels(data, order).assign(**flat)


def _deviations(data: xr.Dataset, name: str, order: list[str], part: Part, first_id: int) -> Iterator[pd.DataFrame]:
    """Each class from its own resamples. Equal labels are the same resample, which correlates the classes."""
    own = data[[key for key in ("weight", name, f"{name}_samples", f"{name}_shifts") if key in data]]
    for one in split(own) if "kinematics" in order else [own]:
        samples = Samples.of(one)
        rows = samples.stack(one, name, [dim for dim in order if dim != "kinematics"])
        deviations = samples.deviations(part(rows).astype(float).reshape(len(samples), -1)).T
        columns = [*(f"sample:{label}" for label in samples.sample), *samples.source]
        known = np.isfinite(deviations).all(-1) & np.isfinite(part(rows[0]).ravel())
        yield pd.DataFrame(deviations[known], first_id + np.flatnonzero(known), columns)
        first_id += len(known)


def _joined(frames: list[pd.DataFrame]) -> pd.DataFrame:
    if not frames:
        return pd.DataFrame()
    # An integer label that only some quantities have must not turn into a float.
    frames = [frame.astype(dict.fromkeys(frame.select_dtypes("integer"), "Int64")) for frame in frames]
    table = pd.concat(frames, ignore_index=True).rename_axis("id").reset_index()
    first = ["id", "quantity", *["part"] * bool((table["part"] != "").any())]
    last = ["value", *(name for name in table if name == "error" or name.startswith("error_"))]
    return table[[*first, *(name for name in table if name not in (*first, *last, "part")), *last]]


def _text(data: xr.Dataset) -> pd.DataFrame:
    """Text variables of the same dimensions share their rows."""
    groups: dict[tuple[str, ...], list[str]] = {}
    for name, variable in data.data_vars.items():
        if is_text(variable):
            groups.setdefault(tuple(map(str, variable.dims)), []).append(str(name))
    frames = []
    for dims, names in groups.items():
        frame = _labels(data, list(dims))[list(dims)].assign(**{name: labels(data[name]).ravel() for name in names})
        frames.append(frame[(frame[names] != "").any(axis=1)])
    return pd.concat(frames, ignore_index=True) if frames else pd.DataFrame()
