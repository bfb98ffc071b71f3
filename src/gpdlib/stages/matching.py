"""From quasi-GPDs in x to light-cone GPDs in MS-bar, at one loop."""

from collections.abc import Callable, Mapping
from functools import cache, partial
from typing import Any

import numpy as np
import xarray as xr

from gpdlib.config.matching import Matching
from gpdlib.datasets.classes import each_class
from gpdlib.datasets.notes import noted
from gpdlib.errors import InputError, naming
from gpdlib.perturbation.availability import NO_RESUMMATION, assumptions, attributes, check_matching, idle_keys
from gpdlib.perturbation.coordinate import skewness
from gpdlib.perturbation.coupling import LARGEST
from gpdlib.perturbation.momentum import ToLightCone
from gpdlib.perturbation.scheme import Scheme
from gpdlib.perturbation.variation import SOURCE, share_of_shift, vary_scale, with_scale
from gpdlib.physics.kinematics import HBAR_C
from gpdlib.statistics.samples import Samples, quantities

# The result is continuous at x = xi, but a finite part of it comes from y within |x - xi| of x, and is lost at 0.
OFF_GRID = 1e-6


def match(reconstructed: xr.Dataset, **settings: Any) -> xr.Dataset:
    """The kernel follows from the operator and the scheme that the data carry. Settings: the config's `matching`."""
    result, xi = match_classes(reconstructed, **settings), reconstructed["xi"].values[reconstructed["P3"].values != 0]
    if result.attrs.get("resum") and xi.size and xi.all():
        raise InputError(NO_RESUMMATION)
    return result


@each_class
def match_classes(data: xr.Dataset, **settings: Any) -> xr.Dataset:
    """`match` for a part of an analysis: a class that cannot be resummed is NaN, even if it is the only one."""
    options, xi = Matching.parse(settings), skewness(data)
    if data.attrs.get("distribution") != "quasi":
        raise InputError("matching takes what reconstruct returns, and these are not quasi-GPDs in x")
    with naming(data["kinematics"].item()):
        check_matching(data.attrs, options, [xi])
        schemes = [Scheme.of(data.attrs, definition) for definition in data["definition"].values.tolist()]
    samples, dims = with_scale(Samples.of(data), options), ("definition", "z_max", "x")
    notes = [*assumptions(data.attrs, options, xi, in_x=True), *idle_keys(data.attrs, options)]
    results = {name: samples.stack(data, name, dims) for name in quantities(data)}
    to_light_cone = cache(partial(_to_light_cone, data))
    last_nu = data["z_max"].values * data.attrs["a_fm"] / HBAR_C * data["P3_gev"].item()
    for name, rows in results.items():
        for d, k in np.argwhere(np.isfinite(rows[0]).any(-1) & bool(data["P3"].item())):
            if options.resum and xi:
                rows[:, d, k] = np.nan
                notes.append(f"warning: NaN in x: {NO_RESUMMATION}")
            else:
                own = partial(to_light_cone, schemes[d])
                notes += _match(name, rows[:, d, k], own, last_nu[k], samples, options, data.attrs)
    coords: dict[str, Any] = {dim: data[dim].values for dim in dims}
    result = samples.dataset({name: (dims, rows) for name, rows in results.items()}, data, **coords)
    labels = {"distribution": "light-cone", "quasi_scheme": data.attrs["scheme"], "inverse": options.inverse}
    return noted(result.assign_attrs(attributes(data.attrs, options) | labels), notes)


def _to_light_cone(data: xr.Dataset, scheme: Scheme, options: Matching) -> ToLightCone:
    x, xi, x_c = data["x"].values, abs(data["xi"].item()), data.attrs["x_c"]
    if np.abs(x - xi).min() < OFF_GRID / 2:
        xi += OFF_GRID
    end = round(1.5 * x[-1] - x[-2] / 2, 10)  # the points are the centres of cells
    return ToLightCone(scheme, options, x, [-end, -x_c, x_c, end], data["P3_gev"].item(), xi)


def _match(
    name: str,
    rows: np.ndarray,
    to_light_cone: Callable[[Matching], ToLightCone],
    last_nu: float,
    samples: Samples,
    options: Matching,
    attrs: Mapping[Any, Any],
) -> list[str]:
    """Match rows (row, x) in place, and say where that gives no number."""
    quasi, central = rows[:1].copy(), to_light_cone(options)
    shift = rows[samples.source_rows([SOURCE])] - quasi if options.vary_kappa else 0

    def estimate(varied: Matching) -> np.ndarray:
        """A mass counterterm that was fitted to C_0 moves with the scale too."""
        return to_light_cone(varied)(quasi + share_of_shift(attrs, varied.kappa / options.kappa) * shift, last_nu)[0]

    rows[:], x = central(rows, last_nu), np.abs(central.x)
    notes = vary_scale(rows, samples, options, estimate)
    if (strong := np.isnan(central.scale)).any():
        notes.append(
            ("warning: " if x[strong].max() > 0.5 else "")
            + f"NaN at |x| <= {x[strong].max():g}, where alpha_s at the scale 2 kappa |x| P3 is above {LARGEST}"
        )
    if central.scheme.renormalon and (growing := np.isnan(rows[0]) & ~strong).any():
        hint = "" if attrs.get("reconstruction") == "extrapolation" else ", or use reconstruction.method extrapolation"
        notes.append(
            f"warning: {name} is NaN at |x| up to {x[growing].max():g}, where the renormalon's factor grows faster "
            f"than the reconstructed h(z) decays: match at a larger scale{hint}"
        )
    return notes
