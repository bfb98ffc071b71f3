"""What the files of a set hold. Unlike a run, this goes on after a bad configuration, and lists them all."""

from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from gpdlib.config.inputs import Conventions, CorrelatorSet
from gpdlib.errors import InputError, naming
from gpdlib.physics.kinematics import Setup, Vector
from gpdlib.progress import progress
from gpdlib.readers.assembly.combining import Recipe, assemble
from gpdlib.readers.assembly.conventions import true_setup
from gpdlib.readers.assembly.correlators import Correlators, Header, Measurement
from gpdlib.readers.assembly.listing import configuration_of, describe, excluded
from gpdlib.readers.assembly.zeros import with_zeros_checked
from gpdlib.readers.formats import native
from gpdlib.readers.formats.registry import conventions, read_pieces
from gpdlib.readers.layout.blocks import Piece
from gpdlib.readers.layout.templates import RawFile, matching_paths
from gpdlib.statistics.configurations import identity, position


@dataclass
class Inventory:
    """Labels are in gpdlib's conventions, and those of any configuration."""

    files: set[str] = field(default_factory=set)
    other_files: set[str] = field(default_factory=set)  # that the patterns match, and that were not asked about
    configurations: list[str] = field(default_factory=list)
    momenta: set[Vector] = field(default_factory=set)
    channels: dict[Measurement, set[tuple[int, int]]] = field(default_factory=lambda: defaultdict(set))
    z: set[int] = field(default_factory=set)
    words: dict[str, set[str]] = field(default_factory=lambda: defaultdict(set))  # flavor, solve, smearing, hadron
    sources: set[int] = field(default_factory=set)  # how many a configuration has
    notes: list[str] = field(default_factory=list)
    problems: dict[str, str] = field(default_factory=dict)  # by configuration, or by the file of many

    def add_header(self, header: Header, settings: Conventions) -> None:
        self.momenta |= set(header.momenta)
        self.z |= {settings.z_direction * z for z in header.z}
        for (setup, t_sink), channels in zip(header.measurements, header.channels, strict=True):
            self.channels[true_setup(setup, settings), t_sink] |= set(channels)
        self.words["flavor"].add(header.flavor)
        self.words["hadron"].add(header.hadron or "")

    def add_pieces(self, pieces: Sequence[Piece], settings: Conventions) -> None:
        three_point = [piece for piece in pieces if piece.kind == "three_point"]
        for piece in pieces:
            if piece.kind == "two_point":
                self.momenta |= set(map(tuple, piece.keys[:, :3].tolist()))
        for piece in three_point:
            for *p, t_sink, mu, projector in set(map(tuple, piece.keys[:, :9].tolist())):
                self.channels[Setup(tuple(p[:3]), tuple(p[3:])), t_sink].add((mu, projector))
            self.z |= set((settings.z_direction * np.unique(piece.keys[:, 9])).tolist())
            for name in ("flavor", "solve", "smearing"):
                self.words[name].add(getattr(piece.origin, name))
        self.sources.add(len({piece.origin.source for piece in three_point} - {""}))

    def unpaired(self) -> set[Measurement]:
        return {(setup, t_sink) for setup, t_sink in self.channels if not self.momenta >= set(setup)}


def take_inventory(
    spec: CorrelatorSet, only: Collection[str] | None = None, exclude: Sequence[str] = (), check: bool = True
) -> Inventory:
    """`only` are the files to look at. `check` also puts each configuration together, which needs its true labels."""
    found, settings, unwanted = Inventory(), conventions(spec), excluded(spec, exclude)
    held = [one for key, one in _holdings(spec, only, found).items() if key not in unwanted]
    headers: dict[str, Header] = {}
    fingerprints: dict[str, str] = {}
    for one in progress(sorted(held, key=lambda one: (len(one.label), one.label)), "configurations"):
        found.configurations.append(one.label)
        try:
            if data := _read(spec, one, found, settings, check):
                _check_is_no_copy(data, one.label, fingerprints)
                headers[one.label] = data.header
                found.notes += [note for note in data.notes if note not in found.notes]
        except InputError as error:
            found.problems[one.label] = str(error)
    found.problems |= _unlike_most(headers)
    return found


class _Configuration(NamedTuple):
    label: str
    files: list[RawFile]  # its own
    pieces: list[Piece]  # from the files that hold many


def _holdings(spec: CorrelatorSet, only: Collection[str] | None, found: Inventory) -> dict[Any, _Configuration]:
    held: dict[Any, _Configuration] = {}

    def of(label: str) -> _Configuration:
        return held.setdefault(identity(label), _Configuration(label, [], []))

    for match in [match for kind, layout in spec.layouts for match in matching_paths(kind, layout)]:
        if only is not None and match.path not in only:
            found.other_files.add(match.path)
            continue
        found.files.add(match.path)
        try:
            if label := configuration_of(spec, match):
                of(label).files.append(RawFile.at(*match))
            else:
                for piece in read_pieces(spec, RawFile.at(*match), conventions(spec).delta_sign):
                    of(piece.origin.config).pieces.append(piece)
        except InputError as error:
            found.problems[match.path] = str(error)
    return held


def _read(
    spec: CorrelatorSet, one: _Configuration, found: Inventory, settings: Conventions, check: bool
) -> Correlators | None:
    flavor, where = spec.flavor or "u-d", describe(one.files) or one.pieces[0].file
    with naming(where):
        position(one.label)
        if spec.is_native:
            if len(one.files) > 1:
                raise InputError(f"the configuration {one.label} is there twice")
            data = native.read(where, flavor)
            found.add_header(data.header, settings)
            return with_zeros_checked(data)
    pieces = one.pieces + [piece for file in one.files for piece in read_pieces(spec, file, settings.delta_sign)]
    found.add_pieces(pieces, settings)
    if not check or all(piece.kind == "two_point" for piece in pieces):
        return None
    data = assemble(pieces, Recipe(flavor, T=0, wrap_sign=1))
    with naming(where):
        return with_zeros_checked(data)


def _check_is_no_copy(data: Correlators, label: str, fingerprints: dict[str, str]) -> None:
    for key, path in data.fingerprints.items():
        if key and fingerprints.setdefault(key, label) != label:
            raise InputError(f"{path}: it holds the same numbers as the configuration {fingerprints[key]}")


def _unlike_most(headers: dict[str, Header]) -> dict[str, str]:
    problems = {}
    for usual, _ in Counter(headers.values()).most_common(1):
        for label, header in headers.items():
            if missing := header.lacks(usual):
                problems[label] = f"it lacks {missing}, which most have"
            elif extra := usual.lacks(header):
                problems[label] = f"it has {extra}, which most lack"
    return problems
