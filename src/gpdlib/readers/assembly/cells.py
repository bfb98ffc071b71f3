"""One configuration's two- or three-point function as an array, in which each term fills each cell exactly once."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from gpdlib.errors import InputError, check_size
from gpdlib.physics.kinematics import Setup
from gpdlib.readers.assembly.correlators import not_finite
from gpdlib.readers.layout.blocks import T_SINK, Piece

# A value may come in two halves, each with its factor. Gamma_k is half the difference of two spin projectors.
HALVES: list[dict[str, complex]] = [{"re": 1, "spin_up": -0.5}, {"im": 1j, "spin_down": 0.5}]
FACTORS = {"": 1, **HALVES[0], **HALVES[1]}
_OTHER_HALF = {"re": "im", "im": "re", "spin_up": "spin_down", "spin_down": "spin_up"}
# The columns of a piece's keys that label each axis. Time is the last axis, and counts from 0.
_AXES = {"two_point": [slice(0, 3)], "three_point": [slice(0, 7), slice(7, 8), slice(8, 9), slice(9, 10)]}


class Grid:
    """The cells that these pieces, all of one kind, have between them."""

    def __init__(self, pieces: Sequence[Piece]) -> None:
        self.pieces, self.kind = pieces, pieces[0].kind
        self.name = f"the {self.kind.replace('_', '-')} function"
        keys = np.concatenate([piece.keys for piece in pieces])
        self.axes, index = zip(*(_distinct(keys[:, columns]) for columns in _AXES[self.kind]), strict=True)
        if self.kind == "three_point":  # writers leave rubbish after the sink
            last = keys[:, T_SINK]
        else:
            last = np.full(len(keys), max(piece.keys[:, -1].max() + piece.values.shape[1] - 1 for piece in pieces))
        self.shape = (*map(len, self.axes), max(int(last.max()), 0) + 1)
        check_size(self.shape, self.name)
        starts = np.ravel_multi_index(index, self.shape[:-1]) * self.shape[-1]
        ends = np.cumsum([len(piece.keys) for piece in pieces])[:-1]
        #: Of each piece: its flat cells, and its values.
        self.contents = list(map(self._placed, pieces, np.split(starts, ends), np.split(last, ends)))
        self.expected = self._expected()
        #: The files' precision.
        self.dtype = np.result_type(np.complex64, *{piece.values.dtype for piece in pieces})

    def _placed(self, piece: Piece, starts: np.ndarray, last: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        time = piece.keys[:, -1:] + np.arange(piece.values.shape[1])
        used = time <= last[:, None]
        if not used.any():
            raise InputError(f"{piece.file}: all its times lie after the sink; they must count from the source")
        cells, values = (starts[:, None] + time)[used], piece.values[used]
        if (bad := not_finite(values)) is not None:
            raise InputError(f"{piece.file}: {self.name} is NaN, infinite or not a number at {self.place(cells[bad])}")
        return cells, values

    def _expected(self) -> np.ndarray:
        """Setups may differ in their channels, and separations in their times. All else is a full product."""
        filled = np.zeros(self.shape, bool)
        for cells, _ in self.contents:
            filled.ravel()[cells] = True
        if self.kind == "two_point":
            return np.broadcast_to(filled.any(0), self.shape)
        t_sink = self.axes[0][:, T_SINK]
        times = (t_sink[:, None] == t_sink) @ filled.any((1, 2, 3))
        return np.broadcast_to(filled.any((3, 4), keepdims=True) & times[:, None, None, None], self.shape)

    def place(self, cell: Any) -> str:
        *index, time = np.unravel_index(cell, self.shape)
        labels = [axis[i].tolist() for axis, i in zip(self.axes, index, strict=True)]
        if self.kind == "two_point":
            return f"momentum {tuple(labels[0])}, t = {time}"
        row, (mu,), (projector,), (z,) = labels
        setup = Setup(tuple(row[:3]), tuple(row[3:6]))
        return f"{setup} t_sink={row[T_SINK]}, mu = {mu}, projector = {projector}, z = {z}, tau = {time}"

    def term(self, members: Sequence[int]) -> np.ndarray:
        """The array that these pieces make up. Cells that are not expected hold zero."""
        parts = [self.pieces[i].origin.part for i in members]
        halves = [
            [i for i, part in zip(members, parts, strict=True) if part not in other_half]
            for other_half in (HALVES if any(parts) else HALVES[:1])
        ]
        counts = [self._count(own) for own in halves]
        # A local current may come as its one part that is not noise.
        lone = self.kind == "three_point" and set(parts) <= {"", "re", "im"}
        either = (np.sum(counts, 0).reshape(self.shape) > 0) & (self.axes[3] == 0) if lone else np.zeros(1, bool)
        for count in counts:
            self._check_whole((count > 0) | either.ravel(), members)
        array = np.zeros(self.shape, complex)
        for i, part in zip(members, parts, strict=True):
            cells, values = self.contents[i]
            array.ravel()[cells] += FACTORS[part] * values.astype(complex)
        return array

    def _count(self, members: Sequence[int]) -> np.ndarray:
        """How often these pieces fill each cell, which is once at most."""
        cells = np.concatenate([np.empty(0, int), *(self.contents[i][0] for i in members)])
        count = np.bincount(cells, minlength=self.expected.size)
        if count.max() > 1:
            files = dict.fromkeys(self.pieces[i].file for i in members if count.argmax() in self.contents[i][0])
            raise InputError(
                f"{' and '.join(list(files)[:2])}: {self.name} is there twice at {self.place(count.argmax())}. "
                "If these are different smearings, narrow the pattern; if sources, use {source}; if a copy, remove it"
            )
        return count

    def _check_whole(self, filled: np.ndarray, term: Sequence[int]) -> None:
        if (lacking := np.flatnonzero(self.expected.ravel() & ~filled)).size:
            near = self.pieces[self.nearest(term, lacking[0])]
            source, flavor, part = near.origin.source, near.origin.flavor, near.origin.part
            what = [source and f"source {source}", flavor and f"flavor {flavor}"]
            if lacking[0] in self.contents[self.nearest(term, lacking[0])][0]:
                what.append(f"part {_OTHER_HALF[part]}")
            detail = "".join(f", {word}" for word in what if word)
            hint = ". Setups with other sources belong in another entry of correlators" if source else ""
            raise InputError(
                f"in or beside {near.file}: {self.name} is missing at {self.place(lacking[0])}{detail}{hint}"
            )

    def nearest(self, members: Sequence[int], cell: int) -> int:
        """The piece that has this cell, or else the likeliest to lack it: a file that is cut short ends before it."""
        return min(members, key=lambda i: np.abs(self.contents[i][0] - cell + 0.25).min())


def _distinct(labels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The distinct rows in order, and which of them each row is. np.unique along an axis takes ten times as long."""
    key = np.zeros(len(labels), np.int64)
    for column in labels.T:
        span = int(column.max()) - int(column.min()) + 1
        if int(key.max()) * span > 2**60:
            key = np.unique(key, return_inverse=True)[1]
        key = key * span + (column - column.min())
    _, first, index = np.unique(key, return_index=True, return_inverse=True)
    return labels[first], index
