"""The section `renormalization`."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from gpdlib.config.section import Positive, Real, Section
from gpdlib.config.types import Range, Resampling


class Renormalization(Section):
    scheme: Literal["rimom", "ratio", "hybrid", "msbar", "mms_exact", "mms_published"] = Field(
        description="It also selects the matching kernel. The two `mms` kernels are unverified."
    )
    file: str | None = Field(None, description="The table of Z(z). All schemes but `ratio` and `hybrid` need it.")
    resampling: Resampling | None = Field(None, description="What the table's `sample` column holds, if it has one.")
    mu_gev: Positive | None = Field(None, description="The scale of Z, for the schemes with a table.")
    pz_gev: Real | None = Field(None, description="`rimom`: the quark's p_z; positive is parallel to the hadron's.")
    projection: Literal["minimal", "pslash", "born"] | None = Field(None, description="`rimom`: of the vertex.")
    p4_fraction: Annotated[Real, Field(ge=0, le=1)] | None = Field(None, description="`born`: p_4^2/mu^2.")
    z_s: int | None = Field(None, ge=1, description="`hybrid`: where the ratio ends, in a.")
    delta_m_gev: Real | None = Field(None, description="`hybrid`: the mass counterterm. Default: fitted.")
    delta_m_fit: Range | None = Field(
        None, description="`hybrid`: first and last z of that fit. Default: the upper half of the rest frame's z."
    )

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.scheme == "rimom":
            self.require("the scheme rimom", "mu_gev", "pz_gev", "projection")
        elif self.scheme == "hybrid":
            self.require("the scheme hybrid", "z_s")
        elif self.has_table:
            self.require(f"the scheme {self.scheme}", "mu_gev")
        if self.scheme == "rimom" and self.projection == "born":
            self.require("the projection born", "p4_fraction")
        if self.delta_m_gev is not None and self.delta_m_fit:
            raise ValueError("give delta_m_gev or delta_m_fit, not both")
        return self

    @property
    def has_table(self) -> bool:
        return self.scheme not in ("ratio", "hybrid")

    def attributes(self) -> dict[str, Any]:
        """What renormalized data carry, so that matching finds its kernel."""
        names = {"rimom": ["mu_gev", "pz_gev", "projection", "p4_fraction"], "ratio": [], "hybrid": ["z_s"]}
        values = {f"scheme_{name}": getattr(self, name) for name in names.get(self.scheme, ["mu_gev"])}
        return {"scheme": self.scheme} | {name: value for name, value in values.items() if value is not None}
