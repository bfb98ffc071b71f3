"""A GPD model, and the bare amplitudes that follow from it.

H and E are double distributions times dipole form factors. They reach the lattice through the one-loop ratio-scheme
relation in coordinate space, which shares no code with the matching in x that later undoes it.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.special import beta as beta_function
from scipy.special import roots_jacobi, spherical_jn

from gpdlib.perturbation.coupling import C_F
from gpdlib.physics import operators
from gpdlib.physics.kinematics import HBAR_C, Kinematics
from gpdlib.simulation.settings import Simulation

MU_GEV = 2.0
Z_V, DELTA_M_GEV = 0.8, 0.35  # the bare operator is the renormalized one times exp(-delta_m |z|)/Z_V
DIPOLES = {"H": (1.0, 1.5), "E": (2.7, 1.1)}  # F1 and F2: the value at t = 0, and the mass in GeV
SUBLEADING = 0.02  # the other amplitudes, relative to the first

_GAUSS = np.polynomial.legendre.leggauss(48)
_U, _W = (_GAUSS[0] + 1) / 2, _GAUSS[1] / 2


@dataclass(frozen=True)
class Shape:
    """x^alpha (1 - x)^beta with unit norm, spread by the profile (1 - y^2) 3/4 over xi (1 - |x|) y."""

    alpha: float
    beta: float
    antiquarks: float

    def _parts(self) -> list[tuple[int, float, float]]:
        """Sign of x, share of the norm, and beta. Antiquarks fall faster."""
        return [(1, 1 - self.antiquarks, self.beta), (-1, self.antiquarks, self.beta + 4)]

    def _density(self, x: np.ndarray, beta: float) -> np.ndarray:
        inside = (x > 0) & (x < 1)
        x = np.where(inside, x, 0.5)
        return inside * x**self.alpha * (1 - x) ** beta / beta_function(self.alpha + 1, beta + 1)

    def in_x(self, x: np.ndarray, xi: float) -> np.ndarray:
        total, xi = np.zeros(len(x)), abs(xi)
        for sign, share, beta in self._parts():
            if not xi:
                total += share * self._density(sign * x, beta)
                continue
            # The partons b whose spread reaches x: |x - b| < xi (1 - b).
            own = sign * x[:, None]
            high = np.clip((own + xi) / (1 + xi), 0, 1)
            low = np.clip((own - xi) / (1 - xi), 0, high) if xi < 1 else 0 * high
            b = low + (high - low) * _U**2
            width = xi * np.maximum(1 - b, 1e-12)
            profile = 0.75 * np.clip(1 - ((own - b) / width) ** 2, 0, None) / width
            total += share * (self._density(b, beta) * profile * (high - low)) @ (2 * _U * _W)
        return total

    def in_nu(self, nu: np.ndarray, xi: float) -> np.ndarray:
        """int dx exp(-i nu x) of `in_x`."""
        total = np.zeros(nu.shape, complex)
        for sign, share, beta in self._parts():
            if share:
                nodes, weights = roots_jacobi(32, beta, self.alpha)
                b = (nodes + 1) / 2
                spread = np.abs(nu[..., None] * xi * (1 - b)) + 1e-30
                profile = 3 * spherical_jn(1, spread) / spread if xi else 1
                total += share * (np.exp(-1j * sign * nu[..., None] * b) * profile) @ (weights / weights.sum())
        return total

    def on_lattice(self, nu: np.ndarray, xi: float, z_mu: np.ndarray, alpha_s: float) -> np.ndarray:
        """`in_nu` with its one-loop correction in the ratio scheme. The quarks lose shares b and c of momentum."""
        tree, L = self.in_nu(nu, xi), 2 * np.log(z_mu / 2) + 2 * np.euler_gamma
        b, db = _U**3, 3 * _U**2 * _W  # crowded toward the logarithm at 0
        shorter, phase = self.in_nu(np.outer(nu, 1 - b), xi), np.outer(nu * xi, b)
        both = (shorter * np.sinc(phase / np.pi) - tree[:, None]) @ (b * db)  # here b stands for b + c
        one = 2 * (shorter * np.cos(phase) - tree[:, None]) * (np.outer(L + 1, 1 - b) + 2 * np.log(b)) @ (db / b)
        return tree + alpha_s * C_F / (2 * np.pi) * ((1 - L) * both - one)


def shape(settings: Simulation, gpd: str) -> Shape:
    return Shape(settings.alpha, settings.beta + (gpd == "E"), settings.antiquarks)


def form_factor(gpd: str, t_gev2: float) -> float:
    value, mass = DIPOLES[gpd]
    return value / (1 - t_gev2 / mass**2) ** 2


def bare_factor(settings: Simulation, z: np.ndarray) -> np.ndarray:
    return np.exp(-DELTA_M_GEV * settings.a_fm / HBAR_C * np.abs(z)) / Z_V


def renormalized(settings: Simulation, kinematics: Kinematics) -> dict[str, np.ndarray]:
    """The Lorentz-invariant quasi-GPDs in the ratio scheme, for z = 0..z_max."""
    z, gev = np.arange(settings.z_max + 1), HBAR_C / settings.a_fm
    k = kinematics.invariants(settings.am, settings.L)
    z_mu = tuple(np.maximum(z, 1) / gev * MU_GEV)
    return {
        gpd: form_factor(gpd, float(k.t) * gev**2)
        * _on_lattice(shape(settings, gpd), tuple(k.P3 * z), skewness(kinematics), z_mu, settings.alpha_s)
        for gpd in operators.get("vector", settings.hadron).gpds
    }


@cache
def _on_lattice(own: Shape, nu: tuple[float, ...], xi: float, z_mu: tuple[float, ...], alpha_s: float) -> np.ndarray:
    return own.on_lattice(np.array(nu), xi, np.array(z_mu), alpha_s)


def skewness(kinematics: Kinematics) -> float:
    """At P3 = 0 there is none, and the model has no use for one."""
    return kinematics.xi if kinematics.P3 else 0.0


def amplitudes(settings: Simulation, kinematics: Kinematics) -> np.ndarray:
    """The bare scaled amplitudes (amplitude, z = 0..z_max), with the symmetries that real ones have."""
    hadron, z = operators.get("vector", settings.hadron), np.arange(settings.z_max + 1)
    gpds = renormalized(settings, kinematics)
    odd = np.where(np.isin(hadron.amplitudes, hadron.odd_in_xi), skewness(kinematics), 1)
    powers = np.array(hadron.z_powers)[:, None]
    scaled = SUBLEADING * odd[:, None] * (1j * z) ** powers / 4.0 ** (powers > 1) * gpds["H"]
    k = kinematics.invariants(settings.am, settings.L)
    terms = hadron.definition("lorentz_invariant", k if k.P3 else k._replace(delta3=0))
    assert not isinstance(terms, str)
    for gpd, (_, _, leading, *_) in hadron.gpds.items():  # each makes up what its GPD still lacks
        others = sum(c * scaled[i - 1] for i, c in terms[gpd].items() if i != leading)
        scaled[leading - 1] = (gpds[gpd] - others) / terms[gpd][leading]
    return scaled * bare_factor(settings, z)
