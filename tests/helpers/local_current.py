"""The textbook analysis of a local vector current. It shares nothing with gpdlib, not even the Dirac basis.

Euclidean throughout: <f|V_mu|i> = ubar_f (gamma_mu F1 + [gamma_mu, i qslash] F2/(4m)) u_i, with q = p_f - p_i,
p_0 = i E and (i pslash + m) u = 0.
"""

import numpy as np

PAULI = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
ZERO, ONE = np.zeros((2, 2)), np.eye(2)
GAMMA = np.array([np.block([[ZERO, ONE], [ONE, ZERO]]), *(np.block([[ZERO, -1j * s], [1j * s, ZERO]]) for s in PAULI)])
GAMMA_5 = GAMMA[0] @ GAMMA[1] @ GAMMA[2] @ GAMMA[3]
PARITY = (np.eye(4) + GAMMA[0]) / 4
PROJECTORS = np.array([PARITY, *(1j * PARITY @ GAMMA_5 @ gamma for gamma in GAMMA[1:])])
AT_REST = np.vstack([ONE, ONE]) / np.sqrt(2)  # the two spins, with gamma_0 = +1


def slash(p):
    return np.tensordot(p, GAMMA, 1)


def four_momentum(p, m):
    return np.array([1j * np.sqrt(m**2 + p @ p), *p])


def spinors(p, m):
    """Columns u with ubar u = 1."""
    p = four_momentum(p, m)
    return (m * np.eye(4) - 1j * slash(p)) @ AT_REST / np.sqrt(2 * m * (p[0].imag + m))


def design(p_f, p_i, m):
    """(mu, projector, form factor): what F1 and F2 contribute to the limit of the ratio."""
    f, i = four_momentum(p_f, m), four_momentum(p_i, m)
    u_f, u_i, q = spinors(p_f, m), spinors(p_i, m), 1j * slash(f - i)
    bar_f, bar_i = u_f.conj().T @ GAMMA[0], u_i.conj().T @ GAMMA[0]
    vertices = np.array([[gamma, (gamma @ q - q @ gamma) / (4 * m)] for gamma in GAMMA])
    three_point = np.einsum("kab,mFba->mkF", PROJECTORS, u_f @ bar_f @ vertices @ u_i @ bar_i)
    two_point = [np.trace(PARITY @ u @ bar).real for u, bar in ((u_f, bar_f), (u_i, bar_i))]
    return three_point * m / np.sqrt(f[0].imag * i[0].imag * np.prod(two_point))


def fit(momenta, Pi, m):
    """(F1, F2) along the first axis, from Pi (..., setup, mu, projector) of several (p_f, p_i), without gamma_3."""
    matrix = np.array([design(p_f, p_i, m)[:3] for p_f, p_i in momenta]).reshape(-1, 2)
    y = Pi[..., :3, :].reshape(-1, len(matrix)).T
    solution = np.linalg.lstsq(np.vstack([matrix.real, matrix.imag]), np.vstack([y.real, y.imag]))[0]
    return solution.reshape(2, *Pi.shape[:-3])
