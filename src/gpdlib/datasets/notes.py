"""A dataset's `note`: why a value is NaN, or what was assumed. Lines to act on start with `warning: `."""

import re
from collections.abc import Iterable, Iterator, Mapping

import numpy as np
import xarray as xr

from gpdlib.errors import some

WARNING = "warning: "
# A warning belongs to the first of these that has it. Other results come after them.
_ORDER = ("amplitudes", "quasi_gpds", "renormalized", "reconstructed", "gpds", "light_cone", "form_factors", "moments")
_ORIGIN = re.compile(r"( \[from [^\]]*\])+$")
_SUBJECT = re.compile(r"([A-Z]\w*)(:|, [a-z]\w+:| at n) ")  # a quantity, perhaps with its definition
_NUMBERS = re.compile(r"(?<![\w.])[-+]?\d[\d.]*(e[-+]?\d+)?(, [-+]?\d[\d.]*)*( and \d+ more)?")


def noted(data: xr.Dataset, notes: Iterable[str]) -> xr.Dataset:
    """Add lines to the note of each class. One that it has already is not added again from elsewhere."""
    notes = list(notes)

    def extended(note: str) -> str:
        lines: dict[str, str] = {}
        for line in [*note.splitlines(), *notes]:
            lines.setdefault(_ORIGIN.sub("", line), line)
        return "\n".join(lines.values())

    if "note" not in data or not data["note"].dims:
        return data.assign(note=extended("\n".join(notes_in(data))))
    return data.assign(note=(data["note"].dims, np.array([extended(str(note)) for note in data["note"].values])))


def notes_in(*datasets: xr.Dataset | None) -> list[str]:
    """The lines of their notes, each once."""
    return list(dict.fromkeys(line for data in datasets if data is not None for _, line in _lines(data)))


def notes_on(data: xr.Dataset, names: Iterable[str]) -> list[str]:
    """The lines that concern these quantities. Where one does not carry its own, they are those that name it."""
    found: list[str] = []
    for name in names:
        named = [line for line in notes_in(data) if line.removeprefix(WARNING).startswith(f"{name}: ")]
        found += data[name].attrs["note"].splitlines() if name in data and "note" in data[name].attrs else named
    return list(dict.fromkeys(found))


def inherited(*ingredients: xr.Dataset, origin: str | None = None) -> list[str]:
    """The notes for a result that is made from these, with the classes that a line comes from, unless all.

    The reason for a NaN stays behind, unless it is a warning: nothing is made from a NaN.
    """
    found: dict[str, dict[str, None]] = {}
    for data in ingredients:
        for label, line in _lines(data):
            if line.startswith(WARNING) or "NaN" not in line:
                found.setdefault(line, {})[origin or label] = None
    everywhere = sum(data.sizes.get("kinematics", 1) for data in ingredients)
    return [
        line
        if _ORIGIN.search(line) or "" in where or len(where) == everywhere > 1
        else f"{line} [from {some(where, 2)}]"
        for line, where in found.items()
    ]


def new_warnings(data: xr.Dataset, *before: xr.Dataset | None, said: Iterable[str] = ()) -> list[str]:
    """The warnings in its notes that earlier results and `said` lack, each with the classes that it concerns.

    Of those that differ only in their numbers, or in the quantity that they start with, the first stands for all.
    """
    known, told = {_ORIGIN.sub("", line) for line in notes_in(*before)}, "\n".join(said)
    kinds: dict[str, list[tuple[str, str]]] = {}
    for label, line in _lines(data):
        plain = _ORIGIN.sub("", line)
        if line.startswith(WARNING) and plain not in known and plain.removeprefix(WARNING) not in told:
            kinds.setdefault(_kind(plain.removeprefix(WARNING)), []).append((label, line.removeprefix(WARNING)))
    return [_summary(found, data.sizes.get("kinematics", 1)) for found in kinds.values()]


def later_warnings(results: Mapping[str, xr.Dataset]) -> list[str]:
    """Those of all results, each once, under the file in which it arose. The checks cover the first of the chain."""
    names = [name for name in _ORDER if name in results] + [name for name in results if name not in _ORDER]
    covered = 1 if names and names[0] in _ORDER[:5] else 0
    checked = [message for _, _, message in findings_in(results["checks"])] if "checks" in results else []
    return [
        f"{name}.nc: {text}"
        for i, name in enumerate(names[covered:], covered)
        for text in new_warnings(results[name], *(results[earlier] for earlier in names[:i]), said=checked)
    ]


def findings_in(checks: xr.Dataset) -> list[tuple[str, str, str]]:
    """(check, status, message) for each finding of `checks.nc`."""
    return list(zip(*(checks[name].values.tolist() for name in ("check", "status", "message")), strict=True))


def _lines(data: xr.Dataset) -> Iterator[tuple[str, str]]:
    """(class, line). A result of all classes together has the class ''."""
    if "note" not in data:
        return
    note = data["note"]
    classes = note["kinematics"].broadcast_like(note).values if "kinematics" in note.coords else np.full(note.shape, "")
    for label, text in zip(classes.flat, note.values.flat, strict=True):
        yield from ((str(label), line) for line in str(text).splitlines())


def _kind(text: str) -> str:
    masked = _NUMBERS.sub("#", text)
    return _SUBJECT.sub("", masked).split(", where")[0] if _SUBJECT.match(text) else masked


def _summary(found: list[tuple[str, str]], classes: int) -> str:
    text = found[0][1]
    same = [label for label, line in found if line == text and label]
    where = ["all classes" if len(same) == classes > 1 else some(same, 3)] * bool(same)
    subjects = list(dict.fromkeys(match[1] for _, line in found if (match := _SUBJECT.match(line))))
    if subjects[1:]:
        where.append(f"likewise {some(subjects[1:])}")
    elif alike := sum(line != text for _, line in found):
        where.append(f"{alike} more of this kind")
    return f"{text} ({'; '.join(where)})" if where else text
