"""A Gaussian process in x. Unlike the other methods, its error includes what lies beyond the last measured nu.

The prior says that a quasi-GPD is smooth on each side of 0, falls toward abs(x) = 1 with a tail beyond, and is smaller
for antiquarks. Its mean is proportional to h(0), and its width to the largest abs(h).
"""

from functools import cache

import numpy as np

from gpdlib.stages.reconstruction.estimate import Data, Estimate
from gpdlib.statistics.fitting import LEAST_SHRINKAGE, is_poor

MODES = 32  # half of them for each sign of x
ANTIQUARKS = 0.3  # their prior's width, over that of the quarks
FLOOR = 1e-3  # no h is trusted beyond this share of the largest


@cache
def _prior(count: int, step: float, length: float) -> tuple[np.ndarray, np.ndarray]:
    """The mean, and modes L with covariance L L^T, for h(0) = 1 on the grid (i + 1/2) step of both signs."""
    x = (np.arange(count) + 0.5) * step
    u, fall = np.log(1 + x), np.clip(1 - x, 0, None)
    width = 1.5 * fall + 0.7 / (1 + x**2) ** 2  # wider at large x than the mean, or a broad GPD would lie outside
    values, vectors = np.linalg.eigh(np.outer(width, width) * np.exp(-((u[:, None] - u) ** 2) / (2 * length**2)))
    vectors *= np.sign(vectors[0])  # so that a mode means the same in every job
    modes = (vectors * np.sqrt(values.clip(0)))[:, ::-1][:, : MODES // 2]
    empty = np.zeros_like(modes)
    return np.r_[0 * x, 3 * fall**2], np.block([[empty, ANTIQUARKS * modes[::-1]], [modes, empty]])


def estimate(data: Data) -> Estimate:
    step, count = round(float(data.x[1] - data.x[0]), 12), len(data.nu)
    size = np.abs(data.h[0]).max() or 1
    mean, modes = _prior(len(data.x) // 2, step, data.settings.prior_length)
    modes = modes * size * data.settings.prior_scale
    waves = np.exp(-1j * np.outer(data.nu, data.x)) * step
    B, y = np.vstack([waves.real, waves.imag]), np.hstack([data.h.real, data.h.imag])
    # Shrinking and a floor keep the estimate from trusting the small eigenvalues of a noisy covariance.
    noise = data.covariance(y)
    noise = (1 - LEAST_SHRINKAGE) * noise + np.diag(LEAST_SHRINKAGE * np.diag(noise) + (FLOOR * size) ** 2)
    seen = B @ modes
    total = seen @ seen.T + noise
    gain = modes @ np.linalg.solve(total, seen).T
    weights = gain[:, :count] - 1j * gain[:, count:]
    weights[:, 0] += mean - gain @ (B @ mean)
    residual, warning = y[0] - y[0, 0] * (B @ mean), ""
    if is_poor(residual @ np.linalg.solve(total, residual), 2 * count - 2):
        warning = "the data contradict the prior, so the band is too narrow; raise prior_scale, or lower z_max"
    # The posterior covariance is this part plus the propagated noise, which the resamples already carry.
    return Estimate.linear(data, weights, (modes - gain @ seen).T, warning)
