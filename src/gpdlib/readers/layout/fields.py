"""The names of the labels that a path, an axis or a column may give, and the words for their values."""

import re
from functools import cache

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
WORDS = ("config", "stream", "source", "smearing", "solve", "flavor", "part")
COLUMNS = (*INTEGERS, *WORDS, "re", "im", "value", "re_err", "im_err", "sample")
LEFT_OUT = "_"  # a column, or a value of mu, projector or flavor, that is not wanted

NAMES: dict[str, dict[str, str]] = {
    "mu": {
        word: str(mu)
        for mu, words in enumerate(["0 g0 g4 gt t", "1 g1 gx x", "2 g2 gy y", "3 g3 gz z"])
        for word in words.split()
    },
    "projector": {word: k for k in "123" for word in (k, f"p4g5g{k}_p")} | {"0": "0", "p4_p": "0"},
    "flavor": {"u": "u", "up": "u", "d": "d", "dn": "d", "down": "d", "u-d": "u-d", "u+d": "u+d"},
    "solve": {"exact": "exact", "ex": "exact", "sloppy": "sloppy", "sl": "sloppy"},
    "part": {"re": "re", "real": "re", "im": "im", "imag": "im", "spin_up": "spin_up", "spin_down": "spin_down"},
}
_SYNONYMS = {"tau": "t", "z/a": "z", "ts": "t_sink", "tsink": "t_sink", "real": "re", "imag": "im", "cfg": "config"}
_SYNONYMS |= {"conf": "config", "flavour": "flavor", "tsep": "t_sink"}
_SYNONYMS |= {
    spelling.format(part): f"{part}_err" for part in ("re", "im") for spelling in ("{}_error", "err_{}", "d{}")
}


def field_name(name: str) -> str:
    """The name that gpdlib uses for a field, a column or an axis."""
    name = re.sub(r"[\s-]+", "_", name.strip().lower())
    return _SYNONYMS.get(name, name)


@cache
def known_field(name: str) -> str:
    if (field := field_name(name)) not in (*INTEGERS, *WORDS, *VECTORS):
        raise InputError(f"unknown field '{name}'; the fields are {', '.join([*WORDS, *INTEGERS, 'tau', *VECTORS])}")
    return field


def vocabulary(field: str, layout: Layout) -> dict[str, str]:
    """The words for this field in the files, in lower case, and what each means. The user's replace the usual ones."""
    own = {known_field(name): words for name, words in layout.names.items()}.get(field)
    return {word.lower(): meaning for word, meaning in own.items()} if own else NAMES.get(field, {})
