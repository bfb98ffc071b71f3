"""One entry of `correlators`: its configurations, from raw files or from work/ alone, and their batches."""

import json
import math
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from gpdlib.config.model import Config
from gpdlib.errors import InputError
from gpdlib.pipeline.digests import digest, file_digest
from gpdlib.pipeline.ingestion import purged
from gpdlib.pipeline.ingestion.batches import WORTH_A_JOB, batch_labels
from gpdlib.pipeline.ingestion.contents import header_of, layout_of
from gpdlib.pipeline.ingestion.factors import kept_factors
from gpdlib.pipeline.ingestion.kept import Position, Stored, latest_copies
from gpdlib.pipeline.ingestion.memory import Memory
from gpdlib.progress import progress
from gpdlib.readers.assembly.correlators import Header
from gpdlib.readers.assembly.listing import Listing, configuration_of, describe, excluded, list_set
from gpdlib.readers.assembly.set_reader import SetReader
from gpdlib.readers.formats.hdf5_links import linked_files
from gpdlib.readers.formats.registry import configurations_in, reads_in_part
from gpdlib.readers.layout.templates import Match, RawFile, matching_paths, no_match
from gpdlib.statistics.configurations import identity, position


@dataclass(frozen=True)
class SetPlan:
    reader: SetReader
    reading: dict[str, Any]  # all that its numbers depend on, besides the files
    folder: str  # of its batches
    listing: Listing
    kept: dict[str, Stored]  # the configurations that come from work/ alone
    dropped: list[str]  # those that could, if the config did not say `purged: drop`
    header: Header
    first: str  # the file that the header is from
    batches: dict[str, list[str]]
    reweighting: dict[str, float]  # empty if there is none
    remarks: list[str]  # on what else comes from work/

    @property
    def labels(self) -> list[str]:
        return [label for batch in self.batches.values() for label in batch]

    def path(self, batch: str) -> str:
        return f"{self.folder}/{batch}.nc"

    def spelled(self, spelling: Mapping[Position, str]) -> "SetPlan":
        own = {label: spelling[position(label)] for label in self.labels}
        return replace(
            self,
            listing=replace(self.listing, own={own[label]: files for label, files in self.listing.own.items()}),
            kept={own[label]: stored for label, stored in self.kept.items()},
            reweighting={own[label]: factor for label, factor in self.reweighting.items()},
            batches={name: [own[label] for label in labels] for name, labels in self.batches.items()},
        )

    def where(self, label: str) -> str:
        return str(self.kept[label].path) if label in self.kept else describe(self.listing.files([label]))

    def stamps(self, labels: Iterable[str]) -> dict[str, str]:
        """For each configuration, a digest of the names, sizes and times of its files. A purge changes none."""
        shared = [file.stamp for file in self.listing.shared]

        def stamp(label: str) -> str:
            if label in self.kept:
                return {position(own): value for own, value in self.kept[label].stamps.items()}[position(label)]
            return digest([*shared, *(file.stamp for file in self.listing.own[label])])

        return {label: stamp(label) for label in labels}

    def settings(self, batch: str) -> dict[str, Any]:
        header = digest(layout_of(self.header))
        return self.reading | {"header": header, "configurations": self.stamps(self.batches[batch])}

    def megabytes(self, batch: str) -> tuple[float, float]:
        """What its ingestion holds at once, and all that it reads."""
        labels = self.batches[batch]
        raw = [label for label in labels if label not in self.kept]
        # Files are read one configuration at a time, and their values grow about tenfold with their labels.
        at_once, total = (sum(file.size for file in self.listing.files(own)) * 1e-6 for own in (raw[:1], raw))
        at_once = min(at_once, WORTH_A_JOB) if reads_in_part(self.reader.spec) else at_once
        return _values(self.header) * 16e-6 * len(labels) + 4 * at_once, total


def survey_set(reader: SetReader, config: Config, folder: str, memory: Memory) -> SetPlan:
    unwanted, reading = excluded(reader.spec, config.exclude), _reading(reader)
    held = latest_copies(folder)
    wanted = {key: copy for key, copy in held.items() if key not in unwanted}
    listing, incomplete = _listed(reader, config, wanted if config.purged == "keep" else {}, memory)
    listed = set(map(position, listing.own))
    # What a narrower pattern leaves out is the user's choice.
    gone = {
        *incomplete,
        *(key for key, (_, stored) in wanted.items() if key not in listed and _lost(key, stored, reading)),
    }
    listing = replace(
        listing,
        excluded=sorted({*listing.excluded, *(held[key][0] for key in held.keys() - wanted.keys())}),
        unpaired=[label for label in listing.unpaired if position(label) not in gone],
    )
    kept, dropped = {held[key][0]: held[key][1] for key in sorted(gone)}, []
    if config.purged == "drop":
        kept, dropped = {}, list(kept)
    if not listing.own and not kept:
        raise InputError(_nothing_left(reader, listing))
    purged.check_usable(kept.items(), reading, bool(kept) and _moved(listing, held, memory))
    first, header = _header(reader, listing, kept, memory)
    labels = sorted([*listing.own, *kept], key=position)
    megabytes = _values(header) * len(labels) * 8e-6
    batches = batch_labels(
        labels, config.batch_size, math.inf if "batch_size" in config.model_fields_set else megabytes
    )
    if not any(listing.own.values()) and all(stored.batch == "all" for stored in kept.values()):
        # Splitting a file of all configurations reads it more often, which pays only where memory asks for it.
        batches = batches if reads_in_part(reader.spec) and megabytes > WORTH_A_JOB else {"all": labels}
    weights, tables = kept_factors(reader.spec, labels, folder, config.purged == "keep", memory.is_saved)
    remarks = [f"the reweighting factors of {path} come from {folder} alone" for path in tables]
    remarks += [
        f"{path} has changed, but the configurations from {folder} keep the numbers that it had"
        for path in sorted({path for paths in incomplete.values() for path in paths})
    ]
    return SetPlan(reader, reading, folder, listing, kept, dropped, header, first, batches, weights, remarks)


