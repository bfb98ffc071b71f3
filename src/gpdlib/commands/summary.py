"""gpdlib summary"""

import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import xarray as xr

from gpdlib.commands.analysis import add_config_option, plan_of
from gpdlib.errors import InputError
from gpdlib.pipeline.staleness import stale_files, stale_lines
from gpdlib.pipeline.steps.report import reported
from gpdlib.plot import answer, combined
from gpdlib.plot.base import names
from gpdlib.plot.base.items import CHAIN, Results, classes, estimates
from gpdlib.plot.base.selection import gpds_in
from gpdlib.storage.netcdf import open_result

FACTS = {"configs": "n_configurations", "t_sink": "t_sink"}
X = (0.305, 0.505)  # on the grid, and clear of both ends


def add_arguments(parser: ArgumentParser) -> None:
    add_config_option(parser)


def run(arguments: Namespace) -> None:
    plan = plan_of(arguments)
    stale, blocks = stale_files(plan), []
    for place in reported(plan):
        paths = {name: place.outside(place.path(name)) for name in place.results}
        with ExitStack() as stack:
            fresh = {name: path for name, path in paths.items() if Path(path).exists() and path not in stale}
            results = {name: stack.enter_context(open_result(path)) for name, path in fresh.items()}
            if lines := summary(results):
                blocks.append(place.prefix + "\n".join(lines))
    if not blocks:
        raise InputError("results/ holds no GPDs that are up to date: run snakemake first")
    files = [Path(path).name for path in plan.targets() if Path(path).is_file()]
    text = "\n\n".join([*blocks, f"In {Path('results').resolve()}: {', '.join(files)}"])
    print(text.encode(sys.stdout.encoding or "utf-8", "replace").decode(sys.stdout.encoding or "utf-8"))
    for line in stale_lines(stale):
        print(line)


def summary(results: Results) -> list[str]:
    if not (methods := answer.methods(results)):
        return combined.lines(results) + [f"warning: {text}" for text in answer.warnings(results)]
    found = {method: estimates(data, "x_prime") for method, (_, data) in methods.items()}
    reached, data = next(iter(methods.values()))
    title = CHAIN[reached] + f" in {names.scheme(data.attrs)}" * (reached == "gpds")
    about = [
        title,
        *(data.attrs[key] for key in ("flavor", "diagrams") if key in data.attrs),
        f"ensemble {names.ensemble(data.attrs)}",
    ]
    lines = [", ".join(about + ["SIMULATED DATA"] * int(data.attrs["simulated"]))]
    lines += [f"{method.capitalize()}: the {answer.band(own)}." for method, own in found.items()]
    gpds = gpds_in(data) or [""]
    for i in range(0, len(gpds), 2):
        lines += ["", *_aligned(_values(found, gpds[i : i + 2]))]
    if limits := answer.limits(results):
        lines += ["", *_aligned(limits, str.ljust)]
    remarks = answer.smearing(results) + answer.missing(results)
    remarks += [f"warning: {text}" for text in answer.warnings(results)]
    return lines + [""] * bool(remarks) + remarks


def _values(found: dict[str, xr.Dataset], gpds: list[str]) -> list[list[str]]:
    """A row for every class, in the definition that it has; below it, that of the paper's method."""
    first, *beside = found.values()
    dim, points = "x", list(X)
    if "x" not in first.dims:  # the least z that has a value: a table may lack z = 0
        dim, points = "z", [next((z for z in first["z"].values if gpds_in(first.sel(z=z))), first["z"].values[0])]
    columns = [(name, point) for name in gpds if name for point in points]
    facts = {title: name for title, name in FACTS.items() if name in first.coords}

    def cells(own: xr.Dataset) -> list[str]:
        pairs = [[own[name + part].sel({dim: at}).item().real for part in ("", "_err")] for name, at in columns]
        return [f"{value:.3f} +- {error:.3f}" if np.isfinite(value) else "-" for value, error in pairs]

    rows = [["kinematics", "-t/GeV^2", "xi", *facts, "definition", *(f"{name}({dim}={at})" for name, at in columns)]]
    for label, own in classes(first):
        own = answer.best_definition(own)
        start = [
            f"{0 - own['t_gev2'].item():.3f}",
            f"{own['xi'].item():.2f}",
            *(str(own[key].item()) for key in facts.values()),
        ]
        rows.append([label, *start, own["definition"].item() if gpds_in(own) else "no GPD", *cells(own)])
        for other in beside:
            if dim in other.dims and gpds_in(row := other.sel(kinematics=label, definition=own["definition"].item())):
                rows.append([f"  {answer.PAPER}", *[""] * (len(start) + 1), *cells(row)])
    return rows


def _aligned(rows: list[list[str]], justify: Callable[[str, int], str] = str.rjust) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join([row[0].ljust(widths[0]), *map(justify, row[1:], widths[1:])]).rstrip() for row in rows]
