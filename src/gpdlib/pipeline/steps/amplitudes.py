"""From the matrix elements to the amplitudes, and the checks of them."""

from __future__ import annotations

from typing import TYPE_CHECKING

from gpdlib.errors import InputError, some
from gpdlib.pipeline.steps.ground_state import resampled
from gpdlib.pipeline.steps.step import AnalysisStep, Conditions, Inputs, Settings, Size

if TYPE_CHECKING:
    from gpdlib.pipeline.job import Job


class _OfSetups(AnalysisStep):
    def size(self) -> Size:
        return Size(size := self.matrix_elements_mb(self.classes[0]), size)


class Invert(_OfSetups):
    sections = ("amplitudes",)

    def inputs(self) -> Inputs:
        return {"matrix_elements": self.class_files("matrix_elements", "ground_state")}

    @staticmethod
    def run(job: Job) -> None:
        from gpdlib.stages.inversion import invert

        job.save(invert(job.open("matrix_elements"), **job.settings["amplitudes"]))


class Average(_OfSetups):
    def inputs(self) -> Inputs:
        return {"amplitudes": self.class_files("setup_amplitudes", "amplitudes")}

    @staticmethod
    def run(job: Job) -> None:
        from gpdlib.stages.symmetry import average

        job.save(average(job.open("amplitudes")))


class CollectAmplitudes(AnalysisStep):
    result = "amplitudes"

    def needs(self) -> Conditions:
        yield not self.config.renormalized, "the analysis starts from renormalized data"

    def check(self) -> None:
        if lacking := [one.kinematics.label for one in self.classes if 0 not in one.z and self.config.correlators]:
            raise InputError(f"{some(lacking)}: z = 0 is needed, and the data lack it")

    def inputs(self) -> Inputs:
        return {"classes": self.class_files("class_amplitudes", "amplitudes")}

    @staticmethod
    def run(job: Job) -> None:
        from gpdlib.datasets.classes import common_axes

        classes = job.open_all("classes")
        job.save_classes(classes, common_axes(classes))


class Check(AnalysisStep):
    result, reads_if_made = "checks", ("spectrum", "autocorrelation", "renormalized")

    def inputs(self) -> Inputs:
        data = self.path("renormalized" if self.config.renormalized else "amplitudes")
        return super().inputs() | {"data": [data], "resampled": resampled(self)}

    def settings(self) -> Settings:
        return {"warnings": self.plan.warnings}

    @staticmethod
    def run(job: Job) -> None:
        from gpdlib.stages.checks import check

        others = job.open_all("resampled"), job.open("spectrum"), job.open("autocorrelation")
        job.save(check(job.open("data"), *others, job.settings["warnings"], job.open("renormalized")))
