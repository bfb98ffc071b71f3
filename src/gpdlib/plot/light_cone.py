"""The direct fit of the light-cone GPDs."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from gpdlib.datasets.notes import notes_in
from gpdlib.plot.answer import DIRECT, PAPER, best_definition, methods
from gpdlib.plot.base import names
from gpdlib.plot.base.cells import quality
from gpdlib.plot.base.items import (
    Item,
    Results,
    Table,
    class_chart,
    classes,
    definitions,
)
from gpdlib.plot.base.panel import Panel
from gpdlib.plot.base.selection import (
    estimate,
    first_gpd,
    gpds_in,
    has,
    one_class,
    preferred,
)
from gpdlib.plot.base.style import FIXED, NEUTRAL
from gpdlib.plot.budget import by_source
from gpdlib.plot.in_t import class_rows
from gpdlib.plot.in_x import against_x

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def figures(results: Results) -> Iterator[Item]:
    data, (reached, paper) = results["light_cone"], methods(results)[PAPER]
    yield _quality(data)
    for label, own in classes(data):
        if not gpds_in(own):
            continue
        best, panels = best_definition(own), []
        beside = paper.sel(kinematics=label, definition=best["definition"].item())
        for name in gpds_in(best):
            both = {PAPER: beside} if reached == "gpds" and has(beside, name) else {}
            panels += [partial(against_x, both | {DIRECT: best}, name), partial(by_source, best, name)]
        caption = "Left, the two methods; right, the highest curve below the total limits the direct fit."
        yield class_chart("light_cone", "The direct fit and its errors", caption, panels, own, 1.6)
        panels = [partial(draw, best, name) for name in gpds_in(best) for draw in (fit_in_z, _scan)]
        caption = (
            "Left, the bands should pass through the data, and the dotted leading twist shows how much the "
            "corrections take; right, the result should not depend on zₘₐₓ."
        )
        yield class_chart("fit", "The direct fit against the data", caption, panels, own, 1.6)


def fit_in_z(light_cone: xr.Dataset, name: str | None = None, ax: Axes | None = None) -> Axes:
    """The renormalized data of one class, under the fit from which its light-cone GPD comes."""
    data, name = one_class(light_cone), name or first_gpd(light_cone)
    fit = preferred(estimate(data, f"{name}_fit"), "z")
    definition, z, panel = fit["definition"].item(), fit["z"].values, Panel(ax)
    data = data.sel(definition=definition) if "definition" in data.dims else data
    panel.level()
    for part in ("re", "im"):
        (y, error), twist = (names.part_of(values.values, part) for values in (fit, data[f"{name}_leading_twist"]))
        panel.band(f"fit {part.title()}", z, y, error, FIXED[definition]._replace(line="-"), key=False)
        panel.band(f"leading twist {part.title()}", z, twist, np.nan, NEUTRAL._replace(line=":"), key=False)
    panel.complex_points("", z, estimate(data, f"{name}_data").values, NEUTRAL)
    panel.re_and_im()
    panel.integers(z)
    title = f"{names.word(definition)}, χ²/dof = {quality(data[f'{name}_chi2'].item(), data[f'{name}_dof'].item())}"
    return panel.done("z/a", names.symbol(name, fit), title)


def _scan(data: xr.Dataset, name: str, ax: Axes) -> Axes:
    renamed = {f"{name}_scan": name, f"{name}_scan_err": f"{name}_err"}
    return against_x(data[[*renamed, f"{name}_prior_decides"]].rename(renamed), name, ax=ax)


def _quality(data: xr.Dataset) -> Table:
    found, rows = gpds_in(data), []
    for start, own in class_rows(data):
        for row in definitions(own):
            cells = [quality(row[f"{name}_chi2"].item(), row[f"{name}_dof"].item()) for name in found]
            rows.append([*start, names.word(row["definition"].item()), str(row["fit"].item()), *cells])
    header = ["kinematics", "t [GeV²]", "definition", "fit", *(f"χ²/dof, {names.quantity(name)}" for name in found)]
    caption = "Classes of the same fit were fitted together; the degrees of freedom are effective ones."
    return Table("light_cone", "Quality of the direct fits", caption, header, rows, notes_in(data))
