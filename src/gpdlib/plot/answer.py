"""What the report and the summary open with, in words: the GPDs, what limits them, and what is missing."""

from __future__ import annotations

import numpy as np
import xarray as xr

from gpdlib.datasets.notes import findings_in, later_warnings, notes_in
from gpdlib.errors import some
from gpdlib.physics import operators
from gpdlib.plot.base import names
from gpdlib.plot.base.cells import MISSING
from gpdlib.plot.base.items import (
    CHAIN,
    ROUNDING,
    Results,
    classes,
    estimates,
    furthest,
    in_z,
)
from gpdlib.plot.base.selection import (
    error_sources,
    gpd_names,
    gpds_in,
    has,
    known,
)
from gpdlib.plot.base.trust import PRIOR_RULE, RULE
from gpdlib.plot.in_z import combinations

DIRECT, PAPER, CONTINUUM = "direct fit", "paper's method", "continuum limit"
WINDOW = (0.2, 0.8)  # of x: what limits a result is judged there


def methods(results: Results) -> dict[str, tuple[str, xr.Dataset]]:
    """Each method's place in CHAIN and its data, the answer first. The paper's is as far as it has a GPD."""
    found, direct = {}, results.get("light_cone")
    if direct is not None and "extrapolated" in direct.attrs:
        return {CONTINUUM: ("gpds", _as_classes(direct))}
    if direct is not None and gpds_in(direct):
        found[DIRECT] = "gpds", direct
    if chain := {name: results[name].isel(z_max=0, missing_dims="ignore") for name in CHAIN if name in results}:
        name = next((name for name, data in chain.items() if gpds_in(data)), next(iter(chain)))
        found[PAPER] = name, results["error_budget"] if name == "gpds" and "error_budget" in results else chain[name]
    return found


def _as_classes(continuum: xr.Dataset) -> xr.Dataset:
    """With each t as a class."""
    t, data = continuum["t_gev2"].values, estimates(continuum, "point", "form", "a_fm").drop_vars("t_gev2")
    data = data.rename(t_gev2="kinematics").expand_dims(definition=[continuum.attrs["definition"]])
    coords = {"kinematics": [f"t={one + 0:.4g}" for one in t], "t_gev2": t, "xi": 0 * np.abs(t)}
    return data.assign_coords({name: ("kinematics", values) for name, values in coords.items()})


def best_definition(own: xr.Dataset) -> xr.Dataset:
    """One class in the first of the definitions that give the most GPDs."""
    rows = [own.isel(definition=i) for i in range(own.sizes["definition"])]
    return max(rows, key=lambda row: len(gpds_in(row)))


def limits(results: Results) -> list[list[str]]:
    """A table with its header: the size of each GPD's error, and the sources that make it."""
    found = methods(results)
    rows = [
        [names.quantity(name), *[method] * (len(found) > 1), *_limit(data, name)]
        for name in dict.fromkeys(name for _, data in found.values() for name in gpd_names(data))
        for method, (_, data) in found.items()
        if has(data, name)
    ]
    where = f"in {WINDOW[0]} < x < {WINDOW[1]}" if any("x" in data.dims for _, data in found.values()) else "of Re"
    header = ["GPD", *["method"] * (len(found) > 1), f"median error {where}", "what limits it (share of the variance)"]
    return [header, *rows] if rows else []


def _limit(data: xr.Dataset, name: str) -> tuple[str, str]:
    """Over all classes, each in its first definition that has values."""
    data = data.sel(x=slice(*WINDOW)) if "x" in data.dims else data
    first = known(data[name].transpose("kinematics", "definition", ...)).any(-1).argmax(1)
    sizes = {
        source: size.transpose("kinematics", "definition", ...).values.real[np.arange(len(first)), first]
        for source, size in error_sources(data, name).items()
    }
    total = np.sqrt(sum(size**2 for size in sizes.values()))
    if not (counted := total > ROUNDING).any():
        return MISSING, "no error is known"
    shares = {source: np.mean((size[counted] / total[counted]) ** 2) for source, size in sizes.items()}
    listed = [source for source in sorted(shares, key=lambda source: -shares[source]) if shares[source] >= 0.05]
    return f"{np.median(total[counted]):.2g}", ", ".join(f"{names.word(one)} {shares[one]:.0%}" for one in listed)


