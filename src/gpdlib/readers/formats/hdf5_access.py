"""What the readers of HDF5 files share. h5py's low-level calls take a third of the time on small datasets."""

import errno
import hashlib
import os
from collections.abc import Iterator
from contextlib import contextmanager
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from gpdlib.errors import MAX_VALUES, InputError, check_size
from gpdlib.readers.formats.hdf5_links import check_sources, open_unlocked

MAX_BYTES = MAX_VALUES * np.dtype(complex).itemsize  # of a file that is read whole


@contextmanager
def _refusing_bad_files() -> Iterator[None]:
    try:
        yield
    except (PermissionError, IsADirectoryError, FileNotFoundError) as error:
        raise InputError(f"cannot be read: {os.strerror(error.errno or errno.EACCES)}") from None
    except (OSError, RuntimeError, KeyError) as error:
        raise InputError(f"it is empty, truncated, damaged or not HDF5 ({error})") from None


@contextmanager
def opened(path: str) -> Iterator[h5py.File]:
    with _refusing_bad_files(), open_unlocked(path) as file:
        yield file


@contextmanager
def loaded(path: str) -> Iterator[tuple[h5py.File, str]]:
    """For a file that is needed whole: one read serves both HDF5 and the sha256, which comes second."""
    with _refusing_bad_files():
        if os.path.getsize(path) > MAX_BYTES:
            raise InputError(f"it is larger than the limit of {MAX_BYTES / 1e9:g} GB")
        if not (image := Path(path).read_bytes()):
            raise InputError("it is empty")
        try:
            file = h5py.File(h5py.h5f.open_file_image(image))
        except ValueError:
            raise InputError("it is truncated, damaged or not HDF5") from None
        with file:
            yield file, hashlib.sha256(image).hexdigest()


def datasets(file: h5py.File) -> Iterator[tuple[str, h5py.Dataset]]:
    names: list[str] = []
    file.visit_links(names.append)
    return ((name, item) for name in names if isinstance(item := file.get(name), h5py.Dataset))


def matching(group: h5py.Group, pattern: str) -> Iterator[tuple[str, h5py.Dataset]]:
    """The datasets whose names match a pattern with `*`. It follows links, also to other files."""
    first, _, rest = pattern.partition("/")
    for name in group:
        if not fnmatchcase(name, first):
            continue
        if (item := group.get(name)) is None:
            raise InputError(f"the link {group.name.rstrip('/')}/{name} leads nowhere")
        if rest and isinstance(item, h5py.Group):
            yield from ((f"{name}/{below}", dataset) for below, dataset in matching(item, rest))
        elif not rest and isinstance(item, h5py.Dataset):
            yield name, item


def array(dataset: h5py.Dataset) -> np.ndarray:
    """A dataset's values, with a record of two floats as complex."""
    return numbers(dataset.id) if dataset.dtype.kind != "O" else np.array(_whole(dataset).astype(bytes))


def _whole(dataset: h5py.Dataset) -> np.ndarray:
    check_size(dataset.shape or (), f"the dataset {dataset.name}")
    return np.asarray(dataset[()])


def numbers(dataset: h5py.h5d.DatasetID, dtype: Any = None) -> np.ndarray:
    """The values of a dataset that was opened at the low level."""
    shape = dataset.shape or ()
    check_size(shape, "a dataset")
    if dataset.get_offset() is None:  # not one plain run of bytes in its file
        check_sources(dataset)
    values = np.empty(shape, dtype or dataset.dtype.newbyteorder("="))
    dataset.read(h5py.h5s.ALL, h5py.h5s.ALL, values, h5py.h5t.NATIVE_DOUBLE if dtype is float else None)
    if values.dtype.names and len(values.dtype.names) == 2:
        real, imaginary = sorted(values.dtype.names, key=lambda name: name.lower().startswith("i"))
        return as_complex(np.stack([values[real], values[imaginary]], -1))
    return values


def as_complex(values: np.ndarray, axis: int = -1) -> np.ndarray:
    if values.shape[axis] != 2 or values.dtype.kind != "f":
        raise InputError(f"the axis of (re, im) holds {values.shape[axis]} values of type {values.dtype}")
    pairs = np.ascontiguousarray(np.moveaxis(values, axis, -1), np.float32 if values.itemsize <= 4 else float)
    return pairs.view(np.result_type(pairs, np.complex64))[..., 0]


def attribute(item: h5py.HLObject, name: str) -> Any:
    if not h5py.h5a.exists(item.id, name.encode()):
        return None
    stored = h5py.h5a.open(item.id, name.encode())
    if stored.shape is None:
        return None
    values = np.empty(stored.shape, stored.dtype)
    stored.read(values)
    value = values.item() if values.size == 1 else values.tolist()
    return value.decode(errors="replace") if isinstance(value, bytes) else value
