"""Pieces of bare matrix elements Pi: what they hold no measurement of, and their place in one array."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from gpdlib.errors import InputError, some
from gpdlib.physics.operators import Operator
from gpdlib.readers.tables.pieces import Piece
from gpdlib.readers.tables.suspects import misplaced, suspects
from gpdlib.readers.tables.values import complex_of


def checked(piece: Piece, operator: Operator) -> Piece:
    """A part that is missing is zero where symmetry says so, and otherwise stays NaN."""
    if (foreign := ~np.isin(piece.keys[:, 1], operator.projectors)).any():
        names = some(np.unique(piece.keys[foreign, 1]))
        piece = piece.warning(f"the {operator.target.name} has no projector {names}, so nothing uses those rows")
    keys, whole = piece.keys, (piece.rows == 0).all(0) & (piece.errors == 0)

    def place(i: Any) -> str:
        return f"(mu, projector, z) = ({operator.insertions[keys[i, 0]]}, {keys[i, 1]}, {keys[i, 2]})"

    piece = piece.warning(*suspects(piece, place, exact=keys[:, 2] == 0))
    possible = _possible(piece, operator)
    piece = piece.warning(*misplaced(piece, (~possible[0], ~possible[1])))
    rows, errors = [], []
    for name, part, allowed in zip(("Re", "Im"), (np.real, np.imag), possible, strict=True):
        own, error = part(piece.rows), part(piece.errors)
        zero = allowed & (own == 0).all(0)
        unwritten = zero & (zero == allowed).all() & (not error[allowed].any()) & (keys[allowed, 2].any())
        own = np.where(unwritten, np.nan, np.where(~allowed & np.isnan(own), 0, own))
        if np.isnan(own[0]).any():
            piece = piece.warning(
                f"it has no {name} Pi{', only zeros' * bool(unwritten.any())}. The amplitudes mix Re and Im, so they "
                "are NaN. A table of renormalized h(z) may hold one part alone"
            )
        elif (empty := np.flatnonzero(zero & ((error == 0) | (zero == allowed).all()) & ~whole)).size:
            piece = piece.warning(f"{name} is exactly 0 at {some(map(place, empty), 3)}: was it ever written?")
        rows.append(own)
        errors.append(np.where(np.isnan(own[0]), np.nan, np.nan_to_num(error)))
    if (empty := np.flatnonzero(whole & (possible[0] | possible[1]))).size:
        piece = piece.warning(f"Pi and its error are 0 at {some(map(place, empty), 3)}: was it ever written?")
    return _without_mirror_image(replace(piece, rows=complex_of(*rows), errors=complex_of(*errors)))


def _possible(piece: Piece, operator: Operator) -> tuple[np.ndarray, np.ndarray]:
    """Whether Re and Im of each value may differ from zero. With f(-z) = conj f(z), amplitudes are real at z = 0;
    without momentum along z, parity makes them real or imaginary by their power of z."""
    (mu, projector, z), (p_f, p_i) = piece.keys.T, np.array(piece.setup, float)
    known = np.isin(projector, operator.projectors)
    channels = operator.channels(p_f, p_i, np.array(np.pi))[mu, projector * known] * known[:, None]
    powers = np.array(operator.z_powers)
    channels = channels * np.where(z[:, None] == 0, powers == 0, 1j**powers)
    generic = (z != 0) & bool(p_f[2] or p_i[2])
    re, im = (
        (np.abs(np.where(generic[:, None], np.abs(channels), part(channels))) > 1e-10).any(1)
        for part in (np.real, np.imag)
    )
    return re, im


def _without_mirror_image(piece: Piece) -> Piece:
    """Means at -z that only mirror those at z are no second measurement, and must not shrink the error."""
    index = {key: i for i, key in enumerate(map(tuple, piece.keys.tolist()))}
    negative = piece.keys[:, 2] < 0
    mirror = [index.get((mu, projector, -z)) for mu, projector, z in piece.keys[negative].tolist()]
    if piece.samples or None in mirror:
        return piece
    sizes = np.abs([piece.rows[0], piece.errors])
    if not np.allclose(sizes[:, negative], sizes[:, np.array(mirror, int)], rtol=1e-4, atol=0):
        return piece
    return piece.at(~negative)


def on_one_grid(pieces: Sequence[Piece], rows: Sequence[np.ndarray]) -> tuple[np.ndarray, dict[str, Any]]:
    """Pi (row, setup, mu, projector, z), with the setups in their order, and the labels of its last three axes."""
    setups = sorted({piece.setup for piece in pieces})
    mu, projector, z = (np.unique(column) for column in np.concatenate([piece.keys for piece in pieces]).T)
    Pi = np.full((len(rows[0]), len(setups), len(mu), len(projector), len(z)), complex(np.nan, np.nan))
    present, paths = np.zeros(Pi.shape[1:], bool), np.empty(Pi.shape[1:-1], object)
    for piece, own in zip(pieces, rows, strict=True):
        i = setups.index(piece.setup)
        m, k, j = (np.searchsorted(axis, keys) for axis, keys in zip((mu, projector, z), piece.keys.T, strict=True))
        if present[i, m, k, j].any():
            raise InputError(f"{piece.path}: another table already gives these channels of {piece.setup}")
        Pi[:, i, m, k, j], present[i, m, k, j], paths[i, m, k] = own, True, piece.path
    for i, m, k, j in np.argwhere(present.any(-1, keepdims=True) & ~present)[:1]:
        channel = f"{setups[i]}, mu = {mu[m]}, projector = {projector[k]}"
        raise InputError(f"{paths[i, m, k]}: z = {z[j]} is missing for {channel}")
    return Pi, {"mu": mu, "projector": projector, "z": z}
