"""Which files and configurations one entry of `correlators` has."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from gpdlib.config.inputs import CorrelatorSet
from gpdlib.errors import InputError, naming, some
from gpdlib.readers.formats.registry import read_pieces
from gpdlib.readers.layout.templates import Match, RawFile, matching_paths
from gpdlib.statistics.configurations import identity, in_stream, position

Inside = Callable[[CorrelatorSet, RawFile], list[tuple[str, str]]]


@dataclass(frozen=True)
class Listing:
    """The files of a set: those of each configuration, and those that hold many."""

    own: dict[str, list[RawFile]]
    shared: list[RawFile]
    excluded: list[str]
    unpaired: list[str]  # a two-point function alone

    def files(self, labels: Iterable[str]) -> list[RawFile]:
        return [*self.shared, *(file for label in labels for file in self.own[label])]


def describe(files: Sequence[RawFile]) -> str:
    return some((file.path for file in files), 2)


def labels_inside(spec: CorrelatorSet, file: RawFile) -> list[tuple[str, str]]:
    """(kind, configuration) of all that a file of many configurations holds."""
    return sorted({(piece.kind, piece.origin.config) for piece in read_pieces(spec, file)})


def configuration_of(spec: CorrelatorSet, match: Match) -> str | None:
    """The label that a file's path gives, if it gives one."""
    label = match.fields.get("config")
    return label and in_stream(spec.stream + match.fields.get("stream", ""), label)


def excluded(spec: CorrelatorSet, exclude: Sequence[str]) -> set[Any]:
    """The identities of what a set goes without. Users may write a label with or without the set's stream."""
    return {identity(label) for own in (*exclude, *spec.exclude) for label in (own, in_stream(spec.stream, own))}


def holdings(spec: CorrelatorSet, inside: Inside = labels_inside) -> Iterator[tuple[str, str, Match]]:
    """(configuration, kind, file) for all that the patterns match. Only files without `{config}` are opened."""
    for kind, layout in spec.layouts:
        for match in matching_paths(kind, layout):
            if label := configuration_of(spec, match):
                yield label, kind, match
            else:
                yield from ((label, held, match) for held, label in inside(spec, RawFile.at(*match)))


def list_set(spec: CorrelatorSet, exclude: Sequence[str] = (), inside: Inside = labels_inside) -> Listing:
    """Pair files by configuration label."""
    unwanted = excluded(spec, exclude)
    spelling: dict[Any, str] = {}
    own: dict[Any, list[RawFile]] = defaultdict(list)
    kinds: dict[Any, dict[str, str]] = defaultdict(dict)  # a file of each kind that a configuration has
    shared: dict[Any, RawFile] = {}
    left_out = {}
    for label, kind, match in holdings(spec, inside):
        path, _, layout, fields = match
        if identity(label) in unwanted:
            left_out[identity(label)] = label
            continue
        with excludable(label):
            with naming(path):
                key = position(label)
            if spec.is_native and key in own:
                raise InputError(f"{path}: the configuration {label} is there twice, also as {own[key][0].path}")
            if "config" in fields:
                own[key].append(RawFile.at(*match))
            elif (path, id(layout)) not in shared:
                shared[path, id(layout)] = RawFile.at(*match)
        spelling.setdefault(key, label)
        kinds[key][kind] = path
    for key, files in kinds.items():
        if files.keys() == {"three_point"}:
            with excludable(spelling[key]), naming(files["three_point"]):
                raise InputError(f"there is no two-point function of configuration {spelling[key]}")
    paired = {spelling[key]: own[key] for key in sorted(kinds) if kinds[key].keys() != {"two_point"}}
    if not paired:
        gone = some(left_out.values()) or "none"
        raise InputError(f"no configuration is left of {spec.layouts[-1][1].path}; excluded: {gone}")
    unpaired = [spelling[key] for key in sorted(kinds) if spelling[key] not in paired]
    return Listing(paired, list(shared.values()), sorted(left_out.values()), unpaired)


def how_to_exclude(label: str) -> str:
    return f'To go on without this configuration, add to the config: exclude: ["{label}"]'


@contextmanager
def excludable(label: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{error}. {how_to_exclude(label)}") from None
