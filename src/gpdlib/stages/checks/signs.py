"""Signs that physics fixes. Each is read off the class with the smallest abs(t) that shows it, where it is surest."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from gpdlib.datasets.determined import Determined
from gpdlib.physics import operators
from gpdlib.physics.kinematics import Kinematics, momentum_unit
from gpdlib.physics.operators.operator import Terms
from gpdlib.stages.checks.finding import Finding, significant
from gpdlib.statistics.samples import Samples

CHARGE_RANGE = (0.55, 1.9)  # over the flavor's charge: 1/Z_V of any lattice action is within it
ROUNDING = 1e-9  # exact data have no error to tell a zero by
SMALL_NU = 2.0  # sin(nu x) > 0 up to nu = pi, less room for the quasi-distribution's tail
PHASE_SHIFT = 0.15  # the least shift of <x> that a change of t and xi does not explain


@dataclass(frozen=True)
class Probe:
    """One class's rows. `h` (row, z) is Pi_0(Gamma_0), which no convention for gamma_k or Gamma_k touches, or a GPD."""

    data: xr.Dataset
    kinematics: Kinematics
    samples: Samples
    name: str
    h: np.ndarray
    determined: Determined | None

    @classmethod
    def of(cls, data: xr.Dataset, gpd: str | None = None) -> "Probe | None":
        """A GPD is the leading one by default, in the first definition that the class has. None if it has none."""
        kinematics, samples, operator = Kinematics.of(data), Samples.of(data), operators.of(data.attrs)
        name, determined = gpd or operator.leading, Determined.of(data, samples) if "A_scaled" in data else None
        candidates: list[np.ndarray | None] = []
        if determined is None:
            candidates += list(samples.stack(data, name, ("definition", "z")).swapaxes(0, 1)) if name in data else []
        elif operator.charges and not gpd:
            name, candidates = "Pi_0(Gamma_0)", [determined.value(_temporal(data, samples)[:, 0].real)]
        else:
            invariants = kinematics.invariants(samples.stack(data, "am"), data.attrs["L"])
            for terms in (operator.definition(definition, invariants) for definition in operator.definitions):
                if not isinstance(terms, str) and not isinstance(own := terms[name], str):
                    candidates.append(determined.value(determined.coefficients(own)))
        found = [h for h in candidates if h is not None and np.isfinite(h[0].real).any()]
        return cls(data, kinematics, samples, name, found[0], determined) if found else None

    @property
    def is_local(self) -> bool:
        """Whether h starts at z = 0."""
        return bool(self.data["z"].values[0] == 0 and np.isfinite(self.h[0, 0].real))

    @property
    def norm(self) -> float:
        """Re h at its first z."""
        return self.h[0].real[np.isfinite(self.h[0].real)][0]

    @property
    def sign(self) -> float:
        """-1 where the overall sign is wrong, which the other checks then leave to the charge's."""
        return np.sign(self.norm * (_charge(self.data) or 1))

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

    def local(self, coefficients: np.ndarray | Terms) -> np.ndarray | None:
        """The real part of a combination of amplitudes at z = 0, if it is determined."""
        if self.determined is None or not self.is_local:
            return None
        rows = self.determined.coefficients(coefficients) if isinstance(coefficients, dict) else coefficients
        value = self.determined.value(rows)
        return None if value is None else value[:, 0].real

    def quote(self, rows: np.ndarray) -> str:
        return f"{rows[0]:.3g} +- {self.samples.error(rows):.2g} in {self.kinematics.label}"

    def positive(self, name: str, rows: np.ndarray, what: str) -> Finding:
        if not abs(rows[0]) > max(self.margin(rows), ROUNDING):
            return Finding(name, "not done", f"{what}; that is too close to zero to tell")
        return Finding(name, "ok" if rows[0] > 0 else "warning", what)


def _temporal(data: xr.Dataset, samples: Samples) -> np.ndarray:
    """The coefficients (row, projector, amplitude) of the first insertion's channels, in one setup of the class."""
    across, _, along = momentum_unit(data.attrs["L"])
    p_f, p_i = Kinematics.of(data).momenta() * [across, across, along]
    rows = operators.of(data.attrs).channels(p_f, p_i, samples.stack(data, "am"))[:, 0]
    return np.where(np.abs(rows) > 1e-12, rows, 0)


def _charge(data: xr.Dataset) -> float:
    """The flavor's charge, or else its sign; 0 if neither is known."""
    operator, flavor = operators.of(data.attrs), data.attrs["flavor"]
    return operator.charges.get(flavor) or operator.local_signs.get(flavor, (0, 0))[len(operator.projectors) > 1]


