"""Make one batch, exactly as the plan listed it."""

from collections.abc import Iterator

import xarray as xr

from gpdlib.datasets.notes import notes_in
from gpdlib.pipeline.digests import file_digest
from gpdlib.pipeline.ingestion.contents import copies_of
from gpdlib.pipeline.ingestion.purged import files_of, raw_files
from gpdlib.pipeline.ingestion.sets import SetPlan
from gpdlib.readers.assembly.batch import as_dataset
from gpdlib.readers.assembly.correlators import Correlators
from gpdlib.statistics.configurations import position


def ingest(own: SetPlan, labels: list[str]) -> tuple[dict[str, str], xr.Dataset]:
    """The sha256 of each raw file behind these configurations, and their correlators."""
    raw, parts = _copied(own, [label for label in labels if label in own.kept])
    if fresh := [label for label in labels if label not in own.kept]:
        digests, part = _read(own, fresh)
        raw, parts = raw | digests, [part, *parts]
    batch = parts[0] if len(parts) == 1 else _joined(parts).sel(config=labels)
    return raw, batch.assign_attrs(flavor=own.header.flavor, simulated=int(own.header.simulated))


def _read(own: SetPlan, labels: list[str]) -> tuple[dict[str, str], xr.Dataset]:
    files, known = own.listing.files(labels), dict[str, str]()

    def configurations() -> Iterator[Correlators]:
        for one in own.reader.read(own.listing, labels, (own.first, own.header)):
            known.update(one.digests)
            yield one

    for file in files:
        file.check_unchanged()
    part = as_dataset(configurations(), labels)
    paths = dict.fromkeys(path for file in files for path, *_ in [file.stamp, *file.linked])
    raw = {path: known.get(path) or file_digest(path) for path in paths}
    for file in files:
        file.check_unchanged()
    return raw, part


def _copied(own: SetPlan, labels: list[str]) -> tuple[dict[str, str], list[xr.Dataset]]:
    raw, parts = dict[str, str](), []
    for stored in dict.fromkeys(own.kept[label] for label in labels):
        wanted = [label for label in labels if own.kept[label] is stored]
        linked = stored.raw.keys() - {path for paths in files_of(stored).values() for path in paths}
        paths = [*(path for label in wanted for path in raw_files(position(label), stored)), *sorted(linked)]
        raw |= {path: stored.raw[path] for path in paths}
        parts.append(copies_of(stored, wanted, own.reader).drop_attrs(deep=False))
    return raw, parts


def _joined(parts: list[xr.Dataset]) -> xr.Dataset:
    note = "\n".join(notes_in(*parts))
    parts = [part.drop_vars("note").assign(c2pt=part["c2pt"].real) for part in parts]  # no stage takes Im C2
    return xr.concat(parts, "config", data_vars="minimal", coords="minimal", compat="override", join="exact").assign(
        note=note
    )
