"""Densities in the transverse plane."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from gpdlib.errors import InputError
from gpdlib.plot import names
from gpdlib.plot.panel import Panel
from gpdlib.plot.selection import estimate
from gpdlib.plot.style import nth

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LABELS = {
    "q": "q(x, b) [fm⁻²]",
    "distortion": "distortion [fm⁻²]",
    "q_beyond": "unmeasured share",
    "distortion_beyond": "unmeasured share",
}


def density(
    impact: xr.Dataset, x: float = 0.4, polarized: bool = False, b_limit: float = 0.8, ax: Axes | None = None
) -> Axes:
    """The density of quarks at the nearest x out to `b_limit` in fm, unpolarized or with the hadron's spin along +x."""
    from matplotlib.ticker import MaxNLocator

    quantities = ["q", "distortion"] if polarized else ["q"]
    if missing := [name for name in quantities if name not in impact]:
        raise InputError(f"this dataset has no {missing[0]}: its GPD was not fitted in t")
    row = impact.sel(x=x, method="nearest")
    if any(np.isnan(row[name].values).any() for name in quantities):
        raise InputError(f"there is no density at x = {row['x'].item():g}, where the dipole fit failed")
    panel = Panel(ax)
    radii, side = row["b_fm"].values, np.linspace(-b_limit, b_limit, 100)
    b, profiles = np.hypot(side, side[:, None]), [estimate(row, name).values for name in quantities]
    values = np.interp(b, radii, profiles[0][0])
    if polarized:  # the distortion is odd in b_y, so it goes through zero at the centre
        values += np.interp(b, np.r_[0, radii], np.r_[0, profiles[1][0]]) * side[:, None] / b
    for name, profile in zip(quantities, profiles, strict=True):
        panel.record(f"{_LABELS[name]} against b [fm]", radii, *profile)
    top = np.abs(values).max() or 1.0
    step = top / 14  # 0 lies in the middle of a step, which is white
    levels = step * (np.arange(np.round(values.min() / step), np.round(values.max() / step) + 2) - 0.5)
    filled = panel.ax.contourf(side, side, values, levels, cmap="seismic", vmin=-top, vmax=top)
    bar = panel.ax.figure.colorbar(filled, cax=panel.ax.inset_axes((1.04, 0, 0.05, 1)), label="density [fm⁻²]")
    bar.set_ticks(MaxNLocator(5, steps=[1, 2, 5, 10]))
    panel.level()
    panel.ax.axvline(0, color="0.6", linewidth=0.6)
    panel.ax.set_aspect("equal", anchor="W")
    title = f"{'spin along +x' if polarized else 'unpolarized'}, {names.label('x', row['x'].item())}"
    return panel.done("$b_x$ [fm]", "$b_y$ [fm]", title)


def against_b(
    impact: xr.Dataset, name: str = "q", x: Sequence[float] = (0.3, 0.5, 0.7), ax: Axes | None = None
) -> Axes:
    """`q` or the `distortion` at these x; or `q_beyond` or `distortion_beyond`, their shares from unmeasured t."""
    panel = Panel(ax)
    panel.level()
    for i, value in enumerate(x):
        row = impact.sel(x=value, method="nearest")
        y, error = estimate(row, name).values
        panel.band(names.label("x", row["x"].item()), row["b_fm"], y, error, nth(i))
    panel.ax.set_xlim(0, impact["b_fm"].values[-1])
    title = f"of {name.removesuffix('_beyond')}, over its peak" if name.endswith("_beyond") else ""
    return panel.done("b [fm]", _LABELS.get(name, name), title)