def _first_done(findings: Iterable[Finding], name: str, needs: str) -> Finding:
    """Where one class or z is too noisy to tell, the next may not be."""
    undecided = []
    for finding in findings:
        if finding.status != "not done":
            return finding
        undecided.append(finding)
    return undecided[0] if undecided else Finding(name, "not done", f"it needs {needs}")


def ordered(classes: Sequence[xr.Dataset]) -> list[xr.Dataset]:
    """Zero skewness first, then by abs(t) and P3."""
    return sorted(classes, key=lambda data: (data["delta3"].item() != 0, -data["t_gev2"].item(), data["P3"].item()))


def probes(classes: Sequence[xr.Dataset]) -> list[Probe]:
    return [probe for probe in map(Probe.of, ordered(classes)) if probe]


def charge(known: Sequence[Probe]) -> Finding:
    probe = next((probe for probe in known if probe.is_local), None)
    if probe is None or not _charge(probe.data):
        return Finding("charge", "not done", "it needs Pi_0(Gamma_0) or the leading GPD at z = 0, and a known flavor")
    expected, rows, flavor = _charge(probe.data), probe.h[:, 0].real, probe.data.attrs["flavor"]
    conserved = bool(operators.of(probe.data.attrs).charges)
    value = f"{expected:g}" if conserved else "positive" if expected > 0 else "negative"
    what = f"{probe.name} at z = 0 is {probe.quote(rows)}, where the {flavor} charge is {value}"
    finding = probe.positive("charge", rows / expected, what)
    share, margin = rows[0] / expected, probe.margin(rows / expected)
    plausible = CHARGE_RANGE[0] - margin < share < CHARGE_RANGE[1] + margin
    if finding.status == "ok" and probe.kinematics.frame == "forward" and conserved and not plausible:
        return Finding("charge", "warning", f"{what}. That is too far for Z_V")
    return finding


def direction_of_z(known: Sequence[Probe]) -> Finding:
    """Im h = -nu <x> at small nu, and <x> has the sign of the charge."""
    name = "direction of z"

    def at(probe: Probe, step: int) -> Finding:
        rows = probe.h[:, step].imag * np.sign(probe.norm)
        what = f"Im {probe.name} at z = {probe.data['z'].values[step]}, over the sign of the charge, is"
        return probe.positive(name, -rows, f"{what} {probe.quote(rows)}; quarks make it negative")

    findings = (at(probe, step) for probe in known for step in probe.steps)
    return _first_done(findings, name, f"0 < z P3 < {SMALL_NU:g}")


def direction_of_current(known: Sequence[Probe]) -> Finding:
    """Along axis 3 the current goes as P3 A1 - m^2 z A2, and a local current has no z A2."""
    name = "direction of the current"

    def findings() -> Iterator[Finding]:
        for probe in (probe for probe in known if probe.P3):
            if (rows := probe.local({1: 1, 2: -(probe.data["am"].item() ** 2) / probe.P3})) is not None:
                rows = rows * np.sign(probe.norm)
                what = f"A1 - m^2 z A2/P3 at z = 0, over the sign of the charge, is {probe.quote(rows)}"
                yield probe.positive(name, rows, f"{what}; a current along P3 makes it positive")

    return _first_done(findings(), name, "P3 != 0 and the gamma_3 channels")


def polarized_projectors(known: Sequence[Probe]) -> Finding:
    name = "polarized projectors"

    def findings() -> Iterator[Finding]:
        for probe in known:
            flavor = probe.data.attrs["flavor"]
            index, sign = operators.of(probe.data.attrs).polarized_signs.get(flavor, (0, 0))
            if index and (found := _polarized(probe, index)):
                rows = found[1] * probe.sign
                what = f"{found[0]} is {probe.quote(rows)}, and should be {'positive' if sign > 0 else 'negative'}"
                yield probe.positive(name, sign * rows, f"{what} for {flavor}")

    return _first_done(findings(), name, "polarized channels with a momentum transfer")


def _polarized(probe: Probe, index: int) -> tuple[str, np.ndarray] | None:
    """That amplitude at z = 0. With gamma_0 alone, the polarized channel that it dominates stands in."""
    if (rows := probe.local({index: 1})) is not None:
        return f"A{index}(0)", rows
    channels = _temporal(probe.data, probe.samples)[:, 1:]
    own = channels[:, np.abs(channels[0, :, index - 1]).argmax()]
    if not own[0, index - 1] or (rows := probe.local((own / own[:, [index - 1]]).real)) is None:
        return None
    return f"Pi_0(Gamma_k) at z = 0, over its coefficient of A{index},", rows


def phase_of_operator(known: Sequence[Probe]) -> Finding:
    """A phase at the wrong place on the operator moves the whole GPD by xi or 2 xi, which no symmetry sees."""
    name, moving = "phase of the operator", [probe for probe in known if probe.steps and probe.is_local]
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
