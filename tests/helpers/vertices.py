"""Vertex functions in closed form."""

import numpy as np
import xarray as xr

from gpdlib.physics.dirac import EUCLIDEAN

P, Z = np.array([0.9, 0.5, 0.6, 0.7]), np.arange(-3, 4)


def free_quark(z_q=1.0, z_o=1.0, seed=0, z=Z):
    """A massive quark in a random basis of gamma matrices, with S = z_q S_free and a vertex z_o times Born's."""
    rotation = np.linalg.qr(np.random.default_rng(seed).normal(size=(4, 8)).view(complex))[0]
    gamma = rotation @ EUCLIDEAN @ rotation.conj().T
    g0, g1, g2, g3 = np.kron(gamma, np.eye(3))
    g5 = g0 @ g1 @ g2 @ g3
    born = {"0": g0, "05": g0 @ g5, "35": g3 @ g5, "31": g3 @ g1, "32": g3 @ g2}
    S = z_q * np.linalg.inv(1j * np.tensordot(np.sin(P), [g0, g1, g2, g3], 1) + 0.3 * np.eye(12))
    G = (z_o * np.exp(-1j * P[3] * z))[:, None, None, None] * (S @ np.array(list(born.values())) @ S)
    variables = {"S": (("row", "column"), S), "G": (("z", "insertion", "row", "column"), G), "p": ("mu", P)}
    variables["gamma"] = (("mu", "spin_row", "spin_column"), gamma)
    return xr.Dataset(variables, {"z": z, "insertion": list(born), "mu": range(4)})
