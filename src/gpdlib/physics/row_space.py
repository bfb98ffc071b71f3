"""What linear measurements fix: exactly the combinations of the unknowns that lie in their row space."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

RANK_TOLERANCE = 1e-10  # exact degeneracies sit at 1e-16, and the poorest lattice kinematics far above this
OUTSIDE = 1e-8  # the share of a combination that rounding may leave outside the row space


def solver(matrix: np.ndarray, tolerance: float = RANK_TOLERANCE) -> tuple[np.ndarray, np.ndarray, float]:
    """For matrices (row, channel, amplitude): their pseudo-inverses, the amplitudes determined, and the condition."""
    if not matrix.size or not np.abs(matrix[0]).max() > tolerance:
        return np.zeros_like(matrix.mT), np.zeros(matrix.shape[-1], bool), np.nan
    u, singular, vh = np.linalg.svd(matrix, full_matrices=False)
    rank = int((singular[0] > tolerance * singular[0, 0]).sum())
    inverse = (vh[:, :rank].conj().mT / singular[:, None, :rank]) @ u[..., :rank].conj().mT
    determined = inside(np.eye(matrix.shape[-1]), vh[0, :rank].conj().T @ vh[0, :rank])
    return inverse, determined, singular[0, 0] / singular[0, rank - 1]


def inside(coefficients: np.ndarray, projection: np.ndarray) -> np.ndarray:
    """Whether each combination (..., amplitude) is determined. Any other would be the minimum-norm guess."""
    return np.abs(coefficients - coefficients @ projection).max(-1) <= OUTSIDE * np.abs(coefficients).max(-1)


def shortest_sum(open_ones: Sequence[np.ndarray], projection: np.ndarray) -> np.ndarray | None:
    """Weights (row, combination) that make undetermined combinations (row, amplitude) add up to a determined one.

    The sum has as few terms as can be, and its first weight is 1. None if there is no such sum.
    """
    for size in range(2, len(open_ones) + 1):
        for first, *others in combinations(range(len(open_ones)), size):
            rows = np.stack([open_ones[i] for i in (first, *others)], 1)
            outside = rows - rows @ projection
            if inside(_cancelling(outside[:1])[0] @ rows[0], projection[0]):
                weights = np.zeros((len(rows), len(open_ones)))
                weights[:, [first, *others]] = _cancelling(outside)
                return weights
    return None


def _cancelling(vectors: np.ndarray) -> np.ndarray:
    """The weights (row, vector), 1 on the first, whose sum comes nearest to zero."""
    others = -vectors[:, :1] @ np.linalg.pinv(vectors[:, 1:], OUTSIDE)
    return np.hstack([np.ones((len(vectors), 1)), others[:, 0]])
