"""The axial operator in a nucleon: eight amplitudes, H_tilde and E_tilde (after arXiv:2310.13114)."""

from collections.abc import Mapping

import numpy as np

from gpdlib.physics.dirac import EPSILON, GAMMA, GAMMA_5, METRIC, ONE, TO_EUCLIDEAN, in_units_of_mass, slash, traces
from gpdlib.physics.kinematics import Invariants
from gpdlib.physics.operators.operator import GPD, Coefficients, Operator, Terms
from gpdlib.physics.targets import NUCLEON


def channels(p_f: np.ndarray, p_i: np.ndarray, m: np.ndarray) -> np.ndarray:
    """Pi of the Euclidean gamma_mu gamma_5, for each of the eight structures."""
    P, delta, z = in_units_of_mass(p_f, p_i, m)
    normal = np.einsum("mabc,...a,...b,...c->...m", EPSILON, P * METRIC, z * METRIC, delta * METRIC)
    z_slash, vectors = slash(z)[..., None, :, :], [v[..., None, None] for v in (P, z, delta)]
    structures = [1j * normal[..., None, None] * ONE, GAMMA @ GAMMA_5]
    structures += [v * matrix for matrix in (GAMMA_5, z_slash @ GAMMA_5) for v in vectors]
    return TO_EUCLIDEAN[:, None, None] * traces(p_f, p_i, m, structures)


def definition(name: str, k: Invariants) -> Coefficients:
    """`gamma3` keeps the structures along z^mu, which a light-like z would drop."""
    along_z = -(k.m**2) * (name == "gamma3")
    H: Terms = {2: 1, 6: k.P3, 7: along_z, 8: k.delta3}
    if not k.delta3:
        return {"H_tilde": H, "E_tilde": "it drops out of the matrix element at zero skewness, though G_P does not"}
    return {"H_tilde": H, "E_tilde": {3: 2 * k.P3 / k.delta3, 4: 2 * along_z / k.delta3, 5: 2}}


def form_factors(local: Mapping[str, np.ndarray], t_over_m2: np.ndarray) -> dict[str, np.ndarray]:
    """From the amplitudes where the data have them. Tables of GPDs, and some channels, give only the GPDs."""
    pairs = {name: (local.get(name, local[gpd]), local[gpd]) for name, gpd in (("G_A", "H_tilde"), ("G_P", "E_tilde"))}
    return {name: other if np.isnan(own).all() else own for name, (own, other) in pairs.items()}


OPERATORS = (
    Operator(
        name="axial",
        target=NUCLEON,
        insertions=("05", "15", "25", "35"),
        kernels={"lorentz_invariant": "gamma0_gamma5", "gamma3": "gamma3_gamma5"},
        z_powers=(1, 0, 0, 1, 0, 1, 2, 1),
        odd_in_xi=(3, 4, 8),
        gpds={
            "H_tilde": GPD(r"\widetilde{H}", r"\widetilde{A}", 2),
            "E_tilde": GPD(r"\widetilde{E}", r"\widetilde{B}", 5, needs_skewness=True),
        },
        channels=channels,
        definition=definition,
        form_factors=form_factors,
        symbols={"G_A": "G_A", "G_P": "G_P", "g_A": "g_A"},
        forward="H_tilde",
        charge_name="g_A",
        antiquark_sign=1,
        charges={},
        polarized_signs={},
        local_signs={"u-d": (1, 1), "u+d": (1, 1), "u": (1, 1), "d": (-1, -1)},
        moment_names={"H_tilde": "A_tilde", "E_tilde": "B_tilde"},
        densities={"helicity": (0, {"H_tilde": 0})},
        at_zero={"g_A": ("G_A", "axial charge G_A(0)", "1")},
        least_pions=3,
        pion_poles=("G_P", "E_tilde"),
        compton_sign=1,
        local={"G_A": {2: 1}, "G_P": {5: 2}},
    ),
)
