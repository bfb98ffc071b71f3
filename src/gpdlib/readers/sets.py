"""One entry of `correlators`: which files and configurations it has, and the reading of them."""

import runpy
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from typing import Any

import numpy as np
from tqdm import tqdm

from gpdlib.core.configurations import identity, in_stream, position
from gpdlib.core.errors import InputError, naming, some
from gpdlib.core.inputs import Conventions, CorrelatorSet
from gpdlib.readers import native
from gpdlib.readers.assembly import Recipe, assemble
from gpdlib.readers.blocks import SERIES, Block, Rows, interpreted
from gpdlib.readers.conventions import to_native
from gpdlib.readers.correlators import Correlators
from gpdlib.readers.templates import RawFile, matching_paths

FORMATS = ("gpdlib", "plegma", "pyquda", "hdf5", "text")


@dataclass(frozen=True)
class Listing:
    """The files of a set: those of each configuration, and those that hold many."""

    own: dict[str, list[RawFile]]
    shared: list[RawFile]
    excluded: list[str]
    unpaired: list[str]  # a two-point function alone

    def files(self, labels: Iterable[str]) -> list[RawFile]:
        return [*self.shared, *(file for label in labels for file in self.own[label])]


@cache
def _module(name: str) -> Mapping[str, Any]:
    if name.lower() in FORMATS[1:]:
        return vars(import_module(f"gpdlib.readers.{name.lower()}"))
    if not name.endswith(".py"):
        raise InputError(f"unknown format '{name}': use {', '.join(FORMATS)}, or the path of your own .py reader")
    try:
        module = runpy.run_path(name)
    except OSError as error:
        raise InputError(f"the reader {name} cannot be read: {error.strerror}") from None
    if "read" not in module:
        raise InputError(f"the reader {name} defines no function read(file)")
    return module


def is_native(spec: CorrelatorSet) -> bool:
    return spec.format.lower() == "gpdlib"


def conventions(spec: CorrelatorSet) -> Conventions:
    preset = {} if is_native(spec) else _module(spec.format).get("CONVENTIONS", {})
    return Conventions.parse(preset | spec.conventions.model_dump(exclude_unset=True))


def blocks(spec: CorrelatorSet, file: RawFile) -> Iterator[Block]:
    found = False
    for block in _module(spec.format)["read"](file):
        if block.kind not in SERIES:
            raise InputError("give this format's files as two_point and three_point, not as one path")
        found = True
        if block.values.size:
            yield block
    if not found:
        what = f"no dataset matches {file.layout.dataset}" if file.layout.dataset else "it holds nothing"
        raise InputError(f"{what} that the format {spec.format} reads as {file.kind}")


def labels_inside(spec: CorrelatorSet, file: RawFile) -> list[tuple[str, str]]:
    """(kind, configuration) of all that a file of many configurations holds."""
    found: set[tuple[str, str]] = set()
    with naming(file.path):
        for block in blocks(spec, file):
            labels = interpreted(file, {name: block.labels[name] for name in {"config", "stream"} & set(block.labels)})
            if "config" not in labels:
                raise InputError("nothing gives its configuration: add {config} to a template")
            stream = spec.stream + labels.get("stream", "")
            found |= {(block.kind, in_stream(stream, label)) for label in np.unique(labels["config"]).tolist()}
    return sorted(found)


