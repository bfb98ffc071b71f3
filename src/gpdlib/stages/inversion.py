"""From the channels of each setup to its Lorentz-invariant amplitudes."""

from collections import defaultdict
from typing import Any

import numpy as np
import xarray as xr

from gpdlib.config.amplitudes import Amplitudes
from gpdlib.datasets.notes import noted
from gpdlib.errors import InputError, some
from gpdlib.physics import operators
from gpdlib.physics.kinematics import Setup, momentum_unit, setup_coordinates
from gpdlib.statistics.samples import Samples

RANK_TOLERANCE = 1e-10  # exact degeneracies sit at 1e-16, and the poorest lattice kinematics far above this


def solver(matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray, float]:
    """For matrices (row, channel, amplitude): their pseudo-inverses, the amplitudes determined, and the condition."""
    if not matrix.size or not np.abs(matrix[0]).max() > RANK_TOLERANCE:
        return np.zeros_like(matrix.mT), np.zeros(matrix.shape[-1], bool), np.nan
    u, singular, vh = np.linalg.svd(matrix, full_matrices=False)
    rank = int((singular[0] > RANK_TOLERANCE * singular[0, 0]).sum())
    inverse = (vh[:, :rank].conj().mT / singular[:, None, :rank]) @ u[..., :rank].conj().mT
    # An amplitude is determined if it lies wholly in the row space. Any other would be the minimum-norm guess.
    determined = np.abs(vh[0, :rank].conj().T @ vh[0, :rank] - np.eye(matrix.shape[-1])).max(0) < 1e-8
    return inverse, determined, singular[0, 0] / singular[0, rank - 1]


def invert(matrix_elements: xr.Dataset, **settings: Any) -> xr.Dataset:
    """The scaled amplitudes of each setup, at both signs of z. Settings: the config's `amplitudes`."""
    data, wanted = matrix_elements, Amplitudes.parse(settings).channels_of(operators.of(matrix_elements.attrs))
    hadron, samples, unit = operators.of(data.attrs), Samples.of(data), momentum_unit(data.attrs["L"])
    Pi, am = samples.stack(data, "Pi", ("setup", "mu", "projector", "z")), samples.stack(data, "am")
    if not (am > 0).all():
        raise InputError("the mass is not a positive number on every resample")
    am = am[:1] if (am == am[0]).all() else am  # a given mass needs one matrix, and a fitted one a matrix for each row
    z, setups = data["z"].values, Setup.all_in(data)
    mu, projector = np.meshgrid(data["mu"].values, data["projector"].values, indexing="ij")
    usable = np.isin(projector, hadron.projectors)
    if wanted:
        usable &= np.isin(4 * mu + projector, [4 * m + k for m, k in wanted])
    complete, started = np.isfinite(Pi[0]).all(-1), np.isfinite(Pi[0]).any(-1)
    scaled = np.empty((len(samples), len(setups), len(hadron.amplitudes), len(z)), complex)
    conditions, undetermined = [], defaultdict(list)
    for i, setup in enumerate(setups):
        used = usable & complete[i]
        channels = hadron.channels(unit * np.array(setup.p_f), unit * np.array(setup.p_i), am)
        inverse, determined, condition = solver(channels[:, mu[used], projector[used]])
        centring = np.exp(0.5j * unit[2] * setup.delta[2] * z)
        scaled[:, i] = inverse @ Pi[:, i, used] * centring
        scaled[:, i, ~determined] = complex(np.nan, np.nan)
        conditions.append(condition)
        if names := ", ".join(f"A{n}" for n in hadron.amplitudes[~determined]):
            undetermined[f"{names}: NaN, not determined by the {used.sum()} channels of"].append(setup)
    notes = [f"{why} {'these momenta' if own == setups else some(own, 2)}" for why, own in undetermined.items()]
    if (partial := usable & (started & ~complete).any(0)).any():
        pairs = np.stack([mu[partial], projector[partial]], -1).tolist()
        notes.append(f"warning: the channels {some(pairs)} are NaN at some z, so their setups go without them")
    if np.isnan(Pi[1:, usable & complete]).any():
        notes.append("warning: some resamples of Pi are NaN. None is dropped, so the errors that they enter are NaN")
    quantities = {"A_scaled": (("setup", "amplitude", "z"), scaled)}
    result = samples.dataset(quantities, data, **setup_coordinates(setups), amplitude=hadron.amplitudes, z=z)
    return noted(result.assign(condition=("setup", conditions)), notes)
