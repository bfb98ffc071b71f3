"""From a writer's conventions to gpdlib's."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gpdlib.config.inputs import Conventions
from gpdlib.physics.kinematics import Setup
from gpdlib.readers.assembly.correlators import Correlators


def true_setup(setup: Setup, conventions: Conventions) -> Setup:
    return Setup(setup.p_f, tuple(f - conventions.delta_sign * d for f, d in zip(setup.p_f, setup.delta, strict=True)))


def factor(
    setups: Sequence[Setup],
    mu: Sequence[int],
    projector: Sequence[int],
    z: Sequence[int],
    conventions: Conventions,
    L: int,
) -> np.ndarray:
    """What multiplies (setup, mu, projector, z), once the labels are gpdlib's and any conjugation is undone."""
    spatial = conventions.gamma_k_sign * (-1j if conventions.gamma_k == "minkowski" else 1)
    channel = np.outer(
        np.where(np.array(mu) > 0, spatial, 1), np.where(np.array(projector) > 0, conventions.polarized_sign, 1)
    )
    # psibar sits at y + z, so a phase there is too large by exp(i Delta3 z).
    offset = {"psi": 0, "centre": 0.5, "psibar": 1}[conventions.phase_at]
    phase = np.exp(-2j * np.pi / L * offset * np.outer([setup.delta[2] for setup in setups], z))
    return conventions.overall_sign * channel[:, :, None] * phase[:, None, None, :]


def to_native(data: Correlators, conventions: Conventions, L: int) -> Correlators:
    if not conventions.model_dump(exclude_defaults=True, exclude={"antiperiodic_sign"}):
        return data
    header, step = data.header, conventions.z_direction
    measurements = tuple((true_setup(setup, conventions), t_sink) for setup, t_sink in header.measurements)
    header = replace(header, measurements=measurements, z=tuple(step * z for z in header.z[::step]))
    c2pt, c3pt = data.c2pt, data.c3pt[..., ::step, :]
    if conventions.conjugate:
        c2pt, c3pt = c2pt.conj(), c3pt.conj()
    factors = factor([setup for setup, _ in measurements], header.mu, header.projector, header.z, conventions, L)
    return replace(data, header=header, c2pt=c2pt, c3pt=c3pt * factors[..., None])
