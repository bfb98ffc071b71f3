"""Datasets with known contents, in the layout that the stages pass on."""

import numpy as np

import gpdlib
from gpdlib.datasets.notes import noted
from gpdlib.physics import operators
from gpdlib.physics.kinematics import Kinematics
from gpdlib.statistics.samples import Samples, labels, resample_weights

L, A_FM, AM = 32, 0.093, 0.5
ATTRS = {"L": L, "a_fm": A_FM, "hadron": "nucleon", "flavor": "u-d", "bin_size": 1, "simulated": 1}


def jackknife(measurements):
    """The rows of the mean of measurements (configuration, ...)."""
    count = len(measurements)
    return np.concatenate([measurements.mean(0)[None], (measurements.sum(0) - measurements) / (count - 1)])


def exact(values):
    return jackknife(np.array([values] * 4))


def asymmetric(delta_perp2, P3=3, delta3=0):
    return Kinematics("asymmetric" if delta_perp2 else "forward", P3, delta_perp2, delta3, 0, delta_perp2)


def t_of(kinematics):
    return kinematics.coordinates(AM, L, A_FM)["t_gev2"]


def one_class(kinematics, quantities, first_sample=0, **coords):
    """`quantities` are rows by name, with the dimensions of `coords`. Each definition gets the same."""
    count = len(next(iter(quantities.values()))) - 1
    samples = Samples("jackknife", labels(first_sample + np.arange(count)), resample_weights("jackknife", count))
    if coords:
        coords = {"definition": list(operators.get("vector", "nucleon").definitions)} | coords
        quantities = {name: np.stack([rows] * 3, 1) for name, rows in quantities.items()}
    packed = {name: (list(coords), rows) for name, rows in quantities.items()} | {"am": ((), np.full(count + 1, AM))}
    data = samples.dataset(packed, **coords, **kinematics.coordinates(AM, L, A_FM), n_configurations=count)
    return noted(data.assign_attrs(ATTRS), [])


def in_t(functions, classes=None, **coords):
    """Exact data: each quantity is a function of t."""
    classes = classes or [asymmetric(n) for n in (0, 1, 2, 4, 5, 8)]
    return gpdlib.join(
        one_class(one, {name: exact(f(t_of(one))) for name, f in functions.items()}, **coords) for one in classes
    )


def dipole(value, mass):
    return lambda t: np.asarray(value) / (1 - t / np.asarray(mass) ** 2) ** 2
