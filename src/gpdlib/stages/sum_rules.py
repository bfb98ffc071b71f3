"""Whether the GPDs in x still integrate to the form factors."""

import numpy as np
import xarray as xr

from gpdlib.datasets.classes import join, split
from gpdlib.statistics.samples import Quantity, Samples, quantities

STEPS = ["local", "reconstructed", "matched", "matched_within_1"]


def sum_rules(renormalized: xr.Dataset, reconstructed: xr.Dataset, gpds: xr.Dataset) -> xr.Dataset:
    """int dx of each GPD at the preferred z_max, beside h(0), which it should equal; `H_ratio` is their quotient."""
    local = {part["kinematics"].item(): part for part in split(renormalized.sel(z=0))}
    quasi = {part["kinematics"].item(): part for part in split(reconstructed.isel(z_max=0))}
    parts = []
    for matched in split(gpds.isel(z_max=0)):
        label = matched["kinematics"].item()
        parts.append(_integrals(local[label], quasi[label], matched))
    return join(parts) if "kinematics" in gpds.dims else parts[0]


def _integrals(local: xr.Dataset, quasi: xr.Dataset, matched: xr.Dataset) -> xr.Dataset:
    samples, x = Samples.of(matched), matched["x"].values
    dx, dims = x[1] - x[0], ("definition", "step")  # the grid holds the centres of equal cells
    results: dict[str, Quantity] = {}
    for name in quantities(matched):
        at_0 = samples.stack(local, name, ["definition"]).real
        before, after = (samples.stack(data, name, ("definition", "x")) for data in (quasi, matched))
        integrals = [dx * rows.sum(-1) for rows in (before, after, after[..., np.abs(x) < 1])]
        rows = np.stack([at_0, *integrals], -1)
        results[name] = (dims, rows)
        results[f"{name}_ratio"] = (dims, rows / np.where(at_0 == 0, np.nan, at_0)[..., None])
    return samples.dataset(results, matched, definition=matched["definition"].values, step=STEPS)
