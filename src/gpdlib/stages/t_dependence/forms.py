"""The two forms in t. Each fits rows y (row, series, point) with the whitening W (series, point, point)."""

from functools import partial
from typing import NamedTuple

import numpy as np

from gpdlib.physics.kinematics import conformal
from gpdlib.statistics.fitting import is_poor, linear_fit, nonlinear_fit
from gpdlib.statistics.samples import Samples
from gpdlib.statistics.stability import instability

LOG_MASS2 = np.log([0.02, 1000.0])  # GeV^2. Data that are flat or change sign push the dipole mass to a limit.
VAGUE = 0.2  # a relative error of f(0) or M^2
SPIKE = "rises to t = 0 in a spike that no measured t holds"


class Fitted(NamedTuple):
    curve: np.ndarray  # (row, series, grid); the grid starts at t = 0
    slope: np.ndarray  # (row, series): d/dt at t = 0
    chi2: np.ndarray  # (series)
    dof: int

    def with_pole(self, grid: np.ndarray, mass2: float) -> "Fitted":
        """Divided by 1 - t/mass2."""
        return self._replace(curve=self.curve / (1 - grid / mass2), slope=self.slope + self.curve[..., 0] / mass2)


def dipole(
    t: np.ndarray, y: np.ndarray, W: np.ndarray, grid: np.ndarray, samples: Samples
) -> tuple[Fitted, np.ndarray, np.ndarray]:
    """f(0)/(1 - t/M^2)^2, M (row, series), and why each series failed, or "". One that failed is NaN on all rows."""
    rows, series, _ = y.shape
    target = np.einsum("sab,rsb->rsa", W, y).reshape(rows * series, -1)

    def model(parameters: np.ndarray, which: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        value, pole = parameters[:, :1], 1 / (1 - t * np.exp(-parameters[:, 1:]))
        jacobian = W[which % series] @ np.stack([pole**2, 2 * value * pole**2 * (1 - pole)], -1)
        return value * jacobian[..., 0] - target[which], jacobian

    lower, upper = np.array([-np.inf, LOG_MASS2[0]]), np.array([np.inf, LOG_MASS2[1]])
    estimate = nonlinear_fit(model, _best_of_scan(t, target[:series], W), lower, upper)[0]
    parameters, chi2, converged = nonlinear_fit(model, np.tile(estimate, (rows, 1)), lower, upper)
    parameters = parameters.reshape(rows, series, 2)
    converged = converged.reshape(rows, series, 1)
    of_value, of_mass = instability(samples, parameters, converged, lower, upper).T
    error = samples.error(parameters)
    # Where M is sharp the fit is linear, and an odd shape of the resamples is the data's own, as with unequal sets.
    linear = (error[:, 1] < VAGUE) & (converged & (parameters > lower) & (parameters < upper)).all((0, 2))
    # With M^2 below the first -t, three quarters of f(0) come from the form. Only good data can bear that.
    vague = (error[:, 0] > VAGUE * np.abs(parameters[0, :, 0])) | is_poor(chi2[:series], len(t) - 2)
    spike = vague & (np.exp(parameters[0, :, 1]) < -t.max())
    failures = np.select([spike, linear, of_mass != ""], [SPIKE, "", of_mass], of_value)
    parameters[:, failures != ""] = np.nan
    value, mass2 = parameters[..., 0], np.exp(parameters[..., 1])
    curve = value[..., None] / (1 - grid / mass2[..., None]) ** 2
    chi2 = np.where(np.isnan(value[0]), np.nan, chi2[:series])
    return Fitted(curve, 2 * value / mass2, chi2, len(t) - 2), np.sqrt(mass2), failures


def _best_of_scan(t: np.ndarray, target: np.ndarray, W: np.ndarray) -> np.ndarray:
    """(f(0), ln M^2) near the deepest minimum of each series. At a fixed mass the fit is linear."""
    log_mass2 = np.linspace(LOG_MASS2[0], LOG_MASS2[1], 40)
    shapes = np.einsum("sab,mb->sma", W, (1 - np.outer(np.exp(-log_mass2), t)) ** -2.0)
    overlap, norm = np.einsum("sma,sa->sm", shapes, target), (shapes**2).sum(-1)
    best = (overlap**2 / norm).argmax(1)
    return np.column_stack([(overlap / norm)[np.arange(len(best)), best], log_mass2[best]])


def z_expansion(t: np.ndarray, y: np.ndarray, W: np.ndarray, grid: np.ndarray, order: int, t_cut: float) -> Fitted:
    """A polynomial in the conformal variable, centred on the range from t = 0 to the last point."""
    root_0 = (t_cut * (t_cut - t.min())) ** 0.25  # sqrt(t_cut - t_0)
    z, powers = partial(conformal, t_cut=t_cut, t_0=t_cut - root_0**2), np.arange(order + 1)
    coefficients, chi2 = linear_fit(z(t)[None, :, None] ** powers, y, W)
    dz_dt = -root_0 / (np.sqrt(t_cut) * (np.sqrt(t_cut) + root_0) ** 2)
    slope = coefficients[..., 1:] @ (powers[1:] * z(np.zeros(1)) ** powers[:-1]) * dz_dt
    return Fitted(coefficients @ z(grid) ** powers[:, None], slope, chi2, len(t) - order - 1)
