"""Which files and configurations one entry of `correlators` has."""

from collections import defaultdict
from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from gpdlib.config.inputs import CorrelatorSet
from gpdlib.errors import InputError, naming, some
from gpdlib.readers.layout.templates import Match, RawFile
from gpdlib.statistics.configurations import identity, in_stream, position

Inside = Callable[[RawFile], list[tuple[str, str]]]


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
    return some(dict.fromkeys(file.path for file in files), 2)


def configuration_of(spec: CorrelatorSet, match: Match | RawFile) -> str | None:
    """The label that a file's path gives, if it gives one."""
    label = match.fields.get("config")
    return label and in_stream(spec.stream + match.fields.get("stream", ""), label)


def excluded(spec: CorrelatorSet, exclude: Sequence[str]) -> set[Any]:
    """The identities of what a set goes without. Users may write a label with or without the set's stream."""
    return {identity(label) for own in (*exclude, *spec.exclude) for label in (own, in_stream(spec.stream, own))}


def list_set(
    spec: CorrelatorSet, files: Iterable[RawFile], unwanted: Container[Any], elsewhere: Container[Any], inside: Inside
) -> Listing:
    """Pair files by configuration label. The configurations that come from `elsewhere` are passed over.

    `inside` is asked about the files without `{config}`, and gives (kind, configuration) of all that one holds.
    """
    spelling: dict[Any, str] = {}
    own: dict[Any, list[RawFile]] = defaultdict(list)
    kinds: dict[Any, dict[str, str]] = defaultdict(dict)  # a file of each kind that a configuration has
    shared: dict[int, RawFile] = {}
    left_out = {}
    for file in files:
        named = configuration_of(spec, file)
        for kind, label in [(file.kind, named)] if named else inside(file):
            if identity(label) in unwanted:
                left_out[identity(label)] = label
            if identity(label) in unwanted or identity(label) in elsewhere:
                continue
            with excludable(label), naming(file.path):
                key = position(label)
                if spec.is_native and key in own:
                    raise InputError(f"the configuration {label} is there twice, also as {own[key][0].path}")
            if named:
                own[key].append(file)
            else:
                shared[id(file)] = file
            spelling.setdefault(key, label)
            kinds[key][kind] = file.path
    for key, paths in kinds.items():
        if paths.keys() == {"three_point"}:
            with excludable(spelling[key]), naming(paths["three_point"]):
                raise InputError(f"there is no two-point function of configuration {spelling[key]}")
    paired = {spelling[key]: own[key] for key in sorted(kinds) if kinds[key].keys() != {"two_point"}}
    unpaired = [spelling[key] for key in sorted(kinds) if spelling[key] not in paired]
    return Listing(paired, list(shared.values()), sorted(left_out.values()), unpaired)


def how_to_exclude(label: str) -> str:
    return f'To go on without this configuration, add to the config: exclude: ["{label}"]'


@contextmanager
def excludable(label: str) -> Iterator[None]:
    try:
        yield
    except MemoryError:
        raise
    except InputError as error:
        raise InputError(f"{error}. {how_to_exclude(label)}") from None
