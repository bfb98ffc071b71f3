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
CLEARLY = 3.0  # in the log of the evidence
NOTE = (
    "warning: the band of reconstruction.method gaussian_process is too narrow on the light cone, the more so the "
    "better the data, since x_c cuts off the quasi-GPD's tails: quote light_cone.nc (infer) instead"
)
FLOOR = 1e-3  # no h is trusted beyond this share of the largest


@cache
def _prior(count: int, step: float, length: float) -> tuple[np.ndarray, np.ndarray]:
    """The mean, and modes L with covariance L L^T, for h(0) = 1 on the grid (i + 1/2) step."""
    x = (np.arange(count) + 0.5) * step
    u, fall = np.log(1 + x), np.clip(1 - x, 0, None)
    width = 1.5 * fall + 0.7 / (1 + x**2) ** 2  # wider at large x than the mean, or a broad GPD would lie outside
    values, vectors = np.linalg.eigh(np.outer(width, width) * np.exp(-((u[:, None] - u) ** 2) / (2 * length**2)))
    vectors *= np.sign(vectors[0])  # so that a mode means the same in every job
    return 3 * fall**2, (vectors * np.sqrt(values.clip(0)))[:, ::-1][:, : MODES // 2]


def estimate(data: Data) -> Estimate:
    """The partons are at x > 0, unless the data clearly put them at x < 0 or on both sides, as a pion's can be."""
    y = np.hstack([data.h.real, data.h.imag])
    size = np.abs(data.h[0]).max() or 1
    # Shrinking and a floor keep the estimate from trusting the small eigenvalues of a noisy covariance.
    noise = data.covariance(y)
    noise = (1 - LEAST_SHRINKAGE) * noise + np.diag(LEAST_SHRINKAGE * np.diag(noise) + (FLOOR * size) ** 2)
    found = [_conditioned(data, y[0], noise, size, share) for share in (1, 0, 0.5)]
    best = int(np.argmax([evidence - CLEARLY * bool(i) for i, (evidence, *_) in enumerate(found)]))
    return Estimate.linear(data, *found[best][1:])


def _conditioned(
    data: Data, y: np.ndarray, noise: np.ndarray, size: float, share: float
) -> tuple[float, np.ndarray, np.ndarray, str]:
    """The log of the evidence, the weights, the modes and a warning, for this share of the prior's mean at x > 0."""
    step, count = round(float(data.x[1] - data.x[0]), 12), len(data.nu)
    mean, modes = _prior(len(data.x) // 2, step, data.settings.prior_length)
    right, left = (ANTIQUARKS + (1 - ANTIQUARKS) * own for own in (share, 1 - share))
    mean = np.r_[(1 - share) * mean[::-1], share * mean]
    modes = np.block([[0 * modes, left * modes[::-1]], [right * modes, 0 * modes]]) * size * data.settings.prior_scale
    waves = np.exp(-1j * np.outer(data.nu, data.x)) * step
    B = np.vstack([waves.real, waves.imag])
    seen = B @ modes
    total = seen @ seen.T + noise
    gain = modes @ np.linalg.solve(total, seen).T
    weights = gain[:, :count] - 1j * gain[:, count:]
    weights[:, 0] += mean - gain @ (B @ mean)
    residual, warning = y - y[0] * (B @ mean), ""
    if is_poor(chi2 := residual @ np.linalg.solve(total, residual), 2 * count - 2):
        warning = "the data contradict the prior, so the band is too narrow; raise prior_scale, or lower z_max"
    # The posterior covariance is this part plus the propagated noise, which the resamples already carry.
    return -(chi2 + np.linalg.slogdet(total)[1]) / 2, weights, (modes - gain @ seen).T, warning
