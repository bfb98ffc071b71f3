"""Matrix elements between explicit spinors, Euclidean and in the chiral basis. Nothing here comes from gpdlib."""

import numpy as np
from helpers.local_current import GAMMA, GAMMA_5, PROJECTORS, four_momentum, slash, spinors

PAIRS = [(0, 1), (0, 2), (0, 3), (1, 2), (3, 1), (3, 2)]
INSERTIONS = {
    "vector": GAMMA,
    "axial": GAMMA @ GAMMA_5,
    "tensor": np.array([GAMMA[mu] @ GAMMA[nu] for mu, nu in PAIRS]),
}


def between(p_f, p_i, m, vertices):
    """The limit of the ratio (..., projector) for the matrix element ubar_f vertices u_i."""
    u_f, u_i = spinors(p_f, m), spinors(p_i, m)
    left, right = u_f @ u_f.conj().T @ GAMMA[0], u_i @ u_i.conj().T @ GAMMA[0]
    norm = np.prod(
        [np.trace(PROJECTORS[0] @ own).real * four_momentum(p, m)[0].imag for own, p in ((left, p_f), (right, p_i))]
    )
    return np.einsum("kab,...ba->...k", PROJECTORS, left @ vertices @ right) * m / np.sqrt(norm)


def local_vertices(operator, p_f, p_i, m):
    """The textbook form factors' structures (form factor, insertion, 4, 4), continued to Euclidean space."""
    f, i = four_momentum(p_f, m), four_momentum(p_i, m)
    P, q = ((f + i) / 2)[:, None, None] * np.eye(4), (f - i)[:, None, None] * np.eye(4)
    if operator == "axial":  # G_A, G_P
        return np.array([GAMMA @ GAMMA_5, -1j * q @ GAMMA_5 / (2 * m)])

    def wedge(a, b):
        return np.array([a[mu] @ b[nu] - a[nu] @ b[mu] for mu, nu in PAIRS])

    # A_T10, B_T10 and A_T10_tilde multiply i sigma^{mu nu}, gamma^[mu q^nu]/(2m) and P^[mu q^nu]/m^2. A Minkowski
    # vector becomes -i times a Euclidean one where gamma^mu becomes gamma_mu, and i sigma^{mu nu} -gamma_mu gamma_nu.
    return np.array([INSERTIONS["tensor"], 1j * wedge(GAMMA, q) / (2 * m), wedge(P, q) / m**2])


def local_fit(operator, momenta, Pi, m):
    """The form factors along the first axis, from Pi (row, setup, insertion, projector) at z = 0."""
    design = np.array([between(*pair, m, local_vertices(operator, *pair, m)) for pair in momenta])
    matrix, y = np.moveaxis(design, 1, -1).reshape(Pi[0].size, -1), Pi.reshape(len(Pi), -1).T
    return np.linalg.lstsq(np.vstack([matrix.real, matrix.imag]), np.vstack([y.real, y.imag]))[0]


def meson(operator, p_f, p_i, m, spectator):
    """The ratio for a pseudoscalar whose struck quark leaves behind this Euclidean four-momentum: one quark loop."""
    f, i = four_momentum(p_f, m), four_momentum(p_i, m)
    after, before, back = (0.7 * m * np.eye(4) - 1j * slash(k) for k in (f - spectator, i - spectator, -spectator))
    loop = np.einsum("ab,mba->m", before @ GAMMA_5 @ back @ GAMMA_5 @ after, INSERTIONS[operator])
    return loop / (2 * np.sqrt(f[0].imag * i[0].imag))
