"""The columns and blocks of a home-made text file."""

import re

import numpy as np

from gpdlib.config.inputs import UNKNOWN
from gpdlib.errors import InputError
from gpdlib.readers.inspection import names
from gpdlib.readers.inspection.contents import Contents, Known
from gpdlib.readers.layout.fields import COLUMNS, GAMMAS, LEFT_OUT
from gpdlib.readers.tables.cells import Table
from gpdlib.readers.tables.parsing import read_table
from gpdlib.statistics.configurations import identity

_TITLE = re.compile(rf"^(.*{names.CONFIG}\W*?_?){names.LABEL}[ \t]*$", re.IGNORECASE | re.MULTILINE)
_NO_TIMES = "a table without times; it may suit renormalization.file, renormalized or matrix_elements"


def of_text(path: str, name: str, has_config: bool, known: Known) -> Contents:
    """`name` is the part of the path that may hold labels."""
    titles: list[str] = []

    def without_titles(text: str) -> str:
        titles.extend(match[1] for match in _TITLE.finditer(text) if not has_config)
        return _TITLE.sub("", text) if titles else text

    table = read_table(path, without_titles)
    header = table.header(["z"])
    found = Contents("three_point" if {"z", "t_sink", *GAMMAS} & set(header) else names.kind_of(name))
    may_have_times = "t" in header or (names.says(name) and set(header) - set(COLUMNS))
    if may_have_times and {"re", "value"} & set(header):
        _by_header(found, table, header)
    elif "z" in header or {"re_err", "sample"} & set(header):
        raise InputError(_NO_TIMES)
    else:
        _by_values(found, table, name, has_config, known)
    columns = found.keys.get("columns", header)
    if "t" in columns and not has_config and "config" not in columns and "configs" not in columns:
        labels = [i for i, own in enumerate(columns) if own not in ("re", "im", "value", LEFT_OUT, UNKNOWN)]
        if (blocks := int((table.cells[:, labels] == table.cells[0, labels]).all(1).sum())) > 1 or titles:
            found.keys["blocks"], found.counts["config"] = f"{titles[0]}{{config}}" if titles else "config", blocks
            found.given |= {"config"} if titles else set()
    if "config" in found.counts and "config" not in found.given:
        found.remarks.append(f"{name} holds {found.counts['config']} configurations, and does not name them")
    known.configurations |= {found.counts.get("config", 0)} - {0}
    if not {"im", "complex_times", UNKNOWN} & set(columns):
        found.real = not np.iscomplexobj(table.numbers(-1, strict=False))
    return found


def _by_header(found: Contents, table: Table, header: list[str]) -> None:
    found.given = set(header)
    columns = [LEFT_OUT if own.endswith("_err") else own if own in COLUMNS else UNKNOWN for own in header]
    if columns != header:
        found.keys["columns"] = columns
        found.remarks.append(f"the header is {', '.join(header)}; {LEFT_OUT} leaves a column out")
    found.gammas = set(table.cells[:, header.index("mu")].tolist()) if "mu" in header else set()


def _by_values(found: Contents, table: Table, name: str, has_config: bool, known: Known) -> None:
    (rows, width), first = table.cells.shape, table.numbers(0, strict=False)
    values = np.stack([table.numbers(i, strict=False) for i in range(width)], -1)
    counting = [bool((own == np.round(own.real)).all() and (own.real >= 0).all()) for own in values.T]
    named = np.isnan(first).all() and all(isinstance(identity(word), tuple) for word in table.cells[:, 0].tolist())
    if has_config and found.kind == "three_point" and width in (3, 4) and (own := _z_and_t(values, known.times(name))):
        found.keys["columns"], found.given = [*own, *(["re", "im"] if width == 4 else ["value"])], {"z"}
        return
    if not (counting[0] or named):  # no column of labels
        if not names.says(name) or np.isnan(values).all(0).any():
            raise InputError(_NO_TIMES)
        if width > 2:
            _along_rows(found, [], values, name, known)
            found.counts |= {} if has_config else {"config": rows}
        else:
            found.keys |= {"columns": ["re", "im"] if width == 2 else ["value"], "blocks": "t"}
            found.label("t", f"0..{rows - 1}")
        return
    wide = width > 3 or (width > 2 and "{part}" in names.of_file(name, "text"))
    if not has_config and wide and len(set(table.cells[:, 0])) == rows:
        corner = (table.header() or [""])[0]
        is_time = not named and first[0].real <= 1 and (np.diff(first) == 1).all() and corner != "config"
        if corner == "t" or (is_time and known.time_axis(values[:, 1:], found.kind, name) != 1):
            found.keys["columns"], found.counts["config"] = ["t", "configs"], width - 1
            found.given |= {"config"} if table.headers else set()
        else:
            _along_rows(found, ["config"], values[:, 1:], name, known)
            found.counts["config"], found.given = rows, {"config"}
        return
    labels = ["t"]
    if not has_config and width > 2 and rows > 1 and (named or counting[1]) and table.cells[0, 0] == table.cells[1, 0]:
        labels, found.given = ["config", "t"], {"config"}
    found.keys["columns"] = {1: [*labels, "value"], 2: [*labels, "re", "im"]}.get(
        width - len(labels), [UNKNOWN] * width
    )


def _z_and_t(values: np.ndarray, times: set[int]) -> list[str]:
    """The first two columns, if they span a grid of integers. Only z can be negative."""
    first, second = (np.unique(column) for column in values.T[:2])
    is_grid = len(first) * len(second) == len(values) and min(len(first), len(second)) > 1
    if not is_grid or (values[:, :2] != np.round(values[:, :2].real)).any():
        return []
    for fits in ([own.real.min() >= 0 for own in (first, second)], [len(own) in times for own in (first, second)]):
        if sum(fits) == 1:
            return ["t", "z"] if fits[0] else ["z", "t"]
    return [UNKNOWN] * 2


def _along_rows(found: Contents, labels: list[str], values: np.ndarray, name: str, known: Known) -> None:
    """Pairs of Re and Im make a zigzag."""
    mean, count = np.nan_to_num(values).mean(0), values.shape[1]
    one, two = (np.abs(mean[step:] - mean[:-step]).sum() for step in (1, 2))
    zigzag = count > 3 and (two < 0.6 * one or abs(mean[1]) < 0.3 * abs(mean[2]))
    if found.kind == "three_point" and known.times(name):
        zigzag = count / 2 in known.times(name)
    in_pairs = zigzag and count % 2 == 0 and not np.iscomplexobj(values)
    found.keys["columns"] = [*labels, "complex_times" if in_pairs else "times"]
