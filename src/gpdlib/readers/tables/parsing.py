"""Tables of numbers in text files and workbooks, however they were saved. Errors leave the name to the caller."""

import csv
import math
import re
from collections import Counter
from collections.abc import Callable, Sequence
from itertools import combinations, product
from pathlib import Path

import numpy as np

from gpdlib.errors import InputError
from gpdlib.readers.layout.fields import COLUMNS, field_name
from gpdlib.readers.tables import workbook
from gpdlib.readers.tables.cells import Table, column_names, value_of
from gpdlib.readers.tables.complex_cells import joined, with_width
from gpdlib.readers.tables.truncation import check_last_cell
from gpdlib.storage.text import decode, read_bytes

MAX_CELL = 300  # characters
_HASH = r"#(?!DIV/0!|N/A|NAME\?|NUM!|REF!|VALUE!)"  # a spreadsheet's error is a bad cell, not a comment
_COMMENT = re.compile(rf"""^\s*["']?(?:{_HASH}|%|//|!|```)|\s(?:{_HASH}|//|!)""")
_DECIMAL_COMMA = re.compile(r"[^,]*|[-+−]?\d+,\d+([eEdD][-+−]?\d+)?")
_BLANK = " \t,;|\"'\xa0"


def read_table(
    path: str | Path, clean: Callable[[str], str] = str, columns: Sequence[str] | None = None, sheet: str | None = None
) -> Table:
    """Comments, empty rows, a title and a first line of counts are passed over.

    `clean` edits the text first, and keeps its lines. A complex number is one cell, or two if `columns` or the header
    name so many.
    """
    raw = read_bytes(path)
    in_workbook = workbook.is_workbook(raw)
    if sheet is not None and not in_workbook:
        raise InputError("it is no workbook, so it has no sheet")
    text = joined(clean(workbook.as_text(raw, sheet) if in_workbook else decode(raw, fallback="latin-1")))
    above, rows, lines = _rows(text)
    counts = _counts(rows, lines, above)
    rows, lines = rows[bool(counts) :], lines[bool(counts) :]
    for row, line in zip(rows, lines, strict=True):
        if len(row) != len(rows[0]):
            raise InputError(
                f"line {line} has {len(row)} columns where line {lines[0]} has {len(rows[0])}: the file is cut "
                "short, a cell is empty, a note lacks its #, or commas both separate and mark decimals"
            )
        if max(map(len, row)) > MAX_CELL:
            raise InputError(f"line {line} has a cell of more than {MAX_CELL} characters, the limit")
    if not in_workbook:
        check_last_cell(rows, lines[-1], lines[-1] == text.count("\n") + 1 and text.endswith(rows[-1][-1]))
    blank, first = len(columns or (above or [[]])[-1]) - len(rows[0]), text.split("\n", lines[0])[lines[0] - 1]
    if 0 < blank <= len(re.findall(r"[,;|\t]", first[len(first.rstrip(_BLANK)) :])):  # the last columns are empty
        rows = [row + [""] * blank for row in rows]
    rows = with_width(rows, [columns] if columns else above[::-1])
    table = Table([row for row in reversed(above) if len(row) == len(rows[0])], np.array(rows), lines, counts)
    for header in above[-1:] if not table.headers else []:
        if header and set(column_names(header)) <= set(COLUMNS) and not (columns and "j" in text):
            raise InputError(
                f"its header names {len(header)} columns, but line {lines[0]} has {len(rows[0])}: a column is "
                "empty, or commas both separate and mark decimals"
            )
    if "," in text and "." in text:
        _check_decimal_marks(table)
    return table


