"""A family of Gaussian priors, which the evidence weighs.

In each, q(beta) is an envelope beta^a (1 - beta)^b times a constant plus a Gaussian process, on either side of 0. The
envelope narrows with -t as Regge behaviour has it. Every mean is zero, so no sign and no charge is assumed.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from gpdlib.stages.inference.basis import CENTRES, MESONS, SPLINES, T_UNIT, Basis

MEMBERS = 384
WAVES = 10  # of a Gaussian process in u
# What the members span. Sizes are spread evenly in the logarithm, the others evenly.
SMALL_X, LARGE_X = (-0.7, 1.0), (0.8, 5.5)  # a and b
SEA_SMALL_X, SEA_STEEPER = (-0.7, 0.5), (1.0, 7.0)  # a of the lesser side, and what its b adds
SEA_SIZE = (0.02, 0.4)
WIGGLE_SIZE, WIGGLE_LENGTH = (0.1, 1.0), (0.15, 0.5)
EVEN_SHARE, MIRRORED_SHARE = 0.12, 0.08  # of members with equal sides, and with the other side the greater
PROFILE = (-1.6, 1.2)  # 1 is N = 1, and -1 is N = 3
REGGE_SLOPE = (0.0, 1.5)  # 1/GeV^2
DRIFT_SIZE = (0.2, 1.2)  # of the Gaussian process' change with t, over the process itself
T_LENGTH = 0.4  # in compact t
MESON_SIZE = (0.02, 1.0)
_PRIMES = np.array([2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37])


@dataclass(frozen=True, eq=False)
class Prior:
    """Member k has the covariance L L^T, with L = `factors`, for a GPD of order one."""

    envelopes: np.ndarray  # (member, coefficient)
    features: np.ndarray  # (coefficient, feature)
    widths: np.ndarray  # (member, feature)

    def factors(self, members: np.ndarray) -> np.ndarray:
        return self.envelopes[members, :, None] * self.features * self.widths[members, None]

    def seen(self, design: np.ndarray) -> np.ndarray:
        """design L (member, point, feature)."""
        found = np.empty((len(self.widths), len(design), self.features.shape[1]))
        for i, row in enumerate(design):
            found[:, i] = self.envelopes @ (row[:, None] * self.features) * self.widths
        return found

    def typical(self) -> np.ndarray:
        """About the mean of the members' covariances."""
        scaled = self.features * np.sqrt(np.mean(self.widths**2, 0))
        return self.envelopes.T @ self.envelopes / len(self.envelopes) * (scaled @ scaled.T)


@lru_cache(8)
def family(t_nodes: tuple[float, ...], skewed: bool, antiquarks: bool, d_term: float, exchange: float) -> Prior:
    """`antiquarks`: x < 0 is expected to hold more. The last two scale the odd and the even terms of the ERBL region."""
    draws = iter(np.outer(np.sqrt(_PRIMES), np.arange(MEMBERS) + 0.5)[..., None] % 1)  # evenly spread, and no seed

    def even(low: float, high: float) -> np.ndarray:
        return low + (high - low) * next(draws)

    def size(low: float, high: float) -> np.ndarray:
        return np.exp(even(np.log(low), np.log(high)))

    s, kind = np.array(t_nodes), even(0, 1)
    a, b, slope = even(*SMALL_X), even(*LARGE_X), even(*REGGE_SLOPE)
    greater = _envelope(a, b, slope, s)
    lesser = size(*SEA_SIZE)[..., None] * _envelope(even(*SEA_SMALL_X), b + even(*SEA_STEEPER), slope, s)
    sides = np.where(kind[..., None, None] < EVEN_SHARE, greater[:, :, None] / 2, np.stack([greater, lesser], 2))
    mirrored = (kind[..., None, None] > 1 - MIRRORED_SHARE) != antiquarks
    envelopes = np.where(mirrored, sides[:, :, ::-1], sides).reshape(MEMBERS, len(s), -1)

    spectrum = (1 + (np.arange(WAVES) * size(*WIGGLE_LENGTH)) ** 2) ** -1.5
    spectrum = size(*WIGGLE_SIZE) * spectrum / np.linalg.norm(spectrum, axis=1, keepdims=True)
    waves, in_t = np.sqrt(2) * np.cos(np.pi * np.outer(CENTRES, np.arange(WAVES))), _t_features(s)
    drift = np.where(np.arange(in_t.shape[1]), size(*DRIFT_SIZE), 1)
    # Each part is (term, feature) and its widths (member, feature in t, feature), the same on both sides.
    parts = [(np.ones((SPLINES, 1)), np.ones_like(drift)[..., None]), (waves, drift[..., None] * spectrum[:, None])]
    parts = [(np.kron(np.eye(2), shapes), np.tile(widths, 2)) for shapes, widths in parts]
    if skewed:
        profile, meson = even(*PROFILE)[..., None], size(*MESON_SIZE)[..., None]
        envelopes = np.concatenate([envelopes, profile * envelopes, np.ones((MEMBERS, len(s), MESONS))], -1)
        own, order = np.kron(np.eye(2), waves[:, :3]), np.arange(MESONS)
        parts = [(np.vstack([shapes, shapes, np.zeros((MESONS, shapes.shape[1]))]), widths) for shapes, widths in parts]
        parts.append((np.vstack([0 * own, own, np.zeros((MESONS, 6))]), 0.3 * drift[..., None] * np.ones(6)))
        heights = np.where(order % 2, d_term, exchange) * 0.2 ** (order // 2)
        parts.append((np.eye(envelopes.shape[-1])[:, -MESONS:], meson * np.ones_like(drift)[..., None] * heights))
    features = np.hstack([np.kron(in_t, shapes) for shapes, _ in parts])
    widths = np.hstack([widths.reshape(MEMBERS, -1) for _, widths in parts])
    used = widths.any(0)
    return Prior(envelopes.reshape(MEMBERS, -1), features[:, used], widths[:, used])


def prior_of(basis: Basis, antiquarks: bool, d_term: float, exchange: float) -> Prior:
    """One node in t needs no place, and so all single classes share their priors."""
    nodes = basis.t_nodes if len(basis.t_nodes) > 1 else (0.0,)
    return family(nodes, basis.skewed, antiquarks, d_term * basis.skewed, exchange * basis.skewed)


def _envelope(a: np.ndarray, b: np.ndarray, slope: np.ndarray, s: np.ndarray) -> np.ndarray:
    """The splines' coefficients (member, node in t, spline), of unit integral. The ranges hold at the first node."""
    beta, edges = CENTRES**2, np.linspace(0, 1, SPLINES + 1) ** 2
    forward = np.diff(edges ** (a + 1)) * (1 - beta) ** b
    shape = forward[:, None] * beta ** (slope[..., None] * T_UNIT * np.outer(s - s[0], 1 - beta))
    return shape / shape.mean(-1, keepdims=True)


def _t_features(s: np.ndarray) -> np.ndarray:
    """(node, feature) of a process in t of unit variance: a constant, then what varies about the middle."""
    kernel = np.exp(-((np.subtract.outer(s, s) / T_LENGTH) ** 2) / 2)
    centred = np.eye(len(s)) - 1 / len(s)
    values, vectors = np.linalg.eigh(centred @ kernel @ centred)
    return np.c_[np.ones(len(s)), (vectors * np.sqrt(values.clip(0)))[:, values > 1e-6][:, ::-1]]
