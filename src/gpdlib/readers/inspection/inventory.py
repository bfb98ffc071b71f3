"""What the files of a set hold. Unlike a run, this goes on after a bad configuration, and lists them all."""

from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from gpdlib.config.inputs import Conventions, CorrelatorSet
from gpdlib.errors import InputError, naming, some
from gpdlib.physics import operators
from gpdlib.physics.kinematics import Setup, Vector
from gpdlib.progress import progress
from gpdlib.readers.assembly.combining import Recipe, assemble
from gpdlib.readers.assembly.conventions import true_setup
from gpdlib.readers.assembly.correlators import Correlators, Header, Measurement
from gpdlib.readers.assembly.listing import configuration_of, describe, excluded
from gpdlib.readers.assembly.zeros import with_zeros_checked
from gpdlib.readers.formats import hdf5_access, native
from gpdlib.readers.formats.registry import conventions, read_pieces
from gpdlib.readers.layout.blocks import Piece
from gpdlib.readers.layout.labels import doubts
from gpdlib.readers.layout.reading import PLAIN, Reading
from gpdlib.readers.layout.templates import Match, RawFile, matching_paths, no_match, passed_over
from gpdlib.statistics.configurations import identity, position

TRIED = 3  # configurations that are asked for their operators


@dataclass
class Inventory:
    """Labels are in gpdlib's conventions, and those of any configuration."""

    operator: str  # that was read
    operators: list[str] = field(default_factory=list)  # all that the files name
    files: set[str] = field(default_factory=set)
    other_files: set[str] = field(default_factory=set)  # that the patterns match, and that were not asked about
    configurations: list[str] = field(default_factory=list)
    momenta: set[Vector] = field(default_factory=set)
    channels: dict[Measurement, set[tuple[int, int]]] = field(default_factory=lambda: defaultdict(set))
    z: set[int] = field(default_factory=set)
    sizes: Counter[int] = field(default_factory=Counter)  # of the three-point function, by the files' z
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
            for z in np.unique(piece.keys[:, 9]).tolist():
                self.sizes[z] += np.nansum(np.abs(piece.values[piece.keys[:, 9] == z]), dtype=float)
            for name in ("flavor", "solve", "smearing"):
                self.words[name].add(getattr(piece.origin, name))
        self.sources.add(len({piece.origin.source for piece in three_point} - {""}))

    def is_periodic(self) -> bool:
        """Whether z counts from 0, and the correlators come back to their size towards its end."""
        sizes = [self.sizes[z] for z in sorted(self.sizes)]
        return len(sizes) > 3 and min(self.sizes) == 0 and sizes[-1] > max(sizes[1] / 2, 1.25 * min(sizes))

    def unpaired(self) -> set[Measurement]:
        return {(setup, t_sink) for setup, t_sink in self.channels if not self.momenta >= set(setup)}


def take_inventory(
    spec: CorrelatorSet,
    only: Collection[str] | None = None,
    exclude: Sequence[str] = (),
    check: bool = True,
    operator: str = "vector",
) -> Inventory:
    """`only` are the files to look at. `check` also puts each configuration together, which needs its true labels."""
    found, settings, unwanted = Inventory(operator), conventions(spec), excluded(spec, exclude)
    reading = Reading(operator, spec.flavor, settings.gamma_5_sign)
    held = [one for key, one in _holdings(spec, only, found, reading).items() if key not in unwanted]
    headers: dict[str, Header] = {}
    fingerprints: dict[str, str] = {}
    for one in progress(sorted(held, key=lambda one: (len(one.label), one.label)), "configurations"):
        found.configurations.append(one.label)
        try:
            if data := _read(spec, one, found, settings, check, reading):
                _check_is_no_copy(data, one.label, fingerprints)
                headers[one.label] = data.header
                found.notes += [note for note in data.notes if note not in found.notes]
        except InputError as error:
            found.problems[one.label] = str(error)
    found.problems |= _unlike_most(headers)
    try:
        found.notes += doubts(reading)
    except InputError as error:
        found.notes.append(str(error))
    if near := passed_over(layout for _, layout in spec.layouts) if only is None else []:
        found.notes.append(f"passed over, {len(near)} files that nearly match the patterns: {some(near, 4)}")
    found.notes = [note.removeprefix(PLAIN) for note in dict.fromkeys(found.notes + reading.notes())]
    return found


def operators_in(spec: CorrelatorSet, files: Collection[str]) -> list[str]:
    """Those that the first readable configuration names. A mere index mu names none."""
    by_label = defaultdict(list)
    for kind, layout in spec.layouts:
        for match in matching_paths(kind, layout) if kind != "two_point" else []:
            if match.path in files:
                by_label[match.fields.get("config")].append(match)
    for matches in list(by_label.values())[:TRIED]:
        if held := [name for name in operators.NAMES if any(_names(spec, match, name) for match in matches)]:
            return held
    return []


def _names(spec: CorrelatorSet, match: Match, operator: str) -> bool:
    reading = Reading(operator, configurations=())
    with suppress(InputError):  # the inventory itself says what is wrong
        if spec.is_native:
            with hdf5_access.opened(match.path) as file:
                return native.VARIABLES[operator] in file
        read_pieces(spec, RawFile.at(*match), reading=reading)
    return bool(reading.gammas[False])


class _Configuration(NamedTuple):
    label: str
    files: list[RawFile]  # its own
    pieces: list[Piece]  # from the files that hold many


def _holdings(
    spec: CorrelatorSet, only: Collection[str] | None, found: Inventory, reading: Reading
) -> dict[Any, _Configuration]:
    held: dict[Any, _Configuration] = {}

    def of(label: str) -> _Configuration:
        return held.setdefault(identity(label), _Configuration(label, [], []))

    matches = [(layout, matching_paths(kind, layout)) for kind, layout in spec.layouts]
    for layout in (layout for layout, own in matches if not own):
        if only is None:
            raise InputError(no_match(layout))
        found.problems[layout.path] = no_match(layout)
    for match in [match for _, own in matches for match in own]:
        if only is not None and match.path not in only:
            found.other_files.add(match.path)
            continue
        found.files.add(match.path)
        try:
            if label := configuration_of(spec, match):
                of(label).files.append(RawFile.at(*match))
            else:
                for piece in read_pieces(spec, RawFile.at(*match), conventions(spec).delta_sign, reading):
                    of(piece.origin.config).pieces.append(piece)
        except InputError as error:
            found.problems[match.path] = str(error)
    return held


def _read(
    spec: CorrelatorSet, one: _Configuration, found: Inventory, settings: Conventions, check: bool, reading: Reading
) -> Correlators | None:
    flavor, where = spec.flavor or "u-d", describe(one.files) or one.pieces[0].file
    with naming(where):
        position(one.label)
        if spec.is_native:
            if len(one.files) > 1:
                raise InputError(f"the configuration {one.label} is there twice")
            data = native.read(where, flavor, found.operator, one.files[0].fields)
            found.add_header(data.header, settings)
            return with_zeros_checked(data)
    pieces = one.pieces + [
        piece for file in one.files for piece in read_pieces(spec, file, settings.delta_sign, reading)
    ]
    found.add_pieces(pieces, settings)
    if not check or all(piece.kind == "two_point" for piece in pieces):
        return None
    data = assemble(pieces, Recipe(flavor, T=0, wrap_sign=1, operator=found.operator))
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
