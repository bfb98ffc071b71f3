"""From configurations to resampled means."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from gpdlib.core.errors import naming
from gpdlib.core.kinematics import Setup
from gpdlib.core.resampler import Resampler
from gpdlib.core.samples import labels
from gpdlib.core.settings import Statistics

PROBES = ("two_point", "local", "wilson_line", "size")


def resample(correlators: xr.Dataset, bins: Mapping[str, str] | None = None, **settings: Any) -> xr.Dataset:
    """Resample one class's correlators, or a two-point function alone. Settings: the config's `statistics`.

    `bins` gives each configuration's bin, so that classes on different configurations can share their bins.
    """
    statistics = Statistics.parse(settings)
    configs = labels(correlators["config"]).tolist()
    resampler = Resampler(configs, statistics, bins)
    quantities = {}
    for name in [name for name in ("c3pt", "c2pt") if name in correlators]:
        dims = [dim for dim in correlators[name].dims if dim != "config"]
        if "setup" not in dims:
            quantities[name] = (dims, resampler.means(correlators[name].transpose("config", *dims).values))
            continue
        values = correlators[name].transpose("setup", "config", ...).values
        rows = np.empty((len(values), len(resampler.samples), *values.shape[2:]), np.result_type(values, float))
        for i, setup in enumerate(Setup.all_in(correlators)):
            with naming(setup):
                resampler.means(values[i], correlators["measured"].values[i], rows[i])
        quantities[name] = (dims, rows.swapaxes(0, 1))
    coords = {str(name): c.variable for name, c in correlators.coords.items()} | {"n_configurations": len(configs)}
    data = resampler.samples.dataset(quantities, correlators, errors=False, **coords)  # type: ignore[arg-type]
    data.attrs["bin_size"] = statistics.bin_size
    if "c3pt" not in data:
        return data
    data["c3pt_samples"] = data["c3pt_samples"].transpose("setup", "sample", ...)  # a setup is read in one piece
    return data.assign(history=(("setup", "config", "probe"), _history(correlators))).assign_coords(probe=list(PROBES))


def _history(correlators: xr.Dataset) -> np.ndarray:
    """A few numbers for each configuration, on which autocorrelation and outliers show."""
    z = correlators["z"].values
    local, halfway = np.abs(z).argmin(), np.abs(np.abs(z) - np.abs(z).max() // 2).argmin()
    history = []
    for i, t_sink in enumerate(correlators["t_sink"].values):
        middle = correlators["c3pt"].values[i, ..., t_sink // 2].reshape(correlators.sizes["config"], -1, len(z))
        middle = middle[:, np.isfinite(middle).any((0, 2))] if np.isfinite(middle).any() else middle
        size = np.sqrt((np.abs(middle) ** 2).mean((1, 2)))
        history.append(
            [correlators["c2pt"].values[i, :, 0, t_sink], middle[:, 0, local].real, middle[:, 0, halfway].real, size]
        )
    return np.array(history).transpose(0, 2, 1)
