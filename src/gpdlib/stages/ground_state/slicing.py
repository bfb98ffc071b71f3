"""Work on one setup a few z at a time, from stored resamples or from the values on each configuration."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

import numpy as np
import xarray as xr

from gpdlib.stages.ground_state.separation import Separation
from gpdlib.statistics import slices
from gpdlib.statistics.resampler import Means, Resampler
from gpdlib.statistics.samples import Samples

Result = TypeVar("Result")


class Slicer:
    def __init__(self, resampled: xr.Dataset, samples: Samples, threads: int) -> None:
        self.resampled, self.samples, self.own, self.threads = resampled, samples, Samples.of(resampled), threads
        self.resampler = None if "c3pt_samples" in resampled else Resampler.of(resampled)
        self.variable = resampled.variables["c3pt_values" if self.resampler else "c3pt_samples"]

    def map(self, work: Callable[[list[Separation]], Result], separations: Sequence[Separation]) -> list[Result]:
        """`work` on each slice of z in turn. It gets the separations with the C3 of that slice."""
        count, points = self.variable.sizes["z"], sum(one.t_sink + 1 for one in separations)
        share = points / (self.variable.sizes["setup"] * self.variable.sizes["tau"])
        per_z = 16 * len(self.samples) * points * separations[0].mean[:, :, 0, 0].size
        results = []
        with _spread_over(self.threads) as mapped:
            for block in slices.z_slices(count, share * self.variable.nbytes, slices.READ):
                width, cutters = block.stop - block.start, [self._cutter(one, block) for one in separations]
                parts = slices.z_slices(width, width * per_z, slices.WORK)
                results += mapped(work, [[cut(z) for cut in cutters] for z in parts])
                del cutters  # before the next block is read
        return results

    def _cutter(self, one: Separation, block: slice) -> Callable[[slice], Separation]:
        values, mean = slices.read(self.variable, one.row, block, one.t_sink), one.mean[:, :, block]
        means = self.resampler.over(self.resampled, one.row) if self.resampler else None
        return lambda z: replace(
            one, mean=mean[:, :, z], rows=partial(self._rows, means, mean[:, :, z], values[..., z, :])
        )

    def _rows(self, means: Means | None, mean: np.ndarray, values: np.ndarray, tau: slice) -> np.ndarray:
        if means is None:
            return self.samples.aligned(mean[..., tau], values[..., tau], self.own)
        rows = means.rows(values[..., tau])
        if len(rows) == len(self.samples) and np.array_equal(self.own.weight, self.samples.weight):
            return rows
        return self.samples.aligned(rows[0], rows[1:], self.own)


def side_by_side(parts: Sequence[np.ndarray], channels: int, axis: int = 0) -> np.ndarray:
    """Join the slices of z, whose `axis` runs over (mu, projector, z)."""
    before, after = parts[0].shape[:axis], parts[0].shape[axis + 1 :]
    joined = np.concatenate([part.reshape(*before, channels, -1, *after) for part in parts], axis + 1)
    return joined.reshape(*before, -1, *after)


@contextmanager
def _spread_over(threads: int) -> Iterator[Callable[..., Any]]:
    """numpy lets go of the interpreter, so slices run side by side. BLAS then keeps to one thread in each."""
    if threads < 2:
        yield map
        return
    from threadpoolctl import threadpool_limits

    with threadpool_limits(1), ThreadPoolExecutor(threads) as pool:
        yield pool.map
