"""Correlators of the model: a ground state, one excited state, and noise."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from gpdlib.physics import operators
from gpdlib.physics.kinematics import HBAR_C, Setup, momentum_unit, setup_coordinates
from gpdlib.readers.formats.native import VARIABLES
from gpdlib.simulation import model
from gpdlib.simulation.settings import Simulation
from gpdlib.statistics.two_point import Propagation

# The relative noise of one configuration at t = 0, from where it grows as exp((E - threshold) t).
TWO_POINT_NOISE, THREE_POINT_NOISE = 0.0005, 0.002
IN_TIME, IN_Z = 0.8, 0.85  # the correlation of neighbours
TRANSITION, DIAGONAL = -0.4, 0.8  # the excited state's matrix elements, relative to the ground state's


def matrix_elements(settings: Simulation, setup: Setup) -> np.ndarray:
    """Pi (mu, projector, z = -z_max..z_max)."""
    hadron, unit = model.operator_of(settings), momentum_unit(settings.L)
    z, scaled = (
        np.arange(-settings.z_max, settings.z_max + 1),
        model.amplitudes(settings, setup.kinematics_in(settings.L)),
    )
    scaled = np.hstack([scaled[:, :0:-1].conj(), scaled])[:, :: setup.parity]
    scaled = scaled * setup.parity ** np.array(hadron.z_powers)[:, None]
    channels = hadron.channels(unit * np.array(setup.p_f), unit * np.array(setup.p_i), np.array(settings.am))
    return channels @ scaled * np.exp(-0.5j * unit[2] * setup.delta[2] * z)


def _smoothed(white: np.ndarray, correlation: float) -> np.ndarray:
    """Unit noise along the last axis, with this correlation between neighbours."""
    index = np.arange(white.shape[-1])
    root = np.linalg.cholesky(correlation ** np.abs(index[:, None] - index))
    return (white.reshape(-1, len(index)) @ root.T).reshape(white.shape)


def configurations(settings: Simulation, frame: str) -> Iterator[tuple[str, xr.Dataset]]:
    """Each label of one set, with the contents of its native file."""
    hadron, setups = model.operator_of(settings), settings.sets[frame]
    momenta, gev = sorted({p for setup in setups for p in setup}), HBAR_C / settings.a_fm
    p2 = (2 * np.pi / settings.L) ** 2 * (np.array(momenta) ** 2).sum(1, keepdims=True)
    energy = np.sqrt(settings.am**2 + p2)
    gap = np.sqrt((settings.am + settings.gap_gev / gev) ** 2 + p2) - energy
    overlap = 1e-9 * np.exp(-p2)
    # The variance is a correlator of as many pions as the hadron has quarks.
    threshold = (1 if hadron.target.backward else 1.5) * settings.pion_mass_gev / gev
    t, f = np.arange(settings.T), Propagation(settings.T, hadron.target.backward)
    c2pt = overlap * (f(energy, t) + settings.excited * f(energy + gap, t))
    growth = np.exp(np.clip((energy - threshold) * (np.minimum(t, f.T - t) if f.backward else t), 0, 60))

    rows = [(setup, t_sink) for setup in setups for t_sink in sorted(set(settings.t_sink))]
    final, initial = (np.array([momenta.index(setup[leg]) for setup, _ in rows]) for leg in (0, 1))
    t_sink = np.array([own for _, own in rows])
    tau, z = np.arange(t_sink.max() + 1), np.arange(-settings.z_max, settings.z_max + 1)
    after = np.where(tau <= t_sink[:, None], t_sink[:, None] - tau, np.nan)
    ground = np.sqrt(overlap[final] * overlap[initial]) * np.exp(-energy[final] * after - energy[initial] * tau)
    u, v = np.exp(-gap[final] * after), np.exp(-gap[initial] * tau)
    in_time = ground * (1 + settings.excited * (TRANSITION * (u + v) + DIAGONAL * u * v))
    sigma = THREE_POINT_NOISE * ground * np.sqrt(growth[final, t_sink] * growth[initial, t_sink])[:, None]
    exact = {}
    for name, own in model.each_operator(settings).items():
        Pi = {setup: matrix_elements(own, setup) for setup in setups}
        # The bare noise falls with z more slowly than the signal does.
        exact[name] = (
            np.array([Pi[setup] for setup, _ in rows])[..., None] * in_time[:, None, None, None],
            sigma[:, None, None, None] * (model.bare_factor(own, z) * (1 + np.abs(z) / 16))[:, None],
        )

    coords = setup_coordinates([setup for setup, _ in rows]) | {"p": (("momentum", "axis"), momenta), "t": t}
    coords |= {"t_sink": ("setup", t_sink), "projector": list(hadron.projectors), "z": z, "tau": tau}
    attrs = {"hadron": settings.hadron, "flavor": "u-d", "simulated": 1}
    precision = np.complex64 if settings.noise else np.complex128
    # The first operator's noise follows that of the two-point functions. Each further one has a chain of its own.
    start, (first, *others) = 1 + c2pt.size, exact
    chains = [_chain(settings, frame, start + 2 * exact[first][0].size)]
    chains += [_chain(settings, frame + name, 2 * exact[name][0].size) for name in others]
    for label, white, *more in zip(settings.labels(frame), *chains, strict=False):
        # A factor common to both correlators, which cancels in the ratio, and noise that they share at the sink.
        common = np.exp(0.1 * white[0])
        shared = settings.noise * TWO_POINT_NOISE * growth * _smoothed(white[1:start].reshape(c2pt.shape), IN_TIME)
        data = xr.Dataset(
            {"c2pt": (("momentum", "t"), (common * c2pt * (1 + shared)).astype(precision))}, coords, attrs
        )
        for (name, (c3pt, width)), draws in zip(exact.items(), [white[start:], *more], strict=True):
            noise = _smoothed(draws.reshape(2, *c3pt.shape), IN_TIME)
            noise = _smoothed(noise.swapaxes(-1, -2), IN_Z).swapaxes(-1, -2)
            three = c3pt * (1 + shared[final, t_sink].reshape(-1, 1, 1, 1, 1))
            three += settings.noise * width * (noise[0] + 1j * noise[1])
            axis = "munu" if name == "tensor" else "mu"
            data.coords[axis] = list(operators.get(name, settings.hadron).insertions if axis == "munu" else range(4))
            data[VARIABLES[name]] = (("setup", axis, "projector", "z", "tau"), (common * three).astype(precision))
        yield label, data


def _chain(settings: Simulation, frame: str, size: int) -> Iterator[np.ndarray]:
    """Unit noise for one configuration after another."""
    generator, memory = np.random.default_rng([settings.seed, *frame.encode()]), settings.autocorrelation
    state = generator.standard_normal(size)
    while True:
        yield state
        state = memory * state + np.sqrt(1 - memory**2) * generator.standard_normal(size)
