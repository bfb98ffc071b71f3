"""Differences, and what must vanish, in units of their error."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from gpdlib.datasets.classes import own_samples
from gpdlib.errors import InputError
from gpdlib.physics import operators
from gpdlib.plot.base import names
from gpdlib.plot.base.items import (
    ROUNDING,
    Chart,
    Draw,
    has_errors,
)
from gpdlib.plot.base.panel import Panel, offset
from gpdlib.plot.base.selection import (
    estimate,
    first_gpd,
    known,
    one_class,
    preferred,
)
from gpdlib.plot.base.style import FIXED, NEUTRAL, Style
from gpdlib.plot.base.trust import untrusted, why
from gpdlib.statistics.samples import Samples

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def pulls(first: xr.Dataset, second: xr.Dataset, name: str | None = None, ax: Axes | None = None) -> Axes:
    """(first - second) over the error of that difference, which is taken resample by resample."""
    return pulls_of(first, second, name or first_gpd(first))(ax=ax)


def pulls_of(first: xr.Dataset, second: xr.Dataset, name: str) -> Draw:
    """Reads the resamples at once, so that drawing needs no file."""
    parts = [own_samples(one_class(data)).isel(z_max=0, missing_dims="ignore") for data in (first, second)]
    parts = list(xr.align(*parts, join="inner", exclude=["sample", "source"], copy=False))
    both = [estimate(part, name).load() for part in parts]
    if not all(f"{name}_samples" in part for part in parts):
        raise InputError(f"a pull needs the resamples of {name} in both datasets")
    samples, dims = Samples.of(*parts), [str(dim) for dim in both[0].dims[1:]]
    difference = samples.stack(parts[0], name, dims) - samples.stack(parts[1], name, dims)
    return partial(_pulls, both[0].copy(data=np.stack([difference[0], samples.error(difference)])), name, both)


def _pulls(values: xr.DataArray, name: str, both: list[xr.DataArray], ax: Axes | None) -> Axes:
    panel, along = _two_sigma(ax), "z" if "z" in values.dims else "x"
    if "amplitude" in values.coords:
        return _by_amplitude(panel, values, "pull [σ]")
    rows, at = _rows(values, "definition", along), values[along].values
    for i, (definition, row) in enumerate(rows.items()):
        label, style = names.word(definition), FIXED[definition]
        if along == "x":
            panel.band_in_x(label, at, _pull(row), np.nan, style)
        else:
            _points(panel, label, at, row, style, offset(i, len(rows)))
            panel.key(label, style)
    if along == "x":
        panel.shade(untrusted(preferred(one, "x") for one in both), why(values))
    else:
        panel.re_and_im()
        panel.integers(at)
    return panel.done("z/a" if along == "z" else "x", f"pull of {names.symbol(name, values)} [σ]")


def null_tests(data: xr.Dataset) -> Chart:
    """Of one class's amplitudes."""
    nulls = [i for i in operators.of(data.attrs).odd_in_xi if has_errors(data.sel(amplitude=i), "A_scaled")]
    panels = []
    if nulls and data["frame"] != "forward" and not data["delta3"]:
        panels.append(partial(null_test, data.sel(amplitude=nulls), "A_scaled"))
    if has_errors(data.sel(z=data["z"] > 0), "A_odd"):
        panels.append(partial(null_test, data, "A_odd"))
    caption = (
        "All of these vanish by symmetry, so most points should lie between the dashed lines at ±2σ; "
        "neighbouring z are correlated, and precise data resolve lattice artefacts."
    )
    columns = 2 if data.sizes["amplitude"] <= 8 else 1
    return Chart(
        label := data["kinematics"].item(), "Null tests", caption, f"{label}_null_tests", panels, data, columns, 1.7
    )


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
    return {key: row for key, row in rows if known(row).any()}


def _pull(row: np.ndarray) -> np.ndarray:
    """NaN for what is exact, such as Im at z = 0."""
    value, error = row
    return value / np.where(error > ROUNDING, error, np.nan)


def _points(panel: Panel, label: str, z: np.ndarray, row: np.ndarray, style: Style, shift: Any) -> None:
    panel.points(f"{label} Re", z, _pull(row.real), np.nan, style, shift, key=False)
    panel.points(f"{label} Im", z, _pull(row.imag), np.nan, style.hollow, shift, key=False)


def _by_amplitude(panel: Panel, values: xr.DataArray, ylabel: str, title: str = "") -> Axes:
    """Each amplitude has a column, in which z runs to the right."""
    rows, z = _rows(values, "amplitude", "z"), values["z"].values
    labels = [names.label("amplitude", amplitude) for amplitude in rows]
    within = 0.76 * ((z - z.min()) / max(np.ptp(z), 1) - 0.5)
    for i, (label, row) in enumerate(zip(labels, rows.values(), strict=True)):
        _points(panel, label, z, row, NEUTRAL, i + within - z)
    panel.re_and_im()
    borders = np.arange(len(rows) - 1) + 0.5
    panel.ax.vlines(borders, 0, 1, color="0.8", linewidth=0.6, transform=panel.ax.get_xaxis_transform())
    panel.ax.set_xticks(range(len(rows)), labels)
    panel.ax.set_xlim(-0.5, max(len(rows), 1) - 0.5)
    return panel.done(f"z/a from {z.min()} to {z.max()} in each column", ylabel, title)
