"""Text and numbers as people and spreadsheets save them."""

import bz2
import codecs
import gzip
import io
import lzma
import re
import zlib
from pathlib import Path
from stat import S_ISDIR, S_ISREG

from gpdlib.errors import InputError, check_count

MAX_TEXT_BYTES = 500_000_000  # of one file, unpacked
_PACKED = {rb"\x1f\x8b": gzip.open, rb"BZh\d1AY": bz2.open, rb"\xfd7zXZ": lzma.open}
_MARKS = [(codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF32_BE, "utf-32"), (codecs.BOM_UTF8, "utf-8-sig")]
_MARKS += [(codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16")]
_SPELLING = str.maketrans({"D": "e", "d": "e", ",": ".", "−": "-", "_": "?"})
_RANGE = re.compile(r"([A-Za-z]*)([-+]?\d+) *\.\. *\1?([-+]?\d+)(?::([1-9]\d*))?")
_BARE_EXPONENT = re.compile(r"(?<=\d)(?=[-+]\d{3}$)")  # Fortran drops the E to make room for a third digit


def read_bytes(path: str | Path, limit: int = MAX_TEXT_BYTES) -> bytes:
    """Unpacked, if gzip, bzip2 or xz packed it. The file's name does not matter."""
    too_large = InputError(f"it holds more than {limit / 1e6:,.0f} MB, the limit for such a file")
    try:
        if (stat := Path(path).stat()).st_size > limit:
            raise too_large
        if not (S_ISREG(stat.st_mode) or S_ISDIR(stat.st_mode)):
            raise InputError("it is a pipe or a device, not a file")
        raw = Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from error
    for unpack in [unpack for mark, unpack in _PACKED.items() if re.match(mark, raw)]:
        try:
            with unpack(io.BytesIO(raw)) as file:  # type: ignore[operator]
                raw = file.read(limit + 1)
        except EOFError:
            raise InputError("it is a compressed file that was cut short") from None
        except (OSError, zlib.error, lzma.LZMAError) as error:
            raise InputError(f"it is a compressed file, and damaged: {error}") from None
    if len(raw) > limit:
        raise too_large
    return raw


def decode(raw: bytes, fallback: str | None = None) -> str:
    """By the byte-order mark, or else as UTF-8. `fallback` is for files where only ASCII matters."""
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
