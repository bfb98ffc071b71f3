"""Tables of numbers in text files, however they were saved. Errors leave the file's name to the caller."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from gpdlib.errors import InputError
from gpdlib.readers.layout.fields import COLUMNS, LEFT_OUT, field_name
from gpdlib.storage.text import number, read_text

_HASH = r"#(?!DIV/0!|N/A|NAME\?|NUM!|REF!|VALUE!)"  # a spreadsheet's error is a bad cell, not a comment
_COMMENT = re.compile(rf"""^\s*["']?(?:{_HASH}|%|//|!)|\s(?:{_HASH}|//|!)""")
_PAIR = re.compile(r"\(\s*([-+.\w]*\d[-+.\w]*|-?nan)\s*,\s*([-+.\w]+)\s*\)")  # C++ and Fortran print (re,im)
_DECIMAL_COMMA = re.compile(r"[^,]*|[-+−]?\d+,\d+([eEdD][-+−]?\d+)?")
_THOUSANDS = re.compile(r"[-+]?\d{1,3}([.,'\s]\d{3})+([.,]\d*)?")
_ERROR = re.compile(r"d?err(?:or)?|sigma|sdev|std|\+/?_")  # of the column before it
_BLANK = " \t,;|\"'\xa0"


@dataclass(frozen=True)
class Table:
    headers: list[list[str]]  # the lines above the numbers that have a cell for each column, the nearest first
    cells: np.ndarray  # of text, (row, column)
    lines: list[int]

    def columns(self, given: Sequence[str] | None, needed: Collection[str] = ()) -> dict[str, int]:
        """Where each field is: from the config's list, or else from the header, whose other columns do not count."""
        headers = [_column_names(header) for header in self.headers]
        if given:
            names = [field_name(name) for name in given]
            if len(names) != self.cells.shape[1]:
                raise InputError(f"it has {self.cells.shape[1]} columns, but the config lists {len(names)}")
            for header in headers:
                if any(name in names and own != name for name, own in zip(header, names, strict=True) if name != "_"):
                    raise InputError(f"its header has the columns in the order {', '.join(header)}, unlike the config")
        else:  # a line of units may stand between the header and the numbers
            names = max(headers, key=lambda header: len({*needed, "t", "re"} & set(header)), default=[])
        if missing := [name for name in needed if name not in names]:
            found = f"its columns are {', '.join(names)}" if names else "no line above the numbers names every column"
            hint = "" if names else ". Add a header, as in z, re, re_err, im, im_err"
            raise InputError(f"no column {', '.join(missing)}: {found}{hint}")
        used = [name for name in names if name in COLUMNS or (given and name != LEFT_OUT)]
        if twice := [name for name in used if used.count(name) > 1]:
            raise InputError(f"there are two columns named {twice[0]}")
        return {name: names.index(name) for name in used}

    def numbers(self, column: int, rows: np.ndarray | slice = slice(None), strict: bool = True) -> np.ndarray:
        """Unless `strict`, what is not a number is NaN."""
        cells = self.cells[rows, column]
        values = np.array([_number(cell) for cell in cells.tolist()], float)
        for i in np.flatnonzero(~np.isfinite(values)):
            grouped = _THOUSANDS.fullmatch(cells[i])
            if strict or grouped:
                cause = "has a separator of thousands: remove it" if grouped else "is not a finite number"
                raise InputError(f"line {np.array(self.lines)[rows][i]}, column {column + 1}: '{cells[i]}' {cause}")
        return values

    def integers(self, column: int) -> np.ndarray:
        values = self.numbers(column)
        if (bad := np.flatnonzero((values != np.round(values)) | (np.abs(values) > 1e9))).size:
            raise InputError(f"line {self.lines[bad[0]]}, column {column + 1}: {values[bad[0]]:g} is not an integer")
        return values.astype(int)


def _column_names(header: Sequence[str]) -> list[str]:
    names = [field_name(name) for name in header]
    for i in range(1, len(names)):
        if names[i - 1] in ("re", "im") and _ERROR.fullmatch(names[i]):
            names[i] = f"{names[i - 1]}_err"
    return names


def _number(cell: str) -> float | None:
    try:
        return number(cell)
    except ValueError:
        return None


