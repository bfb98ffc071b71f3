"""A charge or a local Z that the user gives, with its error as a source."""

import numpy as np
import xarray as xr

from gpdlib.config.renormalization import Renormalization
from gpdlib.datasets.classes import each_class
from gpdlib.datasets.sources import all_from, fingerprint, with_origins
from gpdlib.physics import operators
from gpdlib.statistics.samples import Quantity, Samples, quantities

CHARGE, Z_LOCAL = "renormalization:charge", "renormalization:z_local"
GIVEN = "the given charge"


def given_origins(data: xr.Dataset, options: Renormalization) -> dict[str, str]:
    """Flavors share a local Z, and each has a charge of its own."""
    operator = operators.of(data.attrs).name
    of_charge = fingerprint(operator, data.attrs["flavor"], options.charge, options.charge_err)
    found = all_from([CHARGE] * bool(options.charge_err), of_charge)
    return found | all_from([Z_LOCAL] * bool(options.z_local_err), fingerprint(operator, options.z_local))


def given_rows(samples: Samples, value: float, error: float, source: str) -> np.ndarray:
    rows = np.full(len(samples), value, float)
    rows[samples.source_rows([source] * bool(error))] += error
    return rows


@each_class
def times_charge(ratio: xr.Dataset, options: Renormalization) -> xr.Dataset:
    """Data that were divided by the rest frame elsewhere, times `renormalization.charge`."""
    assert options.charge is not None
    sources, dims = given_origins(ratio, options), ("definition", "z")
    samples = Samples.of(ratio).with_sources(sources)
    charge = given_rows(samples, options.charge, options.charge_err, CHARGE)[:, None, None]
    results: dict[str, Quantity] = {}
    for name in quantities(ratio):  # Re and Im apart, since a table may lack one
        results[name] = (
            dims,
            (np.ascontiguousarray(samples.stack(ratio, name, dims)).view(float) * charge).view(complex),
        )
    data = samples.dataset(results, ratio, definition=ratio["definition"].values, z=ratio["z"].values)
    attrs = {"normalization": GIVEN} | ({"scheme_charge_mu_gev": options.mu_gev} if options.mu_gev else {})
    return with_origins(data.assign_attrs(attrs), sources)
