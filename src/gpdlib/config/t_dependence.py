"""The section `t_dependence`."""

from pydantic import Field

from gpdlib.config.section import Positive, Section
from gpdlib.config.types import Definition, Shrinkage


class TDependence(Section):
    order: int = Field(2, ge=1, le=6, description="The highest power in the z-expansion.")
    t_cut_gev2: Positive = Field(0.078, description="The z-expansion's threshold, 4 m_pi^2; physical by default.")
    shrinkage: Shrinkage = None
    definition: Definition = Field("lorentz_invariant", description="Of the moments and GPDs that are fitted.")
    P3: Positive | None = Field(None, description="Of the GPDs that are fitted. Default: that with the most t.")
