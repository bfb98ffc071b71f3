"""The reading of one entry of `correlators`."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from gpdlib.config.inputs import Conventions, CorrelatorSet
from gpdlib.errors import InputError, naming, some
from gpdlib.progress import progress
from gpdlib.readers.assembly.combining import Recipe, assemble
from gpdlib.readers.assembly.conventions import to_native
from gpdlib.readers.assembly.correlators import Correlators, Header
from gpdlib.readers.assembly.listing import Listing, describe, excludable, how_to_exclude
from gpdlib.readers.assembly.zeros import with_zeros_checked
from gpdlib.readers.formats import native
from gpdlib.readers.formats.registry import conventions, read_pieces
from gpdlib.readers.layout.blocks import Piece
from gpdlib.readers.layout.templates import RawFile
from gpdlib.statistics.configurations import identity, position


@dataclass(frozen=True)
class SetReader:
    """All that the numbers read from a set depend on, besides its files."""

    spec: CorrelatorSet
    L: int
    T: int
    hadron: str
    boundary_sign: int
    operator: str = "vector"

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
            with excludable(label):
                data = self._read(label, listing.own[label], shared.pop(position(label)), settings)
            if data.header.hadron not in (None, self.hadron) or self.spec.flavor not in (None, data.header.flavor):
                holds = f"the flavor {data.header.flavor} in a {data.header.hadron or 'hadron'}"
                raise InputError(f"{where}: it holds {holds}, unlike the config")
            with excludable(label), naming(where):
                data = self._checked(data)
                if first and (missing := data.header.lacks(first[1])):
                    raise InputError(f"configuration {label} lacks {missing}, which {first[0]} has")
                self._check_paired(data.header)
            if first and (extra := first[1].lacks(data.header)):
                earliest = next(iter(listing.own))
                raise InputError(
                    f"{first[0]}: configuration {earliest} lacks {extra}, which {label} has in {where}. If both are "
                    f"whole, they belong in separate entries of correlators. {how_to_exclude(earliest)}"
                )
            data.linked = [path for file in listing.files([label]) for path, *_ in file.linked]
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
