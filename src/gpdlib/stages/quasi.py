"""Quasi-GPDs from amplitudes."""

import numpy as np
import xarray as xr

from gpdlib.datasets.classes import each_class
from gpdlib.datasets.notes import noted
from gpdlib.physics import operators
from gpdlib.physics.kinematics import Kinematics
from gpdlib.statistics.samples import Samples


@each_class
def quasi_gpds(amplitudes: xr.Dataset) -> xr.Dataset:
    """The bare quasi-GPDs in all three definitions, whichever frame the amplitudes came from."""
    samples, hadron = Samples.of(amplitudes), operators.of(amplitudes.attrs)
    scaled = samples.stack(amplitudes, "A_scaled", ("amplitude", "z"))
    invariants = Kinematics.of(amplitudes).invariants(samples.stack(amplitudes, "am"), amplitudes.attrs["L"])
    gpds = {
        name: np.full((len(samples), len(hadron.definitions), scaled.shape[-1]), complex(np.nan, np.nan))
        for name in hadron.gpds
    }
    notes = []
    for d, definition in enumerate(hadron.definitions):
        coefficients = hadron.definition(definition, invariants)
        if isinstance(coefficients, str):
            notes.append(f"{definition}: NaN, {coefficients}")
            continue
        for name, terms in coefficients.items():
            if isinstance(terms, str):
                notes.append(f"{name}, {definition}: NaN, {terms}")
                continue
            # An amplitude that does not enter may be undetermined, as all but three are in forward data.
            terms = {i: c for i, c in terms.items() if not (np.abs(c) < 1e-12).all()}
            gpds[name][:, d] = sum(np.reshape(c, (-1, 1)) * scaled[:, i - 1] for i, c in terms.items())
            if missing := [f"A{i}" for i in sorted(terms) if np.isnan(scaled[0, i - 1]).all()]:
                notes.append(f"{name}, {definition}: NaN, it needs {', '.join(missing)}")
    quantities = {name: (("definition", "z"), rows) for name, rows in gpds.items()}
    data = samples.dataset(quantities, amplitudes, definition=list(hadron.definitions), z=amplitudes["z"].values)
    return noted(data.assign_attrs(scheme="bare"), notes)
