"""One-loop kernels from each scheme to MS-bar, in units of a = alpha_s C_F/(2 pi). See docs/method.md.

They are functions of x and s = x - y, since s must stay exact where it is tiny.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from gpdlib.errors import InputError
from gpdlib.perturbation.rimom import vertex
from gpdlib.physics.kinematics import HBAR_C

Function = Callable[[np.ndarray, np.ndarray], np.ndarray]


@dataclass(frozen=True)
class Kernel:
    """[plus]_+ + regular(s) + finite_part Pf(1/|s|) + delta * delta(s)."""

    plus: Function
    xi: float = 0
    kinks: tuple[float, ...] = ()  # further s where `plus` is not smooth
    regular: Callable[[np.ndarray], np.ndarray] | None = None
    finite_part: float = 0
    delta: float = 0


def common(x: np.ndarray, s: np.ndarray, xi: float, P_over_mu: float) -> np.ndarray:
    """The part that all schemes share."""
    if not xi:
        y = x - s
        u, inside = x / y, (x * y > 0) & (x * s < 0)
        S = -(y**2 + x**2) / (y * s)
        within = S * (np.log(4 * np.abs(x * s) * P_over_mu**2) - 1) + 1
        return np.where(inside, within, np.sign(u) * (S * _log_ratio(x, s) + 1)) / np.abs(y)

    def slope(a: np.ndarray) -> np.ndarray:
        """(g(a) - g(s))/(a - s) for g(s) = |s| (ln(4 s^2 P^2/mu^2) - 1), so that no pole at y = +-xi must cancel."""
        a = np.where(a == 0, 1e-300, a)
        with np.errstate(divide="ignore", invalid="ignore"):
            quotient = np.where(a == s, 1 / s, _log_ratio(a, s) / (a - s))
            return np.where(a == s, np.sign(s), (np.abs(a) - np.abs(s)) / (a - s)) * log_s + 2 * np.abs(a) * quotient

    log_s = np.log(4 * (s * P_over_mu) ** 2) - 1
    return log_s / np.abs(s) + (slope(x + xi) * (0.5 / xi - 1 / s) - slope(x - xi) * (0.5 / xi + 1 / s)) / 2


def _log_ratio(a: np.ndarray, s: np.ndarray) -> np.ndarray:
    """ln|a/s|, accurate also where a is close to s."""
    excess = (a - s) / s
    near = np.abs(excess) < 0.5
    return np.where(near, np.log1p(np.where(near, excess, 0)), np.log(np.abs(a / s)))


def kernel(scheme: Mapping[str, Any], P: float, xi: float, mu: float) -> Kernel:
    """The kernel for data with these attributes. P and mu, the scale of the light-cone GPD, are in GeV."""
    name, xi = scheme.get("scheme"), abs(xi)

    def with_term(term: Function) -> Function:
        return lambda x, s: common(x, s, xi, P / mu) + term(x, s)

    ratio = with_term(lambda x, s: 1.5 / np.abs(s))
    if name == "ratio":
        return Kernel(ratio, xi)
    if name == "hybrid":
        from scipy.special import sici  # slow to import, and only this scheme needs it

        nu_s = scheme["scheme_z_s"] * scheme["a_fm"] / HBAR_C * P
        delta = -3 * (np.euler_gamma + np.log(nu_s))
        return Kernel(ratio, xi, regular=lambda s: 3 * sici(nu_s * s)[0] / (np.pi * s), finite_part=-1.5, delta=delta)
    if name not in ("rimom", "msbar", "mms_exact", "mms_published"):
        raise InputError(f"there is no matching kernel for the scheme '{name}': say under renormalization which it is")
    mu_R = scheme["scheme_mu_gev"]  # the scheme's own term knows only this scale
    if name == "rimom":
        pz, projection = scheme["scheme_pz_gev"], (scheme["scheme_projection"], scheme.get("scheme_p4_fraction", 0))
        return Kernel(with_term(lambda x, s: -P * vertex(P * s, mu_R, pz, *projection)), xi, (-pz / P,) if pz else ())
    if name == "msbar":
        return Kernel(ratio, xi, finite_part=-1.5, delta=1.5 * np.log(mu_R**2 / (4 * P**2)) + 2.5)
    if name == "mms_exact":
        return Kernel(with_term(lambda x, s: -P / mu_R * _outer_tail(1 + s * P / mu_R)), xi, (-mu_R / P,))
    if xi:
        raise InputError("the scheme mms_published has no kernel at non-zero skewness: exclude those kinematics")
    if mu_R != mu:
        raise InputError(f"the mms_published data are at {mu_R} GeV, so matching.mu_gev must be that too")
    return Kernel(with_term(lambda x, s: -_outer_tail(x / (x - s)) / np.abs(x - s)))


def _outer_tail(u: np.ndarray) -> np.ndarray:
    """The modified MS-bar subtraction: -3/(2u) above 1, -3/(2(1 - u)) below 0."""
    return np.where((u > 1) | (u < 0), -1.5 / np.maximum(u, 1 - u), 0)
