"""Resampled means over configurations."""

from collections.abc import Mapping, Sequence

import numpy as np

from gpdlib.config.statistics import Statistics
from gpdlib.errors import InputError, some
from gpdlib.statistics.configurations import assign_bins
from gpdlib.statistics.samples import Samples, labels, resample_weights


class Resampler:
    """A jackknife sample is labelled by the bin that it omits. Bootstrap draws follow from the seed and the bins."""

    def __init__(self, configs: Sequence[str], settings: Statistics, bins: Mapping[str, str] | None = None) -> None:
        bins = bins or assign_bins([configs], settings.bin_size)
        if missing := [config for config in configs if config not in bins]:
            raise InputError(f"the configurations {some(missing)} are in no bin")
        names = list(dict.fromkeys(bins[config] for config in configs))
        index = {name: i for i, name in enumerate(names)}
        self.bin = np.array([index[bins[config]] for config in configs])
        self.draws = None
        if settings.method == "jackknife":
            # (N - n_b)/N is the usual (bins - 1)/bins for equal bins, and stays unbiased when one is short.
            self.samples = Samples("jackknife", labels(names), 1 - np.bincount(self.bin) / len(configs))
        else:
            # Poisson counts make each bin's draws independent of which other bins there are.
            seeds = [[settings.seed, *name.encode()] for name in names]
            self.draws = np.array([np.random.default_rng(seed).poisson(size=settings.samples) for seed in seeds]).T
            count = settings.samples
            self.samples = Samples("bootstrap", labels(range(count)), resample_weights("bootstrap", count))

    def means(
        self, values: np.ndarray, measured: np.ndarray | None = None, out: np.ndarray | None = None
    ) -> np.ndarray:
        """The rows of the mean of values (configuration, ...), over the configurations that are `measured`.

        They are written into `out`, if that is given; it must be contiguous.
        """
        own = self.bin
        if measured is not None and not measured.all():
            values, own = values[measured], own[measured]
        sizes = np.bincount(own, minlength=self.bin.max() + 1)
        if np.count_nonzero(sizes) < 2:
            raise InputError(f"an error needs at least two bins, and these {len(own)} configurations make one")
        rows = np.empty((len(self.samples), *values.shape[1:]), np.result_type(values, float)) if out is None else out
        # Re and Im as real numbers side by side, which is faster.
        table = np.ascontiguousarray(values, rows.dtype).reshape(len(values), -1).view(float)
        result = rows.reshape(len(rows), -1).view(float)
        result[0] = mean = np.ones(len(table)) @ table / len(table)
        if self.draws is not None:
            counts = self.draws / np.maximum(self.draws @ sizes, 1)[:, None]
            result[1:] = mean + counts @ _bin_sums(table - mean, own, len(sizes))
        elif np.array_equal(own, np.arange(len(sizes))) and len(own) == len(self.bin):
            # The usual jackknife, without bins or gaps. It is most of an analysis' arithmetic, so it works in place.
            np.multiply(table, -1 / (len(own) - 1), out=result[1:])
            result[1:] += mean + mean / (len(own) - 1)
        else:
            # A setup on fewer configurations than its class keeps its own normalization.
            scale = np.sqrt((1 - sizes / len(own)) / self.samples.weight) / (sizes - len(own))
            result[1:] = mean + scale[:, None] * _bin_sums(table - mean, own, len(sizes))
        return rows


def _bin_sums(values: np.ndarray, bins: np.ndarray, count: int) -> np.ndarray:
    sums, order = np.zeros((count, values.shape[1])), np.argsort(bins, kind="stable")
    filled, starts = np.unique(bins[order], return_index=True)
    sums[filled] = np.add.reduceat(values[order], starts)
    return sums
