"""Amplitudes that must vanish. Lattice artefacts grow significant with statistics, so an alarm also needs size."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr

from gpdlib.physics import operators
from gpdlib.physics.kinematics import Kinematics
from gpdlib.stages.checks.finding import Finding, significant

SIZE = 0.25  # of A1(0); docs/checks.md has what artefacts and mistakes reach
MISTAKE = 1.0  # of A1(0): data that would not show this much cannot support the test
ANYWHERE = 4.5  # sigmas, since an alarm may come from any of hundreds of values


class Deviation(NamedTuple):
    alarm: bool
    size: float  # over A1(0), of the value that is most surely large
    error: float
    chi2: float  # per degree of freedom, without correlations


def _deviation(data: xr.Dataset, name: str, amplitudes: Sequence[int]) -> Deviation | None:
    # With z in units of 1/m, a size means the same at any lattice spacing.
    powers = np.array(operators.of(data.attrs).z_powers)[np.array(amplitudes) - 1, None]
    scale = np.abs(data["A_scaled"].values[0, 0]) / data["am"].item() ** powers
    if not (scale > 0).all():
        return None
    parts = [data[part].sel(amplitude=amplitudes).values for part in (name, f"{name}_err")]
    value, error = (np.abs([part.real, part.imag]) / scale for part in parts)
    used = np.isfinite(value + error) & (value + error > 0)  # a part that is zero by construction tests nothing
    if not used.any():
        return None
    value, error = value[used], np.maximum(error[used], 1e-12)
    # Each value counts alone: in a chi2, the noise at large z would drown a mistake that is plain at z = 0.
    least, noise = value - significant(data) * error, significant(data, ANYWHERE) * error
    alarms = (value > noise) & (least > SIZE)
    if not alarms.any() and np.median(noise) > MISTAKE:
        return None
    i = np.where(alarms | ~alarms.any(), least, -np.inf).argmax()
    return Deviation(bool(alarms.any()), value[i], error[i], ((value / error) ** 2).mean())


def _zero_test(name: str, what: str, found: Mapping[str, Deviation | None], needs: str) -> Finding:
    done = {label: one for label, one in found.items() if one}
    if not done:
        return Finding(name, "not done", f"it needs {needs}, with errors well below A1(0)")
    label = max(done, key=lambda label: (done[label].alarm, done[label].chi2))
    alarm, size, error, chi2 = done[label]
    message = f"{what}: chi2/dof = {chi2:.1f} in {label}, with a deviation of {size:.1%} +- {error:.1%} of A1(0)"
    return Finding(name, "warning" if alarm else "ok", message)


def time_reversal(classes: Sequence[xr.Dataset]) -> Finding:
    amplitudes = operators.of(classes[0].attrs).amplitudes.tolist()
    own = [data for data in classes if not Kinematics.of(data).at_rest]  # at rest, gamma_k has nothing to show
    found = {data["kinematics"].item(): _deviation(data, "A_odd", amplitudes) for data in own}
    return _zero_test("time reversal", "f(-z) = conj f(z)", found, "a hadron that moves, and A1")


def null_amplitudes(classes: Sequence[xr.Dataset]) -> Finding:
    nulls = list(operators.of(classes[0].attrs).odd_in_xi)
    own = [data for data in classes if data["delta3"] == 0 and data["frame"] != "forward"]
    return _zero_test(
        "null amplitudes",
        f"{', '.join(f'A{i}' for i in nulls)} = 0 at zero skewness",
        {data["kinematics"].item(): _deviation(data, "A_scaled", nulls) for data in own},
        "a momentum transfer at zero skewness, and the channels that determine these amplitudes",
    )
