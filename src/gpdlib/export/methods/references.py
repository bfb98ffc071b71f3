"""The papers behind the methods. A field that is missing in references.bib could not be confirmed."""

import re
from importlib.resources import files


def entries() -> dict[str, str]:
    """By key."""
    stored = files(__package__).joinpath("references.bib").read_text("utf-8")
    return {found[1]: found[0] for found in re.finditer(r"^@\w+\{(\w+),$.*?^\}$", stored, re.MULTILINE | re.DOTALL)}


def cited(paragraph: str) -> list[str]:
    """The keys, in the order of their first use."""
    return list(dict.fromkeys(key for keys in re.findall(r"\\cite\{([\w,]+)\}", paragraph) for key in keys.split(",")))


def bibliography(paragraph: str) -> str:
    return "\n\n".join(map(entries().__getitem__, cited(paragraph)))
