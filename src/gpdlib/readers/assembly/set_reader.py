"""The reading of one entry of `correlators`."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from gpdlib.config.inputs import Conventions, CorrelatorSet
from gpdlib.errors import InputError, naming, some
from gpdlib.physics.kinematics import Extent
from gpdlib.progress import progress
from gpdlib.readers.assembly.combining import Recipe, assemble
from gpdlib.readers.assembly.conventions import of_other_operators, with_native_labels, with_native_values
from gpdlib.readers.assembly.correlators import Correlators, Header
from gpdlib.readers.assembly.listing import Listing, describe, excludable, how_to_exclude
from gpdlib.readers.assembly.periodic import folded
from gpdlib.readers.assembly.real_currents import check_stored_part
from gpdlib.readers.assembly.zeros import with_zeros_checked
from gpdlib.readers.formats import native
from gpdlib.readers.formats.registry import conventions, read_pieces, reads_in_part
from gpdlib.readers.layout.blocks import Piece
from gpdlib.readers.layout.labels import doubts
from gpdlib.readers.layout.reading import PLAIN, Reading
from gpdlib.readers.layout.templates import RawFile
from gpdlib.statistics.configurations import identity, position

BYTES_AT_ONCE = 40_000_000  # of the values in files that hold many configurations


@dataclass(frozen=True)
class SetReader:
    """All that the numbers read from a set depend on, besides its files."""

    spec: CorrelatorSet
    L: Extent
    T: int
    hadron: str
    boundary_sign: int
    operator: str = "vector"

    def read(
        self, listing: Listing, labels: Sequence[str], first: tuple[str, Header] | None = None
    ) -> Iterator[Correlators]:
        """Each configuration in gpdlib's conventions. `first` has the files and header of the listing's first one."""
        settings = conventions(self.spec)
        shared = self._shared(listing, labels, settings)
        for label, (pieces, reading) in zip(progress(labels, "configurations"), shared, strict=True):
            where = describe(listing.files([label]))
            with excludable(label):
                data = self._read(label, listing.own[label], pieces, reading, settings)
            if data.header.hadron not in (None, self.hadron) or self.spec.flavor not in (None, data.header.flavor):
                holds = f"the flavor {data.header.flavor} in a {data.header.hadron or 'hadron'}"
                raise InputError(f"{where}: it holds {holds}, unlike the config")
            with excludable(label), naming(where):
                data = self._checked(data, settings)
                if first and (missing := data.header.lacks(first[1])):
                    raise InputError(f"configuration {label} lacks {missing}, which {first[0]} has")
                self._check_paired(data.header)
            if first and (extra := first[1].lacks(data.header)):
                earliest = next(iter(listing.own))
                raise InputError(
                    f"{first[0]}: configuration {earliest} lacks {extra}, which {label} has in {where}. If both are "
                    f"whole, they belong in separate entries of correlators. {how_to_exclude(earliest)}"
                )
            first = first or (where, data.header)
            yield data

    def _reading(self, settings: Conventions) -> Reading:
        return Reading(self.operator, self.spec.flavor, settings.gamma_5_sign)

    def _shared(
        self, listing: Listing, labels: Sequence[str], settings: Conventions
    ) -> Iterator[tuple[list[Piece], Reading]]:
        """For each label, its pieces in the files that hold many. They are read for a few labels at a time."""
        sizes = {path: size for file in listing.shared for path, size, *_ in (file.stamp, *file.linked)}
        each = sum(sizes.values()) / max(len(listing.own), 1) if reads_in_part(self.spec) else 0
        is_first = True
        while labels:
            count = max(int(BYTES_AT_ONCE / each), 1) if each > 0 else len(labels)
            held: dict[Any, list[Piece]] = {position(label): [] for label in labels[:count]}
            reading = replace(self._reading(settings), configurations=set(held), counts=is_first)
            for file in progress(listing.shared, "files"):
                for piece in read_pieces(self.spec, file, settings.delta_sign, reading):
                    held[identity(piece.origin.config)].append(piece)
            if each:  # compression hides the size of a file's values
                each = max(each, sum(piece.values.nbytes for own in held.values() for piece in own) / len(held))
            for label in labels[:count]:
                yield held.pop(position(label)), reading
            labels, is_first = labels[count:], False

    def _read(
        self, label: str, files: Sequence[RawFile], pieces: list[Piece], shared: Reading, settings: Conventions
    ) -> Correlators:
        if self.spec.is_native:
            with naming(files[0].path):
                return native.read(files[0].path, self.spec.flavor or "u-d", self.operator, files[0].fields)
        reading = self._reading(settings)
        for file in progress(files, "files"):
            for piece in read_pieces(self.spec, file, settings.delta_sign, reading):
                if identity(piece.origin.config) != position(label):
                    raise InputError(f"{file.path}: it holds the configuration {piece.origin.config}, unlike its name")
                pieces.append(piece)
        reading.add(shared)
        with naming(describe(files) or some({piece.file for piece in pieces}, 2)):
            if reading.other_gammas and all(piece.kind == "two_point" for piece in pieces):
                raise InputError(
                    f"none of its gamma matrices ({some(sorted(reading.other_gammas))}) is of the {self.operator} "
                    f"operator. If they stand for its directions, add to labels: operator: {self.operator}"
                )
            notes = doubts(reading)
        sign = self.boundary_sign if settings.antiperiodic_sign == "missing" else 1
        data = assemble(pieces, Recipe(self.spec.flavor or "u-d", self.T, sign, self.operator))
        data.header = replace(data.header, operator_implied=bool(reading.gammas[True]))
        # So that all configurations give the same lines.
        number = rf"(?<=[A-Za-z_/.])0*{position(label)[1]}(?=[_/])"
        data.notes += notes + [re.sub(number, "{config}", note) for note in reading.notes()]
        return data

    def _checked(self, data: Correlators, settings: Conventions) -> Correlators:
        if not self.spec.is_native:  # the sign of Delta went into the labels already
            settings = settings.model_copy(update={"delta_sign": 1})
        data = with_native_labels(folded(data, self.L), settings)
        header = data.header
        longest = max(header.t[-1] - 1, *(t_sink for _, t_sink in header.measurements))
        if longest >= self.T:
            raise InputError(f"its times do not fit on a lattice with T = {self.T}")
        if 0 not in header.z:
            raise InputError("its three-point function lacks z = 0, which is needed")
        unpaired = list(header.unpaired()) if self.spec.skip_unpaired else []
        if 0 < len(unpaired) < len(header.measurements):
            data = data.only([i for i in range(len(header.measurements)) if i not in unpaired])
            setups = some((header.measurements[i][0] for i in unpaired), 3)
            data.notes.append(f"left out for want of a two-point function: {setups}")
        if idle := of_other_operators(self.spec.conventions, self.operator):  # no warning: `further` may use them
            data.notes.append(f"{PLAIN}the {self.operator} operator does not use conventions.{some(idle)}")
        data = with_native_values(with_zeros_checked(data), settings, self.L)
        check_stored_part(data, self.hadron, self.L)
        return data

    @staticmethod
    def _check_paired(header: Header) -> None:
        if unpaired := header.unpaired():
            hint = (
                ". If no configuration has it, skip_unpaired: true in this entry of correlators leaves such setups out"
            )
            raise InputError(next(iter(unpaired.values())) + hint * (len(unpaired) < len(header.measurements)))
