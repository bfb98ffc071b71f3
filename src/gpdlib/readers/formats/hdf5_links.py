"""The files behind an HDF5 file: those of its external links, virtual datasets and external storage."""

import glob
import os
from collections.abc import Iterator
from contextlib import suppress

import h5py

from gpdlib.errors import InputError


def open_unlocked(path: str) -> h5py.File:
    """Read-only and without a lock, which many cluster file systems refuse."""
    try:
        return h5py.File(path, "r", locking=False)
    except OSError as error:
        if "locking" not in str(error):
            raise
        return h5py.File(path, "r")  # this process has it open already, and HDF5 wants the same flags


def linked_files(path: str) -> list[str]:
    """All that a file points to, at any depth, present or not. Empty for a file that is not sound HDF5."""
    found, pending = {os.path.realpath(path): path}, [path]
    while pending:
        # Whoever reads the file says what is wrong with it.
        with suppress(OSError, RuntimeError, KeyError, ValueError), open_unlocked(own := pending.pop()) as file:
            for target in _targets(file, own):
                if (real := os.path.realpath(target)) not in found:
                    found[real] = target
                    pending.append(target)
    return sorted(list(found.values())[1:])


def _targets(file: h5py.File, path: str) -> Iterator[str]:
    """A soft link stays within its file, so it needs no look of its own."""
    links: list[tuple[bytes, int]] = []
    file.id.links.visit(lambda name, info: links.append((name, info.type)), info=True)
    for name, kind in links:
        if kind == h5py.h5l.TYPE_EXTERNAL:
            yield located(os.fsdecode(file.id.links.get_val(name)[0]), path, "HDF5_EXT_PREFIX")
        elif kind == h5py.h5l.TYPE_HARD and isinstance(item := h5py.h5o.open(file.id, name), h5py.h5d.DatasetID):
            layout = item.get_create_plist()
            yield from (source for source, _ in _virtual_sources(layout, path))
            yield from (raw for raw, _, _ in _external_storage(layout, path))


def located(name: str, parent: str, variable: str) -> str:
    """Where HDF5 finds a file that `parent` names, or else where it belongs."""
    folder = os.path.dirname(parent)
    short = os.path.basename(name) if os.path.isabs(name) else name
    prefixes = [prefix.replace("${ORIGIN}", folder or ".") for prefix in os.getenv(variable, "").split(":") if prefix]
    places = [name] * os.path.isabs(name) + [
        os.path.join(start, short) for start in (*prefixes, folder, "", os.path.dirname(os.path.realpath(parent)))
    ]
    return next(filter(os.path.exists, places), os.path.join(folder, name))


def _virtual_sources(layout: h5py.h5p.PropDCID, path: str) -> Iterator[tuple[str, str]]:
    """(file, dataset). `%b` in a name stands for any count of blocks."""
    for i in range(layout.get_virtual_count() if layout.get_layout() == h5py.h5d.VIRTUAL else 0):
        name, dataset = layout.get_virtual_filename(i), layout.get_virtual_dsetname(i)
        if "%b" in name:
            pattern = glob.escape(os.path.join(os.path.dirname(path), name)).replace("%b", "[0-9]*")
            yield from ((source, dataset) for source in sorted(glob.glob(pattern)))
        else:
            yield path if name == "." else located(name.replace("%%", "%"), path, "HDF5_VDS_PREFIX"), dataset


def _external_storage(layout: h5py.h5p.PropDCID, path: str) -> Iterator[tuple[str, int, int]]:
    """(file, offset, size). Unlike links, HDF5 seeks these from the working folder."""
    prefix = os.getenv("HDF5_EXTFILE_PREFIX", "").replace("${ORIGIN}", os.path.dirname(path) or ".")
    for name, offset, size in map(layout.get_external, range(layout.get_external_count())):
        yield os.path.join(prefix, os.fsdecode(name)), offset, size


def check_sources(dataset: h5py.h5d.DatasetID, depth: int = 0) -> None:
    """HDF5 reads a virtual source that is missing, and the end of a raw file that is short, as the fill value."""
    path, layout = os.fsdecode(h5py.h5f.get_name(dataset)), dataset.get_create_plist()
    if depth > 8:
        raise InputError("its virtual datasets refer to each other in a circle")
    for source, name in dict.fromkeys(_virtual_sources(layout, path)):
        if not os.path.exists(source):
            raise InputError(f"its virtual dataset takes values from {source}, which is missing")
        try:
            with open_unlocked(source) as file:
                if "%b" not in name:
                    check_sources(file[name].id, depth + 1)
        except (OSError, KeyError) as error:
            cause = os.strerror(error.errno) if isinstance(error, OSError) and error.errno else "it is not there"
            raise InputError(f"its virtual dataset takes values from {name} in {source}, but {cause}") from None
    left = dataset.get_space().get_simple_extent_npoints() * dataset.get_type().get_size()
    for raw, offset, size in _external_storage(layout, path):
        if not os.path.exists(raw):
            hint = "If it lies beside the HDF5 file, set HDF5_EXTFILE_PREFIX='${ORIGIN}'"
            raise InputError(f"it stores its values in {raw}, which is missing. {hint}")
        if left > 0 and os.path.getsize(raw) < offset + min(size, left):
            raise InputError(f"it stores its values in {raw}, which is cut short")
        left -= size
