"""The sections `ensemble` and `hadron`."""

from typing import Annotated, Self

from pydantic import Field, field_validator, model_validator

from gpdlib.config.section import Positive, Section
from gpdlib.config.types import Range
from gpdlib.physics import targets
from gpdlib.physics.kinematics import HBAR_C

Side = Annotated[int, Field(gt=0, le=4096)]


class Ensemble(Section):
    name: str = Field(description="A label for the results.")
    L: Side | tuple[Side, Side, Side] = Field(description="Spatial extent, in a: one side, or those along x, y, z.")
    T: int = Field(gt=0, le=4096, description="Temporal extent, in a.")
    a_fm: Positive = Field(description="Lattice spacing.")


class HadronSettings(Section):
    type: str = Field(description="`nucleon` or `pion`.")
    am: Positive | None = Field(None, description="The mass in lattice units. Give exactly one of the three masses.")
    mass_gev: Positive | None = Field(None, description="The mass in GeV.")
    mass_fit: Range | None = Field(None, description="Fit the two-point function at rest from this t to that t.")

    @field_validator("type")
    @classmethod
    def _exists(cls, name: str) -> str:
        known = list(targets.TARGETS)
        if name.lower() not in known:
            raise ValueError(f"should be one of {', '.join(known)}, not {name}")
        return name.lower()

    @model_validator(mode="after")
    def _one_mass(self) -> Self:
        if [self.am, self.mass_gev, self.mass_fit].count(None) != 2:
            raise ValueError("give exactly one of am, mass_gev and mass_fit")
        if self.mass_fit and self.mass_fit[1] <= self.mass_fit[0]:
            raise ValueError("mass_fit needs at least two time slices, the earlier first")
        return self

    def given_am(self, a_fm: float) -> float | None:
        return self.mass_gev * a_fm / HBAR_C if self.mass_gev else self.am
