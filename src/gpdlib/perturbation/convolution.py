"""A kernel as a matrix on a grid in x.

The kernel is integrated against a piecewise cubic interpolant, since sampling it is only first-order accurate:

    (K q)(x) = int dy K(x, y) (q(y) - q(x)) + q(x) int dy (K(x, y) - K(y, x))

In the first term y runs over the grid's range, and Gauss's rule on each cell is enough. The second holds the plus
prescription and the tails, and does not depend on q.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

Function = Callable[[np.ndarray, np.ndarray], np.ndarray]
Rule = tuple[np.ndarray, np.ndarray]  # nodes and weights


@dataclass(frozen=True)
class Kernel:
    """[plus]_+ + regular(s) + finite_part Pf(1/|s|) + delta * delta(s).

    `plus` is a function of x and s = x - y, since s must stay exact where it is tiny.
    """

    plus: Function
    xi: float = 0
    kinks: tuple[float, ...] = ()  # further s where `plus` is not smooth
    regular: Callable[[np.ndarray], np.ndarray] | None = None
    finite_part: float = 0
    delta: float = 0


def gauss(count: int, power: int = 1) -> Rule:
    """On [0, 1]. A power crowds the nodes toward 0."""
    nodes, weights = np.polynomial.legendre.leggauss(count)
    u = (nodes + 1) / 2
    return u**power, weights / 2 * power * u ** (power - 1)


def tanh_sinh(count: int, reach: float = 2.6) -> Rule:
    """On [0, 1], for logarithms at both ends."""
    t, step = np.linspace(-reach, reach, count, retstep=True)
    nodes = 1 / (1 + np.exp(-np.pi * np.sinh(t)))
    return nodes, step * np.pi * np.cosh(t) * nodes * (1 - nodes)


_PLAIN, _CROWDED, _TAIL, _ENDS = gauss(4), gauss(10, 3), gauss(16), tanh_sinh(33)


def between(start: np.ndarray, stop: np.ndarray, rule: Rule = _PLAIN) -> Rule:
    length = (stop - start)[..., None]
    return start[..., None] + length * rule[0], np.abs(length) * rule[1]


class _Cells:
    """The intervals between grid points and breaks. In each, q is a cubic through four points on its side of a break.

    The cubic is in sqrt|x|, which follows a power of x toward 0 as well as it follows a smooth function.
    """

    def __init__(self, x: np.ndarray, breaks: np.ndarray) -> None:
        self.x, self.edges = x, np.union1d(x, breaks)
        self.low, self.high = self.edges[:-1], self.edges[1:]
        middle = (self.low + self.high) / 2
        piece, first_of_piece = np.searchsorted(breaks, middle), np.searchsorted(x, breaks)
        if len(self.edges) < len(x) + len(breaks) or np.diff(first_of_piece).min() < 4:
            raise ValueError("the grid must avoid the breaks, and have four points between any two of them")
        first = np.clip(np.searchsorted(x, middle) - 2, first_of_piece[piece - 1], first_of_piece[piece] - 4)
        self.stencil = first[:, None] + np.arange(4)

    def containing(self, y: np.ndarray) -> np.ndarray:
        return np.clip(np.searchsorted(self.edges, y) - 1, 0, len(self.low) - 1)

    def basis(self, cell: np.ndarray, y: np.ndarray) -> np.ndarray:
        """Lagrange's weights (cell, node, stencil) at the nodes y (cell, node)."""
        known, wanted = np.sqrt(np.abs(self.x[self.stencil[cell]]))[:, None], np.sqrt(np.abs(y))[..., None]
        others = np.array([np.delete(np.arange(4), j) for j in range(4)])
        return (wanted - known)[..., others].prod(-1) / (known[..., None] - known[..., others]).prod(-1)


