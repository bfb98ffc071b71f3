"""What every operator states about itself."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from gpdlib.errors import InputError
from gpdlib.physics.kinematics import Invariants
from gpdlib.physics.targets import Target

Coefficients = dict[str, dict[int, Any]]  # of each scaled amplitude in each GPD


@dataclass(frozen=True)
class Operator:
    """The Lorentz decomposition of one operator between two states of one hadron."""

    name: str
    target: Target
    #: The names of its Dirac matrices. The labels along `mu` count them from 0.
    insertions: tuple[str, ...]
    #: The definitions of its quasi-GPDs, the Lorentz-invariant one first.
    definitions: tuple[str, ...]
    #: The scaled amplitude i is z^power A_i. Amplitudes count from 1.
    z_powers: tuple[int, ...]
    #: The amplitudes that vanish at zero skewness.
    odd_in_xi: tuple[int, ...]
    #: Each GPD, with the amplitude that dominates it.
    gpds: Mapping[str, int]
    #: (p_f, p_i, m) -> matrix (..., mu, projector, amplitude) from scaled amplitudes to Pi, in lattice units.
    channels: Callable[[np.ndarray, np.ndarray, np.ndarray], np.ndarray]
    #: (definition, invariants) -> coefficients, or the reason why there are none.
    definition: Callable[[str, Invariants], Coefficients | str]
    #: (the GPDs at z = 0, t/m^2) -> form factors by name.
    form_factors: Callable[[Mapping[str, np.ndarray], np.ndarray], dict[str, np.ndarray]]
    #: H at z = 0 and t = 0, by flavor.
    charges: Mapping[str, float]
    #: By flavor, the sign of the amplitude that dominates the polarized channels, at z = 0.
    polarized_signs: Mapping[str, tuple[int, int]]

    @property
    def projectors(self) -> tuple[int, ...]:
        return self.target.projectors

    @property
    def amplitudes(self) -> np.ndarray:
        return np.arange(1, len(self.z_powers) + 1)

    def charge(self, flavor: str) -> float:
        if flavor not in self.charges:
            raise InputError(f"the flavor {flavor} has no vector charge to normalize to in this hadron")
        return self.charges[flavor]


def longitudinal_ratio(k: Invariants) -> float | None:
    """z.Delta / z.P, which the Lorentz-invariant definitions need; None where it does not exist."""
    if not k.delta3:
        return 0.0
    return k.delta3 / k.P3 if k.P3 else None