def _rows(text: str) -> tuple[list[list[str]], list[list[str]], list[int]]:
    """The rows above the numbers, those of numbers, and the lines of the latter."""
    lines = text.split("\n")
    codes = [_COMMENT.split(line, 1)[0] if re.search("[#%/!`]", line) else line for line in lines]
    content = [code for code in codes if code.strip(_BLANK)]
    if not content:
        raise InputError("it is empty")
    sample = _typical(content)
    cells = _splitter(sample)
    numeric = [value_of(cell) is not None for cell in cells(sample)]
    above: list[list[str]] = []
    rows: list[list[str]] = []
    seen, numbers = set[tuple[str, ...]](), list[int]()
    for n, (line, code) in enumerate(zip(lines, codes, strict=True), 1):
        row = cells(code)
        if not numbers and len(row) == 1 and all(map(str.isdigit, row[0].split())):
            row = row[0].split()  # counts keep their spaces above any delimiter
        if not numbers and not _is_data(row, numeric):
            above.append(row or cells(_COMMENT.sub("", line, 1)))
            seen.add(tuple(row))
        elif len(numbers) == 1 and _are_integers(rows[0]) and row and not any(map(value_of, row)) and row[0].isalpha():
            above.append(row)  # a header below a line of counts
        elif row and tuple(row) not in seen:  # files that were joined repeat their header
            rows.append(row)
            numbers.append(n)
    if not rows:
        raise InputError("it holds no row of numbers")
    return above, rows, numbers


def _are_integers(row: Sequence[str]) -> bool:
    return all(cell.isascii() and cell.isdigit() and len(cell) < 10 for cell in row)


def _counts(rows: list[list[str]], lines: list[int], above: list[list[str]]) -> tuple[int, ...]:
    """A first line such as `12 24 1`: configurations, times and flags. It must account for the rows that follow."""
    if len(rows) < 2 or len(rows[0]) > 8 or not _are_integers(rows[0]):
        return ()
    counts, follow = tuple(map(int, rows[0])), len(rows) - 1
    if len(counts) == len(rows[1]):  # it may be a row of data, such as z = 0 of a ratio
        named = any(len(row) == len(counts) and set(column_names(row)) & set(COLUMNS) for row in above)
        fits = follow in (counts[0], math.prod(counts[:2])) and follow > 2
        return counts if fits and not named and not any(map(_are_integers, rows[1:])) else ()
    # A count of times may be t_sink, or T for a folded correlator.
    lengths = [(n, n + 1, n // 2 + 1) if n > 3 else (n,) for n in counts]
    groups = (group for size in (1, 2, 3) for group in combinations(lengths, size))
    if not any(math.prod(factors) == follow for group in groups for factors in product(*group)):
        raise InputError(
            f"line {lines[0]} has {len(counts)} columns where line {lines[1]} has {len(rows[1])}. If it is a line of "
            f"counts, they do not give the {follow} rows that follow, so the file seems cut short"
        )
    return counts


def _typical(lines: list[str]) -> str:
    """A row of numbers: of the last lines, the latest with the commonest count of separators."""
    last = lines[-5:]
    counts = [(sum(map(line.count, ";|")), len(re.findall(r"\d[.,]\d", line)) > 0) for line in last]
    usual = Counter(reversed(counts)).most_common(1)[0][0] if len(lines) > 5 else counts[-1]
    return [line for line, count in zip(last, counts, strict=True) if count == usual][-1]


def _is_data(row: list[str], numeric: list[bool]) -> bool:
    """A row with a bad cell is data too, or it would be lost as a title. A header's numbers are integer labels."""
    found = [value_of(cell) is not None for cell in row]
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


def _check_decimal_marks(table: Table) -> None:
    """Beside 0.5, the cell 1,234 may well mean 1234."""
    first = {}
    for mark in ",.":
        for row, column in np.argwhere(np.char.find(table.cells, mark) >= 0):
            if value_of(table.cells[row, column]) is not None:
                first[mark] = f"line {table.lines[row]} has '{table.cells[row, column]}'"
                break
        else:
            return
    raise InputError(f"{first[',']} and {first['.']}: use one decimal mark, and no separator of thousands")
