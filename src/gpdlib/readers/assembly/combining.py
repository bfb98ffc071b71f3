"""From a configuration's pieces to its correlators: sources are averaged, solves and flavors combined."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gpdlib.errors import InputError, some
from gpdlib.physics.kinematics import Setup
from gpdlib.readers.assembly.cells import Grid
from gpdlib.readers.assembly.correlators import Correlators, Header, fingerprint
from gpdlib.readers.assembly.weights import Term, three_point_weights, two_point_weights
from gpdlib.readers.assembly.zeros import UNFINISHED
from gpdlib.readers.layout.blocks import Piece, source_time


@dataclass(frozen=True)
class Recipe:
    flavor: str
    T: int
    wrap_sign: int  # on what crosses the time boundary; 1 if the writer has applied it


def assemble(pieces: Sequence[Piece], recipe: Recipe) -> Correlators:
    three = [piece for piece in pieces if piece.kind == "three_point"]
    # The ratio takes Re C2 alone.
    two = [piece for piece in pieces if piece.kind == "two_point" and piece.origin.part != "im"]
    if not (two and three):
        what = "three-point function" if two else "real part of a two-point function"
        raise InputError(f"in or beside {some(dict.fromkeys(piece.file for piece in pieces), 2)}: there is no {what}")
    notes: list[str] = []
    smearings = _smearing(two), _smearing(three)
    if all(smearings) and smearings[0] != smearings[1]:
        notes.append("the two-point function has the smearing {}, and the three-point function {}".format(*smearings))

    weights = three_point_weights(three, recipe.flavor, notes)
    two_weights = two_point_weights(two, three, notes)
    grid = Grid([piece for piece in three if Term.of(piece) in weights])
    two_grid = Grid([_whole(piece) for piece in two if Term.of(piece) in two_weights])
    c3pt = _combined(grid, weights, recipe, reach=grid.axes[0][:, -1].reshape(-1, 1, 1, 1, 1))
    c2pt = _combined(two_grid, two_weights, recipe, reach=np.arange(two_grid.shape[-1]))
    sources = len({term.source for term in weights} - {""})
    header = _header(two_grid, grid, recipe.flavor, smearings)
    return Correlators(header, c2pt, c3pt, sources, notes, _fingerprints(two_grid) | _fingerprints(grid))


def _whole(piece: Piece) -> Piece:
    """A two-point function's real part needs no other half."""
    origin = piece.origin._replace(part="") if piece.origin.part == "re" else piece.origin
    return Piece(piece.kind, piece.file, origin, piece.keys, piece.values)


def _smearing(pieces: Sequence[Piece]) -> str:
    files = {piece.origin.smearing: piece.file for piece in pieces}
    if len(files) > 1:
        raise InputError(
            f"{' and '.join(list(files.values())[:2])}: the pattern matches the smearings {some(sorted(files))}. "
            "They are different operators, so narrow it to one"
        )
    return next(iter(files))


def _combined(grid: Grid, weights: dict[Term, float], recipe: Recipe, reach: np.ndarray) -> np.ndarray:
    """The weighted sum of the terms. `reach` is how far from the source each cell's sink lies."""
    members = defaultdict(list)
    for i, piece in enumerate(grid.pieces):
        members[Term.of(piece)].append(i)
    total, written = np.zeros(grid.shape, complex), {}
    for term in sorted(members):
        values = grid.term(members[term])
        written[term] = _written(values)
        if recipe.wrap_sign != 1:
            t_source = _checked_time(term.source, recipe.T, grid.pieces[members[term][0]].file)
            values *= np.where(t_source + reach >= recipe.T, recipe.wrap_sign, 1)
        total += weights[term] * values
    # The sum would hide a term that a job left at zero.
    anywhere = _written(total) & grid.expected
    for term, own in written.items():
        if (blank := np.flatnonzero(anywhere & ~own)).size:
            file = grid.pieces[grid.nearest(members[term], int(blank[0]))].file
            raise InputError(f"{file}: {grid.name} is zero from {grid.place(blank[0])} on, {UNFINISHED}")
    return np.where(grid.expected, total, np.nan)


def _written(values: np.ndarray) -> np.ndarray:
    """False in a series of zeros, and at a time where a projector's three-point function is zero for all mu and z."""
    series = values.any(-1, keepdims=True)
    return np.asarray(series & values.any((1, 3), keepdims=True) if values.ndim > 2 else series)


def _checked_time(source: str, T: int, file: str) -> int:
    time = source_time(source)
    if time is None:
        raise InputError(f"{file}: the antiperiodic sign needs the source's time: add {{t_source}} to the template")
    if time >= T:
        raise InputError(f"{file}: its source at t = {time} is not on a lattice with T = {T}")
    return time


def _fingerprints(grid: Grid) -> dict[str, str]:
    """Of each piece, with its file. Within a configuration, no source, flavor or part may be a copy of another."""
    files: dict[str, str] = {}
    seen: dict[tuple[str, int, str], Piece] = {}
    for piece, (cells, values) in zip(grid.pieces, grid.contents, strict=True):
        if key := fingerprint(np.sort(values.real)):
            files[key] = piece.file
            other = seen.setdefault((key, cells.min(), piece.origin.solve), piece)
            if other is not piece:
                a, b = next((a, b) for a, b in zip(piece.origin, other.origin, strict=True) if a != b)
                raise InputError(f"{piece.file} ({a}) holds the same numbers as {other.file} ({b}), so one is a copy")
    return files


def _header(two: Grid, three: Grid, flavor: str, smearings: tuple[str, str]) -> Header:
    rows, *axes = (axis.tolist() for axis in three.axes)
    mu, projector, z = (tuple(label for (label,) in axis) for axis in axes)
    taus, channels = [], []
    for cells in three.expected:
        taus.append(tuple(np.flatnonzero(cells.any((0, 1, 2))).tolist()))
        channels.append(tuple((mu[m], projector[k]) for m, k in np.argwhere(cells.any((2, 3)))))
    return Header(
        momenta=tuple(map(tuple, two.axes[0].tolist())),
        measurements=tuple((Setup(tuple(row[:3]), tuple(row[3:6])), row[6]) for row in rows),
        mu=mu,
        projector=projector,
        z=z,
        t=tuple(np.flatnonzero(two.expected[0]).tolist()),
        tau=tuple(taus),
        channels=tuple(channels),
        flavor=flavor,
        smearings=smearings,
    )
