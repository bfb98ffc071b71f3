"""Linear forms, averaged by their evidence. A result is a weighted sum of the points, and so are its errors."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from gpdlib.statistics.fitting import Weights, is_poor

Form = tuple[np.ndarray, np.ndarray]  # its terms at the points, and at the targets
FLOOR = 1e-7  # of the largest value: the least error, so that exact data too choose the form that fits them


@dataclass(frozen=True)
class Average:
    coefficients: np.ndarray  # (form, series, target, point)
    values: np.ndarray  # (form, series, target)
    weight: np.ndarray  # (form, series)
    chi2: np.ndarray  # (form, series)
    poor: np.ndarray  # (series): no form describes the points

    @classmethod
    def of(cls, forms: Sequence[Form], y: np.ndarray, deviations: np.ndarray, weights: Weights) -> "Average":
        """y is (series, point).

        The evidence is Akaike's, exp(-chi2/2 - parameters).
        """
        floor = FLOOR * np.abs(y).max(1, keepdims=True) * np.eye(y.shape[1])[:, None]
        W = weights.whitening(np.concatenate([deviations, floor]))
        solvers = [np.linalg.pinv(W @ design) @ W for design, _ in forms]
        fitted = [design @ solver @ y[..., None] for (design, _), solver in zip(forms, solvers, strict=True)]
        chi2 = ((W @ (y[..., None] - np.array(fitted))) ** 2).sum((-1, -2))
        coefficients = np.array([at @ solver for (_, at), solver in zip(forms, solvers, strict=True)])
        parameters = np.array([design.shape[1] for design, _ in forms])[:, None]
        score = -chi2 / 2 - parameters
        weight = np.exp(score - score.max(0))
        values, poor = (coefficients @ y[..., None])[..., 0], is_poor(chi2, y.shape[1] - parameters).all(0)
        return cls(coefficients, values, weight / weight.sum(0), chi2, np.asarray(poor))

    def mean(self, of_forms: np.ndarray) -> np.ndarray:
        return np.einsum("fs,fs...->s...", self.weight, of_forms)

    @property
    def spread(self) -> np.ndarray:
        """(form, series, target): shifts whose squares add up to the variance between the forms."""
        return np.sqrt(self.weight)[..., None] * (self.values - self.mean(self.values))


def by_pattern(y: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """The series of y (series, point) that have a value at the same points, and those points."""
    patterns, group = np.unique(np.isfinite(y), axis=0, return_inverse=True)
    for i, pattern in enumerate(patterns):
        if pattern.any():
            yield np.flatnonzero(group.ravel() == i), np.flatnonzero(pattern)
