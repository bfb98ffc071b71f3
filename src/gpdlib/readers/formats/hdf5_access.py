"""What the readers of HDF5 files share. h5py's low-level calls take a third of the time on small datasets."""

import errno
import hashlib
import io
import os
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

import h5py
import hdf5plugin
import numpy as np

from gpdlib.errors import MAX_VALUES, InputError, check_size
from gpdlib.readers.formats.hdf5_links import check_sources, open_unlocked
from gpdlib.storage.text import read_bytes

MAX_BYTES = MAX_VALUES * np.dtype(complex).itemsize  # of a file that is read whole
GZIP = b"\x1f\x8b"

hdf5plugin.register()  # in place of the copies that netCDF4 puts on HDF5's path, whose Blosc lacks some codecs


@contextmanager
def refusing_bad_files(what: str = "HDF5") -> Iterator[None]:
    try:
        yield
    except (OSError, RuntimeError, KeyError) as error:
        code = getattr(error, "errno", None)
        if code == errno.ENOMEM or re.search(r"memory allocation failed|(can't|unable to) allocate", str(error)):
            raise MemoryError(str(error)) from None
        if code and code != errno.EINVAL:
            raise InputError(f"cannot be read: {os.strerror(code)}") from None
        if "already open for write" in str(error):
            raise InputError("a program is writing it, or died while it did (h5clear -s removes that mark)") from None
        raise InputError(f"it is empty, truncated, damaged or not {what} ({error})") from None


@contextmanager
def opened(path: str, image: bytes | None = None) -> Iterator[h5py.File]:
    """`image` is the file unpacked, if that is at hand."""
    with refusing_bad_files():
        with open(path, "rb") as raw:
            if image is None and raw.read(2) == GZIP:
                image = read_bytes(path, MAX_BYTES)
        with open_unlocked(path) if image is None else h5py.File(io.BytesIO(image)) as file:
            yield file


@contextmanager
def loaded(path: str) -> Iterator[tuple[h5py.File, str]]:
    """For a flat file that is needed whole: one read serves both HDF5 and the sha256, which comes second."""
    with refusing_bad_files():
        if os.path.getsize(path) > MAX_BYTES:
            raise InputError(f"it is larger than the limit of {MAX_BYTES / 1e9:g} GB")
        if not (image := Path(path).read_bytes()):
            raise InputError("it is empty")
        digest = hashlib.sha256(image).hexdigest()
        if not image.startswith(GZIP):
            try:
                file = h5py.File(h5py.h5f.open_file_image(image))
            except ValueError:
                raise InputError("it is truncated, damaged or not HDF5") from None
            with file:
                if (
                    file.id.links.iterate(lambda name, info: _leads_out(file, name, info.type) or None, info=True)[0]
                    is None
                ):
                    yield file, digest
                    return
    with opened(path) as file:  # an image has no folder in which to find other files
        yield file, digest


def _leads_out(file: h5py.File, name: bytes, kind: int) -> bool:
    if kind != h5py.h5l.TYPE_HARD:
        return True
    large = name.startswith((b"c2pt", b"c3pt"))  # the others are opened once, and refused if their source is lacking
    return large and h5py.h5d.open(file.id, name).get_create_plist().get_layout() == h5py.h5d.VIRTUAL


def datasets(file: h5py.File) -> Iterator[tuple[str, h5py.Dataset]]:
    """All of them, also behind links to other files."""
    return matching(file, "**")


def fits(name: str, pattern: str) -> bool:
    """In any letter case, and with anything after it, so that near misses are seen."""
    return fnmatchcase(name.lower(), pattern.lower() + "*")


