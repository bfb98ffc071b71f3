"""Leading-order non-singlet evolution, DGLAP and ERBL alike."""

from collections.abc import Sequence

import numpy as np

from gpdlib.config.matching import Matching
from gpdlib.perturbation.convolution import convolution_matrix
from gpdlib.perturbation.coupling import C_F, alpha_s, beta_coefficients
from gpdlib.perturbation.kernels import Kernel, common


def evolution_matrix(
    x: np.ndarray, breaks: Sequence[float], xi: float, settings: Matching, to_gev: float
) -> np.ndarray:
    """Solves dq/dln(mu^2) = a V q, where V is minus the matching kernel's derivative by ln(mu^2)."""
    from scipy.linalg import expm  # slow to import, and most runs do not need it

    if not settings.alpha_s:
        return np.eye(len(x))
    V = Kernel(lambda x, s: common(x, s, abs(xi), np.exp(0.5)) - common(x, s, abs(xi), 1), xi=abs(xi))
    length = np.log(alpha_s(settings, settings.mu_gev) / alpha_s(settings, to_gev))
    return expm(2 * C_F / beta_coefficients(settings.n_f or 0)[0] * length * convolution_matrix(V, x, breaks))
