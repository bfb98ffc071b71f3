"""Signs that physics fixes. Each is read off the class with the smallest abs(t) that shows it, where it is surest."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from gpdlib.physics import operators
from gpdlib.physics.kinematics import Kinematics, momentum_unit
from gpdlib.stages.checks.finding import Finding, significant
from gpdlib.statistics.samples import Samples

CHARGE_RANGE = (0.55, 1.9)  # over the flavor's charge: 1/Z_V of any lattice action is within it
ROUNDING = 1e-9  # exact data have no error to tell a zero by
SMALL_NU = 2.0  # sin(nu x) > 0 up to nu = pi, less room for the quasi-distribution's tail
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
        weights = operators.of(data.attrs).channels(p_f, p_i, data["am"].values)[0, 0]
        used = np.abs(weights) > 1e-12
        return cls(data, kinematics, samples, weights[used] @ scaled[:, used], scaled)

    @property
    def name(self) -> str:
        return "H" if self.scaled is None else "Pi_0(Gamma_0)"

    @property
    def sign(self) -> float:
        """-1 where the overall sign is wrong, which the other checks then leave to the charge's."""
        return np.sign(self.h[0, 0].real * _charge(self.data))

    @property
    def P3(self) -> float:
        return momentum_unit(self.data.attrs["L"])[2] * self.kinematics.P3

    @property
    def steps(self) -> list[int]:
        """The indices of the z that have a value at a small nu > 0."""
        nu = self.P3 * self.data["z"].values
        return np.flatnonzero(np.isfinite(self.h[0]) & (nu > 0) & (nu < SMALL_NU)).tolist()

    def margin(self, rows: np.ndarray) -> float:
        """By how much chance could have moved this value."""
        return significant(self.data) * float(self.samples.error(rows))

    def has(self, amplitude: int) -> bool:
        return self.scaled is not None and bool(np.isfinite(self.scaled[0, amplitude - 1, 0]))

    def local(self, amplitude: int) -> np.ndarray:
        assert self.scaled is not None
        return self.scaled[:, amplitude - 1, 0].real

    def quote(self, rows: np.ndarray) -> str:
        return f"{rows[0]:.3g} +- {self.samples.error(rows):.2g} in {self.kinematics.label}"

    def positive(self, name: str, rows: np.ndarray, what: str) -> Finding:
        if not abs(rows[0]) > max(self.margin(rows), ROUNDING):
            return Finding(name, "not done", f"{what}; that is too close to zero to tell")
        return Finding(name, "ok" if rows[0] > 0 else "warning", what)


def _charge(data: xr.Dataset) -> float:
    """1 for a flavor without a charge: whatever it is made of, its quark lines then count as positive."""
    return operators.of(data.attrs).charges.get(data.attrs["flavor"], 1)


def _first_done(findings: Iterable[Finding], name: str, needs: str) -> Finding:
    """Where one class or z is too noisy to tell, the next may not be."""
    undecided = []
    for finding in findings:
        if finding.status != "not done":
            return finding
        undecided.append(finding)
    return undecided[0] if undecided else Finding(name, "not done", f"it needs {needs}")


def probes(classes: Sequence[xr.Dataset]) -> list[Probe]:
    """Zero skewness first, then by abs(t) and P3."""
    ordered = sorted(classes, key=lambda data: (data["delta3"].item() != 0, -data["t_gev2"].item(), data["P3"].item()))
    return [probe for probe in map(Probe.of, ordered) if np.isfinite(probe.h[0, 0])]


def charge(known: Sequence[Probe]) -> Finding:
    if not known or known[0].data.attrs["flavor"] not in operators.of(known[0].data.attrs).charges:
        return Finding("charge", "not done", "it needs Pi_0(Gamma_0) or H, and a flavor with a charge")
    probe = known[0]
    expected, rows = _charge(probe.data), probe.h[:, 0].real
    what = (
        f"{probe.name} at z = 0 is {probe.quote(rows)}, where the {probe.data.attrs['flavor']} charge is {expected:g}"
    )
    finding = probe.positive("charge", rows / expected, what)
    share, margin = rows[0] / expected, probe.margin(rows / expected)
    plausible = CHARGE_RANGE[0] - margin < share < CHARGE_RANGE[1] + margin
    if finding.status == "ok" and probe.kinematics.frame == "forward" and not plausible:
        return Finding("charge", "warning", f"{what}. That is too far for Z_V")
    return finding


