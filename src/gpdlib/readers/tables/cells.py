"""A table as cells of text, and the numbers and the columns in it. Errors leave the file's name to the caller."""

import re
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from gpdlib.errors import InputError
from gpdlib.readers.layout.fields import COLUMNS, LEFT_OUT, field_name
from gpdlib.storage.text import number

REAL = r"(?:(?:\d{1,40}(?:\.\d{0,40})?|\.\d{1,40})(?:[eEdD][-+]?\d{1,4})?|(?i:nan|inf))"
UNIT = r"\*?(?:im|[ijIJ])"
_COMPLEX = re.compile(rf"\(?(?:([-+]?{REAL})(?=[-+])(?:\+(?=-))?)?([-+]?{REAL}){UNIT}\)?")
_THOUSANDS = re.compile(r"[-+]?\d{1,3}([.,'\s]\d{3})+([.,]\d*)?")
_ERROR = re.compile(r"d?err(?:or)?|sigma|sdev|std|stat(?:_u|_err)?|\+/?_|±")  # of the column before it


@dataclass(frozen=True)
class Table:
    headers: list[list[str]]  # the lines above the numbers that have a cell for each column, the nearest first
    cells: np.ndarray  # of text, (row, column)
    lines: list[int]
    counts: tuple[int, ...] = ()  # of a first line that says how many rows follow

    def header(self, needed: Collection[str] = ()) -> list[str]:
        """The names of the columns, as gpdlib spells them. A line of units may stand between them and the numbers."""
        headers = [column_names(header) for header in self.headers]
        return max(headers, key=lambda header: len({*needed, "t", "re", "value"} & set(header)), default=[])

    def columns(
        self, given: Sequence[str] | None, needed: Collection[str] = (), known: Collection[str] = COLUMNS
    ) -> dict[str, int]:
        """Where each field is: from the config's list, or else from the header, for the names that are `known`."""
        names = column_names(given) if given else self.header(needed)
        if given:
            if len(names) != self.cells.shape[1]:
                raise InputError(f"it has {self.cells.shape[1]} columns, but the config lists {len(names)}")
            for header in map(column_names, self.headers):
                if any(name in names and own != name for name, own in zip(header, names, strict=True) if name != "_"):
                    raise InputError(f"its header has the columns in the order {', '.join(header)}, unlike the config")
        if missing := [name for name in needed if name not in names]:
            found = f"its columns are {', '.join(names)}" if names else "no line above the numbers names every column"
            hint = "" if names else ". Add a header, as in z, re, re_err, im, im_err"
            raise InputError(f"no column {', '.join(missing)}: {found}{hint}")
        used = [name for name in names if name in known or (given and name != LEFT_OUT)]
        if twice := [name for name in used if used.count(name) > 1]:
            raise InputError(f"there are two columns named {twice[0]}")
        return {name: names.index(name) for name in used}

    def unused(self, columns: dict[str, int]) -> list[str]:
        """What the header calls the other columns."""
        return [name for i, name in enumerate(self.header(columns)) if i not in columns.values() and name != LEFT_OUT]

    def numbers(self, column: int, rows: np.ndarray | slice = slice(None), strict: bool = True) -> np.ndarray:
        """Complex if a cell is written so. Unless `strict`, what is not a number is NaN."""
        cells = self.cells[rows, column]
        values = _numbers(cells.tolist())
        for i in np.flatnonzero(~np.isfinite(values)):
            grouped = _THOUSANDS.fullmatch(cells[i])
            if strict or grouped:
                cause = "has a separator of thousands: remove it" if grouped else "is not a finite number"
                raise InputError(f"line {np.array(self.lines)[rows][i]}, column {column + 1}: '{cells[i]}' {cause}")
        return values

    def reals(self, column: int, rows: np.ndarray | slice = slice(None), strict: bool = True) -> np.ndarray:
        if (values := self.numbers(column, rows, strict)).imag.any():
            raise InputError(f"column {column + 1} holds complex numbers: name it value")
        return values.real

    def integers(self, column: int) -> np.ndarray:
        values = self.reals(column)
        if (bad := np.flatnonzero((values != np.round(values)) | (np.abs(values) > 1e9))).size:
            raise InputError(f"line {self.lines[bad[0]]}, column {column + 1}: {values[bad[0]]:g} is not an integer")
        return values.astype(int)


def column_names(header: Sequence[str]) -> list[str]:
    names = [field_name(name) for name in header]
    for i in range(1, len(names)):
        if names[i - 1] in ("re", "im", "value") and _ERROR.fullmatch(names[i]):
            names[i] = f"{names[i - 1]}_err"
    return names


def value_of(cell: str) -> float | complex | None:
    try:
        return number(cell)
    except ValueError:
        parts = parts_of(cell)
        return complex(*map(number, parts)) if parts else None


def parts_of(cell: str) -> tuple[str, str] | None:
    """Re and Im of a cell such as (1+2j)."""
    match = _COMPLEX.fullmatch(cell)
    return (match[1] or "0", match[2]) if match and cell.startswith("(") == cell.endswith(")") else None


def _numbers(cells: list[str]) -> np.ndarray:
    if "_" not in "".join(cells):  # Python would read 1_0 as 10
        with suppress(ValueError):
            return np.array(list(map(float, cells)))
    return np.array([np.nan if (value := value_of(cell)) is None else value for cell in cells])
