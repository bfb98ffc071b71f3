"""Text and numbers as people and spreadsheets save them."""

import codecs
import re
from pathlib import Path

from gpdlib.errors import InputError, check_count

_MARKS = [(codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF32_BE, "utf-32"), (codecs.BOM_UTF8, "utf-8-sig")]
_MARKS += [(codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16")]
_SPELLING = str.maketrans({"D": "e", "d": "e", ",": ".", "−": "-", "_": "?"})
_RANGE = re.compile(r"([A-Za-z]*)([-+]?\d+) *\.\. *\1?([-+]?\d+)(?::([1-9]\d*))?")
_BARE_EXPONENT = re.compile(r"(?<=\d)(?=[-+]\d{3}$)")  # Fortran drops the E to make room for a third digit


def read_text(path: str | Path, fallback: str | None = None) -> str:
    """Decode by the byte-order mark, or else as UTF-8. `fallback` is for files where only ASCII matters."""
    try:
        raw = Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from error
    encoding = next((name for mark, name in _MARKS if raw.startswith(mark)), "utf-8")
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError as error:
        if not fallback or encoding != "utf-8":
            line = raw.count(b"\n", 0, error.start) + 1
            raise InputError(f"line {line} is not valid {encoding}: save the file as UTF-8") from None
        text = raw.decode(fallback, "replace")
    if "\0" in text:
        raise InputError("it holds zero bytes, so it is binary, damaged, or UTF-16 without a mark: save it as UTF-8")
    return text.replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")


def number(text: str) -> float:
    """A float, also with a decimal comma or a Fortran exponent. Raises ValueError."""
    text = text.translate(_SPELLING)
    try:
        return float(text)
    except ValueError:
        return float(_BARE_EXPONENT.sub("e", text))


def expand(text: str) -> list[str]:
    """The labels of a range such as `-8..8` or `a0106..a0172:6`; any other text is one label."""
    match = _RANGE.fullmatch(text.strip())
    if not match:
        return [text]
    first, last, step = int(match[2]), int(match[3]), int(match[4] or 1)
    check_count(abs(last - first) // step + 1, f"the range {text}")
    width = len(match[2]) if match[2].startswith("0") else 1
    numbers = range(first, last + 1, step) if first <= last else range(first, last - 1, -step)
    return [f"{match[1]}{n:0{width}}" for n in numbers]
