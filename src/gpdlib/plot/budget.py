"""The error of a GPD, source by source."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from gpdlib.errors import InputError
from gpdlib.plot.base import names
from gpdlib.plot.base.items import (
    Item,
    Table,
    class_chart,
    definitions,
    each_gpd,
)
from gpdlib.plot.base.panel import Panel
from gpdlib.plot.base.selection import (
    error_sources,
    estimate,
    first_gpd,
    one_class,
    preferred,
)
from gpdlib.plot.base.style import FIXED, Style, broken
from gpdlib.plot.in_x import shade

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: For each source of error, the changes to the config's sections that each of its variations makes.
Variations = Mapping[str, Sequence[Mapping[str, Mapping[str, Any]]]]


def figures(budget: xr.Dataset, changes: Variations) -> Iterator[Item]:
    """Of one class."""
    rows = definitions(budget)
    caption = "The highest curve below the total limits the result; a varied source counts with its largest shift."
    yield class_chart("error_budget", "Error budget", caption, each_gpd(error_budget, rows), budget, 1.7)
    if not rows or "variation" not in budget.dims:
        return
    caption = "A variation that leaves the band of the main analysis matters more than its statistical error."
    yield class_chart("variations", "The variations compared", caption, each_gpd(variations, rows), budget, 1.7)
    listed = [
        [f"{source}.{i}", ", ".join(f"{part}.{key} = {value}" for part in one for key, value in one[part].items())]
        for source, own in changes.items()
        for i, one in enumerate(own, 1)
    ]
    caption = "All else is as in the main analysis."
    yield Table(budget["kinematics"].item(), "What each variation changes", caption, ["variation", "change"], listed)


def _one_definition(data: xr.Dataset, name: str) -> tuple[xr.Dataset, xr.DataArray]:
    """One class in the preferred definition, and the quantity with its total error."""
    data = one_class(data)
    total = preferred(estimate(data, name), "x")
    return (data.sel(definition=total["definition"].item()) if "definition" in data.dims else data), total


def _budgeted(budget: xr.Dataset, name: str | None) -> str:
    name = name or first_gpd(budget)
    if f"{name}_budget" not in budget:
        raise InputError(f"this dataset has no {name}_budget: pass results/error_budget.nc")
    return name


def error_budget(budget: xr.Dataset, name: str | None = None, ax: Axes | None = None) -> Axes:
    """The size of each source of error, and their total, against x."""
    return by_source(budget, _budgeted(budget, name), ax)


def by_source(result: xr.Dataset, name: str, ax: Axes | None = None) -> Axes:
    data, total = _one_definition(result, name)
    return sources_in_x(data, name, total, names.word(total["definition"].item()), ax)


def sources_in_x(data: xr.Dataset, name: str, total: xr.DataArray, title: str, ax: Axes | None) -> Axes:
    panel, x = Panel(ax), total["x"].values
    panel.band_in_x("total", x, total.values[1], np.nan, Style("black"))
    for i, (source, size) in enumerate(error_sources(data, name).items()):
        panel.band_in_x(
            source if f"{name}_budget" in data else names.word(source), x, size.values, np.nan, broken(i + 1)
        )
    shade(panel, [total])
    panel.ax.set_ylim(bottom=0)
    return panel.done("x", f"error of {names.quantity(name)}(x)", title)


def variations(budget: xr.Dataset, name: str | None = None, ax: Axes | None = None) -> Axes:
    """The central value of each variation, over the main analysis with its statistical error."""
    name = _budgeted(budget, name)
    data, total = _one_definition(budget, name)
    panel, x, definition = Panel(ax), total["x"].values, total["definition"].item()
    statistical = data[f"{name}_budget"].sel(contribution="statistical").values
    panel.level()
    panel.band_in_x("main analysis", x, total.values[0], statistical, FIXED[definition])
    for i, varied in enumerate(data[f"{name}_varied"].transpose("variation", "x")):
        panel.band_in_x(varied["variation"].item(), x, varied.values, np.nan, broken(i))
    shade(panel, [total])
    return panel.done("x", f"{names.quantity(name)}(x)", names.word(definition))
