"""A GPD model, and the bare amplitudes that follow from it.

Each GPD is a double distribution times a dipole form factor. It reaches the lattice through the one-loop ratio-scheme
relation in coordinate space, which shares no code with the matching in x that later undoes it.
"""

from dataclasses import replace
from functools import cache

import numpy as np

from gpdlib.perturbation.coupling import C_F
from gpdlib.physics import operators
from gpdlib.physics.kinematics import HBAR_C, Invariants, Kinematics
from gpdlib.physics.operators import Operator
from gpdlib.physics.operators.operator import Terms
from gpdlib.simulation.settings import Simulation
from gpdlib.simulation.shape import Shape

MU_GEV = 2.0
Z_V, DELTA_M_GEV = 0.8, 0.35  # the bare operator is the renormalized one times exp(-delta_m |z|)/Z_V
#: The Wilson line that runs: the parameters of self-renormalization, with f(z) = F_GEV2 z and three flavors.
K, M0_GEV, F_GEV2, LAMBDA_GEV, D, B0 = 0.6, -0.1, 0.02, 0.1, -0.08183, 9
#: Each GPD's form factor: the value at t = 0, and the mass in GeV. E_tilde has a pion pole besides.
DIPOLES = {"H": (1.0, 1.5), "E": (2.7, 1.1), "H_tilde": (1.25, 1.3), "E_tilde": (1.25, 1.3)}
DIPOLES |= {"H_T": (1.0, 1.4), "E_T": (2.0, 1.2), "H_T_tilde": (-0.5, 1.1), "E_T_tilde": (1.5, 1.2)}
#: By kernel, the constant and the coefficient of L: in the triangle diagram, and at rest.
TRIANGLE = {"gamma0": (1, -1), "gamma0_gamma5": (1, -1), "gamma3_gamma5": (3, -1), "tensor": (0, 0)}
AT_REST = {"gamma0": (2.5, 1.5), "gamma0_gamma5": (2.5, 1.5), "tensor": (2, 2)}
SUBLEADING = 0.02  # the other amplitudes, relative to the first
INVARIANT = "lorentz_invariant"


def operator_of(settings: Simulation) -> Operator:
    """The model is of the first operator. `each_operator` makes each the first in turn."""
    return operators.get(settings.operator[0], settings.hadron)


def each_operator(settings: Simulation) -> dict[str, Simulation]:
    return {name: settings.model_copy(update={"operator": [name]}) for name in settings.operator}


def shape(settings: Simulation, gpd: str) -> Shape:
    operator = operator_of(settings)
    beta = settings.beta + (gpd != operator.leading)
    return Shape(settings.alpha, beta, settings.antiquarks, operator.gpds[gpd].odd_in_xi)


def form_factor(gpd: str, t_gev2: float) -> float:
    value, mass = DIPOLES[gpd]
    return value / (1 - t_gev2 / mass**2) ** 2


def parts(settings: Simulation, gpd: str, t_gev2: float) -> list[tuple[float, Shape]]:
    """The GPD as a sum of shapes. It is exactly linear in the distortion, which leaves the charge alone."""
    operator, size = operator_of(settings), form_factor(gpd, t_gev2)
    if gpd in operator.pion_poles:
        size *= 4 * settings.nucleon_mass_gev**2 / (settings.pion_mass_gev**2 - t_gev2)
    own, distortion = shape(settings, gpd), settings.distortion
    if not distortion:
        return [(size, own)]
    growth = -t_gev2 if gpd == operator.forward else 1
    return [(size * (1 + distortion * (growth - 1)), own), (size * distortion, replace(own, beta=own.beta / 2))]


def in_x(settings: Simulation, gpd: str, t_gev2: float, x: np.ndarray, xi: float = 0) -> np.ndarray:
    return np.sum([size * own.in_x(x, xi) for size, own in parts(settings, gpd, t_gev2)], 0)


def moment(settings: Simulation, gpd: str, t_gev2: float, n: int = 0) -> float:
    """At zero skewness. n = 0 is the form factor."""
    return sum(size * own.moment(n) for size, own in parts(settings, gpd, t_gev2))


def _at_rest(settings: Simulation) -> tuple[float, float]:
    return AT_REST[operator_of(settings).kernels[INVARIANT]]


def rest_frame_coefficient(settings: Simulation, z: np.ndarray) -> np.ndarray:
    """From the ratio scheme to MS-bar."""
    L = 2 * np.log(np.maximum(np.abs(z), 1) * settings.a_fm / HBAR_C * MU_GEV / 2) + 2 * np.euler_gamma
    n0, n1 = _at_rest(settings)
    return 1 + (z != 0) * settings.alpha_s * C_F / (2 * np.pi) * (n0 + n1 * L)


