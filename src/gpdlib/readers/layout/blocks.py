"""What a reader yields, and the sorting of a file's blocks into pieces of one origin each."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np

from gpdlib.errors import InputError
from gpdlib.readers.layout.fields import VECTORS
from gpdlib.readers.layout.labels import UNWANTED, Labeller, each, require
from gpdlib.readers.layout.templates import RawFile
from gpdlib.statistics.configurations import in_stream

#: The labels of a row of values, the first time last.
KEYS = {
    "two_point": (*VECTORS["p"], "t"),
    "three_point": (*VECTORS["p_f"], *VECTORS["p_i"], "t_sink", "mu", "projector", "z", "t"),
}
_ORIGIN = {"stream": "", "source": "", "t_source": None, "solve": "exact", "flavor": "", "smearing": "", "part": ""}


class Block:
    """Correlator values with time along the last axis, and their labels.

    `kind` is "two_point" or "three_point". A label is one value, or an array that broadcasts against the other axes;
    `p`, `p_f`, `p_i` and `delta` have a further last axis of 3. `t` is the first time, by default 0. Labels that are
    not given come from the file's path, or from `labels` in the config. docs/readers.md lists them all.
    """

    def __init__(self, kind: str, values: Any, **labels: Any) -> None:
        self.kind, self.values, self.labels = kind, np.asarray(values), labels


Reader = Callable[[RawFile], Iterable[Block]]


class Origin(NamedTuple):
    """Which measurement some values come from. What the files do not say is empty."""

    config: str
    source: str
    solve: str
    flavor: str
    smearing: str
    part: str


@dataclass(frozen=True)
class Piece:
    """Rows of one file that have one origin."""

    kind: str
    file: str
    origin: Origin
    keys: np.ndarray  # (row, KEYS[kind])
    values: np.ndarray  # (row, time)


def source_time(source: str) -> int | None:
    """The time at the end of a name such as x7y3z5t12."""
    match = re.search(r"t_?(\d+)$", source, re.IGNORECASE)
    return int(match[1]) if match else None


def pieces(blocks: Iterable[Block], file: RawFile, stream: str = "", delta_sign: int = 1) -> list[Piece]:
    labeller, origins = Labeller(file, delta_sign), dict[Origin, int]()
    numbered = cache(partial(_numbered, origins, stream))
    alike: dict[tuple[str, int, bool], list[tuple[np.ndarray, np.ndarray]]] = defaultdict(list)
    for block in blocks:
        found: dict[str, Any] = {"t": 0} | _ORIGIN | labeller(block.labels)
        require(found, ("config", *KEYS[block.kind]))
        origin = each(numbered, *(found[name] for name in ("config", *_ORIGIN)))
        keys = _table([origin, *(found[name] for name in KEYS[block.kind])], block.values.shape[:-1])
        values = block.values.reshape(len(keys), -1)
        alike[block.kind, values.shape[1], np.iscomplexobj(values)].append((keys, values))
    found_pieces, by_number = [], list(origins)
    for (kind, _, is_complex), tables in alike.items():
        keys, values = (np.concatenate(column) for column in zip(*tables, strict=True))
        keys[:, -1] -= _time_origin(kind, keys[:, 1:], values.shape[1], file.layout.time_origin)
        for rows in _groups(keys[:, 0], _wanted(kind, keys[:, 1:])):
            origin = by_number[keys[rows[0], 0]]
            _check_part(kind, origin.part, is_complex)
            found_pieces.append(Piece(kind, file.path, origin, keys[rows, 1:], values[rows]))
    return found_pieces


def _time_origin(kind: str, keys: np.ndarray, length: int, given: int | None) -> int:
    """Times that count from 1 would shift every ratio by a time slice, and no later check would see it."""
    first, last = keys[:, -1].min(), keys[:, -1] + length - 1
    end = keys[:, KEYS[kind].index("t_sink")] if kind == "three_point" else 1
    if given is None and first == 1 and (last > end).any():
        raise InputError(
            f"its times begin at 1. If that is the source's time slice, give the {kind} layout time_origin: 1. If the "
            "source is at 0 and was left out, give it time_origin: 0"
        )
    if given and first < given:
        raise InputError(f"it has the time {first}, so its time_origin cannot be {given}")
    return given or 0


def _numbered(
    origins: dict[Origin, int], prefix: str, config: str, stream: str, source: str, t_source: int | None, *rest: str
) -> int:
    if t_source is not None and source_time(source) != t_source:  # one place at two times is two sources
        source = f"{source}_t{t_source}".removeprefix("_")
    return origins.setdefault(Origin(in_stream(prefix + stream, config), source, *rest), len(origins))


def _table(labels: list[Any], shape: tuple[int, ...]) -> np.ndarray:
    """A column for each label, and a row for each element of `shape`."""
    table = np.empty((*shape, len(labels)), np.int32)
    try:
        for column, label in enumerate(labels):
            table[..., column] = label
    except ValueError:
        raise InputError(f"labels of shape {np.shape(label)} do not fit {shape} series of values") from None
    return table.reshape(-1, len(labels))


def _wanted(kind: str, keys: np.ndarray) -> np.ndarray:
    channels = keys[:, [i for i, name in enumerate(KEYS[kind]) if name in ("mu", "projector")]]
    if ((channels < UNWANTED) | (channels > 3)).any():
        raise InputError("mu and projector must lie in 0..3")
    return (channels != UNWANTED).all(1)


def _groups(numbers: np.ndarray, wanted: np.ndarray) -> list[np.ndarray]:
    """The wanted rows that have each number."""
    rows = np.flatnonzero(wanted)
    rows = rows[np.argsort(numbers[rows], kind="stable")]
    return np.split(rows, np.flatnonzero(np.diff(numbers[rows])) + 1) if rows.size else []


def _check_part(kind: str, part: str, is_complex: bool) -> None:
    if is_complex and part in ("re", "im"):
        raise InputError(f"it holds complex values, but is labelled as the part {part}")
    if not is_complex and kind == "three_point" and part not in ("re", "im"):
        raise InputError(
            "the three-point function is real: say where its imaginary part is, with the column im, the axis complex "
            "or the field {part}"
        )
