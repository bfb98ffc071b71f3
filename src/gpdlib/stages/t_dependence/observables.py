"""What the fits give at t = 0: radii, charges, magnetic moments and Ji's J."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr

from gpdlib.datasets.notes import noted, notes_on
from gpdlib.physics.kinematics import HBAR_C
from gpdlib.physics.operators.operator import Operator
from gpdlib.statistics.samples import Quantity, Samples

SPREAD = "form:spread"


class Observable(NamedTuple):
    name: str
    rows: np.ndarray  # (row, form)
    meaning: str
    units: str
    made_from: Sequence[str]


def with_observables(fits: xr.Dataset, form_factors: Sequence[str], operator: Operator) -> xr.Dataset:
    """Add each observable `_by_form`, and as the mean of the forms, with half their difference as the error `form`."""
    samples = Samples.of(fits).with_sources([SPREAD])
    found = list(_observables(fits, samples, form_factors, operator))
    results: dict[str, Quantity] = {}
    for one in found:
        mean = one.rows.mean(1)
        mean[samples.source_rows([SPREAD])] = one.rows[0, 0]
        results |= {one.name: ((), mean), f"{one.name}_by_form": (["form"], one.rows)}
    added = samples.dataset(results, form=fits["form"].values)
    added = added.drop_vars([f"{one.name}_by_form_err_form" for one in found])
    for one in found:
        about = {"long_name": f"{one.meaning} of {fits.attrs.get('flavor', 'the given flavor')}", "units": one.units}
        about["note"] = "\n".join(notes_on(fits, one.made_from))
        added[one.name].attrs = added[f"{one.name}_by_form"].attrs = about
    if "source" in fits.dims:
        fits = fits.reindex(source=samples.source, fill_value=0)
    notes = [
        f"{one.name}: NaN, since it is the mean of two forms and one failed; {one.name}_by_form has the other"
        for one in found
        if np.isnan(one.rows[0]).any()
    ]
    return noted(fits.assign(added.data_vars).assign_attrs(observables=" ".join(one.name for one in found)), notes)


def _observables(
    fits: xr.Dataset, samples: Samples, form_factors: Sequence[str], operator: Operator
) -> Iterator[Observable]:
    forward = fits.sel(t_gev2=0)
    for name in [name for name in form_factors if name in fits and fits[name].dims == ("form", "t_gev2")]:
        value, slope = (samples.stack(forward, key, ["form"]) for key in (name, f"{name}_slope"))
        radius2 = 6 * HBAR_C**2 * slope / np.where(value == 0, np.nan, value)
        yield Observable(f"{name}_radius2_fm2", radius2, f"mean square radius 6 {name}'(0)/{name}(0)", "fm^2", [name])
        for own, (form_factor, meaning, units) in operator.at_zero.items():
            if form_factor == name:
                yield Observable(own, value, meaning, units, [name])
    moments = [operator.moment_names[gpd] for gpd in operator.angular_momentum]
    if moments and all(name in fits for name in moments) and 1 in fits.coords.get("n", []):
        total = np.sum([samples.stack(forward.sel(n=1), name, ["form"]) for name in moments], 0)
        yield Observable("J", total / 2, "angular momentum J = (A20 + B20)/2", "hbar", moments)
