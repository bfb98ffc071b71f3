"""Amplitudes and quasi-GPDs against z."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from gpdlib.plot.base import names
from gpdlib.plot.base.items import (
    Chart,
    Item,
    Results,
    class_chart,
    definitions,
    each_gpd,
    in_z,
)
from gpdlib.plot.base.panel import Panel, offset
from gpdlib.plot.base.selection import (
    Data,
    curves,
    first_gpd,
    gpd_names,
    gpds_in,
    has,
)
from gpdlib.plot.base.style import NEUTRAL
from gpdlib.stages.quasi import quasi_gpds
from gpdlib.stages.symmetry import average

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def against_z(data: Data, name: str | None = None, part: str | None = None, ax: Axes | None = None) -> Axes:
    """`part` is `re` or `im`. Without it both are drawn, Re filled and Im open."""
    name = name or first_gpd(data)
    found, title = curves(data, name, "z")
    panel = Panel(ax)
    panel.level()
    for i, (label, style, values) in enumerate(found):
        z, shift = values["z"].values, offset(i, len(found))
        if part:
            y, error = names.part_of(values.values, part)
            panel.points(label, z, y, error, style, shift)
        else:
            panel.complex_points(label, z, values.values, style, shift)
    if not part:
        panel.re_and_im(found[0].style if len(found) == 1 else NEUTRAL)
    panel.integers(np.concatenate([curve.values["z"].values for curve in found]))
    return panel.done("z/a", f"{(part or '').title()} {names.symbol(name, found[0].values)}".strip(), title)


def amplitudes(data: xr.Dataset) -> Chart:
    each = [data.sel(amplitude=i) for i in data["amplitude"].values]
    caption = "The amplitudes that these data determine, averaged over the setups and ±z, should be smooth in z."
    panels = [partial(against_z, own, "A") for own in each if has(own, "A")]
    return class_chart("amplitudes", "Amplitudes", caption, panels, data, height=1.3)


def each_setup(setups: xr.Dataset) -> Chart:
    parts = [quasi_gpds(average(setups.isel(setup=[i]))) for i in range(setups.sizes["setup"])]
    kept = [name + part for name in gpd_names(setups) for part in ("", "_err")]
    stacked = {name: (("setup", *parts[0][name].dims), [part[name].values for part in parts]) for name in kept}
    coords = {name: own for name, own in parts[0].coords.items() if not {"sample", "source"} & set(own.dims)}
    data = xr.Dataset(stacked, coords, parts[0].attrs).assign_coords(setups[["p_f", "p_i"]].coords)
    caption = "Mirrored to P₃ > 0 and z > 0, all setups should give the same quasi-GPD in each definition."
    panels = each_gpd(against_z, definitions(data))
    return class_chart("definitions_by_setup", "Each definition for each setup", caption, panels, data, height=1.55)


def figures(own: Results) -> Iterator[Item]:
    """Of one class."""
    first = in_z(own)
    caption = "The definitions differ by power corrections, so their spread should shrink as P₃ grows."
    yield class_chart("definitions", "The definitions side by side", caption, each_gpd(against_z, first), first)
    if "quasi_gpds" in own and "renormalized" in own:
        data = own["renormalized"]
        panels = [partial(against_z, {"bare": first, "renormalized": data}, name) for name in gpds_in(data)]
        caption = "Renormalization lifts the large z and their errors, and zₘₐₓ should end before the signal is lost."
        yield class_chart("renormalized", "Bare and renormalized", caption, panels, data)
    if has(first, "combination"):
        caption = f"These data determine no GPD on its own, but this sum: {'; '.join(combinations(first))}."
        panels = [partial(against_z, first, "combination")]
        yield class_chart("combination", "The combination that is determined", caption, panels, first)


def combinations(data: xr.Dataset) -> Iterator[str]:
    """In words, for each definition in which one class determines only a sum of GPDs."""
    for definition in data["definition"].values if "combination" in data else []:
        own = data.sel(definition=definition)
        if has(own, "combination"):
            terms = zip(own["combination_coefficient"].values.real, own["gpd"].values, strict=True)
            text = " ".join(f"{names.signed(c, '+.3g')} {names.quantity(name)}" for c, name in terms if abs(c) > 0)
            yield f"{text.removeprefix('+')} ({names.word(definition)})"
