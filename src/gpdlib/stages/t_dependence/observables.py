"""What the fits give at t = 0: radii, the magnetic moment and Ji's J."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr

from gpdlib.datasets.notes import noted
from gpdlib.physics.kinematics import HBAR_C
from gpdlib.statistics.samples import Quantity, Samples

SPREAD = "form:spread"


class Observable(NamedTuple):
    name: str
    rows: np.ndarray  # (row, form)
    meaning: str
    units: str


def with_observables(fits: xr.Dataset, form_factors: Sequence[str]) -> xr.Dataset:
    """Add each observable `_by_form`, and as the mean of the forms, with half their difference as the error `form`."""
    samples = Samples.of(fits).with_sources([SPREAD])
    found = list(_observables(fits, samples, form_factors))
    results: dict[str, Quantity] = {}
    for one in found:
        mean = one.rows.mean(1)
        mean[samples.source_rows([SPREAD])] = one.rows[0, 0]
        results |= {one.name: ((), mean), f"{one.name}_by_form": (["form"], one.rows)}
    added = samples.dataset(results, form=fits["form"].values)
    added = added.drop_vars([f"{one.name}_by_form_err_form" for one in found])
    for one in found:
        about = {"long_name": f"{one.meaning} of {fits.attrs.get('flavor', 'the given flavor')}", "units": one.units}
        added[one.name].attrs = added[f"{one.name}_by_form"].attrs = about
    if "source" in fits.dims:
        fits = fits.reindex(source=samples.source, fill_value=0)
    notes = [
        f"{one.name}: NaN, since it is the mean of two forms and one failed; {one.name}_by_form has the other"
        for one in found
        if np.isnan(one.rows[0]).any()
    ]
    return noted(fits.assign(added.data_vars).assign_attrs(observables=" ".join(one.name for one in found)), notes)


def _observables(fits: xr.Dataset, samples: Samples, form_factors: Sequence[str]) -> Iterator[Observable]:
    forward = fits.sel(t_gev2=0)
    for name in [name for name in form_factors if name in fits and fits[name].dims == ("form", "t_gev2")]:
        value, slope = (samples.stack(forward, key, ["form"]) for key in (name, f"{name}_slope"))
        radius2 = 6 * HBAR_C**2 * slope / np.where(value == 0, np.nan, value)
        yield Observable(f"{name}_radius2_fm2", radius2, f"mean square radius 6 {name}'(0)/{name}(0)", "fm^2")
        if name == "G_M":
            yield Observable("magnetic_moment", value, "magnetic moment G_M(0)", "e/(2m), with the data's own mass")
    if "A" in fits and "B" in fits and 1 in fits.coords.get("n", []):
        A20, B20 = (samples.stack(forward.sel(n=1), name, ["form"]) for name in "AB")
        yield Observable("J", (A20 + B20) / 2, "angular momentum J = (A20 + B20)/2", "hbar")
