"""Form factors, sum rules and moments."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from gpdlib.plot import names
from gpdlib.plot.panel import Panel, offset
from gpdlib.plot.selection import estimate, one_class, preferred
from gpdlib.plot.style import FIXED, nth

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SYMBOLS = {"G_E": "$G_E$", "G_M": "$G_M$"}  # Unicode has no such subscripts
_STEPS = {"reconstructed": "quasi-GPD", "matched": "after matching", "matched_within_1": "after matching, |x| < 1"}


def against_t(data: xr.Dataset, name: str, fits: xr.Dataset | None = None, ax: Axes | None = None) -> Axes:
    """A form factor, one moment, or a GPD at one x, with the curves of `fit_t_dependence` if they are given.

    The points are told apart by their definition if that dimension is left, and otherwise by their frame.
    """
    values, panel = preferred(estimate(data, name), "kinematics", "definition"), Panel(ax)
    symbol = _SYMBOLS.get(name) or names.symbol(name.removesuffix("_difference"), values)
    if "definition" in values.dims:
        rows = dict(zip(values["definition"].values, values.transpose("definition", "part", ...).values, strict=True))
        title = []
    else:
        frames = values["frame"].values
        rows = {frame: np.where(frames == frame, values.values, np.nan) for frame in dict.fromkeys(frames)}
        title = [names.word(values["definition"].item())] if "definition" in values.coords else []
    minus_t = -values["t_gev2"].values
    shifts = _apart(np.where(np.isfinite([row[0] for row in rows.values()]), minus_t, np.nan))
    for (key, row), shift in zip(rows.items(), shifts, strict=True):
        panel.points(names.word(key), minus_t, row[0], row[1], FIXED[key], shift)
    fitted = {"H": "A", "E": "B"}[name] if "n" in values.coords else name
    if fits is not None and fitted in fits:
        curves = estimate(fits, fitted).sel({dim: values[dim].item() for dim in ("n", "x") if dim in values.coords})
        for i, curve in enumerate(curves.transpose("form", "part", "t_gev2")):
            panel.band(names.word(curve["form"].item()), -curve["t_gev2"].values, curve[0], curve[1], nth(i))
    if name.endswith("_difference"):
        panel.level()
        symbol = f"{symbol} − Lorentz invariant"
    title += [names.label("x", values["x"].item())] if "x" in values.coords else []
    return panel.done(names.MINUS_T, symbol, ", ".join(title))


def _apart(positions: np.ndarray) -> np.ndarray:
    """Shifts that set side by side the points that would lie on top of each other."""
    flat, shifts = positions.ravel(), np.zeros(positions.size)
    order = np.argsort(flat, kind="stable")[: np.isfinite(flat).sum()]
    if order.size:
        step = 0.015 * (np.ptp(flat[order]) or 1)
        for cluster in np.split(order, np.flatnonzero(np.diff(flat[order]) > step / 2) + 1):
            shifts[cluster] = (np.arange(len(cluster)) - (len(cluster) - 1) / 2) * step
    return shifts.reshape(positions.shape)


def sum_rule(sum_rules: xr.Dataset, name: str = "H", ax: Axes | None = None) -> Axes:
    """The integral over x of each class, over its value at z = 0, after each step."""
    values, panel = preferred(estimate(sum_rules, f"{name}_ratio"), "kinematics", "step"), Panel(ax)
    number = np.arange(values.sizes["kinematics"]) + 1
    panel.level(1)
    for i, (step, label) in enumerate(_STEPS.items()):
        y, error = values.sel(step=step).values
        panel.points(label, number, y, error, nth(i), offset(i, len(_STEPS)))
    title = names.word(values["definition"].item())
    return panel.done(names.CLASS_NUMBER, f"∫dx {name} / {name}(z = 0)", title, integers=True)


def moment_stability(moments: xr.Dataset, name: str = "H", n: int = 1, ax: Axes | None = None) -> Axes:
    """One moment of one class as the fit's z_max and n_max change. The band is the result."""
    data, panel = one_class(moments).sel(n=n), Panel(ax)
    result = preferred(estimate(data, name))
    scan = estimate(data, f"{name}_scan")
    scan = scan.sel(definition=result["definition"]) if "definition" in scan.dims else scan
    z_max, n_max = scan["z_max"].values, scan["n_max"].values
    span, definition = [z_max.min() - 0.5, z_max.max() + 0.5], result["definition"].item()
    panel.band("result", span, result.values[0], result.values[1], FIXED[definition])
    for i, (y, error) in enumerate(scan.transpose("n_max", "part", "z_max").values):
        panel.points(names.label("n_max", n_max[i]), z_max, y, error, nth(i), offset(i, len(n_max)))
    panel.focus()
    return panel.done("zₘₐₓ/a", names.symbol(name, result), names.word(definition), integers=True)
