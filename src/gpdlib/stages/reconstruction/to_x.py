"""From h(z) to quasi-GPDs in x. Each method is a module with one function, `estimate`."""

from importlib import import_module
from typing import Any

import numpy as np
import xarray as xr

from gpdlib.config.reconstruction import Reconstruction
from gpdlib.datasets.classes import each_class
from gpdlib.datasets.grid import STEP, x_grid
from gpdlib.datasets.notes import noted
from gpdlib.errors import InputError, naming, some
from gpdlib.physics.kinematics import momentum_unit
from gpdlib.stages.reconstruction.estimate import Data
from gpdlib.statistics.samples import Quantity, Samples, quantities

_SMEARED = "the dependence on x is smeared by the reconstruction ({}), which no error holds; light_cone.nc is not"
_RESOLUTION = (
    "the estimate at x is the integral over x_prime of this times the true function; NaN if the method is not linear. "
    "Where it depends on the errors, it is that of the first GPD in its first definition"
)


def last_z(renormalized: xr.Dataset) -> list[int]:
    """The default z_max: each z at which a moving class ends. All of them reach the first."""
    measured = renormalized[quantities(renormalized)].notnull().to_dataarray().any(["variable", "definition"])
    ends = (renormalized["z"] * measured * (renormalized["P3"] > 0)).max("z").values
    return sorted(set(ends[ends > 0].tolist())) or [int(renormalized["z"].max())]


def reconstruct(renormalized: xr.Dataset, **settings: Any) -> xr.Dataset:
    """Quasi-GPDs in x for each z_max, and the `resolution` function. Settings: the config's `reconstruction`."""
    options = Reconstruction.parse(settings)
    return _reconstruct(renormalized, options, options.z_max or last_z(renormalized))


@each_class
def _reconstruct(data: xr.Dataset, options: Reconstruction, z_maxes: list[int]) -> xr.Dataset:
    if data.attrs.get("scheme") == "bare":
        raise InputError("bare data have a linear divergence in z: renormalize them first")
    method = import_module(f"gpdlib.stages.reconstruction.{options.method}")
    own, z = Samples.of(data), data["z"].values
    samples = own.with_sources(f"posterior:mode{i}" for i in range(getattr(method, "MODES", 0)))
    P3 = momentum_unit(data.attrs["L"])[2] * data["P3"].item()
    x, x_prime = x_grid(options.x_c), x_grid(options.x_c, 2 * STEP)
    inside = np.abs(x) < options.x_c
    resolution = np.full((len(z_maxes), len(x), len(x_prime)), np.nan, np.float32)
    results: dict[str, Quantity] = {}
    notes = [*options.idle_keys(), *[getattr(method, "NOTE", _SMEARED.format(options.method))] * bool(P3)]
    for name in quantities(data):
        h = own.stack(data, name, ("definition", "z"))
        q = np.full((len(samples), h.shape[1], len(z_maxes), len(x)), np.nan)
        real = np.isfinite(data[name].variable.transpose("definition", "z").values.real)
        for d, k in np.ndindex(*q.shape[1:3]):
            measured = np.isfinite(h[0, d])
            if not real[d].any():  # an earlier note says why
                continue
            if obstacle := _obstacle(z[measured], z[real[d] & ~measured], z_maxes[k], P3):
                notes.append(f"warning: {obstacle}" if P3 and not k else obstacle)  # the preferred z_max counts
                continue
            used = measured & (z <= z_maxes[k])
            with naming(data["kinematics"].item()):
                found = method.estimate(Data(P3 * z[used], h[:, d, used], own, x[inside], options))
            q[:, d, k] = 0
            q[:, d, k, inside] = found.rows
            notes += [f"warning: {name} at z_max = {z_maxes[k]}: {found.warning}"] if found.warning else []
            if found.weights is not None and np.isnan(resolution[k, 0, 0]):
                response = (found.weights @ np.exp(-1j * np.outer(P3 * z[used], x_prime))).real
                resolution[k] = 0
                resolution[k, inside] = response * (np.abs(x_prime) < options.x_c)
        results[name] = (("definition", "z_max", "x"), q)
    result = samples.dataset(results, data, definition=data["definition"].values, z_max=z_maxes, x=x, x_prime=x_prime)
    result["resolution"] = (("z_max", "x", "x_prime"), resolution, {"note": _RESOLUTION})
    return noted(result.assign_attrs(distribution="quasi", reconstruction=options.method, x_c=options.x_c), notes)


def _obstacle(z: np.ndarray, only_real: np.ndarray, z_max: int, P3: float) -> str:
    """Why data at these z give nothing in x, if they do not."""
    if not P3:
        return "NaN in x: at P3 = 0 the Ioffe time is zero for every z"
    if (lacking := only_real[only_real <= z_max]).size or not z.size:
        return (
            f"NaN at z_max = {z_max}: it needs Im h, which is missing at z = {some(lacking if z.size else only_real)}"
        )
    if z.max() < z_max:
        return f"NaN at z_max = {z_max}: the data reach z = {z.max()}"
    if z[0] != 0 or (z <= z_max).sum() < 2:
        return f"NaN at z_max = {z_max}: it needs data at z = 0, and at one more z up to z_max"
    return ""
