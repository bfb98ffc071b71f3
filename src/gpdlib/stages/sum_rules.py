"""Whether the GPDs in x still integrate to the form factors."""

import numpy as np
import xarray as xr

from gpdlib.core.classes import join, split
from gpdlib.core.samples import Samples, quantities


def sum_rules(renormalized: xr.Dataset, reconstructed: xr.Dataset, gpds: xr.Dataset) -> xr.Dataset:
    """int dx of each GPD at the preferred z_max, beside h(0), which it should equal; `H_ratio` is their quotient."""
    steps = ["local", "reconstructed", "matched", "matched_within_1"]
    parts = []
    for local, quasi, matched in zip(split(renormalized), split(reconstructed), split(gpds), strict=True):
        samples, x = Samples.of(matched), matched["x"].values
        results = {}
        for name in quantities(matched):
            before, after = (samples.stack(data.isel(z_max=0), name, ("definition", "x")) for data in (quasi, matched))
            integrals = [rows.sum(-1) * (x[1] - x[0]) for rows in (before, after, after[..., np.abs(x) < 1])]
            rows = np.stack([samples.stack(local.sel(z=0), name, ["definition"]).real, *integrals], -1)
            results |= {
                name: (("definition", "step"), rows),
                f"{name}_ratio": (("definition", "step"), rows / rows[..., :1]),
            }
        parts.append(samples.dataset(results, matched, definition=matched["definition"].values, step=steps))
    return join(parts)
