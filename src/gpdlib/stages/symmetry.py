"""Average a class's amplitudes over +-P3, +-z and the orientations of Delta."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import xarray as xr

from gpdlib.datasets.determined import Determined
from gpdlib.datasets.notes import noted
from gpdlib.physics import operators
from gpdlib.physics.kinematics import Setup
from gpdlib.physics.row_space import OUTSIDE, inside, solver
from gpdlib.statistics.samples import Quantity, Samples

NAN = complex(np.nan, np.nan)


def average(amplitudes: xr.Dataset) -> xr.Dataset:
    """`A` and `A_scaled` for z >= 0, and `A_odd` = (f(z) - conj f(-z))/2, which time reversal says is zero.

    `A_projected` is `projection` times the scaled amplitudes: all that the class's channels fix of them.
    """
    samples, operator = Samples.of(amplitudes), operators.of(amplitudes.attrs)
    powers, z = np.array(operator.z_powers)[:, None], np.unique(np.abs(amplitudes["z"].values))
    (even, odd), projection = _over_setups(
        _mapped(amplitudes.isel(setup=i), setup.parity, samples, powers, z)
        for i, setup in enumerate(Setup.all_in(amplitudes))
    )
    scaled = np.where(inside(np.eye(len(powers)), projection[0])[:, None], even, NAN)
    length, dims = z.astype(float) ** powers, ("amplitude", "z")
    quantities: dict[str, Quantity] = {
        "A": (dims, np.where(length > 0, scaled / np.maximum(length, 1), NAN)),
        "A_scaled": (dims, scaled),
        "A_odd": (dims, np.where(np.abs(projection[0]).max(1, keepdims=True) > OUTSIDE, odd, NAN)),
    }
    quantities |= Determined(even, np.broadcast_to(projection, (len(samples), *projection.shape[1:]))).quantities()
    coords: dict[str, Any] = {"amplitude": operator.amplitudes, "term": operator.amplitudes, "z": z}
    data = samples.dataset(quantities, amplitudes, **coords, n_setups=amplitudes.sizes["setup"])
    data["condition"] = amplitudes["condition"].variable.max()
    data.update({name: amplitudes[name] for name in map(str, amplitudes) if name.startswith(("overlap", "misfit"))})
    data["A"].attrs["note"] = "NaN at z = 0 for amplitudes that come with a power of z; A_scaled has z^n A there"
    data["A_projected"].attrs["note"] = "not the amplitudes, but the sum over term of projection times A_scaled"
    return noted(data.assign_attrs(auxiliary="A_projected projection overlap misfit"), [])


def _mapped(
    data: xr.Dataset, parity: int, samples: Samples, powers: np.ndarray, z: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """One setup's even and odd parts (2, row, amplitude, z) after the parity map, and its projection."""
    (rows, projection), signs, mapped = Determined.of(data, samples), parity**powers, parity * data["z"].values
    # Two estimates of f at each z >= 0: f(z), and conj f(-z).
    sides = np.full((2, *rows.shape[:2], len(z)), NAN)
    sides[0][..., np.searchsorted(z, mapped[mapped >= 0])] = signs * rows[..., mapped >= 0]
    sides[1][..., np.searchsorted(z, -mapped[mapped <= 0])] = signs * rows[..., mapped <= 0].conj()
    sides_or_other = np.where(np.isfinite(sides[:, :1]), sides, sides[::-1])
    return np.array([sides_or_other.mean(0), (sides[0] - sides[1]) / 2]), projection * (signs * signs.T)


def _over_setups(setups: Iterable[tuple[np.ndarray, np.ndarray]]) -> tuple[np.ndarray, np.ndarray]:
    """The class's estimates, and the projection on what its setups fix together.

    An amplitude is the mean over the setups that determine it. The rest comes from least squares over all setups.
    """
    total = total_known = count = np.asarray(0.0)
    projections = []
    for rows, projection in setups:
        known = inside(np.eye(rows.shape[-2]), projection[0])[:, None] & np.isfinite(rows[:, :1])
        total, total_known, count = total + rows, total_known + np.where(known, rows, 0), count + known
        projections.append(projection[:1] if (projection == projection[0]).all() else projection)
    mean = np.where(count > 0, total_known / np.maximum(count, 1), NAN)
    if count[0].any(-1).all():
        return mean, np.eye(total.shape[-2])[None]
    stacked = np.concatenate(np.broadcast_arrays(*projections), 1)
    inverse = solver(stacked, OUTSIDE)[0]
    return np.where(count.any(-1, keepdims=True), mean, inverse @ inverse.mT @ total), inverse @ stacked
