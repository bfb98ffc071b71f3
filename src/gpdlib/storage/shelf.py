"""Datasets that wait on disk until they can be written."""

import os
import pickle
from typing import IO

import xarray as xr


class Shelf:
    """Like a dict, but only what is taken from it is in memory. `file` is a temporary one, of this process alone."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file, self._places = file, dict[int, int]()

    def __setitem__(self, index: int, data: xr.Dataset) -> None:
        self._places[index] = self._file.seek(0, os.SEEK_END)
        pickle.dump(data, self._file, pickle.HIGHEST_PROTOCOL)

    def __getitem__(self, index: int) -> xr.Dataset:
        self._file.seek(self._places[index])
        return pickle.load(self._file)
