"""From the batches to energies and matrix elements."""

from __future__ import annotations

from typing import TYPE_CHECKING

from gpdlib.errors import naming
from gpdlib.pipeline.digests import digest
from gpdlib.pipeline.steps.step import AnalysisStep, Conditions, Inputs, Settings, Size
from gpdlib.statistics.slices import READ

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
        own = {"attrs": plan.attrs, "bins": bins, "batches": digest(plan.batches(self.sets()))}
        factors = [plan.sets[name].reweighting for name in self.sets()]
        return super().settings() | own | ({"reweighting": digest(factors)} if any(factors) else {})


class _OfOneClass(_Resampling):
    """A step that reads one class's C3, a slice at a time."""

    def settings(self) -> Settings:
        return super().settings() | {"z_max": self.config.kinematics.z_max}

    def size(self) -> Size:
        """It holds C2 and its resamples, and one read of C3."""
        one, T = self.classes[0], self.config.ensemble.T
        slots = [sum(t_sink + 1 for t_sink in own) for own in one.setups.values()]
        per_slot = self.matrix_elements_mb(one) / len(one.setups) / one.rows * len(one.configurations)
        two_point = sum(map(len, one.setups.values())) * 2 * T * 8e-6 * (len(one.configurations) + one.rows)
        return Size(two_point + min(per_slot * max(slots), READ * 1e-6), per_slot * sum(slots))

    def memory_mb(self) -> float:
        return 500 + 2 * self.size().held


class Resample(_OfOneClass):
    @staticmethod
    def run(job: Job) -> None:
        from gpdlib.pipeline.reweighted import open_batches
        from gpdlib.stages.pairing import pair
        from gpdlib.stages.resampling import summarize

        label, settings = job.wildcards["kinematics"], job.settings
        correlators = pair(open_batches(job), label, settings["attrs"], settings["z_max"], lazy=True)
        job.save(summarize(correlators, job.bins(), **settings["statistics"]))


class FitMass(_Resampling):
    def sets(self) -> list[str]:
        return self.plan.mass_sets

    def settings(self) -> Settings:
        return super().settings() | {"mass_fit": self.config.hadron.mass_fit}

    @staticmethod
    def run(job: Job) -> None:
        from gpdlib.pipeline.reweighted import open_batches
        from gpdlib.stages.pairing import two_point_functions
        from gpdlib.stages.resampling import resample
        from gpdlib.stages.spectrum import fit_energy

        at_rest = two_point_functions(open_batches(job), job.settings["attrs"], [(0, 0, 0)])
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

    def size(self) -> Size:
        """The effective energies of every momentum, with their resamples."""
        momenta = {p for own in self.plan.sets.values() for p in own.header.momenta}
        return Size(size := len(momenta) * self.config.ensemble.T * 8e-6 * max(one.rows for one in self.classes), size)

    @staticmethod
    def run(job: Job) -> None:
        from gpdlib.pipeline.reweighted import open_batches
        from gpdlib.stages.pairing import two_point_groups
        from gpdlib.stages.resampling import resample
        from gpdlib.stages.spectrum import join_spectra, spectrum

        groups, bins = two_point_groups(open_batches(job), job.settings["attrs"]), job.bins()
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


class FitGroundState(_OfOneClass):
    sections = ("ground_state",)

    def check(self) -> None:
        for one in self.classes if self.config.correlators else []:
            with naming(one.kinematics.label):
                self.config.ground_state.separations(one.setups)

    def inputs(self) -> Inputs:
        return super().inputs() | {"resampled": resampled(self)} | self.fitted_mass()

    def settings(self) -> Settings:
        return super().settings() | self.given_mass()

    def size(self) -> Size:
        held, passing = super().size()
        return Size(held + self.matrix_elements_mb(self.classes[0]), passing)

    @staticmethod
    def run(job: Job) -> None:
        from gpdlib.pipeline.reweighted import open_batches
        from gpdlib.stages.ground_state import ground_state, ratio
        from gpdlib.stages.pairing import pair
        from gpdlib.stages.resampling import on_demand

        label, settings = job.wildcards["kinematics"], job.settings
        correlators = pair(open_batches(job), label, settings["attrs"], settings["z_max"], lazy=True)
        data, mass = on_demand(job.open("resampled"), correlators), job.mass()
        job.save(ground_state(data, mass, threads=job.threads, **settings["ground_state"]))
        job.save(ratio(data, mass, job.threads), output=1)
