"""Home-made text layouts, described by a list of columns or by their header."""

import re
from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np

from gpdlib.errors import InputError, some
from gpdlib.readers.layout.blocks import Block
from gpdlib.readers.layout.fields import LEFT_OUT, field_name, known_field, spelling
from gpdlib.readers.layout.reading import Reading
from gpdlib.readers.layout.templates import RawFile, Template
from gpdlib.readers.tables.cells import Table
from gpdlib.readers.tables.parsing import read_table

_VALUES, _ERRORS = ("re", "im", "value"), ("re_err", "im_err")
_FURTHER = ("configs", "times", "complex_times")  # each stands for all the columns that follow


def read(file: RawFile, reading: Reading) -> Iterator[Block]:
    blocks, names = file.layout.blocks or "", [field_name(name) for name in file.layout.columns or []]
    further = names.pop() if names and names[-1] in _FURTHER else None
    titles: dict[int, dict[str, str]] = {}
    table = read_table(
        file.path,
        lambda text: _without_titles(text, file, titles) if "{" in blocks else text,
        None if further else names,
    )
    # A NaN is judged later where it may not matter: after the sink, or in a configuration that is excluded.
    strict = "config" in file.fields and file.kind == "two_point"
    if further == "configs":
        places, others, configs = _configuration_columns(table, names, reading.listed(file, "config"))
        labels = {name: table.cells[:, i, None] for name, i in places.items()}
        values, across = np.stack([table.numbers(i, strict=strict) for i in others], -1), {"config": configs}
    elif further:
        labels = {name: table.cells[:, i, None] for i, name in enumerate(names) if name != LEFT_OUT}
        values = _series(table, len(names), further == "complex_times", strict)
        across = {"t": _times(table, len(names), values, file, reading)}
        if not blocks and "config" not in labels and len(file.labels.get("config", [])) > 1:
            blocks = "config"
    else:
        columns = table.columns(names)
        labels = {name: table.cells[:, i] for name, i in columns.items() if name not in (*_VALUES, *_ERRORS)}
        values, across = _values(table, columns, strict), {}
        if errors := [name for name in _ERRORS if name in columns]:
            reading.lines.append(f"the column {some(errors)} is not used: errors come from the configurations")
        if not names and (unused := table.unused(columns)):
            reading.lines.append(f"passed over, {len(unused)} columns that name no field: {some(unused)}")
    if "{" in blocks:
        own = _titled(table, titles, blocks)
    else:
        own = _counted(labels, len(values), known_field(blocks), file, reading) if blocks else {}
    if twice := own.keys() & map(known_field, labels):
        raise InputError(f"both a column and blocks give {min(twice)}")
    labels |= {name: label.reshape(-1, *[1] * (values.ndim - 1)) for name, label in own.items()} | across
    if "t" not in labels and "t" not in file.fields:
        raise InputError("no column gives the time: name it t or tau")
    yield Block(file.kind, values[..., None], **{known_field(name): own for name, own in labels.items()})


def _values(table: Table, columns: dict[str, int], strict: bool) -> np.ndarray:
    parts = [name for name in _VALUES if name in columns]
    if parts not in (["re"], ["re", "im"], ["value"]):
        raise InputError("name its columns in a header or under columns: re and im, or value for one part in a file")
    if "im" not in parts:
        return table.numbers(columns[parts[0]], strict=strict)
    return np.stack([table.reals(columns[name], strict=strict) for name in parts], -1).view(complex)[:, 0]


def _series(table: Table, first: int, in_pairs: bool, strict: bool) -> np.ndarray:
    """(row, time) of a table whose rows run along time."""
    columns = range(first, table.cells.shape[1])
    if not columns or (in_pairs and len(columns) % 2):
        raise InputError(f"it has {len(columns)} columns for its times{', which is no number of pairs' * in_pairs}")
    values = np.stack([(table.reals if in_pairs else table.numbers)(i, strict=strict) for i in columns], -1)
    return np.ascontiguousarray(values).view(complex) if in_pairs else values


def _times(table: Table, first: int, values: np.ndarray, file: RawFile, reading: Reading) -> np.ndarray:
    """From labels, or a header such as t0 t1 t2, or else from 0."""
    count, given = values.shape[1], reading.listed(file, "t")
    step = (table.cells.shape[1] - first) // count
    headers = ([re.findall(r"-?\d+", cell) for cell in header[first::step]] for header in table.headers)
    stated = next(([str(int(n)) for (n,) in own] for own in headers if {len(found) for found in own} == {1}), [])
    if given and (len(given) != count or (stated and stated != given)):
        raise InputError(f"it has {count} times{f' ({some(stated)})' * bool(stated)}, unlike labels")
    if given or stated:
        return np.array(given or stated)
    t_sink = file.fields.get("t_sink") or max(file.labels.get("t_sink", [""]), key=len)
    if file.kind == "three_point" and t_sink.isdigit():
        if count <= int(t_sink):
            raise InputError(f"it has {count} times for t_sink = {t_sink}: say which, under labels as tau")
        if count == 2 * int(t_sink) + 2 and not np.iscomplexobj(values):
            raise InputError(
                "if its columns are pairs of Re and Im, call them complex_times; else list tau under labels"
            )
    return np.arange(count)


def _configuration_columns(
    table: Table, names: list[str], given: list[str]
) -> tuple[dict[str, int], list[int], np.ndarray]:
    """The column of each field, those of the configurations, and their labels. A header may move the fields."""
    places = list(range(len(names)))
    for header in ([field_name(name) for name in header] for header in reversed(table.headers)):
        if set(names) <= set(header):
            places = [header.index(name) for name in names]
    others = [i for i in range(table.cells.shape[1]) if i not in places]
    headers = ([header[i] for i in others] for header in table.headers)
    header = next((header for header in headers if len(set(header)) == len(others)), [])
    configs, width = given or header, len(others)
    if len(configs) != width or not width:
        raise InputError(
            f"it has {width} columns of configurations and {len(configs)} labels for them: give a header, "
            "or a list or range under labels as config"
        )
    stated, listed = (list(map(spelling, labels)) for labels in (header, configs))
    if stated != listed and sorted(stated) == sorted(listed):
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


def _counted(labels: dict[str, Any], rows: int, field: str, file: RawFile, reading: Reading) -> dict[str, np.ndarray]:
    """A row belongs to block n if its labels have come up n times before."""
    given, block = reading.listed(file, field), []
    seen: Counter[tuple] = Counter()
    for key in zip([0] * rows, *(label.ravel().tolist() for label in labels.values()), strict=True):
        block.append(seen[key])
        seen[key] += 1
    if set(seen.values()) != {len(given)}:
        count = " to ".join(map(str, sorted({min(seen.values(), default=0), max(seen.values(), default=0)})))
        raise InputError(f"its rows come up {count} times, but labels gives {len(given)} values of {field}")
    return {field: np.array(given)[block]}
