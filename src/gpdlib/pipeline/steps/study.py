"""What joins the ensembles of a study."""

from __future__ import annotations

from typing import TYPE_CHECKING, ClassVar

from gpdlib.errors import InputError, some
from gpdlib.pipeline.plan import Plan, StudyPlan
from gpdlib.pipeline.steps.step import Conditions, Inputs, Settings, Size, Step

if TYPE_CHECKING:
    from gpdlib.pipeline.job import Job


class _OfEnsembles(Step[StudyPlan]):
    #: The result that it reads of each.
    of: ClassVar[str]

    def members(self) -> dict[str, Plan]:
        return self.plan.members

    def inputs(self) -> Inputs:
        return {"ensembles": [own.outside(own.path(self.of)) for own in self.members().values()]}

    def size(self) -> Size:
        rows = sum(one.rows + 200 for own in self.plan.members.values() for one in own.classes.values())
        return Size(size := rows * (0.04 if self.of == "light_cone" else 0.004), size)


class FitSelfRenormalization(_OfEnsembles):
    result, of = "self_renormalization", "quasi_gpds"

    def applies(self) -> bool:
        return self.plan.config.self_renormalization is not None

    def check(self) -> None:
        if not all(own.config.matching for own in self.members().values()):
            raise InputError("self_renormalization takes its coupling from the ensembles' matching, which one lacks")
        assert self.plan.config.self_renormalization
        self.plan.config.self_renormalization.require_ensembles(self.members(), self.settings()["matching"].get("n_f"))

    def settings(self) -> Settings:
        options, first = self.plan.config.self_renormalization, self.members()[min(self.members())].config.matching
        if not (options and first):
            raise KeyError(self.name)
        own = {"self_renormalization": options.model_dump(exclude_none=True), "ensembles": list(self.members())}
        return own | {"matching": first.model_dump(exclude_none=True)}

    @staticmethod
    def run(job: Job) -> None:
        from gpdlib.stages.renormalization import self_renormalization

        settings = job.settings
        bare = dict(zip(settings["ensembles"], job.open_all("ensembles"), strict=True))
        job.save(self_renormalization(bare, settings["matching"], **settings["self_renormalization"]))


class _Extrapolation(_OfEnsembles):
    def needs(self) -> Conditions:
        lacking = [f"{name} ({own.skipped[self.of]})" for name, own in self.members().items() if self.of in own.skipped]
        yield not lacking, f"not every ensemble has it: {some(lacking, 2)}"

    def check(self) -> None:
        config = self.plan.config
        spacings = [own.config.ensemble.a_fm for own in self.members().values()]
        config.continuum.require_ensembles(spacings, [config.ensembles[name].pion_mass_gev for name in self.members()])

    def settings(self) -> Settings:
        config = self.plan.config
        masses = {name: config.ensembles[name].pion_mass_gev for name in self.members()}
        return {"continuum": config.continuum.model_dump(exclude_none=True), "pion_mass_gev": masses}

    @staticmethod
    def run(job: Job) -> None:
        from gpdlib.stages.continuum import continuum

        masses = job.settings["pion_mass_gev"]
        results = dict(zip(masses, job.open_all("ensembles"), strict=True))
        job.save(continuum(results, {name: own for name, own in masses.items() if own}, **job.settings["continuum"]))


class ExtrapolateFormFactors(_Extrapolation):
    result = of = "form_factors"


class ExtrapolateMoments(_Extrapolation):
    result = of = "moments"


class ExtrapolateLightCone(_Extrapolation):
    result = of = "light_cone"

    def members(self) -> dict[str, Plan]:
        return {**self.plan.members, **self.plan.renormalized}
