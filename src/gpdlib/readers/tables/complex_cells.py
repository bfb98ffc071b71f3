"""Complex numbers in a table: (1+2j) from Python, 1 + 2im from Julia and MATLAB, (1,2) from C++ and Fortran."""

import re
from collections.abc import Sequence

from gpdlib.readers.tables.cells import REAL, UNIT, parts_of, value_of

_PAIR = re.compile(r"\( {0,30}([-+.\w]{1,60}) {0,30}, {0,30}([-+.\w]{1,60}) {0,30}\)")
_SPACED = re.compile(rf"(?<=[\d.]) ([-+]) ({REAL}{UNIT})\b")


def joined(text: str) -> str:
    """Each complex number as one word."""
    text = _PAIR.sub(_one_word, text) if "(" in text else text
    return _SPACED.sub(r"\1\2", text) if " + " in text or " - " in text else text


def _one_word(pair: re.Match[str]) -> str:
    re, im = value_of(pair[1]), value_of(pair[2])
    return pair[0] if re is None or im is None else f" ({re!r}{im:+}j) "


def with_width(rows: list[list[str]], names: Sequence[Sequence[str]]) -> list[list[str]]:
    """Re and Im apart, if the first of `names` that fits either way has a name for each."""
    places = [i for i, cell in enumerate(rows[-1]) if cell.endswith(("j)", "j", "i", "im", "I")) and parts_of(cell)]
    places = [i for i in places if any(re.search(r"[\d.][-+]", row[i]) for row in rows)]  # 120i is a configuration
    for i in places[:-1]:  # NumPy writes the labels of a complex array as complex too
        values = [value_of(row[i]) for row in rows]
        if all(value is not None and not value.imag and value.real.is_integer() for value in values):
            places.remove(i)
            for row, value in zip(rows, values, strict=True):
                row[i] = str(int((value or 0).real))
    width = len(rows[0])
    if next((len(own) for own in names if len(own) in (width, width + len(places))), width) == width:
        return rows
    return [[part for i, cell in enumerate(row) for part in _parts(cell, i in places)] for row in rows]


def _parts(cell: str, is_complex: bool) -> tuple[str, ...]:
    return (parts_of(cell) or (cell, "0")) if is_complex else (cell,)
