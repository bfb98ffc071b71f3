"""One entry of `correlators`: which files and configurations it has, and the reading of them."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from gpdlib.core.configurations import identity, in_stream, position
from gpdlib.core.errors import InputError, naming, some
from gpdlib.core.inputs import Conventions, CorrelatorSet
from gpdlib.core.progress import progress
from gpdlib.readers import native
from gpdlib.readers.assembly import Recipe, assemble
from gpdlib.readers.blocks import Piece
from gpdlib.readers.conventions import to_native
from gpdlib.readers.correlators import Correlators, Header
from gpdlib.readers.formats import conventions, read_pieces
from gpdlib.readers.templates import Match, RawFile, matching_paths
from gpdlib.readers.zeros import with_zeros_checked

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
        with _excludable(label):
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
            with _excludable(spelling[key]), naming(files["three_point"]):
                raise InputError(f"there is no two-point function of configuration {spelling[key]}")
    paired = {spelling[key]: own[key] for key in sorted(kinds) if kinds[key].keys() != {"two_point"}}
    if not paired:
        gone = some(left_out.values()) or "none"
        raise InputError(f"no configuration is left of {spec.layouts[-1][1].path}; excluded: {gone}")
    unpaired = [spelling[key] for key in sorted(kinds) if spelling[key] not in paired]
    return Listing(paired, list(shared.values()), sorted(left_out.values()), unpaired)


def _how_to_exclude(label: str) -> str:
    return f'To go on without this configuration, add to the config: exclude: ["{label}"]'


@contextmanager
def _excludable(label: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{error}. {_how_to_exclude(label)}") from None


@dataclass(frozen=True)
class SetReader:
    """All that the numbers read from a set depend on, besides its files."""

    spec: CorrelatorSet
    L: int
    T: int
    hadron: str
    boundary_sign: int

    def read(
        self, listing: Listing, labels: Sequence[str], first: tuple[str, Header] | None = None
    ) -> Iterator[Correlators]:
        """Each configuration in gpdlib's conventions. `first` has the files and header of the listing's first one."""
        settings = conventions(self.spec)
        shared: dict[Any, list[Piece]] = {position(label): [] for label in labels}
        for file in progress(listing.shared, "files"):
            for piece in read_pieces(self.spec, file, settings.delta_sign):
                shared.get(identity(piece.origin.config), []).append(piece)
        for label in progress(labels, "configurations"):
            where = describe(listing.files([label]))
            with _excludable(label):
                data = self._read(label, listing.own[label], shared.pop(position(label)), settings)
            if data.header.hadron not in (None, self.hadron) or self.spec.flavor not in (None, data.header.flavor):
                holds = f"the flavor {data.header.flavor} in a {data.header.hadron or 'hadron'}"
                raise InputError(f"{where}: it holds {holds}, unlike the config")
            with _excludable(label), naming(where):
                data = self._checked(data)
                if first and (missing := data.header.lacks(first[1])):
                    raise InputError(f"configuration {label} lacks {missing}, which {first[0]} has")
                self._check_paired(data.header)
            if first and (extra := first[1].lacks(data.header)):
                earliest = next(iter(listing.own))
                raise InputError(
                    f"{first[0]}: configuration {earliest} lacks {extra}, which {label} has in {where}. If both are "
                    f"whole, they belong in separate entries of correlators. {_how_to_exclude(earliest)}"
                )
            first = first or (where, data.header)
            yield data

    def _read(self, label: str, files: Sequence[RawFile], pieces: list[Piece], settings: Conventions) -> Correlators:
        flavor = self.spec.flavor or "u-d"
        if self.spec.is_native:
            with naming(files[0].path):
                return to_native(native.read(files[0].path, flavor), settings, self.L)
        for file in progress(files, "files"):
            for piece in read_pieces(self.spec, file, settings.delta_sign):
                if identity(piece.origin.config) != position(label):
                    raise InputError(f"{file.path}: it holds the configuration {piece.origin.config}, unlike its name")
                pieces.append(piece)
        recipe = Recipe(flavor, self.T, self.boundary_sign if settings.antiperiodic_sign == "missing" else 1)
        # The sign of Delta went into the labels already.
        return to_native(assemble(pieces, recipe), settings.model_copy(update={"delta_sign": 1}), self.L)

    def _checked(self, data: Correlators) -> Correlators:
        header = data.header
        longest = max(header.t[-1] - 1, *(t_sink for _, t_sink in header.measurements))
        if longest >= self.T:
            raise InputError(f"its times do not fit on a lattice with T = {self.T}")
        if 0 not in header.z:
            raise InputError("its three-point function lacks z = 0, which is needed")
        unpaired = list(header.unpaired()) if self.spec.skip_unpaired else []
        if 0 < len(unpaired) < len(header.measurements):
            data = data.without(unpaired)
            setups = some((header.measurements[i][0] for i in unpaired), 3)
            data.notes.append(f"left out for want of a two-point function: {setups}")
        return with_zeros_checked(data)

    @staticmethod
    def _check_paired(header: Header) -> None:
        if unpaired := header.unpaired():
            hint = (
                ". If no configuration has it, skip_unpaired: true in this entry of correlators leaves such setups out"
            )
            raise InputError(next(iter(unpaired.values())) + hint * (len(unpaired) < len(header.measurements)))
