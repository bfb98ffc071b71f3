"""Backus-Gilbert: at each x, the combination of the data whose resolution function is narrowest."""

from functools import cache

import numpy as np

from gpdlib.stages.reconstruction.estimate import Data, Estimate


@cache
def _nodes() -> tuple[np.ndarray, np.ndarray]:
    """On [0, 1], crowded toward 0 where a preconditioner may be singular."""
    nodes, weights = np.polynomial.legendre.leggauss(200)
    u = (nodes + 1) / 2
    return u**2, weights * u


def estimate(data: Data) -> Estimate:
    """Re h gives q - qbar and -Im h gives q + qbar, both on 0 < x < x_c; and q(-x) = -qbar(x)."""
    moving = data.nu > 0  # the sine row at nu = 0 is identically zero
    weights = np.zeros((len(data.x), len(data.nu)), complex)
    weights.real = _coefficients(data, np.cos, data.nu, data.h.real)
    weights.imag[:, moving] = np.sign(data.x)[:, None] * _coefficients(
        data, np.sin, data.nu[moving], data.h.imag[:, moving]
    )
    return Estimate.linear(data, weights / 2)


def _coefficients(data: Data, wave: np.ufunc, nu: np.ndarray, values: np.ndarray) -> np.ndarray:
    settings, x = data.settings, np.abs(data.x)
    y, w = (settings.x_c * part for part in _nodes())
    alpha, beta = settings.precondition or (0, 0)
    p, p_x = (at**alpha * (1 - at / settings.x_c) ** beta for at in (y, x))
    norm = w @ p if settings.precondition else 1
    K = wave(np.outer(nu, y)) * p / norm
    M0, M1, M2 = ((K * w * y**n) @ K.T for n in range(3))
    regulator = data.covariance(values) if settings.regulator == "covariance" else np.eye(len(nu))
    M = x[:, None, None] ** 2 * M0 - 2 * x[:, None, None] * M1 + M2 + settings.rho * regulator
    # M is singular to rounding for many z, and so is a covariance from few configurations.
    M += 1e-14 * np.einsum("xjj->x", M)[:, None, None] * np.eye(len(nu))
    n = K @ w
    b = np.linalg.solve(M, n)
    return b * (p_x / norm / (b @ n))[:, None]
