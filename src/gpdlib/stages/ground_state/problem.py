"""What every method comes down to: a linear fit whose first parameter is Pi. Re and Im are fitted apart."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from gpdlib.errors import InputError
from gpdlib.stages.ground_state.slicing import side_by_side
from gpdlib.statistics.fitting import Weights, is_exact, linear_fit
from gpdlib.statistics.samples import Samples

Curves = dict[str, dict[int, np.ndarray]]  # for figures, by name and t_sink: (series) or (series, tau)


@dataclass(frozen=True)
class Solution:
    Pi: np.ndarray  # (row, series)
    chi2: np.ndarray  # (series): that of Re + i that of Im
    dof: int
    points: int
    curves: Curves

    @classmethod
    def joined(cls, parts: Sequence["Solution"], channels: int) -> "Solution":
        """From the solutions for each slice of z."""
        first = parts[0]
        curves = {
            name: {t_sink: side_by_side([part.curves[name][t_sink] for part in parts], channels) for t_sink in own}
            for name, own in first.curves.items()
        }
        Pi, chi2 = side_by_side([p.Pi for p in parts], channels, 1), side_by_side([p.chi2 for p in parts], channels)
        return cls(Pi, chi2, first.dof, first.points, curves)


@dataclass(frozen=True)
class Problem:
    design: np.ndarray  # (row or 1, point, parameter)
    y: np.ndarray  # (row, series, point)
    scale: np.ndarray | None = None  # (row, point): a factor on y that comes from another fit, not from the data
    curves: Callable[[np.ndarray], Curves] = lambda fitted: {}  # from the fitted y (series, point)

    def solve(self, samples: Samples, weights: Weights) -> Solution:
        _, points, parameters = self.design.shape
        if np.linalg.matrix_rank(self.design[0]) < parameters:
            raise InputError("too few values of tau and t_sink for this method: lower skip, or add a separation")
        if points == 1:
            return Solution(self.y[..., 0], np.zeros(self.y.shape[1], complex), 0, 1, {})
        y = np.concatenate([self.y.real, self.y.imag], 1)
        scale = np.ones((1, points)) if self.scale is None else self.scale
        # The noise of the scale stays out of the weights: a common factor in a covariance pulls a fit downward.
        deviations = samples.deviations(y)
        if is_exact(y[0], deviations):
            deviations[:] = 0  # rounding must not set the weights
        deviations *= scale[0]
        W = weights.whitening(deviations)
        best, chi2 = linear_fit(self.design, y * scale[:, None], W)
        fitted = _complex(best[0] @ self.design[0].T / scale[0], 0)
        return Solution(_complex(best[..., 0], 1), _complex(chi2, 0), points - parameters, points, self.curves(fitted))


def _complex(values: np.ndarray, axis: int) -> np.ndarray:
    real, imaginary = np.split(values, 2, axis)
    return real + 1j * imaginary


def akaike_average(fits: Sequence[Solution]) -> Solution:
    """Pi gains one row for each fit, and those together carry their spread. The rest is that of the first fit.

    A point that is cut costs as much as a parameter, so the weight is exp(-chi2/2 + dof).
    """
    if len(fits) == 1:
        return fits[0]
    Pi = np.array([fit.Pi for fit in fits]).view(float)
    score = np.array([fit.dof - fit.chi2.view(float) / 2 for fit in fits])
    weight = np.exp(score - score.max(0))
    weight /= weight.sum(0)
    mean = np.einsum("fs,frs->rs", weight, Pi)
    spread = mean[0] + np.sqrt(weight) * (Pi[:, 0] - mean[0])
    return replace(fits[0], Pi=np.concatenate([mean, spread]).view(complex))
