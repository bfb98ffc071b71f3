"""The functions that a GPD is a sum of: double distributions, terms of the ERBL region, and polynomials in t.

A double distribution is q(beta) times a profile in alpha. On each side of 0, q is g(u)/(2 u) with u = sqrt|beta| and a
cubic spline g, so that Regge behaviour needs few terms and int q dbeta = int g du.
"""

from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np
from numpy.polynomial import legendre

from gpdlib.physics.operators import Operator

SPLINES = 24  # on each side of beta = 0
CENTRES = (np.arange(SPLINES) + 0.5) / SPLINES  # in u
MESONS = 6  # terms of the ERBL region alone: the odd ones make a D-term, the even ones a meson's exchange
NODES = 48  # in y; their polynomials follow exp(i nu y) as far as the matching goes
T_UNIT = 1.0  # GeV^2: the middle of `compact`
MESON_DIPOLE_GEV, PION_GEV = 1.1, 0.14
JOINT_T_NODES = tuple(((1 - np.cos(np.pi * np.arange(6) / 5.5)) / 2).tolist())


@cache
def gauss(count: int) -> tuple[np.ndarray, np.ndarray]:
    """Nodes and weights on [0, 1]."""
    nodes, weights = legendre.leggauss(count)
    return (nodes + 1) / 2, weights / 2


def y_nodes() -> np.ndarray:
    return 2 * gauss(NODES)[0] - 1


def compact(t_gev2: np.ndarray) -> np.ndarray:
    """Takes all spacelike t to [0, 1), where a polynomial stays bounded."""
    return -t_gev2 / (T_UNIT - t_gev2)


def _splines(u: np.ndarray) -> np.ndarray:
    """(..., spline), even about u = 0 and odd about u = 1."""

    def bell(distance: np.ndarray) -> np.ndarray:
        outer = np.maximum(2 - SPLINES * np.abs(distance), 0)
        inner = np.maximum(outer - 1, 0)
        return (outer * outer * outer - 4 * inner * inner * inner) / 6

    values = bell(u[..., None] - CENTRES)
    values[..., :2] += bell(u[..., None] + CENTRES[:2])
    values[..., -2:] -= bell(u[..., None] + CENTRES[-2:] - 2)
    return values


def _profiles(a: np.ndarray, odd: bool) -> np.ndarray:
    """(profile, ...) in a = alpha/(1 - |beta|): the mean of (1 - a^2)^N for N = 1 and 3, and half their difference."""
    room = np.maximum(1 - a * a, 0)
    wide, narrow = 3 / 4 * room, 35 / 32 * room**3
    if odd:  # each with a first moment of one
        wide, narrow = 5 * a * wide, 9 * a * narrow
    return np.array([wide + narrow, wide - narrow]) / 2


def _mesons(a: np.ndarray) -> np.ndarray:
    """(..., meson) in a = x/|xi|: (1 - a^2) times the Gegenbauer polynomials of index 3/2, the first of unit area."""
    gegenbauer = np.moveaxis(legendre.legval(a, legendre.legder(np.eye(MESONS + 1)[:, 1:])), 0, -1)
    return 3 / 4 * np.maximum(1 - a * a, 0)[..., None] * gegenbauer


def _meson_heights(xi: float) -> np.ndarray:
    """Polynomiality wants 1/|xi| for the even terms, and 1 for the D-term."""
    return np.where(np.arange(MESONS) % 2, 1, 1 / xi)


@lru_cache(64)
def _in_x(points: tuple[float, ...], xi: float, odd: bool) -> np.ndarray:
    """(x, term) at xi >= 0. The terms run over profile, side (quarks first) and spline, and then over the mesons."""
    x = np.outer(points, [1, -1])
    if not xi:
        u = np.sqrt(np.where((x > 0) & (x < 1), x, 1))
        forward = (_splines(u) * ((u < 1) * (not odd) / (2 * u))[..., None]).reshape(len(x), -1)
        return np.hstack([forward, 0 * forward, np.zeros((len(x), MESONS))])
    # The partons beta whose spread reaches x: |x - beta| < xi (1 - beta).
    high = np.clip((x + xi) / (1 + xi), 0, 1)
    low = np.clip((x - xi) / max(1 - xi, 1e-12), 0, high)
    nodes, weights = gauss(64)
    length = (np.sqrt(high) - np.sqrt(low))[..., None]
    u = np.sqrt(low)[..., None] + length * nodes
    width = xi * np.maximum(1 - u * u, 1e-12)
    a = np.clip((x[..., None] - u * u) / width, -1, 1) * np.array([[1], [-1]])
    spread = np.moveaxis(_profiles(a, odd) * length * weights / width, 0, 2) @ _splines(u)
    return np.hstack([spread.swapaxes(1, 2).reshape(len(x), -1), _mesons(x[:, 0] / xi) * _meson_heights(xi)])


