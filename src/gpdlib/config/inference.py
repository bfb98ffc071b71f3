"""The section `inference`."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from gpdlib.config.section import Positive, Real, Section, listed

Size = Annotated[Real, Field(ge=0, le=10)]


def _capital_p3(choice: object) -> object:
    """Choices arrive in lower case."""
    return "P3" if str(choice).strip().lower() == "p3" else choice


class Inference(Section):
    z_max: Annotated[list[Annotated[int, Field(ge=1)]] | None, BeforeValidator(listed)] = Field(
        None,
        min_length=1,
        max_length=64,
        description="The last z of the fit, in a; further values replace the scan of its stability. Default: all z.",
    )
    joint: Annotated[Literal["none", "P3", "all"], BeforeValidator(_capital_p3)] = Field(
        "P3", description="Fit each class alone, all P3 of a frame, transverse transfer and xi, or every class at once."
    )
    power_gev: Size = Field(0.04, description="Power corrections are expected at (z `power_gev`)^2 of the GPD.")
    artefacts: Size = Field(0.01, description="Lattice artefacts are expected at `artefacts` a/z of the GPD.")
    higher_orders: Size = Field(1.0, description="Scales the expected size of the terms beyond one loop.")
    pion_mass_gev: Positive | None = Field(None, description="`joint: all`: the place of a pion pole. Default: 0.14.")

    @model_validator(mode="after")
    def _distinct(self) -> Self:
        if self.z_max and len(set(self.z_max)) < len(self.z_max):
            raise ValueError("z_max lists a value twice")
        return self
