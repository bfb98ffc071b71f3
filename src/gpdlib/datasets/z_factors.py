"""Z(z) as `renormalize` takes it, from a table or from vertex functions."""

import numpy as np
import xarray as xr

from gpdlib.statistics.samples import Samples


def z_factors(z: np.ndarray, rows: np.ndarray, spread: Samples | np.ndarray) -> xr.Dataset:
    """`spread` is the meaning of the rows, or else errors, which count as fully correlated in z."""
    if isinstance(spread, Samples):
        # The same covariance in at most two shifts for each z, however many samples there are.
        deviations = np.ascontiguousarray(spread.deviations(rows)).view(float)
        shifts = np.ascontiguousarray(np.linalg.qr(deviations, mode="r")).view(complex)
        sources = [f"mode{i}" for i in range(len(shifts))]
    else:
        shifts, sources = np.array([spread.real, 1j * spread.imag]), ["re", "im"]
    coords = {"z": z, "source": [f"renormalization:{name}" for name in sources]}
    return xr.Dataset({"Z": ("z", rows[0]), "Z_shifts": (("source", "z"), shifts)}, coords)
