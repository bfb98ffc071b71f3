"""Signs that physics fixes. Each is read off the class with the smallest abs(t) that has it, where it is surest."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from gpdlib import hadrons
from gpdlib.core.kinematics import Kinematics
from gpdlib.core.samples import Samples
from gpdlib.stages.checks.finding import SIGMAS, Finding

CHARGE_RANGE = (0.55, 1.9)  # over the flavor's charge: 1/Z_V of any lattice action is within it, and a factor 2 is not
PHASE_SHIFT = 0.15  # the least shift of <x> that a change of t and xi does not explain


@dataclass(frozen=True)
class Probe:
    """One class's rows. `h` (row, z) is Pi_0(Gamma_0), which no convention for gamma_k or Gamma_k touches, or H."""

    data: xr.Dataset
    kinematics: Kinematics
    samples: Samples
    h: np.ndarray
    scaled: np.ndarray | None  # (row, amplitude, z)

    @classmethod
    def of(cls, data: xr.Dataset) -> "Probe":
        kinematics, samples = Kinematics.of(data), Samples.of(data)
        if "A_scaled" not in data:
            H = samples.stack(data, "H", ("definition", "z"))
            return cls(data, kinematics, samples, H[:, np.isfinite(H[0, :, 0]).argmax()], None)
        scaled = samples.stack(data, "A_scaled", ("amplitude", "z"))
        p_f, p_i = 2 * np.pi / data.attrs["L"] * kinematics.momenta()
        weights = hadrons.get(data.attrs["hadron"]).channels(p_f, p_i, data["am"].values)[0, 0]
        used = np.abs(weights) > 1e-12
        return cls(data, kinematics, samples, weights[used] @ scaled[:, used], scaled)

    @property
    def name(self) -> str:
        return "H" if self.scaled is None else "Pi_0(Gamma_0)"

    @property
    def sign(self) -> float:
        """-1 where the overall sign is wrong, which the other checks then leave to the charge's."""
        return np.sign(self.h[0, 0].real * _charge(self.data))

    def first_step(self) -> int:
        """The index of the smallest z > 0 that has a value, or 0."""
        known = np.flatnonzero(np.isfinite(self.h[0, 1:]))
        return int(known[0]) + 1 if known.size and self.kinematics.P3 else 0

    def has(self, amplitude: int) -> bool:
        return self.scaled is not None and bool(np.isfinite(self.scaled[0, amplitude - 1, 0]))

    def local(self, amplitude: int) -> np.ndarray:
        assert self.scaled is not None
        return self.scaled[:, amplitude - 1, 0].real

    def quote(self, rows: np.ndarray) -> str:
        return f"{rows[0]:.3g} +- {self.samples.error(rows):.2g} in {self.kinematics.label}"

    def positive(self, name: str, rows: np.ndarray, what: str) -> Finding:
        if not abs(rows[0]) > SIGMAS * self.samples.error(rows):
            return Finding(name, "not done", f"{what}; that is within {SIGMAS} sigma of zero")
        return Finding(name, "ok" if rows[0] > 0 else "warning", what)


def _charge(data: xr.Dataset) -> float:
    """1 for a flavor without a charge: whatever it is made of, its quark lines then count as positive."""
    return hadrons.get(data.attrs["hadron"]).charges.get(data.attrs["flavor"], 1)


def probes(classes: Sequence[xr.Dataset]) -> list[Probe]:
    """Zero skewness first, then by abs(t) and P3."""
    ordered = sorted(classes, key=lambda data: (data["delta3"].item() != 0, -data["t_gev2"].item(), data["P3"].item()))
    return [probe for probe in map(Probe.of, ordered) if np.isfinite(probe.h[0, 0])]


def charge(known: Sequence[Probe]) -> Finding:
    if not known or known[0].data.attrs["flavor"] not in hadrons.get(known[0].data.attrs["hadron"]).charges:
        return Finding("charge", "not done", "it needs Pi_0(Gamma_0) or H, and a flavor with a charge")
    probe = known[0]
    expected, rows = _charge(probe.data), probe.h[:, 0].real
    what = (
        f"{probe.name} at z = 0 is {probe.quote(rows)}, where the {probe.data.attrs['flavor']} charge is {expected:g}"
    )
    finding = probe.positive("charge", rows / expected, what)
    share, margin = rows[0] / expected, SIGMAS * probe.samples.error(rows / expected)
    plausible = CHARGE_RANGE[0] - margin < share < CHARGE_RANGE[1] + margin
    if finding.status == "ok" and probe.kinematics.frame == "forward" and not plausible:
        return Finding("charge", "warning", f"{what}. That is too far for Z_V")
    return finding


