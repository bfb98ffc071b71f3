"""From configurations to resampled means.

`summarize` gives what is small. `on_demand` joins that to the correlators, so that `ground_state` forms the resamples
of a slice when it needs them. `resample` forms them all.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from gpdlib.config.statistics import Statistics
from gpdlib.datasets.notes import noted
from gpdlib.errors import naming, some
from gpdlib.physics.kinematics import Setup
from gpdlib.statistics import slices
from gpdlib.statistics.configurations import position
from gpdlib.statistics.resampler import Means, Resampler
from gpdlib.statistics.samples import labels

PROBES = ("two_point", "local", "wilson_line", "size")
CARRIED = 0.5  # the least share of the configurations that should carry the weight


def resample(correlators: xr.Dataset, bins: Mapping[str, str] | None = None, **settings: Any) -> xr.Dataset:
    """Resample one class's correlators, or a two-point function alone. Settings: the config's `statistics`.

    `bins` gives each configuration's bin, so that classes on different configurations can share their bins. By
    default they are those of the coordinate `bin`, if it was made for this bin size. With a variable `reweighting`
    along `config`, every mean is <w O>/<w>.
    """
    summary = summarize(correlators, bins, **settings)
    return _with_resamples(summary, correlators, "c3pt", "c2pt").drop_vars("bin")


def on_demand(summary: xr.Dataset, correlators: xr.Dataset) -> xr.Dataset:
    """Like what `resample` returns, with `c3pt_values` on each configuration in place of `c3pt_samples`."""
    return _with_resamples(summary, correlators, "c2pt").assign(c3pt_values=correlators["c3pt"].variable)


def summarize(correlators: xr.Dataset, bins: Mapping[str, str] | None = None, **settings: Any) -> xr.Dataset:
    """The bins, the mean of C3, and a history of a few numbers for each configuration. Arguments: as `resample`."""
    statistics = Statistics.parse(settings)
    configs = labels(correlators["config"]).tolist()
    if bins is None and "bin" in correlators.coords and correlators["bin"].attrs.get("size") == statistics.bin_size:
        bins = dict(zip(configs, labels(correlators["bin"]).tolist(), strict=True))
    resampler = Resampler(configs, statistics, bins)
    coords: dict[str, Any] = {str(name): c.variable for name, c in correlators.coords.items()}
    coords |= {"bin": resampler.coordinate(), "n_configurations": len(configs)}
    data = resampler.samples.dataset({}, correlators, **coords).assign_attrs(bin_size=statistics.bin_size)
    data = data.assign(
        {name: correlators[name].variable for name in ("measured", "reweighting") if name in correlators}
    )
    data.attrs |= {"seed": statistics.seed % 2**63} if statistics.method == "bootstrap" else {}
    means = _means(correlators, resampler)
    notes = statistics.idle_keys() + _carried(means)
    if "c3pt" not in correlators:
        return noted(data, notes) if notes else data
    mean, history, lacking = zip(*(_scan(correlators, i, own) for i, own in enumerate(means)), strict=True)
    data = data.assign(c3pt=(("setup", *slices.ORDER), np.array(mean)))
    data = data.assign(history=(("setup", "config", "probe"), np.array(history))).assign_coords(probe=list(PROBES))
    if gaps := sorted(labels(configs)[np.any(lacking, 0)].tolist(), key=position):
        what = f"the configurations {some(gaps)} lack three-point values that others have"
        notes.append(f"warning: {what}, so those values are NaN for all")
    return noted(data, notes)


def _means(correlators: xr.Dataset, resampler: Resampler) -> list[Means]:
    if "setup" not in correlators.dims:
        return [resampler.over(correlators)]
    found = []
    for i, setup in enumerate(Setup.all_in(correlators)):
        with naming(setup):
            found.append(resampler.over(correlators, i))
    return found


def _with_resamples(summary: xr.Dataset, correlators: xr.Dataset, *names: str) -> xr.Dataset:
    means, variables = _means(summary, Resampler.of(summary)), {}
    for name in filter(correlators.__contains__, names):
        setups = ["setup"] * ("setup" in correlators.dims)
        variable = correlators[name].variable.transpose(*setups, "config", ...)
        values, dims = variable.values if setups else variable.values[None], variable.dims[len(setups) + 1 :]
        rows = np.empty((len(means), 1 + summary.sizes["sample"], *values.shape[2:]), np.result_type(values, float))
        for own, given, out in zip(means, values, rows, strict=True):
            own.rows(given, out)
        both = xr.Variable((*setups, "sample", *dims), rows if setups else rows[0])
        resamples = both.isel(sample=slice(1, None))
        variables[name] = both.isel(sample=0)
        variables[f"{name}_samples"] = resamples if name == "c3pt" else resamples.transpose("sample", ...)
    return summary.assign(variables)


def _carried(means: list[Means]) -> list[str]:
    worst = min(means, key=lambda own: own.effective / len(own.w))
    if worst.effective >= CARRIED * len(worst.w):
        return []
    what = f"the reweighting factors leave an effective {worst.effective:.1f} of {len(worst.w)} configurations"
    return [f"warning: {what}. Few carry the weight, so the means may be biased and their errors too small"]


def _scan(correlators: xr.Dataset, setup: int, means: Means) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """One setup's mean, its history, and which configurations lack a value that others have."""
    c3pt, t_sink = correlators["c3pt"].variable, int(correlators["t_sink"].values[setup])
    mean = np.full([c3pt.sizes[dim] for dim in slices.ORDER], complex(np.nan))
    middle, lacking = [], np.zeros(c3pt.sizes["config"], bool)
    for z in slices.z_slices(c3pt.sizes["z"], c3pt.nbytes / c3pt.sizes["setup"], slices.READ):
        values = slices.read(c3pt, setup, z, c3pt.sizes["tau"])
        mean[:, :, z] = means.estimate(values)
        middle.append(values[..., t_sink // 2].astype(complex))
        # A value that only some configurations have has no mean. That must not look as if it was never measured.
        if not np.isfinite(mean[:, :, z]).all():
            absent = ~np.isfinite(values)[means.measured]
            lacking[means.measured] |= (absent & ~absent.all(0)).reshape(len(absent), -1).any(1)
    c2pt = correlators["c2pt"].variable.isel(setup=setup, leg=0, t=min(t_sink, correlators.sizes["t"] - 1)).values
    return mean, _history(np.concatenate(middle, -1), c2pt, correlators["z"].values), lacking


def _history(middle: np.ndarray, c2pt: np.ndarray, z: np.ndarray) -> np.ndarray:
    """(configuration, probe): a few numbers on which autocorrelation and outliers show, from C3 at mid-time."""
    local, halfway = np.abs(z).argmin(), np.abs(np.abs(z) - np.abs(z).max() // 2).argmin()
    middle = middle.reshape(len(middle), -1, len(z))
    measured = np.isfinite(middle).any((0, 2))
    if measured.any() and not measured.all():
        middle = middle[:, measured]
    flat = middle.reshape(len(middle), -1)
    size = np.sqrt(np.vecdot(flat, flat).real / flat.shape[1])
    # The first channel with a strong signal, in Re or Im. For a polarized operator, the very first holds only noise.
    parts = np.stack([middle[..., [local, halfway]].real, middle[..., [local, halfway]].imag], 2)
    parts = parts.reshape(len(middle), -1, 2)
    signal = np.abs(np.nansum(parts[..., 0], 0))
    return np.column_stack([c2pt, parts[:, (signal >= signal.max() / 2).argmax()], size])
