"""The numbers behind the page's curves, which explorer.js draws and reads off."""

from typing import Any

import numpy as np
import xarray as xr

from gpdlib.datasets.notes import WARNING, notes_in
from gpdlib.plot.answer import PAPER, methods, reason
from gpdlib.plot.base import names
from gpdlib.plot.base.items import CHAIN, Results, classes, estimates, in_z
from gpdlib.plot.base.selection import error_sources, gpd_names, gpds_in, known
from gpdlib.plot.base.trust import untrusted, why


def of_results(results: Results) -> dict[str, Any]:
    """Curves in x, or Re and Im in z where the run ends before x. A curve's key is `GPD definition class`."""
    found = {name: (reached, estimates(data, "x_prime")) for name, (reached, data) in methods(results).items()}
    first = next(iter(found.values()))[1]
    before = estimates(in_z(results), "x_prime") if PAPER in found else first
    series = [
        {"name": words} | _curves(data, part)
        for name, (reached, data) in found.items()
        for words, part in _kinds(name, reached, data)
        if ("x" in data.dims) == ("x" in first.dims)
    ]
    about_a_curve = tuple(f"{WARNING}{name}, " for name in gpd_names(first))  # its definition follows
    listed = [
        {
            "label": label,
            "words": names.kinematics(own),
            "t": own["t_gev2"].item(),
            "group": names.momentum(own),
            "why": {
                name: reason(own, before.sel(kinematics=label), name) for name in gpd_names(first) if _lacks(own, name)
            },
            "warnings": [line.removeprefix(WARNING) for line in notes_in(own) if line.startswith(about_a_curve)],
        }
        for label, own in classes(first)
    ]
    return {
        "along": "x" if "x" in first.dims else "z",
        "gpds": {
            name: names.symbol(name, first[name].assign_attrs(first.attrs))
            for name in gpd_names(first)
            if name in first
        },
        "definitions": {name: names.word(name) for name in first["definition"].values.tolist()},
        "classes": sorted(listed, key=lambda one: -one["t"]),
        "series": series,
    }


def _lacks(own: xr.Dataset, name: str) -> bool:
    """In some definition."""
    return name in own and not known(own.variables[name].transpose("definition", ...)).any(-1).all()


def _kinds(method: str, reached: str, data: xr.Dataset) -> list[tuple[str, str]]:
    title = f"{CHAIN[reached]}, {names.scheme(data.attrs)}"
    if "x" in data.dims:
        return [(method if reached == "gpds" else title, "re")]
    return [(f"{title}, {part.title()}", part) for part in ("re", "im")]


def _curves(data: xr.Dataset, part: str) -> dict[str, Any]:
    along = "x" if "x" in data.dims else "z"
    data = data.sel(x=slice(-1, 1)) if along == "x" else data
    dims, curves, sources, shading = ("kinematics", "definition", along), {}, {}, ""

    def rows(variable: xr.Variable) -> np.ndarray:
        return names.part_of(variable.transpose(*dims).values, part)

    for name in gpds_in(data):
        y, error, parts = rows(data.variables[name]), rows(data.variables[f"{name}_err"]), error_sources(data, name)
        sources[name], largest = list(map(names.word, parts)), np.nan_to_num(list(map(rows, parts.values()))).argmax(0)
        values = data[name].assign_attrs(data.attrs)
        if f"{name}_prior_decides" in data:
            values = values.assign_coords(prior_decides=data.variables[f"{name}_prior_decides"])
        for i, d in np.argwhere(np.isfinite(y).any(-1)):
            curve = {"y": _rounded(y[i, d], 5), "error": _rounded(error[i, d], 4), "source": _runs(largest[i, d])}
            spans = untrusted([values.isel(kinematics=i, definition=d)]) if along == "x" else []
            key = f"{name} {data['definition'].values[d]} {data['kinematics'].values[i]}"
            curves[key], shading = curve | {"shaded": np.round(spans, 4).tolist()}, why(values)
    return {"grid": data[along].values.tolist(), "curves": curves, "sources": sources, "shading": shading}


def _rounded(values: np.ndarray, digits: int) -> str:
    """As one text, which the browser parses only for the curve that it shows."""
    return " ".join(f"{value:.{digits}g}" for value in values.tolist())


def _runs(indices: np.ndarray) -> list[list[int]]:
    """(first point, index) wherever the index changes."""
    starts = np.flatnonzero(np.diff(indices, prepend=-1))
    return np.column_stack([starts, indices[starts]]).tolist()
