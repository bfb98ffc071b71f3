"""Path and dataset templates such as `cfg{config}/z{z}.h5`, and the files that match them."""

import glob
import os
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from gpdlib.config.inputs import Layout
from gpdlib.errors import InputError, check_count, some
from gpdlib.readers.layout import gammas
from gpdlib.readers.layout.fields import (
    GAMMAS,
    INTEGERS,
    NAMES,
    VECTORS,
    by_field,
    known_field,
    own_words,
    source_name,
    spelling,
)
from gpdlib.statistics.configurations import identity

FIELD = re.compile(r"\{(\w*)(?::[^{}]*)?\}")
Stamp = tuple[Any, ...]  # path, size and time, then whatever lies behind the file
# The shortest that ends in a digit, or as 120a does; but a `*` after it must not take the n120 of r001n120.
_CONFIG = r"[A-Za-z0-9]*?r\d+n\d+|[^/]*?\d[A-Za-z]??|[^/]+?"
_OUTSIDE_A_NUMBER = r"(?:(?<!\d)|(?!\d))"


class Template:
    """`*` matches within one part of a path. A field that stands twice has the same value, however it is spelled."""

    def __init__(self, text: str, layout: Layout) -> None:
        self.layout, self.fields = layout, list[str]()
        self.glob, alike, free = "", "", ""
        for i, piece in enumerate(FIELD.split(text)):
            if i % 2 == 0:
                literal = "[^/]*?".join(map(re.escape, piece.split("*")))
                alike, free = alike + literal, free + literal
                self.glob += "*".join(map(glob.escape, piece.split("*")))
                continue
            field, self.glob = known_field(piece), self.glob + "*"
            if field in self.fields:
                alike, free = f"{alike}(?P={field})", free + _field(field, f"{field}__{i}", layout)
            else:
                alike, free = alike + _field(field, field, layout), free + _field(field, field, layout)
                self.fields.append(field)
        self.glob, self.patterns = re.sub(r"\*+", "*", self.glob), list(map(re.compile, dict.fromkeys([alike, free])))

    def match(self, text: str) -> dict[str, str] | None:
        for pattern in self.patterns:
            if found := pattern.fullmatch(text):
                again = ((name, name.partition("__")[0]) for name in pattern.groupindex if "__" in name)
                if all(same_label(field, found[name], found[field], self.layout) for name, field in again):
                    return {field: found[field] for field in self.fields}
        return None


def same_label(field: str, one: str, other: str, layout: Layout) -> bool:
    """However they are spelled, as in up and u, gT and g4, or 120a and a0120."""

    def meaning(word: str) -> Any:
        word = own_words(field, layout).get(word.lower(), word)
        with suppress(InputError):  # whoever reads the file asks about it
            if field == "mu":
                return gammas.insertion(word, layout.gammas, "vector")[:3]
        return (
            identity(word.lower()) if field == "config" else NAMES.get(field, {}).get(word.lower(), source_name(word))
        )

    return one == other or spelling(one) == spelling(other) or meaning(one) == meaning(other)


def _field(field: str, group: str, layout: Layout) -> str:
    if field in VECTORS:
        raise InputError(f"a template names the components of {field}: {{{'}, {'.join(VECTORS[field])}}}")
    if field == "config":  # never half a number: the configurations 1000 and 1010 would both be 1
        return rf"{_OUTSIDE_A_NUMBER}(?P<{group}>{_CONFIG}){_OUTSIDE_A_NUMBER}"
    own = own_words(field, layout)
    choices = sorted(map(re.escape, own or NAMES.get(field, {})), key=len, reverse=True)
    if field in GAMMAS and not own:
        choices.append("[0-4txyz]" if field == "nu" else gammas.PATTERN)
    elif field == "projector" and not own:
        choices.append(r"\d+")  # so that a projector 4 is asked about, not passed over
    elif field in INTEGERS and field not in (*NAMES, *GAMMAS):
        choices.append(r"[-+m]?\d+")
    return f"(?P<{group}>(?i:{'|'.join(choices) or '[^/]+?'}))"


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
        return by_field(self.layout.labels)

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


def matching_paths(kind: str, layout: Layout, operator: str | None = None) -> list[Match]:
    """The files of a layout, with their fields. Hidden files, such as rsync's partial ones, never match.

    Given an operator, it leaves out the files whose paths name another.
    """
    template, found = _of_path(layout), []
    for path in glob.iglob(template.glob):
        if (fields := template.match(path)) is not None and not (operator and _of_another(fields, layout, operator)):
            found.append(Match(path, kind, layout, fields))
            check_count(len(found), f"the pattern {layout.path}")
    return sorted(found, key=lambda match: match.path)


def _of_another(fields: Mapping[str, str], layout: Layout, operator: str) -> bool:
    words = {name: own_words(name, layout).get(word.lower(), word) for name, word in fields.items()}
    if "operator" in words:
        return NAMES["operator"].get(words["operator"].lower()) != operator
    if "mu" in words and "nu" not in words and "operator" not in map(known_field, layout.labels):
        with suppress(InputError):  # whoever reads the file asks about it
            return gammas.insertion(words["mu"], layout.gammas, operator).operator != operator
    return False


def passed_over(layouts: Iterable[Layout]) -> list[str]:
    """Files that none of these layouts takes, though they look like one's: but for a field, an ending or the case."""
    templates = list(map(_of_path, layouts))
    near = {path for pattern in {_loose(template.glob) for template in templates} for path in glob.iglob(pattern)}
    return sorted(
        path for path in near if all(one.match(path) is None for one in templates) and not os.path.isdir(path)
    )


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
