"""Mellin moments."""

from __future__ import annotations

from typing import TYPE_CHECKING

from gpdlib.pipeline.steps.step import Conditions, Settings

if TYPE_CHECKING:
    from gpdlib.pipeline.job import Job

from gpdlib.pipeline.steps.observables import OfQuasiGpds, unskewed
from gpdlib.pipeline.steps.renormalization import REST_FRAME


class FitMoments(OfQuasiGpds):
    result, sections = "moments", ("moments",)

    def needs(self) -> Conditions:
        config, moving = self.config, unskewed(self)
        rest = [one for one in self.classes if one.kinematics.at_rest]
        in_ratio = config.renormalization and config.renormalization.scheme == "ratio"
        possible = in_ratio if config.renormalized else self.has_charge and rest
        yield possible, f"moments need the ratio scheme, and so {REST_FRAME}"
        yield config.matching, "moments need matching.mu_gev and matching.alpha_s"
        yield moving, "moments need P3 != 0 at zero skewness"
        reach = min(max(one.last_z for one in own) for own in (moving, rest or moving))
        yield reach >= config.moments.z_max, f"the data do not reach moments.z_max = {config.moments.z_max}"

    def settings(self) -> Settings:
        matching = self.config.matching
        return super().settings() | {"matching": matching and matching.model_dump(exclude={"inverse", "evolve_to_gev"})}

    @staticmethod
    def run(job: Job) -> None:
        from gpdlib.stages.moments import mellin_moments
        from gpdlib.stages.renormalization import renormalize

        data = job.open("quasi_gpds").load()
        data = renormalize(data, scheme="ratio") if data.attrs["scheme"] == "bare" else data
        job.save(mellin_moments(data, job.settings["matching"], **job.settings["moments"]))
