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
    """For one scheme and one class. P is in GeV, and x holds the centres of equal cells, up to the last break."""

    def __init__(
        self, scheme: Scheme, settings: Matching, x: np.ndarray, breaks: Sequence[float], P: float, xi: float
    ) -> None:
        self.scheme, self.x, self.P = scheme, x, P
        self.scale = matching_scale(settings, 2 * np.abs(x) * P)  # NaN where alpha_s is too large
        self.rho = rho(settings, self.scale) if scheme.renormalon else None
        # Matching leaves tails beyond the grid, and evolution brings them back in: up to 3e-3 with resummation.
        wide = settings.resum or settings.kappa != 1 or settings.evolution
        tail = max(breaks) * 4 ** ((np.arange(16 if wide else 0) + 0.5) / 16)
        grid, own = np.r_[-tail[::-1], x, tail], slice(len(tail), len(tail) + len(x))
        breaks = [*breaks, -4 * max(breaks), 4 * max(breaks)] if wide else breaks
        mu0 = np.pad(self.scale, len(tail), constant_values=np.nan)
        self.matrix = _matrix(scheme, settings, grid, breaks, P, xi, mu0)[own, own]

    def __call__(self, rows: np.ndarray, last_nu: float) -> np.ndarray:
        """Match rows (row, x) that come from data up to this Ioffe time."""
        return rows @ self.matrix.T + (0 if self.rho is None else self._renormalon(rows, self.rho, last_nu))

    def _renormalon(self, rows: np.ndarray, rho: np.ndarray, last_nu: float) -> np.ndarray:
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
        return np.where(doubt <= UNDAMPED * largest + 1e-200, (h @ (self.matrix @ waves.conj() * gain).T).real, np.nan)


def _matrix(
    scheme: Scheme, settings: Matching, x: np.ndarray, breaks: Sequence[float], P: float, xi: float, mu0: np.ndarray
) -> np.ndarray:
    """Each row matches the whole function at its own scale mu0, evolves it, and reads it at its x."""
    evolution, one = GridEvolution(scheme.current, settings, x, breaks, xi), np.eye(len(x))
    a, log = expansion_parameter(settings, mu0), 2 * np.log(mu0 / settings.mu_gev)
    K, slope = convolution_matrix(kernel(scheme, P, xi, settings.mu_gev), x, breaks), 0 * one
    if np.nan_to_num(log).any():  # dK/d ln mu^2; the charge in a ratio runs along with the GPD
        slope = -evolution.one_loop - one * scheme.denominator.charge_dimension * scheme.by_rest_frame
    rows = evolution.matrix(mu0, settings.final_gev)
    if settings.inverse == "subtractive":
        rows -= a[:, None] * (rows @ K + log[:, None] * (rows @ slope))
    else:
        for scale in np.unique(mu0[np.isfinite(mu0)]):
            own = mu0 == scale
            rows[own] = np.linalg.solve((one + a[own][0] * (K + log[own][0] * slope)).T, rows[own].T).T
    return rows / charge_factor(scheme, settings, mu0)[:, None]
