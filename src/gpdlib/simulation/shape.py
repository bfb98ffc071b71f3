"""A double distribution: in x, in Ioffe time, and with its one-loop correction."""

from dataclasses import dataclass

import numpy as np
from scipy.special import beta as beta_function
from scipy.special import roots_jacobi, spherical_jn

from gpdlib.perturbation.coupling import C_F

_GAUSS = np.polynomial.legendre.leggauss(48)
_U, _W = (_GAUSS[0] + 1) / 2, _GAUSS[1] / 2


@dataclass(frozen=True)
class Shape:
    """x^alpha (1 - x)^beta with unit norm, spread by the profile (1 - y^2) 3/4 over xi (1 - |x|) y.

    One that is odd in xi has y times that profile, and no norm.
    """

    alpha: float
    beta: float
    antiquarks: float
    odd: bool = False

    def _parts(self) -> list[tuple[int, float, float]]:
        """Sign of x, share of the norm, and beta. Antiquarks fall faster."""
        return [(1, 1 - self.antiquarks, self.beta), (-1, self.antiquarks, self.beta + 4)]

    def _density(self, x: np.ndarray, beta: float) -> np.ndarray:
        inside = (x > 0) & (x < 1)
        x = np.where(inside, x, 0.5)
        return inside * x**self.alpha * (1 - x) ** beta / beta_function(self.alpha + 1, beta + 1)

    def in_x(self, x: np.ndarray, xi: float) -> np.ndarray:
        total, side, xi = np.zeros(len(x)), np.sign(xi), abs(xi)
        for sign, share, beta in self._parts():
            if not xi:
                total += share * self._density(sign * x, beta) * (not self.odd)
                continue
            # The partons b whose spread reaches x: |x - b| < xi (1 - b).
            own = sign * x[:, None]
            high = np.clip((own + xi) / (1 + xi), 0, 1)
            low = np.clip((own - xi) / (1 - xi), 0, high) if xi < 1 else 0 * high
            b = low + (high - low) * _U**2
            width = xi * np.maximum(1 - b, 1e-12)
            profile = 0.75 * np.clip(1 - ((own - b) / width) ** 2, 0, None) / width
            profile *= side * sign * (own - b) / width if self.odd else 1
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
                if self.odd:
                    profile = -3j * np.sign(nu[..., None] * xi) * spherical_jn(2, spread) / spread
                total += share * (np.exp(-1j * sign * nu[..., None] * b) * profile) @ (weights / weights.sum())
        return total

    def moment(self, n: int) -> float:
        """int dx x^n at zero skewness."""
        return (not self.odd) * sum(
            sign**n * share * beta_function(self.alpha + n + 1, beta + 1) / beta_function(self.alpha + 1, beta + 1)
            for sign, share, beta in self._parts()
        )

    def on_lattice(
        self, nu: np.ndarray, xi: float, z_mu: np.ndarray, alpha_s: float, triangle: tuple[int, int] = (1, -1)
    ) -> np.ndarray:
        """`in_nu` with its one-loop correction in the ratio scheme. The quarks lose shares b and c of momentum.

        `triangle` is the constant and the coefficient of L in that diagram, where the operators differ.
        """
        tree, L = self.in_nu(nu, xi), 2 * np.log(z_mu / 2) + 2 * np.euler_gamma
        b, db = _U**3, 3 * _U**2 * _W  # crowded toward the logarithm at 0
        shorter, phase = self.in_nu(np.outer(nu, 1 - b), xi), np.outer(nu * xi, b)
        both = (shorter * np.sinc(phase / np.pi) - tree[:, None]) @ (b * db)  # here b stands for b + c
        one = 2 * (shorter * np.cos(phase) - tree[:, None]) * (np.outer(L + 1, 1 - b) + 2 * np.log(b)) @ (db / b)
        return tree + alpha_s * C_F / (2 * np.pi) * ((triangle[0] + triangle[1] * L) * both - one)
