"""A family of Gaussian priors, which the evidence weighs.

In each, q(beta) is an envelope beta^a (1 - beta)^b times a constant plus a Gaussian process, on either side of 0. The
envelope narrows with -t as Regge behaviour has it. Every mean is zero, so no sign and no charge is assumed.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from gpdlib.stages.inference.basis import CENTRES, MESONS, SPLINES, T_UNIT, Basis

MEMBERS = 384
WAVES = np.arange(1, 9)  # of a Gaussian process in beta
# What the members span. Sizes and lengths are spread evenly in the logarithm, the others evenly.
SMALL_X, LARGE_X = (-0.6, 0.7, 1.8), (0.8, 4.5, 9.0)  # a and b; a few members go on to the third value
SEA_SMALL_X, SEA_STEEPER = (-0.6, 0.5), (0.5, 4.0)  # a of the lesser side, and what its b adds
SEA_SIZE = (0.03, 0.3)
WIGGLE_SIZE, WIGGLE_LENGTH = (0.12, 1.1), (1.5, 0.5, 0.28)
RARE = 0.12  # the share of those few
EVEN_SHARE, MIRRORED_SHARE = 0.12, 0.08  # of members with equal sides, and with the other side the greater
PROFILE = (-1.4, 1.2)  # 1 is N = 1, and -1 is N = 3
REGGE_SLOPE = (0.0, 1.4)  # 1/GeV^2
DRIFT_SIZE = (0.3, 1.5)  # of the Gaussian process' change with t, over the process itself
NORM_LENGTH, SHAPE_LENGTH = 0.4, 0.7  # in compact t
PROFILE_WIGGLE = (0.15, 0.6, 3.0)
MESON_SIZE = (0.01, 0.4, 1.2)
_PRIMES = np.array([2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41])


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
    """`antiquarks`: x < 0 is expected to hold more. The last two scale the odd and the even mesons."""
    draws = iter(np.outer(np.sqrt(_PRIMES), np.arange(MEMBERS) + 0.5)[..., None] % 1)  # evenly spread, and no seed

    def even(*edges: float) -> np.ndarray:
        return np.interp(next(draws), [0, 1] if len(edges) == 2 else [0, 1 - RARE, 1], edges)

    def size(*edges: float) -> np.ndarray:
        return np.exp(even(*np.log(edges)))

    s, kind = np.array(t_nodes), even(0, 1)
    a, b, slope = even(*SMALL_X), even(*LARGE_X), even(*REGGE_SLOPE)
    greater = _envelope(a, b, slope, s)
    lesser = size(*SEA_SIZE)[..., None] * _envelope(even(*SEA_SMALL_X), b + even(*SEA_STEEPER), slope, s)
    sides = np.where(kind[..., None, None] < EVEN_SHARE, greater[:, :, None] / 2, np.stack([greater, lesser], 2))
    mirrored = (kind[..., None, None] > 1 - MIRRORED_SHARE) != antiquarks
    envelopes = np.where(mirrored, sides[:, :, ::-1], sides).reshape(MEMBERS, len(s), -1)

    spectrum = (1 + (WAVES * size(*WIGGLE_LENGTH) / 2) ** 2) ** -4
    spectrum = size(*WIGGLE_SIZE) * spectrum / np.linalg.norm(spectrum, axis=1, keepdims=True)
    waves = np.sqrt(2) * np.cos(np.pi * np.outer(CENTRES**2, WAVES))
    fast, slow = _t_features(s, NORM_LENGTH), _t_features(s, SHAPE_LENGTH)
    drift, steady = np.where(np.arange(slow.shape[1]), size(*DRIFT_SIZE), 1), np.ones((MEMBERS, fast.shape[1]))
    # Each part has features in t and in the terms, and their widths for each member.
    parts: list[tuple[np.ndarray, ...]] = [
        (fast, np.kron(np.eye(2), np.ones((SPLINES, 1))), steady, np.ones((MEMBERS, 2))),
        (slow, np.kron(np.eye(2), waves), drift, np.tile(spectrum, 2)),
    ]
    if skewed:
        profile, order = even(*PROFILE)[..., None], np.arange(MESONS)
        envelopes = np.concatenate([envelopes, profile * envelopes, np.ones((MEMBERS, len(s), MESONS))], -1)
        # The second profile follows the first, and has a few waves of its own.
        parts = [(in_t, np.pad(np.tile(own, (2, 1)), [(0, MESONS), (0, 0)]), *rest) for in_t, own, *rest in parts]
        own = np.pad(np.kron(np.eye(2), waves[:, :2]), [(2 * SPLINES, MESONS), (0, 0)])
        heights = size(*MESON_SIZE) * np.where(order % 2, d_term, exchange) * 0.2 ** (order // 2)
        parts.append((slow, own, drift, size(*PROFILE_WIGGLE) * np.ones(4)))
        parts.append((fast, np.eye(len(own))[:, -MESONS:], steady, heights))
    features = np.hstack([np.kron(in_t, terms) for in_t, terms, _, _ in parts])
    widths = np.hstack([(in_t[..., None] * terms[:, None]).reshape(MEMBERS, -1) for _, _, in_t, terms in parts])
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
    transfer = T_UNIT * s / (1 - 0.75 * s)  # -t where lattices measure it, and bounded beyond
    shape = forward[:, None] * beta ** (slope[..., None] * np.outer(transfer - transfer[0], 1 - beta))
    return shape / shape.mean(-1, keepdims=True)


def _t_features(s: np.ndarray, length: float) -> np.ndarray:
    """(node, feature) of a process in t of unit variance: a constant, then what varies about the middle."""
    kernel = np.exp(-((np.subtract.outer(s, s) / length) ** 2) / 2)
    centred = np.eye(len(s)) - 1 / len(s)
    values, vectors = np.linalg.eigh(centred @ kernel @ centred)
    return np.c_[
        np.ones(len(s)), (vectors * np.sqrt(values.clip(0)))[:, values > 1e-4 * max(values[-1], 1e-6)][:, ::-1]
    ]
