"""The words for Dirac matrices, and which insertion of which operator each one is."""

import re
from functools import cache
from itertools import combinations
from typing import NamedTuple

from gpdlib.errors import InputError
from gpdlib.physics import operators

INSERTIONS = {name: operator.insertions for (name, _), operator in operators.OPERATORS.items()}
#: PyQUDA's names stand for Chroma's matrices, so that Y5 and T5 have the other sign than X5 and Z5.
PYQUDA = {"I": 0, "X": 1, "Y": 2, "SXY": 3, "Z": 4, "SXZ": 5, "SYZ": 6, "T5": 7, "T": 8}
PYQUDA |= {"SXT": 9, "SYT": 10, "Z5": 11, "SZT": 12, "Y5": 13, "X5": 14, "5": 15}
_SCALAR, _SIGMA = "identity|one|id|i", "(?:sigma|sig|s)[0-4txyz]{2}"
_PRODUCT = "(?:g(?:amma)?[0-5txyz])+(?:(?<=[txyz])5)?"
_LETTERS = r"[txyz]5|5[txyz]|[txyz]{2}(?![-+m]?\d)|[txyz]"
#: All that a template takes for a gamma matrix. Any number is among it, so that it is asked about, not passed over.
PATTERN = rf"g(?:amma)?\d\d|{_PRODUCT}|g(?:amma)?\d|{_SIGMA}|{_LETTERS}|\d+|{_SCALAR}"
_DIRECTIONS = str.maketrans("t4xyz", "00123")


class Insertion(NamedTuple):
    """The files' matrix is `sign` times that insertion. The scalar and gamma_5 have no operator."""

    operator: str
    mu: int
    sign: int
    implied: bool = False  # the word is a mere index, which would fit another operator too
    has_gamma_5: bool = False


def _ordered(directions: str) -> tuple[str, int]:
    """A product of Euclidean gamma matrices, as one in ascending order and a sign."""
    factors = directions.replace("5", "0123")
    swaps = sum(a > b for a, b in combinations(factors, 2))
    return "".join(mu for mu in "0123" if factors.count(mu) % 2), (-1) ** swaps


def product(directions: str) -> Insertion:
    """For example `53`, which is minus the axial insertion 3."""
    factors, sign = _ordered(directions)
    for operator, names in INSERTIONS.items():
        for mu, (own, own_sign) in enumerate(map(_ordered, names)):
            if own == factors:
                return Insertion(operator, mu, sign * own_sign, has_gamma_5="5" in directions)
    return Insertion("", -1, 1)


def _chroma(n: int) -> Insertion:
    """The bits of n select gamma_x gamma_y gamma_z gamma_t, in this order."""
    return product("".join(mu for bit, mu in enumerate("1230") if n >> bit & 1))


@cache
def insertion(word: str, numbering: str | None, operator: str, stated: bool = False, pair: bool = False) -> Insertion:
    """`operator` is the one that is read, or that a label `stated`. A `pair` of indices is a value of munu."""
    text = re.sub(r"[_\s]", "", word.lower())
    if text.startswith("-") and not text[1:].isdigit():
        found = insertion(text[1:], numbering, operator, stated, pair)
        return found._replace(sign=-found.sign)
    number = re.fullmatch(r"(?:g(?:amma)?)?(\d+)", text)
    if numbering == "chroma" and number and int(number[1]) < 16:
        return _chroma(int(number[1]))
    if numbering == "pyquda" and text.upper() in PYQUDA:
        return _chroma(PYQUDA[text.upper()])
    if numbering in (None, "names") and (known := _named(text, operator, stated, pair)):
        return known
    hint = f"say under names what each word means, as in mu: {{{word}: ...}}"
    if number and operator == "tensor" and not numbering:
        hint += ", or call a pair of indices munu"
    if number and int(number[1]) < 16 and not numbering:
        hint += ". In Chroma's numbering gamma_x, y, z, t are 1, 2, 4, 8: for that, give the layout gammas: chroma"
    raise InputError(f"'{word}' is not a value of {'munu' if pair else 'mu'}; {hint}")


def _named(text: str, operator: str, stated: bool, pair: bool) -> Insertion | None:
    digits = re.fullmatch(r"(\d+)", text)
    if digits and pair:  # a spreadsheet makes 1 of 01
        text = digits[1].zfill(2)
    if re.fullmatch(_SCALAR, text):
        return product("")
    if re.fullmatch(f"{_PRODUCT}|{_SIGMA}|{_LETTERS}|[0-3]?5", text) or (
        (pair or operator != "vector") and re.fullmatch("[0-4]{2}", text)
    ):
        directions = re.sub("^(sigma|sig|s)|gamma|g", "", text).translate(_DIRECTIONS)
        return product(directions + "5" * (stated and operator == "axial" and directions in tuple("0123")))
    if digits and int(digits[1]) < 4 and operator != "tensor":
        return Insertion(operator, int(digits[1]), 1, implied=not stated)
    return None
