"""The strong coupling, and the scales at which it is small enough."""

from typing import Any

import numpy as np

from gpdlib.config.matching import Matching
from gpdlib.errors import InputError

C_F = 4 / 3
LARGEST = 0.8  # no result comes from matching at a larger alpha_s
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)


def beta_coefficients(n_f: int) -> list[float]:
    """d s/d ln mu^2 = -sum_k beta_k s^(k+2), for s = alpha_s/(4 pi)."""
    return [
        11 - 2 * n_f / 3,
        102 - 38 * n_f / 3,
        2857 / 2 - 5033 * n_f / 18 + 325 * n_f**2 / 54,
        29243.0 - 6946.30 * n_f + 405.089 * n_f**2 + 1.49931 * n_f**3,
    ]


def _beta(settings: Matching, s: Any) -> np.ndarray:
    return np.polynomial.polynomial.polyval(s, beta_coefficients(settings.n_f or 0)[: settings.running_loops])


def integral(settings: Matching, power: int, start: Any, stop: Any) -> np.ndarray:
    """int s^power d ln mu^2, between the scales at which alpha_s has these values."""
    low, high = (np.log(np.asarray(alpha) / (4 * np.pi))[..., None] for alpha in (start, stop))
    s = np.exp(low + (high - low) * (_NODES + 1) / 2)
    return (low - high) * s ** (power - 1) / _beta(settings, s) @ _WEIGHTS / 2


def running(settings: Matching, mu_gev: Any) -> np.ndarray:
    """alpha_s at any scales, with a fixed number of flavors. It is NaN where it would be above 1."""
    wanted, given = 2 * np.log(np.asarray(mu_gev) / (settings.alpha_s_at_gev or settings.mu_gev)), settings.alpha_s
    alpha = np.where(np.isnan(wanted), np.nan, given)
    if not given or not wanted.any():
        return alpha
    wanted = np.where(wanted > integral(settings, 0, given, 1), wanted, np.nan)
    for _ in range(6):  # Newton's method in 1/alpha_s, which is nearly linear in ln mu^2
        step = (wanted - integral(settings, 0, given, alpha)) * _beta(settings, alpha / (4 * np.pi)) / (4 * np.pi)
        alpha = 1 / (1 / alpha + step)
    return np.where(wanted == 0, given, alpha)


def alpha_s(settings: Matching, mu_gev: float) -> float:
    """At a scale that the user chose."""
    if np.isnan(alpha := running(settings, mu_gev)):
        raise InputError(f"alpha_s runs above 1 on the way to {mu_gev:g} GeV")
    return float(alpha)


def expansion_parameter(settings: Matching, mu_gev: Any) -> np.ndarray:
    """a = alpha_s C_F/(2 pi)."""
    return running(settings, mu_gev) * C_F / (2 * np.pi)


def matching_scale(settings: Matching, natural_gev: np.ndarray) -> np.ndarray:
    """mu0 for points whose logarithms vanish at these scales. It is NaN where perturbation theory fails."""
    mu0 = settings.kappa * (natural_gev if settings.resum else np.full(np.shape(natural_gev), settings.mu_gev))
    if not settings.resum and settings.kappa == 1:
        return mu0
    return np.where(running(settings, mu0) <= LARGEST, mu0, np.nan)
