"""Files of named arrays: HDF5, .npz and .npy, which is one array without a name. Values are read on demand."""

import io
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import IO, Any, NamedTuple, Protocol

import h5py
import numpy as np

from gpdlib.errors import InputError, check_size
from gpdlib.readers.formats import hdf5_access
from gpdlib.readers.layout.blocks import box
from gpdlib.storage.text import read_bytes

_NPY, _ZIP = b"\x93NUMPY", b"PK\x03\x04"


class Array(NamedTuple):
    shape: tuple[int, ...]
    dtype: np.dtype
    #: The values at these indices along each axis, or all if there are none. A record of two floats comes as complex.
    read: Callable[[Sequence[np.ndarray]], np.ndarray]
    in_pairs: bool = False  # its last axis is an HDF5 array type of two values

    @property
    def kind(self) -> str:
        return "c" if len(self.dtype.names or ()) == 2 else self.dtype.kind


class Container(Protocol):
    def names(self) -> set[str]: ...
    def get(self, name: str) -> Array | None: ...
    def matching(self, pattern: str, wanted: Callable[[str], bool]) -> Iterator[tuple[str, Array]]: ...


@contextmanager
def opened(path: str) -> Iterator[Container]:
    """By its content, whatever its name."""
    with hdf5_access.refusing_bad_files(), open(path, "rb") as file:
        start = file.read(8)
    image = read_bytes(path, hdf5_access.MAX_BYTES) if start.startswith(hdf5_access.GZIP) else None
    if not (start := image[:8] if image else start).startswith((_NPY, _ZIP)):
        with hdf5_access.opened(path, image) as content:
            yield _Hdf5(content)
        return
    with io.BytesIO(image) if image else open(path, "rb") as stream:
        yield _NumPy(stream, start.startswith(_ZIP), None if image else path)


def _part(source: Any, shape: tuple[int, ...], indices: Sequence[np.ndarray]) -> np.ndarray:
    """HDF5 takes a list of indices along one axis only, so the others are cut from a slice."""
    spans = [int(index[-1] - index[0]) + 1 for index in indices]
    sparse = max(range(len(indices)), key=lambda axis: spans[axis] / len(indices[axis]))
    key: list[Any] = [slice(int(index[0]), int(index[-1]) + 1) for index in indices]
    within = [index - index[0] for index in indices]
    if spans[sparse] > len(indices[sparse]):
        key[sparse], spans[sparse] = indices[sparse], len(indices[sparse])
    check_size([*spans, *shape[len(spans) :]], "the part that is needed")
    return box(np.array(source[tuple(key)]), within)


class _Hdf5:
    def __init__(self, file: h5py.File) -> None:
        self.file = file

    def names(self) -> set[str]:
        """The links that have none below them."""
        names: list[bytes] = []
        self.file.id.links.visit(names.append)
        leaves = set(names) - {name.rpartition(b"/")[0] for name in names}
        hard = (name for name in leaves if self.file.id.links.get_info(name).type == h5py.h5l.TYPE_HARD)
        return {name.decode(errors="replace") for name in hard if not name.startswith(b"_")}

    def get(self, name: str) -> Array | None:
        return self._array(item) if isinstance(item := self.file.get(name), h5py.Dataset) else None

    def matching(self, pattern: str, wanted: Callable[[str], bool]) -> Iterator[tuple[str, Array]]:
        if not pattern:
            raise InputError("it is an HDF5 file, so its layout needs dataset")
        return ((name, self._array(dataset)) for name, dataset in hdf5_access.matching(self.file, pattern, wanted))

    @staticmethod
    def _array(dataset: h5py.Dataset) -> Array:
        own, dtype = dataset.shape or (), dataset.dtype
        shape = (*own, *dtype.shape)

        def read(indices: Sequence[np.ndarray]) -> np.ndarray:
            if tuple(map(len, indices[: len(own)])) in (own, ()):
                return box(hdf5_access.array(dataset), indices)
            values = hdf5_access.read(dataset.id, partial(_part, dataset, shape, indices[: len(own)]))
            return box(values, indices)

        return Array(shape, dtype.base, read, dtype.shape[-1:] == (2,))


class _NumPy:
    def __init__(self, stream: IO[bytes], zipped: bool, path: str | None) -> None:
        self.stream, self.path = stream, path
        with _refusing_bad_arrays():
            self.archive = zipfile.ZipFile(stream) if zipped else None

    def names(self) -> set[str]:
        return {name.removesuffix(".npy") for name in self.archive.namelist()} if self.archive else {""}

    def matching(self, pattern: str, wanted: Callable[[str], bool]) -> Iterator[tuple[str, Array]]:
        if bool(pattern) != bool(self.archive):
            raise InputError("the layout of an .npz file names its arrays under dataset, and that of an .npy file none")
        names = (name for name in sorted(self.names()) if hdf5_access.fits(name, pattern) and wanted(name))
        return ((name, self._array(name)) for name in names)

    def get(self, name: str) -> Array | None:
        return self._array(name) if name in self.names() else None

    def _member(self, name: str) -> IO[bytes]:
        self.stream.seek(0)
        return self.archive.open(f"{name}.npy") if self.archive else self.stream

    def _array(self, name: str) -> Array:
        with _refusing_bad_arrays():
            version = np.lib.format.read_magic(member := self._member(name))
            header = np.lib.format.read_array_header_1_0 if version == (1, 0) else np.lib.format.read_array_header_2_0
            shape, _, dtype = header(member)
        if dtype.hasobject:
            raise InputError("it holds pickled Python objects, which could run code: save plain arrays of numbers")

        def read(indices: Sequence[np.ndarray]) -> np.ndarray:
            with _refusing_bad_arrays():
                if self.path and not self.archive and indices:
                    values = _part(np.load(self.path, mmap_mode="r"), shape, indices)
                else:
                    check_size(shape, "the array")
                    values = box(np.lib.format.read_array(self._member(name)), indices)
            return hdf5_access.plain(values)

        return Array(shape, dtype, read)


@contextmanager
def _refusing_bad_arrays() -> Iterator[None]:
    try:
        with hdf5_access.refusing_bad_files("a NumPy file"):
            yield
    except InputError:
        raise
    except (ValueError, EOFError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(f"it is truncated or damaged ({error})") from None
