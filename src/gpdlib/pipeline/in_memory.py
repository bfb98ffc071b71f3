"""Ingestion and pairing in one process, for notebooks."""

import warnings

import xarray as xr

from gpdlib.config.model import Config
from gpdlib.errors import InputError
from gpdlib.pipeline.ingestion.accounting import from_work_alone
from gpdlib.pipeline.ingestion.reading import ingest
from gpdlib.pipeline.survey import survey
from gpdlib.stages.pairing import pair


def read_correlators(config: Config) -> dict[str, xr.Dataset]:
    """All the config's correlators, by kinematics label, ready for `resample`. It holds them all in memory."""
    if not isinstance(config, Config) or not config.correlators:
        raise InputError("the config has no correlators")
    plan, sets, classes = survey(config.model_copy(update={"further": {}})), {}, {}
    for warning in (*plan.warnings, *from_work_alone(plan)):
        warnings.warn(warning, stacklevel=2)
    for name, own in plan.sets.items():
        sets[name] = ingest(own, own.labels)[1]
        if own.reweighting:
            sets[name]["reweighting"] = ("config", [own.reweighting[label] for label in own.labels])
    for label, one in plan.classes.items():
        data = pair([sets[name] for name in one.sets], label, plan.attrs, config.kinematics.z_max)
        # Classes on different configurations keep their correlation only if they share their bins.
        bins = [plan.bins[configuration] for configuration in data["config"].values.tolist()]
        classes[label] = data.assign_coords(bin=("config", bins, {"size": config.statistics.bin_size}))
    return classes
