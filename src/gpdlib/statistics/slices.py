"""Three-point functions are read, and resampled, a few z at a time. That bounds the memory of a job."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:  # the plan asks for these sizes, and starts faster without xarray
    import xarray as xr

READ = 192 << 20  # bytes that are read at once; each read visits every batch
WORK = 4 << 20  # bytes of resamples that are worked on at once, in the processor's cache
ORDER = ("mu", "projector", "z", "tau")


def z_slices(count: int, size: float, limit: int) -> list[slice]:
    """Cut `count` values of z, which take `size` bytes in all, into nearly equal slices of about `limit` bytes."""
    edges = np.linspace(0, count, min(max(math.ceil(size / limit), 1), count) + 1).round().astype(int).tolist()
    return list(map(slice, edges[:-1], edges[1:]))


def read(variable: xr.Variable, setup: int, z: slice, t_sink: int) -> np.ndarray:
    """One setup's values (configuration or sample, mu, projector, z, tau), up to its t_sink."""
    return variable.isel(setup=setup, z=z, tau=slice(t_sink + 1)).load().transpose(..., *ORDER).values
