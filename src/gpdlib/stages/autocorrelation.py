"""Autocorrelation in Monte Carlo time, by the Gamma method (Wolff, hep-lat/0306017) and by binning."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from gpdlib.statistics.configurations import position, streams
from gpdlib.statistics.resampler import relative_weights
from gpdlib.statistics.samples import labels

PROBES = ("two_point", "local", "wilson_line")
WINDOW_FACTOR = 2.0  # Wolff's S
MIN_LENGTH = 10  # a shorter chain says nothing about tau_int
FEWEST_BINS = 5  # for an error
Chain = tuple[np.ndarray, np.ndarray]  # the steps of one stream, and a value at each


def integrated_time(chains: Sequence[Chain]) -> tuple[float, float]:
    """tau_int and its error, in steps, from all these chains. Pairs never cross chains; gaps are allowed."""
    count = sum(len(values) for _, values in chains)
    longest = max(steps[-1] - steps[0] + 1 for steps, _ in chains) // 2
    sums, pairs = np.zeros((2, longest))
    for steps, values in chains:
        series = np.zeros((2, 2 * (steps[-1] - steps[0] + 1) + longest))
        series[0, steps - steps[0]], series[1, steps - steps[0]] = values - values.mean(), 1
        lagged = np.fft.irfft(np.abs(np.fft.rfft(series)) ** 2, series.shape[1])[:, :longest]
        sums, pairs = sums + lagged[0], pairs + lagged[1].round()
    if count < MIN_LENGTH or longest < 2 or not sums[0] > 0:
        return np.nan, np.nan
    gamma = sums / np.maximum(pairs, 1)
    # The window is the first at which the bias of the cut falls under the noise of the sum.
    tau, window = np.maximum(np.cumsum(gamma / gamma[0]) - 0.5, 0.5 + 1e-15)[1:], np.arange(1, longest)
    slowest = WINDOW_FACTOR / np.log((2 * tau + 1) / (2 * tau - 1))
    settled = np.exp(-window / slowest) < slowest / np.sqrt(window * count)
    i = int(settled.argmax()) if settled.any() else -1
    unbiased = tau[i] * (1 + (2 * window[i] + 1) / count) / (1 + 1 / count)
    return unbiased, 2 * tau[i] * np.sqrt(abs(window[i] + 0.5 - tau[i]) / count)


def autocorrelation(classes: Sequence[xr.Dataset]) -> xr.Dataset:
    """From what `resample` returns for each class: `tau_int` in configurations, and the error against the bin size."""
    found = {_stream(label) for data in classes for label in labels(data["config"]).tolist()}
    names, sizes = ["all", *sorted(found)], _bin_sizes(classes)
    tau = np.full((2, len(classes), len(PROBES), len(names)), np.nan)
    growth = np.full((len(classes), len(PROBES), len(sizes)), np.nan)
    for k, data in enumerate(classes):
        for p, values in enumerate(_fluctuations(data)):
            chains = _chains(labels(data["config"]).tolist(), values)
            tau[:, k, p, 0] = integrated_time(list(chains.values()))
            for name, chain in chains.items():
                tau[:, k, p, names.index(name, 1)] = integrated_time([chain])
            errors = np.array([_binned_error(list(chains.values()), size) for size in sizes])
            growth[k, p] = errors / errors[0] if errors[0] > 0 else np.nan
    dims = ("kinematics", "probe", "stream")
    variables = {
        "tau_int": (dims, tau[0], {"units": "configurations"}),
        "tau_int_err": (dims, tau[1], {"units": "configurations"}),
        "error_growth": (("kinematics", "probe", "bin_size"), growth, {"note": "the error over that without bins"}),
    }
    kinematics = [data["kinematics"].item() for data in classes]
    coords = {"kinematics": kinematics, "probe": list(PROBES), "stream": names, "bin_size": sizes}
    return xr.Dataset(variables, coords, classes[0].attrs)


def _fluctuations(resampled: xr.Dataset) -> np.ndarray:
    """(probe, configuration): each configuration's first-order effect on C2 and on C3/C2, summed over the setups."""
    c2pt, *three_point = resampled["history"].sel(probe=list(PROBES)).transpose("probe", "setup", "config").values
    w, count = relative_weights(resampled), np.isfinite(c2pt).sum(1, keepdims=True)
    c2pt_mean = np.nansum(w * c2pt, 1, keepdims=True) / count
    effects = [c2pt / c2pt_mean - 1]
    for c3pt in three_point:
        ratio = np.nansum(w * c3pt, 1, keepdims=True) / count / c2pt_mean
        effects.append((c3pt - ratio * c2pt) / c2pt_mean)
    return np.nansum(w * effects, 1)


def _stream(label: str) -> str:
    return position(label)[0] or "unnamed"


def _chains(configs: list[str], values: np.ndarray) -> dict[str, Chain]:
    value = dict(zip(configs, values, strict=True))
    return {_stream(own[0]): (_steps(own), np.array([value[c] for c in own])) for own in streams(configs).values()}


def _steps(chain: list[str]) -> np.ndarray:
    """Positions in units of the usual spacing, so that a missing configuration is a gap."""
    gaps = np.diff([position(label)[1] for label in chain])
    steps = np.clip(np.round(gaps / np.median(gaps)), 1, len(chain)) if gaps.size else []
    return np.r_[0, np.cumsum(steps)].astype(int)


def _bin_sizes(classes: Sequence[xr.Dataset]) -> list[int]:
    largest = max(data.sizes["config"] for data in classes) // FEWEST_BINS
    return sorted({int(classes[0].attrs["bin_size"]), 1, 2, 3, *(2**n for n in range(largest.bit_length()))})


def _binned_error(chains: Sequence[Chain], size: int) -> float:
    bins = [values[start : start + size] for _, values in chains for start in range(0, len(values), size)]
    if len(bins) < FEWEST_BINS and size > 1:
        return np.nan
    sizes, sums = np.array([len(one) for one in bins]), np.array([one.sum() for one in bins])
    total = sizes.sum()
    return np.sqrt(((sums - sizes * sums.sum() / total) ** 2 / (total * (total - sizes))).sum())
