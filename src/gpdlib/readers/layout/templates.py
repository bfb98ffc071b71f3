"""Path and dataset templates such as `cfg{config}/z{z}.h5`, and the files that match them."""

import glob
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from gpdlib.config.inputs import Layout
from gpdlib.errors import InputError, check_count
from gpdlib.readers.layout.fields import INTEGERS, NAMES, VECTORS, known_field, vocabulary

FIELD = re.compile(r"\{(\w*)(?::[^{}]*)?\}")
_OUTSIDE_A_NUMBER = r"(?:(?<!\d)|(?!\d))"


class Template:
    """`*` matches within one part of a path. A field that stands twice has the same value in both places."""

    def __init__(self, text: str, layout: Layout) -> None:
        self.fields: list[str] = []
        self.glob, pattern = "", ""
        for i, piece in enumerate(FIELD.split(text)):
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
        if field == "config":  # never half a number: the configurations 1000 and 1010 would both be 1
            return rf"{_OUTSIDE_A_NUMBER}(?P<config>[^/]*?\d|[^/]+?){_OUTSIDE_A_NUMBER}"
        choices = sorted(map(re.escape, vocabulary(field, layout)), key=len, reverse=True)
        if field in ("mu", "projector") and field not in map(known_field, layout.names):
            choices.append(r"\d+")  # so that a mu = 4 is asked about, not passed over
        if field in INTEGERS and field not in NAMES:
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


class Match(NamedTuple):
    """A file that a layout's pattern matches, before anything is asked of it."""

    path: str
    kind: str
    layout: Layout
    fields: Mapping[str, str]


def matching_paths(kind: str, layout: Layout) -> list[Match]:
    """The files of a layout, with their fields. Hidden files, such as rsync's partial ones, never match."""
    template = Template(os.path.normpath(os.path.expanduser(layout.path)), layout)
    found = []
    for path in glob.iglob(template.glob):
        if (fields := template.match(path)) is not None:
            found.append(Match(path, kind, layout, fields))
            check_count(len(found), f"the pattern {layout.path}")
    if not found:
        raise InputError(f"no file matches the pattern {layout.path}; paths are relative to {os.getcwd()}")
    return sorted(found, key=lambda match: match.path)
