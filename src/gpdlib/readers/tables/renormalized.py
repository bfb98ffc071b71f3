"""Pieces of renormalized h(z): folded to z >= 0, with NaN for what they hold no measurement of."""

from dataclasses import replace

import numpy as np

from gpdlib.errors import InputError, naming, some
from gpdlib.readers.tables.pieces import Piece
from gpdlib.readers.tables.suspects import misplaced, suspects
from gpdlib.readers.tables.values import complex_of, fold

NAN = complex(np.nan, np.nan)


def checked(piece: Piece, name: str) -> Piece:
    """`name` is that of its GPD."""
    own_z = piece.keys[:, 2]
    piece = piece.warning(*suspects(piece, lambda i: f"z = {own_z[i]} of {name}", exact=own_z == 0))
    piece = piece.warning(*misplaced(piece, (np.zeros(len(own_z), bool), own_z == 0)))
    with naming(piece.path):
        z, rows, errors = fold(piece.setup.parity * own_z, piece.rows, piece.errors)
        step = np.gcd.reduce(z) or 1
        if len(z) < (z[-1] - z[0]) // step + 1:
            raise InputError(
                f"z = {some(sorted(set(range(z[0], z[-1], step)) - set(z.tolist())))} is missing for {piece.setup}"
            )
    keys = np.column_stack([np.tile(piece.keys[0, :2], (len(z), 1)), z])
    real = (z == 0) | (not (piece.setup.p_f[2] or piece.setup.p_i[2]))  # where symmetry makes Im zero
    rows, errors = (complex_of(x.real, np.where(real & np.isnan(x.imag), 0, x.imag)) for x in (rows, errors))
    piece = replace(piece, keys=keys, rows=rows, errors=errors, unfolded=(piece.keys * [0, 0, 1]).tolist())
    re, im = (_unwritten(part(rows), part(errors), own) for part, own in ((np.real, z >= 0), (np.imag, ~real)))
    for label, blank in (("Re", re), ("Im", im)):
        if blank.any():
            piece = piece.warning(
                f"{label} {name} is exactly 0 at z = {some(z[blank])}, which is no measurement: it counts as NaN"
            )
    piece = piece.without(re, im)
    for label, part in (("Re", piece.rows[0].real), ("Im", piece.rows[0].imag[z > 0])):
        known = np.flatnonzero(np.isfinite(part))
        if known.size and np.ptp(known) >= known.size:
            raise InputError(
                f"{piece.path}: {label} {name} and its error are 0 at some z, between values that were measured"
            )
        if part.size and not known.size:
            piece = piece.warning(f"it has no {label} {name}, so what needs that is NaN, such as the quasi-GPD in x")
    return piece


def _unwritten(rows: np.ndarray, errors: np.ndarray, expected: np.ndarray) -> np.ndarray:
    """Zeros at every z, or zeros without an error where others have one. One mean that rounds to 0 is a measurement."""
    zero = expected & (rows == 0).all(0)
    throughout = expected.sum() > 1 and (zero == expected).all()
    return zero & (throughout | ((errors == 0) & bool(np.nan_to_num(errors).any() or (zero == expected).all())))


def with_local_limit(piece: Piece, name: str, charge: float | None, strict: bool) -> Piece:
    """`charge` is h(0) where the scheme fixes it: in a ratio to the rest frame, at t = 0.

    `strict`: the table is going to be multiplied by a charge, so it must not include one.
    """
    z, h = piece.keys[:, 2], piece.rows[0]
    if z[0] == 0:
        if charge is not None and abs(h[0].real - charge) > 0.02 * abs(charge) + 5 * piece.errors[0].real:
            if strict:
                raise InputError(f"{piece.path}: {name}(0) is {h[0].real:.3g}, not 1: leave out renormalization.charge")
            return piece.warning(
                f"{name}(0) is {h[0].real:.3g}, where the scheme makes it the charge of {piece.flavor}, {charge:g}. "
                "Check flavor. If the table is normalized to 1, give renormalization.charge"
            )
        return piece
    size, adjacent = abs(np.nan_to_num(h[0])), z[0] == np.gcd.reduce(z)
    # A table may be normalized to 1 whatever its flavor.
    fits = charge is not None and adjacent and h[0].real * charge > 0 and size < 1.25 * abs(charge)
    fits = fits and (abs(charge or 0) <= 1 or size > 1.1)
    local = complex(charge or 0) if fits else NAN
    keys = np.vstack([piece.keys[0] * [1, 1, 0], piece.keys])
    piece = replace(
        piece, keys=keys, rows=np.insert(piece.rows, 0, local, 1), errors=np.insert(piece.errors, 0, 0 * local)
    )
    if fits:
        return piece.noting(f"it has no z = 0. At t = 0 the scheme makes {name}(0) = {charge:g}")
    why = "" if charge is None else f" Its value at z = {z[0]} does not lead to the charge, {charge:g}."
    return piece.warning(f"it has no {name} at z = 0, so the form factor and the quasi-GPD in x are NaN.{why}")


def with_sign_checked(piece: Piece) -> Piece:
    """Groups differ in the sign of Im h, and the wrong one swaps quarks with antiquarks."""
    h, first = piece.rows[0], np.flatnonzero(piece.keys[:, 2] > 0)[:1]
    if not first.size or not piece.setup.p_f[2] + piece.setup.p_i[2]:
        return piece
    sign = np.sign(h[0].real if np.isfinite(h[0].real) else h[first[0]].real)
    if not sign * h[first[0]].imag > 3 * piece.errors[first[0]].imag:
        return piece
    return piece.warning(
        "it has Im h > 0 at small z P3, where quarks give Im h < 0. If it follows the other convention, set "
        "conventions: {conjugate: true}"
    )
