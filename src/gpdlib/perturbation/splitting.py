"""Non-singlet anomalous dimensions. A moment evolves by exp(-g0 I0 - g1 I1), with I_k = int s^(k+1) d ln mu^2."""

from functools import cache

import numpy as np

from gpdlib.perturbation.convolution import tanh_sinh
from gpdlib.perturbation.coupling import C_F
from gpdlib.perturbation.scheme import Current

N_C = 3


def harmonic(count: int, power: int = 1) -> np.ndarray:
    """sum_{j <= n} 1/j^power for n = 0 .. count - 1."""
    return np.r_[0, np.cumsum(1 / np.arange(1, count) ** power)]


def one_loop_dimensions(current: Current, count: int) -> np.ndarray:
    """g0 for n = 0 .. count - 1."""
    n = np.arange(count)
    return 2 * C_F * (2 * harmonic(count + 1)[1:] - 1.5 + current.v1 / ((n + 1) * (n + 2)))


def two_loop(u: np.ndarray, rest: np.ndarray, n_f: int) -> np.ndarray:
    """The splitting function of the signed distribution, in units of s^2, for -1 < u < 1 and rest = 1 - u.

    At u < 0 a quark turns into an antiquark. So even moments get the function of q - qbar, and odd ones that of
    q + qbar. The norm is conserved: a plus prescription over both signs supplies the term at u = 1.
    """
    from scipy.special import spence  # slow to import, and most runs do not need it

    x, log = np.abs(u), np.log(np.abs(u))
    p = (1 + u**2) / rest
    quark = (
        C_F * (-(2 * np.log(rest) + 1.5) * log * p - (1.5 + 3.5 * x) * log - (1 + x) * log**2 / 2 - 5 * rest)
        + N_C * ((log**2 / 2 + 11 / 6 * log + 67 / 18 - np.pi**2 / 6) * p + (1 + x) * log + 20 / 3 * rest)
        - n_f * ((log / 3 + 5 / 9) * p + 2 / 3 * rest)
    )
    S2 = -2 * spence(1 + x) + log**2 / 2 - 2 * log * np.log1p(x) - np.pi**2 / 6
    antiquark = (C_F - N_C / 2) * (2 * p * S2 + 2 * (1 + x) * log + 4 * (1 - x))
    return 4 * C_F * np.where(u > 0, quark, -antiquark)


@cache
def two_loop_dimensions(n_f: int, count: int) -> np.ndarray:
    """g1 for n = 0 .. count - 1, of the vector and the axial operator."""
    nodes, weights = tanh_sinh(121, 3)
    u = np.r_[nodes, -nodes]
    return (1 - u ** np.arange(count)[:, None]) @ (two_loop(u, 1 - u, n_f) * np.tile(weights, 2))


def wilson_line_dimensions(n_f: int) -> tuple[float, float]:
    """w0 and w1: the MS-bar operator at z != 0 grows by exp(w0 I0 + w1 I1), whatever its Dirac matrix."""
    return 4, 254 / 9 + 56 * np.pi**2 / 27 - 20 * n_f / 9
