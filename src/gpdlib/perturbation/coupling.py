"""The strong coupling."""

import numpy as np

from gpdlib.config.matching import Matching
from gpdlib.errors import InputError

C_F = 4 / 3


def beta_coefficients(n_f: int) -> list[float]:
    """d a/d ln mu^2 = -sum_k beta_k a^(k+2), for a = alpha_s/(4 pi)."""
    return [11 - 2 * n_f / 3, 102 - 38 * n_f / 3, 2857 / 2 - 5033 * n_f / 18 + 325 * n_f**2 / 54]


def alpha_s(settings: Matching, mu_gev: float) -> float:
    """alpha_s at a scale, with a fixed number of flavors."""
    start = settings.alpha_s_at_gev or settings.mu_gev
    if mu_gev == start or not settings.alpha_s:
        return settings.alpha_s
    from scipy.integrate import solve_ivp  # slow to import, and most runs do not need it

    beta = beta_coefficients(settings.n_f or 0)[: settings.loops]
    inverse = solve_ivp(
        lambda _, y: sum(b / np.maximum(y, 1) ** k for k, b in enumerate(beta)),
        (0, 2 * np.log(mu_gev / start)),
        [4 * np.pi / settings.alpha_s],
        rtol=1e-11,
        atol=0,
    ).y[0, -1]
    if inverse <= 4 * np.pi:
        raise InputError(f"alpha_s runs above 1 on the way to {mu_gev} GeV")
    return float(4 * np.pi / inverse)


def expansion_parameter(settings: Matching) -> float:
    """a = alpha_s C_F/(2 pi) at the matching scale."""
    return alpha_s(settings, settings.mu_gev) * C_F / (2 * np.pi)
