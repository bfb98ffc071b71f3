"""From configurations to resampled means."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from gpdlib.config.statistics import Statistics
from gpdlib.datasets.notes import noted
from gpdlib.errors import naming, some
from gpdlib.physics.kinematics import Setup
from gpdlib.statistics.configurations import position
from gpdlib.statistics.resampler import Resampler
from gpdlib.statistics.samples import Quantity, labels

PROBES = ("two_point", "local", "wilson_line", "size")


def resample(correlators: xr.Dataset, bins: Mapping[str, str] | None = None, **settings: Any) -> xr.Dataset:
    """Resample one class's correlators, or a two-point function alone. Settings: the config's `statistics`.

    `bins` gives each configuration's bin, so that classes on different configurations can share their bins. By
    default they are those of the coordinate `bin`, if it was made for this bin size.
    """
    statistics = Statistics.parse(settings)
    configs = labels(correlators["config"]).tolist()
    if bins is None and "bin" in correlators.coords and correlators["bin"].attrs.get("size") == statistics.bin_size:
        bins = dict(zip(configs, labels(correlators["bin"]).tolist(), strict=True))
    resampler = Resampler(configs, statistics, bins)
    means = {name: _means(correlators, name, resampler) for name in ("c3pt", "c2pt") if name in correlators}
    coords: dict[str, Any] = {str(name): c.variable for name, c in correlators.coords.items() if name != "bin"}
    data = resampler.samples.dataset(means, correlators, errors=False, **coords, n_configurations=len(configs))
    data.attrs["bin_size"] = statistics.bin_size
    if "c3pt" not in data:
        return data
    data["c3pt_samples"] = data["c3pt_samples"].transpose("setup", "sample", ...)  # a setup is read in one piece
    data = data.assign(history=(("setup", "config", "probe"), _history(correlators))).assign_coords(probe=list(PROBES))
    data["measured"] = correlators["measured"].variable
    return noted(data, _gaps(correlators, data["c3pt"].values))


def _means(correlators: xr.Dataset, name: str, resampler: Resampler) -> Quantity:
    """Each setup has its own configurations."""
    if "setup" not in correlators[name].dims:
        values = correlators[name].transpose("config", ...)
        return list(map(str, values.dims[1:])), resampler.means(values.values)
    values = correlators[name].transpose("setup", "config", ...)
    rows = np.empty((len(values), len(resampler.samples), *values.shape[2:]), np.result_type(values.dtype, float))
    for i, setup in enumerate(Setup.all_in(correlators)):
        with naming(setup):
            resampler.means(values.values[i], correlators["measured"].values[i], rows[i])
    return ["setup", *map(str, values.dims[2:])], rows.swapaxes(0, 1)


def _gaps(correlators: xr.Dataset, mean: np.ndarray) -> list[str]:
    """A value that only some configurations have has no mean. That must not look as if it was never measured."""
    configs, lacking = labels(correlators["config"]), set()
    for values, measured, own in zip(correlators["c3pt"].values, correlators["measured"].values, mean, strict=True):
        absent = ~np.isfinite(values[:, ~np.isfinite(own)][measured])
        lacking.update(configs[measured][(absent & ~absent.all(0)).any(1)].tolist())
    what = f"the configurations {some(sorted(lacking, key=position))} lack three-point values that others have"
    return [f"warning: {what}, so those values are NaN for all"] if lacking else []


def _history(correlators: xr.Dataset) -> np.ndarray:
    """A few numbers for each configuration, on which autocorrelation and outliers show."""
    z = correlators["z"].values
    local, halfway = np.abs(z).argmin(), np.abs(np.abs(z) - np.abs(z).max() // 2).argmin()
    history = []
    for c3pt, c2pt, t_sink in zip(*(correlators[name].values for name in ("c3pt", "c2pt", "t_sink")), strict=True):
        middle = np.ascontiguousarray(c3pt[..., t_sink // 2]).reshape(len(c3pt), -1, len(z))
        measured = np.isfinite(middle).any((0, 2))
        if measured.any() and not measured.all():
            middle = middle[:, measured]
        flat = middle.reshape(len(middle), -1)
        size = np.sqrt(np.vecdot(flat, flat).real / flat.shape[1])
        history.append([c2pt[:, 0, t_sink], middle[:, 0, local].real, middle[:, 0, halfway].real, size])
    return np.array(history).transpose(0, 2, 1)
