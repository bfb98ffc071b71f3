"""The section `matching`."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from gpdlib.config.section import Positive, Real, Section, listed

Factor = Annotated[Real, Field(ge=0.25, le=4)]


class Matching(Section):
    mu_gev: Positive = Field(description="The MS-bar scale of the matching.")
    alpha_s: Annotated[Real, Field(ge=0, lt=1)] = Field(description="At `mu_gev`, unless `alpha_s_at_gev` is given.")
    inverse: Literal["subtractive", "matrix"] = Field("subtractive", description="They differ at order alpha_s^2.")
    alpha_s_at_gev: Positive | None = Field(None, description="The scale of `alpha_s`, from which it runs.")
    evolve_to_gev: Positive | None = Field(None, description="Evolve the GPDs to this scale.")
    n_f: int | None = Field(None, ge=0, le=6, description="The flavors in the running; a second scale needs it.")
    loops: int | None = Field(None, ge=1, le=3, description="Of the running. Default: 2 with NLO evolution, else 1.")
    evolution: Literal["lo", "nlo"] | None = Field(
        None, description="Its order. Default: `nlo` with `resum`. With either key, moments follow `evolve_to_gev` too."
    )
    resum: bool = Field(False, description="Match at 2 abs(x) P3, or at 1.12/z, and evolve to `mu_gev`.")
    kappa: Factor = Field(1.0, description="Match at this multiple of that scale, or of `mu_gev`, and evolve back.")
    vary_kappa: Annotated[tuple[Factor, ...], BeforeValidator(listed), Field(min_length=1, max_length=8)] | None = (
        Field(
            None,
            description="Factors on `kappa`, as in [0.71, 1.41]. The largest shift is the error `scale`; in a direct "
            "fit, part of `higher_orders`.",
        )
    )

    @model_validator(mode="after")
    def _running(self) -> Self:
        if self.runs:
            self.require("a running coupling", "n_f")
        if self.evolution == "nlo" and self.loops == 1:
            raise ValueError("evolution: nlo needs a coupling that runs at two or three loops, not loops: 1")
        if self.evolution and not self.evolves:
            raise ValueError("evolution has nothing to act on without evolve_to_gev, resum, kappa or vary_kappa")
        if self.vary_kappa and set(self.vary_kappa) == {1}:
            raise ValueError("vary_kappa needs a factor other than 1")
        return self

    @property
    def evolves(self) -> bool:
        return bool(self.evolve_to_gev or self.resum or self.kappa != 1 or self.vary_kappa)

    @property
    def runs(self) -> bool:
        return self.evolves or bool(self.alpha_s_at_gev)

    @property
    def nlo(self) -> bool:
        return self.evolution == "nlo" if self.evolution else self.resum and self.loops != 1

    @property
    def running_loops(self) -> int:
        return self.loops or (2 if self.nlo else 1)

    @property
    def final_gev(self) -> float:
        """The scale of the results."""
        return self.evolve_to_gev or self.mu_gev

    def varied(self, factor: float) -> Self:
        """The same results from matching at another scale. For such an error estimate, n_f is 3 unless given."""
        return self.model_copy(update={"kappa": self.kappa * factor, "n_f": 3 if self.n_f is None else self.n_f})
