"""Whether a text file was cut inside its last number, which would then be read as another."""

import re
from collections.abc import Sequence

from gpdlib.errors import InputError
from gpdlib.readers.tables.cells import parts_of, value_of

_EXPONENT = re.compile(r"[eEdD][-+]?(\d+)$")
_NEIGHBOURS = 200  # that are compared with


def check_last_cell(rows: Sequence[Sequence[str]], line: int, ends_there: bool) -> None:
    """`ends_there`: nothing follows the cell. An editor may add a line break, but the evidence must then be firm."""
    *before, last = rows[-1]
    others = [row[-1] for row in rows[-_NEIGHBOURS:-1]]
    if len(others) < 2:
        others += [cell for cell in before if not _is_integer(cell)]
    others = [cell for cell in others if value_of(cell) and re.search(r"\d", cell)]
    if len(others) < 2 or value_of(last) is None or parts_of(last) or not re.search(r"\d", last):
        return
    if ends_there and (_breaks_the_format(last, others) or _lost_digits(last, others) or _lost_exponent(last, others)):
        raise InputError(
            f"line {line} ends in '{last}' without a line break, so the file seems cut short. If it is whole, add one"
        )
    printed = len(others) > 3 and any(re.search(r"[.,]\d{4,}0([eEdD]|$)", cell) for cell in others)
    typed = len(rows) > 1 and list(map(_tail, before)) != list(map(_tail, rows[-2][:-1]))
    if printed and not typed and value_of(last) and _breaks_the_format(last, others):
        raise InputError(
            f"line {line} ends in '{last}', where the other lines have numbers like '{others[-1]}', so the file seems "
            "cut short. If it is whole, write that number like the others"
        )


def _is_integer(cell: str) -> bool:
    return cell.lstrip("+-").isdigit()


def _tail(cell: str) -> int:
    return len(re.sub(r"^[-+]?\d*", "", cell))


def _digits(cell: str) -> int:
    return len(re.sub(r"\D", "", _EXPONENT.sub("", cell)).lstrip("0"))


def _breaks_the_format(last: str, others: Sequence[str]) -> bool:
    tails = set(map(_tail, others))
    return (len(tails) == 1 and _tail(last) < min(tails)) or all(map(parts_of, others))


def _lost_digits(last: str, others: Sequence[str]) -> bool:
    """Formats such as %g drop trailing zeros, but seldom two."""
    usual, tails = sorted(map(_digits, others))[len(others) // 4], sorted(map(_tail, others))
    fewer = usual > 3 and 0 < _digits(last) < usual - 1 and tails[0] < tails[-1] > _tail(last)
    only_zeros = not _digits(last) and 2 < _tail(last) < tails[len(tails) // 2]
    return fewer or only_zeros or _tail(last) < tails[0] // 2


def _lost_exponent(last: str, others: Sequence[str]) -> bool:
    own = _EXPONENT.search(last)
    widths = [len(match[1]) for match in map(_EXPONENT.search, others) if match]
    if own and len(own[1]) < min(widths, default=0):
        return True
    size, *sizes = (abs(value_of(cell) or 0) for cell in (last, *others[-2:]))
    if not size or (own and len(own[1]) > 1):
        return False
    if _EXPONENT.search(others[-1]):
        return not min(sizes) / 1e3 < size < max(sizes) * 1e3
    return size >= 1 and max(sizes) < 1e-3  # %g changes to an exponent below 1e-4
