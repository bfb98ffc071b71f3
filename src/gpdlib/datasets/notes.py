"""A dataset's `note`: why a value is NaN, or what was assumed. Lines to act on start with `warning: `."""

from collections.abc import Iterable, Mapping
from itertools import pairwise

import xarray as xr

from gpdlib.errors import some

# Each inherits the notes of the one before it.
_CHAIN = ("amplitudes", "quasi_gpds", "renormalized", "reconstructed", "gpds", "error_budget")


def noted(data: xr.Dataset, notes: Iterable[str]) -> xr.Dataset:
    """Add lines to one class's note."""
    return data.assign(note="\n".join(dict.fromkeys([*notes_in(data), *notes])))


def notes_in(*datasets: xr.Dataset | None) -> list[str]:
    """The lines of their notes, each once."""
    notes = [note for data in datasets if data is not None and "note" in data for note in data["note"].values.flat]
    return list(dict.fromkeys(line for note in notes for line in str(note).splitlines()))


def new_warnings(data: xr.Dataset, before: xr.Dataset | None) -> list[str]:
    """The warnings in its notes that an earlier result lacks, each with the classes that it concerns."""
    found: dict[str, list[str]] = {}
    known = notes_in(before)
    for label, note in zip(data["kinematics"].values.flat, data["note"].values.flat, strict=True):
        for line in str(note).splitlines():
            if line.startswith("warning: ") and line not in known:
                found.setdefault(line.removeprefix("warning: "), []).append(label)
    return [f"{text} ({some(labels)})" for text, labels in found.items()]


def later_warnings(results: Mapping[str, xr.Dataset]) -> list[str]:
    """Those of the chain after its first result, which the checks cover."""
    names = [name for name in _CHAIN if name in results]
    return [
        f"{name}.nc: {text}"
        for before, name in pairwise(names)
        for text in new_warnings(results[name], results[before])
    ]


def findings_in(checks: xr.Dataset) -> list[tuple[str, str, str]]:
    """(check, status, message) for each finding of `checks.nc`."""
    return list(zip(*(checks[name].values.tolist() for name in ("check", "status", "message")), strict=True))
