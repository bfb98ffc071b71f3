"""Mellin moments."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from gpdlib.datasets.notes import notes_in
from gpdlib.errors import InputError
from gpdlib.physics import operators
from gpdlib.plot.base import names
from gpdlib.plot.base.cells import MISSING, cell, quality, with_error
from gpdlib.plot.base.items import (
    Chart,
    Item,
    Results,
    Table,
    class_chart,
    definitions,
    each_gpd,
)
from gpdlib.plot.base.panel import Panel, offset
from gpdlib.plot.base.selection import (
    estimate,
    first_gpd,
    gpds_in,
    has,
    known,
    one_class,
    preferred,
)
from gpdlib.plot.base.style import FIXED, nth
from gpdlib.plot.in_t import against_t, class_rows, with_fits

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def figures(results: Results) -> Iterator[Item]:
    if "moments" not in results:
        return
    data, fits = results["moments"], results.get("t_dependence")
    rows = definitions(data)
    if not rows:
        yield Table("moments", "Notes", "There are no moments.", notes=notes_in(data))
        return
    fitted = [row for row in rows if fits is not None and row["definition"] == fits.attrs["definition"]]
    caption = with_fits("Each moment should fall smoothly with −t, and not depend on P₃", results)
    shown = (fitted or rows)[0].isel(kinematics=data["xi"].values == 0)
    panels = each_gpd(against_t, [shown.sel(n=n) for n in data["n"].values[:3]], fits)
    yield Chart("moments", "Generalized form factors", caption, "moments", panels, data, height=1.5)
    for row in rows:
        for name in gpds_in(row):
            yield _table(row, name)
            if has(row, f"{name}_gff"):
                yield _in_xi(row, name)


def _table(data: xr.Dataset, name: str) -> Table:
    def cells(own: xr.Dataset, key: str, dof: str) -> list[str]:
        fit = quality(own[f"{key}_chi2"].item(), own[dof].item()) if f"{key}_chi2" in own else MISSING
        return [names.signed(own["xi"].item()), *map(with_error, own[key].values, own[f"{key}_err"].values), fit]

    rows, joint = [], {}
    for start, own in class_rows(data):
        rows += [[*start, *cells(own, name, "dof")]] if has(own, name) else []
        if has(own, name) and has(own, f"{name}_joint") and "joint_t_gev2" in own.variables:
            t, spread = own["joint_t_gev2"].item(), own["joint_t_spread_gev2"].item()
            start = [f"{own['frame'].item()}, all P₃", f"{names.signed(t)}, spread {spread:.2g}"]
            joint[tuple(start)] = [*start, *cells(own, f"{name}_joint", "joint_dof")]
    header = ["kinematics", "t [GeV²]", "ξ", *(f"n = {n}" for n in data["n"].values), "χ²/dof"]
    symbol, definition = names.quantity(name), names.word(data["definition"].item())
    caption = f"∫dx xⁿ {symbol}, which at ξ = 0 is {names.moment(name, 0)}, {names.moment(name, 1)} and so on: "
    caption += names.scheme(data.attrs) + (f", z ≤ {data.attrs['fit_z_max']}a." if "fit_z_max" in data.attrs else ".")
    return Table("moments", f"Moments of {symbol}, {definition}", caption, header, [*rows, *joint.values()])


def coefficient(name: str, n: int, k: int, data: xr.Dataset) -> str:
    """What multiplies (2 xi)^k in the moment n. The highest power is the D-term's."""
    sign = operators.of(data.attrs).gpds[name].d_term
    return f"{'−' * (sign < 0)}C{names.sub(n + 1)}" if k > n and sign else names.moment(name, n, k)


def _in_xi(data: xr.Dataset, name: str) -> Table:
    values = data[f"{name}_gff"].transpose("kinematics", "n", "k")
    terms = [(data["n"].values[i], data["k"].values[j]) for i, j in np.argwhere(known(values).any(0))]
    rows = [
        [*start, *(cell(own.sel(n=n, k=k), f"{name}_gff") for n, k in terms)]
        for start, own in class_rows(data)
        if own["xi"].item() and has(own, f"{name}_gff")
    ]
    header = ["kinematics", "t [GeV²]", *(coefficient(name, n, k, data) for n, k in terms)]
    title = f"Generalized form factors of {names.quantity(name)} from ξ ≠ 0, {names.word(data['definition'].item())}"
    return Table("moments", title, "The coefficients of (2ξ)ᵏ, at the t of each class with ξ ≠ 0.", header, rows)


def stability(data: xr.Dataset) -> Chart:
    """Of one class."""
    orders = data["n"].values[1:3].tolist() or [0]
    caption = "The points should settle within the band, which is the result, as the fit takes more z and more powers."
    panels = [panel for n in orders for panel in each_gpd(moment_stability, data, n)]
    return class_chart("moments", "Stability of the moments", caption, panels, data, 1.4)


def moment_stability(moments: xr.Dataset, name: str | None = None, n: int = 1, ax: Axes | None = None) -> Axes:
    """One moment of one class as the fit's z_max and n_max change. The band is the result."""
    if n not in moments.coords.get("n", []):
        raise InputError(f"this dataset has no moment n = {n}")
    data, name, panel = one_class(moments).sel(n=n), name or first_gpd(moments), Panel(ax)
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
