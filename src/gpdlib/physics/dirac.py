"""Dirac algebra in Minkowski space, and the Euclidean projectors of docs/physics/method.md."""

from collections.abc import Sequence
from itertools import permutations

import numpy as np

from gpdlib.physics.kinematics import on_shell

METRIC = np.array([1.0, -1.0, -1.0, -1.0])
Z_DIRECTION = np.array([0.0, 0.0, 0.0, -1.0])  # z^mu / z: the lattice's z is minus the Minkowski z^3
TO_EUCLIDEAN = np.array([1, -1j, -1j, -1j])  # F_0 = F^0, F_k = -i F^k

_PAULI = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
ONE = np.eye(4)
GAMMA = np.array([np.kron(_PAULI[2], np.eye(2)), *(np.kron(1j * _PAULI[1], pauli) for pauli in _PAULI)])
I_SIGMA = -(GAMMA[:, None] @ GAMMA[None, :] - GAMMA[None, :] @ GAMMA[:, None]) / 2  # i sigma^{mu nu}

EUCLIDEAN = TO_EUCLIDEAN[:, None, None] * GAMMA
GAMMA_5 = np.linalg.multi_dot(list(EUCLIDEAN))
PROJECTORS = (ONE + GAMMA[0]) / 4 @ np.array([ONE, *(1j * GAMMA_5 @ gamma for gamma in EUCLIDEAN[1:])])

EPSILON = np.zeros((4, 4, 4, 4))  # eps^{0123} = +1
for _order in permutations(range(4)):
    EPSILON[_order] = np.linalg.det(ONE[list(_order)])


def slash(v: np.ndarray) -> np.ndarray:
    return np.einsum("...m,mab->...ab", v * METRIC, GAMMA)


def in_units_of_mass(p_f: np.ndarray, p_i: np.ndarray, m: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """P/m, Delta/m, and m z^mu/z: the vectors of which the structures are made."""
    f, i, mass = on_shell(p_f, m), on_shell(p_i, m), m[..., None]
    return (f + i) / (2 * mass), (f - i) / mass, mass * Z_DIRECTION


def traces(p_f: np.ndarray, p_i: np.ndarray, m: np.ndarray, structures: Sequence[np.ndarray]) -> np.ndarray:
    """K Tr[Gamma Lambda(p_f) F Lambda(p_i)] as (..., mu, projector, structure), for each F (..., mu, 4, 4)."""
    f, i = on_shell(p_f, m), on_shell(p_i, m)
    Lambda_f, Lambda_i = ((slash(p / m[..., None]) + ONE)[..., None, :, :] / 2 for p in (f, i))
    closing = (Lambda_i @ PROJECTORS @ Lambda_f).mT.reshape(*m.shape, 1, 4, 16)
    F = np.stack(np.broadcast_arrays(*structures), axis=-1)
    K = 2 * m**2 / np.sqrt(f[..., 0] * i[..., 0] * (f[..., 0] + m) * (i[..., 0] + m))
    return K[..., None, None, None] * closing @ F.reshape(*F.shape[:-3], 16, -1)
