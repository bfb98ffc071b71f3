"""Amplitudes and GPDs against z and against x."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from gpdlib.plot import names
from gpdlib.plot.panel import Panel, offset
from gpdlib.plot.selection import Data, curves, estimate, one_class, preferred
from gpdlib.plot.style import FIXED, Style, nth
from gpdlib.plot.trust import untrusted

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def against_z(data: Data, name: str = "H", part: str | None = None, ax: Axes | None = None) -> Axes:
    """`part` is `re` or `im`. Without it both are drawn, Re filled and Im open."""
    found, title = curves(data, name, "z")
    panel = Panel(ax)
    panel.level()
    for i, (label, style, values) in enumerate(found):
        for own in [part] if part else ["re", "im"]:
            y, error = names.part_of(values.values, own)
            series = label if part else f"{label} {own.title()}".strip()
            hollow = not part and own == "im"
            panel.points(series, values["z"], y, error, style, offset(i, len(found)), hollow, key=False)
        panel.key(label, style)
    if not part:
        panel.key("Re")
        panel.key("Im", hollow=True)
    symbol = names.symbol(name, found[0].values) if found else name
    return panel.done("z/a", f"{(part or '').title()} {symbol}".strip(), title, integers=True)


def against_x(data: Data, name: str = "H", x_limit: float | None = None, ax: Axes | None = None) -> Axes:
    """Bands up to abs(x) = `x_limit`: by default 1, or 1.5 for quasi-GPDs. The x that cannot be trusted are shaded."""
    found, title = curves(data, name, "x")
    is_quasi = [curve.values.attrs.get("distribution") == "quasi" for curve in found]
    limit, panel = x_limit or (1.5 if any(is_quasi) else 1.0), Panel(ax)
    panel.level()
    for label, style, values in found:
        shown = np.abs(values["x"].values) <= limit
        panel.band(label, values["x"].values[shown], *values.values[:, shown], style)
    # A smaller z_max is drawn as a check of the preferred one, which alone sets the shading.
    several_z_max = isinstance(data, xr.Dataset) and {"z_max", "x"} == set(data[name].dims)
    panel.shade(untrusted(curve.values for curve in found[: 1 if several_z_max else None]))
    panel.ax.set_xlim(-limit, limit)
    symbols = dict.fromkeys(names.symbol(name, curve.values) for curve in found)
    return panel.done("x", ", ".join(f"{symbol}(x)" for symbol in symbols), title)


def resolution(reconstructed: xr.Dataset, x: Sequence[float] = (0.2, 0.5, 0.8), ax: Axes | None = None) -> Axes:
    """How the true quasi-GPD at x' enters the estimate at each of these x."""
    data, panel = one_class(reconstructed), Panel(ax)
    data = data.isel(z_max=0, missing_dims="ignore")
    panel.level()
    for i, row in enumerate(data["resolution"].sel(x=list(x), method="nearest").transpose("x", "x_prime").load()):
        panel.band(names.label("x", row["x"].item()), row["x_prime"], row, np.nan, nth(i))
        panel.ax.axvline(row["x"].item(), color=nth(i).color, linewidth=0.5)
    panel.ax.set_xlim(-data.attrs["x_c"], data.attrs["x_c"])
    return panel.done("x′", "resolution δ(x, x′)", names.label("z_max", data["z_max"].item()))


def error_budget(budget: xr.Dataset, name: str = "H", ax: Axes | None = None) -> Axes:
    """The size of each source of error, and their total, against x."""
    data, panel = one_class(budget), Panel(ax)
    total = preferred(estimate(data, name), "x")
    shown = np.abs(total["x"].values) <= 1
    sources = data[f"{name}_budget"]
    sources = sources.sel(definition=total["definition"]) if "definition" in sources.dims else sources
    x, sizes = total["x"].values[shown], sources.transpose("contribution", "x").values[:, shown]
    panel.band("total", x, total.values[1, shown], np.nan, Style("black"))
    for i, (source, size) in enumerate(zip(data["contribution"].values.tolist(), sizes, strict=True)):
        panel.band(source, x, size, np.nan, nth(i)._replace(line=nth(i + 1).line))
    panel.shade(untrusted([total]))
    panel.ax.set_xlim(-1, 1)
    panel.ax.set_ylim(bottom=0)
    return panel.done("x", f"error of {name}(x)", names.word(total["definition"].item()))


def variations(budget: xr.Dataset, name: str = "H", ax: Axes | None = None) -> Axes:
    """The central value of each variation, over the main analysis with its statistical error."""
    data, panel = one_class(budget), Panel(ax)
    main = preferred(estimate(data, name), "x")
    definition, shown = main["definition"].item(), np.abs(main["x"].values) <= 1
    data = (data.sel(definition=definition) if "definition" in data.dims else data).isel(x=shown)
    x, statistical = data["x"].values, data[f"{name}_budget"].sel(contribution="statistical")
    panel.level()
    panel.band("main analysis", x, data[name], statistical, FIXED[definition])
    for i, varied in enumerate(data[f"{name}_varied"].transpose("variation", "x")):
        panel.band(varied["variation"].item(), x, varied, np.nan, nth(i)._replace(line=nth(i + 1).line))
    panel.shade(untrusted([main]))
    panel.ax.set_xlim(-1, 1)
    return panel.done("x", f"{name}(x)", names.word(definition))
