"""The tensor operator (after arXiv:2505.11288): twelve amplitudes and four GPDs; in a pion three and one."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from gpdlib.physics.dirac import (
    EPSILON,
    EUCLIDEAN,
    GAMMA,
    GAMMA_5,
    I_SIGMA,
    METRIC,
    ONE,
    in_units_of_mass,
    slash,
    traces,
)
from gpdlib.physics.kinematics import Invariants
from gpdlib.physics.operators.operator import GPD, Coefficients, Operator, Terms, no_frame
from gpdlib.physics.targets import NUCLEON, PION

INSERTIONS = ("01", "02", "03", "12", "31", "32")
_MU, _NU = np.array([list(map(int, name)) for name in INSERTIONS]).T


def _expansion(basis: np.ndarray) -> np.ndarray:
    """Each Euclidean gamma_mu gamma_nu as a sum over the six independent matrices of basis[mu, nu]."""
    return np.einsum("iab,jab->ij", EUCLIDEAN[_MU] @ EUCLIDEAN[_NU], basis[_MU, _NU].conj()) / 4


def _wedge(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """a^mu b^nu - a^nu b^mu for the six pairs. Both are (..., mu, row, column)."""
    return a[..., _MU, :, :] * b[..., _NU, :, :] - a[..., _NU, :, :] * b[..., _MU, :, :]


def channels(p_f: np.ndarray, p_i: np.ndarray, m: np.ndarray) -> np.ndarray:
    """Pi of the Euclidean gamma_mu gamma_nu, from the twelve structures of i sigma^{mu nu} gamma_5."""
    P, delta, z = in_units_of_mass(p_f, p_i, m)
    duals = [
        np.einsum("iab,...a,...b->...i", EPSILON[_MU, _NU], a * METRIC, b * METRIC) for a, b in ((P, z), (z, delta))
    ]
    z_slash = slash(z)[..., None, :, :]
    P, delta, z = (v[..., None, None] for v in (P, delta, z))
    planes = [_wedge(P, z), _wedge(P, delta), _wedge(z, delta)]
    structures = [plane * GAMMA_5 for plane in planes] + [_wedge(GAMMA @ GAMMA_5, v) for v in (P, z, delta)]
    structures += [plane * (z_slash @ GAMMA_5) for plane in planes] + [I_SIGMA[_MU, _NU] @ GAMMA_5]
    structures += [1j * dual[..., None, None] * ONE for dual in duals]
    return np.einsum("ij,...jkn->...ikn", _expansion(I_SIGMA @ GAMMA_5), traces(p_f, p_i, m, structures))


def definition(name: str, k: Invariants) -> Coefficients | str:
    """The projection on z_a i sigma^{a j}. A light-like z leaves `boosted` = (P3, Delta3), and nothing of order z^2."""
    boosted: tuple[Any, Any]
    z2: Any
    boosted, z2, tilted = (k.P3, k.delta3), 0.0, 0.0
    if name != "lorentz_invariant":
        n3, n0, P0, delta0 = k.target_frame(name)
        if n3 == 0:
            return no_frame(name)
        boosted, z2 = (P0 * n0 / n3, delta0 * n0 / n3), -(k.m**2) / n3
        tilted = z2 * (name == "sigma3j_asymmetric")  # there P_perp = -Delta_perp/2
    H: Terms = {2: -k.t / (2 * k.m**2), 4: 1, 8: -k.delta3, 10: 1}
    return {
        "H_T": H,
        "E_T": {2: 2, 4: -1, 8: boosted[1] + 2 * tilted},
        "H_T_tilde": {2: -1, 8: -tilted, 11: tilted / 2, 12: z2},
        "E_T_tilde": {6: -2, 8: -2 * boosted[0]},
    }


def form_factors(local: Mapping[str, np.ndarray], t_over_m2: np.ndarray) -> dict[str, np.ndarray]:
    A, B, A_tilde = local["H_T"], local["E_T"], local["H_T_tilde"]
    return {"A_T10": A, "B_T10": B, "A_T10_tilde": A_tilde, "B_T10_bar": 2 * A_tilde + B}


_IN_NUCLEON = Operator(
    name="tensor",
    target=NUCLEON,
    insertions=INSERTIONS,
    kernels=dict.fromkeys(("lorentz_invariant", "sigma3j_symmetric", "sigma3j_asymmetric"), "tensor"),
    z_powers=(1, 0, 1, 0, 1, 0, 2, 1, 2, 0, 1, 1),
    odd_in_xi=(1, 6, 8, 9, 11),
    gpds={
        "H_T": GPD("H_T", "A_T", 10),
        "E_T": GPD("E_T", "B_T", 4),
        "H_T_tilde": GPD(r"\widetilde{H}_T", r"\widetilde{A}_T", 2),
        "E_T_tilde": GPD(r"\widetilde{E}_T", r"\widetilde{B}_T", 6, odd_in_xi=True),
    },
    channels=channels,
    definition=definition,
    form_factors=form_factors,
    symbols={
        "A_T10": "A_{T10}",
        "B_T10": "B_{T10}",
        "A_T10_tilde": r"\widetilde{A}_{T10}",
        "B_T10_bar": r"\overline{B}_{T10}",
        "g_T": "g_T",
        "kappa_T": r"\kappa_T",
        "E_T_bar": r"\overline{E}_T",
    },
    forward="H_T",
    charge_name="g_T",
    antiquark_sign=-1,
    charge_runs=True,
    charges={},
    polarized_signs={},
    local_signs={"u-d": (1, 1), "u+d": (1, 1), "u": (1, 1), "d": (0, -1)},
    moment_names={
        "H_T": "A_T",
        "E_T": "B_T",
        "H_T_tilde": "A_T_tilde",
        "E_T_tilde": "B_T_tilde",
        "E_T_bar": "B_T_bar",
    },
    densities={
        "transversity": (0, {"H_T": 0, "H_T_tilde": 2}),
        "transverse_distortion": (1, {"E_T_bar": 1}),
        "quadrupole": (2, {"H_T_tilde": 2}),
    },
    at_zero={
        "g_T": ("A_T10", "tensor charge A_T10(0)", "1"),
        "kappa_T": ("B_T10_bar", "tensor magnetic moment B_T10_bar(0)", "1"),
    },
    sums={"E_T_bar": {"H_T_tilde": 2, "E_T": 1}},
)


def pion_channels(p_f: np.ndarray, p_i: np.ndarray, m: np.ndarray) -> np.ndarray:
    """<i sigma^{mu nu}> = P^[mu Delta^nu] A1/m + m P^[mu z^nu] A2 + m z^[mu Delta^nu] A3, over 2 sqrt(E_f E_i)."""
    P, delta, z = (v[..., None, None] for v in in_units_of_mass(p_f, p_i, m))
    structures = np.concatenate([_wedge(P, delta), _wedge(P, z), _wedge(z, delta)], axis=-1)
    norm = 2 * np.sqrt(P[..., :1, :, :] ** 2 - delta[..., :1, :, :] ** 2 / 4)
    return np.einsum("ij,...jkn->...ikn", _expansion(I_SIGMA), structures / norm)


def pion_definition(name: str, k: Invariants) -> Coefficients | str:
    """z_a <i sigma^{a j}> = (z.P Delta^j - z.Delta P^j) E_T/m. The terms in z^2 stay unless z is light-like."""
    if name == "lorentz_invariant":
        return {"E_T": {1: 1}}
    n3, *_ = k.target_frame(name)
    if n3 == 0:
        return no_frame(name)
    return {"E_T": {1: 1, 2: -(k.m**2) / (2 * n3) * (name == "sigma3j_asymmetric"), 3: -(k.m**2) / n3}}


_IN_PION = replace(
    _IN_NUCLEON,
    target=PION,
    z_powers=(0, 1, 1),
    odd_in_xi=(2,),
    gpds={"E_T": GPD("E_T", "B_T", 1)},
    channels=pion_channels,
    definition=pion_definition,
    form_factors=lambda local, t_over_m2: {"B_T10": local["E_T"]},
    forward=None,
    charge_name=None,
    local_signs={"u-d": (1, 0), "u": (1, 0), "d": (-1, 0)},
    moment_names={"E_T": "B_T"},
    densities={"transverse_distortion": (1, {"E_T": 1})},
    at_zero={"kappa_T": ("B_T10", "tensor magnetic moment B_T10(0)", "1")},
    sums={},
)
OPERATORS = (_IN_NUCLEON, _IN_PION)
