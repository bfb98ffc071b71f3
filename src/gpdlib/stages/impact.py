"""Quark densities in the transverse plane, from the dipole fits of H and E at zero skewness.

The z-expansion does not fall at large -t, so it has no such transform.
"""

import numpy as np
import xarray as xr
from scipy.special import j0, j1, k0, k1

from gpdlib.core.kinematics import HBAR_C
from gpdlib.core.samples import Samples, noted

B_FM = np.linspace(0.025, 1.475, 30)


def impact_parameter(t_dependence: xr.Dataset) -> xr.Dataset:
    """`q`(x, b) in fm^-2, and the `distortion`: with the spin along +x, the density is q + distortion b_y/b.

    `q_beyond` and `distortion_beyond` are the shares that come from beyond the last measured t.
    """
    fits, samples = t_dependence, Samples.of(t_dependence)
    if "H" not in fits:
        return noted(samples.dataset({}, fits), ["no impact-parameter densities: H was not fitted in t"])
    fits = fits.isel(x=fits["x"].values > 0).sel(form="dipole").isel(t_gev2=0).drop_vars(["form", "t_gev2"])
    b, results, beyond = B_FM / HBAR_C, {}, {}
    nodes, weights = np.polynomial.legendre.leggauss(64)
    for gpd, name in {"H": "q", "E": "distortion"}.items():
        if gpd not in fits:
            continue
        value, M = (samples.stack(fits, key, ["x"])[..., None] for key in (gpd, f"{gpd}_dipole_gev"))
        last = np.sqrt(-fits[f"{gpd}_last_t_gev2"].item())
        delta = last * (nodes + 1) / 2
        measured = value[0] / (1 + delta**2 / M[0] ** 2) ** 2 * delta * weights * last / (4 * np.pi)
        if gpd == "H":
            rows, part = value * M**3 * b * k1(M * b) / (4 * np.pi), measured @ j0(np.outer(delta, b))
        else:  # -1/(2m) times the derivative by b of the same transform of E
            twice_m = 2 * samples.stack(fits, "am")[:, None, None] * HBAR_C / fits.attrs["a_fm"]
            rows, part = (
                value * M**4 * b * k0(M * b) / (4 * np.pi * twice_m),
                measured * delta @ j1(np.outer(delta, b)) / twice_m[0],
            )
        results[name] = (("x", "b_fm"), rows / HBAR_C**2)
        beyond[f"{name}_beyond"] = (("x", "b_fm"), 1 - part / np.where(np.abs(rows[0]) > 1e-200, rows[0], np.nan))
        beyond[f"{name}_dipole_failed"] = ("x", fits[f"{gpd}_dipole_failed"].values)
    data = samples.dataset(results, fits, x=fits["x"].values, b_fm=B_FM).assign(beyond)
    for name in results:
        data[name].attrs["units"] = "fm^-2"
    return data.assign_attrs(last_t_gev2=fits["H_last_t_gev2"].item())
