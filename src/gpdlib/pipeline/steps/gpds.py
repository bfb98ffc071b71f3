"""From renormalized quasi-GPDs to the light cone."""

from __future__ import annotations

from typing import TYPE_CHECKING

from gpdlib.config.model import MAIN
from gpdlib.errors import InputError
from gpdlib.pipeline.plan import ClassPlan
from gpdlib.pipeline.steps.renormalization import WithZ
from gpdlib.pipeline.steps.step import AnalysisStep, Conditions, Inputs, Settings, Size

if TYPE_CHECKING:
    from gpdlib.pipeline.job import Job


def _has_ioffe_time(classes: list[ClassPlan]) -> tuple[bool, str]:
    return any(one.kinematics.P3 and one.last_z for one in classes), "x needs P3 != 0 and z != 0"


class _InX(AnalysisStep):
    def size(self) -> Size:
        sizes = [one.rows * self.in_x_mb() * len(self.config.reconstruction.z_max or [0]) for one in self.classes]
        return Size(2 * max(sizes), sum(sizes))


class Reconstruct(_InX):
    result, reads, sections = "reconstructed", ("renormalized",), ("reconstruction",)

    def needs(self) -> Conditions:
        yield _has_ioffe_time(self.classes)

    def check(self) -> None:
        z_max, options = max(self.config.reconstruction.z_max or [1]), self.config.renormalization
        ends = {"the data": max(one.last_z for one in self.classes if one.kinematics.P3)}
        if options and options.scheme == "ratio" and not self.config.renormalized:
            ends["the rest frame"] = next(one.last_z for one in self.classes if one.kinematics.at_rest)
        for what, end in ends.items():
            if z_max > end:
                raise InputError(f"reconstruction.z_max goes to {z_max}, and {what} only to z = {end}")

    @staticmethod
    def run(job: Job) -> None:
        from gpdlib.stages.reconstruction import last_z, reconstruct

        data = job.open("renormalized")
        settings = {"z_max": last_z(data)} | job.settings["reconstruction"]
        job.map_classes(lambda part: reconstruct(part, **settings), data)


class _ToTheLightCone(_InX, WithZ):
    def needs(self) -> Conditions:
        yield self.config.renormalization, "matching needs the data's scheme, under renormalization"
        yield self.config.matching, "the config has no matching, so the run ends at the quasi-GPDs in x"

    def check(self) -> None:
        from gpdlib.perturbation.availability import check_matching

        matching = self.config.matching
        assert matching
        skewness = [one.kinematics.xi for one in self.classes if one.kinematics.P3]
        check_matching(self.scheme_attributes(), matching, skewness)


class Match(_ToTheLightCone):
    result, reads, sections = "gpds", ("reconstructed",), ("matching",)

    def needs(self) -> Conditions:
        yield from super().needs()
        if self.config.matching and self.config.matching.resum:
            from gpdlib.perturbation.availability import NO_RESUMMATION

            yield any(one.kinematics.P3 and not one.kinematics.delta3 for one in self.classes), NO_RESUMMATION

    @staticmethod
    def run(job: Job) -> None:
        from gpdlib.datasets.classes import common_axes, split
        from gpdlib.stages.matching import match_classes

        # The stage reads each array once, so loading a class would only hold a second copy of it.
        data = job.open("reconstructed")
        job.save_classes((match_classes(part, **job.settings["matching"]) for part in split(data)), common_axes([data]))


class Infer(_ToTheLightCone):
    result, reads, sections = "light_cone", ("renormalized",), ("matching", "inference")

    def needs(self) -> Conditions:
        yield _has_ioffe_time(self.classes)
        yield from super().needs()

    def settings(self) -> Settings:
        return super().settings() | {"x_c": self.config.reconstruction.x_c}

    def size(self) -> Size:
        """It holds one class in x, and the fits of the classes that are fitted together."""
        sizes = [(one.rows + self.shifts()) * self.in_x_mb() for one in self.classes]
        momenta = len({one.kinematics.P3 for one in self.classes})
        together = {"none": 1, "P3": momenta, "all": len(sizes)}[self.config.inference.joint]
        # The factors are set to cover the peaks that `make bench` measures.
        fits = (max(one.rows for one in self.classes) + 10 * together) * self.in_z_mb() * 3 * (together + 10)
        return Size(max(sizes) + fits, 3 * sum(sizes))

    def minutes(self) -> float:
        return super().minutes() + len(self.classes) * (2 if self.config.inference.joint == "all" else 0.2)

    @staticmethod
    def run(job: Job) -> None:
        from pathlib import Path
        from tempfile import TemporaryFile

        from gpdlib.stages.inference.light_cone import infer_classes
        from gpdlib.storage.shelf import Shelf

        data, own = job.open("renormalized"), job.settings
        with TemporaryFile(dir=Path(job.output[0]).parent) as file:  # a node's /tmp may count as memory
            job.save_classes(*infer_classes(data, own["matching"], own["x_c"], own["inference"], Shelf(file)))


class EvaluateJointFit(AnalysisStep):
    result, reads = "joint_fit", ("light_cone",)

    def applies(self) -> bool:
        return self.config.inference.joint == "all"

    def size(self) -> Size:
        return Size(size := max(one.rows + 200 for one in self.classes) * 0.1, size)

    @staticmethod
    def run(job: Job) -> None:
        from gpdlib.stages.inference import joint_observables

        job.save(joint_observables(job.open("light_cone")))


class CheckSumRules(_InX):
    result, reads = "sum_rules", ("renormalized", "reconstructed", "gpds")

    @staticmethod
    def run(job: Job) -> None:
        from gpdlib.stages.sum_rules import sum_rules

        job.save(sum_rules(job.open("renormalized"), job.open("reconstructed"), job.open("gpds")))


class BudgetErrors(AnalysisStep):
    result, reads = "error_budget", ("gpds",)

    def needs(self) -> Conditions:
        matching = self.config.matching
        yield self.config.variations or (matching and matching.vary_kappa), "the config lists no variations"

    def inputs(self) -> Inputs:
        return super().inputs() | {"variations": [self.plan.path("gpds", name) for name in self.settings()["branches"]]}

    def settings(self) -> Settings:
        return {"variations": self.config.variations, "branches": [name for name in self.plan.branches if name != MAIN]}

    @staticmethod
    def run(job: Job) -> None:
        from gpdlib.stages.error_budget import error_budget

        variations = dict(zip(job.settings["branches"], job.open_all("variations"), strict=True))
        job.save(error_budget(job.open("gpds"), variations))
