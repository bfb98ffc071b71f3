"""The errors of the light-cone GPDs, source by source."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from gpdlib.core.samples import quantities


def error_budget(gpds: xr.Dataset, variations: Mapping[str, xr.Dataset]) -> xr.Dataset:
    """`variations` are named `source.number`, and a source contributes its largest shift. `H_err` is the total."""
    sources: dict[str, list[xr.Dataset]] = {}
    for branch, data in variations.items():
        sources.setdefault(branch.rpartition(".")[0], []).append(data)

    def preferred(data: xr.Dataset, name: str) -> xr.DataArray:
        return data[name].isel(z_max=0, drop=True).reindex(x=gpds["x"].values, fill_value=0)

    variables = {}
    for name in quantities(gpds):
        central = preferred(gpds, name)
        own = [str(key) for key in gpds.data_vars if str(key).startswith(f"{name}_err_")]
        parts = {key.removeprefix(f"{name}_err_"): preferred(gpds, key).values for key in own}
        parts = parts or {"statistical": preferred(gpds, f"{name}_err").values}
        for source, branches in sources.items():
            shifts = [np.abs(preferred(branch, name).values - central.values) for branch in branches]
            parts[f"{source} (varied)" if source in parts else source] = np.max(shifts, 0)
        budget = np.stack(list(parts.values()))
        variables |= {name: central, f"{name}_err": central.copy(data=np.sqrt((budget**2).sum(0)))}
        variables[f"{name}_budget"] = xr.DataArray(
            budget, {"contribution": list(parts)}, ("contribution", *central.dims)
        )
    attrs = {key: value for key, value in gpds.attrs.items() if key not in ("error_formula", "resampling")}
    return xr.Dataset(variables, attrs=attrs).assign(note=gpds["note"]).transpose("kinematics", ...)