def direction_of_z(known: Sequence[Probe]) -> Finding:
    """Im h = -nu <x> at small nu, and quarks and antiquarks both add to <x>."""
    name = "direction of z"

    def at(probe: Probe, step: int) -> Finding:
        rows = probe.h[:, step].imag * probe.sign
        what = f"Im {probe.name} at z = {probe.data['z'].values[step]}, over the sign of the charge, is"
        return probe.positive(name, -rows, f"{what} {probe.quote(rows)}; quarks make it negative")

    findings = (at(probe, step) for probe in known for step in probe.steps)
    return _first_done(findings, name, f"0 < z P3 < {SMALL_NU:g}")


def direction_of_current(known: Sequence[Probe]) -> Finding:
    """Along axis 3 the current goes as P3 A1 - m^2 z A2, and a local current has no z A2."""
    name = "direction of the current"

    def of(probe: Probe) -> Finding:
        rows = (probe.local(1) - probe.data["am"].item() ** 2 / probe.P3 * probe.local(2)) * np.sign(probe.h[0, 0].real)
        what = f"A1 - m^2 z A2/P3 at z = 0, over the sign of the charge, is {probe.quote(rows)}"
        return probe.positive(name, rows, f"{what}; a current along P3 makes it positive")

    findings = (of(probe) for probe in known if probe.P3 and probe.has(1) and probe.has(2))
    return _first_done(findings, name, "P3 != 0 and the gamma_3 channels")


def polarized_projectors(known: Sequence[Probe]) -> Finding:
    name = "polarized projectors"

    def findings() -> Iterator[Finding]:
        for probe in known:
            flavor = probe.data.attrs["flavor"]
            index, sign = operators.of(probe.data.attrs).polarized_signs.get(flavor, (0, 0))
            if index and probe.has(index):
                rows = probe.local(index) * probe.sign
                what = f"A{index}(0) is {probe.quote(rows)}, and should be {'positive' if sign > 0 else 'negative'}"
                yield probe.positive(name, sign * rows, f"{what} for {flavor}")

    return _first_done(findings(), name, "polarized channels with a momentum transfer")


def phase_of_operator(known: Sequence[Probe]) -> Finding:
    """A phase at the wrong place on the operator moves the whole GPD by xi or 2 xi, which no symmetry sees."""
    name, moving = "phase of the operator", [probe for probe in known if probe.steps]
    level, skewed = ([probe for probe in moving if bool(probe.kinematics.delta3) == own] for own in (False, True))
    if not level or not skewed:
        return Finding(name, "not done", "it needs P3 != 0 and z != 0, both at zero and at non-zero skewness")
    probe = skewed[0]
    other = min(level, key=lambda other: abs(other.data["t_gev2"].item() - probe.data["t_gev2"].item()))
    x, x_level = _mean_x(probe), _mean_x(other)
    what = f"the slope of Im h gives <x> = {probe.quote(x)}, and {other.quote(x_level)}"
    margin = np.hypot(probe.margin(x), other.margin(x_level))
    shift, limit = abs(x[0] - x_level[0]), max(abs(probe.kinematics.xi) / 2, PHASE_SHIFT)
    if shift - margin > limit:
        return Finding(name, "warning", what)
    if not 2 * abs(probe.kinematics.xi) - margin > limit:
        return Finding(name, "not done", f"{what}; a wrong phase would not show at this skewness and error")
    return Finding(name, "ok", what)


def _mean_x(probe: Probe) -> np.ndarray:
    """From the phase of h, in which the bare operator's decay with z cancels."""
    step = probe.steps[0]
    return -np.angle(probe.h[:, step] / probe.h[:, 0]) / (probe.P3 * probe.data["z"].values[step])
