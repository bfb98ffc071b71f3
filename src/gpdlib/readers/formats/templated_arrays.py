"""Home-made HDF5 and NumPy layouts, described by a dataset template and a list of axes."""

import re
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from gpdlib.errors import InputError, naming
from gpdlib.readers.formats import hdf5_access
from gpdlib.readers.formats.containers import Array, Container, opened
from gpdlib.readers.layout.blocks import StoredBlock
from gpdlib.readers.layout.fields import LEFT_OUT, VECTORS, field_name, known_field, own_words, spelling
from gpdlib.readers.layout.reading import Reading
from gpdlib.readers.layout.templates import RawFile, Template, same_label


def read(file: RawFile, reading: Reading) -> Iterator[StoredBlock]:
    template = Template((file.layout.dataset or "").strip("/"), file.layout)
    axes, taken = [field_name(axis) for axis in file.layout.axes or []], reading.taken[file.path]

    def agrees(fields: dict[str, str] | None) -> bool:
        """With the file's path, where that has the same fields."""
        return fields is not None and all(
            same_label(field, word, file.fields.get(field, word), file.layout) for field, word in fields.items()
        )

    with opened(file.path) as content:
        if reading.counts:
            names = reading.datasets[file.path] = reading.datasets[file.path] or content.names()
            taken.update(name for name in names if agrees(template.match(name)))
        stored = _stored_labels(file, content, reading)
        for name, array in content.matching(template.glob, _may_be_wanted(file, reading)):
            if (fields := template.match(name)) is None:
                reading.near[file.path].add(name)
            elif agrees(fields):
                taken.add(name)
                with naming(name or "its array"):
                    block = _block(file, name, array, axes, fields, stored, reading)
                yield block


def _may_be_wanted(file: RawFile, reading: Reading) -> Callable[[str], bool]:
    """A test of a group's name, which spares a walk through the groups of all the other configurations."""
    levels = (file.layout.dataset or "").strip("/").split("/")
    depth = next((i for i, level in enumerate(levels) if "config" in Template(level, file.layout).fields), None)
    if depth is None or not reading.configurations or own_words("config", file.layout):
        return lambda name: True
    template = Template("/".join(levels[: depth + 1]), file.layout)
    numbers = {str(number) for _, number in reading.configurations}

    def test(name: str) -> bool:
        fields = template.match(name) if name.count("/") == depth else None
        return not fields or not numbers.isdisjoint(re.findall(r"\d+", spelling(fields["config"])))

    return test


def _stored_labels(file: RawFile, content: Container, reading: Reading) -> dict[str, np.ndarray]:
    """Those for which the config points to a dataset."""
    found = {}
    for field, (name, *others) in file.labels.items():
        if name.startswith("/"):
            if others or (array := content.get(name.strip("/"))) is None:
                raise InputError(f"there is no dataset {name} with the labels of {field}")
            reading.listed(file, field)
            reading.taken[file.path].add(name.strip("/"))
            found[field] = array.read(()).astype(str)
    return found


def _block(
    file: RawFile, name: str, array: Array, axes: list[str], fields: dict[str, Any], stored: dict[str, np.ndarray],
    reading: Reading,
) -> StoredBlock:  # fmt: skip
    if array.in_pairs and len(array.shape) == len(axes) + 1 and "complex" not in axes:
        axes = [*axes, "complex"]
    if len(array.shape) != len(axes) or array.kind not in "fc":
        raise InputError(f"it holds {array.dtype} in the shape {array.shape}, which does not fit axes: {axes}")
    whole = [axes.index("t")] if "t" in axes and "t" not in file.labels else []
    pair = [axes.index("complex")] if "complex" in axes else []
    leading = [i for i in range(len(axes)) if i not in (*whole, *pair)]
    for field, labels in stored.items():
        if field not in axes:
            if labels.size != (3 if field in VECTORS else 1):
                raise InputError(f"{field} is none of its axes, but has {labels.size} labels")
            fields[field] = labels.ravel() if field in VECTORS else labels.item()
    t_sink = (fields | dict(file.fields)).get("t_sink") or max(file.labels.get("t_sink", ["0"]), key=len)
    if whole and file.kind == "three_point" and t_sink.isdigit() and array.shape[whole[0]] <= int(t_sink):
        raise InputError(f"it has {array.shape[whole[0]]} times for t_sink = {t_sink}: say which, under labels as tau")
    for place, i in enumerate(leading):
        if (axis := axes[i]) == LEFT_OUT and array.shape[i] == 1:
            continue
        if axis in fields or axes.count(axis) > 1:
            raise InputError(f"{axis} is given twice among its axes and the fields of its name")
        labels = _labels(known_field(axis), stored.get(axis, np.array(reading.listed(file, axis), str)))
        if len(labels) != array.shape[i]:
            raise InputError(f"its axis {axis} has length {array.shape[i]}, but there are {len(labels)} labels")
        fields[axis] = labels.reshape(len(labels), *[1] * (len(leading) - place - 1), *labels.shape[1:])

    def load(indices: Sequence[np.ndarray]) -> np.ndarray:
        chosen = dict(zip(leading, indices, strict=True))
        with naming(name or "its array"):
            values = array.read([chosen.get(i, np.arange(n)) for i, n in enumerate(array.shape)])
            values = values.transpose(*leading, *whole, *pair) if axes else values
            values = hdf5_access.as_complex(values) if pair else values
        return values if whole else values[..., None]

    return StoredBlock(file.kind, tuple(array.shape[i] for i in leading) if all(array.shape) else (0,), load, fields)


def _labels(axis: str, labels: np.ndarray) -> np.ndarray:
    """Position alone never counts as a label."""
    if not labels.size:
        raise InputError(f"say what lies along its axis {axis}: under labels, give a list, a range or a /dataset")
    if axis in VECTORS and (labels.size % 3 or (labels.ndim > 1 and labels.shape[-1] != 3)):
        raise InputError(f"the labels of {axis} are not vectors of three components")
    return labels.reshape(-1, 3) if axis in VECTORS else labels.ravel()
