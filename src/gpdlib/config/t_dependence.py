"""The section `t_dependence`."""

from pydantic import Field

from gpdlib.config.section import Positive, Section
from gpdlib.config.types import Definition, Shrinkage

PION_GEV2 = 0.0195  # the physical pion's mass squared


class TDependence(Section):
    order: int = Field(2, ge=1, le=6, description="The highest power in the z-expansion.")
    t_cut_gev2: Positive | None = Field(
        None, description="Its threshold. Default: 4 m_pi^2, or 9 m_pi^2 where two pions cannot couple."
    )
    pion_mass_gev: Positive | None = Field(
        None, description="The ensemble's, for that default and for the pole of G_P. Default: physical, and no pole."
    )
    shrinkage: Shrinkage = None
    definition: Definition | None = Field(
        None, description="Of the moments and GPDs that are fitted. Default: the first that enough classes have."
    )
    P3: Positive | None = Field(None, description="Of the GPDs that are fitted. Default: that with the most t.")

    def threshold(self, pions: int) -> float:
        """In GeV^2, for a cut that starts with this many pions."""
        return self.t_cut_gev2 or pions**2 * (self.pion_mass_gev**2 if self.pion_mass_gev else PION_GEV2)
