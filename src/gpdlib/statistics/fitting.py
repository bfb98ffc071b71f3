"""Least squares on all rows at once. The weights come from the resamples, and are the same for every row."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import xarray as xr

from gpdlib.statistics.samples import CACHE, quadrature

LEAST_SHRINKAGE = 0.05
MAX_STEPS = 500
EXACT = 1e-10  # a relative error below this is rounding
Model = Callable[[np.ndarray, np.ndarray], tuple[np.ndarray, np.ndarray]]


def whitening(deviations: np.ndarray, fit: str, shrinkage: float) -> np.ndarray:
    """W (..., point, point) such that chi2 = |W r|^2, from deviations (k, ..., point).

    `correlated` shrinks the correlation matrix to (1 - shrinkage) C + shrinkage 1, which keeps it invertible with few
    configurations. An error of zero, as for a normalized charge, counts as 1e-4 of the largest in its fit.
    """
    n = deviations.shape[-1]
    sigma = np.nan_to_num(quadrature(deviations))  # a series that was not measured stays NaN through its y
    largest = sigma.max(-1, keepdims=True)
    sigma = np.where(largest > 0, np.where(sigma > 1e-12 * largest, sigma, 1e-4 * largest), 1)
    if fit != "correlated":
        return np.eye(n) / (sigma if fit == "weighted" else np.ones_like(sigma))[..., None, :]
    d = np.moveaxis(deviations, 0, -2)
    correlation = np.nan_to_num(d.mT @ d) / sigma[..., None] / sigma[..., None, :]
    correlation = np.where(np.eye(n, dtype=bool), 1, (1 - shrinkage) * correlation)
    return np.linalg.inv(np.linalg.cholesky(correlation)) / sigma[..., None, :]


@dataclass(frozen=True)
class Weights:
    """How the correlators of an ensemble with this many bins are weighted in a fit."""

    fit: str
    bins: int
    given_shrinkage: float | None = None

    @classmethod
    def of(cls, resampled: xr.Dataset, fit: str, shrinkage: float | None = None) -> "Weights":
        """Imported tables do not say how many bins they came from, so their resamples stand in."""
        bins = resampled.sizes["sample"]
        if "n_configurations" in resampled.coords and "bin_size" in resampled.attrs:
            bins = min(bins, math.ceil(resampled["n_configurations"].item() / resampled.attrs["bin_size"]))
        return cls(fit, bins, shrinkage)

    def enough_shrinkage(self, points: int) -> float:
        """With less, the weights adapt to the noise of the bins at hand, and the errors come out too small."""
        return min(max(2 * points / self.bins, LEAST_SHRINKAGE), 1)

    def shrinkage(self, points: int) -> float:
        return self.given_shrinkage or self.enough_shrinkage(points)

    def whitening(self, deviations: np.ndarray) -> np.ndarray:
        return whitening(deviations, self.fit, self.shrinkage(deviations.shape[-1]))


def is_exact(values: np.ndarray, deviations: np.ndarray) -> bool:
    """Whether these data have no noise at all. NaN, which was not measured, does not count."""
    return not (quadrature(deviations) > EXACT * np.nan_to_num(np.abs(values)).max()).any()


def is_poor(chi2: np.ndarray | float, dof: np.ndarray | int) -> np.ndarray:
    """Whether chi2 is beyond about three sigma for a covariance that is twice the estimated one."""
    return (np.asarray(dof) > 0) & (chi2 > 2 * (dof + 3 * np.sqrt(2 * np.asarray(dof))))


def linear_fit(design: np.ndarray, y: np.ndarray, W: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Fit y (row, series, point) to design (row or 1, point, parameter), with W (series, point, point).

    Returns the parameters (row, series, parameter), and chi2 (series) of the first row.
    """
    rows, n, k = design.shape
    if rows == 1:
        parameters = (np.linalg.pinv(W @ design) @ W @ y.transpose(1, 2, 0)).transpose(2, 0, 1)
    else:
        # Orthonormal columns keep the normal equations well conditioned.
        basis, triangle = np.linalg.qr(design)
        metric = W.mT @ W
        metric /= metric.max((1, 2), keepdims=True)
        wide, normal = metric.transpose(1, 0, 2).reshape(n, -1), np.empty((k, k, rows, len(metric)))
        for start in range(0, rows, step := max(4 * CACHE // (k * wide[0].nbytes), 1)):
            own = basis[start : start + step]
            product = (own.mT.reshape(-1, n) @ wide).reshape(len(own), -1, n) @ own
            normal[:, :, start : start + step] = product.reshape(len(own), k, -1, k).transpose(1, 3, 0, 2)
        right = (y.transpose(1, 0, 2) @ metric).transpose(1, 0, 2) @ basis
        parameters = _solve_positive(normal, np.moveaxis(right, -1, 0).copy()) @ np.linalg.inv(triangle).mT
    residual = W @ (y[0] - parameters[0] @ design[0].T)[..., None]
    return parameters, (residual**2).sum((-1, -2))


def _solve_positive(A: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Solve A[:, :, ...] x = b[:, ...] in place. LAPACK's overhead would dominate for a million 4 x 4 systems."""
    k = len(b)
    for i in range(k):
        for j in range(i + 1, k):
            factor = A[i, j] / A[i, i]
            A[j, j:] -= factor * A[i, j:]
            b[j] -= factor * b[i]
    for i in reversed(range(k)):
        b[i] = (b[i] - (A[i, i + 1 :] * b[i + 1 :]).sum(0)) / A[i, i]
    return np.moveaxis(b, 0, -1)


def nonlinear_fit(
    model: Model, start: np.ndarray, lower: np.ndarray | float = -np.inf, upper: np.ndarray | float = np.inf
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Levenberg-Marquardt on many problems at once, since scipy takes one at a time.

    `model(parameters, which)` gives whitened residuals (problem, point) and their Jacobian (problem, point, parameter)
    for the problems `which`. Returns the parameters, chi2, and whether each problem converged.
    """
    parameters, count = np.clip(start, lower, upper).astype(float), len(start)
    converged, damping, which = np.zeros(count, bool), np.full(count, 1e-3), np.arange(count)
    with np.errstate(all="ignore"):  # a step that overflows is rejected like any other bad step
        residual, jacobian = model(parameters, which)
        chi2 = (residual**2).sum(-1)
        which = which[np.isfinite(chi2)]
        for _ in range(MAX_STEPS):
            if not which.size:
                break
            now, J = parameters[which], jacobian[which]
            gradient = np.einsum("fnk,fn->fk", J, residual[which])
            free = ~(((now <= lower) & (gradient > 0)) | ((now >= upper) & (gradient < 0)))
            normal = (J.mT @ J) * free[:, None] * free[:, :, None]
            diagonal = np.einsum("fkk->fk", normal)
            diagonal += damping[which, None] * np.where(diagonal > 0, diagonal, 1)
            step = np.linalg.solve(normal, -(gradient * free)[..., None])[..., 0]
            trial = np.clip(now + step, lower, upper)
            new_residual, new_jacobian = model(trial, which)
            gain = chi2[which] - (new_residual**2).sum(-1)
            better = gain >= 0
            promised = chi2[which] - ((residual[which] + np.einsum("fnk,fk->fn", J, trial - now)) ** 2).sum(-1)
            # Jackknife deviations are tiny, so the fit must settle far below its own error.
            settled = better & (np.abs(promised) <= 1e-13 * chi2[which]) & (damping[which] < 100)
            stopped = (np.abs(trial - now) <= 1e-12 * (1 + np.abs(now))).all(-1)
            moved = which[better]
            parameters[moved] = trial[better]
            residual[moved], jacobian[moved] = new_residual[better], new_jacobian[better]
            chi2[moved] = (residual[moved] ** 2).sum(-1)
            # Nielsen's rule: a step that gains much less than the linear model promised has overshot.
            change = np.where(better, np.fmax(0.1, 1 - (2 * np.clip(gain / promised, 0, 1) - 1) ** 3), 4)
            damping[which] = np.clip(damping[which] * change, 1e-12, 1e30)
            converged[which[settled | stopped]] = True
            which = which[~(settled | stopped)]
    return parameters, chi2, converged