def bare_factor(settings: Simulation, z: np.ndarray) -> np.ndarray:
    """Bare over ratio-scheme data."""
    if settings.wilson_line == "constant":
        return np.exp(-DELTA_M_GEV * settings.a_fm / HBAR_C * np.abs(z)) / Z_V
    a = settings.a_fm / HBAR_C
    log, power = np.log(a * LAMBDA_GEV), 2 * C_F * _at_rest(settings)[1] / B0
    ends = np.where(z != 0, (-log / np.log(MU_GEV / LAMBDA_GEV)) ** power * (1 + D / log), 1)
    line = np.exp((K / (a * log) + M0_GEV + F_GEV2 * a) * a * np.abs(z))
    return line * ends * rest_frame_coefficient(settings, z) / Z_V


def renormalized(settings: Simulation, kinematics: Kinematics, definition: str = INVARIANT) -> dict[str, np.ndarray]:
    """The quasi-GPDs in the ratio scheme, for z = 0..z_max."""
    operator, z, gev = operator_of(settings), np.arange(settings.z_max + 1), HBAR_C / settings.a_fm
    k = kinematics.invariants(settings.am, settings.L)
    where = tuple(k.P3 * z), skewness(kinematics), tuple(np.maximum(z, 1) / gev * MU_GEV)
    loop = settings.alpha_s, TRIANGLE[operator.kernels[definition]]
    return {
        gpd: np.sum(
            [size * _on_lattice(own, *where, *loop) for size, own in parts(settings, gpd, float(k.t) * gev**2)], 0
        )
        for gpd in operator.gpds
    }


@cache
def _on_lattice(
    own: Shape, nu: tuple[float, ...], xi: float, z_mu: tuple[float, ...], alpha_s: float, triangle: tuple[int, int]
) -> np.ndarray:
    return own.on_lattice(np.array(nu), xi, np.array(z_mu), alpha_s, triangle)


def skewness(kinematics: Kinematics) -> float:
    """At P3 = 0 there is none, and the model has no use for one."""
    return kinematics.xi if kinematics.P3 else 0.0


def amplitudes(settings: Simulation, kinematics: Kinematics) -> np.ndarray:
    """The bare scaled amplitudes (amplitude, z = 0..z_max), with the symmetries that real ones have."""
    operator, z = operator_of(settings), np.arange(settings.z_max + 1)
    gpds, is_odd = renormalized(settings, kinematics), np.isin(operator.amplitudes, operator.odd_in_xi)
    powers = np.array(operator.z_powers)[:, None]
    if not operator.charges:  # no second-class currents: G_P is then E_tilde's moment, and E_T_tilde has none
        powers = np.maximum(powers, is_odd[:, None])
    odd = np.where(is_odd, skewness(kinematics), 1)
    scaled = SUBLEADING * odd[:, None] * (1j * z) ** powers / 4.0 ** (powers > 1) * gpds[operator.leading]
    k = kinematics.invariants(settings.am, settings.L)
    k = k if k.P3 else k._replace(delta3=0)

    def make_up(amplitude: int, terms: Terms, wanted: np.ndarray) -> None:
        others = sum(c * scaled[i - 1] for i, c in terms.items() if i != amplitude)
        scaled[amplitude - 1] = (wanted - others) / terms[amplitude]

    # The amplitude that dominates a GPD makes up what it lacks. The system is triangular, so as many sweeps solve it.
    for gpd in [*gpds] * len(gpds):
        terms = _terms(operator, INVARIANT, gpd, k) or _terms(operator, INVARIANT, gpd, k._replace(delta3=1))
        make_up(operator.gpds[gpd].amplitude, terms, gpds[gpd])
    # A definition with a kernel of its own has an amplitude of its own.
    for definition in {operator.at_rest(name) for name in operator.definitions} - {INVARIANT}:
        for gpd, wanted in renormalized(settings, kinematics, definition).items():
            terms, common = (_terms(operator, name, gpd, k) for name in (definition, INVARIANT))
            for amplitude in (i for i in terms if terms[i] != common[i]):
                make_up(amplitude, terms, wanted)
    return scaled * bare_factor(settings, z)


def _terms(operator: Operator, definition: str, gpd: str, k: Invariants) -> Terms:
    """Empty where the GPD does not exist."""
    found = operator.definition(definition, k)
    terms = found if isinstance(found, str) else found[gpd]
    return {} if isinstance(terms, str) else terms
