"""Whether a table of Z(z) belongs to these data, and is in the conventions that the settings say."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from gpdlib.config.renormalization import Renormalization
from gpdlib.datasets.classes import split
from gpdlib.perturbation.coupling import C_F
from gpdlib.perturbation.rimom import to_ratio
from gpdlib.perturbation.scheme import Scheme
from gpdlib.physics import operators
from gpdlib.physics.kinematics import HBAR_C
from gpdlib.stages.renormalization.settings import in_our_conventions, options_for
from gpdlib.statistics.samples import Samples, quadrature

Verdict = tuple[str, str]  # status and message
A = 0.3 * C_F / (2 * np.pi)  # a typical coupling: the margins allow for half or twice it
SIGMAS = 3
MASS_GEV = 0.45  # renormalized data grow, or at rest fall, more slowly than exp(this z)
STEP = A / 3  # the one-loop constants of two operators differ by about A
CHARGE = 0.2  # the share by which cutoff effects may move a renormalized charge
LONG_FM, SHORT_FM = 1.0, 0.35


def check_z_factors(quasi: xr.Dataset, table: xr.Dataset, **settings: Any) -> list[tuple[str, str, str]]:
    """(check, status, message) on the table's growth, its phase and its operator. Settings: `renormalization`."""
    options = options_for(quasi.attrs, table, settings)
    ours = in_our_conventions(table, options).sortby("z")
    ours = ours.isel(z=ours["z"].values * quasi.attrs["a_fm"] <= max(LONG_FM, 2 * quasi.attrs["a_fm"]))
    case = _Case.of(quasi, ours, options)
    growth, is_inverted = _growth(case)
    if is_inverted:  # the other checks say what would be left to mend
        mended = options.conventions.model_copy(update={"inverse": not options.conventions.inverse})
        ours = in_our_conventions(table, options.model_copy(update={"conventions": mended})).sel(z=ours["z"])
        case = _Case.of(quasi, ours, options)
    verdicts = {"growth": growth, "phase": _phase(case), "operator": _operator(case, table.attrs)}
    return [(f"{name} of Z", status, message) for name, (status, message) in verdicts.items()]


@dataclass(frozen=True)
class _Case:
    """The table and the slowest class at their common z. Each logarithm has its deviations in the rows after it."""

    options: Renormalization
    attrs: dict[Any, Any]
    z: np.ndarray
    ln_Z: np.ndarray
    ln_h: np.ndarray  # of the modulus
    slowest: xr.Dataset

    @classmethod
    def of(cls, quasi: xr.Dataset, table: xr.Dataset, options: Renormalization) -> "_Case":
        operator = operators.of(quasi.attrs)
        name = operator.forward or next(iter(operator.gpds))
        wanted = [own for own in quasi["definition"].values if options.insertion in (None, operator.kernels[own])]
        classes = sorted(split(quasi), key=lambda part: (part["frame"].item() != "forward", part["P3"].item()))
        each = (part.sel(definition=own) for part in classes for own in [*wanted, *quasi["definition"].values])
        slowest = next((one for one in each if np.isfinite(one[name].values).any()), classes[0].isel(definition=0))
        values = slowest[name].values
        z = np.intersect1d(table["z"].values, slowest["z"].values[np.isfinite(values) & (values != 0)])
        slowest, table = slowest.sel(z=z).compute(), table.sel(z=z)
        samples, Z = Samples.of(slowest), table["Z"].values
        h = np.abs(samples.stack(slowest, name, ["z"]))
        ln_Z = np.vstack(
            [np.log(np.abs(Z)) + 1j * np.unwrap(np.angle(Z)), (table["Z_shifts"] / table["Z"]).transpose("source", "z")]
        )
        return cls(options, quasi.attrs, z, ln_Z, np.vstack([np.log(h[0]), samples.deviations(h) / h[0]]), slowest)

    @property
    def z_gev(self) -> np.ndarray:
        return self.z * self.attrs["a_fm"] / HBAR_C

    @property
    def is_forward(self) -> bool:
        return self.slowest["frame"].item() == "forward"

    @property
    def ln_renormalized(self) -> np.ndarray:
        return np.vstack([self.ln_Z[0].real + self.ln_h[0], self.ln_Z[1:].real, self.ln_h[1:]])

    def one_loop(self) -> np.ndarray:
        """What the quark's vertex does to Z beside the Wilson line: Z is proportional to 1 over it."""
        if self.options.scheme != "rimom":
            return np.ones(len(self.z), complex)
        return 1 + A * to_ratio(Scheme.of(self.attrs | self.options.attributes(), self.definition), self.z_gev)

    @property
    def definition(self) -> str:
        """The one whose Dirac structure is the table's."""
        operator = operators.of(self.attrs)
        return next(name for name, kernel in operator.kernels.items() if self.options.insertion in (None, kernel))

    def mend(self, key: str) -> str:
        return f"set renormalization.conventions: {{{key}: {str(not getattr(self.options.conventions, key)).lower()}}}"


