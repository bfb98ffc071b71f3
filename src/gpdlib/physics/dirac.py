"""Dirac algebra in Minkowski space, and the Euclidean projectors of docs/method.md."""

import numpy as np

METRIC = np.array([1.0, -1.0, -1.0, -1.0])
Z_DIRECTION = np.array([0.0, 0.0, 0.0, -1.0])  # z^mu / z: the lattice's z is minus the Minkowski z^3
TO_EUCLIDEAN = np.array([1, -1j, -1j, -1j])  # F_0 = F^0, F_k = -i F^k

_PAULI = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
ONE = np.eye(4)
GAMMA = np.array([np.kron(_PAULI[2], np.eye(2)), *(np.kron(1j * _PAULI[1], pauli) for pauli in _PAULI)])
I_SIGMA = -(GAMMA[:, None] @ GAMMA[None, :] - GAMMA[None, :] @ GAMMA[:, None]) / 2  # i sigma^{mu nu}

_EUCLIDEAN = TO_EUCLIDEAN[:, None, None] * GAMMA
_GAMMA_5 = np.linalg.multi_dot(list(_EUCLIDEAN))
PROJECTORS = (ONE + GAMMA[0]) / 4 @ np.array([ONE, *(1j * _GAMMA_5 @ gamma for gamma in _EUCLIDEAN[1:])])


def spin_sum(p: np.ndarray, m: np.ndarray) -> np.ndarray:
    """Lambda(p) = (pslash + m)/(2m)."""
    return np.einsum("...m,mab->...ab", p * METRIC / (2 * m[..., None]), GAMMA) + ONE / 2