def warnings(results: Results) -> list[str]:
    """Those of the checks, which cover the first result, and then those of all later ones."""
    findings = findings_in(results["checks"]) if "checks" in results else []
    found = [f"{check}: {message}" for check, status, message in findings if status == "warning"]
    return found + later_warnings(results)


def shading(results: Results) -> list[str]:
    rules = {DIRECT: PRIOR_RULE, CONTINUUM: PRIOR_RULE, PAPER: RULE}
    return [rules[method] for method, (_, data) in methods(results).items() if method in rules and "x" in data.dims]


def band(data: xr.Dataset) -> str:
    """What the errors hold, and what they do not."""
    sources = dict.fromkeys(source for name in gpds_in(data) for source in error_sources(data, name))
    held = ", ".join(map(names.word, sources)) or "statistical"
    others = (
        "excited states" if "power_corrections" in sources else "excited states, cutoff effects and power corrections"
    )
    if "extrapolated" in data.attrs:
        others = "excited states and the finite volume"
    if "contribution" in data.dims:
        return f"errors are 1σ ({held}) and leave out what no variation probes"
    return f"errors are 1σ ({held}) and leave out all else, such as {others}"


def smearing(results: Results) -> list[str]:
    """How far the paper's method smears, which no error holds."""
    data = results.get("reconstructed")
    if data is None or not gpds_in(data):
        return []
    text = f"{names.word(data.attrs['reconstruction'])} smears the quasi-GPD"
    if "resolution" in data:
        rows = data["resolution"].isel(z_max=0).sel(x=0.5, method="nearest").transpose("kinematics", "x_prime").values
        rows, step = rows[np.isfinite(rows).all(1)], np.diff(data["x_prime"].values)[0]
        if widths := sorted(f"{step * (row > row.max() / 2).sum():.2f}" for row in rows):
            width = " to ".join(dict.fromkeys([widths[0], widths[-1]]))
            text += f" over {width} in x (full width at half height, at x = 0.5)"
        elif data.attrs["reconstruction"] != "backus_gilbert":
            return []
    return [f"{text}. The band of the {PAPER} leaves that out, and the true GPD may lie far outside it."]


def missing(results: Results) -> list[str]:
    """Why a class has no GPD, or why no class has one of the GPDs; and the GPDs that are null tests."""
    if PAPER not in methods(results):
        return []
    last, first = results.get("light_cone", furthest(results)), in_z(results)
    reasons: dict[str, list[str]] = {}
    for label, own in classes(last):
        if not gpds_in(own):
            reasons.setdefault(reason(own, first.sel(kinematics=label)), []).append(label)
    lines = [f"{', '.join(labels)}: no GPD. {text}" for text, labels in reasons.items()]
    for name, gpd in operators.of(last.attrs).gpds.items() if gpds_in(last) else []:
        if not has(last, name):
            lines.append(f"{names.quantity(name)}: at no kinematics. {reason(last, first, name)}")
        elif gpd.odd_in_xi and (last["delta3"] == 0).any():
            lines.append(f"{names.quantity(name)} must vanish at ξ = 0, where it is a null test.")
    return lines


def reason(own: xr.Dataset, first: xr.Dataset, name: str = "") -> str:
    """The notes on why `own` lacks this GPD, or any. `first` is the same in z, where it may still have been known."""
    lines, earlier = notes_in(own), notes_in(first)
    if has(first, name) if name else gpds_in(first):
        lines = [line for line in lines if line not in earlier]
    lines = [line for line in lines if "NaN" in line] or lines
    lines = [line for line in lines if line.startswith("NaN on the light cone")] or lines  # that alone suffices
    lines = [line for line in lines if name and line.startswith((f"{name},", f"{name}:"))] or lines
    text = some([line.removeprefix("warning: ") for line in lines], 4) or "The data do not determine it"
    sums = [] if "kinematics" in first.dims else list(combinations(first))
    return f"{text}." + f" Only this sum is determined, in z: {'; '.join(sums)}." * bool(sums)
