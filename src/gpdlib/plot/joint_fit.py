"""What follows from one fit over all kinematics."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from gpdlib.datasets.notes import notes_in
from gpdlib.plot.base import names
from gpdlib.plot.base.items import (
    Chart,
    Item,
    Table,
)
from gpdlib.plot.base.panel import Panel
from gpdlib.plot.base.selection import (
    estimate,
    gpd_names,
    has,
)
from gpdlib.plot.base.style import Style, nth, ramp
from gpdlib.plot.in_t import TYPICAL_X
from gpdlib.plot.moments import coefficient

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def figures(data: xr.Dataset) -> Iterator[Item]:
    """In the first definition that was fitted."""
    found = [name for name in gpd_names(data) if has(data, f"{name}_moments")]
    rows = [data.isel(definition=i) for i in range(data.sizes["definition"])]
    own = max(rows, key=lambda row: sum(has(row, f"{name}_moments") for name in found))
    found = [name for name in found if has(own, f"{name}_moments")]
    caption = f"{names.word(own['definition'].item())}; a band is dotted where the fit extrapolates beyond the data."
    panels = [partial(_moments, own.sel(n=n), name) for n in own["n"].values[:3] for name in found]
    yield Chart("joint_fit", "Generalized form factors", caption, "joint_moments", panels, data, height=1.5)
    panels = [partial(_density, own, name) for name in found if has(own, f"{name}_density")]
    yield Chart("joint_fit", "Transforms to the transverse plane", caption, "joint_densities", panels, data, height=1.7)
    panels = [
        partial(_compton, own, name, part) for name in found for part in ("re", "im") if has(own, f"{name}_compton")
    ]
    yield Chart(
        "joint_fit", "Compton form factors at leading order", caption, "joint_compton", panels, data, height=1.7
    )
    if notes := notes_in(data):
        yield Table("joint_fit", "Notes", "What is missing or assumed here.", notes=notes)


def _band(panel: Panel, label: str, at: np.ndarray, data: xr.Dataset, key: str, style: Style, part: str = "re") -> None:
    y, error = names.part_of(estimate(data, key).values, part)
    beyond = np.broadcast_to(data[f"{key}_extrapolated"].values == 1, y.shape)
    touching = np.convolve(beyond, [1, 1, 1], "same") > 0  # so that the two pieces meet
    panel.band(label, at, np.where(beyond, np.nan, y), error, style._replace(line="-"), key=False)
    panel.band(f"{label}, extrapolated", at, np.where(touching, y, np.nan), error, style._replace(line=":"), key=False)
    if np.isfinite(y).any():
        panel.key(label, style._replace(marker="s"))


def _moments(data: xr.Dataset, name: str, ax: Axes) -> Axes:
    panel, n = Panel(ax), data["n"].item()
    panel.level()
    shown = [k for k in data["k"].values if np.nan_to_num(data[f"{name}_moments"].sel(k=k).values).any()]
    for k in shown:
        _band(panel, f"of (2ξ)ᵏ, k = {k}", -data["t_gev2"].values, data.sel(k=k), f"{name}_moments", nth(k))
    return panel.done(names.MINUS_T, ", ".join(coefficient(name, n, k, data) for k in shown) or names.moment(name, n))


def _density(data: xr.Dataset, name: str, ax: Axes) -> Axes:
    panel = Panel(ax)
    panel.level()
    for i, own in enumerate(data.sel(x=x, method="nearest") for x in TYPICAL_X):
        _band(panel, names.label("x", own["x"].item()), own["b_fm"].values, own, f"{name}_density", nth(i))
    return panel.done("b [fm]", f"{names.quantity(name)}(x, b) [fm⁻²]")


def _compton(data: xr.Dataset, name: str, part: str, ax: Axes) -> Axes:
    panel, shown = Panel(ax), np.unique(np.linspace(0, data.sizes["t_gev2"] - 1, 3).astype(int))
    panel.level()
    for i, own in enumerate(data.isel(t_gev2=at) for at in shown):
        style = nth(i)._replace(color=ramp(i, len(shown)))
        _band(panel, names.kinematics(own), own["xi"].values, own, f"{name}_compton", style, part)
    return panel.done("ξ", f"{part.title()} CFF of {names.quantity(name)}")
