"""Read one batch, exactly as the plan listed it."""

import xarray as xr

from gpdlib.pipeline.digests import file_digest
from gpdlib.pipeline.plan import SetPlan
from gpdlib.readers.assembly.batch import as_dataset


def ingest(own: SetPlan, batch: str) -> tuple[dict[str, str], dict[str, str], xr.Dataset]:
    """The stamp of each of the batch's configurations, the sha256 of each of its files, and its correlators."""
    labels = own.batches[batch]
    files = own.listing.files(labels)
    for file in files:
        file.check_unchanged()
    parts = list(own.reader.read(own.listing, labels, (own.first, own.header)))
    known = {path: digest for part in parts for path, digest in part.digests.items()}
    raw = {path: known.get(path) or file_digest(path) for path in dict.fromkeys(file.path for file in files)}
    for file in files:
        file.check_unchanged()
    return own.stamps(labels), raw, as_dataset(parts, labels)
