"""The names of the labels that a path, an axis or a column may give, and the words for their values."""

import re
from collections.abc import Mapping
from functools import cache
from typing import Any

from gpdlib.config.inputs import Layout
from gpdlib.errors import InputError

VECTORS = {
    "p": ("px", "py", "pz"),
    "p_f": ("pfx", "pfy", "pfz"),
    "p_i": ("pix", "piy", "piz"),
    "delta": ("dx", "dy", "dz"),
}
COMPONENTS = tuple(name for names in VECTORS.values() for name in names)
MOMENTA = {*VECTORS, *COMPONENTS}
INTEGERS = (*COMPONENTS, "t_sink", "mu", "projector", "z", "t", "t_source")
WORDS = ("config", "stream", "source", "smearing", "solve", "flavor", "part", "operator")
GAMMAS = ("mu", "nu", "munu")
COLUMNS = (*INTEGERS, *WORDS, *GAMMAS[1:], "re", "im", "value", "re_err", "im_err", "sample")
LEFT_OUT = "_"  # a column, or a value of mu, projector or flavor, that is not wanted

NAMES: dict[str, dict[str, str]] = {
    "operator": {word: name for name in ("vector", "axial", "tensor") for word in (name, name[0])},
    "projector": {word: k for k in "123" for word in (k, f"p4g5g{k}_p")}
    | {"0": "0", "p4_p": "0", "unpol": "0", "polx": "1", "poly": "2", "polz": "3"},
    "flavor": {"u": "u", "up": "u", "d": "d", "dn": "d", "down": "d", "u-d": "u-d", "u+d": "u+d"},
    "solve": {"exact": "exact", "ex": "exact", "sloppy": "sloppy", "sl": "sloppy"},
    "part": {"re": "re", "real": "re", "im": "im", "imag": "im", "spin_up": "spin_up", "spin_down": "spin_down"},
}
_SYNONYMS = {"tau": "t", "z/a": "z", "ts": "t_sink", "tsink": "t_sink", "real": "re", "imag": "im", "cfg": "config"}
_SYNONYMS |= {"conf": "config", "flavour": "flavor", "tsep": "t_sink", "mu_nu": "munu"}
_SYNONYMS |= {"gamma": "mu", "proj": "projector", "tins": "t", "t_ins": "t"}
_SYNONYMS |= {
    spelling.format(part): f"{part}_err" for part in ("re", "im") for spelling in ("{}_error", "err_{}", "d{}")
}


def field_name(name: str) -> str:
    """The name that gpdlib uses for a field, a column or an axis."""
    name = re.sub(r"[\s-]+", "_", name.strip().lower())
    return _SYNONYMS.get(name, name)


@cache
def known_field(name: str) -> str:
    if (field := field_name(name)) not in (*INTEGERS, *WORDS, *GAMMAS, *VECTORS):
        fields = ", ".join([*WORDS, *INTEGERS, *GAMMAS[1:], "tau", *VECTORS])
        raise InputError(f"unknown field '{name}'; the fields are {fields}")
    return field


def by_field(given: Mapping[str, Any]) -> dict[str, Any]:
    """A layout's `labels` or `names`, under gpdlib's names of the fields."""
    found: dict[str, Any] = {}
    for name, value in given.items():
        if found.setdefault(known_field(name), value) != value:
            raise InputError(f"{known_field(name)} is given twice in its layout, the second time as {name}")
    return found


def own_words(field: str, layout: Layout) -> dict[str, str]:
    """The user's words for this field, in lower case, and what each means. They replace the usual ones."""
    words: dict[str, str] = {}
    for word, meaning in by_field(layout.names).get(field, {}).items():
        if words.setdefault(word.lower(), meaning) != meaning:
            raise InputError(f"names.{field} gives {word} two meanings; letter case does not count")
    return words


def spelling(word: str) -> str:
    """The same for all ways to write one label: letter case, plus signs and leading zeros do not count."""
    return re.sub(r"(?<![\d.])\+?0*(?=\d)", "", re.sub(r"^m(?=\d+$)", "-", word.lower()))


@cache
def source_name(word: str) -> str:
    """One spelling, which for a position is x7y3z5t12."""
    word = spelling(word)
    place = re.fullmatch(r"(?:src|source)?" + "".join(rf"[-_.]?s?{axis}_?(\d+)" for axis in "xyzt"), word)
    return "x{}y{}z{}t{}".format(*place.groups()) if place else word


def source_time(source: str) -> int | None:
    """The time at the end of a name such as x7y3z5t12. A word such as set1 holds none."""
    match = re.search(r"(?:(?<![a-z])s?|src|source)t_?(\d+)$", source, re.IGNORECASE)
    return int(match[1]) if match else None
