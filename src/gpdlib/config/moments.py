"""The section `moments`."""

from typing import Self

from pydantic import Field, model_validator

from gpdlib.config.section import Section
from gpdlib.config.types import Fit, Shrinkage


class Moments(Section):
    n_max: int = Field(4, ge=0, le=10, description="The last power of x in the expansion.")
    z_max: int = Field(4, ge=1, description="The last z of the fit, in a.")
    fit: Fit = Field("weighted", description="The weights.")
    shrinkage: Shrinkage = None
    joint: bool = Field(False, description="Also fit all P3 of one frame and Delta_perp^2 together.")
    t_order: int = Field(2, ge=1, le=4, description="With skewness: the degree in 1/(1 - t/GeV^2) of A_nk, B_nk, C_n.")

    @model_validator(mode="after")
    def _enough_points(self) -> Self:
        if (self.n_max + 1) // 2 > self.z_max:
            raise ValueError(f"n_max = {self.n_max} needs z_max >= {(self.n_max + 1) // 2}")
        return self
