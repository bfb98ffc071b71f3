"""The section `statistics`."""

from pydantic import Field

from gpdlib.config.section import Section
from gpdlib.config.types import Resampling


class Statistics(Section):
    method: Resampling = Field("jackknife", description="How configurations are resampled.")
    bin_size: int = Field(1, ge=1, description="Consecutive configurations in a bin.")
    samples: int = Field(500, ge=2, le=100_000, description="`bootstrap`: the number of resamples.")
    seed: int = Field(0, ge=0, description="`bootstrap`: with the labels, fixes the draws.")

    def idle_keys(self) -> list[str]:
        """Warnings about keys that change nothing."""
        idle = [key for key in ("samples", "seed") if key in self.model_dump(exclude_defaults=True)]
        return [f"warning: statistics.{key} has no effect on a jackknife" for key in idle if self.method == "jackknife"]
