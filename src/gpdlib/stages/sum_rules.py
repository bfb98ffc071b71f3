"""Whether the GPDs in x still integrate to the form factors."""

import numpy as np
import xarray as xr

from gpdlib.datasets.classes import join, split
from gpdlib.datasets.notes import noted, notes_in
from gpdlib.errors import InputError, some
from gpdlib.statistics.samples import Quantity, Samples, quantities

STEPS = ["local", "reconstructed", "matched", "matched_within_1"]


def sum_rules(renormalized: xr.Dataset, reconstructed: xr.Dataset, gpds: xr.Dataset) -> xr.Dataset:
    """int dx of each GPD Q at the preferred z_max, beside h(0), which it should equal; `Q_ratio` is their quotient."""
    local = {part["kinematics"].item(): part for part in split(renormalized)}
    quasi = {part["kinematics"].item(): part for part in split(reconstructed.isel(z_max=0))}
    if missing := [label for label in gpds["kinematics"].values.flat if label not in local or label not in quasi]:
        raise InputError(f"the sum rules need the same classes in each result, and one lacks {some(missing)}")
    parts = []
    for matched in split(gpds.isel(z_max=0)):
        label = matched["kinematics"].item()
        parts.append(_integrals(local[label], quasi[label], matched))
    return join(parts) if "kinematics" in gpds.dims else parts[0]


def _integrals(local: xr.Dataset, quasi: xr.Dataset, matched: xr.Dataset) -> xr.Dataset:
    samples, x, has_0 = Samples.of(matched), matched["x"].values, 0 in local["z"]
    dx, dims = x[1] - x[0], ("definition", "step")  # the grid holds the centres of equal cells
    notes = notes_in(local, quasi) + ["the step local and the ratios are NaN: the data lack z = 0"] * (not has_0)
    results: dict[str, Quantity] = {}
    for name in quantities(matched):
        before, after = (samples.stack(data, name, ("definition", "x")) for data in (quasi, matched))
        at_0 = samples.stack(local.sel(z=0), name, ["definition"]).real if has_0 else np.nan * before[..., 0]
        integrals = [dx * rows.sum(-1) for rows in (before, after, after[..., np.abs(x) < 1])]
        rows = np.stack([at_0, *integrals], -1)
        results[name] = (dims, rows)
        results[f"{name}_ratio"] = (dims, rows / np.where(at_0 == 0, np.nan, at_0)[..., None])
        if (np.isnan(rows[0, :, 2]) & np.isfinite(after[0]).any(-1)).any():
            notes.append(f"{name}: the matched integrals are NaN, since some x have no result")
    return noted(samples.dataset(results, matched, definition=matched["definition"].values, step=STEPS), notes)
