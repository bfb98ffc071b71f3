"""Quasi-GPDs from amplitudes."""

import numpy as np
import xarray as xr

from gpdlib.datasets.classes import each_class
from gpdlib.datasets.determined import Determined
from gpdlib.datasets.notes import noted
from gpdlib.physics import operators
from gpdlib.physics.kinematics import Kinematics
from gpdlib.physics.row_space import inside, shortest_sum
from gpdlib.statistics.samples import Quantity, Samples

NAN = complex(np.nan, np.nan)


@each_class
def quasi_gpds(amplitudes: xr.Dataset) -> xr.Dataset:
    """The bare quasi-GPDs in each of the operator's definitions, whichever frame the amplitudes came from.

    Where the data fix only a sum of GPDs, that is `combination`, with the weights `combination_coefficient`.
    """
    samples, operator = Samples.of(amplitudes), operators.of(amplitudes.attrs)
    determined, z, names = Determined.of(amplitudes, samples), amplitudes["z"].values, list(operator.gpds)
    invariants = Kinematics.of(amplitudes).invariants(samples.stack(amplitudes, "am"), amplitudes.attrs["L"])
    shape = (len(samples), len(operator.definitions))
    found = {name: np.full((*shape, len(z)), NAN) for name in [*names, "combination"]}
    weights, notes = np.full((shape[1], len(names)), np.nan), []
    for d, definition in enumerate(operator.definitions):
        coefficients, open_ones = operator.definition(definition, invariants), {}
        if isinstance(coefficients, str):
            notes.append(f"{definition}: NaN, {coefficients}")
            continue
        for name, terms in coefficients.items():
            if isinstance(terms, str):
                notes.append(f"{name}, {definition}: NaN, {terms}")
            elif (value := determined.value(row := determined.coefficients(terms))) is not None:
                found[name][:, d] = value
            else:
                open_ones[name] = row
                missing = row.any(0) & ~inside(np.eye(row.shape[1]), determined.projection[0])
                needed = ", ".join(f"A{i}" for i in operator.amplitudes[missing])
                notes.append(f"{name}, {definition}: NaN, it needs {needed}")
        if (own := shortest_sum(list(open_ones.values()), determined.projection)) is not None:
            found["combination"][:, d] = determined.value(np.einsum("rg,gra->ra", own, list(open_ones.values())))
            central = dict(zip(open_ones, own[0], strict=True))
            weights[d] = [central.get(name, 0) for name in names]
            text = " ".join(f"{c:+.6g} {name}" for name, c in central.items() if c)
            notes.append(f"{definition}: the data fix {text.removeprefix('+1 ')}, which is `combination` in quasi_gpds")
    if not invariants.delta3:
        odd = [name for name in names if operator.gpds[name].odd_in_xi and np.isfinite(found[name][0]).any()]
        notes += [f"{name} is odd in xi: at zero skewness it must vanish, and is a null test" for name in odd]

    quantities: dict[str, Quantity] = {name: (("definition", "z"), rows) for name, rows in found.items()}
    for name, terms in operator.local.items():
        value = determined.value(determined.coefficients(terms))
        quantities[name] = ((), value[:, z == 0][:, 0] if value is not None and 0 in z else np.full(len(samples), NAN))
    data = samples.dataset(quantities, amplitudes, definition=list(operator.definitions), z=z, gpd=names)
    data["combination_coefficient"] = (("definition", "gpd"), weights)
    auxiliary = " ".join(name for name in quantities if name not in names)
    return noted(data.assign_attrs(scheme="bare", auxiliary=auxiliary), notes)
