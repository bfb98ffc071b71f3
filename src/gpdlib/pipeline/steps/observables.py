"""Form factors, and what follows from their dependence on t."""

from __future__ import annotations

from typing import TYPE_CHECKING

from gpdlib.errors import InputError
from gpdlib.pipeline.plan import ClassPlan
from gpdlib.pipeline.steps.step import AnalysisStep, Conditions, Inputs, Settings, Size

if TYPE_CHECKING:
    from gpdlib.pipeline.job import Job


class OfQuasiGpds(AnalysisStep):
    """It takes the bare ones, unless the analysis starts from renormalized data."""

    @property
    def has_charge(self) -> bool:
        return self.plan.attrs["flavor"] in self.plan.operator.charges

    def inputs(self) -> Inputs:
        return {"quasi_gpds": [self.path("renormalized" if self.config.renormalized else "quasi_gpds")]}


def unskewed(step: AnalysisStep) -> list[ClassPlan]:
    """The classes that move, at zero skewness."""
    return [one for one in step.classes if one.kinematics.P3 and one.last_z and not one.kinematics.delta3]


class ExtractFormFactors(OfQuasiGpds):
    result, sections = "form_factors", ("form_factors",)

    @property
    def takes_renormalized(self) -> bool:
        """Where no charge fixes the local Z and none is given, the section `renormalization` does."""
        return "renormalized" in self.plan.results and not (self.has_charge or self.config.form_factors.z_v)

    def inputs(self) -> Inputs:
        return {"quasi_gpds": [self.path("renormalized")]} if self.takes_renormalized else super().inputs()

    def needs(self) -> Conditions:
        operator = self.plan.operator
        yield any(0 in one.z for one in self.classes), "form factors need z = 0"
        forward = any(one.kinematics.frame == "forward" for one in self.classes)
        by_charge = forward and operator.forward and (self.has_charge or not operator.charges)
        known = self.config.renormalized or self.config.form_factors.z_v or self.takes_renormalized or by_charge
        yield known, "Z_V needs forward three-point functions, or form_factors.z_v"

    def settings(self) -> Settings:
        from gpdlib.perturbation.scheme import current_of

        matching = self.config.matching if current_of(self.plan.attrs).charge_dimension else None
        own = {"matching": matching.model_dump(exclude={"inverse"}, exclude_defaults=True)} if matching else {}
        return super().settings() | own

    @staticmethod
    def run(job: Job) -> None:
        from gpdlib.stages.form_factors import form_factors

        local = job.open("quasi_gpds").sel(z=[0]).load()
        job.save(form_factors(local, job.settings.get("matching"), **job.settings["form_factors"]))


class _InT(AnalysisStep):
    @property
    def few(self) -> str:
        order = self.config.t_dependence.order
        return f"a fit of t_dependence.order {order} needs {order + 2} values of t"

    def enough_t(self, classes: list[ClassPlan]) -> bool:
        from gpdlib.stages.t_dependence.points import distinct

        am = self.given_mass()["am"] or 1
        values = [float(one.kinematics.invariants(am, self.config.ensemble.L).t) for one in classes]
        return distinct(values) >= self.config.t_dependence.order + 2

    def enough_t_at_one_momentum(self) -> bool:
        by_P3: dict[float, list[ClassPlan]] = {}
        for one in unskewed(self):
            by_P3.setdefault(one.kinematics.P3, []).append(one)
        return any(self.enough_t(own) for P3, own in by_P3.items() if self.config.t_dependence.P3 in (None, P3))


class FitTDependence(_InT):
    result, reads_if_made, sections = "t_dependence", ("form_factors", "moments", "gpds"), ("t_dependence",)

    def needs(self) -> Conditions:
        enough = {
            "form_factors": self.enough_t(self.classes),
            "moments": self.enough_t(unskewed(self)),
            "gpds": self.enough_t_at_one_momentum(),
        }
        yield any(map(enough.get, self.plan.results)), f"{self.few}, of form factors, moments or GPDs"

    def check(self) -> None:
        definitions = self.plan.operator.definitions
        if self.config.t_dependence.definition not in (None, *definitions):
            raise InputError(f"t_dependence.definition must be one of this operator's: {', '.join(definitions)}")

    def size(self) -> Size:
        return self.of_all_classes(self.in_x_mb() / 3)

    @staticmethod
    def run(job: Job) -> None:
        from gpdlib.stages.t_dependence import fit_t_dependence

        job.save(fit_t_dependence(**job.results(), **job.settings["t_dependence"]))


class TransformToImpact(_InT):
    result, reads = "impact_parameter", ("t_dependence",)

    def needs(self) -> Conditions:
        yield "gpds" in self.plan.results, self.plan.skipped.get("gpds", "")
        yield self.enough_t_at_one_momentum(), f"{self.few} at one P3 and zero skewness"

    def size(self) -> Size:
        return Size(size := 3 * max(one.rows for one in self.classes) * self.in_x_mb(), size)

    @staticmethod
    def run(job: Job) -> None:
        from gpdlib.stages.impact import impact_parameter

        job.save(impact_parameter(job.open("t_dependence")))
