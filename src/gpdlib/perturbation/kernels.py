"""One-loop kernels in x from each scheme to MS-bar, in units of a = alpha_s C_F/(2 pi)."""

import numpy as np

from gpdlib.perturbation.convolution import Function, Kernel
from gpdlib.perturbation.rimom import vertex
from gpdlib.perturbation.scheme import Current, Scheme


def common(current: Current, x: np.ndarray, s: np.ndarray, xi: float, P_over_mu: float) -> np.ndarray:
    """The part that all schemes share, at x and s = x - y."""
    if not xi:
        y = x - s
        u, inside = x / y, (x * y > 0) & (x * s < 0)
        log = np.where(inside, np.log(4 * np.abs(x * s) * P_over_mu**2) - 1, np.sign(u) * _log_ratio(x, s))
        triangle = (
            current.v1 * (s / y * log - np.where(inside, 1, np.sign(u))) - (current.v0 + current.v1) * inside * s / y
        )
        return (triangle - 2 * x / s * log) / np.abs(y)

    def slopes(a: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """(g(a) - g(s))/(a - s) for g(s) = |s|, and for |s| (ln(4 s^2 P^2/mu^2) - 1): no pole at y = +-xi is left."""
        a = np.where(a == 0, 1e-300, a)
        with np.errstate(divide="ignore", invalid="ignore"):
            plain = np.where(a == s, np.sign(s), (np.abs(a) - np.abs(s)) / (a - s))
            return plain, plain * log_s + 2 * np.abs(a) * np.where(a == s, 1 / s, _log_ratio(a, s) / (a - s))

    log_s = np.log(4 * (s * P_over_mu) ** 2) - 1
    (plain_up, up), (plain_down, down) = slopes(x + xi), slopes(x - xi)
    triangle = (current.v0 + current.v1) * (plain_up - plain_down) - current.v1 * (up - down)
    return log_s / np.abs(s) - (up + down) / (2 * s) + triangle / (4 * xi)


def _log_ratio(a: np.ndarray, s: np.ndarray) -> np.ndarray:
    """ln|a/s|, accurate also where a is close to s."""
    excess = (a - s) / s
    near = np.abs(excess) < 0.5
    return np.where(near, np.log1p(np.where(near, excess, 0)), np.log(np.abs(a / s)))


def kernel(scheme: Scheme, P: float, xi: float, mu: float) -> Kernel:
    """P and mu, the scale of the light-cone GPD, are in GeV."""
    own, other, xi = scheme.current, scheme.denominator, abs(xi)

    def with_term(term: Function) -> Function:
        return lambda x, s: common(own, x, s, xi, P / mu) + term(x, s)

    if scheme.name == "mms_exact":
        return Kernel(
            with_term(lambda x, s: -P / scheme.mu * _outer_tail(1 + s * P / scheme.mu)), xi, (-scheme.mu / P,)
        )
    if scheme.name == "mms_published":
        return Kernel(with_term(lambda x, s: -_outer_tail(x / (x - s)) / np.abs(x - s)))
    ratio, log = with_term(lambda x, s: own.n1 / np.abs(s)), np.log(mu**2 / (4 * P**2))
    if scheme.name == "msbar":  # the Wilson line's share of the logarithm is at the data's scale
        return Kernel(ratio, xi, finite_part=-own.n1, delta=own.n1 * log + own.n0 + 3 * np.log(scheme.mu / mu))
    finite_part, delta = other.n1 - own.n1, (own.n1 - other.n1) * log + own.n0 - other.n0
    if scheme.name == "ratio":
        return Kernel(ratio, xi, finite_part=finite_part, delta=delta)
    if scheme.name == "rimom":
        plus = with_term(lambda x, s: -P * vertex(scheme, P * s) - finite_part / np.abs(s))
        delta += 2 * other.charge_dimension * np.log(mu / scheme.mu)
        return Kernel(plus, xi, (-scheme.pz / P,) if scheme.pz else (), None, finite_part, delta)
    from scipy.special import sici  # slow to import, and only the hybrid scheme needs it

    nu_s = scheme.z_s * P
    delta -= 2 * other.n1 * (np.euler_gamma + np.log(nu_s))
    return Kernel(ratio, xi, (), lambda s: 2 * other.n1 * sici(nu_s * s)[0] / (np.pi * s), -own.n1, delta)


def scale_dependence(current: Current, xi: float) -> Kernel:
    """V in dq/d ln mu^2 = a V q, which is minus the derivative of the matching kernel by ln mu^2."""
    xi = abs(xi)
    return Kernel(
        lambda x, s: common(current, x, s, xi, np.exp(0.5)) - common(current, x, s, xi, 1),
        xi,
        delta=-current.charge_dimension,
    )


def _outer_tail(u: np.ndarray) -> np.ndarray:
    """The modified MS-bar subtraction: -3/(2u) above 1, -3/(2(1 - u)) below 0."""
    return np.where((u > 1) | (u < 0), -1.5 / np.maximum(u, 1 - u), 0)
