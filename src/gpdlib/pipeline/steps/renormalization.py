"""From the amplitudes to renormalized quasi-GPDs."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from gpdlib.config.renormalization import SELF, Renormalization
from gpdlib.errors import InputError, some
from gpdlib.physics import operators
from gpdlib.pipeline.digests import file_digest
from gpdlib.pipeline.steps.step import AnalysisStep, Conditions, Inputs, Settings

if TYPE_CHECKING:
    import xarray as xr

    from gpdlib.pipeline.job import Job

REST_FRAME = "three-point functions in the rest frame, p_f = p_i = 0"


class BuildQuasiGpds(AnalysisStep):
    result, reads = "quasi_gpds", ("amplitudes",)

    @staticmethod
    def run(job: Job) -> None:
        from gpdlib.stages.quasi import quasi_gpds

        job.map_classes(quasi_gpds, job.open("amplitudes"))


class WithZ(AnalysisStep):
    """It reads what `renormalization` points to: a table, vertex functions, or a fit of several spacings."""

    def z_files(self) -> list[str]:
        from gpdlib.readers.vertices import vertex_files

        if not (options := self.config.renormalization):
            return []
        if options.vertices:
            return list(vertex_files(options.vertices).values())
        return [options.file] if options.file and "file" not in options.idle_keys() else []

    def z_settings(self) -> Settings:
        options = self.config.renormalization
        settings = {"renormalization": options and options.model_dump(exclude_defaults=True)}
        return settings | self.tables(*self.z_files())

    def scheme_attributes(self) -> dict[str, Any]:
        """Those that the renormalized data will carry. Vertex functions bring their own scales."""
        from gpdlib.stages.renormalization.settings import options_for

        options, attrs = self.config.renormalization, self.plan.attrs
        assert options
        if options.vertices:
            settings = self.z_settings()["renormalization"]
            options = options_for(attrs, read_reference(settings, attrs), settings)
        return attrs | options.attributes()


def read_reference(settings: Settings | None, attrs: Mapping[Any, Any]) -> xr.Dataset | None:
    """What these settings of `renormalization` point to, for data with these attributes."""
    from gpdlib.readers.tables.z_factors import read_z_factors
    from gpdlib.readers.vertices import read_vertices
    from gpdlib.stages.vertices import z_from_vertices
    from gpdlib.storage.netcdf import open_result

    options = Renormalization.parse(settings) if settings else None
    if options and options.vertices:
        return z_from_vertices(
            read_vertices(options.vertices), attrs["a_fm"], operators.of(attrs).name, options.insertion
        )
    if not options or not options.file or "file" in options.idle_keys():
        return None
    return read_z_factors(options.file, options.resampling) if options.has_table else open_result(options.file).load()


class Renormalize(WithZ):
    result, reads = "renormalized", ("quasi_gpds",)

    def applies(self) -> bool:
        return not self.config.renormalized

    def needs(self) -> Conditions:
        yield self.config.renormalization, "the config has no renormalization, so the run ends at the bare quasi-GPDs"

    def check(self) -> None:
        from gpdlib.perturbation.renormalon import flavors
        from gpdlib.stages.renormalization import check_settings

        options, rest = self.config.renormalization, [one for one in self.classes if one.kinematics.at_rest]
        assert options
        check_settings(options, self.plan.operator, self.plan.attrs["flavor"])
        self.plan.tables |= {path: file_digest(path) for path in self.z_files()}
        if options.has_table:
            table = read_reference(self.z_settings()["renormalization"], self.plan.attrs)
            assert table is not None
            if missing := sorted({abs(z) for one in self.classes for z in one.z} - set(table["z"].values.tolist())):
                raise InputError(
                    f"{options.file or options.vertices}: the Z table is too short. It lacks z = {some(missing)}, "
                    "which the data have. Add those rows, or leave these z out with kinematics.z_max"
                )
            return
        if not rest:
            raise InputError(f"renormalization: the scheme {options.scheme} needs {REST_FRAME}")
        if options.is_hybrid and options.z_s not in [abs(z) for z in rest[0].z]:
            raise InputError(f"renormalization.z_s = {options.z_s} is not among the rest frame's z")
        if options.scheme == SELF and not options.file and "self_renormalization" not in self.plan.borrowed:
            raise InputError(f"the scheme {SELF} needs a study with self_renormalization, or its result as the file")
        if options.renormalon and self.config.matching:
            flavors(self.config.matching)
        if options.needs_matching and not self.config.matching:
            raise InputError("renormalization.renormalon needs the section matching, to fit the mass")

    def inputs(self) -> Inputs:
        options, fit = self.config.renormalization, self.plan.borrowed.get("self_renormalization", "")
        return super().inputs() | {"fit": [fit] * bool(fit and options and options.scheme == SELF and not options.file)}

    def settings(self) -> Settings:
        options, matching = self.config.renormalization, self.config.matching
        if options and options.needs_matching and matching:
            return self.z_settings() | {"matching": matching.model_dump(exclude={"inverse"}, exclude_defaults=True)}
        return self.z_settings()

    @staticmethod
    def run(job: Job) -> None:
        from gpdlib.pipeline.steps.renormalization import read_reference
        from gpdlib.stages.renormalization import multiply, renormalization_factor

        job.use_tables()
        quasi, settings = job.open("quasi_gpds"), job.settings["renormalization"]
        reference = job.open("fit") if job.input.get("fit") else read_reference(settings, quasi.attrs)
        factor = renormalization_factor(quasi, reference, job.settings.get("matching"), **settings)
        job.map_classes(lambda part: multiply(part, factor), quasi)
