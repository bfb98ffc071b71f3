"""Renormalized data from a known GPD. Their one-loop map is the simulation's, which shares no code with the fit's."""

from dataclasses import dataclass
from functools import cache
from types import SimpleNamespace

import numpy as np
from scipy.interpolate import CubicSpline

import gpdlib
from gpdlib.datasets.notes import noted
from gpdlib.physics.kinematics import HBAR_C, Kinematics
from gpdlib.simulation import model
from gpdlib.statistics.samples import Samples, labels, resample_weights

L, A_FM, AM, Z = 32, 0.093, 0.53, np.arange(10)  # the paper's ensemble: a unit of momentum is 0.42 GeV
MATCHING = {"mu_gev": 2.0, "alpha_s": 0.3}


@dataclass(frozen=True)
class Conditions:
    noise: float = 1  # times 1 to 4 % at z = 0
    configurations: int = 100
    correlation: float = 0.9  # of neighbouring z
    smooth: bool = False  # then it falls as a Gaussian in z, as that of real data does
    power: float = 0  # (z Lambda)^2 at 1 fm
    artefact: float = 0  # at z = a
    two_loops: float = 0  # the coupling is taken at the scale of z, to this share


def kinematics(P3, delta_perp2, xi=0):
    """A class of the asymmetric frame, in which t drifts with P3."""
    delta3 = -round(2 * xi * P3)
    return Kinematics("asymmetric" if delta_perp2 or delta3 else "forward", P3, delta_perp2, delta3, 0, delta_perp2)


@cache
def exact(shape, k):
    """The coordinates of a class, its h(z) at tree level and the one-loop term."""
    coords = k.coordinates(AM, L, A_FM)
    x, weights = shape.partons(k.xi, coords["t_gev2"])
    nu = 2 * np.pi / L * k.P3 * Z
    grid = np.linspace(0, nu[-1] + 0.1, 80)
    tree = CubicSpline(grid, np.exp(-1j * np.outer(grid, x)) @ weights)
    z_mu = np.maximum(Z, 1) * A_FM / HBAR_C * MATCHING["mu_gev"]
    h = model.Shape.on_lattice(SimpleNamespace(in_nu=lambda nu, xi: tree(nu)), nu, k.xi, z_mu, MATCHING["alpha_s"])
    return coords, nu, tree, h - tree(nu)


def measured(shape, classes, conditions, rng):
    """One ensemble's jackknife samples for these classes, whose noise is correlated in z and between them."""
    n, r, level = conditions.configurations, conditions.correlation, rng.uniform(0.01, 0.04) * conditions.noise
    samples = Samples("jackknife", labels(range(n)), resample_weights("jackknife", n))
    root = np.linalg.cholesky(r ** (np.abs(Z[:, None] - Z) ** (1 + conditions.smooth)) + 1e-6 * np.eye(len(Z)))
    common, signs, parts = rng.normal(size=(n, len(Z), 2)), rng.choice([-1, 1], 4), []
    for k in classes:
        coords, nu, tree, loop = exact(shape, k)
        h, z_fm, size = tree(nu) + loop, Z * A_FM, np.abs(tree(nu)).max()
        # None of these three has the form that the fit allows for.
        h = h + conditions.power * z_fm**2 * (signs[0] * tree(0.7 * nu) + signs[1] * 0.15j * nu * tree(1.0 * nu))
        h = h + conditions.artefact * (Z > 0) / np.maximum(Z, 1) * (signs[2] * h + signs[3] * 0.5j * size * np.tanh(nu))
        log = 2 * np.log(np.maximum(z_fm, A_FM) / HBAR_C * MATCHING["mu_gev"] / 2) + 2 * np.euler_gamma
        h = h + conditions.two_loops * loop * (
            1 / (1 - 9 * MATCHING["alpha_s"] / (4 * np.pi) * np.minimum(log, 2.5)) - 1
        )
        scatter = (np.sqrt(0.4) * common + np.sqrt(0.6) * rng.normal(size=common.shape)) @ [1, 1j] @ root.T
        scatter[:, 0] = scatter[:, 0].real
        values = h + np.sqrt(n) * level * size * (1 + Z / 9) * scatter
        rows = np.vstack([values.mean(0), (values.sum(0) - values) / (n - 1)])[:, None]
        data = samples.dataset({"H": (("definition", "z"), rows)}, definition=["lorentz_invariant"], z=Z, **coords)
        attrs = {"L": L, "a_fm": A_FM, "hadron": shape.hadron, "flavor": shape.flavor, "scheme": "ratio"}
        parts.append(noted(data.assign_attrs(attrs), []))
    return gpdlib.join(parts)
