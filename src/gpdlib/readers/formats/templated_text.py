"""Home-made text layouts, described by a list of columns or by their header."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np

from gpdlib.errors import InputError
from gpdlib.readers.layout.blocks import Block
from gpdlib.readers.layout.fields import LEFT_OUT, field_name, known_field
from gpdlib.readers.layout.templates import RawFile, Template
from gpdlib.readers.tables.parsing import Table, read_table

_VALUES, _ERRORS = ("re", "im", "value"), ("re_err", "im_err")


def read(file: RawFile) -> Iterator[Block]:
    blocks, names = file.layout.blocks or "", [field_name(name) for name in file.layout.columns or []]
    titles: dict[int, dict[str, str]] = {}
    table = read_table(file.path, lambda text: _without_titles(text, file, titles) if "{" in blocks else text)
    # A NaN is judged later where it may not matter: after the sink, or in a configuration that is excluded.
    strict = "config" in file.fields and file.kind == "two_point"
    if names[-1:] == ["configs"]:
        places, others, configs = _configuration_columns(table, names[:-1], file)
        labels = {name: table.cells[:, i, None] for name, i in places.items()}
        values, across = np.stack([table.numbers(i, strict=strict) for i in others], -1), {"config": configs}
    else:
        columns = table.columns(names)
        labels = {name: table.cells[:, i] for name, i in columns.items() if name not in (*_VALUES, *_ERRORS)}
        values, across = _values(table, columns, strict), {}
    if "t" not in labels and "t" not in file.fields:
        raise InputError("no column gives the time: name it t or tau")
    if blocks:
        own = _titled(table, titles, blocks) if "{" in blocks else _counted(labels, known_field(blocks), file)
        labels |= {name: label.reshape(-1, *[1] * (values.ndim - 1)) for name, label in own.items()}
    yield Block(file.kind, values[..., None], **{known_field(name): own for name, own in (labels | across).items()})


def _values(table: Table, columns: dict[str, int], strict: bool) -> np.ndarray:
    parts = {name: table.numbers(columns[name], strict=strict) for name in _VALUES if name in columns}
    if list(parts) not in (["re"], ["re", "im"], ["value"]):
        raise InputError("name its columns in a header or under columns: re and im, or value for one part in a file")
    if "im" not in parts:
        return next(iter(parts.values()))
    return np.stack([parts["re"], parts["im"]], -1).view(complex)[:, 0]


def _configuration_columns(
    table: Table, names: list[str], file: RawFile
) -> tuple[dict[str, int], list[int], np.ndarray]:
    """The column of each field, those of the configurations, and their labels. A header may move the fields."""
    places = list(range(len(names)))
    for header in ([field_name(name) for name in header] for header in reversed(table.headers)):
        if set(names) <= set(header):
            places = [header.index(name) for name in names]
    others = [i for i in range(table.cells.shape[1]) if i not in places]
    headers = ([header[i] for i in others] for header in table.headers)
    header = next((header for header in headers if len(set(header)) == len(others)), [])
    configs, width = file.labels.get("config") or header, len(others)
    if len(configs) != width or not width:
        raise InputError(
            f"it has {width} columns of configurations and {len(configs)} labels for them: give a header, "
            "or a list or range under labels as config"
        )
    stated, given = ([label.lstrip("0") for label in labels] for labels in (header, configs))
    if stated != given and sorted(stated) == sorted(given):
        raise InputError("its header has the configurations in another order than labels: leave the labels out")
    return {name: i for name, i in zip(names, places, strict=True) if name != LEFT_OUT}, others, np.array(configs)


def _without_titles(text: str, file: RawFile, titles: dict[int, dict[str, str]]) -> str:
    """Blank the lines that open a block, and note their fields by line number."""
    template, lines = Template(" ".join(str(file.layout.blocks).split()), file.layout), text.split("\n")
    for i, line in enumerate(lines):
        if (fields := template.match(" ".join(line.split()))) is not None:
            titles[i + 1], lines[i] = fields, ""
    return "\n".join(lines)


def _titled(table: Table, titles: dict[int, dict[str, str]], template: str) -> dict[str, np.ndarray]:
    block = np.searchsorted(list(titles), table.lines) - 1
    if block[0] < 0:
        raise InputError(f"no line above line {table.lines[0]} matches the title {template}")
    fields = list(titles.values())
    return {name: np.array([own[name] for own in fields])[block] for name in fields[0]}


def _counted(labels: dict[str, Any], field: str, file: RawFile) -> dict[str, np.ndarray]:
    """A row belongs to block n if its labels have come up n times before."""
    given, block = file.labels.get(field, []), []
    seen: Counter[tuple] = Counter()
    for key in zip(*(label.ravel().tolist() for label in labels.values()), strict=True):
        block.append(seen[key])
        seen[key] += 1
    if set(seen.values()) != {len(given)}:
        count = " to ".join(map(str, sorted({min(seen.values(), default=0), max(seen.values(), default=0)})))
        raise InputError(f"its rows come up {count} times, but labels gives {len(given)} values of {field}")
    return {field: np.array(given)[block]}
