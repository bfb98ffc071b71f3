"""From a writer's conventions to gpdlib's."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gpdlib.config.inputs import Conventions
from gpdlib.physics.kinematics import Extent, Setup, momentum_unit
from gpdlib.readers.assembly.correlators import Correlators
from gpdlib.readers.layout.gammas import INSERTIONS

_UNDONE = {"1": 1, "-1": -1, "i": -1j, "-i": 1j}
_OWN = {"axial": {"gamma_5_sign", "axial_factor"}, "tensor": {"gamma_5_sign", "tensor_factor", "swapped_indices"}}


def of_other_operators(conventions: Conventions, operator: str) -> list[str]:
    """Those that are set, and mean nothing to this one."""
    foreign = set.union(*_OWN.values()) - _OWN.get(operator, set())
    return [key for key in conventions.model_dump(exclude_defaults=True) if key in foreign]


def true_setup(setup: Setup, conventions: Conventions) -> Setup:
    return Setup(setup.p_f, tuple(f - conventions.delta_sign * d for f, d in zip(setup.p_f, setup.delta, strict=True)))


def _of_insertion(name: str, operator: str, conventions: Conventions) -> complex:
    spatial = conventions.gamma_k_sign * (-1j if conventions.gamma_k == "minkowski" else 1)
    own = {
        "axial": conventions.gamma_5_sign * _UNDONE[conventions.axial_factor],
        "tensor": (-1) ** (name in conventions.swapped_indices) * _UNDONE[conventions.tensor_factor],
    }
    return own.get(operator, 1) * spatial ** sum(index in "123" for index in name)


def factor(
    setups: Sequence[Setup],
    mu: Sequence[int],
    projector: Sequence[int],
    z: Sequence[int],
    conventions: Conventions,
    L: Extent,
    operator: str = "vector",
) -> np.ndarray:
    """What multiplies (setup, mu, projector, z), once the labels are gpdlib's and any conjugation is undone."""
    channel = np.outer(
        [_of_insertion(INSERTIONS[operator][index], operator, conventions) for index in mu],
        np.where(np.array(projector) > 0, conventions.polarized_sign, 1)
        * np.where(np.isin(projector, conventions.negated_projectors), -1, 1),
    )
    # psibar sits at y + z, so a phase there is too large by exp(i Delta3 z).
    offset = {"psi": 0, "centre": 0.5, "psibar": 1}[conventions.phase_at]
    phase = np.exp(-1j * momentum_unit(L)[2] * offset * np.outer([setup.delta[2] for setup in setups], z))
    return conventions.overall_sign * channel[:, :, None] * phase[:, None, None, :]


def with_native_labels(data: Correlators, conventions: Conventions) -> Correlators:
    header, step = data.header, conventions.z_direction
    if step == conventions.delta_sign == 1:
        return data
    measurements = tuple((true_setup(setup, conventions), t_sink) for setup, t_sink in header.measurements)
    header = replace(header, measurements=measurements, z=tuple(step * z for z in header.z[::step]))
    return replace(data, header=header, c3pt=data.c3pt[..., ::step, :])


def with_native_values(data: Correlators, conventions: Conventions, L: Extent) -> Correlators:
    """In the precision that they came in."""
    if not conventions.model_dump(exclude_defaults=True, exclude={"antiperiodic_sign", "z_direction", "delta_sign"}):
        return data
    header, c2pt, c3pt = data.header, data.c2pt, data.c3pt
    if conventions.conjugate:
        c2pt, c3pt = c2pt.conj(), c3pt.conj()
    setups = [setup for setup, _ in header.measurements]
    factors = factor(setups, header.mu, header.projector, header.z, conventions, L, header.operator)
    return replace(data, c2pt=c2pt, c3pt=(c3pt * factors[..., None]).astype(c3pt.dtype, copy=False))
