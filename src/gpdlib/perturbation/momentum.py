"""From a quasi-GPD on a grid in x to the light-cone GPD there."""

from collections.abc import Sequence

import numpy as np

from gpdlib.config.matching import Matching
from gpdlib.perturbation.convolution import between, convolution_matrix, gauss
from gpdlib.perturbation.coupling import expansion_parameter, matching_scale
from gpdlib.perturbation.evolution import GridEvolution
from gpdlib.perturbation.kernels import kernel
from gpdlib.perturbation.renormalon import rho
from gpdlib.perturbation.scheme import Scheme
from gpdlib.perturbation.wilson import charge_factor

UNDAMPED = 0.05  # the share of the largest |h| that may be left where the renormalon's factor overtakes the decay


class ToLightCone:
    """For one scheme and one class. P is in GeV, and x holds the centres of equal cells."""

    def __init__(
        self, scheme: Scheme, settings: Matching, x: np.ndarray, breaks: Sequence[float], P: float, xi: float
    ) -> None:
        self.scheme, self.x, self.P = scheme, x, P
        self.kernel = convolution_matrix(kernel(scheme, P, xi, settings.mu_gev), x, breaks)
        self.evolution = GridEvolution(scheme.current, settings, x, breaks, xi)
        self._matrices: dict[float, np.ndarray] = {}

    def scale(self, settings: Matching) -> np.ndarray:
        """That of the matching for each x, and NaN where alpha_s is too large."""
        return matching_scale(settings, 2 * np.abs(self.x) * self.P)

    def __call__(self, rows: np.ndarray, settings: Matching, last_nu: float) -> np.ndarray:
        """Match rows (row, x) that come from data up to this Ioffe time. The settings may differ in kappa."""
        if settings.kappa not in self._matrices:
            self._matrices[settings.kappa] = self._matrix(settings)
        matrix = self._matrices[settings.kappa]
        if self.scheme.renormalon:
            return rows @ matrix.T + self._renormalon(rows, matrix, rho(settings, self.scale(settings)), last_nu)
        return rows @ matrix.T

    def _matrix(self, settings: Matching) -> np.ndarray:
        """Each row matches the whole function at its own scale, evolves it, and reads it at its x."""
        mu0, one = self.scale(settings), np.eye(len(self.x))
        a, log = expansion_parameter(settings, mu0), 2 * np.log(mu0 / settings.mu_gev)
        rows = self.evolution.matrix(mu0, settings.final_gev)
        for scale in [] if settings.inverse == "subtractive" else np.unique(mu0[np.isfinite(mu0)]):
            own = mu0 == scale
            at_scale = self.kernel + log[own][0] * self._slope(log.any())
            rows[own] = np.linalg.solve((one + a[own][0] * at_scale).T, rows[own].T).T
        if settings.inverse == "subtractive":
            rows -= a[:, None] * (rows @ self.kernel + log[:, None] * (rows @ self._slope(log.any())))
        return rows / charge_factor(self.scheme, settings, mu0)[:, None]

    def _slope(self, needed: bool | np.bool_) -> np.ndarray:
        """The kernel's derivative by ln mu^2. The charge in a ratio runs along with the GPD."""
        charge = np.eye(len(self.x)) * self.scheme.denominator.charge_dimension * self.scheme.by_rest_frame
        return -self.evolution.one_loop - charge if needed else 0 * charge

    def _renormalon(self, rows: np.ndarray, matrix: np.ndarray, rho: np.ndarray, last_nu: float) -> np.ndarray:
        """What the result gains if h(z) is first multiplied by exp(-rho (z - z_s)) beyond z_s.

        A negative rho would blow up the tail of any reconstruction. So beyond the data the factor ends where the
        product stops falling, and there is no result if it is still large there.
        """
        step, nu_s = self.x[1] - self.x[0], self.scheme.z_s * self.P
        edges = np.linspace(nu_s, np.pi / step, int(np.pi / step / 2))
        nu, weight = (part.ravel() for part in between(edges[:-1], edges[1:], gauss(8)))
        waves = np.exp(-1j * np.outer(self.x, nu))
        h = step * rows @ waves
        exponent = np.outer(-np.nan_to_num(rho) / self.P, nu - nu_s)
        envelope = np.maximum.accumulate(np.abs(h[0])[::-1])[::-1]
        product = np.where(nu >= min(last_nu, nu[-1]), np.log(envelope + 1e-300) + exponent, np.inf)
        end = np.where(rho < 0, nu[product.argmin(1)], np.inf)
        gain = np.expm1(np.where(nu <= end[:, None], exponent, 0)) * weight / np.pi
        # Of the product at that end, only the factor's excess over 1 is in doubt.
        doubt = np.exp(product.min(1)) * -np.expm1(np.minimum(rho, 0) / self.P * (np.minimum(end, nu[-1]) - nu_s))
        largest = max(envelope[0], abs(step * rows[0].sum()))
        return np.where(doubt <= UNDAMPED * largest + 1e-200, (h @ (matrix @ waves.conj() * gain).T).real, np.nan)
