"""Differences in units of their error."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from gpdlib.datasets.classes import own_samples
from gpdlib.errors import InputError
from gpdlib.plot import names
from gpdlib.plot.panel import Panel, offset
from gpdlib.plot.selection import estimate, one_class
from gpdlib.plot.style import FIXED, NEUTRAL
from gpdlib.plot.trust import untrusted
from gpdlib.statistics.samples import Samples

if TYPE_CHECKING:
    from matplotlib.axes import Axes

ROUNDING = 1e-12  # an error below it is none


def pulls(first: xr.Dataset, second: xr.Dataset, name: str = "H", ax: Axes | None = None) -> Axes:
    """(first - second) over the error of that difference, which is taken resample by resample."""
    parts = [own_samples(one_class(data)).isel(z_max=0, missing_dims="ignore") for data in (first, second)]
    parts = list(xr.align(*parts, join="inner", exclude=["sample", "source"], copy=False))
    both = [estimate(part, name) for part in parts]
    if not all(f"{name}_samples" in part for part in parts):
        raise InputError(f"a pull needs the resamples of {name} in both datasets")
    samples, dims = Samples.of(*parts), [str(dim) for dim in both[0].dims[1:]]
    difference = samples.stack(parts[0], name, dims) - samples.stack(parts[1], name, dims)
    values = both[0].copy(data=np.stack([difference[0], samples.error(difference)]))
    panel = _two_sigma(ax)
    if "amplitude" in values.coords:
        return _by_amplitude(panel, values, "pull [σ]")
    ylabel = f"pull of {names.symbol(name, values)} [σ]"
    if "z" in values.dims:
        return _in_z(panel, values, ylabel)
    for definition, row in _rows(values, "definition", "x").items():
        panel.band_in_x(names.word(definition), values["x"].values, _pull(row), np.nan, FIXED[definition])
    panel.shade(untrusted(both))
    return panel.done("x", ylabel)


def null_test(amplitudes: xr.Dataset, name: str = "A_odd", ax: Axes | None = None) -> Axes:
    """A quantity that should vanish, over its error: `A_odd`, or `A_scaled` of the amplitudes that are odd in xi."""
    values = estimate(one_class(amplitudes), name)
    title = "the part odd under time reversal" if name == "A_odd" else "the amplitudes odd in ξ"
    return _by_amplitude(_two_sigma(ax), values, "value/error [σ]", title)


def _two_sigma(ax: Axes | None) -> Panel:
    panel = Panel(ax)
    panel.level()
    panel.level(-2, "--")
    panel.level(2, "--")
    return panel


def _rows(values: xr.DataArray, group: str, along: str) -> dict[str, np.ndarray]:
    """The estimate and the error of each label that has any."""
    values = (values if group in values.dims else values.expand_dims(group)).transpose(group, "part", along)
    rows = zip(values[group].values.tolist(), values.values, strict=True)
    return {key: row for key, row in rows if np.isfinite(row).any()}


def _pull(row: np.ndarray) -> np.ndarray:
    """NaN for what is exact, such as Im at z = 0."""
    value, error = row
    return value / np.where(error > ROUNDING, error, np.nan)


def _in_z(panel: Panel, values: xr.DataArray, ylabel: str) -> Axes:
    rows, z = _rows(values, "definition", "z"), values["z"].values
    for i, (definition, row) in enumerate(rows.items()):
        label, style, shift = names.word(definition), FIXED[definition], offset(i, len(rows))
        panel.points(f"{label} Re", z, _pull(row.real), np.nan, style, shift, key=False)
        panel.points(f"{label} Im", z, _pull(row.imag), np.nan, style.hollow, shift, key=False)
        panel.key(label, style)
    panel.key("Re")
    panel.key("Im", NEUTRAL.hollow)
    panel.integers(z)
    return panel.done("z/a", ylabel)


def _by_amplitude(panel: Panel, values: xr.DataArray, ylabel: str, title: str = "") -> Axes:
    """Each amplitude has a column, in which z runs to the right."""
    rows, z = _rows(values, "amplitude", "z"), values["z"].values
    labels = [names.label("amplitude", amplitude) for amplitude in rows]
    within = 0.76 * ((z - z.min()) / max(np.ptp(z), 1) - 0.5)
    for i, (label, row) in enumerate(zip(labels, rows.values(), strict=True)):
        panel.points(f"{label} Re", z, _pull(row.real), np.nan, NEUTRAL, i + within - z, key=False)
        panel.points(f"{label} Im", z, _pull(row.imag), np.nan, NEUTRAL.hollow, i + within - z, key=False)
    panel.key("Re")
    panel.key("Im", NEUTRAL.hollow)
    borders = np.arange(len(rows) - 1) + 0.5
    panel.ax.vlines(borders, 0, 1, color="0.8", linewidth=0.6, transform=panel.ax.get_xaxis_transform())
    panel.ax.set_xticks(range(len(rows)), labels)
    panel.ax.tick_params("x", length=0)
    panel.ax.set_xlim(-0.5, max(len(rows), 1) - 0.5)
    return panel.done(f"z/a from {z.min()} to {z.max()} in each column", ylabel, title)
