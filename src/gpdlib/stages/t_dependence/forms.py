"""The two forms in t. Each fits rows y (row, series, point) with the whitening W (series, point, point)."""

from dataclasses import dataclass

import numpy as np

from gpdlib.core.fitting import linear_fit, nonlinear_fit

MASS2_RANGE = (0.02, 1000.0)  # GeV^2. Data that are flat or change sign push the dipole mass to a limit.


@dataclass(frozen=True)
class Fitted:
    curve: np.ndarray  # (row, series, grid); the grid starts at t = 0
    slope: np.ndarray  # (row, series): d/dt at t = 0
    chi2: np.ndarray  # (series)
    dof: int


def dipole(t: np.ndarray, y: np.ndarray, W: np.ndarray, grid: np.ndarray) -> tuple[Fitted, np.ndarray, np.ndarray]:
    """f(0)/(1 - t/M^2)^2. Also returns M (row, series), and which series hit a limit or did not converge."""
    rows, series, _ = y.shape
    target, limits = np.einsum("sab,rsb->rsa", W, y).reshape(rows * series, -1), np.log(MASS2_RANGE)

    def model(p: np.ndarray, which: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        base = 1 / (1 - t * np.exp(-p[:, 1:]))
        jacobian = W[which % series] @ np.stack([base**2, 2 * p[:, :1] * base**2 * (1 - base)], -1)
        return p[:, :1] * jacobian[..., 0] - target[which], jacobian

    # A scan over the mass finds the right minimum; the resamples then start from the estimate.
    scan = np.linspace(*limits, 40)
    shapes = np.einsum("sab,mb->sma", W, (1 - np.outer(np.exp(-scan), t)) ** -2.0)
    overlap, norm = np.einsum("sma,sa->sm", shapes, target[:series]), (shapes**2).sum(-1)
    best = (np.arange(series), (overlap**2 / norm).argmax(1))
    bounds = np.array([-np.inf, limits[0]]), np.array([np.inf, limits[1]])
    start, _, _ = nonlinear_fit(model, np.column_stack([(overlap / norm)[best], scan[best[1]]]), *bounds)
    p, chi2, converged = nonlinear_fit(model, np.tile(start, (rows, 1)), *bounds)
    value, mass2 = p[:, 0].reshape(rows, series), np.exp(p[:, 1]).reshape(rows, series)
    failed = (~converged | (p[:, 1] <= limits[0]) | (p[:, 1] >= limits[1])).reshape(rows, series).any(0)
    curve = value[..., None] / (1 - grid / mass2[..., None]) ** 2
    return Fitted(curve, 2 * value / mass2, chi2[:series], len(t) - 2), np.sqrt(mass2), failed


def z_expansion(t: np.ndarray, y: np.ndarray, W: np.ndarray, grid: np.ndarray, order: int, t_cut: float) -> Fitted:
    """A polynomial in the conformal variable, centred on the range from t = 0 to the last point."""
    root_0 = (t_cut * (t_cut - t.min())) ** 0.25

    def variable(t: np.ndarray) -> np.ndarray:
        return (np.sqrt(t_cut - t) - root_0) / (np.sqrt(t_cut - t) + root_0)

    powers = np.arange(order + 1)
    coefficients, chi2 = linear_fit(variable(t)[None, :, None] ** powers, y, W)
    derivative = -root_0 / (np.sqrt(t_cut) * (np.sqrt(t_cut) + root_0) ** 2)
    slope = coefficients @ (powers * variable(np.array(0.0)) ** (powers - 1.0)) * derivative
    return Fitted(coefficients @ variable(grid) ** powers[:, None], slope, chi2, len(t) - order - 1)
