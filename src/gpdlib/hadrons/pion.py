"""The vector operator in a spin-0 hadron: <p_f|O^mu|p_i> = 2 (P^mu A1 + z^mu m^2 A2 + Delta^mu A3)."""

import numpy as np

from gpdlib.core.dirac import TO_EUCLIDEAN, Z_DIRECTION
from gpdlib.core.kinematics import Invariants, on_shell
from gpdlib.hadrons import Coefficients, Hadron, longitudinal_ratio


def channels(p_f: np.ndarray, p_i: np.ndarray, m: np.ndarray) -> np.ndarray:
    """The ratio tends to the matrix element over 2 sqrt(E_f E_i). There is one projector, labelled 0."""
    f, i = on_shell(p_f, m), on_shell(p_i, m)
    structures = np.stack([(f + i) / 2, m[..., None] ** 2 * Z_DIRECTION, f - i], axis=-1)
    return (TO_EUCLIDEAN[:, None] * structures / np.sqrt(f[..., 0] * i[..., 0])[..., None, None])[..., None, :]


def definition(name: str, k: Invariants) -> Coefficients | str:
    if name == "lorentz_invariant":
        ratio = longitudinal_ratio(k)
        return "it needs P3 != 0 when Delta3 != 0" if ratio is None else {"H": {1: 1, 3: ratio}}
    _, _, P0, delta0 = k.target_frame(name)
    return {"H": {1: 1, 3: delta0 / P0}}


HADRON = Hadron(
    z_powers=(0, 1, 0),
    odd_in_xi=(3,),
    gpds={"H": 1},
    projectors=(0,),
    channels=channels,
    definition=definition,
    form_factors=lambda local, t_over_m2: {"F1": local["H"]},
    charges={"u-d": 1, "u": 1, "d": -1},  # of the pi+; u-d is normalized to one valence quark
    polarized_signs={},
    boundary_sign=1,
    backward=1,
)
