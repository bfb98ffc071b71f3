"""What needs more than one operator or flavor."""

from __future__ import annotations

from typing import TYPE_CHECKING, ClassVar

from gpdlib.pipeline.plan import Flavor, Spin
from gpdlib.pipeline.steps.step import AnalysisStep, Conditions, Inputs, Settings, Size, Step

if TYPE_CHECKING:
    from gpdlib.pipeline.job import Job


class CombineFlavors(AnalysisStep):
    def inputs(self) -> Inputs:
        if not isinstance(self.plan, Flavor):
            raise KeyError(self.name)
        difference, total = (own.path(self.wildcards["result"]) for own in self.plan.of)
        return {"difference": [difference], "total": [total]}

    def settings(self) -> Settings:
        return {"flavor": self.plan.attrs["flavor"]}

    def size(self) -> Size:
        in_x = self.wildcards["result"] in ("gpds", "light_cone")
        each = self.in_x_mb() * len(self.config.reconstruction.z_max or [0]) if in_x else self.in_z_mb()
        sizes = [(one.rows + 2 * self.shifts()) * each for one in self.classes]
        return Size(2 * max(sizes), 2 * sum(sizes))

    @staticmethod
    def run(job: Job) -> None:
        from gpdlib.stages.flavors import single_flavor_classes

        job.save_classes(*single_flavor_classes(job.open("difference"), job.open("total"), job.settings["flavor"]))


class _OfOperators(Step[Spin]):
    #: The result that it reads of each operator.
    of: ClassVar[dict[str, str]]

    def needs(self) -> Conditions:
        for operator, result in self.of.items():
            own = self.plan.operators.get(operator)
            yield own, f"it needs the {operator} operator"
            assert own
            yield result in own.results, f"it needs the {operator} {result}.nc: {own.skipped.get(result)}"
            yield own.is_normalized, f"it needs the {operator} charge, under renormalization"

    def inputs(self) -> Inputs:
        return {operator: [self.plan.operators[operator].path(result)] for operator, result in self.of.items()}


class FindOrbitalMomentum(_OfOperators):
    result = "orbital_momentum"
    of: ClassVar = {"vector": "t_dependence", "axial": "form_factors"}

    def needs(self) -> Conditions:
        yield from super().needs()
        vector, axial = (self.plan.operators[name] for name in self.of)
        yield "moments" in vector.results, f"J needs moments: {vector.skipped.get('moments')}"
        yield "forward" in axial.frames(), "the axial charge needs forward three-point functions"

    @staticmethod
    def run(job: Job) -> None:
        from gpdlib.stages.spin import orbital_momentum

        job.save(orbital_momentum(job.open("vector"), job.open("axial")))


class CheckSofferBound(_OfOperators):
    result = "soffer_bound"
    of: ClassVar = dict.fromkeys(("vector", "axial", "tensor"), "light_cone")

    def needs(self) -> Conditions:
        plans = list(self.plan.operators.values())
        yield plans[0].attrs["flavor"].isalpha(), "it holds only for u and d, which need u-d and u+d"
        yield from super().needs()
        forward = [one.kinematics for one in plans[0].classes.values() if one.kinematics.frame == "forward"]
        shared = any(one.P3 and all(one.label in own.classes for own in plans) for one in forward)
        yield shared, "it needs a forward class with P3 != 0 that all three operators have"

    @staticmethod
    def run(job: Job) -> None:
        from gpdlib.stages.spin import soffer_bound

        job.save(soffer_bound(*job.results().values()))
