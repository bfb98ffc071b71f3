"""Quasi-GPDs and matched GPDs against x."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from gpdlib.errors import InputError
from gpdlib.plot.base import names
from gpdlib.plot.base.items import (
    CHAIN,
    Chart,
    class_chart,
    definitions,
    each_gpd,
)
from gpdlib.plot.base.panel import Panel
from gpdlib.plot.base.selection import (
    Data,
    curves,
    first_gpd,
    gpds_in,
    has,
    one_class,
)
from gpdlib.plot.base.style import nth
from gpdlib.plot.base.trust import untrusted, why

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def against_x(data: Data, name: str | None = None, x_limit: float | None = None, ax: Axes | None = None) -> Axes:
    """Bands up to abs(x) = `x_limit`: by default 1, or 1.5 for quasi-GPDs. The x that cannot be trusted are shaded."""
    return bands(data, name or first_gpd(data), x_limit, ax)


def bands(data: Data, name: str, x_limit: float | None = None, ax: Axes | None = None, heading: str = "") -> Axes:
    found, title = curves(data, name, "x")
    has_quasi = any(curve.values.attrs.get("distribution") == "quasi" for curve in found)
    limit, panel = x_limit or (1.5 if has_quasi else 1.0), Panel(ax)
    panel.level()
    for label, style, values in found:
        y, error = values.values
        panel.band_in_x(label, values["x"].values, y, error, style, limit)
    # Other z_max are drawn as checks of the preferred one, which alone sets the shading.
    several_z_max = len({curve.values["z_max"].item() for curve in found if "z_max" in curve.values.coords}) > 1
    shade(panel, [curve.values for curve in (found[:1] if several_z_max else found)])
    symbols = dict.fromkeys(names.symbol(name, curve.values) for curve in found)
    return panel.done("x", ", ".join(f"{symbol}(x)" for symbol in symbols), heading + title)


def shade(panel: Panel, drawn: Sequence[xr.DataArray]) -> None:
    """Among curves of both methods, by the rule of the last, which is the result."""
    reason = why(drawn[-1])
    panel.shade(untrusted(curve for curve in drawn if why(curve) == reason), reason)
    panel.focus_on_reliable()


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


def figures(reconstructed: xr.Dataset, gpds: xr.Dataset | None) -> Iterator[Chart]:
    """Of one class."""
    quasi = reconstructed.isel(z_max=0)
    caption = "Outside the grey ranges, the definitions should differ only by power corrections."
    yield class_chart("quasi_x", CHAIN["reconstructed"], caption, each_gpd(against_x, quasi), quasi)
    if reconstructed.sizes["z_max"] > 1:
        caption = "Where the bands part, the result depends on where the data are cut; the first zₘₐₓ is preferred"
        rows, about = definitions(reconstructed), reconstructed
        if gpds is not None:
            rows, about, caption = rows[:1] + definitions(gpds), gpds, f"{caption} (script letters: before matching)"
        yield class_chart("z_max", "Dependence on zₘₐₓ", f"{caption}.", each_gpd(against_x, rows, 1), about, 1.5)
    if has(quasi, "resolution"):
        caption = "The estimate at x is the true quasi-GPD smeared with this curve, so no narrower feature can be seen."
        yield class_chart("resolution", "Resolution function", caption, [partial(resolution, quasi)], quasi, 1.6)
    if gpds is None:
        return
    data, panels = gpds.isel(z_max=0), []
    for row in definitions(data):
        before = quasi.sel(definition=row["definition"].item())
        stages = {f"quasi-GPD, {names.scheme(quasi.attrs)}": before, f"light cone, {names.scheme(data.attrs)}": row}
        panels += [partial(against_x, stages, name) for name in gpds_in(row)]
    caption = (
        "One loop can be trusted only where its correction is moderate, and it should lower the tail beyond x = 1."
    )
    yield class_chart("matching", "Before and after matching", caption, panels, data, 1.5)
    caption = "At infinite P₃ these would be one curve, so their spread estimates the power corrections."
    yield class_chart("gpds", f"{CHAIN['gpds']} in each definition", caption, each_gpd(against_x, data), data)
