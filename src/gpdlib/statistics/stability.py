"""Whether the resamples of a nonlinear fit can stand for its error. Every such fit asks, and says the answer."""

import numpy as np

from gpdlib.statistics.fitting import EXACT
from gpdlib.statistics.samples import Samples

FEWEST = 10  # resamples, to tell their shape
BULK = 0.683


def instability(
    samples: Samples,
    rows: np.ndarray,
    converged: np.ndarray | bool = True,
    lower: np.ndarray | float = -np.inf,
    upper: np.ndarray | float = np.inf,
) -> np.ndarray:
    """For each fitted number in rows (row, ...), why it is unstable, as in "has resamples that run away"; or "".

    `converged` and the limits broadcast against the rows. A number whose estimate is NaN was not fitted, and passes.
    """
    if np.iscomplexobj(rows):
        real, imaginary = (instability(samples, part, converged) for part in (rows.real, rows.imag))
        return np.where(real == "", imaginary, real)
    flat = rows.reshape(len(rows), -1)
    found = {
        "did not converge on every resample": ~(np.isfinite(rows) & converged).all(0).ravel(),
        "has a parameter at its limit": ((rows <= lower) | (rows >= upper)).any(0).ravel(),
        **_shapes(flat[0], flat[samples.resamples], samples),
    }
    reasons = np.select(list(found.values()), list(found), "")
    return np.where(np.isnan(flat[0]), "", reasons).reshape(rows.shape[1:])


def _shapes(estimate: np.ndarray, resamples: np.ndarray, samples: Samples) -> dict[str, np.ndarray]:
    """Fewer than one in a thousand Gaussian series trips one of these, for any number of resamples."""
    shift = np.nan_to_num(resamples - estimate, posinf=0, neginf=0)
    size = np.abs(shift).max(0)
    shift /= np.where(size > 0, size, 1)
    # A resample that omits a configuration which this fit lacks is the estimate again, and says nothing.
    own = (np.abs(shift) > 1e-6).any(1)
    shift, weight, n = shift[own], samples.weight[own], int(own.sum())
    if n < FEWEST:
        return {}
    noisy, centre, spread = size > EXACT * (1 + np.abs(estimate)) * 100, np.median(shift, 0), shift.std(0)
    bulk = np.quantile(np.abs(shift - centre), BULK, 0)
    # The share of the variance that the best cut into two groups leaves: 0.36 for a Gaussian.
    left, sums = np.arange(1, n)[:, None], np.cumsum(np.sort(shift - shift.mean(0), 0), 0)[:-1]
    between = (sums**2 / (left * (n - left))).max(0)
    return {
        "has resamples that run away": noisy & (spread > (1.5 + 8 / np.sqrt(n)) * bulk),
        "has resamples that fall into two groups": noisy & (between > (1 - 0.12 * (1 - 9 / n)) * spread**2),
        "has its resamples far from its estimate": noisy & (np.abs(centre) > 2 * spread * np.sqrt(weight.sum())),
    }
