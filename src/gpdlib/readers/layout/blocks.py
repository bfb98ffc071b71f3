"""What a reader yields, and the sorting of a file's blocks into pieces of one origin each."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np

from gpdlib.errors import InputError, some
from gpdlib.readers.layout.fields import LEFT_OUT, MOMENTA, VECTORS, source_name, source_time
from gpdlib.readers.layout.labels import UNWANTED, Labeller, each, require
from gpdlib.readers.layout.reading import PLAIN, Reading
from gpdlib.readers.layout.templates import RawFile
from gpdlib.statistics.configurations import identity, in_stream

#: The labels of a row of values, the first time last.
KEYS = {
    "two_point": (*VECTORS["p"], "t"),
    "three_point": (*VECTORS["p_f"], *VECTORS["p_i"], "t_sink", "mu", "projector", "z", "t"),
}
T_SINK, Z = (KEYS["three_point"].index(name) for name in ("t_sink", "z"))
_ORIGIN = {"stream": "", "source": "", "t_source": None, "solve": "exact", "flavor": "", "smearing": "", "part": ""}
#: The fields that mean nothing to a kind.
_IDLE = {"two_point": (MOMENTA - {"p", *VECTORS["p"]}) | {"t_sink", "mu", "z"}, "three_point": {"p", *VECTORS["p"]}}


class Block:
    """Correlator values with time along the last axis, and their labels.

    `kind` is "two_point" or "three_point". A label is one value, or an array that broadcasts against the other axes;
    `p`, `p_f`, `p_i` and `delta` have a further last axis of 3. `t` is the first time, by default 0. Labels that are
    not given come from the file's path, or from `labels` in the config. docs/reference/layouts.md lists them all.
    """

    def __init__(self, kind: str, values: Any, **labels: Any) -> None:
        self.kind, self.values, self.labels = kind, np.asarray(values), labels


class StoredBlock(NamedTuple):
    """A block whose values stay in their file until their labels show which are wanted."""

    kind: str
    shape: tuple[int, ...]  # of all axes but time
    load: Callable[[Sequence[np.ndarray]], np.ndarray]  # the values at these indices along each of them
    labels: Mapping[str, Any]

    @classmethod
    def of(cls, block: Block) -> "StoredBlock":
        values = block.values
        if block.kind not in KEYS or not values.ndim or values.dtype.kind not in "fc":
            raise InputError("a block is a two_point or a three_point function, and holds floats along a last axis")
        return cls(block.kind, values.shape[:-1] if values.size else (0,), partial(box, values), block.labels)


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
    """Rows of one file that have one origin. Their times are still the file's."""

    kind: str
    file: str
    origin: Origin
    keys: np.ndarray  # (row, KEYS[kind])
    values: np.ndarray  # (row, time)
    time_origin: int | str | None = None


def box(values: Any, indices: Sequence[np.ndarray]) -> Any:
    """Take these indices along the leading axes, but for axes that broadcast."""
    for axis, index in enumerate(indices):
        if values.shape[axis] > len(index):
            values = values.take(index, axis)
    return values


def pieces(blocks: Iterable[StoredBlock], file: RawFile, stream: str, delta_sign: int, reading: Reading) -> list[Piece]:
    labeller, origins = Labeller(file, delta_sign, reading), dict[Origin, int]()
    numbered = cache(partial(_numbered, origins, stream, reading))
    alike: dict[tuple[str, int, np.dtype], list[tuple[np.ndarray, np.ndarray]]] = defaultdict(list)
    idle: set[tuple[str, str]] = set()
    for block in (block for block in blocks if all(block.shape)):
        found: dict[str, Any] = {"t": 0} | _ORIGIN | labeller(block.labels)
        require(found, ("config", *KEYS[block.kind]))
        idle |= {(block.kind, name) for name in _IDLE[block.kind] & found.keys()}
        origin = np.asarray(each(numbered, block.kind, *(found[name] for name in ("config", *_ORIGIN))), int)
        if rows := _wanted_rows(block, origin, found):
            alike[block.kind, rows[1].shape[1], rows[1].dtype].append(rows)
    for kind in {kind for kind, _ in idle if file.kind != "both"}:
        names = some(sorted(name for own, name in idle if own == kind))
        level = PLAIN * (kind == "two_point")
        reading.lines.append(f"{level}{names} of {file.layout.path} mean nothing to a {kind} function")
    found_pieces, by_number = [], list(origins)
    for (kind, _, _), tables in alike.items():
        keys, values = (np.concatenate(column) for column in zip(*tables, strict=True))
        order = np.argsort(keys[:, 0], kind="stable")
        for own in np.split(order, np.flatnonzero(np.diff(keys[order, 0])) + 1):
            origin = by_number[keys[own[0], 0]]
            found_pieces.append(Piece(kind, file.path, origin, keys[own, 1:], values[own], file.layout.time_origin))
            _check_part(found_pieces[-1])
    return found_pieces


