"""Which part of a result is exported."""

import re
from collections.abc import Sequence

import numpy as np
import xarray as xr

from gpdlib.errors import InputError, some
from gpdlib.statistics.samples import labels

MAX_AUXILIARY = 200_000  # values of a variable without errors, such as `resolution`, that are exported unasked
_WORKING = ("weight", "A_projected", "projection")  # for later stages, and not for a reader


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
    return data, [name for name in names if name not in large], remarks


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