def matching(
    group: h5py.Group, pattern: str, wanted: Callable[[str], bool] = bool, above: str = ""
) -> Iterator[tuple[str, h5py.Dataset]]:
    """The datasets whose names fit a pattern with `*`, or lie at any depth for `**`. It follows links."""
    first, _, rest = (pattern, "", pattern) if pattern == "**" else pattern.partition("/")
    if above.count("/") > 32:
        raise InputError(f"its links lead in a circle, through {group.name}")
    for name in group:
        if not (fits(name, first) and wanted(above + name)):
            continue
        if (item := group.get(name)) is None:
            if fnmatchcase(name, first):
                link = group.get(name, getlink=True)
                target = f"{getattr(link, 'filename', '')}:{getattr(link, 'path', '')}".lstrip(":")
                cause = f"{target} is missing or cannot be read"
                raise InputError(f"the link {group.name.rstrip('/')}/{name} leads nowhere: {cause}")
        elif rest and isinstance(item, h5py.Group):
            yield from matching(item, rest, wanted, f"{above}{name}/")
        elif rest in ("", "**") and isinstance(item, h5py.Dataset):
            yield above + name, item


def array(dataset: h5py.Dataset) -> np.ndarray:
    """A dataset's values, with a record of two floats as complex, and an array type as further axes."""
    if dataset.dtype.kind != "O" and not dataset.dtype.shape:
        return numbers(dataset.id)
    check_size((*(dataset.shape or ()), *dataset.dtype.shape), f"the dataset {dataset.name}")
    values = read(dataset.id, lambda: np.asarray(dataset[()]))
    return values.astype(bytes) if dataset.dtype.kind == "O" else values


def numbers(dataset: h5py.h5d.DatasetID, dtype: Any = None) -> np.ndarray:
    """The values of a dataset that was opened at the low level."""
    shape = dataset.shape or ()
    check_size(shape, "a dataset")

    def whole() -> np.ndarray:
        values = np.empty(shape, dtype or dataset.dtype.newbyteorder("="))
        dataset.read(h5py.h5s.ALL, h5py.h5s.ALL, values, h5py.h5t.NATIVE_DOUBLE if dtype is float else None)
        return values

    return whole() if dtype is float and dataset.get_offset() is not None else read(dataset, whole)


def read(dataset: h5py.h5d.DatasetID, values: Callable[[], np.ndarray]) -> np.ndarray:
    """Call `values` with the dataset's filters at hand. Where it holds a fill value of its own, the result is NaN."""
    layout, missing = dataset.get_create_plist(), []
    with refusing_bad_files():
        if dataset.get_offset() is None:  # not one plain run of bytes in its file
            check_sources(dataset)
            missing = _missing_filters(layout)
        try:
            found = values()
        except OSError:
            if missing:
                hint = "Put its plugin into a folder, and name that in HDF5_PLUGIN_PATH"
                raise InputError(f"it needs the HDF5 filter {missing[0]}, which is not installed. {hint}") from None
            raise
    if layout.fill_value_defined() == h5py.h5d.FILL_VALUE_USER_DEFINED and found.dtype.kind in "fc":
        with suppress(OSError, ValueError, RuntimeError):  # HDF5 has no conversion from an array type
            layout.get_fill_value(fill := np.zeros(1, found.dtype))
            if fill[0] and not np.isnan(fill[0]):
                found[found == fill[0]] = np.nan
    return plain(found)


def _missing_filters(layout: h5py.h5p.PropDCID) -> list[str]:
    filters = [layout.get_filter(i) for i in range(layout.get_nfilters())]
    absent = [(code, name.decode(errors="replace")) for code, _, _, name in filters if not h5py.h5z.filter_avail(code)]
    return [f"{code} ({name})" if name else str(code) for code, name in absent]


def plain(values: np.ndarray) -> np.ndarray:
    """In this machine's byte order, with a record of two floats as complex."""
    if len(names := values.dtype.names or ()) != 2:
        return values.astype(values.dtype.newbyteorder("="), copy=False)
    if re.search("err|std|sig|var|mean", " ".join(names), re.IGNORECASE):
        raise InputError(f"it holds records of {' and '.join(names)}, which are no real and imaginary part")
    real, imaginary = sorted(names, key=lambda name: name.lower().startswith("i"))
    return as_complex(np.stack([values[real], values[imaginary]], -1))


def as_complex(values: np.ndarray) -> np.ndarray:
    """Along the last axis."""
    if values.shape[-1] != 2 or values.dtype.kind != "f":
        raise InputError(f"the axis of (re, im) holds {values.shape[-1]} values of type {values.dtype}")
    pairs = np.ascontiguousarray(values, np.float32 if values.itemsize <= 4 else float)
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
