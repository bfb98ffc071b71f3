"""What the readers of HDF5 files share."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import h5py
import numpy as np

from gpdlib.core.errors import InputError, check_size


@contextmanager
def opened(path: str) -> Iterator[h5py.File]:
    """Read-only and without a lock, which many cluster file systems refuse."""
    try:
        with h5py.File(path, "r", locking=False) as file:
            yield file
    except (OSError, RuntimeError) as error:
        raise InputError(f"it is empty, cut short or not HDF5 ({error})") from None


def datasets(file: h5py.File) -> Iterator[tuple[str, h5py.Dataset]]:
    names: list[str] = []
    file.visit(names.append)
    return ((name, item) for name in names if isinstance(item := file[name], h5py.Dataset))


def array(dataset: h5py.Dataset) -> np.ndarray:
    """A dataset's values, with a record of two floats as complex."""
    check_size(dataset.shape or (), f"the dataset {dataset.name}")
    values = np.asarray(dataset[()])
    if values.dtype.names and len(values.dtype.names) == 2:
        real, imaginary = sorted(values.dtype.names, key=lambda name: name.lower().startswith("i"))
        return values[real] + 1j * values[imaginary]
    return values.astype(values.dtype.newbyteorder("="), copy=False)


def as_complex(values: np.ndarray, axis: int = -1) -> np.ndarray:
    if values.shape[axis] != 2:
        raise InputError(f"the axis of (re, im) has length {values.shape[axis]}")
    return values.take(0, axis) + 1j * values.take(1, axis)


def attribute(item: h5py.HLObject, name: str) -> Any:
    value = item.attrs.get(name)
    if isinstance(value, np.ndarray | np.generic) and value.size == 1:
        value = value.item()
    return value.decode(errors="replace") if isinstance(value, bytes) else value
