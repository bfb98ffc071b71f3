"""Datasets from plain arrays, and the small things that the physics tests share."""

import numpy as np
import xarray as xr

import gpdlib
from gpdlib.config.renormalization import Renormalization
from gpdlib.datasets.notes import noted
from gpdlib.physics import operators
from gpdlib.physics.kinematics import Setup, setup_coordinates
from gpdlib.stages.reconstruction import x_grid
from gpdlib.statistics.samples import Samples, labels, resample_weights

L, A_FM, AM = 24, 0.1, 0.6
UNIT, Z = 2 * np.pi / L, np.arange(-3, 4)
ATTRS = {"ensemble": "test", "L": L, "T": 32, "a_fm": A_FM, "hadron": "nucleon", "flavor": "u-d", "simulated": 1}
REST = Setup((0, 0, 0), (0, 0, 0))
X = x_grid(2)


def complex_of(pairs):
    return np.asarray(pairs) @ [1, 1j]


def jackknife(count):
    return Samples("jackknife", labels(range(count)), resample_weights("jackknife", count))


def packed(name, dims, rows, setup, am=AM, attrs=None, **coords):
    """One class. Rows beyond the first are jackknife samples; a single row stands for exact data."""
    rows = np.concatenate([rows] * 3) if len(rows) == 1 else np.asarray(rows)
    attrs = ATTRS | (attrs or {})
    coords |= setup.kinematics_in(attrs["L"]).coordinates(np.ravel(am)[0], attrs["L"], attrs["a_fm"])
    quantities = {name: (dims, rows), "am": ((), np.broadcast_to(am, len(rows)))}
    return noted(jackknife(len(rows) - 1).dataset(quantities, **coords).assign_attrs(attrs), [])


def matrix_elements(Pi, hadron="nucleon", z=Z, am=AM, **attrs):
    """From {setup: Pi (mu, projector, z)}, or (row, mu, projector, z), as a contraction gives it: not centred."""
    rows = np.stack([np.reshape(own, (-1, *np.shape(own)[-3:])) for own in Pi.values()], 1).astype(complex)
    coords = setup_coordinates(list(Pi)) | {"mu": range(rows.shape[2]), "projector": range(rows.shape[3]), "z": z}
    attrs["hadron"] = hadron
    return packed("Pi", ("setup", "mu", "projector", "z"), rows, next(iter(Pi)), am, attrs, **coords)


def from_amplitudes(setup, scaled, hadron="nucleon", z=Z, am=AM, operator="vector"):
    """Pi of these scaled amplitudes (amplitude, z), by the trace that test_traces.py holds to outside values."""
    channels = operators.get(operator, hadron).channels(
        UNIT * np.array(setup.p_f), UNIT * np.array(setup.p_i), np.array(am)
    )
    return channels @ scaled * np.exp(-0.5j * UNIT * setup.delta[2] * z)


def random_amplitudes(seed, count=8):
    """On Z, with f(-z) = conj f(z)."""
    values = np.random.default_rng(seed).normal(size=(count, len(Z), 2)) @ [1, 1j]
    return values + values[:, ::-1].conj()


def quasi(data, **settings):
    return gpdlib.quasi_gpds(gpdlib.average(gpdlib.invert(data, **settings)))


def bare(setup, rows, z=None, **attrs):
    """A bare quasi-GPD H from rows (row, z)."""
    rows = np.atleast_2d(rows).astype(complex)[:, None]
    coords = {"definition": ["lorentz_invariant"], "z": np.arange(rows.shape[-1]) if z is None else z}
    return packed("H", ("definition", "z"), rows, setup, AM, {"scheme": "bare"} | attrs, **coords)


def in_x(q, scheme, P3_gev=1.25, xi=0.0, **attrs):
    """A quasi-GPD on X, with the attributes that these `renormalization` settings leave."""
    attrs = Renormalization.parse(scheme).attributes() | {"distribution": "quasi", "x_c": 2.0} | attrs
    coords = {"definition": ["lorentz_invariant"], "z_max": [9], "x": X}
    setup = Setup((0, 0, 3), (1, 0, 4 if xi else 3))
    data = packed("H", ("definition", "z_max", "x"), np.reshape(q, (-1, 1, 1, len(X))), setup, AM, attrs, **coords)
    return data.assign_coords(P3_gev=P3_gev, xi=xi)


def correlators(c3pt, c2pt, configs, setup=REST, **attrs):
    """One setup, from c3pt (config, mu, projector, z, tau) and c2pt (config, leg, t)."""
    variables = {
        "c3pt": (("setup", "config", "mu", "projector", "z", "tau"), np.asarray(c3pt, complex)[None]),
        "c2pt": (("setup", "config", "leg", "t"), np.asarray(c2pt, float)[None]),
        "measured": (("setup", "config"), np.ones((1, len(configs)), bool)),
    }
    _, n_mu, n_projector, n_z, n_tau = np.shape(c3pt)
    coords = {
        "config": list(configs),
        "mu": range(n_mu),
        "projector": range(n_projector),
        "z": np.arange(n_z) - n_z // 2,
    }
    coords |= {"tau": range(n_tau), "t": range(np.shape(c2pt)[-1]), "leg": ["final", "initial"]}
    coords |= {"t_sink": ("setup", [n_tau - 1]), "kinematics": setup.kinematics_in(L).label} | setup_coordinates(
        [setup]
    )
    return noted(xr.Dataset(variables, coords, ATTRS | attrs), [])


def close(actual, expected, tolerance=1e-9):
    """Within an absolute tolerance. A NaN never passes."""
    np.testing.assert_allclose(np.asarray(actual), np.asarray(expected), 0, tolerance, equal_nan=False)
