"""From h(z) to quasi-GPDs in x. Each method is a module with one function, `estimate`."""

from importlib import import_module
from typing import Any

import numpy as np
import xarray as xr

from gpdlib.core.classes import each_class
from gpdlib.core.errors import InputError
from gpdlib.core.samples import Samples, noted, quantities
from gpdlib.core.settings import Reconstruction
from gpdlib.stages.reconstruction.estimate import Data

STEP = 0.01


def x_grid(x_c: float, step: float = STEP) -> np.ndarray:
    """Cell centres, so that neither 0 nor x_c, where the result jumps, is on the grid."""
    count = round(max(x_c, 2) / step)
    return np.round((np.arange(-count, count) + 0.5) * step, 10)


@each_class
def reconstruct(renormalized: xr.Dataset, **settings: Any) -> xr.Dataset:
    """Quasi-GPDs in x for each z_max, and the `resolution` function. Settings: the config's `reconstruction`."""
    options, data = Reconstruction.parse(settings), renormalized
    if data.attrs.get("scheme") == "bare":
        raise InputError("bare data have a linear divergence in z: renormalize them first")
    method = import_module(f"gpdlib.stages.reconstruction.{options.method}")
    own = Samples.of(data)
    modes = [f"posterior:mode{i}" for i in range(2 * getattr(method, "MODES", 0))]
    samples, z, x = own.with_sources(modes), data["z"].values, x_grid(options.x_c)
    z_maxes, inside = options.z_max or [int(z.max())], np.abs(x) < options.x_c
    x_prime, P3 = x_grid(options.x_c, 2 * STEP), 2 * np.pi / data.attrs["L"] * data["P3"].item()
    resolution = np.full((len(z_maxes), len(x), len(x_prime)), np.nan, np.float32)
    notes, results = [] if P3 else ["NaN in x: at P3 = 0 the Ioffe time is zero for every z"], {}
    for name in quantities(data):
        h = own.stack(data, name, ("definition", "z"))
        q = np.full((len(samples), h.shape[1], len(z_maxes), len(x)), np.nan)
        for d, k in np.ndindex(*q.shape[1:3]):
            measured = np.isfinite(h[0, d])
            used = measured & (z <= z_maxes[k])
            if not P3 or not measured.any():
                continue
            if z[measured].max() < z_maxes[k] or used.sum() < 2 or not used[0]:
                notes.append(f"NaN at z_max = {z_maxes[k]}: the data reach z = {z[measured].max()}")
                continue
            nu = P3 * z[used]
            result = method.estimate(Data(nu, h[:, d, used], own, x[inside], options))
            q[:, d, k] = 0
            q[: len(own), d, k, inside] = result.q
            if result.posterior is not None:
                q[len(own) :, d, k, inside] = result.q[0] + result.posterior
            if result.weights is not None and np.isnan(resolution[k]).all():
                resolution[k] = 0
                response = (result.weights @ np.exp(-1j * np.outer(nu, x_prime))).real
                resolution[k, inside] = response * (np.abs(x_prime) < options.x_c)
            notes += [result.note] * bool(result.note)
        results[name] = (("definition", "z_max", "x"), q)
    coords: dict[str, Any] = {"definition": data["definition"].values, "z_max": z_maxes, "x": x, "x_prime": x_prime}
    result = samples.dataset(results, data, **coords)
    about = "integrate it with the true function over x_prime to get the estimate; NaN for a non-linear method"
    result["resolution"] = (("z_max", "x", "x_prime"), resolution, {"note": about})
    return noted(result.assign_attrs(distribution="quasi", reconstruction=options.method, x_c=options.x_c), notes)