def _bounds(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    margin = SIGMAS * quadrature(rows[1:])
    return rows[0] - margin, rows[0] + margin


def _growth(case: _Case) -> tuple[Verdict, bool]:
    """Z must grow as the bare data decay. Also returns whether it looks inverted."""
    if len(case.z) < 2:
        return ("not done", "the growth of Z is not checked: that needs data at two z"), False
    Z, h, product = (rows - rows[:, :1] for rows in (case.ln_Z.real, case.ln_h, case.ln_renormalized))
    facts = f"from z = {case.z[0]} to {case.z[-1]} it changes by a factor {np.exp(Z[0, -1]):.3g}"
    facts += f", and the bare data by {np.exp(h[0, -1]):.3g}"
    if (_bounds(Z)[1] < -0.1).any() and Z[0, -1] < 0 and h[0, -1] < 0:
        return ("warning", f"the Z table looks inverted: {facts}. If it holds 1/Z, {case.mend('inverse')}"), True
    (low, high), allowed = _bounds(product), 0.3 + MASS_GEV * (case.z_gev - case.z_gev[0])
    doubt = f"{facts}. Is it of another lattice spacing, or another smearing of the Wilson line?"
    if (low > allowed).any() and Z[0, -1] > 0 and operators.of(case.attrs).forward:
        return ("warning", f"the Z table grows faster than the bare data decay: {doubt}"), False
    if (high < -allowed).any() and case.is_forward and not case.slowest["P3"].item():
        return ("warning", f"the Z table does not make up for the decay of the bare data at rest: {doubt}"), False
    return ("ok", f"the Z table fits the decay of the bare data: {facts}"), False


def _phase(case: _Case) -> Verdict:
    """In RI/MOM the quark's p_z gives Z a phase. The other schemes have next to none at one loop."""
    options, used = case.options, (case.z > 0) & (case.z_gev * HBAR_C <= max(SHORT_FM, case.attrs["a_fm"]))
    if not used.any():
        return "not done", f"the phase of Z is not checked: that needs a z between 0 and {SHORT_FM} fm"
    phase, expected = case.ln_Z.imag[:, used].mean(1), -np.angle(case.one_loop())[used].mean()
    facts = (
        f"up to z = {case.z[used][-1]} its mean phase is {phase[0]:+.3f}, and one loop gives about {expected + 0:+.3f}"
    )
    low, high = _bounds(phase * (np.sign(expected) or np.sign(phase[0])))
    if options.scheme != "rimom":
        if low > 0.2:
            return "warning", f"the Z table is too complex for the scheme {options.scheme}: {facts}. Is it in RI/MOM?"
        if low > 0.01:
            return "not done", f"one loop cannot tell whether a Z table in the scheme {options.scheme} is conjugated"
    elif abs(expected) < 0.01:
        if low > 0.05:
            return "warning", f"the Z table has a phase, which needs a p_z: {facts}. Check renormalization.pz_gev"
    elif high < -0.1 * abs(expected):
        advice = f"If it holds Z(-z), {case.mend('conjugate')}; otherwise pz_gev has the wrong sign"
        return "warning", f"the Z table looks conjugated: {facts}. {advice}"
    elif high < 0.3 * abs(expected):
        return (
            "warning",
            f"the Z table lacks its phase: {facts}. If it is a mean over both signs of p_z, it has no kernel",
        )
    elif low > 3.5 * abs(expected):
        return (
            "warning",
            f"the Z table has too large a phase: {facts}. Check pz_gev, and that exp(i p_z z) is divided out",
        )
    elif low < -0.1 * abs(expected):
        return "not done", f"the Z table is too noisy to tell whether it is conjugated: {facts}"
    return "ok", f"the Z table has the expected phase: {facts}"


def _operator(case: _Case, about: dict[Any, Any]) -> Verdict:
    """The operators share the Wilson line, so their tables differ by little more than a step from z = 0 to z = a.

    With the right table the renormalized data are smooth there, and a conserved charge is what it should be.
    """
    operator, product, options = operators.of(case.attrs), case.ln_renormalized, case.options
    named = [
        word
        for word in re.findall("[a-z]+", about.get("file", "").rpartition("/")[2].lower())
        if word in operators.NAMES
    ]
    if named and operator.name not in named:
        return (
            "warning",
            f"the Z table's file is named for the {named[0]} operator, and the data are of the {operator.name}",
        )
    charge = abs(operator.charges.get(case.attrs["flavor"], 0))
    if charge and case.is_forward and case.z[:1].tolist() == [0]:
        low, high = _bounds(product[:, 0])
        if low > np.log(charge * (1 + CHARGE)) or high < np.log(charge * (1 - CHARGE)):
            found = f"Z(0) times the bare charge is {np.exp(product[0, 0]):.3g}, not {charge:g}"
            return "warning", f"the Z table may be of another operator, or the data of another flavor: {found}"
    if "operator" in about:
        return "ok", f"the Z factors were made for the {operator.name} operator"
    unknown = f"the data cannot tell whether the Z table is of the {operator.name} operator"
    is_own = operator.kernels[case.slowest["definition"].item()] == operator.kernels[case.definition]
    is_slow = case.is_forward and case.slowest["P3_gev"].item() * case.attrs["a_fm"] / HBAR_C < 1
    if options.scheme != "rimom" or not (is_slow and is_own and case.z[:3].tolist() == [0, 1, 2]):
        return "not done", f"{unknown}: that needs RI/MOM, and forward data of its insertion at z = 0, 1 and 2"
    smooth = np.array([-1, 4 / 3, -1 / 3])  # the step that is left beside a term in z^2
    step = product[:, :3] @ smooth
    step[0] += np.log(np.abs(case.one_loop()[:3])) @ smooth
    facts = f"the renormalized data step by {step[0]:+.1%} from z = 0 to z = a, beyond one loop"
    low, high = _bounds(step * np.sign(step[0]))
    if low > STEP:
        return "warning", f"the Z table may be of another operator than the {operator.name}: {facts}"
    if high > STEP:
        return "not done", f"{unknown}: {facts}, with an error of {quadrature(step[1:]):.1%}"
    return "not done", f"{unknown}: {facts}, and only a step above {STEP:.1%} would expose another"
