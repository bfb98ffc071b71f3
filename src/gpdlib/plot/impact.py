"""Densities in the transverse plane."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from gpdlib.datasets.notes import notes_in
from gpdlib.errors import InputError
from gpdlib.physics import operators
from gpdlib.physics.targets import NUCLEON
from gpdlib.plot.base import names
from gpdlib.plot.base.items import (
    Chart,
    Item,
    Results,
    Table,
)
from gpdlib.plot.base.panel import Panel
from gpdlib.plot.base.selection import (
    estimate,
    gpds_in,
    has,
    preferred,
)
from gpdlib.plot.base.style import nth
from gpdlib.plot.base.trust import untrusted
from gpdlib.plot.in_t import TYPICAL_X, fitted_gpds

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: For a multipole: its angle's factor, from b_x/b and b_y/b, with every spin along +x.
_ANGULAR = {0: lambda x, y: 1, 1: lambda x, y: y, 2: lambda x, y: x**2 - y**2}


def _multipoles(impact: xr.Dataset) -> dict[str, int]:
    operator = operators.of({"hadron": NUCLEON.name} | impact.attrs)  # stored results may name no hadron
    return {name: multipole for name, (multipole, _) in operator.densities.items()}


def _label(name: str) -> str:
    return (
        "unmeasured share" if name.endswith("_beyond") else f"{'q(x, b)' if name == 'q' else names.word(name)} [fm⁻²]"
    )


def density(
    impact: xr.Dataset, x: float = 0.4, polarized: bool = False, b_limit: float = 0.8, ax: Axes | None = None
) -> Axes:
    """At the nearest x, out to `b_limit` in fm: the monopole, or all of the operator's terms with spins along +x."""
    from matplotlib.ticker import MaxNLocator

    multipoles = {name: order for name, order in _multipoles(impact).items() if polarized or not order}
    quantities = list(multipoles)
    if not quantities or (polarized and not any(multipoles.values())):
        raise InputError(f"this operator has no {'distortion' if polarized else 'density'} here: change `polarized`")
    if missing := [name for name in quantities if name not in impact]:
        raise InputError(f"this dataset has no {missing[0]}: its GPD was not fitted in t")
    row = impact.sel(x=x, method="nearest")
    if any(np.isnan(row[name].values).any() for name in quantities):
        raise InputError(f"there is no density at x = {row['x'].item():g}, where the dipole fit failed")
    panel = Panel(ax)
    radii, side = row["b_fm"].values, np.linspace(-b_limit, b_limit, 100)
    b, values = np.hypot(side, side[:, None]), np.zeros((len(side), len(side)))
    for name, order in multipoles.items():
        profile = estimate(row, name).values
        panel.record(f"{_label(name)} against b [fm]", radii, *profile)
        centre = 0 if order else profile[0, 0]  # what depends on the angle vanishes there
        values += np.interp(b, np.r_[0, radii], np.r_[centre, profile[0]]) * _ANGULAR[order](
            side / b, side[:, None] / b
        )
    top = np.abs(values).max() or 1.0
    step = top / 14  # 0 lies in the middle of a step, which is white
    levels = step * (np.arange(np.round(values.min() / step), np.round(values.max() / step) + 2) - 0.5)
    filled = panel.ax.contourf(side, side, values, levels, cmap="seismic", vmin=-top, vmax=top)
    bar = panel.ax.figure.colorbar(filled, cax=panel.ax.inset_axes((1.04, 0, 0.05, 1)), label="density [fm⁻²]")
    bar.set_ticks(MaxNLocator(5, steps=[1, 2, 5, 10]))
    panel.level()
    panel.ax.axvline(0, color="0.6", linewidth=0.6)
    panel.ax.set_aspect("equal", anchor="W")
    looks = ("unpolarized", "spin along +x") if "q" in quantities else (names.word(quantities[0]), "spins along +x")
    title = f"{looks[polarized]}, {names.label('x', row['x'].item())}"
    return panel.done("b_x [fm]", "b_y [fm]", title)


def against_b(
    impact: xr.Dataset, name: str | None = None, x: Sequence[float] = (0.3, 0.5, 0.7), ax: Axes | None = None
) -> Axes:
    """A density such as `q` or `distortion` at these x; or, as `q_beyond`, its share from unmeasured t."""
    name, panel = name or next(iter(_multipoles(impact))), Panel(ax)
    panel.level()
    for i, value in enumerate(x):
        row = impact.sel(x=value, method="nearest")
        y, error = estimate(row, name).values
        panel.band(names.label("x", row["x"].item()), row["b_fm"], y, error, nth(i))
    panel.ax.set_xlim(0, impact["b_fm"].values[-1])
    title = f"of {names.word(name.removesuffix('_beyond'))}, over its peak" if name.endswith("_beyond") else ""
    return panel.done("b [fm]", _label(name), title)


def figures(results: Results) -> Iterator[Item]:
    if "impact_parameter" not in results:
        return
    impact = results["impact_parameter"]
    if quantities := [name for name in _multipoles(impact) if has(impact, name)]:
        name = gpds_in(results["t_dependence"])[0]
        yield from _densities(impact, quantities, fitted_gpds(results, name), name)
    yield Table("impact", "Notes", "What is missing or assumed here.", notes=notes_in(impact))


def _densities(impact: xr.Dataset, quantities: list[str], gpds: xr.Dataset, gpd: str) -> Iterator[Chart]:
    """At the x nearest to the typical ones, among those that were fitted and, if any can be, trusted."""
    x, fitted = impact["x"].values, np.isfinite([impact[name].isel(b_fm=0) for name in quantities]).all(0)
    reliable = fitted.copy()
    for low, high in untrusted([preferred(estimate(gpds.isel(kinematics=0), gpd), "x")]):
        reliable &= (x < low) | (x > high)
    x = x[reliable if reliable.any() else fitted]
    if not x.size:
        return
    shown = list(dict.fromkeys(x[np.abs(x - typical).argmin()] for typical in TYPICAL_X))
    orders = _multipoles(impact)
    spins = [False] * any(not orders[name] for name in quantities)
    spins += [True] * (any(orders.values()) and len(quantities) == len(orders))
    caption = "The density should narrow as x grows" + ", and a transverse spin shifts it sideways" * (True in spins)
    if "q" not in quantities:
        caption += "; this is the difference between quarks with their spin along the axis and against it"
    if not reliable.any():
        caption += "; at this P₃ no x can be trusted"
    panels = [partial(density, impact, x, spin) for x in dict.fromkeys([shown[0], shown[-1]]) for spin in spins]
    yield Chart("impact", "Densities in the transverse plane", f"{caption}.", "densities", panels, gpds, height=1.95)
    last_t = names.signed(impact.attrs["last_t_gev2"])
    caption = (
        f"The right column shows how much comes from the dipole beyond t = {last_t} GeV², where there are no data."
    )
    panels = [partial(against_b, impact, name + part, shown) for name in quantities for part in ("", "_beyond")]
    yield Chart("impact", "Profiles, and the share from unmeasured t", caption, "profiles", panels, gpds, height=1.7)
