"""The posterior of a linear model, averaged over a family of priors by their evidence."""

import math
from dataclasses import dataclass, replace

import numpy as np

from gpdlib.stages.inference.prior import Prior

# The corrections may be larger than expected by these factors, at these prior odds: only the data can force that.
LEVELS, ODDS = np.array([1.0, 3.0, 10.0]), np.array([1, 0.01, 1e-4])
KEPT = 64  # draws from the weighted members stand for all of them
# Precise data would pick one member of a finite family, and lose the spread between those that lie close to it.
FEWEST, TEMPERS = 4, np.geomspace(1, 0.25, 13)  # effective members, and the powers of the evidence that may give them
UNSEEN = 1e-4  # combinations of data whose prior variance is below this share of their noise say nothing


@dataclass(frozen=True)
class Posterior:
    #: (coefficient, point): the estimate is this times the data, which also carries their resamples and shifts.
    gain: np.ndarray
    #: (correction, coefficient): how far the estimate is off if a correction has its expected size.
    shifts: np.ndarray
    #: The rest of the posterior covariance: what the data leave open, and how the priors disagree.
    open: np.ndarray
    #: (point, point): from the data to the fit, corrections included.
    hat: np.ndarray
    #: The root mean square of the LEVELS that the data chose.
    level: float
    chi2: float
    #: The points, less the effective number of parameters.
    dof: float


def is_high(chi2: float, dof: float) -> bool:
    return dof >= 1 and chi2 >= dof + 2 * math.sqrt(2 * dof)


def posterior(prior: Prior, design: np.ndarray, corrections: np.ndarray, y: np.ndarray, noise: np.ndarray) -> Posterior:
    """y = design c + corrections e + noise, where c has the prior and each e is standard normal times a level.

    If chi2 is two sigma too large, it is repeated with the noise scaled by chi2/dof, and the excess counts as open.
    """
    first = _posterior(prior, design, corrections, y, noise)
    if not is_high(first.chi2, first.dof):
        return first
    factor = first.chi2 / first.dof
    found = _posterior(prior, design, corrections, y, factor * noise)
    excess = (factor - 1) * found.gain @ noise @ found.gain.T
    return replace(found, open=found.open + excess, chi2=factor * found.chi2)


def _posterior(prior: Prior, design: np.ndarray, terms: np.ndarray, y: np.ndarray, noise: np.ndarray) -> Posterior:
    white = np.linalg.inv(np.linalg.cholesky(noise))
    B, S = white @ design, white @ terms
    values, vectors = np.linalg.eigh(B @ prior.typical() @ B.T + LEVELS[-1] ** 2 * S @ S.T)
    informative = vectors[:, values >= min(UNSEEN, values[-1])].T
    reduce, B, S = informative @ white, informative @ B, informative @ S
    data, seen = reduce @ y, prior.seen(B)
    signal, rest = seen @ seen.mT, np.eye(len(B)) + LEVELS[:, None, None] ** 2 * (S @ S.T)
    log_weight = np.array([_log_evidence(signal + own, data) for own in rest]) + np.log(ODDS)[:, None]
    drawn, weight = _representatives(log_weight)
    level, member = np.unravel_index(drawn, log_weight.shape)

    root = np.linalg.inv(np.linalg.cholesky(signal[member] + rest[level]))
    factors = prior.factors(member)
    learnt = factors @ (root @ seen[member]).mT
    gains = learnt @ root
    gain = np.tensordot(weight, gains, 1)
    shifts = np.tensordot(weight * LEVELS[level], gains, 1) @ S
    apart = ((gains - gain) @ data)[..., None]
    covariance = _mean_square(factors, weight) - _mean_square(learnt, weight) + _mean_square(apart, weight)
    fitted = S.T @ np.tensordot(weight * LEVELS[level] ** 2, root.mT @ root, 1)
    hat = (design @ gain + terms @ fitted) @ reduce
    open_ = covariance - gain @ gain.T - shifts @ shifts.T
    quality = float(np.sum((white @ (y - hat @ y)) ** 2)), float(len(y) - np.trace(hat))
    return Posterior(gain @ reduce, shifts.T, open_, hat, float(np.sqrt(weight @ LEVELS[level] ** 2)), *quality)


def _log_evidence(covariances: np.ndarray, data: np.ndarray) -> np.ndarray:
    """The data border each matrix, so that one Cholesky factor holds the determinant and the whitened data."""
    count, n, _ = covariances.shape
    bordered = np.empty((count, n + 1, n + 1))
    bordered[:, :n, :n], bordered[:, n, :n], bordered[:, :n, n], bordered[:, n, n] = covariances, data, data, 1e300
    lower = np.linalg.cholesky(bordered)
    return -(lower[:, n, :n] ** 2).sum(-1) / 2 - np.log(np.einsum("kii->ki", lower)[:, :n]).sum(-1)


def _representatives(log_weight: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Some flat indices of (level, member) by systematic resampling, and their weights."""
    tempered = np.exp(TEMPERS[:, None, None] * (log_weight - log_weight.max(1, keepdims=True)))
    tempered /= tempered.sum(-1, keepdims=True)
    by_level = np.exp(log_weight - log_weight.max()).sum(1)
    enough = (tempered[:, by_level.argmax()] ** 2).sum(-1) <= 1 / FEWEST
    weight = (by_level[:, None] * tempered[enough.argmax() if enough.any() else -1]).ravel()
    drawn = np.searchsorted(np.cumsum(weight) / weight.sum(), (np.arange(KEPT) + 0.5) / KEPT)
    drawn, counts = np.unique(drawn, return_counts=True)
    return drawn, counts / KEPT


def _mean_square(factors: np.ndarray, weight: np.ndarray) -> np.ndarray:
    """The weighted sum of F F^T."""
    side_by_side = (factors * np.sqrt(weight)[:, None, None]).swapaxes(0, 1).reshape(factors.shape[1], -1)
    return side_by_side @ side_by_side.T


def leading_modes(covariance: np.ndarray, probes: np.ndarray, tolerance: float = 0.02) -> np.ndarray:
    """One-sigma shifts (mode, coefficient), as few as hold the variance of every probe to within the tolerance."""
    values, vectors = np.linalg.eigh(covariance)
    root = (vectors * np.sqrt(values.clip(0)))[:, values > 1e-13 * values[-1]]
    seen = probes @ root
    error = np.linalg.norm(seen, axis=1)
    if not error.any():
        return np.zeros((0, len(covariance)))
    seen = (seen / np.maximum(error, 1e-300)[:, None])[error > 1e-4 * error.max()]
    turn = np.linalg.eigh(seen.T @ seen)[1][:, ::-1]
    count = 1 + int((np.cumsum((seen @ turn) ** 2, 1).min(0) < 1 - tolerance).sum())
    modes = (root @ turn[:, :count]).T
    # Turned toward fixed waves, so that a mode means much the same in each definition and on every machine.
    waves = np.cos(np.pi * np.outer(np.arange(len(probes)) + 0.5, np.arange(count)) / len(probes))
    left, _, right = np.linalg.svd(waves.T @ (probes @ modes.T / np.maximum(error, 1e-4 * error.max())[:, None]))
    return left @ right @ modes
