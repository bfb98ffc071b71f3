"""From the batches to energies and matrix elements."""

from __future__ import annotations

from typing import TYPE_CHECKING

from gpdlib.errors import naming
from gpdlib.pipeline.digests import digest
from gpdlib.pipeline.plan import ClassPlan
from gpdlib.pipeline.steps.step import AnalysisStep, Conditions, Inputs, Settings, Size

if TYPE_CHECKING:
    from gpdlib.pipeline.job import Job

NO_CORRELATORS = "the analysis starts after the correlators"


def resampled(step: AnalysisStep) -> list[str]:
    folder = f"{step.plan.folder('work')}/resampled"
    return [f"{folder}/{one.kinematics.label}.nc" for one in step.classes if one.sets]


class _Resampling(AnalysisStep):
    """A step that reads batches."""

    sections = ("statistics",)

    def sets(self) -> list[str]:
        return self.classes[0].sets

    def inputs(self) -> Inputs:
        return {"batches": self.plan.batches(self.sets())}

    def settings(self) -> Settings:
        plan = self.plan
        bins = digest([[plan.bins[label] for label in plan.sets[name].labels] for name in self.sets()])
        return super().settings() | {"attrs": plan.attrs, "bins": bins, "batches": digest(plan.batches(self.sets()))}


def _correlators_mb(one: ClassPlan) -> float:
    separations = [t_sink for own in one.setups.values() for t_sink in own]
    values = len(separations) * 16 * len(one.z) * (max(separations, default=0) + 1)
    return values * 16e-6 * max(one.rows, len(one.configurations))


class Resample(_Resampling):
    def settings(self) -> Settings:
        return super().settings() | {"z_max": self.config.kinematics.z_max}

    def size(self) -> Size:
        return Size(size := _correlators_mb(self.classes[0]), size)

    @staticmethod
    def run(job: Job) -> None:
        from gpdlib.stages.pairing import pair
        from gpdlib.stages.resampling import resample

        label, settings = job.wildcards["kinematics"], job.settings
        correlators = pair(job.open_all("batches"), label, settings["attrs"], settings["z_max"])
        job.save(resample(correlators, job.bins(), **settings["statistics"]))


class FitMass(_Resampling):
    def sets(self) -> list[str]:
        return self.plan.mass_sets

    def settings(self) -> Settings:
        return super().settings() | {"mass_fit": self.config.hadron.mass_fit}

    @staticmethod
    def run(job: Job) -> None:
        from gpdlib.stages.pairing import two_point_functions
        from gpdlib.stages.resampling import resample
        from gpdlib.stages.spectrum import fit_energy

        at_rest = two_point_functions(job.open_all("batches"), job.settings["attrs"], [(0, 0, 0)])
        job.save(fit_energy(resample(at_rest, job.bins(), **job.settings["statistics"]), job.settings["mass_fit"]))


class FitSpectrum(_Resampling):
    result = "spectrum"

    def needs(self) -> Conditions:
        yield self.config.correlators, NO_CORRELATORS

    def sets(self) -> list[str]:
        return list(self.plan.sets)

    def inputs(self) -> Inputs:
        # A copied configuration shows only where classes are resampled, and must stop the run before results/ changes.
        return super().inputs() | {"checked": resampled(self)} | self.fitted_mass()

    def settings(self) -> Settings:
        return super().settings() | self.given_mass()

    @staticmethod
    def run(job: Job) -> None:
        from gpdlib.stages.pairing import two_point_groups
        from gpdlib.stages.resampling import resample
        from gpdlib.stages.spectrum import join_spectra, spectrum

        groups, bins = two_point_groups(job.open_all("batches"), job.settings["attrs"]), job.bins()
        spectra = [spectrum(resample(one, bins, **job.settings["statistics"])) for one in groups]
        job.save(join_spectra(spectra, job.mass()))


class MeasureAutocorrelation(AnalysisStep):
    result = "autocorrelation"

    def needs(self) -> Conditions:
        yield self.config.correlators, NO_CORRELATORS

    def inputs(self) -> Inputs:
        return {"resampled": resampled(self)}

    @staticmethod
    def run(job: Job) -> None:
        from gpdlib.stages.autocorrelation import autocorrelation

        job.save(autocorrelation(job.open_all("resampled")))


class FitGroundState(AnalysisStep):
    sections = ("ground_state",)

    def check(self) -> None:
        for one in self.classes if self.config.correlators else []:
            with naming(one.kinematics.label):
                self.config.ground_state.separations(one.setups)

    def inputs(self) -> Inputs:
        return {"resampled": resampled(self)} | self.fitted_mass()

    def settings(self) -> Settings:
        return super().settings() | self.given_mass()

    def size(self) -> Size:
        return Size(size := _correlators_mb(self.classes[0]), size)

    @staticmethod
    def run(job: Job) -> None:
        from gpdlib.stages.ground_state import ground_state, ratio

        data, mass = job.open("resampled"), job.mass()
        job.save(ground_state(data, mass, **job.settings["ground_state"]))
        job.save(ratio(data, mass), output=1)
