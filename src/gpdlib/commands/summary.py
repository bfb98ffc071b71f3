"""gpdlib summary"""

from argparse import ArgumentParser, Namespace
from pathlib import Path

import numpy as np
import xarray as xr

from gpdlib.commands.analysis import add_config_option, plan_of
from gpdlib.datasets.classes import split
from gpdlib.errors import InputError
from gpdlib.pipeline.staleness import stale_files, stale_lines
from gpdlib.statistics.samples import quantities
from gpdlib.storage.netcdf import open_result

TITLES = {
    "gpds": "Light-cone GPDs in MS-bar at {mu_gev:g} GeV",
    "reconstructed": "Quasi-GPDs in x",
    "renormalized": "Renormalized quasi-GPDs",
    "quasi_gpds": "Bare quasi-GPDs",
}
FACTS = {"configs": "n_configurations", "t_sink": "t_sink"}
X = (0.305, 0.505)  # on the grid, and clear of both ends


def add_arguments(parser: ArgumentParser) -> None:
    add_config_option(parser)


def run(arguments: Namespace) -> None:
    plan = plan_of(arguments)
    stale = stale_files(plan)
    fresh = [name for name in TITLES if Path(plan.path(name)).exists() and plan.path(name) not in stale]
    if not fresh:
        raise InputError("results/ holds no GPDs that are up to date: run snakemake first")
    with open_result(plan.path(fresh[0])) as data:
        about = [TITLES[fresh[0]].format_map(data.attrs), data.attrs["flavor"], f"ensemble {data.attrs['ensemble']}"]
        print(", ".join(about + ["SIMULATED DATA"] * int(data.attrs["simulated"])))
        print("\n".join(_table(data)))
    files = [path for path in plan.targets() if Path(path).is_file()]
    print(f"\nIn {Path('results').resolve()}: {', '.join(Path(path).name for path in files)}")
    for line in stale_lines(stale):
        print(line)


def _table(data: xr.Dataset) -> list[str]:
    definition = int(np.argmax([own.count() for own in data["H"].transpose("definition", ...)]))
    data = data.isel(definition=definition, z_max=0, missing_dims="ignore")
    dim, points = ("x", X) if "x" in data.dims else ("z", (0,))
    columns = [(name, point) for name in quantities(data) for point in points]
    facts = {title: name for title, name in FACTS.items() if name in data.coords}
    rows = [["kinematics", "-t/GeV^2", "xi", *facts, *(f"{name}({dim}={point})" for name, point in columns)]]
    for part in split(data):
        at = [
            (part[name].sel({dim: point}).item().real, part[f"{name}_err"].sel({dim: point}).item().real)
            for name, point in columns
        ]
        if np.isfinite(at).any():
            cells = [str(part[name].item()) for name in facts.values()]
            cells += [f"{value:.3f} +- {error:.3f}" if np.isfinite(value) else "-" for value, error in at]
            rows.append(
                [part["kinematics"].item(), f"{0 - part['t_gev2'].item():.3f}", f"{part['xi'].item():.2f}", *cells]
            )
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ["  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) for row in rows]
    choice = f"{data['definition'].item()} definition" + (f", z_max = {data['z_max'].item()}" if dim == "x" else "")
    return [f"{choice}. The errors leave out excited states, cutoff effects and power corrections.", "", *lines]
