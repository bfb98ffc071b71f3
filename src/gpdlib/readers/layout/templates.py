"""Path and dataset templates such as `cfg{config}/z{z}.h5`, and the files that match them."""

import glob
import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from gpdlib.config.inputs import Layout
from gpdlib.errors import InputError, check_count, some
from gpdlib.readers.layout.fields import INTEGERS, NAMES, VECTORS, known_field, vocabulary

FIELD = re.compile(r"\{(\w*)(?::[^{}]*)?\}")
Stamp = tuple[Any, ...]  # path, size and time, then whatever lies behind the file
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
    target: str = ""  # where symbolic links in its path lead
    linked: tuple[Stamp, ...] = ()  # of the files behind it; one that is missing has the size -1

    @classmethod
    def at(cls, path: str, kind: str, layout: Layout, fields: Mapping[str, str]) -> "RawFile":
        try:
            stat = os.stat(path)
        except OSError as error:
            raise InputError(f"{path}: cannot be read: {error.strerror}") from None
        return cls(path, kind, layout, fields, stat.st_size, stat.st_mtime_ns, _target(path))

    def with_links(self, paths: Iterable[str]) -> "RawFile":
        """With the present state of the files that `linked_files` found behind it."""
        return replace(self, linked=tuple(map(_stamp, paths)))

    @property
    def stamp(self) -> Stamp:
        return self.path, self.size, self.mtime_ns, *filter(None, [self.target]), *self.linked

    @property
    def labels(self) -> dict[str, Any]:
        """The layout's `labels`, under gpdlib's names."""
        return {known_field(name): values for name, values in self.layout.labels.items()}

    def check_unchanged(self) -> None:
        now = RawFile.at(self.path, self.kind, self.layout, self.fields).with_links(path for path, *_ in self.linked)
        if now.stamp != self.stamp:
            raise InputError(f"{self.path}: it changed after the run listed it. Run again once it is complete")


def _target(path: str) -> str:
    """Within the analysis folder it is relative, so that moving the folder changes nothing."""
    real = os.path.realpath(path)
    return "" if real == os.path.abspath(path) else real.removeprefix(os.getcwd() + os.sep)


def _stamp(path: str) -> Stamp:
    try:
        stat = os.stat(path)
    except OSError:
        return path, -1, 0
    return path, stat.st_size, stat.st_mtime_ns, *filter(None, [_target(path)])


class Match(NamedTuple):
    """A file that a layout's pattern matches, before anything is asked of it."""

    path: str
    kind: str
    layout: Layout
    fields: Mapping[str, str]


def _of_path(layout: Layout) -> Template:
    return Template(os.path.normpath(os.path.expanduser(layout.path)), layout)


def matching_paths(kind: str, layout: Layout) -> list[Match]:
    """The files of a layout, with their fields. Hidden files, such as rsync's partial ones, never match."""
    template, found = _of_path(layout), []
    for path in glob.iglob(template.glob):
        if (fields := template.match(path)) is not None:
            found.append(Match(path, kind, layout, fields))
            check_count(len(found), f"the pattern {layout.path}")
    return sorted(found, key=lambda match: match.path)


def passed_over(layouts: Iterable[Layout]) -> list[str]:
    """Files that none of these layouts takes, though they look like one's: but for a field, an ending or the case."""
    templates = list(map(_of_path, layouts))
    near = {path for pattern in {_loose(template.glob) for template in templates} for path in glob.iglob(pattern)}
    return sorted(path for path in near if not any(one.match(path) for one in templates) and not os.path.isdir(path))


def _loose(pattern: str) -> str:
    folder, name = os.path.split(pattern.removesuffix(".gz"))
    return os.path.join(folder, re.sub("[A-Za-z]", lambda letter: f"[{letter[0]}{letter[0].swapcase()}]", name) + "*")


def no_match(layout: Layout) -> str:
    """What to say of a layout without files."""
    folder = os.path.dirname(re.split(r"[*{]", os.path.expanduser(layout.path))[0]) or "."
    if os.path.exists(folder) and not os.access(folder, os.R_OK | os.X_OK):
        return f"no file matches the pattern {layout.path}: there is no permission to list {folder}"
    near = f". It passes over {some(paths, 3)}" if (paths := passed_over([layout])) else ""
    return f"no file matches the pattern {layout.path}; paths are relative to {os.getcwd()}{near}"