def convolution_matrix(kernel: Kernel, x: np.ndarray, breaks: Sequence[float]) -> np.ndarray:
    """M with (K q)(x) = M q. `breaks` are the ends of the range, outside which q = 0, and where q may jump."""
    cells, rows = _Cells(x, np.unique([*breaks, 0.0])), np.arange(len(x))
    low, high = cells.edges[0], cells.edges[-1]
    diagonal = kernel.delta + kernel.finite_part * np.log((high - x) * (x - low))

    def integrand(own: np.ndarray, y: np.ndarray, weight: np.ndarray) -> np.ndarray:
        """What multiplies q(y). What multiplies -q(x) goes to the diagonal."""
        s = x[own, None] - y
        values = (kernel.plus(x[own, None], s) + kernel.finite_part / np.abs(s)) * weight
        diagonal[own] -= values.sum(1)
        return values + kernel.regular(s) * weight if kernel.regular else values

    y, weight = between(cells.low, cells.high)
    basis, matrix = cells.basis(np.arange(len(y)), y), np.zeros((len(x), len(x)))
    values = np.empty((len(x), *y.shape))
    for own in np.array_split(rows, len(x) // 16 + 1):  # a few rows at a time stay in the cache
        values[own] = integrand(own, y.ravel(), weight.ravel()).reshape(-1, *y.shape)
        diagonal[own] += _remainder(kernel, x[own, None], low, high)
    np.add.at(matrix.T, cells.stencil, basis.mT @ values.transpose(1, 2, 0))
    for cell, rules in _rough_cells(kernel, cells):
        # A better rule goes in, and the plain one comes out again.
        nodes, weights = (np.hstack(part) for part in zip(*rules, (y[cell], -weight[cell]), strict=True))
        change = np.einsum("rn,rnj->rj", integrand(rows, nodes, weights), cells.basis(cell, nodes))
        matrix[rows[:, None], cells.stencil[cell]] += change
    return matrix + np.diag(diagonal)


def _rough_cells(kernel: Kernel, cells: _Cells) -> Iterator[tuple[np.ndarray, list[Rule]]]:
    """For each x, a cell where K is not smooth, and the rules that cover it: beside y = x, and at each kink."""
    x = cells.x
    before = cells.containing(x)
    yield before, [between(x, cells.low[before], _CROWDED)]
    yield before + 1, [between(x, cells.high[before + 1], _CROWDED)]
    for kink in kernel.kinks:
        cell = cells.containing(x - kink)
        low, high = cells.low[cell], cells.high[cell]
        cut = low + (high - low) * np.clip((x - kink - low) / (high - low), 1e-4, 1 - 1e-4)
        yield cell, [between(low, cut), between(cut, high)]


def _remainder(kernel: Kernel, x: np.ndarray, low: float, high: float) -> np.ndarray:
    """int_0^inf ds of K(x, x + s) + K(x, x - s) within the range, less K(x + s, x) + K(x - s, x)."""
    marks = [x - low, high - x, *(x - at for at in {0, kernel.xi, -kernel.xi}), *(k + 0 * x for k in kernel.kinks)]
    ends = np.sort(np.maximum(np.abs(np.hstack(marks)), 1e-7), 1)
    first, last = ends[:, :1], 2 * ends[:, -1:]
    # Up to the first mark in s, between the marks in ln(s), and beyond them in 1/s.
    log_ends = np.log(np.hstack([ends, last]))
    log_s, d_log_s = (part.reshape(len(x), -1) for part in between(log_ends[:, :-1], log_ends[:, 1:], _ENDS))
    s = np.hstack([first * _ENDS[0], np.exp(log_s), last / _TAIL[0]])
    ds = np.hstack([first * _ENDS[1], np.exp(log_s) * d_log_s, last * _TAIL[1] / _TAIL[0] ** 2])
    # Two marks can coincide, which leaves a piece of no length. At the tiniest s, x + s has lost the digits of s.
    counted = (ds > 1e-13 * s) & (s > 1e-10 * np.abs(x))
    with np.errstate(divide="ignore", invalid="ignore"):
        inward = kernel.plus(x, -s) * (s < high - x) + kernel.plus(x, s) * (s < x - low)
        return np.where(counted, ds * (inward - kernel.plus(x + s, s) - kernel.plus(x - s, -s)), 0).sum(1)
