"""Tables of numbers in text files, however they were saved. Errors leave the file's name to the caller."""

import csv
import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from gpdlib.core.errors import InputError
from gpdlib.core.text import number, read_text
from gpdlib.readers.templates import field_name

_COMMENT = re.compile(r"""^\s*["']?(?:#|%|//|!)|\s(?:#|//|!)""")
_DECIMAL_COMMA = re.compile(r"[^,]*|[-+−]?\d+,\d+([eEdD][-+−]?\d+)?")


@dataclass(frozen=True)
class Table:
    header: list[str] | None
    cells: np.ndarray  # of text, (row, column)
    lines: list[int]

    def columns(self, given: Sequence[str] | None, needed: Collection[str] = ()) -> dict[str, int]:
        """Where each field is: from the config's list if there is one, or else from the header."""
        header = [field_name(name) for name in self.header or []]
        names = [field_name(name) for name in given] if given else header
        if given and len(names) != self.cells.shape[1]:
            raise InputError(f"it has {self.cells.shape[1]} columns, but the config lists {len(names)}")
        if names != header and sorted(names) == sorted(header):
            raise InputError(f"its header has the columns in the order {', '.join(header)}, unlike the config")
        if missing := [name for name in needed if name not in names]:
            found = f"its columns are {', '.join(names)}" if names else "no line above the numbers names every column"
            hint = "" if names else ". If commas separate the columns, write decimals with a point"
            raise InputError(f"no column {', '.join(missing)}: {found}{hint}")
        if twice := [name for name in names if name not in ("", "_") and names.count(name) > 1]:
            raise InputError(f"there are two columns named {twice[0]}")
        return {name: i for i, name in enumerate(names) if name not in ("", "_")}

    def numbers(self, column: int, rows: np.ndarray | slice = slice(None)) -> np.ndarray:
        cells = self.cells[rows, column]
        values = np.array([_number(cell) for cell in cells.tolist()], float)
        if (bad := np.flatnonzero(~np.isfinite(values))).size:
            line = np.array(self.lines)[rows][bad[0]]
            raise InputError(f"line {line}, column {column + 1}: '{cells[bad[0]]}' is not a finite number")
        return values

    def integers(self, column: int) -> np.ndarray:
        values = self.numbers(column)
        if (bad := np.flatnonzero((values != np.round(values)) | (np.abs(values) > 1e9))).size:
            raise InputError(f"line {self.lines[bad[0]]}, column {column + 1}: {values[bad[0]]:g} is not an integer")
        return values.astype(int)


def _number(cell: str) -> float | None:
    try:
        return number(cell)
    except ValueError:
        return None


def read_table(path: str | Path, clean: Callable[[str], str] = str) -> Table:
    """Comments, empty rows and a title are passed over. The header is the last line above the numbers that fits."""
    text = clean(read_text(path, fallback="latin-1"))
    lines = [(n, line, _COMMENT.split(line, 1)[0]) for n, line in enumerate(text.split("\n"), 1)]
    content = [code for _, _, code in lines if code.strip(" \t,;\"'\xa0")]
    if not content:
        raise InputError("it is empty")
    cells = _splitter(content[-1])
    numeric = [_number(cell) is not None for cell in cells(content[-1])]
    above: list[list[str]] = []
    rows, numbers = [], []
    for n, line, code in lines:
        row = cells(code)
        if not rows and not _is_data(row, numeric):
            above.append(row or cells(_COMMENT.sub("", line, 1)))
        elif row and not (above and row == above[-1]):  # files that were joined repeat their header
            if rows and len(row) != len(rows[0]):
                raise InputError(
                    f"line {n} has {len(row)} columns where line {numbers[0]} has {len(rows[0])}: the file is cut "
                    "short, a cell is empty, or commas serve both as separators and as decimal marks"
                )
            rows.append(row)
            numbers.append(n)
    if not rows:
        raise InputError("it holds no row of numbers" + (f", or its last line is not one: {content[-1][:60]}"))
    if not text[-1].isspace():
        _check_last_cell(rows, numbers[-1])
    header = next((row for row in reversed(above) if len(row) == len(rows[0])), None)
    return Table(header, np.array(rows), numbers)


def _is_data(row: list[str], numeric: list[bool]) -> bool:
    """Numbers wherever the last row has them, and in most places."""
    found = [_number(cell) is not None for cell in row]
    return any(found) and (all(found) or (len(row) == len(numeric) and found == numeric and 2 * sum(found) > 1))


def _splitter(sample: str) -> Callable[[str], list[str]]:
    words = [word.strip("\"'") for word in sample.split()]
    delimiter = next((mark for mark in ";|" if mark in sample), None)
    if not delimiter and "," in sample and not (len(words) > 1 and all(map(_DECIMAL_COMMA.fullmatch, words))):
        delimiter = ","

    def cells(line: str) -> list[str]:
        if not delimiter:
            # In a header, a tab separates names that may hold spaces.
            row = (
                re.split(r"\t+", line.strip())
                if re.search(r"\t.*[a-zA-Z] [a-zA-Z]|[a-zA-Z] [a-zA-Z].*\t", line)
                else line.split()
            )
        else:
            row = (
                next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
                if '"' in line
                else line.split(delimiter)
            )
        row = [cell.strip().strip("\"'").strip() for cell in row]
        while row and not row[-1]:
            row.pop()
        return row

    return cells


def _check_last_cell(rows: list[list[str]], line: int) -> None:
    """A file cut inside its last number would give a wrong value. It shows if all others there have one format."""
    shapes = [re.sub(r"\d", "0", re.sub(r"^[-+]?\d*|[-+]", "", row[-1])) for row in rows]
    if len(rows) > 3 and len(set(shapes[:-1])) == 1 and len(shapes[-1]) < len(shapes[0]):
        raise InputError(f"line {line} ends in '{rows[-1][-1]}' without a line break, so the file seems cut short")
