"""Path and dataset templates such as `cfg{config}/z{z}.h5`, and the files that match them."""

import glob
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from gpdlib.core.errors import InputError, check_count
from gpdlib.core.inputs import Layout

VECTORS = {
    "p": ("px", "py", "pz"),
    "p_f": ("pfx", "pfy", "pfz"),
    "p_i": ("pix", "piy", "piz"),
    "delta": ("dx", "dy", "dz"),
}
INTEGERS = (*(name for names in VECTORS.values() for name in names), "t_sink", "mu", "projector", "z", "t", "t_source")
WORDS = ("config", "stream", "source", "smearing", "solve", "flavor", "part")
NAMES: dict[str, dict[str, str]] = {
    "mu": {
        word: str(mu)
        for mu, words in enumerate(["g0 g4 gt t", "g1 gx x", "g2 gy y", "g3 gz z"])
        for word in words.split()
    },
    "projector": {"p4_p": "0", "p4g5g1_p": "1", "p4g5g2_p": "2", "p4g5g3_p": "3"},
    "flavor": {"u": "u", "up": "u", "d": "d", "dn": "d", "down": "d", "u-d": "u-d", "u+d": "u+d"},
    "solve": {"exact": "exact", "ex": "exact", "sloppy": "sloppy", "sl": "sloppy"},
    "part": {"re": "re", "real": "re", "im": "im", "imag": "im"},
}
_FIELD = re.compile(r"\{(\w*)(?::[^{}]*)?\}")


def field_name(name: str) -> str:
    """The name that gpdlib uses for a field, a column or an axis."""
    name = re.sub(r"[\s-]+", "_", name.strip().lower())
    return {"tau": "t", "z/a": "z", "ts": "t_sink", "real": "re", "imag": "im"}.get(name, name)


def known_field(name: str) -> str:
    if (field := field_name(name)) not in (*INTEGERS, *WORDS, *VECTORS):
        raise InputError(f"unknown field '{name}'; the fields are {', '.join([*WORDS, *INTEGERS, 'tau', *VECTORS])}")
    return field


def vocabulary(field: str, layout: Layout) -> dict[str, str]:
    """The words that this field may take in the files, in lower case, and what each means."""
    own = {known_field(name): words for name, words in layout.names.items()}.get(field)
    return {word.lower(): meaning for word, meaning in own.items()} if own else NAMES.get(field, {})


class Template:
    """`*` matches within one part of a path. A field that stands twice has the same value in both places."""

    def __init__(self, text: str, layout: Layout) -> None:
        self.fields: list[str] = []
        self.glob, pattern = "", ""
        for i, piece in enumerate(_FIELD.split(text)):
            if i % 2:
                pattern, self.glob = pattern + self._field(known_field(piece), layout), self.glob + "*"
            else:
                pattern += "[^/]*?".join(map(re.escape, piece.split("*")))
                self.glob += "*".join(map(glob.escape, piece.split("*")))
        self.glob, self.pattern = re.sub(r"\*+", "*", self.glob), re.compile(pattern)

    def _field(self, field: str, layout: Layout) -> str:
        if field in VECTORS:
            raise InputError(f"a template names the components of {field}: {{{'}, {'.join(VECTORS[field])}}}")
        if field in self.fields:
            return f"(?P={field})"
        self.fields.append(field)
        choices = sorted(map(re.escape, vocabulary(field, layout)), key=len, reverse=True)
        if field in INTEGERS and field not in map(field_name, layout.names):
            choices.append(r"[-+m]?\d+")
        return f"(?P<{field}>(?i:{'|'.join(choices) or '[^/]+?'}))"

    def match(self, text: str) -> dict[str, str] | None:
        found = self.pattern.fullmatch(text)
        return found.groupdict() if found else None


@dataclass(frozen=True, slots=True)
class RawFile:
    """A file as it was when it was listed."""

    path: str
    kind: str  # two_point, three_point or both
    layout: Layout
    fields: Mapping[str, str]  # from its path
    size: int
    mtime_ns: int

    @classmethod
    def at(cls, path: str, kind: str, layout: Layout, fields: Mapping[str, str]) -> "RawFile":
        try:
            stat = os.stat(path)
        except OSError as error:
            raise InputError(f"{path}: cannot be read: {error.strerror}") from None
        return cls(path, kind, layout, fields, stat.st_size, stat.st_mtime_ns)

    @property
    def stamp(self) -> tuple[str, int, int]:
        return self.path, self.size, self.mtime_ns

    @property
    def labels(self) -> dict[str, Any]:
        """The layout's `labels`, under gpdlib's names."""
        return {known_field(name): values for name, values in self.layout.labels.items()}

    def check_unchanged(self) -> None:
        if RawFile.at(self.path, self.kind, self.layout, self.fields).stamp != self.stamp:
            raise InputError(f"{self.path}: it changed after the run listed it. Run again once it is complete")


def matching_paths(layout: Layout) -> list[tuple[str, dict[str, str]]]:
    """The files of a layout, with their fields. Hidden files, such as rsync's partial ones, never match."""
    template = Template(os.path.normpath(os.path.expanduser(layout.path)), layout)
    found = []
    for path in glob.iglob(template.glob):
        if (fields := template.match(path)) is not None:
            found.append((path, fields))
            check_count(len(found), f"the pattern {layout.path}")
    if not found:
        raise InputError(f"no file matches the pattern {layout.path}; paths are relative to {os.getcwd()}")
    return sorted(found, key=lambda item: item[0])
