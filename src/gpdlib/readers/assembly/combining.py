"""From a configuration's pieces to its correlators: sources are averaged, solves and flavors combined."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from gpdlib.errors import InputError, some
from gpdlib.physics.kinematics import Setup
from gpdlib.readers.assembly.cells import Grid
from gpdlib.readers.assembly.correlators import Correlators, Header, fingerprint
from gpdlib.readers.assembly.times import from_source
from gpdlib.readers.assembly.weights import Term, three_point_weights, two_point_weights
from gpdlib.readers.assembly.zeros import MEASURED, PARTS, STATES, UNFINISHED, ZERO, smallest, states
from gpdlib.readers.layout.blocks import Piece
from gpdlib.readers.layout.fields import source_time


@dataclass(frozen=True)
class Recipe:
    flavor: str
    T: int
    wrap_sign: int  # on what crosses the time boundary; 1 if the writer has applied it
    operator: str = "vector"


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
    used = [piece for piece in three if Term.of(piece) in weights]
    used = from_source(used + [_whole(piece) for piece in two if Term.of(piece) in two_weights], recipe.T, notes)
    grid, two_grid = (Grid([piece for piece in used if piece.kind == kind]) for kind in ("three_point", "two_point"))
    c3pt, _ = _combined(grid, weights, recipe, reach=grid.axes[0][:, -1].reshape(-1, 1, 1, 1, 1))
    c2pt, flips = _combined(two_grid, two_weights, recipe, reach=np.arange(two_grid.shape[-1]))
    if not any(np.iscomplexobj(piece.values) for piece in two_grid.pieces):
        c2pt = c2pt.real.copy()
    sources = len({term.source for term in weights} - {""})
    header = replace(_header(two_grid, grid, recipe.flavor, smearings), operator=recipe.operator)
    header = replace(header, flavor_implied=not any(term.flavor for term in weights))
    prints = _fingerprints(two_grid) | _fingerprints(grid)
    return Correlators(header, c2pt, c3pt, sources, notes, prints, boundary_flips=flips)


def _whole(piece: Piece) -> Piece:
    """A two-point function's real part needs no other half."""
    return replace(piece, origin=piece.origin._replace(part="")) if piece.origin.part == "re" else piece


def _smearing(pieces: Sequence[Piece]) -> str:
    names = ((piece.origin.smearing.lower(), piece.file) for piece in pieces)
    files = {str(int(name)) if name.isdecimal() else name: file for name, file in names}
    if len(files) > 1:
        raise InputError(
            f"{' and '.join(list(files.values())[:2])}: the pattern matches the smearings {some(sorted(files))}. "
            "They are different operators, so narrow it to one"
        )
    return next(iter(files))


def _combined(grid: Grid, weights: dict[Term, float], recipe: Recipe, reach: np.ndarray) -> tuple[np.ndarray, int]:
    """The weighted sum of the terms, and their boundary flips. `reach` is how far from the source each sink lies."""
    members = defaultdict(list)
    for i, piece in enumerate(grid.pieces):
        members[Term.of(piece)].append(i)
        if piece.origin.part.startswith("spin") and not piece.values.any():
            raise InputError(f"{piece.file}: {grid.name} is zero, {UNFINISHED}")
    total, blanks, flips = np.zeros(grid.shape, complex), {}, 0
    # In an order that no name decides, so that not even the rounding depends on one.
    for term in sorted(members, key=lambda term: max(np.abs(grid.contents[i][1]).max() for i in members[term])):
        values = grid.term(members[term])
        if len(members) > 1:
            blanks[term] = _blank(grid, values)
        if recipe.wrap_sign != 1:
            t_source = _checked_time(term.source, recipe.T, grid.pieces[members[term][0]].file)
            values *= np.where(t_source + reach >= recipe.T, recipe.wrap_sign, 1)
        if grid.kind == "two_point":
            flips += _boundary_flip(values.real, recipe.T - (source_time(term.source) or 0), recipe.T)
        total += weights[term] * values
    # The sum would hide a term that a job left unwritten.
    measured = (_blank(grid, total) == MEASURED) & grid.expected[..., None] if blanks else False
    for term, own in blanks.items():
        if (blank := np.flatnonzero(measured & (own != MEASURED))).size:
            cell, part = divmod(int(blank[0]), 2)
            file, state = grid.pieces[grid.nearest(members[term], cell)].file, STATES[own.ravel()[blank[0]]]
            which = "".join(f", {name} {word}" for name, word in term._asdict().items() if word and name != "solve")
            raise InputError(
                f"{file}: {PARTS[part]} of {grid.name} is {state} from {grid.place(cell)} on{which}, {UNFINISHED}"
            )
    return np.where(grid.expected, total, np.nan).astype(grid.dtype), flips


def _blank(grid: Grid, values: np.ndarray) -> np.ndarray:
    """The state of each cell's parts: its series', or zero where a projector is zero for all mu and z at that time."""
    floor, values = smallest(grid.dtype), np.where(grid.expected, values, np.nan)
    if grid.kind == "two_point":  # whose imaginary part is not used
        state = states(values[:, None], floor).astype(np.int8) * np.array([1, 0], np.int8)
        return np.broadcast_to(state, (*grid.shape, 2))
    state, written = (
        states(values, floor).astype(np.int8)[..., None, :],
        (np.abs(values) > 0).any((1, 3), keepdims=True),
    )
    return np.where(written[..., None], state, np.int8(ZERO))


def _boundary_flip(c2pt: np.ndarray, t: int, T: int) -> int:
    """1 if the sign changes at the boundary, which lies t from the source; -1 if not; 0 if noise could hide it."""
    if not 1 < t < min(c2pt.shape[1], T // 2):
        return 0
    before, last, first = c2pt[np.abs(c2pt[:, t]).argmax(), t - 2 : t + 1]
    smooth = before * last > 0 and 0.5 * last**2 < abs(first * before) < 2 * last**2
    return -int(np.sign(first * last)) if smooth else 0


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
