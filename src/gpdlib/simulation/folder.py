"""Native correlator files from a known GPD, for closure tests and benchmarks. They always say: simulated."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
import yaml
from tqdm import tqdm

from gpdlib.datasets.classes import join
from gpdlib.errors import InputError
from gpdlib.simulation import model
from gpdlib.simulation.correlators import configurations
from gpdlib.simulation.settings import Simulation
from gpdlib.stages.reconstruction import x_grid
from gpdlib.storage.files import atomically
from gpdlib.storage.netcdf import save

CONFIG = "config/config.yaml"
T_GEV2 = tuple(np.linspace(0, -2, 41).round(2).tolist())


def simulate(folder: str | Path, **settings: Any) -> Path:
    """Write `data/`, `truth.nc` and `config/config.yaml` into a folder, and return the config's path.

    Settings: the options of `gpdlib simulate`, with _ for -. Further operators have a `truth_NAME.nc` each. With
    `spacings` the folder is a study: it holds such a folder for each ensemble, and its truth is the continuum's.
    """
    options, folder = Simulation.parse(settings), Path(folder)
    ensembles = options.ensembles()
    for path in [*(ensembles or ["data"]), *_truths(options), CONFIG]:
        if (folder / path).exists():
            raise InputError(
                f"{folder / path} exists already, and simulated data never replace anything: choose a new folder"
            )
    for name, own in ensembles.items():
        _write(folder / name, own, name)
    _write(folder, options, "simulated")
    return folder / CONFIG


def _write(folder: Path, settings: Simulation, name: str) -> None:
    if not settings.spacings:
        with atomically(folder / "data") as partial:
            _write_data(partial, settings)
    for path, own in _truths(settings).items():
        save(continuum_truth(own) if settings.spacings else truth(own), folder / path)
    with atomically(folder / CONFIG) as partial:
        config = study(settings) if settings.spacings else analysis(settings, name)
        text = yaml.safe_dump(config, sort_keys=False, default_flow_style=None, width=120)
        partial.write_text(f"# Simulated data. truth.nc holds what went into them.\n{text}", "utf-8")


def _write_data(folder: Path, settings: Simulation) -> None:
    for frame in settings.sets:
        files, count = configurations(settings, frame), len(settings.labels(frame))
        for label, data in tqdm(files, frame, count, unit=" configurations", delay=2, disable=None, leave=False):
            save(data, folder / frame / f"cfg_{label}.nc")
    for name, own in model.each_operator(settings).items():
        if not model.operator_of(own).forward:
            z = np.arange(own.z_max + 1)
            factors = model.rest_frame_coefficient(own, z) / model.bare_factor(own, z)
            rows = "".join(f"{i},{value!r},0,0,0\n" for i, value in enumerate(factors.tolist()))
            (folder / f"z_{name}.csv").write_text(f"z,re,re_err,im,im_err\n{rows}", "utf-8")


def _truths(settings: Simulation) -> dict[str, Simulation]:
    each = model.each_operator(settings).items()
    return {f"truth_{name}.nc" if i else "truth.nc": own for i, (name, own) in enumerate(each)}


def _attributes(settings: Simulation) -> dict[str, Any]:
    attrs = {"definition": model.INVARIANT, "mu_gev": model.MU_GEV, "settings": settings.model_dump_json()}
    return attrs | {"operator": settings.operator[0], "simulated": 1}


def truth(settings: Simulation) -> xr.Dataset:
    """What the analysis should return: bare `A_scaled`, and for each GPD `H_renormalized`(z), `H`(x) and `H_local`."""
    x, parts = x_grid(2), []
    for kinematics in sorted({setup.kinematics_in(settings.L) for own in settings.sets.values() for setup in own}):
        coords = kinematics.coordinates(settings.am, settings.L, settings.a_fm)
        variables: dict[str, Any] = {"A_scaled": (("amplitude", "z"), model.amplitudes(settings, kinematics))}
        for gpd, h in model.renormalized(settings, kinematics).items():
            variables[gpd] = ("x", model.in_x(settings, gpd, coords["t_gev2"], x, model.skewness(kinematics)))
            variables |= {
                f"{gpd}_renormalized": ("z", h),
                f"{gpd}_local": model.moment(settings, gpd, coords["t_gev2"]),
            }
        coords |= {"amplitude": model.operator_of(settings).amplitudes, "z": np.arange(settings.z_max + 1), "x": x}
        parts.append(xr.Dataset(variables, coords))
    return join(parts).assign_attrs(_attributes(settings))


def continuum_truth(settings: Simulation, t_gev2: Sequence[float] = T_GEV2) -> xr.Dataset:
    """What a study should return at zero skewness: the form factors, and for each GPD `H`(x) and `H_moment`(n)."""
    own, x, n, operator = settings.continuum(), x_grid(2), range(5), model.operator_of(settings)
    variables: dict[str, Any] = {}
    for gpd in operator.gpds:
        variables[gpd] = (("t_gev2", "x"), [model.in_x(own, gpd, t, x) for t in t_gev2])
        variables[f"{gpd}_moment"] = (("t_gev2", "n"), [[model.moment(own, gpd, t, i) for i in n] for t in t_gev2])
    data = xr.Dataset(variables, {"t_gev2": list(t_gev2), "x": x, "n": n}, _attributes(settings))
    local = {gpd: data[f"{gpd}_moment"].values[:, 0] for gpd in operator.gpds}
    form_factors = operator.form_factors(local, np.array(t_gev2) / getattr(own, f"{own.hadron}_mass_gev") ** 2)
    return data.assign({name: ("t_gev2", values) for name, values in form_factors.items()})


def analysis(settings: Simulation, name: str = "simulated") -> dict[str, Any]:
    """The config that analyses these files as the paper would, in the scheme that they were made in."""
    z_max = [z for z in (9, 7, 11, 13) if z <= settings.z_max] if settings.z_max >= 9 else [max(settings.z_max, 1)]
    runs = settings.wilson_line == "running"
    first, *others = (_of_operator(own) for own in model.each_operator(settings).values())
    return {
        "ensemble": {"name": name, "L": settings.L, "T": settings.T, "a_fm": settings.a_fm},
        "hadron": {"type": settings.hadron, "am": settings.am},
        "correlators": [
            {"format": "gpdlib", "name": frame, "path": f"data/{frame}/cfg_{{config}}.nc"} for frame in settings.sets
        ],
        "ground_state": {"method": "plateau", "skip": min(3, min(settings.t_sink) // 3)},
        **first,
        # Ensembles that are to be compared need the same reach in fm.
        "reconstruction": {"method": "backus_gilbert", "z_max": [max(settings.z_max, 1)] if runs else z_max},
        "matching": {"mu_gev": model.MU_GEV, "alpha_s": settings.alpha_s, "inverse": "matrix"}
        | ({"n_f": 3} if runs else {}),
    } | ({"further": {own["operator"]: own for own in others}} if others else {})


def _of_operator(settings: Simulation) -> dict[str, Any]:
    operator, scheme = model.operator_of(settings), dict[str, Any](scheme="ratio")
    if not operator.forward:  # nothing at rest to divide by
        scheme = {"scheme": "msbar", "file": f"data/z_{operator.name}.csv", "mu_gev": model.MU_GEV}
    elif not operator.charges:
        scheme["charge"] = model.form_factor(operator.forward, 0)
    return {"operator": operator.name, "renormalization": scheme}


def study(settings: Simulation) -> dict[str, Any]:
    """The config that extrapolates these ensembles."""
    ensembles = {name: {"path": name, "pion_mass_gev": own.pion_mass_gev} for name, own in settings.ensembles().items()}
    config: dict[str, Any] = {"ensembles": ensembles, "continuum": {"pion_mass": bool(settings.pion_masses)}}
    if len(set(settings.spacings)) > 2 and settings.wilson_line == "running" and model.operator_of(settings).forward:
        config["self_renormalization"] = {}
    return config
