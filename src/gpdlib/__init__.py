"""From lattice-QCD correlators to generalized parton distributions. The manual describes these names."""

from importlib import import_module
from typing import Any

__version__ = "0.2.0"

# Imported on first use: start-up is most of a small job.
_API = {
    "InputError": "errors",
    "load_config": "config.loading",
    "open_result": "storage.netcdf",
    "save": "storage.netcdf",
    "join": "datasets.classes",
    "Block": "readers.layout.blocks",
    "read_z_factors": "readers.tables.z_factors",
    "read_vertices": "readers.vertices",
    "z_from_vertices": "stages.vertices",
    "read_correlators": "pipeline.in_memory",
    "resample": "stages.resampling",
    "fit_energy": "stages.spectrum",
    "ground_state": "stages.ground_state",
    "invert": "stages.inversion",
    "average": "stages.symmetry",
    "quasi_gpds": "stages.quasi",
    "renormalize": "stages.renormalization",
    "reconstruct": "stages.reconstruction",
    "match": "stages.matching",
    "infer": "stages.inference",
    "JointFit": "stages.inference",
    "form_factors": "stages.form_factors",
    "mellin_moments": "stages.moments",
    "fit_t_dependence": "stages.t_dependence",
    "impact_parameter": "stages.impact",
    "single_flavor": "stages.flavors",
    "orbital_momentum": "stages.spin",
    "soffer_bound": "stages.spin",
    "self_renormalization": "stages.renormalization",
    "continuum": "stages.continuum",
    "simulate": "simulation",
    "snakefile": "pipeline.bundle",
}
__all__ = [*_API, "plot"]


def __getattr__(name: str) -> Any:
    if name == "plot":
        return import_module("gpdlib.plot")
    if name not in _API:
        raise AttributeError(f"module 'gpdlib' has no attribute '{name}'")
    return getattr(import_module(f"gpdlib.{_API[name]}"), name)


def __dir__() -> list[str]:
    return __all__
