"""Where the user's data enter: as correlators, or as tables further down the chain."""

from __future__ import annotations

from typing import TYPE_CHECKING

from gpdlib.pipeline.steps.step import AnalysisStep, Settings, Size

if TYPE_CHECKING:
    from gpdlib.pipeline.job import Job


class Ingest(AnalysisStep):
    def settings(self) -> Settings:
        return self.plan.sets[self.wildcards["set"]].settings(self.wildcards["batch"])

    def size(self) -> Size:
        return Size(*self.plan.sets[self.wildcards["set"]].megabytes(self.wildcards["batch"]))

    @staticmethod
    def run(job: Job) -> None:
        from gpdlib.pipeline.ingestion.reading import ingest

        job.stamps = job.settings["configurations"]
        job.raw, batch = ingest(job.plan.sets[job.wildcards["set"]], list(job.stamps))
        job.use_tables()
        job.save(batch)


class _Import(AnalysisStep):
    def settings(self) -> Settings:
        tables = [*self.config.matrix_elements, *self.config.renormalized]
        entries = {"entries": [table.model_dump(exclude_unset=True) for table in tables], "attrs": self.plan.attrs}
        return entries | self.given_mass() | self.tables(*(table.path for table in tables)) | super().settings()


class ImportMatrixElements(_Import):
    def settings(self) -> Settings:
        return super().settings() | {"z_max": self.config.kinematics.z_max}

    def size(self) -> Size:
        size = sum(map(self.matrix_elements_mb, self.plan.classes.values()))
        return Size(size, size)

    @staticmethod
    def run(job: Job) -> None:
        from gpdlib.readers.tables.late_entry import read_matrix_elements

        job.use_tables()
        job.save(read_matrix_elements(job.plan.config)[job.wildcards["kinematics"]])


class ImportRenormalized(_Import):
    result, sections = "renormalized", ("renormalization", "kinematics")

    def applies(self) -> bool:
        return bool(self.config.renormalized)

    @staticmethod
    def run(job: Job) -> None:
        from gpdlib.readers.tables.late_entry import read_renormalized

        job.use_tables()
        job.save(read_renormalized(job.plan.config).sel(kinematics=list(job.plan.classes)))
