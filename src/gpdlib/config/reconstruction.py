"""The section `reconstruction`."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from gpdlib.config.section import Positive, Real, Section, listed

_KEYS = {
    "backus_gilbert": ("rho", "regulator", "precondition"),
    "extrapolation": ("tail_points",),
    "gaussian_process": ("prior_scale", "prior_length"),
}


class Reconstruction(Section):
    method: Literal["backus_gilbert", "fourier", "extrapolation", "gaussian_process"] = Field(
        "backus_gilbert", description="How h(z) is taken to x."
    )
    z_max: Annotated[list[Annotated[int, Field(ge=1)]] | None, BeforeValidator(listed)] = Field(
        None,
        min_length=1,
        max_length=64,
        description="The last z used, in a; the first is preferred. Default: where each class ends.",
    )
    x_c: Annotated[Real, Field(ge=1, le=5)] = Field(2.0, description="The quasi-GPD is 0 beyond it.")
    rho: Positive = Field(1e-3, description="`backus_gilbert`: the regulator's strength.")
    regulator: Literal["identity", "covariance"] = Field("identity", description="`backus_gilbert`: what rho scales.")
    precondition: tuple[Annotated[Real, Field(gt=-0.5)], Annotated[Real, Field(ge=0)]] | None = Field(
        None, description="`backus_gilbert`: alpha and beta of p = x^alpha (1 - x/x_c)^beta, of unit integral."
    )
    tail_points: int = Field(3, ge=2, description="`extrapolation`: how many of the last z the tail is fitted to.")
    prior_scale: Positive = Field(0.8, description="`gaussian_process`: scales the prior's width.")
    prior_length: Annotated[Real, Field(ge=0.1)] = Field(
        0.17, description="`gaussian_process`: the prior's correlation length, in ln(1 + abs(x))."
    )

    @model_validator(mode="after")
    def _fits_the_grid(self) -> Self:
        if self.z_max and len(set(self.z_max)) < len(self.z_max):
            raise ValueError("z_max lists a value twice")
        if abs(self.x_c * 20 - round(self.x_c * 20)) > 1e-9:  # it must fall between two points of the grid
            raise ValueError(f"x_c should be a multiple of 0.05, not {self.x_c}")
        return self

    def idle_keys(self) -> list[str]:
        """Warnings for the settings of other methods that are not at their defaults."""
        return [
            f"warning: reconstruction.{key} has no effect: it belongs to the method {method}, not to {self.method}"
            for method, keys in _KEYS.items()
            for key in keys
            if method != self.method and getattr(self, key) != type(self).model_fields[key].default
        ]
