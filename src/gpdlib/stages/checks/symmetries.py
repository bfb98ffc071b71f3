"""Amplitudes that must vanish. Lattice artefacts grow significant with statistics, so an alarm also needs size."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr

from gpdlib.physics import operators
from gpdlib.physics.kinematics import Kinematics
from gpdlib.stages.checks.finding import Finding, significant
from gpdlib.stages.checks.signs import Probe

SIZE = 0.25  # of the leading term at z = 0; docs/reference/checks.md has what artefacts and mistakes reach
MISTAKE = 1.0  # of the same: data that would not show this much cannot support the test
ANYWHERE = 4.5  # sigmas, since an alarm may come from any of hundreds of values


class Deviation(NamedTuple):
    alarm: bool
    size: float  # over the leading term, of the value that is most surely large
    error: float
    chi2: float  # per degree of freedom, without correlations


def _leading(data: xr.Dataset) -> float:
    """The size of the leading amplitude at z = 0, or, where the channels leave it open, of what they fix."""
    operator = operators.of(data.attrs)
    if (size := abs(data["A_scaled"].sel(amplitude=operator.gpds[operator.leading].amplitude).values[0])) > 0:
        return size
    return abs(probe.norm) if (probe := Probe.of(data)) else np.nan


def _of_amplitudes(data: xr.Dataset, name: str, amplitudes: Sequence[int]) -> Deviation | None:
    # With z in units of 1/m, a size means the same at any lattice spacing.
    powers = np.array(operators.of(data.attrs).z_powers)[np.array(amplitudes) - 1, None]
    scale = _leading(data) / data["am"].item() ** powers
    if name == "A_odd":  # an amplitude with a pion pole is large, and so are its artefacts
        scale = np.fmax(scale, np.abs(data["A_scaled"].sel(amplitude=amplitudes).values[:, :1]))
    value, error = (data[part].sel(amplitude=amplitudes).values for part in (name, f"{name}_err"))
    return _deviation(data, value, error, scale)


def _deviation(data: xr.Dataset, value: np.ndarray, error: np.ndarray, scale: np.ndarray) -> Deviation | None:
    if not (scale > 0).any():
        return None
    value, error = (np.abs([part.real, part.imag]) / np.where(scale > 0, scale, np.nan) for part in (value, error))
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
        return Finding(name, "not done", f"it needs {needs}, with errors well below the leading term")
    label = max(done, key=lambda label: (done[label].alarm, done[label].chi2))
    alarm, size, error, chi2 = done[label]
    message = (
        f"{what}: chi2/dof = {chi2:.1f} in {label}, with a deviation of {size:.1%} +- {error:.1%} of the leading term"
    )
    return Finding(name, "warning" if alarm else "ok", message)


def time_reversal(classes: Sequence[xr.Dataset]) -> Finding:
    amplitudes = operators.of(classes[0].attrs).amplitudes.tolist()
    own = [data for data in classes if not Kinematics.of(data).at_rest]  # at rest, gamma_k has nothing to show
    found = {data["kinematics"].item(): _of_amplitudes(data, "A_odd", amplitudes) for data in own}
    return _zero_test("time reversal", "f(-z) = conj f(z)", found, "a hadron that moves, and both signs of z")


def rotations(classes: Sequence[xr.Dataset]) -> Finding:
    found = {
        data["kinematics"].item(): _deviation(data, data["misfit"].values, data["misfit_err"].values, np.ones(()))
        for data in classes
        if "misfit" in data
    }
    what = "at z = 0, the channels of all setups share their amplitudes"
    return _zero_test("rotations", what, found, "more channels or setups than amplitudes")


def null_amplitudes(classes: Sequence[xr.Dataset]) -> Finding:
    nulls = list(operators.of(classes[0].attrs).odd_in_xi)
    own = [data for data in classes if data["delta3"] == 0 and data["frame"] != "forward"]
    return _zero_test(
        "null amplitudes",
        f"{', '.join(f'A{i}' for i in nulls)} = 0 at zero skewness",
        {data["kinematics"].item(): _of_amplitudes(data, "A_scaled", nulls) for data in own},
        "a momentum transfer at zero skewness, and the channels that determine these amplitudes",
    )


def null_gpds(classes: Sequence[xr.Dataset]) -> list[Finding]:
    """A finding for each GPD that is odd in xi."""
    gpds = operators.of(classes[0].attrs).gpds
    own = [data for data in classes if data["delta3"] == 0 and data["frame"] != "forward"]
    return [
        _zero_test(
            f"null {name}",
            f"{name} = 0 at zero skewness",
            {data["kinematics"].item(): _of_gpd(data, name) for data in own},
            f"{name} and the leading GPD at zero skewness",
        )
        for name in gpds
        if gpds[name].odd_in_xi
    ]


def _of_gpd(data: xr.Dataset, name: str) -> Deviation | None:
    leading, own = Probe.of(data), Probe.of(data, name)
    return _deviation(data, own.h[0], own.samples.error(own.h), np.abs(leading.norm)) if leading and own else None
