"""Correlators of one setup in closed form, with a ground state and one excited state on each side."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

import gpdlib
from gpdlib.physics.kinematics import Setup, setup_coordinates

L, A_FM = 32, 0.093
SETUP = Setup((0, 0, 3), (-2, 0, 3))
PI = np.array([0.8 + 0j, 0.5 - 0.3j])  # at z = 0 and 1


@dataclass(frozen=True)
class Model:
    am: float = 0.5
    gaps: tuple = (0.45, 0.35)  # the final state first
    overlaps: tuple = (3e-9, 1e-9)
    excited: tuple = (0.9, 1.3)  # the excited state's share of C2 at t = 0, over the ground state's
    transitions: tuple = (0.5, 0.35, 0.6)  # with an excited state in the sink, the source and both, over Pi
    hadron: str = "nucleon"
    T: int = 64

    @property
    def energies(self):
        return np.sqrt(self.am**2 + (2 * np.pi / L) ** 2 * (np.array(SETUP) ** 2).sum(1))

    def two_point(self):
        E, gap, c, r = (np.array(part)[:, None] for part in (self.energies, self.gaps, self.overlaps, self.excited))
        t = np.arange(self.T)
        forward, backward = (c * np.exp(-E * s) * (1 + r * np.exp(-gap * s)) for s in (t, self.T - t))
        return forward + backward * (self.hadron == "pion")

    def three_point(self, t_sink, n_tau):
        tau, (E_f, E_i), (B, C, D) = np.arange(n_tau), self.energies, self.transitions
        u, v = np.exp(-self.gaps[0] * (t_sink - tau)), np.exp(-self.gaps[1] * tau)
        ground = np.sqrt(np.prod(self.overlaps)) * np.exp(-E_f * (t_sink - tau) - E_i * tau)
        return PI[:, None] * np.where(tau <= t_sink, ground * (1 + B * u + C * v + D * u * v), np.nan)

    def correlators(self, t_sinks=(8, 10, 12), n=4, noise=0.0, seed=0):
        """`noise` is the relative scatter of a configuration at t = 0. It is correlated in time, and grows."""
        rng, n_tau, t = np.random.default_rng(seed), max(t_sinks) + 1, np.arange(self.T)
        growth = noise * np.exp(0.12 * np.minimum(t, self.T - t))
        c2pt = self.two_point() * (1 + growth * autoregressive(rng, (n, 2, self.T), 0.8))
        c3pt, shape = [], (n, len(PI), n_tau)
        for t_sink in t_sinks:
            own = autoregressive(rng, shape, 0.7) + 1j * autoregressive(rng, shape, 0.7)
            shared = (c2pt / self.two_point())[:, 0, t_sink, None, None]
            c3pt.append(self.three_point(t_sink, n_tau) * (shared + growth[t_sink] * own / 2))
        variables = {
            "c3pt": (("setup", "config", "mu", "projector", "z", "tau"), np.array(c3pt)[:, :, None, None]),
            "c2pt": (("setup", "config", "leg", "t"), np.array([c2pt] * len(t_sinks))),
            "measured": (("setup", "config"), np.ones((len(t_sinks), n), bool)),
        }
        coords = {"config": configs(n), "mu": [0], "projector": [0], "z": [0, 1], "tau": np.arange(n_tau), "t": t}
        coords |= {"leg": ["final", "initial"], "t_sink": ("setup", list(t_sinks))}
        coords |= {"kinematics": SETUP.kinematics_in(L).label, **setup_coordinates([SETUP] * len(t_sinks))}
        return xr.Dataset(variables, coords, self.attrs)

    @property
    def attrs(self):
        return {"L": L, "T": self.T, "a_fm": A_FM, "hadron": self.hadron, "flavor": "u-d"}

    def fit(self, correlators, statistics=None, **settings):
        return gpdlib.ground_state(gpdlib.resample(correlators, **statistics or {}), self.am, **settings)


GROUND_STATE_ALONE = Model(excited=(0, 0), transitions=(0, 0, 0))


def configs(n, stream="a"):
    return [f"{stream}{4 * i:05}" for i in range(n)]


def autoregressive(rng, shape, rho):
    """Unit variance, and a correlation of rho^distance along the last axis."""
    from scipy.signal import lfilter

    steps = rng.normal(size=shape)
    steps[..., 1:] *= np.sqrt(1 - rho**2)
    return lfilter([1], [1, -rho], steps)


def two_point(c2pt, hadron="nucleon", T=None, **statistics):
    """The resampled two-point function at rest, from values (configuration, t)."""
    coords = {"config": configs(len(c2pt)), "p": (("momentum", "axis"), [(0, 0, 0)]), "t": np.arange(c2pt.shape[1])}
    attrs = Model(hadron=hadron, T=T or c2pt.shape[1]).attrs
    return gpdlib.resample(
        xr.Dataset({"c2pt": (("config", "momentum", "t"), c2pt[:, None])}, coords, attrs), **statistics
    )


def parts(values):
    """The three numbers of PI that are not zero."""
    values = np.asarray(values).reshape(-1)
    return np.array([values[0].real, values[1].real, values[1].imag])


def pulls(model, n, draws, t_sinks=(8, 10, 12), statistics=None, **settings):
    """The root mean square of (found - true)/error, over independent ensembles."""
    fits = [model.fit(model.correlators(t_sinks, n, 0.02, seed), statistics, **settings) for seed in range(draws)]
    return np.sqrt(np.mean([((parts(fit["Pi"]) - parts(PI)) / parts(fit["Pi_err"])) ** 2 for fit in fits]))
