"""Amplitudes that must vanish. Lattice artefacts grow significant with statistics, so an alarm also needs size."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr

from gpdlib import hadrons
from gpdlib.stages.checks.finding import SIGMAS, Finding

SIZE = 0.25  # of A1(0); docs/checks.md has what artefacts and mistakes reach


class Deviation(NamedTuple):
    chi2: float  # per degree of freedom, without correlations
    size: float  # of the largest value, less its significant error, over A1(0)


def _deviation(data: xr.Dataset, name: str, amplitudes: Sequence[int]) -> Deviation | None:
    # With z in units of 1/m, a size means the same at any lattice spacing.
    powers = np.array(hadrons.get(data.attrs["hadron"]).z_powers)[np.array(amplitudes) - 1, None]
    scale = np.abs(data["A_scaled"].values[0, 0]) / data["am"].item() ** powers
    parts = [data[part].sel(amplitude=amplitudes).values for part in (name, f"{name}_err")]
    if not (scale > 0).all():
        return None
    value, error = (np.abs([part.real, part.imag]) / scale for part in parts)
    used = np.isfinite(value + error) & (value + error > 0)  # a part that is zero by construction tests nothing
    if not used.any():
        return None
    value, error = value[used], np.maximum(error[used], 1e-12)
    return Deviation(((value / error) ** 2).mean(), max((value - SIGMAS * error).max(), 0))


def _zero_test(name: str, what: str, found: Mapping[str, Deviation | None], needs: str) -> Finding:
    done = {label: one for label, one in found.items() if one}
    if not done:
        return Finding(name, "not done", needs)
    alarms = [label for label, one in done.items() if one.chi2 > SIGMAS**2 and one.size > SIZE]
    label = max(alarms or done, key=lambda label: (done[label].size, done[label].chi2))
    chi2, size = done[label]
    message = f"{what}: chi2/dof = {chi2:.1f} in {label}, and up to {size:.0%} of A1(0) beyond {SIGMAS} sigma"
    return Finding(name, "warning" if alarms else "ok", message)


def time_reversal(classes: Sequence[xr.Dataset]) -> Finding:
    hadron = hadrons.get(classes[0].attrs["hadron"])
    # Not those that only gamma_3 feeds: it mixes with other operators.
    clean = sorted({*hadron.gpds.values(), *hadron.odd_in_xi})
    found = {data["kinematics"].item(): _deviation(data, "A_odd", clean) for data in classes}
    return _zero_test("time reversal", "f(-z) = conj f(z)", found, "it needs channels that determine A1")


def null_amplitudes(classes: Sequence[xr.Dataset]) -> Finding:
    nulls = list(hadrons.get(classes[0].attrs["hadron"]).odd_in_xi)
    own = [data for data in classes if data["delta3"] == 0 and data["frame"] != "forward"]
    return _zero_test(
        "null amplitudes",
        f"{', '.join(f'A{i}' for i in nulls)} = 0 at zero skewness",
        {data["kinematics"].item(): _deviation(data, "A_scaled", nulls) for data in own},
        "it needs a momentum transfer at zero skewness, and the channels that determine these amplitudes",
    )
