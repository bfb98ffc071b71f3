"""A kernel as a matrix on a grid in x.

The kernel is integrated against a piecewise cubic interpolant, since sampling it is only first-order accurate:

    (K q)(x) = int dy K(x, y) (q(y) - q(x)) + q(x) int dy (K(x, y) - K(y, x))

In the first term y runs over the grid's range, and Gauss's rule on each cell is enough. The second holds the plus
prescription and the tails, and does not depend on q.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from gpdlib.stages.matching.kernels import Kernel

_GAUSS = np.polynomial.legendre.leggauss(4)
_TAIL = np.polynomial.legendre.leggauss(16)
_T = np.linspace(-2.6, 2.6, 33)  # tanh-sinh on [0, 1], for logarithms at the ends
_NODES = 1 / (1 + np.exp(-np.pi * np.sinh(_T)))
_WEIGHTS = (_T[1] - _T[0]) * np.pi * np.cosh(_T) * _NODES * (1 - _NODES)


def convolution_matrix(kernel: Kernel, x: np.ndarray, breaks: Sequence[float]) -> np.ndarray:
    """M with (K q)(x) = M q. `breaks` are the ends of the range, outside which q = 0, and where q may jump."""
    breaks = sorted({*breaks, 0.0})
    y, weight, interpolation = _quadrature(x, breaks)
    matrix, diagonal = np.empty((len(x), len(x))), np.empty(len(x))
    for start in range(0, len(x), 16):  # a few rows at a time stay in the cache
        own = slice(start, start + 16)
        s = x[own, None] - y
        values = (kernel.plus(x[own, None], s) + kernel.finite_part / np.abs(s)) * weight
        diagonal[own] = _remainder(kernel, x[own, None], breaks[0], breaks[-1]) - values.sum(1)
        matrix[own] = (values + kernel.regular(s) * weight if kernel.regular else values) @ interpolation
    return matrix + np.diag(diagonal + kernel.delta + kernel.finite_part * np.log((breaks[-1] - x) * (x - breaks[0])))


def _quadrature(x: np.ndarray, breaks: Sequence[float]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Nodes, weights, and the matrix that interpolates to the nodes without crossing a break."""
    nodes, weights, blocks = [], [], []
    for low, high in pairwise(breaks):
        own = np.flatnonzero((x > low) & (x < high))
        edges = np.r_[low, x[own], high]
        half = np.diff(edges)[:, None] / 2
        y, order = (edges[:-1, None] + half * (1 + _GAUSS[0])).ravel(), min(4, len(own))
        first = np.clip(np.searchsorted(x[own], y) - 2, 0, len(own) - order)
        stencil = own[first[:, None] + np.arange(order)]
        block = np.zeros((len(y), len(x)))
        for j in range(order):
            others = x[np.delete(stencil, j, 1)]
            block[np.arange(len(y)), stencil[:, j]] = ((y[:, None] - others) / (x[stencil[:, [j]]] - others)).prod(1)
        nodes.append(y)
        weights.append((half * _GAUSS[1]).ravel())
        blocks.append(block)
    return np.concatenate(nodes), np.concatenate(weights), np.concatenate(blocks)


def _remainder(kernel: Kernel, x: np.ndarray, low: float, high: float) -> np.ndarray:
    """int_0^inf ds of K(x, x + s) + K(x, x - s) within the range, less K(x + s, x) + K(x - s, x)."""
    marks = [
        x - low,
        high - x,
        *(np.abs(x - at) for at in {0, kernel.xi, -kernel.xi}),
        *(k + 0 * x for k in kernel.kinks if k),
    ]
    ends = np.sort(np.maximum(np.hstack(marks), 1e-7), 1)
    ends = np.hstack([ends, 2 * ends[:, -1:]])[..., None]
    span = np.log(ends[:, 1:] / ends[:, :-1])
    between, u = ends[:, :-1] * np.exp(span * _NODES), (_TAIL[0] + 1) / 2
    s = np.hstack([ends[:, 0] * _NODES, between.reshape(len(x), -1), ends[:, -1] / u])
    ds = np.hstack(
        [ends[:, 0] * _WEIGHTS, (between * span * _WEIGHTS).reshape(len(x), -1), ends[:, -1] * _TAIL[1] / (2 * u**2)]
    )
    with np.errstate(divide="ignore", invalid="ignore"):  # two marks can coincide, which leaves a piece of no length
        inward = kernel.plus(x, -s) * (s < high - x) + kernel.plus(x, s) * (s < x - low)
        return np.where(ds > 1e-13 * s, ds * (inward - kernel.plus(x + s, s) - kernel.plus(x - s, -s)), 0).sum(1)
