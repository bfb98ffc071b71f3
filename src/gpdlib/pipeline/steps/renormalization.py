"""From the amplitudes to renormalized quasi-GPDs."""

from __future__ import annotations

from typing import TYPE_CHECKING

from gpdlib.errors import InputError, some
from gpdlib.pipeline.digests import file_digest
from gpdlib.pipeline.steps.step import AnalysisStep, Conditions, Settings

if TYPE_CHECKING:
    from gpdlib.pipeline.job import Job

REST_FRAME = "three-point functions in the rest frame, p_f = p_i = 0"


class BuildQuasiGpds(AnalysisStep):
    result, reads = "quasi_gpds", ("amplitudes",)

    @staticmethod
    def run(job: Job) -> None:
        from gpdlib.stages.quasi import quasi_gpds

        job.map_classes(quasi_gpds, job.open("amplitudes"))


class Renormalize(AnalysisStep):
    result, reads, sections = "renormalized", ("quasi_gpds",), ("renormalization",)

    def applies(self) -> bool:
        return not self.config.renormalized

    def needs(self) -> Conditions:
        yield self.config.renormalization, "the config has no renormalization, so the run ends at the bare quasi-GPDs"

    def check(self) -> None:
        from gpdlib.readers.tables.z_factors import read_z_factors

        options, rest = self.config.renormalization, [one for one in self.classes if one.kinematics.at_rest]
        assert options
        if options.file and options.has_table:
            self.plan.tables[options.file] = file_digest(options.file)
            lengths = {abs(z) for one in self.classes for z in one.z}
            if missing := sorted(lengths - set(read_z_factors(options.file, options.resampling)["z"].values.tolist())):
                raise InputError(
                    f"{options.file}: the Z table is too short. It lacks z = {some(missing)}, which the data have. "
                    "Add those rows, or leave these z out with kinematics.z_max"
                )
            return
        if not rest:
            raise InputError(f"renormalization: the scheme {options.scheme} needs {REST_FRAME}")
        if options.scheme == "hybrid" and options.z_s not in [abs(z) for z in rest[0].z]:
            raise InputError(f"renormalization.z_s = {options.z_s} is not among the rest frame's z")
        self.plan.operator.charge(self.plan.attrs["flavor"])

    def settings(self) -> Settings:
        options = self.config.renormalization
        return super().settings() | self.tables(options.file if options and options.has_table else None)

    @staticmethod
    def run(job: Job) -> None:
        from gpdlib.datasets.classes import rest_frame
        from gpdlib.readers.tables.z_factors import read_z_factors
        from gpdlib.stages.renormalization import renormalize

        job.use_tables()
        quasi, settings = job.open("quasi_gpds"), job.settings["renormalization"]
        if job.settings["tables"]:
            reference = read_z_factors(settings["file"], settings.get("resampling"))
        else:
            reference = rest_frame(quasi, f"the scheme {settings['scheme']}").load()
        job.map_classes(lambda part: renormalize(part, reference, **settings), quasi)
