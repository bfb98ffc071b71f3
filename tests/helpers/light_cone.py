"""Renormalized data from closed forms, for the tests of the inference."""

import numpy as np
from scipy.special import beta, hyp1f1

import gpdlib
from gpdlib.datasets.notes import noted
from gpdlib.physics.kinematics import HBAR_C, Kinematics
from gpdlib.statistics.samples import Samples, labels, resample_weights

MATCHING = {"mu_gev": 2.0, "alpha_s": 0.3}
Z, COUNT = np.arange(10), 40


def beta_h(a, b, nu):
    return hyp1f1(a + 1, a + b + 2, -1j * nu)


def beta_q(a, b, x):
    inside = (x > 0) & (x < 1)
    return inside * np.abs(x) ** a * np.abs(1 - x) ** b / beta(a + 1, b + 1)


def of_class(gpds, P3=3, delta_perp2=1, delta3=0, noise=0.01, **attrs):
    """`gpds` are functions of nu, xi, t and z mu. The noise is correlated in z."""
    k = Kinematics("asymmetric" if delta_perp2 or delta3 else "forward", P3, delta_perp2, delta3, 0, delta_perp2)
    coords, rng = k.coordinates(0.53, 32, 0.093), np.random.default_rng([int(2 * P3), delta_perp2, abs(delta3)])
    rows = {}
    for name, h in gpds.items():
        exact = h(2 * np.pi / 32 * P3 * Z, k.xi, coords["t_gev2"], np.maximum(Z, 1) * 0.093 / HBAR_C * 2)
        scatter = np.cumsum(rng.normal(size=(COUNT, len(Z), 2)) @ [1, 1j], 1)
        values = exact + np.sqrt(COUNT) * noise * np.abs(exact).max() * np.where(Z, scatter, scatter.real)
        rows[name] = (("definition", "z"), np.vstack([values.mean(0), (values.sum(0) - values) / (COUNT - 1)])[:, None])
    samples = Samples("jackknife", labels(range(COUNT)), resample_weights("jackknife", COUNT))
    data = samples.dataset(rows, definition=["lorentz_invariant"], z=Z, **coords)
    given = {"L": 32, "a_fm": 0.093, "hadron": "nucleon", "flavor": "u-d", "scheme": "ratio"}
    return noted(data.assign_attrs(given | attrs), [])


def classes(gpds, kinematics, **given):
    """From (P3, delta_perp2, delta3) of each."""
    return gpdlib.join(of_class(gpds, *own, **given) for own in kinematics)


def pulls(found, truth, name="H"):
    """The root mean squares of the miss, and of the miss over the error, in 0.2 < x < 0.8."""
    window = ((found["x"] > 0.2) & (found["x"] < 0.8)).values
    miss = (found[name].values - truth)[..., window]
    return np.sqrt(np.mean(miss**2)), np.sqrt(np.mean((miss / found[f"{name}_err"].values[..., window]) ** 2))
