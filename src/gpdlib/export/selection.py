"""Which part of a result is exported."""

import re
from collections.abc import Iterator, Sequence

import numpy as np
import xarray as xr

from gpdlib.datasets.classes import split
from gpdlib.errors import InputError, some
from gpdlib.statistics.samples import labels

MAX_AUXILIARY = 200_000  # values of a variable without errors, such as `resolution`, that are exported unasked
_WORKING = ("weight", "A_projected", "projection")  # for later stages, and not for a reader
# How a fit came about, for its figures: by the attribute that marks such a result, the endings of their names.
_DIAGNOSTICS = {
    "distribution": ("_data", "_fit", "_leading_twist", "_scan", "_model_dipole_gev"),
    "extrapolated": ("_points", "_adjusted", "_curve", "_form", "_weight"),
}


def is_text(variable: xr.DataArray) -> bool:
    return variable.dtype.kind in "OSU"


def exportable(data: xr.Dataset) -> list[str]:
    """The numeric variables, less those that only give another's errors. The mass, which most carry, comes last."""
    names = [str(name) for name in data.data_vars if not is_text(data[name]) and name not in _WORKING]
    names = [name for name in names if "row" not in data[name].dims]  # a joint fit's coefficients, for each resample
    if "combination" in data and not data["combination"].notnull().any():  # every GPD is determined on its own
        names = [name for name in names if not name.startswith("combination")]
    errors = re.compile(f"({'|'.join(map(re.escape, [*names, *_WORKING]))})_(samples|shifts|budget|err|err_.+)")
    return sorted((name for name in names if not errors.fullmatch(name)), key=lambda name: name == "am")


def select(data: xr.Dataset, selection: Sequence[str]) -> tuple[xr.Dataset, list[str], list[str]]:
    """Apply each NAME=VALUE,VALUE or NAME=LOW..HIGH. Returns the data, the quantities, and what is left out."""
    names, asked = exportable(data), False
    for term in selection:
        name, _, text = (part.strip() for part in term.partition("="))
        keys = ["quantity", *(str(key) for key, c in data.coords.items() if c.ndim < 2)]
        keys = [key for key in keys if key not in ("sample", "source")]  # fewer resamples would give wrong errors
        if name not in keys or not text:
            raise InputError(f"--select {term}: write NAME=VALUE, where NAME is one of {', '.join(keys)}")
        if name == "quantity":
            names, asked = labels(names)[_matching(labels(names), name, text)].tolist(), True
        else:
            found = _matching(np.atleast_1d(data[name].values), name, text)
            data = data.isel(dict.fromkeys(data[name].dims, found))
    large = [name for name in names if not asked and f"{name}_err" not in data and data[name].size > MAX_AUXILIARY]
    remarks = [f"{name} is left out, for its {data[name].size:,} values: --select quantity={name}" for name in large]
    endings = tuple(ending for mark, own in _DIAGNOSTICS.items() if mark in data.attrs and not asked for ending in own)
    if diagnostics := [name for name in names if name.endswith(endings) and name not in large]:
        remarks.append(f"the fit's diagnostics are left out, unless --select quantity= names them: {some(diagnostics)}")
    return data, [name for name in names if name not in large + diagnostics], remarks


def select_for(data: xr.Dataset, selection: Sequence[str], names: list[str]) -> xr.Dataset:
    """For a format that holds only these quantities. A term that cannot touch them is refused."""
    chosen, kept, _ = select(data, selection)
    for term in selection:
        key, dims = term.partition("=")[0].strip(), {dim for name in names for dim in data[name].dims}
        if not (set(kept) <= set(names) if key == "quantity" else set(data[key].dims) <= dims):
            raise InputError(f"--select {term} does not apply to {some(names)}, which is all that this format takes")
    return chosen.drop_vars([name for name in names if name not in kept])


def each_t(data: xr.Dataset) -> Iterator[tuple[str, xr.Dataset]]:
    """Each class with its label. A continuum limit has values of t in their place."""
    if "t_gev2" in data.dims:
        yield from ((f"t = {t + 0:g} GeV^2", data.isel(t_gev2=i)) for i, t in enumerate(data["t_gev2"].values))
    else:
        yield from ((str(part["kinematics"].item()), part) for part in split(data))


def first_definition(parts: list[xr.Dataset], names: list[str]) -> list[xr.Dataset]:
    """In the first definition for which all of them have numbers, if these quantities have definitions."""
    if "definition" not in parts[0][names[0]].dims:
        return [part.drop_dims("definition", errors="ignore") for part in parts]
    for definition in labels(parts[0]["definition"]):
        found = [part.sel(definition=definition) for part in parts if definition in part["definition"]]
        if sum(any(own[name].notnull().any() for name in names) for own in found) == len(parts):
            return found
    raise InputError(f"no definition has numbers for {some(names)}")


def _matching(values: np.ndarray, name: str, text: str) -> np.ndarray:
    found = np.zeros(len(values), bool)
    for wanted in map(str.strip, text.split(",")):
        own = _in_range(values, wanted) if values.dtype.kind in "iuf" else labels(values) == wanted
        if not own.any():
            known = dict.fromkeys(f"{value:g}" if isinstance(value, float) else value for value in values.tolist())
            raise InputError(f"--select {name}={wanted} matches nothing; {name} has {some(known, 24) or 'no values'}")
        found |= own
    return found


def _in_range(values: np.ndarray, wanted: str) -> np.ndarray:
    """One number is a range of no width. Numbers match to the six digits that messages print."""
    first, is_range, last = wanted.partition("..")
    try:
        low, high = float(first or "-inf"), float((last or "inf") if is_range else first)
    except ValueError:
        return np.zeros(len(values), bool)
    slack = 1e-5 * np.abs(values)
    return (values + slack >= low) & (values - slack <= high)