def _numbered(
    origins: dict[Origin, int], prefix: str, reading: Reading, kind: str,
    config: str, stream: str, source: str, t_source: int | None, solve: str, flavor: str, *rest: str,
) -> int:  # fmt: skip
    label, source = in_stream(prefix + stream, config), source_name(source)
    reading.found.add((kind, label))
    if flavor == LEFT_OUT or not (reading.configurations is None or identity(label) in reading.configurations):
        return UNWANTED
    if t_source is not None and source_time(source) != t_source:  # one place at two times is two sources
        source = source_name(f"{source}_t{t_source}".removeprefix("_"))
    return origins.setdefault(Origin(label, source, solve, flavor, *rest), len(origins))


def _wanted_rows(block: StoredBlock, origin: np.ndarray, found: dict[str, Any]) -> tuple[np.ndarray, np.ndarray] | None:
    """Keys after the origin's number, and values. Only the smallest box around them is loaded."""
    projector, three_point = np.asarray(found.get("projector", 0)), block.kind == "three_point"
    if projector.min() < UNWANTED or projector.max() > 3:
        raise InputError("projector must lie in 0..3")
    given = [origin, *(found[name] for name in KEYS[block.kind]), found["mu_sign"] if three_point else 1]
    labels = [_fitted(label, block.shape) for label in (*given, projector)]
    channel = (labels[-1] != UNWANTED) & (labels[2 + T_SINK] != UNWANTED) if three_point else labels[-1] == 0
    wanted = channel & (labels[0] != UNWANTED)
    if not wanted.any():
        return None
    wanted = wanted.reshape(wanted.shape or [1] * len(block.shape))
    axes, indices = range(len(block.shape)), list(map(np.arange, block.shape))
    if not (whole := wanted.all()):
        for axis in (axis for axis in axes if wanted.shape[axis] > 1):
            indices[axis] = np.flatnonzero(wanted.any(tuple(other for other in axes if other != axis)))
        wanted, *labels = (box(label, indices) if label.ndim else label for label in (wanted, *labels))
    values = block.load(indices)
    table = np.empty((*values.shape[:-1], len(labels) - 1), np.int32)
    for column, label in enumerate(labels[:-1]):
        table[..., column] = label
    keys, values = table.reshape(-1, table.shape[-1]), values.reshape(-1, values.shape[-1])
    if not whole:
        rows = np.broadcast_to(wanted, table.shape[:-1]).ravel()
        keys, values = keys[rows], values[rows]
    return keys[:, :-1], np.where(keys[:, -1:] < 0, -values, values) if labels[-2].min() < 0 else values


def _fitted(label: Any, shape: tuple[int, ...]) -> np.ndarray:
    """A single value, or with as many axes as `shape`, against which it broadcasts."""
    label = np.asarray(label)
    if not label.ndim:
        return label
    own = (1,) * (len(shape) - label.ndim) + label.shape
    if len(own) > len(shape) or any(n not in (1, full) for n, full in zip(own, shape, strict=True)):
        raise InputError(f"labels of shape {label.shape} do not fit {shape} series of values")
    return label.reshape(own)


def _check_part(piece: Piece) -> None:
    part, is_complex = piece.origin.part, np.iscomplexobj(piece.values)
    if is_complex and part in ("re", "im"):
        raise InputError(f"it holds complex values, but is labelled as the part {part}")
    if piece.kind == "two_point" and part.startswith("spin"):
        raise InputError(f"the two-point function is the unpolarized one, and has no part {part}")
    # A local current has one part alone that is not noise.
    if not is_complex and piece.kind == "three_point" and part not in ("re", "im") and piece.keys[:, Z].any():
        raise InputError(
            "the three-point function is real at z != 0: say where its imaginary part is, with the column im, the "
            "axis complex or the field {part}"
        )
