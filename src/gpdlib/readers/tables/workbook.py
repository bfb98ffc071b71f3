"""A sheet of an .xlsx workbook as text, with a line for each of its rows."""

import csv
import io
import warnings
import zipfile
from itertools import zip_longest
from typing import Any

from gpdlib.errors import InputError, some

MAX_BYTES, MAX_CELLS = 200_000_000, 5_000_000  # unpacked, and in one sheet
_OTHERS = {
    b"\xd0\xcf\x11\xe0": "an .xls workbook, or one with a password: save it as .xlsx or CSV",
    b"\x89HDF": "an HDF5 or netCDF file, not a table of text",
    b"\x93NUMPY": "a NumPy array, not a table of text",
}


def is_workbook(raw: bytes) -> bool:
    """Other binary files are refused by their name."""
    for what in [what for mark, what in _OTHERS.items() if raw.startswith(mark)]:
        raise InputError(f"it is {what}")
    return raw.startswith(b"PK\x03\x04")


def as_text(raw: bytes, sheet: str | None) -> str:
    sheets = _sheets(raw)
    if sheet is not None and sheet not in sheets:
        raise InputError(f"it has no sheet {sheet}, only {some(sheets)}")
    filled = [name for name, rows in sheets.items() if any(isinstance(c, int | float) for row in rows for c in row)]
    if sheet is None and len(filled) > 1:
        raise InputError(f"its sheets {some(filled)} all hold numbers: name one under sheet, or save it on its own")
    rows = sheets[sheet] if sheet else sheets[filled[0]] if filled else max(sheets.values(), key=len, default=[])
    cells = [["" if cell is None else " ".join(str(cell).split()) for cell in row] for row in rows]
    text = io.StringIO()
    # A table need not begin in column A, and a title there makes no column.
    columns = list(zip_longest(*cells, fillvalue=""))
    body = [sum(map(bool, row)) > 1 for row in cells]
    kept = [column for column in columns if any(c for c, counts in zip(column, body, strict=True) if counts)]
    csv.writer(text, delimiter=";", lineterminator="\n").writerows(zip(*(kept or columns), strict=True))
    return text.getvalue()


def _sheets(raw: bytes) -> dict[str, list[tuple[Any, ...]]]:
    import openpyxl

    try:
        members = {member.filename: member.file_size for member in zipfile.ZipFile(io.BytesIO(raw)).infolist()}
        if "xl/workbook.xml" not in members:
            raise InputError("it is a zip archive, such as .ods or .npz, but no .xlsx workbook: save it as one, or CSV")
        if sum(members.values()) > MAX_BYTES:
            raise InputError(f"it unpacks to more than {MAX_BYTES // 10**6} MB, the limit for a workbook")
        with warnings.catch_warnings(action="ignore"):  # about styles
            book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
            return {sheet.title: _rows(sheet) for sheet in book.worksheets}
    except (InputError, MemoryError):
        raise
    except Exception as error:  # openpyxl passes on those of zipfile, zlib and its XML parser
        raise InputError(f"it is a workbook that is damaged or cut short: {error}") from None


def _rows(sheet: Any) -> list[tuple[Any, ...]]:
    sheet.reset_dimensions()  # some programs state them wrongly
    rows, width = [], 1
    for row in sheet.values:
        rows.append(row)
        width = max(width, len(row))
        if len(rows) * width > MAX_CELLS:
            raise InputError(f"its sheet {sheet.title} spans more than {MAX_CELLS:,} cells, the limit for a workbook")
    return rows
