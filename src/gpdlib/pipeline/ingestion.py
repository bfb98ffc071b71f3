"""Read one batch, exactly as the plan listed it."""

from concurrent.futures import ThreadPoolExecutor

import xarray as xr

from gpdlib.pipeline.digests import file_digest
from gpdlib.pipeline.plan import SetPlan
from gpdlib.readers.batch import as_dataset


def ingest(own: SetPlan, batch: str) -> tuple[dict[str, str], dict[str, str], xr.Dataset]:
    """The stamp of each of the batch's configurations, the sha256 of each of its files, and its correlators."""
    labels = own.batches[batch]
    files = own.listing.files(labels)
    for file in files:
        file.check_unchanged()
    paths = list(dict.fromkeys(file.path for file in files))
    with ThreadPoolExecutor(1) as pool:  # hashing releases the interpreter, so it overlaps with reading
        digests = pool.map(file_digest, paths)
        data = as_dataset(own.reader.read(own.listing, labels, (own.first, own.header)), labels)
        raw = dict(zip(paths, digests, strict=True))
    for file in files:
        file.check_unchanged()
    return own.stamps(labels), raw, data