def direction_of_z(known: Sequence[Probe]) -> Finding:
    """Im h = -nu <x> at small nu, and quarks and antiquarks both add to <x>."""
    for probe in known:
        if step := probe.first_step():
            rows = probe.h[:, step].imag * probe.sign
            what = f"Im {probe.name} at z = {probe.data['z'].values[step]} is {probe.quote(rows)}"
            return probe.positive("direction of z", -rows, f"{what}, and quarks make it negative")
    return Finding("direction of z", "not done", "it needs P3 != 0 and z != 0")


def direction_of_current(known: Sequence[Probe]) -> Finding:
    """Along axis 3 the current goes as P3 A1 - m^2 z A2, and a local current has no z A2."""
    for probe in known:
        if probe.kinematics.P3 and probe.has(1) and probe.has(2):
            P3 = 2 * np.pi / probe.data.attrs["L"] * probe.kinematics.P3
            rows = (probe.local(1) - probe.data["am"].item() ** 2 / P3 * probe.local(2)) * np.sign(probe.h[0, 0].real)
            what = f"A1 - m^2 z A2/P3 at z = 0, over the sign of the charge, is {probe.quote(rows)}"
            return probe.positive("direction of the current", rows, f"{what}; a current along P3 makes it positive")
    return Finding("direction of the current", "not done", "it needs P3 != 0 and the gamma_3 channels")


def polarized_projectors(known: Sequence[Probe]) -> Finding:
    for probe in known:
        flavor = probe.data.attrs["flavor"]
        index, sign = hadrons.get(probe.data.attrs["hadron"]).polarized_signs.get(flavor, (0, 0))
        if index and probe.has(index):
            rows = probe.local(index) * probe.sign
            what = f"A{index}(0) is {probe.quote(rows)}, and should be {'positive' if sign > 0 else 'negative'}"
            return probe.positive("polarized projectors", sign * rows, f"{what} for {flavor}")
    return Finding("polarized projectors", "not done", "it needs polarized channels with a momentum transfer")


def phase_of_operator(known: Sequence[Probe]) -> Finding:
    """A phase at the wrong place on the operator moves the whole GPD by xi or 2 xi, which no symmetry sees."""
    name, moving = "phase of the operator", [probe for probe in known if probe.first_step()]
    level, skewed = ([probe for probe in moving if bool(probe.kinematics.delta3) == own] for own in (False, True))
    if not level or not skewed:
        return Finding(name, "not done", "it needs P3 != 0 and z != 0, both at zero and at non-zero skewness")
    probe = skewed[0]
    other = min(level, key=lambda other: abs(other.data["t_gev2"].item() - probe.data["t_gev2"].item()))
    x, x_level = _mean_x(probe), _mean_x(other)
    what = f"the slope of Im h gives <x> = {probe.quote(x)}, and {other.quote(x_level)}"
    error = np.hypot(probe.samples.error(x), other.samples.error(x_level))
    shift, limit = abs(x[0] - x_level[0]), max(abs(probe.kinematics.xi) / 2, PHASE_SHIFT)
    if shift - SIGMAS * error > limit:
        return Finding(name, "warning", what)
    if not 2 * abs(probe.kinematics.xi) - SIGMAS * error > limit:
        return Finding(name, "not done", f"{what}; a wrong phase would not show at this skewness and error")
    return Finding(name, "ok", what)


def _mean_x(probe: Probe) -> np.ndarray:
    """From the phase of h, in which the bare operator's decay with z cancels."""
    step = probe.first_step()
    nu = 2 * np.pi / probe.data.attrs["L"] * probe.kinematics.P3 * probe.data["z"].values[step]
    return -np.angle(probe.h[:, step] / probe.h[:, 0]) / nu
