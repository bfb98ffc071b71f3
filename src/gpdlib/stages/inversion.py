"""From the channels of each setup to its Lorentz-invariant amplitudes."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import numpy as np
import xarray as xr

from gpdlib.config.amplitudes import Amplitudes
from gpdlib.datasets.determined import Determined
from gpdlib.datasets.notes import noted
from gpdlib.errors import InputError, some
from gpdlib.physics import operators
from gpdlib.physics.kinematics import Setup, momentum_unit, setup_coordinates
from gpdlib.physics.operators import Operator
from gpdlib.physics.row_space import OUTSIDE, solver
from gpdlib.statistics.samples import Quantity, Samples

SURELY = 5  # errors by which a misfit is lowered before it is compared with the others
LEAST_SHARE = 0.1  # of the largest insertion's square; in a smaller one the other form factors can outweigh the charge


def invert(matrix_elements: xr.Dataset, **settings: Any) -> xr.Dataset:
    """The scaled amplitudes of each setup, at both signs of z. Settings: the config's `amplitudes`.

    Where the channels fix only combinations of them, those are `A_projected`, with the coefficients `projection`.
    """
    data, options = matrix_elements, Amplitudes.parse(settings)
    operator, samples, unit = operators.of(data.attrs), Samples.of(data), momentum_unit(data.attrs["L"])
    am = samples.stack(data, "am")
    if not (am > 0).all():
        raise InputError("the mass is not a positive number on every resample")
    am = am[:1] if (am == am[0]).all() else am  # a given mass needs one matrix, and a fitted one a matrix for each row
    z, setups, count = data["z"].values, Setup.all_in(data), len(operator.amplitudes)
    pairs = np.stack(np.meshgrid(data["mu"].values, data["projector"].values, indexing="ij"), -1)
    chosen, notes = _chosen(data, pairs, operator, options.channels_of(operator))
    projected = np.empty((len(samples), len(setups), count, len(z)), complex)
    projection, known = np.empty((len(am), len(setups), count, count)), np.empty((len(setups), count, 1), bool)
    conditions, undetermined, local, signs = [], defaultdict(list), [], []
    for i, (setup, used) in enumerate(zip(setups, chosen, strict=True)):
        Pi = samples.stack(data.isel(setup=i), "Pi", ("mu", "projector", "z"))[:, used]
        matrix = operator.channels(unit * np.array(setup.p_f), unit * np.array(setup.p_i), am)[:, *pairs[used].T]
        inverse, known[i, :, 0], condition = solver(matrix)
        projected[:, i] = inverse @ Pi * np.exp(0.5j * unit[2] * setup.delta[2] * z)
        projection[:, i] = (inverse @ matrix).real  # time reversal makes each channel real, up to one phase
        conditions.append(condition)
        local.append((pairs[used], matrix[0], Pi[..., z == 0].sum(-1)))
        signs.append(setup.parity ** np.array(operator.z_powers))
        if names := ", ".join(f"A{n}" for n in operator.amplitudes[~known[i, :, 0]]):
            undetermined[f"{names}: NaN, not determined by the {used.sum()} channels of"].append(setup)
        if np.isnan(Pi).any():
            notes.append(
                "warning: some resamples of Pi are NaN. None is dropped, so the errors that they enter are NaN"
            )
    reasons = [f"{why} {'these momenta' if own == setups else some(own, 2)}" for why, own in undetermined.items()]
    scaled = projected if known.all() else np.where(known, projected, complex(np.nan, np.nan))
    quantities: dict[str, Quantity] = {"A_scaled": (("setup", "amplitude", "z"), scaled)}
    coords: dict[str, Any] = {**setup_coordinates(setups), "amplitude": operator.amplitudes, "z": z}
    if np.abs(projection[0] - known * np.eye(count)).max() > OUTSIDE:
        projection = np.broadcast_to(projection, (len(samples), *projection.shape[1:]))
        quantities |= Determined(projected, projection).quantities(["setup"])
        coords["term"] = operator.amplitudes
    quantities["misfit"] = ((), _misfit(samples, local, signs))
    if operator.local_signs:
        quantities["overlap"] = (("insertion", "polarized"), _overlap(operator, local))
        coords |= {"insertion": list(operator.insertions), "polarized": [0, 1]}
    result = samples.dataset(quantities, data, **coords).assign(condition=("setup", conditions))
    return noted(result.assign_attrs(auxiliary="A_projected projection overlap misfit"), reasons + notes)


def _chosen(
    data: xr.Dataset, pairs: np.ndarray, operator: Operator, wanted: list[tuple[int, int]] | None
) -> tuple[np.ndarray, list[str]]:
    """Which (setup, mu, projector) to invert, and a note on whatever is passed over."""

    def named(channels: Iterable[Any]) -> str:
        return some(f"[{operator.insertions[mu]}, {projector}]" for mu, projector in channels)

    last = len(operator.insertions) - 1
    if strange := [mu for mu in data["mu"].values.tolist() if mu not in range(last + 1)]:
        raise InputError(f"the {operator.name} operator has mu = 0..{last}, not {some(strange)}")
    finite = np.isfinite(data["Pi"].transpose("setup", "mu", "projector", "z").values)
    complete, started = finite.all(-1), finite.any(-1)
    usable, notes = np.isin(pairs[..., 1], operator.projectors), []
    if (idle := ~usable & started.any(0)).any():
        notes.append(f"warning: the channels {named(pairs[idle])} are not used: this hadron has no such projector")
    if wanted:
        usable &= (pairs[:, :, None] == wanted).all(-1).any(-1)
        if absent := [pair for pair in wanted if list(pair) not in pairs[usable & started.any(0)].tolist()]:
            notes.append(f"warning: amplitudes.channels names {named(absent)}, which these data lack")
    if (holes := usable & (started & ~complete).any(0)).any():
        notes.append(f"warning: the channels {named(pairs[holes])} are NaN at some z, so their setups go without them")
    return usable & complete, notes


def _misfit(
    samples: Samples, local: list[tuple[np.ndarray, np.ndarray, np.ndarray]], signs: list[np.ndarray]
) -> np.ndarray:
    """At z = 0, what the class's common amplitudes leave of the channel that they most surely miss, over the largest.

    Rotations and parity make it zero at any spacing, unless one direction's projector or gamma matrix is wrong.
    NaN where the channels are no more than the amplitudes that they fix.
    """
    matrix = np.vstack([own * sign for (_, own, _), sign in zip(local, signs, strict=True)])
    Pi = np.hstack([own for _, _, own in local])
    inverse = solver(matrix[None])[0][0]
    if len(matrix) - np.trace(inverse @ matrix).real < 0.5 or not np.abs(Pi[0]).max() > 0:
        return np.full(len(samples), np.nan)
    left = (Pi - Pi @ inverse.T @ matrix.T) / np.abs(Pi[0]).max()
    left = np.hstack([left.real, left.imag])
    excess = np.abs(left[0]) - SURELY * samples.error(left)
    return left[:, np.nan_to_num(excess, nan=-np.inf).argmax()]


def _overlap(operator: Operator, local: list[tuple[np.ndarray, np.ndarray, np.ndarray]]) -> np.ndarray:
    """Each insertion at z = 0 over a point-like particle's, with Gamma_0 and with Gamma_k: (row, insertion, 2).

    A wrong sign or factor i is plain here, and the inversion would spread it over the amplitudes.
    """
    pairs, matrix, Pi = zip(*local, strict=True)
    (mu, projector), point = np.vstack(pairs).T, np.vstack(matrix)[:, operator.gpds[operator.leading].amplitude - 1]
    cells = np.zeros((len(point), len(operator.insertions), 2), complex)
    cells[np.arange(len(point)), mu, np.sign(projector)] = point.conj()
    norm = (np.abs(cells) ** 2).sum(0)
    large = norm > np.maximum(LEAST_SHARE * norm.max(0), OUTSIDE)
    return np.where(large, np.tensordot(np.hstack(Pi), cells, 1) / np.where(large, norm, 1), complex(np.nan, np.nan))