@lru_cache(64)
def _on_nodes(xi: float, odd: bool) -> np.ndarray:
    """(y, term) at xi >= 0: weights that integrate each term times any polynomial through the nodes exactly."""
    nodes, weights = gauss(5)
    u, du = ((np.arange(2 * SPLINES)[:, None] + nodes) / (2 * SPLINES)).ravel(), np.tile(weights, 2 * SPLINES)
    a, da = (2 * gauss(28)[0] - 1, 2 * gauss(28)[1]) if xi else (2 * gauss(4)[0] - 1, 2 * gauss(4)[1])
    x = np.multiply.outer([1, -1], u * u)[..., None] + xi * np.outer(1 - u * u, a)
    by_u = (_profiles(a, odd) * da) @ legendre.legvander(x, NODES - 1)  # side, u, profile, degree
    spread = by_u.transpose(3, 2, 0, 1) @ (_splines(u) * du[:, None] / (2 * SPLINES))
    mesons = np.zeros((NODES, MESONS))
    if xi:
        mesons = (legendre.legvander(xi * a, NODES - 1).T * da * xi) @ _mesons(a) * _meson_heights(xi)
    lagrange = legendre.legvander(y_nodes(), NODES - 1) * np.outer(gauss(NODES)[1], 2 * np.arange(NODES) + 1)
    return lagrange @ np.hstack([spread.reshape(NODES, -1), mesons])


@dataclass(frozen=True)
class Basis:
    """The coefficients run over the nodes in t, and at each over the terms."""

    #: In `compact` t.
    t_nodes: tuple[float, ...]
    #: Without it there is only the first profile, and no meson.
    skewed: bool
    #: The dipole that the polynomials in t multiply.
    dipole_gev: float
    #: The mesons' terms have a pole at this mass.
    pole_gev: float | None = None
    #: The GPD changes sign with xi, and with `odd_profile` its double distribution is odd in alpha.
    odd_in_xi: bool = False
    odd_profile: bool = False

    @property
    def terms(self) -> int:
        return 4 * SPLINES + MESONS if self.skewed else 2 * SPLINES

    @property
    def is_meson(self) -> np.ndarray:
        return np.tile(np.arange(self.terms) >= 4 * SPLINES, len(self.t_nodes))

    def in_x(self, x: np.ndarray, xi: float) -> np.ndarray:
        """(x, term)."""
        return self._signed(_in_x(tuple(x.tolist()), abs(xi), self.odd_profile), xi)

    def on_nodes(self, xi: float) -> np.ndarray:
        """(y, term): int dx f(x) term(x) is f(`y_nodes`) times this, for a smooth f."""
        return self._signed(_on_nodes(abs(xi), self.odd_profile), xi)

    def _signed(self, values: np.ndarray, xi: float) -> np.ndarray:
        return values[:, : self.terms] * (-1 if self.odd_in_xi and xi < 0 else 1)

    def in_t(self, t_gev2: np.ndarray, meson: bool) -> np.ndarray:
        """(..., node): what multiplies a term."""
        t, nodes = np.asarray(t_gev2, float)[..., None], np.array(self.t_nodes)
        apart = np.subtract.outer(nodes, nodes) + np.eye(len(nodes))
        lagrange = np.where(np.eye(len(nodes)), 1, (compact(t) - nodes)[..., None, :] / apart).prod(-1)
        if meson and self.pole_gev:
            return lagrange * (self.pole_gev**2 + T_UNIT) / (self.pole_gev**2 - t) / (1 - t / MESON_DIPOLE_GEV**2)
        return lagrange / (1 - t / (MESON_DIPOLE_GEV if meson else self.dipole_gev) ** 2) ** 2

    def factors(self, t_gev2: np.ndarray) -> np.ndarray:
        """(..., node, term)."""
        meson, other = (self.in_t(t_gev2, own)[..., None] for own in (True, False))
        return np.where(self.is_meson[: self.terms], meson, other)

    def at_t(self, values: np.ndarray, t_gev2: float) -> np.ndarray:
        """From (point, term) to (point, coefficient)."""
        return (values[:, None] * self.factors(np.array(t_gev2))).reshape(len(values), -1)


def joint_basis(operator: Operator, name: str, dipole_gev: float, pion_mass_gev: float | None) -> Basis:
    """For all xi and t. Stored joint fits are coefficients of this basis, so it must not change."""
    odd, pole = operator.gpds[name].odd_in_xi, (pion_mass_gev or PION_GEV) if name in operator.pion_poles else None
    return Basis(JOINT_T_NODES, True, dipole_gev, pole, odd, odd)
