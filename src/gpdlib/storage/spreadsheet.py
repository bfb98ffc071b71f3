"""CSV files that are safe to open in a spreadsheet."""

from pathlib import Path
from typing import Any

import pandas as pd

from gpdlib.storage.files import atomically


def as_text(value: Any) -> Any:
    """An apostrophe in front of text that a spreadsheet would run as a formula. Numbers are left alone."""
    is_formula = isinstance(value, str) and (value.lstrip()[:1] in tuple("=+-@") or value[:1] in tuple("\t\r"))
    return f"'{value}" if is_formula else value


def write_csv(frame: pd.DataFrame, path: str | Path) -> None:
    """Write the columns, not the index. Floats keep every digit, and NaN is an empty cell."""
    texts = {name: column.map(as_text) for name, column in frame.items() if not pd.api.types.is_numeric_dtype(column)}
    with atomically(path) as partial:
        # With CRLF, as in RFC 4180, a lone CR in a text is quoted too, and so cannot start a row.
        frame.assign(**texts).rename(columns=as_text).to_csv(partial, index=False, lineterminator="\r\n")
