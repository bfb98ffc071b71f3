"""The short-distance expansion of the renormalized h(z) in moments. Lengths are in 1/GeV."""

from dataclasses import replace

import numpy as np

from gpdlib.config.matching import Matching
from gpdlib.perturbation.coupling import expansion_parameter, matching_scale
from gpdlib.perturbation.evolution import charge_running, has_nlo, lengths, moment_evolution
from gpdlib.perturbation.renormalon import rho
from gpdlib.perturbation.rimom import to_ratio
from gpdlib.perturbation.scheme import Current, Scheme
from gpdlib.perturbation.splitting import harmonic, wilson_line_dimensions

NATURAL = 2 * np.exp(-np.euler_gamma)  # L vanishes at mu = NATURAL/z


def scale_at(settings: Matching, z: np.ndarray) -> np.ndarray:
    """The scale of the matching at each z, and NaN where alpha_s is too large. A local current has no logarithm."""
    return np.where(z > 0, matching_scale(settings, NATURAL / np.where(z > 0, z, 1)), settings.mu_gev)


def _log(z: np.ndarray, mu: np.ndarray | float) -> np.ndarray:
    """L, and 0 at z = 0."""
    return 2 * np.log(np.where(z > 0, z * mu / NATURAL, 1))


def rest_frame_coefficient(
    current: Current, settings: Matching, z: np.ndarray, renormalon: bool = False, mu_gev: float | None = None
) -> np.ndarray:
    """C_0(z, mu): the MS-bar matrix element at rest over the charge, both at `mu_gev`, by default the matching's."""
    mu0, mu = scale_at(settings, z), mu_gev or settings.mu_gev
    C0 = 1 + expansion_parameter(settings, mu0) * (current.n1 * _log(z, mu0) + current.n0)
    if renormalon:
        C0 += z * rho(settings, mu0)
    growth = wilson_line_dimensions(settings.n_f or 0) @ lengths(settings, settings.nlo and has_nlo(current), mu0, mu)
    return np.where(z > 0, C0 * np.exp(growth) * charge_running(current, settings, mu, mu0), 1)


def coefficients(scheme: Scheme, settings: Matching, z: np.ndarray, xi: float, count: int) -> np.ndarray:
    """C (z, n, m) in h(z) = sum (-i nu)^n/n! C <x^m>, for moments at the final scale and n, m below `count`."""
    mu0, one = scale_at(settings, z), np.eye(count)
    constant, slope = _ratio_scheme(scheme.current, xi, count)
    term, factor = _scheme_term(scheme, settings, z, mu0)
    correction = constant + _log(z, mu0)[:, None, None] * slope + term[:, None, None] * one
    C = one + expansion_parameter(settings, mu0)[:, None, None] * correction
    if (mu0 != settings.final_gev).any():
        C = C @ moment_evolution(scheme.current, settings, xi, count, settings.final_gev, mu0)
    return factor[:, None, None] * C


def charge_factor(scheme: Scheme, settings: Matching, mu0: np.ndarray) -> np.ndarray:
    """A ratio was multiplied by the charge at one scale. Its kernel at mu0 is for the charge at mu0."""
    if not scheme.by_rest_frame:
        return np.ones(mu0.shape)
    return charge_running(scheme.denominator, settings, mu0, scheme.mu or settings.mu_gev)


def _ratio_scheme(current: Current, xi: float, count: int) -> tuple[np.ndarray, np.ndarray]:
    """The one-loop term (n, m) without L, and the coefficient of L."""
    n, m = np.indices((count, count))
    H1, H2, k = harmonic(count), harmonic(count, 2), np.maximum(n - m, 1)
    triangle = 1 / ((n + 1) * (n + 2)) - (n == m) / 2
    sails = np.where(n == m, 2 * (H1[n] + 1 / (n + 1) - 1), -2 * (m + 1) / (k * (n + 1)))
    logs = np.where(n == m, -2 * (H1[n] ** 2 + H2[n]), 4 * (H1[n] - H1[k - 1]) / k)
    weight = np.where((n >= m) & ((n - m) % 2 == 0), float(xi) ** np.abs(n - m), 0)
    return weight * (current.v0 * triangle + sails + logs), weight * (current.v1 * triangle + sails)


def _scheme_term(scheme: Scheme, settings: Matching, z: np.ndarray, mu0: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """What sets a scheme apart from the ratio to its own rest frame: a term in units of a, and a factor.

    Resummation turns the rest frame's coefficient from a term into a factor, with its own scale at each z.
    """
    own, other, L, apart = scheme.current, scheme.denominator, _log(z, mu0), z > 0
    term, factor = apart * ((own.n1 - other.n1) * L + own.n0 - other.n0), charge_factor(scheme, settings, mu0)
    if scheme.name == "hybrid":
        beyond = np.maximum(z, scheme.z_s)
        if settings.resum:
            C0 = rest_frame_coefficient(other, settings, np.r_[scheme.z_s, beyond], scheme.renormalon)
            return term, factor * np.where(beyond > scheme.z_s, C0[1:] / C0[0], 1)
        if scheme.renormalon:
            factor = factor * np.exp(rho(settings, mu0) * (beyond - scheme.z_s))
        term += 2 * other.n1 * np.log(beyond / scheme.z_s)
    elif scheme.name == "rimom":
        term = term - to_ratio(replace(scheme, current=other), z) + 2 * other.charge_dimension * np.log(mu0 / scheme.mu)
    elif scheme.name == "msbar":
        if settings.resum:
            C0 = rest_frame_coefficient(own, settings, z, mu_gev=scheme.mu)
            return 0 * L, C0 * charge_running(own, settings, mu0, scheme.mu)
        term = apart * (own.n1 * _log(z, scheme.mu) + own.n0) + 2 * own.charge_dimension * np.log(mu0 / scheme.mu)
    elif scheme.name == "mms_exact":
        term = modified_msbar(z * scheme.mu)
    return term, factor


def modified_msbar(t: np.ndarray) -> np.ndarray:
    """The term of that scheme, for t = z times its scale."""
    from scipy.special import exp1  # slow to import, and most runs do not need it

    it = 1j * np.where(t == 0, 1e-12, t)
    return 3 * (np.log(np.abs(it)) + np.euler_gamma) + 1.5 * (exp1(-it) + np.exp(it) * exp1(it))
