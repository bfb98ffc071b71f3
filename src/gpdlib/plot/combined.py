"""What needs several operators: orbital momentum, and the Soffer bound."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from gpdlib.datasets.notes import notes_in
from gpdlib.plot.base import names
from gpdlib.plot.base.cells import cell
from gpdlib.plot.base.items import (
    Chart,
    Item,
    Results,
    Table,
    classes,
)
from gpdlib.plot.base.panel import Panel
from gpdlib.plot.base.selection import (
    estimate,
)
from gpdlib.plot.base.style import nth

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def _spin(data: xr.Dataset) -> list[list[str]]:
    each = data.attrs["observables"].split()
    return [[data[name].attrs["long_name"], cell(data, name), data[name].attrs["units"]] for name in each]


def lines(results: Results) -> list[str]:
    """For the summary."""
    spins = [data for data in results.values() if "orbital" in data]
    return [f"{meaning}: {value} {unit}" for data in spins for meaning, value, unit in _spin(data)]


def figures(results: Results) -> Iterator[Item]:
    for name, data in results.items():
        if "orbital" in data:
            title, caption = (
                f"The spin carried by {data.attrs['flavor']}",
                "J comes from the vector operator's moments.",
            )
            yield Table("combined", title, caption, ["quantity", "result", "unit"], _spin(data), notes_in(data))
        if "margin" in data:
            caption = "The transversity should stay within the bound (q + Δq)/2; x < 0 is the antiquark at −x."
            panels = [partial(_soffer, own) for _, own in classes(data)]
            yield Chart("combined", f"The Soffer bound for {data.attrs['flavor']}", caption, name, panels, data)


def _soffer(data: xr.Dataset, ax: Axes) -> Axes:
    panel, x = Panel(ax), data["x"].values
    (bound, error), transversity = estimate(data, "bound").values, estimate(data, "transversity")
    panel.level()
    panel.band_in_x("(q + Δq)/2", x, bound, error, nth(0))
    panel.band_in_x("|δq|", x, np.abs(transversity.values[0]), transversity.values[1], nth(1))
    panel.focus_on_reliable()
    return panel.done("x", "distribution", names.kinematics(data))
