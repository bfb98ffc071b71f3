"""From a heap of files to entries of `correlators`. Names are only hints, so the user must read the result."""

import os
import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from copy import copy
from dataclasses import dataclass
from functools import partial
from itertools import takewhile
from typing import Any, NamedTuple, TypeVar

from gpdlib.config.inputs import UNKNOWN, CorrelatorSet, Layout
from gpdlib.config.section import listed
from gpdlib.errors import InputError
from gpdlib.progress import progress
from gpdlib.readers.inspection import contents, names
from gpdlib.readers.inspection.arrays import of_arrays
from gpdlib.readers.inspection.contents import Contents, Known
from gpdlib.readers.inspection.texts import of_text
from gpdlib.readers.layout.fields import LEFT_OUT, VECTORS
from gpdlib.readers.layout.templates import FIELD

_NEEDED = {"two_point": ["config", "p"], "three_point": ["config", "p_f", "delta", "t_sink", "mu", "projector", "z"]}
_SMEARING = re.compile(r"(?:stout|hyp|ape|smear|flow)_?\d+|\d+hyp", re.IGNORECASE)
Result = TypeVar("Result")


@dataclass(frozen=True)
class Guess:
    """One layout. Where its labels are unknown, stand-ins let the files be read for the rest."""

    format: str
    kind: str
    layout: dict[str, Any]
    stand_ins: dict[str, list[str]]
    remarks: list[str]

    @property
    def readable(self) -> bool:
        return UNKNOWN not in [*self.layout.get("axes", []), *self.layout.get("columns", [])]

    @property
    def smearing(self) -> list[str]:
        return _SMEARING.findall(self.layout["path"])


@dataclass(frozen=True)
class Entry:
    """The layouts of one set."""

    guesses: list[Guess]

    @property
    def unknown(self) -> set[str]:
        return {name for guess in self.guesses for name in guess.stand_ins}

    @property
    def smearing(self) -> list[str]:
        """Of the links, where the three-point files' names say."""
        return self.guesses[-1].smearing

    def spec(self) -> CorrelatorSet:
        """To read with. It may lack a kind of file, which no config may."""
        first = self.guesses[0]
        if first.kind == "both":
            return CorrelatorSet.parse({"format": first.format, **first.layout})
        layouts: dict[str, Any] = {"two_point": [], "three_point": []}
        for guess in self.guesses:
            if guess.readable:
                labels = guess.layout.get("labels", {}) | guess.stand_ins
                layouts[guess.kind].append(Layout.parse(guess.layout | {"labels": labels}))
        return CorrelatorSet.model_construct(format=first.format, **layouts)

    def values(self, moved: Callable[[str], str] = str) -> dict[str, Any]:
        """To paste. `moved` gives a path as the analysis folder sees it."""
        first = self.guesses[0]
        values: dict[str, Any] = {"format": first.format}
        if first.kind == "both":
            return values | {"path": moved(first.layout["path"])}
        for kind in _NEEDED:
            layouts = [one.layout | {"path": moved(one.layout["path"])} for one in self.guesses if one.kind == kind]
            own: list[Any] = [layout["path"] if len(layout) == 1 else layout for layout in layouts] or [UNKNOWN]
            values[kind] = own[0] if len(own) == 1 else own
        return values


class _Files(NamedTuple):
    """Those that one template matches."""

    format: str
    kind: str | None
    template: str
    paths: list[str]


def guess_entries(paths: Sequence[str], labels: Mapping[str, Any]) -> tuple[list[Entry], dict[str, str]]:
    """The entries, and why each file that is in none was passed over. `labels` fill in what the files do not state."""
    # Only what differs between the files can be a label: /home/z3/ is none.
    folder = "".join(name + os.sep for name in _shared_folders(paths))
    skipped: dict[str, str] = {}
    guesses, known = [], Known(labels)
    # A two-point function shows which axis counts configurations, so it goes first.
    for files in sorted(_by_template(paths, folder, skipped), key=lambda own: names.says(own.template) != "two_point"):
        for found in _first_that_works(partial(_contents, files, folder, known), files.paths, skipped) or []:
            found.gammas |= names.gammas_in(files.template, (path.removeprefix(folder) for path in files.paths))
            guesses.append(_guess(files.format, folder + files.template, found, labels))
    return list(_entries(guesses)), skipped


def _shared_folders(paths: Sequence[str]) -> list[str]:
    levels = zip(*(path.split(os.sep)[:-1] for path in paths), strict=False)
    return [level[0] for level in takewhile(lambda level: len(set(level)) == 1, levels)]


def _by_template(paths: Sequence[str], folder: str, skipped: dict[str, str]) -> Iterator[_Files]:
    """Of files whose names differ only in numbers, one is opened to tell the format."""
    alike = defaultdict(list)
    for path in paths:
        alike[names.shape(path)].append(path)
    by_format: dict[tuple[str, str | None], list[str]] = defaultdict(list)
    for group in progress(alike.values(), "kinds of file"):
        if known := _first_that_works(contents.identify, group, skipped):
            by_format[known] += group
    for (file_format, kind), own in by_format.items():
        with_fields = {path: names.of_file(path.removeprefix(folder), file_format) for path in own}
        templates = names.with_config(with_fields.values(), needed=file_format in names.KNOWN)
        matched = defaultdict(list)
        by_name = {path.removeprefix(folder): templates[name] for path, name in with_fields.items()}
        for name, template in names.absorbed(by_name).items():
            matched[template].append(folder + name)
        yield from (_Files(file_format, kind, template, matched[template]) for template in sorted(matched))


