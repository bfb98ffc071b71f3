"""What every operator states about itself."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from gpdlib.errors import InputError
from gpdlib.physics.kinematics import Invariants
from gpdlib.physics.targets import Target

Terms = dict[int, Any]  # the coefficient of each scaled amplitude
Coefficients = dict[str, Terms | str]  # of each GPD, or the reason why it has none


class GPD(NamedTuple):
    symbol: str  # in LaTeX
    moment: str  # in LaTeX: the letter of its generalized form factors
    amplitude: int  # the one that dominates it
    odd_in_xi: bool = False  # it must vanish at zero skewness, where it is a null test
    needs_skewness: bool = False  # it drops out of the matrix element at zero skewness
    d_term: int = 0  # the sign with which the D-term enters it


@dataclass(frozen=True)
class Operator:
    """The Lorentz decomposition of one operator between two states of one hadron."""

    name: str
    target: Target
    #: The names of its Dirac matrices. The labels along `mu` count them from 0.
    insertions: tuple[str, ...]
    #: The definitions of its quasi-GPDs, the Lorentz-invariant one first, each with its one-loop kernel.
    kernels: Mapping[str, str]
    #: The scaled amplitude i is z^power A_i. Amplitudes count from 1.
    z_powers: tuple[int, ...]
    #: The amplitudes that vanish at zero skewness.
    odd_in_xi: tuple[int, ...]
    gpds: Mapping[str, GPD]
    #: (p_f, p_i, m) -> matrix (..., mu, projector, amplitude) from scaled amplitudes to Pi, in lattice units.
    channels: Callable[[np.ndarray, np.ndarray, np.ndarray], np.ndarray]
    #: (definition, invariants) -> coefficients, or the reason why there are none.
    definition: Callable[[str, Invariants], Coefficients | str]
    #: (the GPDs at z = 0 and those of `local` that the data have, t/m^2) -> form factors by name.
    form_factors: Callable[[Mapping[str, np.ndarray], np.ndarray], dict[str, np.ndarray]]
    #: LaTeX for its form factors and its charge.
    symbols: Mapping[str, str]
    #: The GPD that survives at Delta = 0, and so normalizes a ratio to the rest frame. None if there is none.
    forward: str | None
    #: What that GPD is called at z = 0 and t = 0.
    charge_name: str | None
    #: The antiquark distribution at x is this sign times the GPD at -x.
    antiquark_sign: int
    #: The charge by flavor, where a conserved current fixes it. Otherwise the user has to give it.
    charges: Mapping[str, float]
    #: By flavor, the sign of the amplitude that dominates the polarized channels, at z = 0.
    polarized_signs: Mapping[str, tuple[int, int]]
    #: Where there is no conserved charge: by flavor, the sign of the local matrix element relative to a point-like
    #: particle's, with Gamma_0 and with Gamma_k. 0 where it is not known.
    local_signs: Mapping[str, tuple[int, int]]
    #: The letters of each GPD's generalized form factors, as results name them.
    moment_names: Mapping[str, str]
    #: Densities in impact parameter: the multipole, and the power of abs(Delta)/(2m) on each GPD that enters.
    densities: Mapping[str, tuple[int, Mapping[str, int]]]
    #: What a form factor is at t = 0: the form factor, a description and the unit.
    at_zero: Mapping[str, tuple[str, str, str]] = field(default_factory=dict)
    #: Sums of GPDs that have a name of their own.
    sums: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    #: Whether the local current has an anomalous dimension, so that a charge needs its scale.
    charge_runs: bool = False
    #: J is half the sum of these GPDs' moments n = 1.
    angular_momentum: tuple[str, ...] = ()
    #: The pions in the lightest state of the t channel's cut, and what has a pion pole below it.
    least_pions: int = 2
    pion_poles: tuple[str, ...] = ()
    #: The sign of 1/(xi + x) in the Compton form factor at leading order; 0 if it has none.
    compton_sign: int = 0
    #: Form factors that the amplitudes give at z = 0, even where their GPD is undetermined.
    local: Mapping[str, Terms] = field(default_factory=dict)

    @property
    def definitions(self) -> tuple[str, ...]:
        return tuple(self.kernels)

    @property
    def leading(self) -> str:
        """The GPD that a point-like particle has."""
        return next(iter(self.gpds))

    @property
    def z_insertions(self) -> tuple[str, ...]:
        """The kernels that a Z table may belong to, if there is a choice."""
        kernels = tuple(dict.fromkeys(self.kernels.values()))
        return kernels if len(kernels) > 1 else ()

    @property
    def projectors(self) -> tuple[int, ...]:
        return self.target.projectors

    @property
    def amplitudes(self) -> np.ndarray:
        return np.arange(1, len(self.z_powers) + 1)

    def frame_of(self, definition: str) -> str | None:
        """`symmetric` or `asymmetric`; None for a definition that is the same in every frame."""
        frame = definition.rpartition("_")[2]
        return frame if frame in ("symmetric", "asymmetric") else None

    def at_rest(self, definition: str) -> str:
        """The definition whose rest-frame value normalizes this one. Those of a frame do not exist at rest."""
        return next(name for name, kernel in self.kernels.items() if kernel == self.kernels[definition])

    def charge(self, flavor: str) -> float:
        if flavor not in self.charges:
            raise InputError(f"the flavor {flavor} has no {self.name} charge to normalize to in this hadron")
        return self.charges[flavor]


def longitudinal_ratio(k: Invariants) -> float | None:
    """z.Delta / z.P, which the Lorentz-invariant definitions need; None where it does not exist."""
    if not k.delta3:
        return 0.0
    return k.delta3 / k.P3 if k.P3 else None


def no_frame(definition: str) -> str:
    """Why a definition's target frame does not exist."""
    return "it needs P3 != 0" if definition.endswith("_symmetric") else "it needs a sink that moves along z"
