"""The continuum limit over several ensembles, and their self-renormalization."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from gpdlib.datasets.notes import notes_in
from gpdlib.errors import InputError
from gpdlib.plot.answer import band
from gpdlib.plot.base import names
from gpdlib.plot.base.cells import MISSING, cell, quality
from gpdlib.plot.base.items import (
    CHAIN,
    Chart,
    Item,
    Results,
    Table,
)
from gpdlib.plot.base.panel import PRIOR, Panel, apart
from gpdlib.plot.base.selection import (
    error_sources,
    estimate,
    has,
)
from gpdlib.plot.base.style import NEUTRAL, Style, broken, nth, ramp
from gpdlib.plot.base.trust import untrusted
from gpdlib.plot.budget import sources_in_x
from gpdlib.plot.in_t import TYPICAL_X

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_TITLES = {"x": CHAIN["gpds"], "n": "Moments", "": "Form factors"}


def figures(results: Results) -> Iterator[Item]:
    for key, data in results.items():
        if "extrapolated" in data.attrs:
            yield from _continuum(key, data)
        if "ln_factor" in data:
            yield from _self_renormalization(key, data)


def _continuum(key: str, data: xr.Dataset) -> Iterator[Item]:
    found, dim = [name for name in data.attrs["extrapolated"].split() if has(data, name)], {"x", "n"} & set(data.dims)
    title, each_t = _TITLES["".join(map(str, dim))], [data.isel(t_gev2=i) for i in range(data.sizes["t_gev2"])]
    if "x" in dim:
        panels = [partial(_in_x, data, name) for name in found]
        yield Chart("answer", f"{title} in the continuum", f"The {band(data)}.", key, panels, data, height=2.4)
        panels = [partial(_sources_in_x, own, name) for own in each_t for name in found if has(own, name)]
        caption = "The highest curve below the total limits the result."
        yield Chart("continuum", f"{title}: the error by source", caption, f"{key}_errors", panels, data, height=1.5)
    caption = (
        "The points are the ensembles, at a common t and moved to the physical point where that is fitted; "
        "the band averages the forms (lines) by their evidence."
    )
    for i, own in enumerate(each_t):
        panels = [partial(extrapolation, case, name) for name, case in _cases(own, found)]
        yield Chart(
            "continuum", f"{title} at {names.kinematics(own)}", caption, f"{key}_t{i + 1}", panels, data, height=1.5
        )
    yield _table(title, data, [(name, case) for own in each_t for name, case in _cases(own, found)])


def _cases(data: xr.Dataset, found: list[str]) -> list[tuple[str, xr.Dataset]]:
    """Each single number of one t that is shown."""
    each = [data]
    if "x" in data.dims:
        each = [data.sel(x=x, method="nearest") for x in TYPICAL_X]
    if "n" in data.dims:
        each = [data.sel(n=n) for n in data["n"].values]
    return [(name, case) for case in each for name in found if has(case, name)]


def _symbol(name: str, case: xr.Dataset) -> str:
    return names.symbol(name, case) + (f"({names.label('x', case['x'].item())})" if "x" in case.coords else "")


def extrapolation(continuum: xr.Dataset, name: str, ax: Axes | None = None) -> Axes:
    """One number of a continuum result against the lattice spacing."""
    if f"{name}_curve" not in continuum:
        raise InputError(f"this dataset has no {name}_curve: pass what `continuum` returns")
    if dims := continuum[name].dims:
        raise InputError(f"select one {dims[0]} first, as in .isel({dims[0]}=0)")
    panel, a, spacings = Panel(ax), continuum["a_fm"].values, continuum["point_a_fm"].values
    y, error = estimate(continuum, f"{name}_curve").values
    panel.band("average", a, y, error, NEUTRAL)
    for i, curve in enumerate(continuum[f"{name}_form_curve"].transpose("form", "a_fm")):
        panel.band(curve["form"].item(), a, curve.values, np.nan, broken(i))
    y, error = (continuum[f"{name}_{part}"].values for part in ("adjusted", "points_err"))
    panel.points("ensembles", spacings, y, error, nth(4)._replace(marker="o"), apart(spacings, 0.012 * a.max()))
    panel.points("continuum", 0, continuum[name].item(), continuum[f"{name}_err"].item(), Style("black", "s"))
    return panel.done("a [fm]", _symbol(name, continuum), names.kinematics(continuum))


def _in_x(data: xr.Dataset, name: str, ax: Axes) -> Axes:
    panel, rows = Panel(ax), estimate(data, name).transpose("t_gev2", "part", "x")
    panel.level()
    for i, row in enumerate(rows):
        y, error = row.values
        panel.band_in_x(names.kinematics(row), row["x"].values, y, error, nth(i)._replace(color=ramp(i, len(rows))))
    if "prior_decides" in rows.coords:
        panel.shade(untrusted(row.isel(part=0) for row in rows), PRIOR)
    panel.focus_on_reliable()
    return panel.done("x", f"{names.quantity(name)}(x)", names.word(data.attrs["definition"]))


def _sources_in_x(data: xr.Dataset, name: str, ax: Axes) -> Axes:
    return sources_in_x(data, name, estimate(data, name), names.kinematics(data), ax)


def _table(title: str, data: xr.Dataset, cases: list[tuple[str, xr.Dataset]]) -> Table:
    sources, forms = (
        list(dict.fromkeys(key for name, case in cases for key in error_sources(case, name))),
        data["form"].values,
    )
    rows = []
    for name, case in cases:
        sizes = {key: f"{size.values.item():.2g}" for key, size in error_sources(case, name).items()}
        fits = zip(case[f"{name}_weight"].values, case[f"{name}_chi2"].values, data["dof"].values, strict=True)
        row = [_symbol(name, case), names.signed(case["t_gev2"].item()), cell(case, name)]
        row += [sizes.get(key, MISSING) for key in sources]
        rows.append(row + [f"{weight:.0%}, {quality(chi2, dof)}" for weight, chi2, dof in fits])
    header = [
        "quantity",
        "t [GeV²]",
        "continuum",
        *map(names.word, sources),
        *(f"weight, χ²/dof: {one}" for one in forms),
    ]
    caption = "The sources add in quadrature to the error in brackets."
    return Table("continuum", f"{title}: the final error by source", caption, header, rows, notes_in(data))


def _self_renormalization(key: str, fit: xr.Dataset) -> Iterator[Item]:
    caption = "Left, the lines should pass through the bare data; right, all spacings should fall on one curve."
    panels = [partial(_at_rest, fit, is_renormalized) for is_renormalized in (False, True)]
    yield Chart("self_renormalization", "The fit at rest", caption, key, panels, fit, height=2.4)
    row = [cell(fit, "k"), cell(fit, "m0_gev"), quality(fit["chi2"].item(), fit["dof"].item())]
    header, caption = ["k", "m₀ [GeV]", "χ²/dof"], "k multiplies the linear divergence."
    yield Table("self_renormalization", "Its parameters", caption, header, [row], notes_in(fit))


def _at_rest(fit: xr.Dataset, is_renormalized: bool, ax: Axes) -> Axes:
    panel, z = Panel(ax), fit["z_fm"].values
    for i in range(fit.sizes["ensemble"]):
        own = fit.isel(ensemble=i)
        label, y, error = (
            f"{own['ensemble'].item()}, a = {own['a_fm'].item():g} fm",
            own["ln_h"].values,
            own["ln_h_err"].values,
        )
        if is_renormalized:
            y = np.exp(y - own["ln_factor"].values)
        else:
            panel.band(f"{label}, fit", z, own["ln_h_fit"].values, np.nan, nth(i)._replace(line="-"), key=False)
        panel.points(label, z, y, error * y if is_renormalized else error, nth(i))
    return panel.done("z [fm]", "renormalized h(z)" if is_renormalized else "ln h(z), bare")
