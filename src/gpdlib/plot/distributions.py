"""Amplitudes and GPDs against z and against x."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from gpdlib.errors import InputError
from gpdlib.plot import names
from gpdlib.plot.panel import Panel, offset
from gpdlib.plot.selection import Data, curves, estimate, one_class, preferred
from gpdlib.plot.style import FIXED, NEUTRAL, Style, broken, nth
from gpdlib.plot.trust import untrusted

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def against_z(data: Data, name: str = "H", part: str | None = None, ax: Axes | None = None) -> Axes:
    """`part` is `re` or `im`. Without it both are drawn, Re filled and Im open."""
    found, title = curves(data, name, "z")
    panel = Panel(ax)
    panel.level()
    for i, (label, style, values) in enumerate(found):
        z, shift = values["z"].values, offset(i, len(found))
        if part:
            y, error = names.part_of(values.values, part)
            panel.points(label, z, y, error, style, shift)
            continue
        for own, look in (("re", style), ("im", style.hollow)):
            y, error = names.part_of(values.values, own)
            panel.points(f"{label} {own.title()}".strip(), z, y, error, look, shift, key=False)
        panel.key(label, style)
    symbol = names.symbol(name, found[0].values)
    if not part:
        look = found[0].style if len(found) == 1 else NEUTRAL
        panel.key("Re", look)
        panel.key("Im", look.hollow)
    panel.integers(np.concatenate([curve.values["z"].values for curve in found]))
    return panel.done("z/a", f"{part.title()} {symbol}" if part else symbol, title)


def against_x(data: Data, name: str = "H", x_limit: float | None = None, ax: Axes | None = None) -> Axes:
    """Bands up to abs(x) = `x_limit`: by default 1, or 1.5 for quasi-GPDs. The x that cannot be trusted are shaded."""
    found, title = curves(data, name, "x")
    has_quasi = any(curve.values.attrs.get("distribution") == "quasi" for curve in found)
    limit, panel = x_limit or (1.5 if has_quasi else 1.0), Panel(ax)
    panel.level()
    for label, style, values in found:
        y, error = values.values
        panel.band_in_x(label, values["x"].values, y, error, style, limit)
    # Other z_max are drawn as checks of the preferred one, which alone sets the shading.
    several_z_max = len({curve.values["z_max"].item() for curve in found if "z_max" in curve.values.coords}) > 1
    panel.shade(untrusted(curve.values for curve in (found[:1] if several_z_max else found)))
    panel.focus_on_reliable()
    symbols = dict.fromkeys(names.symbol(name, curve.values) for curve in found)
    return panel.done("x", ", ".join(f"{symbol}(x)" for symbol in symbols), title)


def resolution(reconstructed: xr.Dataset, x: Sequence[float] = (0.2, 0.5, 0.8), ax: Axes | None = None) -> Axes:
    """How the true quasi-GPD at x' enters the estimate at each of these x."""
    data = one_class(reconstructed).isel(z_max=0, missing_dims="ignore")
    if "resolution" not in data:
        raise InputError("this dataset has no resolution: pass what `reconstruct` returns")
    rows = data["resolution"].sel(x=list(x), method="nearest").transpose("x", "x_prime").load()
    if np.isnan(rows.values).all():
        raise InputError("there is no resolution function: P3 is 0, or the reconstruction is not linear")
    panel = Panel(ax)
    panel.level()
    for i, row in enumerate(rows):
        panel.band(names.label("x", row["x"].item()), row["x_prime"], row, np.nan, nth(i))
        panel.ax.axvline(row["x"].item(), color=nth(i).color, linewidth=0.5)
    panel.ax.set_xlim(-data.attrs["x_c"], data.attrs["x_c"])
    return panel.done("x′", "resolution function r(x, x′)", names.label("z_max", data["z_max"].item()))


def _one_definition(budget: xr.Dataset, name: str) -> tuple[xr.Dataset, xr.DataArray]:
    """The budget of one class in the preferred definition, and the quantity with its total error."""
    if f"{name}_budget" not in budget:
        raise InputError(f"this dataset has no {name}_budget: pass results/error_budget.nc")
    data = one_class(budget)
    total = preferred(estimate(data, name), "x")
    return (data.sel(definition=total["definition"].item()) if "definition" in data.dims else data), total


def error_budget(budget: xr.Dataset, name: str = "H", ax: Axes | None = None) -> Axes:
    """The size of each source of error, and their total, against x."""
    data, total = _one_definition(budget, name)
    panel, x = Panel(ax), total["x"].values
    panel.band_in_x("total", x, total.values[1], np.nan, Style("black"))
    for i, size in enumerate(data[f"{name}_budget"].transpose("contribution", "x")):
        panel.band_in_x(size["contribution"].item(), x, size.values, np.nan, broken(i))
    panel.shade(untrusted([total]))
    panel.focus_on_reliable()
    panel.ax.set_ylim(bottom=0)
    return panel.done("x", f"error of {name}(x)", names.word(total["definition"].item()))


def variations(budget: xr.Dataset, name: str = "H", ax: Axes | None = None) -> Axes:
    """The central value of each variation, over the main analysis with its statistical error."""
    data, total = _one_definition(budget, name)
    panel, x, definition = Panel(ax), total["x"].values, total["definition"].item()
    statistical = data[f"{name}_budget"].sel(contribution="statistical").values
    panel.level()
    panel.band_in_x("main analysis", x, total.values[0], statistical, FIXED[definition])
    for i, varied in enumerate(data[f"{name}_varied"].transpose("variation", "x")):
        panel.band_in_x(varied["variation"].item(), x, varied.values, np.nan, broken(i))
    panel.shade(untrusted([total]))
    panel.focus_on_reliable()
    return panel.done("x", f"{name}(x)", names.word(definition))
