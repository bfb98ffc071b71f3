"""Quasi-GPDs from amplitudes."""

from typing import Any

import numpy as np
import xarray as xr

from gpdlib.datasets.classes import each_class
from gpdlib.datasets.determined import Determined
from gpdlib.datasets.notes import noted
from gpdlib.physics import operators
from gpdlib.physics.kinematics import Invariants, Kinematics, momentum_unit
from gpdlib.physics.operators.operator import Operator
from gpdlib.physics.row_space import inside, shortest_sum
from gpdlib.statistics.samples import Quantity, Samples

NAN = complex(np.nan, np.nan)
SIGMAS, SHARE = 4, 0.05  # what a form factor's cutoff effect must exceed for a warning: in errors, and of its value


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
    notes += _cutoff_effects(amplitudes, samples, operator, invariants)
    data = samples.dataset(quantities, amplitudes, definition=list(operator.definitions), z=z, gpd=names)
    data["combination_coefficient"] = (("definition", "gpd"), weights)
    auxiliary = " ".join(name for name in quantities if name not in names)
    return noted(data.assign_attrs(scheme="bare", auxiliary=auxiliary), notes)


def _cutoff_effects(amplitudes: xr.Dataset, samples: Samples, operator: Operator, k: Invariants) -> list[str]:
    """A warning if the form factors depend on the amplitudes that vanish at z = 0 in the continuum.

    The usual analysis of a local current fits the same channels without them, and differs by that much.
    """
    coefficients = operator.definition(operator.definitions[0], k)
    if 0 not in amplitudes["z"] or "A_scaled" not in amplitudes or isinstance(coefficients, str):
        return []
    full = samples.stack(amplitudes.sel(z=0), "A_scaled", ["amplitude"]).real
    if np.isnan(full).any():
        return []
    momenta = Kinematics.of(amplitudes).momenta() * momentum_unit(amplitudes.attrs["L"])[[0, 0, 2]]
    channels = operator.channels(momenta[0], momenta[1], k.m[0]).reshape(-1, full.shape[1])
    channels = np.vstack([channels.real, channels.imag])
    kept = (np.array(operator.z_powers) == 0) & ~np.isin(operator.amplitudes, operator.odd_in_xi)
    local = full @ (np.linalg.pinv(channels * kept) @ channels).T

    def form_factors(scaled: np.ndarray) -> dict[str, np.ndarray]:
        values: dict[str, Any] = {
            name: np.nan * k.m if isinstance(terms, str) else sum(c * scaled[:, i - 1] for i, c in terms.items())
            for name, terms in (dict(coefficients) | dict(operator.local)).items()
        }
        return operator.form_factors(values, k.t / k.m**2)

    ours, usual, moved = form_factors(full), form_factors(local), []
    for name, rows in ours.items():
        shift, error = usual[name][0] - rows[0], samples.error(usual[name] - rows)
        if abs(shift) > max(SIGMAS * error, SHARE * abs(rows[0]), samples.error(rows)) and abs(rows[0]) > 1e-9:
            moved.append(f"{name} by {shift / rows[0]:+.0%}")
    return [
        "warning: amplitudes that must vanish at z = 0 do not, and no error holds that cutoff effect: "
        f"a fit of the local current without them changes {', '.join(moved)}"
    ] * bool(moved)
