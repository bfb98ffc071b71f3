"""A job's batches with their reweighting factors. The plan holds those, so that changing them ingests nothing anew."""

import xarray as xr

from gpdlib.pipeline.job import Job
from gpdlib.statistics.samples import labels


def open_batches(job: Job) -> list[xr.Dataset]:
    batches = job.open_all("batches")
    if "reweighting" not in job.settings:
        return batches
    factors = {own.path(batch): own.reweighting for own in job.plan.sets.values() for batch in own.batches}
    for path, batch in zip(job.input["batches"], batches, strict=True):
        if factors[path]:
            batch["reweighting"] = ("config", [factors[path][label] for label in labels(batch["config"])])
    return batches
