"""The contents of a batch in work/, for when its raw files can no longer tell."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from gpdlib.config.inputs import CorrelatorSet
from gpdlib.errors import InputError, naming
from gpdlib.physics.kinematics import Setup
from gpdlib.pipeline.ingestion.kept import Stored
from gpdlib.readers.assembly.correlators import Header
from gpdlib.readers.assembly.reconversion import reconverted
from gpdlib.readers.assembly.set_reader import SetReader
from gpdlib.statistics.configurations import position
from gpdlib.storage.netcdf import open_result

_LAYOUT = ("momenta", "measurements", "mu", "projector", "z", "t", "tau", "channels", "flavor", "simulated")


def layout_of(header: Header) -> dict[str, Any]:
    """The part of a header that a batch keeps."""
    return {name: getattr(header, name) for name in _LAYOUT}


def copies_of(stored: Stored, labels: Sequence[str], reader: SetReader) -> xr.Dataset:
    """These configurations of a batch, as they would be read in today's conventions."""
    with open_result(stored.readable) as batch, naming(stored.path):
        rows = {position(label): row for row, label in enumerate(batch["config"].values.tolist())}
        part = batch.isel(config=[rows[position(label)] for label in labels]).load().drop_encoding()
        before = CorrelatorSet.parse(stored.settings["correlators"])
        return reconverted(part.assign_coords(config=list(labels)), before, reader.spec, reader.L, reader.operator)


def header_of(stored: Stored, reader: SetReader) -> Header:
    with copies_of(stored, list(stored.stamps)[:1], reader) as batch:
        first = batch.isel(config=0)
        known = np.isfinite(first["c3pt"].transpose("setup", "mu", "projector", "z", "tau").values)
        mu, projector, z = (tuple(batch[dim].values.tolist()) for dim in ("mu", "projector", "z"))
        attrs = batch.attrs if "flavor" in batch.attrs else _from_its_users(stored)
        return Header(
            momenta=tuple(map(tuple, batch["p"].values.tolist())),
            measurements=tuple(zip(Setup.all_in(batch), batch["t_sink"].values.tolist(), strict=True)),
            mu=mu,
            projector=projector,
            z=z,
            t=tuple(np.flatnonzero(np.isfinite(first["c2pt"].values).any(0)).tolist()),
            tau=tuple(tuple(np.flatnonzero(own.any((0, 1, 2))).tolist()) for own in known),
            channels=tuple(tuple((mu[m], projector[k]) for m, k in np.argwhere(own.any((2, 3)))) for own in known),
            operator=reader.operator,
            flavor=attrs["flavor"],
            simulated=bool(attrs["simulated"]),
        )


def _from_its_users(stored: Stored) -> dict[str, Any]:
    """Batches of version 0.1 do not state their flavor, but all that was made from them does."""
    work = stored.path.parents[2]
    for path in [*work.glob("resampled/*.nc"), *work.parent.glob("results/amplitudes.nc")]:
        with open_result(path) as data:
            return dict(data.attrs)
    if flavor := stored.settings["correlators"].get("flavor"):
        return {"flavor": flavor, "simulated": 0}
    raise InputError(f"{stored.path}: its raw files are gone, and neither it nor a result states its flavor")
