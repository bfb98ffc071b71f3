"""Words and numbers in LaTeX."""

from collections.abc import Iterable
from typing import Any

MS_BAR = r"$\overline{\mathrm{MS}}$"
_NAMED = {"\\": "backslash", "~": "asciitilde", "^": "asciicircum", "<": "less", ">": "greater", "|": "bar"}
_ESCAPED = {c: rf"\text{name}{{}}" for c, name in _NAMED.items()} | {c: rf"\{c}" for c in "#$%&_{}"} | {"`": r"\`{}"}


def text(words: object) -> str:
    """A user's words, which must print as they are and run nothing."""
    escaped = "".join(_ESCAPED.get(c, c) if c.isprintable() else " " for c in str(words))
    return escaped.replace("--", "-{}-{}")


def number(value: float) -> str:
    """For math mode."""
    digits, _, exponent = f"{value:g}".partition("e")
    return rf"{digits}\times10^{{{int(exponent)}}}" if exponent else digits


def equal(symbol: str, value: Any, unit: str = "", error: float = 0) -> str:
    """As in `$a = 0.093$~fm`. The value may be a list."""
    values = ", ".join(map(number, value if isinstance(value, list | tuple) else [value]))
    return f"${symbol} = {values}" + rf" \pm {number(error)}" * bool(error) + "$" + f"~{unit}" * bool(unit)


def cite(*keys: str) -> str:
    return rf"~\cite{{{','.join(keys)}}}"


def listed(items: Iterable[str]) -> str:
    *first, last = items
    return f"{', '.join(first)} and {last}" if first else last


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"
