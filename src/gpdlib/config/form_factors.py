"""The section `form_factors`."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from gpdlib.config.section import Positive, Real, Section


class FormFactors(Section):
    z_v: Positive | None = Field(None, description="The local Z: Z_V, Z_A or Z_T. Default: from the forward charge.")
    z_v_err: Annotated[Real, Field(ge=0)] = Field(0.0, description="The error of the given factor.")

    @model_validator(mode="after")
    def _error_needs_value(self) -> Self:
        if self.z_v_err:
            self.require("z_v_err", "z_v")
        return self
