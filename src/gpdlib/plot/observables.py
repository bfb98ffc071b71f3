"""Form factors, sum rules and moments."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from gpdlib.errors import InputError
from gpdlib.plot import names
from gpdlib.plot.panel import Panel, apart, offset
from gpdlib.plot.selection import Curve, estimate, one_class, preferred
from gpdlib.plot.style import FILLS, FIXED, nth

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_STEPS = {"reconstructed": "quasi-GPD", "matched": "after matching", "matched_within_1": "after matching, |x| < 1"}


def against_t(data: xr.Dataset, name: str, fits: xr.Dataset | None = None, ax: Axes | None = None) -> Axes:
    """A form factor, one moment, or a GPD at one x, with the curves of `fit_t_dependence` if they are given.

    The points are told apart by their definition if that dimension is left, and otherwise by their frame and P3.
    """
    if "kinematics" not in data.dims:
        raise InputError("a figure against t needs the dimension kinematics")
    values, panel, title = preferred(estimate(data, name), "kinematics", "definition"), Panel(ax), []
    symbol = names.symbol(name.removesuffix("_difference"), values)
    if "definition" in values.dims:
        definitions = values["definition"].values
        _points(panel, [Curve(names.word(one), FIXED[one], values.sel(definition=one)) for one in definitions])
    else:
        _points(panel, _by_frame_and_momentum(values))
    if fits is not None:
        _fits(panel, fits, name, values)
    if name.endswith("_difference"):
        panel.level()
        symbol = f"{symbol} − Lorentz-invariant {symbol}"
    for dim in ("definition", "x"):
        if dim in values.coords and dim not in values.dims:
            title.append(names.label(dim, values[dim].item()))
    return panel.done(names.MINUS_T, symbol, ", ".join(title))


def _by_frame_and_momentum(values: xr.DataArray) -> list[Curve]:
    """Each frame has its colour and marker, which is filled for the largest P3."""
    if not {"frame", "P3_gev"} <= set(values.coords):  # data from elsewhere
        return [Curve("", nth(0), values)]
    frames, momenta, found = values["frame"].values, values["P3_gev"].values, []
    levels = sorted(set(momenta), reverse=True)
    for frame, P3 in dict.fromkeys(zip(frames, momenta, strict=True)):
        label = f"{frame}, P₃ = {P3:.3g} GeV" if len(levels) > 1 else frame
        style = FIXED[frame]._replace(fill=FILLS[levels.index(P3) % len(FILLS)])
        found.append(Curve(label, style, values.isel(kinematics=(frames == frame) & (momenta == P3))))
    return found


def _points(panel: Panel, series: list[Curve]) -> None:
    """Against -t, side by side where t is the same."""
    minus_t = [-curve.values["t_gev2"].values for curve in series]
    known = np.concatenate([np.isfinite(curve.values.values[0]) for curve in series])
    positions = np.concatenate(minus_t)
    shifts = apart(np.where(known, positions, np.nan), 0.015 * (np.ptp(positions) or 0.1))
    shifts_of_each = np.split(shifts, np.cumsum([len(own) for own in minus_t])[:-1])
    for (label, style, values), at, shift in zip(series, minus_t, shifts_of_each, strict=True):
        y, error = values.values
        panel.points(label, at, y, error, style, shift)


def _fits(panel: Panel, fits: xr.Dataset, name: str, values: xr.DataArray) -> None:
    """Only over the data that they were fitted to: the same definition, and the same n or x."""
    fitted = names.MOMENTS[name] if "n" in values.coords else name
    is_other = "definition" in values.coords and (values["definition"] != fits.attrs["definition"]).any()
    if fitted not in fits or is_other:
        return
    where = {dim: values[dim].item() for dim in ("n", "x") if dim in values.coords}
    for i, curve in enumerate(estimate(fits, fitted).sel(where).transpose("form", "part", "t_gev2")):
        y, error = curve.values
        panel.band(names.word(curve["form"].item()), -curve["t_gev2"].values, y, error, nth(i))


def sum_rule(sum_rules: xr.Dataset, name: str = "H", ax: Axes | None = None) -> Axes:
    """The integral over x of each class, over its value at z = 0, after each step."""
    values, panel = preferred(estimate(sum_rules, f"{name}_ratio"), "kinematics", "step"), Panel(ax)
    panel.level(1)
    _points(panel, [Curve(label, nth(i), values.sel(step=step)) for i, (step, label) in enumerate(_STEPS.items())])
    return panel.done(names.MINUS_T, f"∫dx {name}(x) / {name}(z = 0)", names.word(values["definition"].item()))


def moment_stability(moments: xr.Dataset, name: str = "H", n: int = 1, ax: Axes | None = None) -> Axes:
    """One moment of one class as the fit's z_max and n_max change. The band is the result."""
    if n not in moments.coords.get("n", []):
        raise InputError(f"this dataset has no moment n = {n}")
    data, panel = one_class(moments).sel(n=n), Panel(ax)
    result, scan = preferred(estimate(data, name)), estimate(data, f"{name}_scan")
    definition = result["definition"].item()
    scan = scan.sel(definition=definition) if "definition" in scan.dims else scan
    z_max, n_max = scan["z_max"].values, scan["n_max"].values
    value, error = result.values
    panel.band("result", [z_max.min() - 0.6, z_max.max() + 0.6], value, error, FIXED[definition])
    for i, (y, error) in enumerate(scan.transpose("n_max", "part", "z_max").values):
        panel.points(names.label("n_max", n_max[i]), z_max, y, error, nth(i), offset(i, len(n_max)))
    panel.focus_on_precise()
    panel.integers(z_max)
    return panel.done("zₘₐₓ/a", names.symbol(name, result), names.word(definition))
