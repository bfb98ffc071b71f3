"""The figures, and the page that shows them."""

from __future__ import annotations

from typing import TYPE_CHECKING

from gpdlib.pipeline.plan import ClassPlan
from gpdlib.pipeline.steps.step import AnalysisStep, Inputs, Settings, Size

if TYPE_CHECKING:
    from gpdlib.pipeline.job import Job


class PlotMatrixElements(AnalysisStep):
    @property
    def classes(self) -> list[ClassPlan]:
        return [self.plan.classes[label] for label in self.plan.frames()[self.wildcards["frame"]]]

    def inputs(self) -> Inputs:
        return {
            "ratios": self.class_files("ratios", "ground_state") if self.plan.sets else [],
            "matrix_elements": self.class_files("matrix_elements", "ground_state"),
            "setups": self.class_files("setup_amplitudes", "amplitudes"),
            "amplitudes": self.class_files("class_amplitudes", "amplitudes"),
        }

    def size(self) -> Size:
        sizes = [self.matrix_elements_mb(one) for one in self.classes]
        return Size(max(sizes), sum(sizes) + 20 * len(sizes))

    @staticmethod
    def run(job: Job) -> None:
        from itertools import chain, zip_longest

        from gpdlib.report.matrix_elements import figures
        from gpdlib.report.saving import save_figures

        classes = zip_longest(*map(job.open_all, ("matrix_elements", "setups", "amplitudes", "ratios")))
        items = chain.from_iterable(figures(*inputs) for inputs in classes)
        save_figures(items, job.output[0], job.history(job.output[0]))


class _OfAllClasses(AnalysisStep):
    def size(self) -> Size:
        held = super().size().held
        return Size(held, held + 20 * len(self.classes))


class PlotDistributions(_OfAllClasses):
    reads_if_made = ("quasi_gpds", "renormalized", "reconstructed", "gpds", "error_budget", "moments")

    def settings(self) -> Settings:
        return {"variations": self.config.variations}

    @staticmethod
    def run(job: Job) -> None:
        from gpdlib.report.distributions import figures
        from gpdlib.report.saving import save_figures

        save_figures(figures(job.results(), job.settings["variations"]), job.output[0], job.history(job.output[0]))


class PlotOverview(_OfAllClasses):
    def inputs(self) -> Inputs:
        return {name: [self.path(name)] for name in self.plan.results}

    @staticmethod
    def run(job: Job) -> None:
        from gpdlib.report.overview import figures
        from gpdlib.report.saving import save_figures

        save_figures(figures(job.results()), job.output[0], job.history(job.output[0]))


class WriteReport(AnalysisStep):
    def inputs(self) -> Inputs:
        return {"figures": self.plan.figures()} | {name: [self.path(name)] for name in self.plan.results}

    def settings(self) -> Settings:
        return {"config": self.config.model_dump(mode="json", exclude_none=True), "skipped": self.plan.skipped}

    @staticmethod
    def run(job: Job) -> None:
        from gpdlib.report.page import write_page

        write_page(job.results(), job.input["figures"], job.settings, job.history(job.output[0]), job.output[0])
