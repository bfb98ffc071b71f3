"""One class's C3 as an array that stays in the batches, so that each configuration is stored once."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr
from xarray.backends import BackendArray
from xarray.core import indexing

from gpdlib.statistics.slices import ORDER


class ThreePoint(BackendArray):
    """It has the labels of `data`, and is NaN where no batch has a value. xarray reads it as it would read a file."""

    dims = ("setup", "config", *ORDER)

    def __init__(self, data: xr.Dataset, dtype: np.dtype) -> None:
        self.shape, self.dtype = tuple(data.sizes[dim] for dim in self.dims), dtype
        self.labels, self.t_sink = dict(data.indexes), data["t_sink"].values
        self.parts: list[list[tuple[xr.Variable, int, tuple[np.ndarray, ...], np.ndarray]]] = [[] for _ in self.t_sink]

    def add(self, batch: xr.Dataset, configs: np.ndarray, rows: Mapping[int, int]) -> None:
        """The batch has these of our configurations, and each setup in `rows` at that row."""
        channels = np.ix_(configs, *(self.labels[dim].get_indexer(batch[dim].values) for dim in ("mu", "projector")))
        z = batch.indexes["z"].get_indexer(self.labels["z"])
        for setup, row in rows.items():
            self.parts[setup].append((batch.variables["c3pt"], row, channels, z))

    def __getitem__(self, key: Any) -> np.ndarray:
        return indexing.explicit_indexing_adapter(key, self.shape, indexing.IndexingSupport.BASIC, self._read)

    def _read(self, key: tuple[Any, ...]) -> np.ndarray:
        """Only the setups and z that are asked for, and no later tau."""
        setups, z, tau = (np.atleast_1d(np.arange(self.shape[axis])[key[axis]]) for axis in (0, 4, 5))
        values = np.full((len(setups), *self.shape[1:4], len(z), tau.max(initial=-1) + 1), np.nan, self.dtype)
        for setup, out in zip(setups, values, strict=True):
            for variable, row, channels, own_z in self.parts[setup] if out.size else []:
                wanted, end = own_z[z], min(self.t_sink[setup] + 1, out.shape[-1])
                # Whole rows of tau lie together in the file, and are much faster to read than a part of each.
                part = variable[row, :, :, :, wanted.min() : wanted.max() + 1].values[..., :end]
                in_order = np.array_equal(wanted - wanted[0], np.arange(part.shape[3]))
                out[..., : part.shape[-1]][channels] = part if in_order else part[:, :, :, wanted - wanted.min()]
        setup_key, z_key = (slice(None) if isinstance(key[axis], slice) else 0 for axis in (0, 4))
        return values[setup_key, *key[1:4], z_key, key[5]]
