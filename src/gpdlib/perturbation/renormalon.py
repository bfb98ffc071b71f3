"""The Wilson line's leading renormalon, summed with the principal value (arXiv:2305.05212)."""

import math

import numpy as np

from gpdlib.config.matching import Matching
from gpdlib.errors import InputError
from gpdlib.perturbation.coupling import beta_coefficients, running

STRENGTH = {3: 0.5749687, 4: 0.5522713, 5: 0.5235323}  # N_m, by n_f


def flavors(settings: Matching) -> int:
    if settings.n_f is None or settings.n_f not in STRENGTH:
        raise InputError("renormalization.renormalon needs matching.n_f, and is available for 3, 4 and 5 flavors")
    return settings.n_f


def rho(settings: Matching, mu_gev: np.ndarray) -> np.ndarray:
    """In GeV: the sum of the series beyond one loop, by which a coefficient at this scale gains z rho."""
    from scipy.special import hyp1f1  # slow to import, and most runs do not need it

    n_f, alpha = flavors(settings), running(settings, mu_gev)
    if not settings.alpha_s:
        return alpha
    b0, b1, b2, b3 = beta_coefficients(n_f)
    b, w = b1 / (2 * b0**2), 2 * np.pi / (b0 * alpha)
    c1 = (b1**2 - b0 * b2) / (4 * b * b0**4)
    c2 = b1**4 + 4 * b0**3 * b1 * b2 - 2 * b0 * b1**2 * b2 + b0**2 * (b2**2 - 2 * b1**3) - 2 * b0**4 * b3
    c2 /= 32 * b * (b - 1) * b0**8

    def damped(p: float) -> np.ndarray:
        """exp(-w) Re E_(1 + p)(-w)."""
        return np.cos(np.pi * p) * math.gamma(-p) * w**p * np.exp(-w) + hyp1f1(1, 1 - p, -w) / p

    summed = -2 * np.pi / b0 * (damped(b) + c1 * damped(b - 1) + c2 * damped(b - 2))
    return mu_gev * STRENGTH[n_f] * (summed - (1 + c1 + c2) * alpha)