def read_table(path: str | Path, clean: Callable[[str], str] = str) -> Table:
    """Comments, empty rows and a title are passed over. `clean` edits the text first, and keeps its lines."""
    text = _PAIR.sub(_two_cells, clean(read_text(path, fallback="latin-1")))
    lines = [(n, line, _COMMENT.split(line, 1)[0]) for n, line in enumerate(text.split("\n"), 1)]
    content = [code for _, _, code in lines if code.strip(_BLANK)]
    if not content:
        raise InputError("it is empty")
    sample = _typical(content)
    cells = _splitter(sample)
    numeric = [_number(cell) is not None for cell in cells(sample)]
    above: list[list[str]] = []
    rows: list[list[str]] = []
    numbers: list[int] = []
    for n, line, code in lines:
        row = cells(code)
        if not rows and not _is_data(row, numeric):
            above.append(row or cells(_COMMENT.sub("", line, 1)))
        elif row and row not in above:  # files that were joined repeat their header
            if rows and len(row) != len(rows[0]):
                raise InputError(
                    f"line {n} has {len(row)} columns where line {numbers[0]} has {len(rows[0])}: the file is cut "
                    "short, a cell is empty, a note lacks its #, or commas both separate and mark decimals"
                )
            rows.append(row)
            numbers.append(n)
    if not rows:
        raise InputError("it holds no row of numbers")
    if numbers[-1] == len(lines) and not text[-1].isspace():
        _check_last_cell([row[-1] for row in rows], numbers[-1])
    table = Table([row for row in reversed(above) if len(row) == len(rows[0])], np.array(rows), numbers)
    for header in above[-1:] if not table.headers else []:
        if header and set(_column_names(header)) <= set(COLUMNS):
            raise InputError(
                f"its header names {len(header)} columns, but line {numbers[0]} has {len(rows[0])}: a column is "
                "empty, or commas both separate and mark decimals"
            )
    if "," in text and "." in text:
        _check_decimal_marks(table)
    return table


def _two_cells(pair: re.Match[str]) -> str:
    return pair[0] if _number(pair[1]) is None else f" {pair[1]} {pair[2]} "


def _typical(lines: list[str]) -> str:
    """A row of numbers: of the last lines, the latest with the commonest count of separators."""
    last = lines[-5:]
    counts = [(sum(map(line.count, ";|")), len(re.findall(r"\d[.,]\d", line)) > 0) for line in last]
    usual = Counter(reversed(counts)).most_common(1)[0][0] if len(lines) > 5 else counts[-1]
    return [line for line, count in zip(last, counts, strict=True) if count == usual][-1]


def _is_data(row: list[str], numeric: list[bool]) -> bool:
    """A row with a bad cell is data too, or it would be lost as a title. A header's numbers are integer labels."""
    found = [_number(cell) is not None for cell in row]
    if not any(found) or all(found):
        return any(found)
    if len(row) == len(numeric) and any(numeric):
        if any(is_number and field_name(cell) in COLUMNS for cell, is_number in zip(row, numeric, strict=True)):
            return False
        if found[numeric.index(True)]:
            return True
    decimals = any(is_number and not cell.isdigit() for cell, is_number in zip(row, found, strict=True))
    return decimals and abs(len(row) - len(numeric)) <= 1 and sum(found) >= max(sum(numeric) - 1, 2)


def _splitter(sample: str) -> Callable[[str], list[str]]:
    words = [word.strip("\"'") for word in sample.split()]
    delimiter = next((mark for mark in ";|" if mark in sample), None)
    if not delimiter and "," in sample and not (len(words) > 1 and all(map(_DECIMAL_COMMA.fullmatch, words))):
        delimiter = ","

    def cells(line: str) -> list[str]:
        if delimiter and '"' in line:
            row = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        elif delimiter:
            row = line.split(delimiter)
        elif "\t" in line and re.search(r"[a-zA-Z] [a-zA-Z]", line):  # names that hold spaces
            row = re.split(r"\t+", line.strip())
        else:
            row = line.split()
        row = [cell.strip().strip("\"'").strip() for cell in row]
        while row and not row[-1]:
            row.pop()
        return row

    return cells


def _check_last_cell(column: list[str], line: int) -> None:
    """A file cut inside its last number would give a wrong value. Its digits or its size give it away."""
    *others, last = column
    lengths = [len(re.sub(r"^[-+]?\d*", "", cell)) for cell in column if _number(cell) != 0 or cell == last]
    if len(lengths) < 3:
        return
    shortest = min(lengths[:-1])
    short = lengths[-1] < (shortest if shortest == max(lengths[:-1]) else shortest // 2)
    sizes = [abs(_number(cell) or 0) for cell in (*others[-2:], last)]
    lost_exponent = re.search(r"[eEdD][-+]?\d+$", others[-1]) and not re.search(r"[eEdD][-+]?\d\d+$", last)
    if short or (lost_exponent and sizes[-1] and not min(sizes[:-1]) / 1e3 < sizes[-1] < max(sizes[:-1]) * 1e3):
        raise InputError(
            f"line {line} ends in '{last}' without a line break, so the file seems cut short. If it is whole, add one"
        )


def _check_decimal_marks(table: Table) -> None:
    """Beside 0.5, the cell 1,234 may well mean 1234."""
    first = {}
    for mark in ",.":
        for row, column in np.argwhere(np.char.find(table.cells, mark) >= 0):
            if _number(table.cells[row, column]) is not None:
                first[mark] = f"line {table.lines[row]} has '{table.cells[row, column]}'"
                break
        else:
            return
    raise InputError(f"{first[',']} and {first['.']}: use one decimal mark, and no separator of thousands")
