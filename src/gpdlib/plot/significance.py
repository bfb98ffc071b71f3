"""Differences in units of their error."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from gpdlib.core.classes import own_samples
from gpdlib.core.samples import Samples
from gpdlib.plot import names
from gpdlib.plot.panel import Panel
from gpdlib.plot.selection import estimate, one_class
from gpdlib.plot.style import FIXED, nth
from gpdlib.plot.trust import untrusted

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def pulls(first: xr.Dataset, second: xr.Dataset, name: str = "H", ax: Axes | None = None) -> Axes:
    """(first - second) over the error of that difference, which is taken resample by resample."""
    parts = [own_samples(one_class(data)).isel(z_max=0, missing_dims="ignore") for data in (first, second)]
    if "z" in parts[0].dims:
        shared = np.intersect1d(parts[0]["z"], parts[1]["z"])
        parts = [part.sel(z=shared) for part in parts]
    samples, own = Samples.of(*parts), [estimate(part, name) for part in parts]
    dims = [str(dim) for dim in own[0].dims[1:]]
    difference = samples.stack(parts[0], name, dims) - samples.stack(parts[1], name, dims)
    values = own[0].copy(data=np.stack([difference[0], samples.error(difference)]))
    symbol = "" if "amplitude" in dims else f" of {names.symbol(name, values)}"
    return _chart(values, f"pull{symbol} [σ]", ax, own)


def null_test(amplitudes: xr.Dataset, name: str = "A_odd", ax: Axes | None = None) -> Axes:
    """A quantity that should vanish, over its error: `A_odd`, or `A_scaled` of the amplitudes that are odd in xi."""
    what = "part odd under time reversal" if name == "A_odd" else "amplitude"
    return _chart(estimate(one_class(amplitudes), name), "value/error [σ]", ax, [], what)


def _chart(values: xr.DataArray, ylabel: str, ax: Axes | None, classes: list[xr.DataArray], title: str = "") -> Axes:
    panel, along = Panel(ax), "z" if "z" in values.dims else "x"
    group = "amplitude" if "amplitude" in values.coords else "definition"
    values = values if group in values.dims else values.expand_dims(group)
    values, at = values.transpose(group, "part", along), values[along].values
    rows = {key: row for key, row in zip(values[group].values.tolist(), values.values, strict=True)}
    rows = {key: row for key, row in rows.items() if np.isfinite(row).any()}
    for bound in (-2, 0, 2):
        panel.ax.axhline(bound, color="0.6", linewidth=0.6, linestyle="--" if bound else "-", zorder=0.8)
    if along == "x":
        for key, row in rows.items():
            panel.band(names.label(group, key), at[np.abs(at) <= 1], _pull(row)[np.abs(at) <= 1], np.nan, FIXED[key])
        panel.shade(untrusted(classes))
        panel.ax.set_xlim(-1, 1)
        return panel.done("x", ylabel, title)
    within = 0.7 * ((at - at.min()) / max(np.ptp(at), 1) - 0.5)  # each group has a column, in which z runs to the right
    for i, (key, row) in enumerate(rows.items()):
        label, style = names.label(group, key), FIXED.get(key, nth(i % 2)._replace(marker="o"))
        for part in ("re", "im"):
            pull = _pull(names.part_of(row, part))
            panel.points(f"{label} {part.title()}", at, pull, np.nan, style, i + within - at, part == "im", key=False)
        if group == "definition":
            panel.key(label, style)
    panel.key("Re")
    panel.key("Im", hollow=True)
    ticks = [names.label(group, key).replace(" ", "\n") for key in rows]
    panel.ax.set_xticks(range(len(rows)), ticks if group == "amplitude" else [""] * len(rows))
    panel.ax.set_xlim(-0.6, max(len(rows), 1) - 0.4)
    return panel.done(f"z/a from {at.min()} to {at.max()} in each group", ylabel, title)


def _pull(row: np.ndarray) -> np.ndarray:
    """NaN for what is exact, such as Im at z = 0."""
    value, error = row
    return value / np.where(error > 0, error, np.nan)
