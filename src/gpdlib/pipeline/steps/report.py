"""The figures, and the page that shows them."""

from __future__ import annotations

from typing import TYPE_CHECKING

from gpdlib.pipeline.plan import REPORT, ClassPlan, Place, Plan, Renormalized, StudyPlan
from gpdlib.pipeline.steps.step import AnalysisStep, Inputs, Settings, Size, Step

if TYPE_CHECKING:
    from gpdlib.pipeline.job import Job

_INFERRED = ("light_cone", "joint_fit")  # they have a job of their own, so that the others need not wait for them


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

        from gpdlib.report.contents import of_frame
        from gpdlib.report.saving import save_figures

        classes = zip_longest(*map(job.open_all, ("matrix_elements", "setups", "amplitudes", "ratios")))
        items = chain.from_iterable(of_frame(*inputs) for inputs in classes)
        save_figures(items, job.output[0], job.history(job.output[0]), job.threads)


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
        from gpdlib.report.contents import of_classes
        from gpdlib.report.saving import save_figures

        items = of_classes(job.results(), job.settings["variations"])
        save_figures(items, job.output[0], job.history(job.output[0]), job.threads)


class PlotOverview(_OfAllClasses):
    def inputs(self) -> Inputs:
        return {name: [self.path(name)] for name in self.plan.results if name not in _INFERRED}

    @staticmethod
    def run(job: Job) -> None:
        from gpdlib.report.contents import of_overview
        from gpdlib.report.saving import save_figures

        save_figures(of_overview(job.results()), job.output[0], job.history(job.output[0]), job.threads)


class PlotLightCone(_OfAllClasses):
    reads_if_made = (*_INFERRED, "renormalized", "reconstructed", "gpds", "error_budget")

    @staticmethod
    def run(job: Job) -> None:
        from gpdlib.report.contents import of_light_cone
        from gpdlib.report.saving import save_figures

        save_figures(of_light_cone(job.results()), job.output[0], job.history(job.output[0]), job.threads)


class PlotResults(Step[Place]):
    """For what is no analysis of its own, but is made from several."""

    def inputs(self) -> Inputs:
        return {name: [self.path(name)] for name in self.plan.results}

    def size(self) -> Size:
        return Size(100, 200)

    @staticmethod
    def run(job: Job) -> None:
        from gpdlib.report.contents import of_derived
        from gpdlib.report.saving import save_figures

        save_figures(of_derived(job.results()), job.output[0], job.history(job.output[0]), job.threads)


def reported(plan: Place) -> list[Place]:
    """What one report shows. The ensembles of a study have reports of their own."""
    return [place for place in plan.places() if place.home == plan.home and not isinstance(place, Renormalized)]


class WriteReport(Step[Plan | StudyPlan]):
    """Its inputs are named `PART/RESULT` and `PART/figures`."""

    def inputs(self) -> Inputs:
        found: Inputs = {}
        for place in reported(self.plan):
            found[f"{place.part}/figures"] = place.figures()
            found |= {f"{place.part}/{name}": [place.path(name)] for name in place.results}
        return found

    def settings(self) -> Settings:
        members = self.plan.members if isinstance(self.plan, StudyPlan) else {}
        return {
            "config": self.plan.config.model_dump(mode="json", exclude_none=True),
            "skipped": {place.part: place.skipped for place in reported(self.plan)},
            "ensembles": {name: own.outside(REPORT) for name, own in members.items()},
        }

    def size(self) -> Size:
        """The page has up to a megabyte for each class."""
        return Size(size := sum(len(place.classes) for place in reported(self.plan) if isinstance(place, Plan)), size)

    @staticmethod
    def run(job: Job) -> None:
        from gpdlib.report.page import Part, write_page

        parts, opened = {}, job.results()
        for part, skipped in job.settings["skipped"].items():
            results = {key.rpartition("/")[2]: data for key, data in opened.items() if key.rpartition("/")[0] == part}
            parts[part] = Part(results, job.input[f"{part}/figures"], skipped)
        settings, path = job.settings, job.output[0]
        write_page(parts, settings["config"], job.history(path), path, settings["ensembles"])
