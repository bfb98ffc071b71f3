"""The section `matching`."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from gpdlib.config.section import Positive, Real, Section


class Matching(Section):
    mu_gev: Positive = Field(description="The MS-bar scale of the matching.")
    alpha_s: Annotated[Real, Field(ge=0, lt=1)] = Field(description="At `mu_gev`, unless `alpha_s_at_gev` is given.")
    inverse: Literal["subtractive", "matrix"] = Field("subtractive", description="They differ at order alpha_s^2.")
    alpha_s_at_gev: Positive | None = Field(None, description="The scale of `alpha_s`, from which it runs.")
    evolve_to_gev: Positive | None = Field(None, description="Evolve the GPDs to this scale, at leading order.")
    n_f: int | None = Field(None, ge=0, le=6, description="The flavors in the running; the two keys above need it.")
    loops: int = Field(1, ge=1, le=3, description="The order of the running.")

    @model_validator(mode="after")
    def _running(self) -> Self:
        if self.alpha_s_at_gev or self.evolve_to_gev:
            self.require("a running coupling", "n_f")
        return self
