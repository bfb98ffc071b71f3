"""Native correlator files from a known GPD, for closure tests and benchmarks. They always say: simulated."""

from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
import yaml
from tqdm import tqdm

from gpdlib.datasets.classes import join
from gpdlib.errors import InputError
from gpdlib.physics import operators
from gpdlib.simulation import model
from gpdlib.simulation.correlators import configurations
from gpdlib.simulation.settings import Simulation
from gpdlib.stages.reconstruction import x_grid
from gpdlib.storage.files import atomically
from gpdlib.storage.netcdf import save


def simulate(folder: str | Path, **settings: Any) -> Path:
    """Write `data/`, `truth.nc` and `config/config.yaml` into a folder, and return the config's path.

    Settings: the options of `gpdlib simulate`, with _ for -.
    """
    options, folder = Simulation.parse(settings), Path(folder)
    config = folder / "config" / "config.yaml"
    for path in (folder / "data", folder / "truth.nc", config):
        if path.exists():
            raise InputError(f"{path} exists already, and simulated data never replace anything: choose a new folder")
    with atomically(folder / "data") as partial:
        for frame in options.sets:
            files, count = configurations(options, frame), len(options.labels(frame))
            for label, data in tqdm(files, frame, count, unit=" configurations", delay=2, disable=None, leave=False):
                save(data, partial / frame / f"cfg_{label}.nc")
    save(truth(options), folder / "truth.nc")
    with atomically(config) as partial:
        text = yaml.safe_dump(analysis(options), sort_keys=False, default_flow_style=None, width=120)
        partial.write_text(f"# Simulated data. truth.nc holds what went into them.\n{text}", "utf-8")
    return config


def truth(settings: Simulation) -> xr.Dataset:
    """What the analysis should return: bare `A_scaled`, and for each GPD `H_renormalized`(z), `H`(x) and `H_local`."""
    hadron, x, parts = operators.get("vector", settings.hadron), x_grid(2), []
    for kinematics in sorted({setup.kinematics for setups in settings.sets.values() for setup in setups}):
        coords = kinematics.coordinates(settings.am, settings.L, settings.a_fm)
        variables: dict[str, Any] = {"A_scaled": (("amplitude", "z"), model.amplitudes(settings, kinematics))}
        for gpd, h in model.renormalized(settings, kinematics).items():
            local = model.form_factor(gpd, coords["t_gev2"])
            in_x = local * model.shape(settings, gpd).in_x(x, model.skewness(kinematics))
            variables |= {gpd: ("x", in_x), f"{gpd}_renormalized": ("z", h), f"{gpd}_local": local}
        coords |= {"amplitude": hadron.amplitudes, "z": np.arange(settings.z_max + 1), "x": x}
        parts.append(xr.Dataset(variables, coords))
    attrs = {"definition": "lorentz_invariant", "mu_gev": model.MU_GEV, "settings": settings.model_dump_json()}
    return join(parts).assign_attrs(attrs, simulated=1)


def analysis(settings: Simulation) -> dict[str, Any]:
    """The config that analyses these files as the paper would, in the scheme that they were made in."""
    z_max = [z for z in (9, 7, 11, 13) if z <= settings.z_max] if settings.z_max >= 9 else [max(settings.z_max, 1)]
    return {
        "ensemble": {"name": "simulated", "L": settings.L, "T": settings.T, "a_fm": settings.a_fm},
        "hadron": {"type": settings.hadron, "am": settings.am},
        "correlators": [
            {"format": "gpdlib", "name": frame, "path": f"data/{frame}/cfg_{{config}}.nc"} for frame in settings.sets
        ],
        "ground_state": {"method": "plateau", "skip": min(3, min(settings.t_sink) // 3)},
        "renormalization": {"scheme": "ratio"},
        "reconstruction": {"method": "backus_gilbert", "z_max": z_max},
        "matching": {"mu_gev": model.MU_GEV, "alpha_s": settings.alpha_s, "inverse": "matrix"},
    }