def _values(header: Header) -> int:
    """In one configuration's three-point function."""
    times = max(t_sink for _, t_sink in header.measurements) + 1
    return len(header.measurements) * len(header.mu) * len(header.projector) * len(header.z) * times


def _reading(reader: SetReader) -> dict[str, Any]:
    spec = reader.spec
    own = spec.model_dump(exclude={"exclude", "name", "reweighting"}, exclude_unset=True)
    tables = {spec.format: file_digest(spec.format)} if spec.format.endswith(".py") else {}
    lattice = {"L": reader.L, "T": reader.T, "hadron": reader.hadron, "operator": reader.operator}
    return json.loads(json.dumps({"correlators": own, **lattice, "tables": tables}))


def _listed(
    reader: SetReader, config: Config, copies: purged.Copies, memory: Memory
) -> tuple[Listing, dict[Position, list[str]]]:
    """The configurations that can be read, and those of the copies that have lost some of their files."""
    spec, unwanted = reader.spec, excluded(reader.spec, config.exclude)
    ingested = {path for stored in {stored for _, stored in copies.values()} for path in stored.raw}
    files: dict[Any, list[RawFile]] = {}
    broken, left_out = set(), []
    for kind, layout in spec.layouts:
        if not (matches := matching_paths(kind, layout, reader.operator)) and not copies:
            raise InputError(no_match(layout))
        for match in progress(matches, "files"):
            key = (label := configuration_of(spec, match)) and identity(label)
            if key in unwanted:
                left_out.append(str(label))
            elif (file := _with_links(match, memory)) and not (file.path in ingested and _dangles(file)):
                files.setdefault(key, []).append(file)
            elif match.path in ingested or config.purged == "drop":
                broken.add(match.path)
            else:
                raise InputError(f"{match.path}: it is a link that leads nowhere")

    def inside(file: RawFile) -> list[tuple[str, str]]:
        return memory(
            ("labels", file.kind, repr(file.layout), file.stamp), lambda: configurations_in(spec, file, reader.operator)
        )

    gone = purged.incomplete(copies, files, broken, partial(_sha256, memory), inside)
    listing = list_set(spec, [file for own in files.values() for file in own], unwanted, gone, inside)
    return replace(listing, excluded=sorted({*listing.excluded, *left_out})), gone


def _with_links(match: Match, memory: Memory) -> RawFile | None:
    if os.path.islink(match.path) and not os.path.exists(match.path):
        return None
    file, before = RawFile.at(*match), None
    while file.stamp != before:  # the files behind it may have come to link to others
        before = file.stamp
        file = file.with_links(memory(("links", file.stamp), lambda: linked_files(match.path)))
    return file


def _dangles(file: RawFile) -> bool:
    return any(size < 0 for _, size, *_ in file.linked)


def _sha256(memory: Memory, path: str) -> str:
    stat = os.stat(path)
    return memory(("sha256", path, stat.st_size, stat.st_ctime_ns), lambda: file_digest(path))


def _lost(key: Position, stored: Stored, reading: Mapping[str, Any]) -> bool:
    return not purged.same_reading(stored, reading) or not all(map(os.path.exists, purged.raw_files(key, stored)))


def _moved(listing: Listing, held: purged.Copies, memory: Memory) -> bool:
    for label in [label for label in listing.own if position(label) in held][:1]:
        known = held[position(label)][1].raw.values()
        return all(_sha256(memory, file.path) in known for file in listing.files([label]))
    return False


def _nothing_left(reader: SetReader, listing: Listing) -> str:
    layout = reader.spec.layouts[-1][1]
    gone = ", ".join(listing.excluded[:6]) or "none"
    return f"no configuration is left of {layout.path}; excluded: {gone}"


def _header(reader: SetReader, listing: Listing, kept: dict[str, Stored], memory: Memory) -> tuple[str, Header]:
    """That of the first configuration that can be read. The copies must agree with it."""
    stored = {
        str(one.path): memory(("stored", one.digest), partial(header_of, one, reader))
        for one in dict.fromkeys(kept.values())
    }
    if not listing.own:
        where, header = next(iter(stored.items()))
    else:
        first = list(listing.own)[:1]
        where, stamps = describe(listing.files(first)), tuple(file.stamp for file in listing.files(first))
        header = memory(("header", *first, stamps), lambda: next(reader.read(listing, first)).header)
    for path, own in stored.items():
        own = replace(header, **layout_of(own))
        if missing := own.lacks(header) or header.lacks(own):
            raise InputError(
                f"{path}: it holds the only copy of configurations whose raw files are gone, and either it or {where} "
                f"lacks {missing}. If both are whole, they belong in separate entries of correlators. {purged.LET_GO}"
            )
    return where, header
