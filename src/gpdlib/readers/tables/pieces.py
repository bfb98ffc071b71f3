"""A late table in pieces: the values of one setup and flavor each, in gpdlib's conventions."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gpdlib.config.model import Config
from gpdlib.errors import naming, some
from gpdlib.physics import operators
from gpdlib.physics.kinematics import Setup
from gpdlib.readers.assembly import conventions
from gpdlib.readers.tables.rows import FLAVORS, PARTS, read_rows
from gpdlib.readers.tables.suspects import idle
from gpdlib.readers.tables.values import SampleNames, Values, complex_of, read_values

_OF_H = {"z_direction", "delta_sign", "overall_sign", "conjugate", "phase_at"}  # the conventions that h(z) has too


@dataclass(frozen=True)
class Piece(Values):
    """Its keys are (mu, projector, z), or else (GPD, definition, z) of one GPD and definition."""

    path: str
    setup: Setup
    flavor: str  # empty if the table does not say
    notes: tuple[str, ...] = ()
    unfolded: list[list[int]] | None = None  # its keys before folding, which seed the stand-ins for resamples

    def at(self, wanted: np.ndarray) -> "Piece":
        return replace(self, keys=self.keys[wanted], rows=self.rows[:, wanted], errors=self.errors[wanted])

    def noting(self, *lines: str) -> "Piece":
        return replace(self, notes=(*self.notes, *(f"{self.path}: {line}" for line in lines)))

    def warning(self, *lines: str) -> "Piece":
        return replace(self, notes=(*self.notes, *(f"warning: {self.path}: {line}" for line in lines)))

    def without(self, re: np.ndarray, im: np.ndarray) -> "Piece":
        """NaN in the parts that are marked."""
        rows, errors = (
            complex_of(np.where(re, np.nan, x.real), np.where(im, np.nan, x.imag)) for x in (self.rows, self.errors)
        )
        return replace(self, rows=rows, errors=errors)


def read_pieces(spec: Any, config: Config, names: SampleNames) -> Iterator[Piece]:
    operator, renormalized = operators.get(config.operator, config.hadron.type), bool(config.renormalized)
    with naming(spec.path):
        rows = read_rows(spec, operator, renormalized)
        values = read_values(rows.table, rows.columns, rows.keys, spec.resampling, names, rows.signs)
    changed = spec.conventions.model_dump(exclude_defaults=True)
    foreign = ["antiperiodic_sign", *conventions.of_other_operators(spec.conventions, operator.name)]
    unused = [key for key in changed if (key not in _OF_H if renormalized else key in foreign)]
    warnings = [*rows.warnings, *idle("convention", unused)]
    kinds, kind = np.unique(values.keys[:, : 10 if renormalized else 8], axis=0, return_inverse=True)
    for i, (flavor, part, *momenta) in enumerate(kinds[:, :8].tolist()):
        setup = Setup(tuple(momenta[:3]), tuple(momenta[3:]))
        whole = Piece(values.keys[:, 8:], values.rows, values.errors, values.samples, spec.path, setup, FLAVORS[flavor])
        piece = whole.at(kind.ravel() == i).noting(*rows.notes).warning(*warnings)
        if PARTS[part] == "im":
            piece = replace(
                piece, rows=complex_of(np.nan, piece.rows.real), errors=complex_of(np.nan, piece.errors.real)
            )
        sides = np.broadcast_to(config.ensemble.L, 3)
        if (2 * np.abs(setup) > sides).any():
            piece = piece.warning(
                f"a momentum of {setup} exceeds L/2, and is read as it stands. Momenta are in units of 2 pi/L; if "
                "this one is a periodic index, subtract L"
            )
        yield _converted(_unwrapped(piece, sides[2]), spec, config)


def _unwrapped(piece: Piece, length: int) -> Piece:
    """z = 0..L-1 is a periodic index if the values at its end come back to those at its start."""
    z = piece.keys[:, 2]
    if not (beyond := sorted(set(z[np.abs(z) > length // 2].tolist()))):
        return piece
    end, start = (np.linalg.norm(np.nan_to_num(piece.rows[0, z == own])) for own in (z.max(), length - z.max()))
    shortest = z[z > 0].min(initial=length)
    if z.min() >= 0 and length - z.max() == shortest and start / 2 < end < 2 * start:
        keys = np.column_stack([piece.keys[:, :2], np.where(z > length // 2, z - length, z)])
        return replace(piece, keys=keys).noting(
            f"z is a periodic index, so z = {some(beyond, 3)} stand for z - {length}"
        )
    return piece.warning(
        f"z = {some(beyond, 3)} exceed L/2 = {length // 2}, and are read as Wilson lines that long. If z is a "
        "periodic index, subtract L from those; to leave them out, set kinematics.z_max"
    )


def _converted(piece: Piece, spec: Any, config: Config) -> Piece:
    settings = spec.conventions
    keys = piece.keys * [1, 1, settings.z_direction]
    factor = np.full(len(keys), settings.overall_sign, complex)
    if not config.renormalized:
        (mu, m), (projector, k), (z, j) = (np.unique(column, return_inverse=True) for column in keys.T)
        axes = mu.tolist(), projector.tolist(), z.tolist()
        factor = conventions.factor([piece.setup], *axes, settings, config.ensemble.L, config.operator)[0, m, k, j]
    rows = piece.rows.conj() if settings.conjugate else piece.rows
    (a, b), (c, d) = _terms(factor, rows)
    (e, f), (g, h) = _terms(factor, piece.errors)
    return replace(piece, keys=keys, rows=complex_of(a + b, c + d), errors=complex_of(np.hypot(e, f), np.hypot(g, h)))


def _terms(factor: np.ndarray, values: np.ndarray) -> list[list[np.ndarray]]:
    """The two terms of Re and of Im of a product. A part that is missing spoils only those that need it."""
    pairs = [
        [(factor.real, values.real), (-factor.imag, values.imag)],
        [(factor.imag, values.real), (factor.real, values.imag)],
    ]
    return [[np.where(np.abs(one) < 1e-12, 0, one * other) for one, other in own] for own in pairs]