def list_set(
    spec: CorrelatorSet,
    exclude: Sequence[str] = (),
    inside: Callable[[CorrelatorSet, RawFile], list[tuple[str, str]]] = labels_inside,
) -> Listing:
    """Pair files by configuration label. Only files without `{config}` in their path are opened, through `inside`."""
    unwanted = {identity(label) for own in (*exclude, *spec.exclude) for label in (own, in_stream(spec.stream, own))}
    spelling: dict[Any, str] = {}
    own: dict[Any, list[RawFile]] = {}
    kinds: dict[Any, dict[str, str]] = {}
    shared, excluded = [], {}
    for kind, layout in spec.layouts:
        for path, fields in matching_paths(layout):
            if "config" in fields:
                label = in_stream(spec.stream + fields.get("stream", ""), fields["config"])
                file = None if identity(label) in unwanted else RawFile.at(path, kind, layout, fields)
                held = [(kind, label)]
            elif is_native(spec):
                raise InputError(f"the pattern {layout.path} needs {{config}}, which labels each file's configuration")
            else:
                file = RawFile.at(path, kind, layout, fields)
                shared.append(file)
                held = inside(spec, file)
            for what, label in held:
                if file is None or identity(label) in unwanted:
                    excluded[identity(label)] = label
                    continue
                with _excludable(label), naming(path):
                    key = position(label)
                    if is_native(spec) and key in own:
                        raise InputError(f"the configuration {label} is there twice, also as {own[key][0].path}")
                spelling.setdefault(key, label)
                kinds.setdefault(key, {})[what] = path
                own.setdefault(key, []).extend([file] if "config" in fields else [])
    for key, held_in in kinds.items():
        if held_in.keys() == {"three_point"}:
            with _excludable(spelling[key]):
                raise InputError(
                    f"{held_in['three_point']}: there is no two-point function of configuration {spelling[key]}"
                )
    paired = [key for key in sorted(own) if kinds[key].keys() != {"two_point"}]
    if not paired:
        raise InputError(
            f"no configuration is left of {spec.layouts[-1][1].path}; excluded: {some(excluded.values()) or 'none'}"
        )
    unpaired = [spelling[key] for key in sorted(own.keys() - set(paired))]
    return Listing({spelling[key]: own[key] for key in paired}, shared, sorted(excluded.values()), unpaired)


@contextmanager
def _excludable(label: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(
            f'{error}. To go on without this configuration, add to the config: exclude: ["{label}"]'
        ) from None


@dataclass(frozen=True)
class SetReader:
    """All that the numbers read from a set depend on, besides its files."""

    spec: CorrelatorSet
    L: int
    T: int
    hadron: str
    boundary_sign: int

    def read(
        self, listing: Listing, labels: Sequence[str], first: tuple[str, Any] | None = None
    ) -> Iterator[Correlators]:
        """Each configuration in gpdlib's conventions. `first` names a file, and the header that all must have."""
        settings, wanted = conventions(self.spec), set(map(position, labels))
        missing_sign = settings.antiperiodic_sign == "missing"
        if missing_sign and is_native(self.spec):
            raise InputError("native files are averaged over sources, so their antiperiodic sign cannot be missing")
        recipe = Recipe(self.spec.flavor or "u-d", self.T, self.boundary_sign if missing_sign else 1)
        words: dict[str, int] = {}
        shared = self._rows(listing.shared, words, wanted)
        for label in tqdm(labels, "reading", unit=" configurations", delay=2, disable=None, leave=False):
            files = listing.own[label]
            with _excludable(label):
                if is_native(self.spec):
                    with naming(files[0].path):
                        data = native.read(files[0].path)
                else:
                    own = self._rows(files, words, {position(label)})
                    with naming(f"configuration {label}"):
                        data = assemble([shared[0], own[0]], [shared[1], own[1]], label, recipe)
                with naming(describe(listing.files([label]))):
                    data = to_native(data, settings, self.L)
                    if first:
                        data.header.check_same(first[1], first[0])
                    self._check(data)
            yield data

    def _rows(self, files: Sequence[RawFile], words: dict[str, int], wanted: set) -> list[Rows]:
        tables = {kind: Rows(kind, words) for kind in SERIES}
        for file in tqdm(files, "reading", unit=" files", delay=2, disable=None, leave=False):
            with naming(file.path):
                for block in blocks(self.spec, file):
                    tables[block.kind].add(block, file, self.spec.stream, lambda label: identity(label) in wanted)
        for table in tables.values():
            table.merge()
        return list(tables.values())

    def _check(self, data: Correlators) -> None:
        header = data.header
        header.check_paired()
        if header.hadron not in (None, self.hadron) or self.spec.flavor not in (None, header.flavor):
            raise InputError(f"it holds the flavor {header.flavor} in a {header.hadron}, unlike the config")
        if (longest := max(t_sink for _, t_sink in header.measurements)) >= self.T:
            raise InputError(f"t_sink = {longest} does not fit on a lattice with T = {self.T}")
        if not data.c2pt[:, 1 : longest + 1].any(1).all():
            raise InputError("a two-point function is zero throughout, as in a file that was not finished")


def describe(files: Sequence[RawFile]) -> str:
    return some((file.path for file in files), 2)
