"""Home-made HDF5 layouts, described by a dataset template and a list of axes."""

from collections.abc import Iterator
from typing import Any

import h5py
import numpy as np

from gpdlib.errors import InputError, naming
from gpdlib.readers.formats import hdf5_access
from gpdlib.readers.layout.blocks import Block
from gpdlib.readers.layout.fields import LEFT_OUT, VECTORS, field_name, known_field
from gpdlib.readers.layout.templates import RawFile, Template


def read(file: RawFile) -> Iterator[Block]:
    template = Template(str(file.layout.dataset).strip("/"), file.layout)
    with hdf5_access.opened(file.path) as content:
        for name, dataset in hdf5_access.matching(content, template.glob):
            fields = template.match(name)
            if fields is not None and all(file.fields.get(field, value) == value for field, value in fields.items()):
                axes = [field_name(axis) for axis in file.layout.axes or []]
                with naming(name):
                    block = _block(file, content, hdf5_access.array(dataset), axes, fields)
                yield block


def _block(file: RawFile, content: h5py.File, values: np.ndarray, axes: list[str], fields: dict[str, Any]) -> Block:
    if values.ndim != len(axes) or values.dtype.kind not in "fc":
        raise InputError(f"it holds {values.dtype} in the shape {values.shape}, which does not fit axes: {axes}")
    if "complex" in axes:
        values = hdf5_access.as_complex(values, axes.index("complex"))
        axes.remove("complex")
    if "t" in axes and "t" not in file.labels:
        values = np.moveaxis(values, axes.index("t"), -1)
        axes.remove("t")
        t_sink = (fields | dict(file.fields)).get("t_sink") or max(file.labels.get("t_sink", ["0"]), key=len)
        if file.kind == "three_point" and t_sink.isdigit() and values.shape[-1] <= int(t_sink):
            raise InputError(f"it has {values.shape[-1]} times for t_sink = {t_sink}: say which, under labels as tau")
    else:
        values = values[..., None]
    for i, axis in enumerate(axes):
        if axis == LEFT_OUT and values.shape[i] == 1:
            continue
        labels = _labels(known_field(axis), file, content)
        if len(labels) != values.shape[i]:
            raise InputError(f"its axis {axis} has length {values.shape[i]}, but there are {len(labels)} labels")
        fields[axis] = labels.reshape(len(labels), *[1] * (len(axes) - i - 1), *labels.shape[1:])
    return Block(file.kind, values, **fields)


def _labels(axis: str, file: RawFile, content: h5py.File) -> np.ndarray:
    """From the config, which may point to a dataset. Position alone never counts as a label."""
    given = file.labels.get(axis)
    if not given:
        raise InputError(f"say what lies along its axis {axis}: under labels, give a list, a range or a /dataset")
    if given[0].startswith("/"):
        if not isinstance(content.get(given[0]), h5py.Dataset):
            raise InputError(f"there is no dataset {given[0]} with the labels of {axis}")
        labels = hdf5_access.array(content[given[0]])
    else:
        labels = np.array(given)
    if axis in VECTORS and labels.size % 3:
        raise InputError(f"the labels of {axis} are not vectors of three components")
    return labels.astype(str).reshape(-1, 3) if axis in VECTORS else labels.astype(str).ravel()
