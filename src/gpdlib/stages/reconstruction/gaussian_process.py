"""A Gaussian process in x. Unlike the other methods, its error includes what lies beyond the last measured nu.

The prior says only that a GPD is smooth in ln x, falls toward abs(x) = 1 with a small tail beyond, and is smaller for
antiquarks. Its mean and width are proportional to h(0).
"""

from functools import cache

import numpy as np

from gpdlib.stages.reconstruction.estimate import Data, Estimate

MODES = 16  # for each sign of x
ANTIQUARKS = 0.4


@cache
def _prior(count: int, step: float, length: float) -> tuple[np.ndarray, np.ndarray]:
    """The mean, and modes L with covariance L L^T, for h(0) = 1 on the grid (i + 1/2) step of both signs."""
    x = (np.arange(count) + 0.5) * step
    u, fall = np.log(x + 0.1), np.clip(1 - x, 0, None)
    width = 1.5 * fall**2 + 0.08 / (1 + x**2) ** 2
    values, vectors = np.linalg.eigh(np.outer(width, width) * np.exp(-((u[:, None] - u) ** 2) / (2 * length**2)))
    # A fixed sign lets a mode mean the same in every job.
    modes = (vectors * np.sign(vectors[0]) * np.sqrt(values.clip(0)))[:, ::-1][:, :MODES]
    empty = np.zeros_like(modes)
    return np.r_[0 * x, 3 * fall**2], np.block([[empty, ANTIQUARKS * modes[::-1]], [modes, empty]])


def estimate(data: Data) -> Estimate:
    step, size = round(float(data.x[1] - data.x[0]), 12), data.h[0, 0].real
    mean, modes = _prior(len(data.x) // 2, step, data.settings.prior_length)
    modes = modes * size * data.settings.prior_scale
    waves = np.exp(-1j * np.outer(data.nu, data.x)) * step
    B = np.vstack([waves.real, waves.imag])
    noise = data.covariance(np.hstack([data.h.real, data.h.imag]))
    # Shrinking and a floor keep the estimate from trusting the small eigenvalues of a noisy covariance.
    noise = 0.95 * noise + np.diag(0.05 * np.diag(noise) + (1e-3 * size) ** 2 + 1e-300)
    seen = B @ modes
    gain = modes @ np.linalg.solve(seen @ seen.T + noise, seen).T
    weights = gain[:, : len(data.nu)] - 1j * gain[:, len(data.nu) :]
    weights[:, 0] += mean - gain @ (B @ mean)
    # The posterior covariance is this part plus the propagated noise, which the resamples already carry.
    return Estimate.linear(data, weights, (modes - gain @ seen).T)
