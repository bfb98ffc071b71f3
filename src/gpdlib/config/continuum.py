"""The section `continuum`, of a study of several ensembles."""

from collections.abc import Sequence
from typing import Annotated

import numpy as np
from pydantic import BeforeValidator, Field

from gpdlib.config.section import Positive, Real, Section, listed
from gpdlib.config.types import Definition
from gpdlib.errors import InputError

DISTINCT = 0.01  # ensembles that differ by a smaller share say nothing about a slope


class Continuum(Section):
    t_gev2: Annotated[list[Annotated[Real, Field(le=0)]] | None, BeforeValidator(listed)] = Field(
        None, min_length=1, max_length=50, description="Common values of t <= 0. Default: a few that all reach."
    )
    powers_of_a: Annotated[list[Annotated[int, Field(ge=1, le=2)]], BeforeValidator(listed)] = Field(
        [1, 2], min_length=1, description="A form for each power. The forms are averaged by their evidence."
    )
    pion_mass: bool = Field(False, description="Add a term in m_pi^2, and go to the physical pion mass.")
    physical_pion_mass_gev: Positive = Field(0.135, description="`pion_mass`: where to go.")
    momentum: bool = Field(False, description="Add a term in 1/P3^2 to moments and GPDs, and go to infinite P3.")
    definition: Definition | None = Field(None, description="Of moments and GPDs. Default: the first that all have.")
    t_order: int = Field(3, ge=1, le=6, description="The highest power of the z-expansions that interpolate in t.")
    t_cut_gev2: Positive = Field(0.078, description="Their threshold.")

    def idle_keys(self) -> list[str]:
        """Warnings about keys that change nothing."""
        idle = "physical_pion_mass_gev" in self.model_dump(exclude_defaults=True) and not self.pion_mass
        return ["warning: continuum.physical_pion_mass_gev has no effect without pion_mass: true"] * idle

    def terms(self, power: int, a_fm: np.ndarray, pion_mass: np.ndarray, P3_gev: np.ndarray | None) -> np.ndarray:
        """(point, term) of one form. All but the first vanish at the physical point."""
        columns = [np.ones(len(a_fm)), (a_fm / 0.1) ** power]
        columns += [(pion_mass**2 - self.physical_pion_mass_gev**2) / 0.1] if self.pion_mass else []
        return np.column_stack(columns + ([] if P3_gev is None else [P3_gev**-2.0]))

    def determines(self, a_fm: np.ndarray, pion_mass: np.ndarray, P3_gev: np.ndarray | None = None) -> bool:
        """Whether these points tell the terms of every form apart."""
        designs = [self.terms(power, a_fm, pion_mass, P3_gev) for power in self.powers_of_a]
        scaled = [design / np.maximum(np.linalg.norm(design, axis=0), 1e-300) for design in designs]
        return len(a_fm) > 1 and all(np.linalg.matrix_rank(own, DISTINCT / 2) == own.shape[1] for own in scaled)

    def require_ensembles(self, a_fm: Sequence[float], pion_masses: Sequence[float | None]) -> None:
        spacings, masses = np.array(a_fm, float), np.array(pion_masses, float)
        have = f"the study has a = {', '.join(f'{a:g}' for a in spacings)} fm"
        if not self.model_copy(update={"pion_mass": False}).determines(spacings, masses):
            raise InputError(f"a continuum limit needs ensembles at two lattice spacings or more, and {have}")
        if self.pion_mass and not (masses > 0).all():
            raise InputError("continuum.pion_mass needs the pion_mass_gev of every ensemble")
        if not self.determines(spacings, masses):
            raise InputError(
                "continuum.pion_mass needs three ensembles or more, whose pion masses vary apart from their spacings, "
                f"and {have} with m_pi = {', '.join(f'{m:g}' for m in masses)} GeV. Add one, or set pion_mass: false"
            )
