"""Non-singlet evolution: of charges, of moments at any skewness, and in x."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from gpdlib.config.matching import Matching
from gpdlib.perturbation.convolution import Kernel, convolution_matrix
from gpdlib.perturbation.coupling import C_F, alpha_s, beta_coefficients, expansion_parameter, integral, running
from gpdlib.perturbation.kernels import scale_dependence
from gpdlib.perturbation.scheme import Current
from gpdlib.perturbation.splitting import one_loop_dimensions, two_loop, two_loop_dimensions


def has_nlo(current: Current) -> bool:
    """The two-loop splitting function here is that of the currents whose charge is conserved."""
    return not current.charge_dimension


def lengths(settings: Matching, nlo: bool, from_gev: Any, to_gev: Any) -> np.ndarray:
    """I0 and I1, the integrals of s and s^2 over ln mu^2. Leading order keeps the first term of I0 alone."""
    start, stop = np.broadcast_arrays(running(settings, from_gev), running(settings, to_gev))
    if not settings.alpha_s:
        return np.array([start + stop] * 2)
    if nlo:
        return np.array([integral(settings, power, start, stop) for power in (1, 2)])
    return np.array([np.log(start / stop) / beta_coefficients(settings.n_f or 0)[0], 0 * start])


def charge_running(current: Current, settings: Matching, from_gev: Any, to_gev: Any) -> np.ndarray:
    """The MS-bar charge at the second scale over that at the first. The tensor's runs, at leading order."""
    if not current.charge_dimension:
        return np.ones(np.broadcast(from_gev, to_gev).shape)
    if settings.n_f is None:  # then the coupling is that of mu_gev throughout, as in the kernels
        a = expansion_parameter(settings, settings.mu_gev)
        return (np.asarray(from_gev) / to_gev) ** (2 * a * current.charge_dimension)
    for scale in (from_gev, to_gev):
        if not np.ndim(scale):
            alpha_s(settings, scale)
    return np.exp(-2 * C_F * current.charge_dimension * lengths(settings, False, from_gev, to_gev)[0])


def moment_evolution(
    current: Current, settings: Matching, xi: float, count: int, from_gev: Any, to_gev: Any
) -> np.ndarray:
    """(..., n, m): from <x^m> at one scale to <x^n> at the other. The two-loop mixing at xi != 0 is left out."""
    nlo = settings.nlo and has_nlo(current)
    I0, I1 = lengths(settings, nlo, from_gev, to_gev)[..., None]
    exponent = I0 * one_loop_dimensions(current, count)
    if nlo:
        exponent += I1 * two_loop_dimensions(settings.n_f, count)
    to_conformal, back = gegenbauer(xi, count)
    return np.eye(count) + (back * np.expm1(-exponent)[..., None, :]) @ to_conformal


def gegenbauer(xi: float, count: int) -> tuple[np.ndarray, np.ndarray]:
    """The monic polynomials of index 3/2 in x/xi by powers of x, and the inverse of that matrix."""
    n = np.arange(count)
    step = xi**2 * n * (n + 2) / ((2 * n + 1) * (2 * n + 3))  # x G_n = G_(n+1) + step_n G_(n-1)
    forth, back = np.eye(count), np.eye(count)
    for j in range(1, count - 1):
        forth[j + 1] = np.roll(forth[j], 1) - step[j] * forth[j - 1]
        back[j + 1] = np.roll(back[j], 1) + np.roll(back[j] * step, -1)
    return forth, back


class GridEvolution:
    """In x, DGLAP and ERBL alike. At xi != 0 it is of leading order."""

    def __init__(self, current: Current, settings: Matching, x: np.ndarray, breaks: Sequence[float], xi: float) -> None:
        self.current, self.settings, self.x, self.breaks, self.xi = current, settings, x, breaks, xi
        self.nlo = settings.nlo and has_nlo(current) and not xi

    @cached_property
    def one_loop(self) -> np.ndarray:
        """V, in units of a."""
        return convolution_matrix(scale_dependence(self.current, self.xi), self.x, self.breaks)

    @cached_property
    def two_loop(self) -> np.ndarray:
        def plus(x: np.ndarray, s: np.ndarray) -> np.ndarray:
            y = x - s
            inside = (np.abs(x) < np.abs(y)) & (x != 0)
            values = np.zeros(y.shape)
            values[inside] = two_loop((x / y)[inside], (-s / y)[inside], self.settings.n_f or 0) / np.abs(y[inside])
            return values

        return convolution_matrix(Kernel(plus), self.x, self.breaks)

    def matrix(self, from_gev: np.ndarray, to_gev: float) -> np.ndarray:
        """Row i is that of exp(I0 P0 + I1 P1) from the scale from_gev[i]. It is NaN where that is."""
        I0, I1 = lengths(self.settings, self.nlo, from_gev, to_gev)[..., None]
        rows, moved = np.eye(len(self.x)) + 0 * I0, np.abs(I0[:, 0]) > 0
        if not moved.any():
            return rows
        parts = [(2 * C_F * I0[moved], self.one_loop), *([(I1[moved], self.two_loop)] if self.nlo else [])]
        size = sum(np.abs(length).max() * np.abs(np.diag(kernel)).max() for length, kernel in parts)
        steps, total = int(size / 3) + 1, rows[moved]
        for _ in range(steps):  # Taylor's series treats all scales at once; short steps keep it from cancelling
            term, order = total, 0
            while np.abs(term).max() > 1e-14 * np.abs(total).max():
                order += 1
                term = sum(length * (term @ kernel) for length, kernel in parts) / (order * steps)
                total = total + term
        rows[moved] = total
        return rows
