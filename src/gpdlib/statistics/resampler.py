"""Resampled means over configurations, <w O>/<w> with the reweighting factors w."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from gpdlib.config.statistics import Statistics
from gpdlib.errors import InputError, some
from gpdlib.statistics.configurations import assign_bins
from gpdlib.statistics.samples import CACHE, Samples, labels, resample_weights


class Resampler:
    """A jackknife sample is labelled by the bin that it omits. Bootstrap draws follow from the seed and the bins."""

    def __init__(self, configs: Sequence[str], settings: Statistics, bins: Mapping[str, str] | None = None) -> None:
        bins = bins or assign_bins([configs], settings.bin_size)
        if missing := [config for config in configs if config not in bins]:
            raise InputError(f"the configurations {some(missing)} are in no bin")
        self.settings, self.names = settings, [bins[config] for config in configs]
        names = list(dict.fromkeys(self.names))
        index = {name: i for i, name in enumerate(names)}
        self.bin = np.array([index[name] for name in self.names])
        self.draws = None
        if settings.method == "jackknife":
            # (N - n_b)/N is the usual (bins - 1)/bins for equal bins, and stays unbiased when one is short.
            self.samples = Samples("jackknife", labels(names), 1 - np.bincount(self.bin) / len(configs))
        else:
            # Poisson counts make each bin's draws independent of which other bins there are.
            count, seeds = settings.samples, [[settings.seed, *name.encode()] for name in names]
            self.draws = np.array([np.random.default_rng(seed).poisson(size=count) for seed in seeds], float).T
            self.samples = Samples("bootstrap", labels(range(count)), resample_weights("bootstrap", count))

    def coordinate(self) -> tuple[str, list[str], dict[str, Any]]:
        """As `bin`, it is all that `of` needs to make this resampler again."""
        return "config", self.names, {"statistics": self.settings.model_dump_json()}

    @classmethod
    def of(cls, data: xr.Dataset) -> "Resampler":
        configs, bins = labels(data["config"]).tolist(), labels(data["bin"]).tolist()
        settings = Statistics.model_validate_json(data["bin"].attrs["statistics"])
        return cls(configs, settings, dict(zip(configs, bins, strict=True)))

    def means(self, values: np.ndarray) -> np.ndarray:
        """The rows of the plain mean of values (configuration, ...)."""
        return Means(self).rows(values)

    def over(self, data: xr.Dataset, setup: int = 0) -> "Means":
        """For one setup of these correlators, which has its own configurations and weights."""
        measured, w = (
            data.variables[name].isel(setup=setup, missing_dims="ignore").values if name in data else None
            for name in ("measured", "reweighting")
        )
        return Means(self, measured, w)


class Means:
    """Takes values (configuration, ...) of any slice of a correlator, in any precision."""

    def __init__(
        self, resampler: Resampler, measured: np.ndarray | None = None, reweighting: np.ndarray | None = None
    ) -> None:
        self.measured = slice(None) if measured is None or measured.all() else measured
        self.bin, self.samples, self.draws = resampler.bin[self.measured], resampler.samples, resampler.draws
        self.sizes = np.bincount(self.bin, minlength=resampler.bin.max() + 1)
        if np.count_nonzero(self.sizes) < 2:
            raise InputError(f"an error needs at least two bins, and these {len(self.bin)} configurations make one")
        self.unbinned = np.array_equal(self.bin, np.arange(len(self.sizes)))
        self.w = np.ones(len(self.bin)) if reweighting is None else _normalized(reweighting[self.measured])
        in_bin = np.bincount(self.bin, self.w, len(self.sizes))
        if self.draws is None:
            # A setup on fewer configurations than its class keeps its own normalization.
            left, scale = self.w.sum() - in_bin, -np.sqrt((1 - self.sizes / len(self.bin)) / self.samples.weight)
        else:
            left, scale = np.where(self.draws @ self.sizes > 0, self.draws @ in_bin, 1), np.ones(len(self.draws))
        if (empty := ~(left > 1e-12 * self.w.sum())).any():
            raise InputError(
                f"the reweighting factors add up to zero, or change the sign of their sum, on the resamples "
                f"{some(self.samples.sample[empty])}: too few configurations carry the weight"
            )
        self.scale = (scale / left)[:, None]

    @property
    def effective(self) -> float:
        """The number of equally weighted configurations that would be as precise."""
        return self.w.sum() ** 2 / (self.w @ self.w)

    def estimate(self, values: np.ndarray) -> np.ndarray:
        """The mean alone, from a few configurations at a time."""
        values, kind = values[self.measured], np.result_type(values, float)
        total, step = np.zeros(1), max(CACHE // values[0].nbytes, 1)
        for start in range(0, len(values), step):
            part = np.ascontiguousarray(values[start : start + step], kind)
            total = total + self.w[start : start + step] @ part.reshape(len(part), -1).view(float)
        return (total / self.w.sum()).view(kind).reshape(values.shape[1:])

    def rows(self, values: np.ndarray, out: np.ndarray | None = None) -> np.ndarray:
        """The mean and its resamples. They are written into `out`, if that is given; it must be contiguous."""
        values, kind = values[self.measured], np.result_type(values, float)
        rows = np.empty((len(self.samples), *values.shape[1:]), kind) if out is None else out
        # The usual jackknife, without bins or gaps, is most of an analysis' arithmetic, so it works in place.
        in_place = self.unbinned and self.draws is None
        copy = rows[1:] if in_place else np.empty(values.shape, kind)
        copy[:] = values
        # Re and Im as real numbers side by side, which is faster.
        table, result = (part.reshape(len(part), -1).view(float) for part in (copy, rows))
        result[0] = self.w @ table / self.w.sum()
        table -= result[0]
        if in_place:
            table *= self.scale * self.w[:, None]
        else:
            sums = self._bin_sums(table)
            np.multiply(self.scale, sums if self.draws is None else self.draws @ sums, out=result[1:])
        result[1:] += result[0]
        return rows

    def _bin_sums(self, table: np.ndarray) -> np.ndarray:
        table *= self.w[:, None]
        if self.unbinned:
            return table
        sums, order = np.zeros((len(self.sizes), table.shape[1])), np.argsort(self.bin, kind="stable")
        filled, starts = np.unique(self.bin[order], return_index=True)
        sums[filled] = np.add.reduceat(table[order], starts)
        return sums


def relative_weights(resampled: xr.Dataset) -> np.ndarray:
    """w/<w> (setup, configuration), by which a configuration's deviation from the mean enters it."""
    if "reweighting" not in resampled:
        return np.ones((resampled.sizes["setup"], resampled.sizes["config"]))
    w = resampled["reweighting"].where(resampled["measured"])
    return (w / w.mean("config")).transpose("setup", "config").values


def _normalized(w: np.ndarray) -> np.ndarray:
    """The largest has size one, and the sum is positive. Single factors may be negative."""
    if np.iscomplexobj(w) or not np.isfinite(w).all() or not w.any():
        raise InputError("the reweighting factors must be finite real numbers, and not all zero")
    w = w.astype(float) / np.abs(w).max()
    return -w if w.sum() < 0 else w
