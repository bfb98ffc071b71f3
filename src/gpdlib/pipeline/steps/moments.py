"""Mellin moments."""

from __future__ import annotations

from typing import TYPE_CHECKING

from gpdlib.pipeline.steps.observables import OfQuasiGpds
from gpdlib.pipeline.steps.renormalization import REST_FRAME, WithZ
from gpdlib.pipeline.steps.step import Conditions, Settings, Size

if TYPE_CHECKING:
    from gpdlib.pipeline.job import Job


class FitMoments(OfQuasiGpds, WithZ):
    result, sections = "moments", ("moments",)

    @property
    def takes_charge(self) -> bool:
        """Whether `renormalization` has a say in the charge by which the ratio is multiplied."""
        options = self.config.renormalization
        if not options or self.config.renormalized:
            return False
        return bool(options.charge or options.z_local or (options.has_table and not self.plan.operator.charges))

    def needs(self) -> Conditions:
        config, operator = self.config, self.plan.operator
        moving = [one for one in self.classes if one.kinematics.P3 and one.last_z]
        rest = [one for one in self.classes if one.kinematics.at_rest]
        yield operator.forward, f"moments need the ratio to the rest frame, where this {operator.name} GPD drops out"
        in_ratio = config.renormalization and config.renormalization.scheme == "ratio"
        normalized = self.has_charge or self.takes_charge or not operator.charges
        possible = in_ratio if config.renormalized else normalized and rest
        yield possible, f"moments need the ratio scheme, and so {REST_FRAME}"
        yield config.matching, "moments need matching.mu_gev and matching.alpha_s"
        yield moving, "moments need P3 != 0"
        reach = min(max(one.last_z for one in own) for own in (moving, rest or moving))
        yield reach >= config.moments.z_max, f"the data do not reach moments.z_max = {config.moments.z_max}"

    def check(self) -> None:
        from gpdlib.perturbation.availability import check_matching

        assert self.config.matching
        check_matching(self.plan.attrs | {"scheme": "ratio"}, self.config.matching)

    def settings(self) -> Settings:
        matching = self.config.matching
        own = {"matching": matching and matching.model_dump(exclude={"inverse"}, exclude_defaults=True)}
        return super().settings() | own | (self.z_settings() if self.takes_charge else {})

    def size(self) -> Size:
        return self.of_all_classes(2 * self.in_z_mb())

    @staticmethod
    def run(job: Job) -> None:
        from gpdlib.pipeline.steps.renormalization import read_reference
        from gpdlib.stages.moments import mellin_moments
        from gpdlib.stages.renormalization import in_ratio_scheme

        data, given = job.open("quasi_gpds").load(), job.settings.get("renormalization") or {}
        if given:
            job.use_tables()
        if data.attrs["scheme"] == "bare":
            data = in_ratio_scheme(data, read_reference(given, data.attrs), **given)
        job.save(mellin_moments(data, job.settings["matching"], **job.settings["moments"]))
