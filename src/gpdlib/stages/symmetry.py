"""Average a class's amplitudes over +-P3, +-z and the orientations of Delta."""

import numpy as np
import xarray as xr

from gpdlib.datasets.notes import noted
from gpdlib.physics import operators
from gpdlib.physics.kinematics import Setup
from gpdlib.statistics.samples import Samples

NAN = complex(np.nan, np.nan)


def average(amplitudes: xr.Dataset) -> xr.Dataset:
    """`A` and `A_scaled` for z >= 0, and `A_odd` = (f(z) - conj f(-z))/2, which time reversal says is zero."""
    samples, hadron = Samples.of(amplitudes), operators.of(amplitudes.attrs)
    powers, own_z = np.array(hadron.z_powers)[:, None], amplitudes["z"].values
    z, rows = np.unique(np.abs(own_z)), samples.stack(amplitudes, "A_scaled", ("setup", "amplitude", "z"))
    # Two estimates of f at each z >= 0: f(z), and conj f(-z).
    sides = np.full((len(samples), 2, *rows.shape[1:3], len(z)), NAN)
    for i, setup in enumerate(Setup.all_in(amplitudes)):
        f, mapped = rows[:, i] * setup.parity**powers, setup.parity * own_z
        sides[:, 0, i][..., np.searchsorted(z, mapped[mapped >= 0])] = f[..., mapped >= 0]
        sides[:, 1, i][..., np.searchsorted(z, -mapped[mapped <= 0])] = f[..., mapped <= 0].conj()
    scaled, odd = _mean(_mean(sides)), _mean(sides[:, 0] - sides[:, 1]) / 2
    length = z.astype(float) ** powers
    dims = ("amplitude", "z")
    data = samples.dataset(
        {
            "A": (dims, np.where(length > 0, scaled / np.maximum(length, 1), NAN)),
            "A_scaled": (dims, scaled),
            "A_odd": (dims, odd),
        },
        amplitudes,
        amplitude=hadron.amplitudes,
        z=z,
        n_setups=amplitudes.sizes["setup"],
    )
    data["condition"] = amplitudes["condition"].variable.max()
    data["A"].attrs["note"] = "NaN at z = 0 for amplitudes that come with a power of z; A_scaled has z^n A there"
    return noted(data, [])


def _mean(rows: np.ndarray) -> np.ndarray:
    """Along axis 1, over what was measured and determined. A NaN resample still makes a NaN."""
    known = np.isfinite(rows[0])
    count = known.sum(0)
    return np.where(count > 0, np.where(known, rows, 0).sum(1) / np.maximum(count, 1), NAN)
