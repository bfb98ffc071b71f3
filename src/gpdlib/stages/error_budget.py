"""The errors of the light-cone GPDs, source by source."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from gpdlib.datasets.notes import new_warnings, noted
from gpdlib.errors import InputError, naming, some
from gpdlib.perturbation.scheme import current_of
from gpdlib.statistics.samples import labels, quantities


def error_budget(gpds: xr.Dataset, variations: Mapping[str, xr.Dataset]) -> xr.Dataset:
    """Compare what `match` returns for the main analysis and for its variations, each at its preferred z_max.

    Variations named `source.1`, `source.2` are one source, which contributes its largest shift. `Q_budget` holds each
    contribution, `Q_err` their sum in quadrature, and `Q_varied` the value in each variation.
    """
    for branch, data in variations.items():
        with naming(f"the variation {branch}"):
            _check_comparable(gpds, data)
    variables: dict[str, xr.DataArray] = {}
    warnings = [
        f"warning: the variation {branch}: {text}"
        for branch, data in variations.items()
        for text in new_warnings(data, gpds)
    ]
    idle = set(variations)
    for name in quantities(gpds):
        central = _preferred(gpds, name)
        varied = {branch: _aligned(_preferred(data, name), central) for branch, data in variations.items()}
        parts = _own_errors(gpds, name)
        for source, shift in _largest_shifts(central, varied).items():
            parts[f"{source} (varied)" if source in parts else source] = shift
        budget = _stacked(parts, "contribution", central)
        total = central.copy(data=np.sqrt((budget.values**2).sum(0)))
        variables |= {name: central, f"{name}_err": total, f"{name}_budget": budget}
        if varied:
            variables[f"{name}_varied"] = _stacked(varied, "variation", central)
        idle -= {branch for branch, own in varied.items() if not np.allclose(own, central, 1e-12, 0, equal_nan=True)}
        if lacking := [branch for branch, own in varied.items() if (np.isnan(own) & np.isfinite(central.values)).any()]:
            warnings.append(f"warning: {name}_err is NaN wherever a variation has no value: see {some(lacking)}")
    if idle:
        warnings.append(f"warning: the variation {some(sorted(idle))} changes nothing: does its method use that key?")
    attrs = {key: value for key, value in gpds.attrs.items() if key not in ("error_formula", "resampling")}
    result = noted(xr.Dataset(variables | {"note": gpds["note"]}, attrs=attrs), warnings)
    return result.assign_coords(z_max=gpds["z_max"].values[0]).transpose("kinematics", ..., missing_dims="ignore")


def _check_comparable(gpds: xr.Dataset, varied: xr.Dataset) -> None:
    for key in ("distribution", "scheme", "mu_gev", "flavor"):
        if varied.attrs.get(key) != gpds.attrs.get(key):
            raise InputError(f"its {key} is {varied.attrs.get(key)}, and the main one's {gpds.attrs.get(key)}")
    if (varied.attrs.get("normalization") == "1") != (gpds.attrs.get("normalization") == "1"):
        raise InputError("only one of it and the main analysis is normalized to 1: give both a charge or a local Z")
    charge_at = varied.attrs.get("scheme_charge_mu_gev", varied.attrs.get("matching_mu_gev"))
    is_moved = gpds.attrs.get("matching_mu_gev") not in (varied.attrs.get("matching_mu_gev"), charge_at)
    if is_moved and _charge_follows_the_matching(gpds):
        raise InputError(
            "another matching.mu_gev would also move the scale at which the charge is given: "
            "give the charge with renormalization.mu_gev, or vary matching.kappa"
        )
    if missing := set(labels(gpds["kinematics"]).ravel()) - set(labels(varied["kinematics"]).ravel()):
        raise InputError(f"it lacks {some(sorted(missing))}")


def _charge_follows_the_matching(gpds: xr.Dataset) -> bool:
    """A charge that runs, and has no scale of its own, counts as given at that of the matching."""
    attrs = gpds.attrs
    return "normalization" in attrs and "scheme_charge_mu_gev" not in attrs and bool(current_of(attrs).charge_dimension)


def _preferred(data: xr.Dataset, name: str) -> xr.DataArray:
    return data[name].isel(z_max=0, drop=True)


def _aligned(varied: xr.DataArray, central: xr.DataArray) -> np.ndarray:
    """By label. A smaller x_c gives a shorter grid, beyond which the GPD is zero."""
    varied = varied.reindex({dim: central[dim].values for dim in central.dims if dim != "x"})
    return varied.reindex(x=central["x"].values, fill_value=0).transpose(*central.dims).values


def _own_errors(gpds: xr.Dataset, name: str) -> dict[str, np.ndarray]:
    """The main analysis's own: statistical, and those of Z, the scale, a posterior or a fit range."""
    keys = {key.removeprefix(f"{name}_err_"): key for key in map(str, gpds) if key.startswith(f"{name}_err_")}
    return {part: _preferred(gpds, key).values for part, key in (keys or {"statistical": f"{name}_err"}).items()}


def _largest_shifts(central: xr.DataArray, varied: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    shifts: dict[str, np.ndarray] = {}
    for branch, values in varied.items():
        source = branch.partition(".")[0]
        shifts[source] = np.maximum(shifts.get(source, 0), np.abs(values - central.values))
    return shifts


def _stacked(parts: Mapping[str, np.ndarray], dim: str, like: xr.DataArray) -> xr.DataArray:
    return xr.DataArray(np.stack(list(parts.values())), {dim: list(parts)}, (dim, *like.dims))