def _first_that_works(look: Callable[[str], Result], paths: Sequence[str], skipped: dict[str, str]) -> Result | None:
    """A broken file among good ones stays with them, to be reported as a bad configuration."""
    reasons = {}
    for path in paths:
        try:
            return look(path)
        except InputError as error:
            reasons[path] = str(error)
    skipped |= reasons
    return None


def _contents(files: _Files, folder: str, known: Known, path: str) -> list[Contents]:
    name, has_config = path.removeprefix(folder), "{config}" in files.template
    if files.format == "text":
        return [of_text(path, name, has_config, known)]
    if files.format in ("hdf5", "numpy"):
        return of_arrays(path, name, has_config, known)
    if files.format == "plegma":
        return [contents.of_plegma(path, str(files.kind))]
    if not has_config:
        raise InputError("its name holds no number of a configuration")
    return [Contents(str(files.kind), given=set(_NEEDED.get(str(files.kind), [])))]


def _guess(file_format: str, path: str, found: Contents, labels: Mapping[str, Any]) -> Guess:
    given = found.given | set(FIELD.findall(path))
    given |= {name for vector in given & set(VECTORS) for name in VECTORS[vector]}
    own, stand_ins = dict(found.keys.get("labels", {})), {}
    needed = _NEEDED.get(found.kind, [])
    if "munu" in {*given, *labels}:
        needed = ["munu" if name == "mu" and name not in given else name for name in needed]
    if found.real and found.kind == "three_point" and not {"z", "part"} & {*given, *labels, *found.counts}:
        labels = {**labels, "z": 0}
        found.remarks.append("a real three-point function is taken for a local current; if it holds Im, add part: im")
    if "p_i" in labels or given & set(VECTORS["p_i"]):
        needed = ["p_i" if name == "delta" and not given & set(VECTORS["delta"]) else name for name in needed]
    for whole in needed:
        missing = [name for name in VECTORS.get(whole, [whole]) if name not in given]
        stated = {**dict(zip(VECTORS.get(whole, ()), listed(labels.get(whole, [])), strict=False)), **labels}
        for name in [whole] if len(missing) == 3 else missing:
            own[name] = copy(stated.get(name, UNKNOWN))  # YAML would print a shared list as an alias
            if name not in stated:
                stand_ins[name] = _stand_in(file_format, name, found.counts.get(name, 1))
    layout = {"path": path, **found.keys, "labels": own}
    if file_format not in names.KNOWN:
        layout |= _numbering(found.gammas | {str(word) for word in listed(own.get("mu", []))}, found.remarks)
    layout = {key: value for key, value in layout.items() if value}
    return Guess(file_format, found.kind, layout, stand_ins, found.remarks)


def _numbering(words: set[str], remarks: list[str]) -> dict[str, Any]:
    """Numbers of gamma matrices that cannot be gpdlib's own."""
    numbers = {word: int(n[1]) for word in words if (n := re.fullmatch(r"(?i)(?:g(?:amma)?)?(0|[1-9]\d?)", word))}
    if set(numbers.values()) & {6, 7, 8, 9, 11, 14} and max(numbers.values()) < 16:
        remarks.append("gamma matrices are numbered up to 15, as in Chroma: 1, 2, 4, 8 are gamma_x, y, z, t")
        return {"gammas": "chroma"}
    if words == set("1234"):
        remarks.append("mu = 4 is taken for time")
        return {"names": {"mu": {1: 1, 2: 2, 3: 3, 4: 0}}}
    return {}


def _stand_in(file_format: str, name: str, count: int) -> list[str]:
    if name == "mu" and file_format == "plegma":
        return ["g4", *["1"] * (count - 1)]
    if name in ("mu", "munu"):
        return ["0", *[LEFT_OUT] * (count - 1)]
    return ["0"] * 3 if name in VECTORS else [str(number) for number in range(count)]


def _entries(guesses: Sequence[Guess]) -> Iterator[Entry]:
    """Runs often differ in their sources, so each is a set. Layouts that may be parts of one run stay together."""
    runs: dict[Any, list[Guess]] = defaultdict(list)
    for i, guess in enumerate(guesses):
        if guess.kind != "two_point":
            is_part = not guess.readable or {"mu", "projector", "z"} & set(guess.stand_ins)
            runs[(guess.format, os.path.dirname(guess.layout["path"]), *guess.smearing) if is_part else i].append(guess)
    used = []
    for run in runs.values():
        two_point = _two_point_of(run[0], guesses)
        used += two_point
        yield Entry([*two_point, *run])
    yield from (Entry([guess]) for guess in guesses if guess.kind == "two_point" and guess not in used)


def _two_point_of(three_point: Guess, guesses: Sequence[Guess]) -> list[Guess]:
    """The nearest in the tree of folders, and of them those whose names have most in common, such as a smearing."""

    def nearness(guess: Guess) -> tuple[int, int]:
        paths = [guess.layout["path"], three_point.layout["path"]]
        own, other = (set(os.path.basename(path).split(".")) for path in paths)
        return len(_shared_folders(paths)), len(own & other)

    fitting = [guess for guess in guesses if guess.kind == "two_point" and guess.format == three_point.format]
    best = max(map(nearness, fitting), default=None)
    return [guess for guess in fitting if nearness(guess) == best]
