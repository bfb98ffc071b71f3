"""The vector operator (arXiv:2209.05373): eight amplitudes, H and E in a nucleon; three and H in a pion."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from gpdlib.physics.dirac import I_SIGMA, METRIC, ONE, TO_EUCLIDEAN, Z_DIRECTION, in_units_of_mass, traces
from gpdlib.physics.kinematics import Invariants, on_shell
from gpdlib.physics.operators.operator import GPD, Coefficients, Operator, longitudinal_ratio, no_frame
from gpdlib.physics.targets import NUCLEON, PION


def channels(p_f: np.ndarray, p_i: np.ndarray, m: np.ndarray) -> np.ndarray:
    """Pi_mu(Gamma) = K Tr[Gamma Lambda(p_f) F_mu Lambda(p_i)] for each of the eight structures in F."""
    P, delta, z = in_units_of_mass(p_f, p_i, m)
    sigma_z, sigma_delta = (np.einsum("mnab,...n->...mab", I_SIGMA, v * METRIC) for v in (z, delta))
    sigma_z_delta = np.einsum("...m,...mab->...ab", z * METRIC, sigma_delta)[..., None, :, :]
    P, delta, z = (v[..., None, None] for v in (P, delta, z))
    structures = [P * ONE, z * ONE, delta * ONE, sigma_z, sigma_delta, *(v * sigma_z_delta for v in (P, z, delta))]
    return TO_EUCLIDEAN[:, None, None] * traces(p_f, p_i, m, structures)


def definition(name: str, k: Invariants) -> Coefficients | str:
    """H, and H + E, at any skewness. The paper's gamma_0 forms collapse to these once the hadrons are on shell."""
    H: dict[int, np.ndarray | float]
    total: dict[int, np.ndarray | float]
    if name == "lorentz_invariant":
        ratio = longitudinal_ratio(k)
        if ratio is None:
            return "it needs P3 != 0 when Delta3 != 0"
        H, total = {1: 1, 3: ratio}, {5: 2, 6: 2 * k.P3, 8: 2 * k.delta3}
    else:
        n3, n0, P0, delta0 = k.target_frame(name)
        if n3 == 0:
            return no_frame(name)
        r = delta0 / P0
        H = {1: 1, 3: r, 4: r * k.m**2 / (2 * n3), 6: -k.t / (2 * n3), 8: -r * k.t / (2 * n3)}
        total = {5: 2, 6: 2 * P0 * n0 / n3, 8: 2 * delta0 * n0 / n3}
        if name == "gamma0_asymmetric":
            total[4] = -(k.m**2) / n3
    return {"H": H, "E": {i: total.get(i, 0) - H.get(i, 0) for i in H | total}}


def form_factors(local: Mapping[str, np.ndarray], t_over_m2: np.ndarray) -> dict[str, np.ndarray]:
    F1, F2 = local["H"], local["E"]
    # Forward data have no F2, and G_E does not need it there.
    return {"F1": F1, "F2": F2, "G_E": F1 + np.where(t_over_m2 == 0, 0, t_over_m2 / 4 * F2), "G_M": F1 + F2}


_IN_NUCLEON = Operator(
    name="vector",
    target=NUCLEON,
    insertions=("0", "1", "2", "3"),
    kernels=dict.fromkeys(("lorentz_invariant", "gamma0_symmetric", "gamma0_asymmetric"), "gamma0"),
    z_powers=(0, 1, 0, 1, 0, 1, 2, 1),
    odd_in_xi=(3, 4, 8),
    gpds={"H": GPD("H", "A", 1, d_term=1), "E": GPD("E", "B", 5, d_term=-1)},
    channels=channels,
    definition=definition,
    form_factors=form_factors,
    symbols={"F1": "F_1", "F2": "F_2", "G_E": "G_E", "G_M": "G_M", "g_V": "g_V"},
    forward="H",
    charge_name="g_V",
    antiquark_sign=-1,
    charges={"u-d": 1, "u+d": 3, "u": 2, "d": 1},
    polarized_signs={"u-d": (5, 1), "u+d": (5, 1), "u": (5, 1), "d": (5, -1)},
    local_signs={},
    moment_names={"H": "A", "E": "B"},
    densities={"q": (0, {"H": 0}), "distortion": (1, {"E": 1})},
    at_zero={"magnetic_moment": ("G_M", "magnetic moment G_M(0)", "e/(2m), with the data's own mass")},
    angular_momentum=("H", "E"),
    compton_sign=-1,
)


def pion_channels(p_f: np.ndarray, p_i: np.ndarray, m: np.ndarray) -> np.ndarray:
    """The ratio tends to the matrix element over 2 sqrt(E_f E_i). There is one projector, labelled 0."""
    f, i = on_shell(p_f, m), on_shell(p_i, m)
    structures = np.stack([(f + i) / 2, m[..., None] ** 2 * Z_DIRECTION, f - i], axis=-1)
    return (TO_EUCLIDEAN[:, None] * structures / np.sqrt(f[..., 0] * i[..., 0])[..., None, None])[..., None, :]


def pion_definition(name: str, k: Invariants) -> Coefficients | str:
    if name == "lorentz_invariant":
        ratio = longitudinal_ratio(k)
        return "it needs P3 != 0 when Delta3 != 0" if ratio is None else {"H": {1: 1, 3: ratio}}
    _, _, P0, delta0 = k.target_frame(name)
    return {"H": {1: 1, 3: delta0 / P0}}


_IN_PION = replace(
    _IN_NUCLEON,
    target=PION,
    z_powers=(0, 1, 0),
    odd_in_xi=(3,),
    gpds={"H": _IN_NUCLEON.gpds["H"]},
    channels=pion_channels,
    definition=pion_definition,
    form_factors=lambda local, t_over_m2: {"F1": local["H"]},
    charges={"u-d": 1, "u": 1, "d": -1},  # of the pi+; u-d is normalized to one valence quark
    polarized_signs={},
    moment_names={"H": "A"},
    densities={"q": (0, {"H": 0})},
    at_zero={},
    angular_momentum=(),
)
OPERATORS = (_IN_NUCLEON, _IN_PION)
