"""Home-made text layouts, described by a list of columns or by their header."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from gpdlib.core.errors import InputError
from gpdlib.readers.blocks import Block
from gpdlib.readers.tables import Table, read_table
from gpdlib.readers.templates import RawFile, field_name, known_field


def read(file: RawFile) -> Iterator[Block]:
    table, names = read_table(file.path), [field_name(name) for name in file.layout.columns or []]
    if names[-1:] == ["configs"]:
        columns = {name: i for i, name in enumerate(names[:-1]) if name != "_"}
        values, configs = _configuration_columns(table, len(names) - 1, file)
        labels = {name: column[:, None] for name, column in _label_columns(table, columns).items()} | {
            "config": configs
        }
    else:
        columns = table.columns(names)
        if not columns.keys() & {"re", "value"}:
            raise InputError("no column is named re, or value for one part in a file: list them under columns")
        values = table.numbers(columns.get("re", columns.get("value", 0)))
        if "im" in columns:
            values = values + 1j * table.numbers(columns["im"])
        labels = _label_columns(table, {name: i for name, i in columns.items() if name not in ("re", "im", "value")})
        if file.layout.blocks:
            field = known_field(file.layout.blocks)
            labels[field] = _block_labels(labels, file.labels.get(field, []), field)
    if "t" not in labels and "t" not in file.fields:
        raise InputError("no column gives the time: name it t or tau")
    yield Block(file.kind, values[..., None], **labels)


def _label_columns(table: Table, columns: dict[str, int]) -> dict[str, Any]:
    return {known_field(name): table.cells[:, i] for name, i in columns.items()}


def _configuration_columns(table: Table, first: int, file: RawFile) -> tuple[np.ndarray, np.ndarray]:
    width = table.cells.shape[1] - first
    configs = file.labels.get("config") or (table.header or [])[first:]
    if len(configs) != width:
        raise InputError(
            f"it has {width} columns of configurations and {len(configs)} labels for them: give a header, "
            "or a list or range under labels as config"
        )
    return np.stack([table.numbers(first + i) for i in range(width)], -1), np.array(configs)


def _block_labels(labels: dict[str, Any], given: list[str], field: str) -> np.ndarray:
    """A row belongs to block n if its labels have come up n times before."""
    seen: dict[tuple, int] = {}
    block = []
    for key in zip(*(column.tolist() for column in labels.values()), strict=True):
        block.append(seen.get(key, 0))
        seen[key] = block[-1] + 1
    if set(seen.values()) != {len(given)}:
        count = " to ".join(map(str, sorted({min(seen.values(), default=0), max(seen.values(), default=0)})))
        raise InputError(f"its rows come up {count} times, but labels gives {len(given)} values of {field}")
    return np.array(given)[block]
