"""Ratios against tau, and the fits for the ground state."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from gpdlib.errors import InputError
from gpdlib.physics.kinematics import HBAR_C, Setup
from gpdlib.plot.base import names
from gpdlib.plot.base.cells import quality, with_error
from gpdlib.plot.base.items import Item, Table, class_chart
from gpdlib.plot.base.panel import Panel, offset
from gpdlib.plot.base.style import NEUTRAL, nth
from gpdlib.plot.channels import Channel, channel_of, in_channel, shown_channels, symbol

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def figures(ratios: xr.Dataset, Pi: xr.Dataset) -> Iterator[Item]:
    """The fits of one setup, with P3 > 0 if there is one, and the quality of all."""
    setups, channels = Setup.all_in(Pi), shown_channels(Pi)
    measured = np.isfinite(in_channel(Pi, "Pi", channels[0])).any(1)
    setup = max(range(len(setups)), key=lambda i: (measured[i], setups[i].parity))
    cases, which = _cases(Pi, channels, setup), names.setups(Pi)[setup]
    look = "As tₛ grows the points should approach the band"
    if Pi.attrs["ground_state"] == "plateau":
        look = "The filled points should be flat within the band"
    panels = [partial(ratio, ratios, Pi, *case, setup) for case in cases]
    caption = f"{look}; a slope or a bend is an excited state (shown for {which})."
    yield class_chart("ratios", "Ratios against τ", caption, panels, Pi, height=1.55)
    if "R_sum" in Pi:
        caption = f"The sums should lie on the line, whose slope is the matrix element (shown for {which})."
        panels = [partial(summed_ratio, Pi, *case, setup) for case in cases]
        yield class_chart("summed_ratios", "Summed ratios", caption, panels, Pi, height=1.55)
    if "chi2" in Pi and (Pi["dof"] > 0).any():
        caption = "Over all setups and channels, good fits follow the lines, or lie lower if they are not correlated."
        yield class_chart("chi2", "Quality of the ground-state fits", caption, [partial(chi2, Pi)], Pi)
    if "two_point_fit" in Pi.dims:
        yield _two_point_fits(Pi)


def _cases(Pi: xr.Dataset, channels: list[Channel], setup: int) -> list[tuple[Channel, int, str]]:
    """(channel, z, part): the leading channel at the least z and half-way out, and the largest of the others."""
    z = Pi["z"].values
    near, far = (max(z.tolist(), key=lambda one: (-abs(abs(one) - at), one)) for at in (0, np.abs(z).max() / 2))
    local = {channel: np.nan_to_num(in_channel(Pi, "Pi", channel)[setup, z == near].item()) for channel in channels}
    larger = {channel: "im" if abs(value.imag) > abs(value.real) else "re" for channel, value in local.items()}
    cases = [(channels[0], near, larger[channels[0]])]
    cases += [(channels[0], far, part) for part in ("re", "im") if far != near]
    others = sorted((channel for channel in channels[1:] if local[channel]), key=lambda channel: -abs(local[channel]))
    return cases + [(channel, near, larger[channel]) for channel in others[:1]]


def _two_point_fits(Pi: xr.Dataset) -> Table:
    gev, rows = HBAR_C / Pi.attrs["a_fm"], []
    for i in range(Pi.sizes["two_point_fit"]):
        fit = {str(name): values.values[i] for name, values in Pi.items() if values.dims == ("two_point_fit",)}
        row = [f"({fit['two_point_p']})", f"{fit['two_point_first']}..{fit['two_point_last']}"]
        row += [with_error(fit[name] * gev, fit[f"{name}_err"] * gev) for name in ("energy", "gap")]
        rows.append([*row, quality(fit["two_point_chi2"], fit["two_point_dof"]), str(fit["two_point_failed"])])
    header = ["p [2π/L]", "t/a", "energy [GeV]", "gap [GeV]", "χ²/dof", "failed resamples"]
    caption = "The three-point fits take these energies and gaps."
    return Table(Pi["kinematics"].item(), "Two-state fits of C₂", caption, header, rows)


def _one(matrix_elements: xr.Dataset, setup: int, channel: Channel, z: int) -> tuple[xr.Dataset, Setup, dict[str, Any]]:
    setups = Setup.all_in(matrix_elements)
    if not 0 <= setup < len(setups):
        raise InputError(f"setup should be 0 to {len(setups) - 1}, not {setup}")
    own = setups[setup]
    where = channel_of(channel, own, matrix_elements) | {"z": z}
    for dim, value in where.items():
        if value not in matrix_elements[dim].values.tolist():
            raise InputError(f"these data have no {dim} = {value}")
    return matrix_elements.isel(setup=setup).sel(where), own, where


def ratio(
    ratios: xr.Dataset,
    matrix_elements: xr.Dataset,
    channel: Channel = (0, 0),
    z: int = 0,
    part: str = "re",
    setup: int = 0,
    ax: Axes | None = None,
) -> Axes:
    """The ratio of one setup against tau at each t_sink, and Pi as a band. Open points are not in the fit."""
    fit, own, where = _one(matrix_elements, setup, channel, z)
    rows = ratios[["R", "R_err"]].isel(setup=[one == own for one in Setup.all_in(ratios)]).sel(where)
    rows, panel = rows.sortby("t_sink").transpose("setup", "tau"), Panel(ax)
    t_sinks, skip, method = rows["t_sink"].values, fit.attrs["skip"], fit.attrs["ground_state"]
    fitted = _fitted_separations(fit)
    for i, t_sink in enumerate(t_sinks):
        y, error = names.part_of([rows["R"].values[i], rows["R_err"].values[i]], part)
        label, style, shift = f"tₛ = {t_sink}a", nth(i), offset(i, len(t_sinks))
        centred = rows["tau"].values - t_sink / 2
        used = (np.abs(centred) <= t_sink / 2 - skip) & (t_sink in fitted)
        left_out = ~used & (np.abs(centred) < t_sink / 2)  # at source and sink are contact terms
        panel.points(label, centred[used], y[used], error[used], style, shift, key=False)
        y, error = y[left_out], error[left_out]
        panel.points(f"{label}, not fitted", centred[left_out], y, error, style.hollow, shift, key=False)
        panel.key(label, style)
        if "R_fit" in fit and t_sink in fitted:
            curve = fit["R_fit"].sel(separation=t_sink)
            at, y = curve["tau"].values - t_sink / 2, names.part_of(curve.values, part)
            panel.band(f"{label}, fit", at, y, np.nan, style._replace(line="-"), key=False)
    panel.key("not fitted", NEUTRAL.hollow)
    half = max(fitted) / 2 - skip + 0.3
    Pi, error = names.part_of([fit["Pi"].item(), fit["Pi_err"].item()], part)
    panel.band(f"Π from the {names.word(method)}", [-half, half], Pi, error, NEUTRAL)
    panel.integers(np.array([-1, 1]) * (t_sinks.max() / 2 - min(skip, 1)))
    ylabel = symbol("R", (where["mu"], where["projector"]), part, fit)
    return panel.done("(τ − tₛ/2)/a", ylabel, _title(fit, part))


def _fitted_separations(fit: xr.Dataset) -> list[int]:
    return fit["separation"].values.tolist() if "separation" in fit.coords else [fit["t_sink"].item()]


def _title(fit: xr.Dataset, part: str) -> str:
    title = names.label("z", fit["z"].item())
    if "chi2" in fit and fit["dof"].item():
        title += f", χ²/dof = {names.part_of(fit['chi2'].item(), part):.1f}/{fit['dof'].item()}"
    return title


def summed_ratio(
    matrix_elements: xr.Dataset,
    channel: Channel = (0, 0),
    z: int = 0,
    part: str = "re",
    setup: int = 0,
    ax: Axes | None = None,
) -> Axes:
    """The summation method's data against t_sink, and the line whose slope is Pi."""
    if "R_sum" not in matrix_elements:
        raise InputError("these matrix elements are not from ground_state.method summation")
    (fit, _, where), panel = _one(matrix_elements, setup, channel, z), Panel(ax)
    y, error, line = (names.part_of(fit[name].values, part) for name in ("R_sum", "R_sum_err", "R_sum_fit"))
    t_sink, known = fit["separation"].values, np.isfinite(y)
    panel.band("fit, with slope Π", t_sink[known], line[known], np.nan, NEUTRAL)
    panel.points("summed ratio", t_sink, y, error, nth(0))
    ylabel = symbol("Σ R", (where["mu"], where["projector"]), part, fit)
    panel.integers(t_sink)
    return panel.done("tₛ/a", ylabel, _title(fit, part))


def chi2(matrix_elements: xr.Dataset, ax: Axes | None = None) -> Axes:
    """chi2/dof of the ground-state fits against z: its median over setups and channels, and its 90th percentile."""
    from scipy.special import chdtri

    if "chi2" not in matrix_elements:
        raise InputError("a plain mean has no chi2: set ground_state.fit to weighted or correlated")
    if not matrix_elements["dof"].values.any():
        raise InputError("these fits have no degree of freedom")
    fits = matrix_elements[["chi2", "dof"]].isel(setup=matrix_elements["dof"].values > 0)
    panel, z, dof = Panel(ax), fits["z"].values, np.median(fits["dof"])
    reduced = (fits["chi2"] / fits["dof"]).transpose("z", ...).values.reshape(len(z), -1)
    for i, part in enumerate(("re", "im")):
        values = names.part_of(reduced, part)
        known = (values > 0).any(1)
        median, high = np.nanpercentile(np.where(values > 0, values, np.nan)[known], [50, 90], 1).reshape(2, -1)
        panel.points(f"{part.title()}, median", z[known], median, np.nan, nth(i), offset(i, 2))
        panel.points(f"{part.title()}, 90th percentile", z[known], high, np.nan, nth(i).hollow, offset(i, 2))
    for label, above, line in (("expected median", 0.5, "-"), ("expected 90th percentile", 0.1, "--")):
        panel.band(label, [z.min(), z.max()], chdtri(dof, above) / dof, np.nan, NEUTRAL._replace(line=line))
    panel.ax.set_ylim(bottom=0)
    panel.integers(z)
    return panel.done("z/a", "χ²/dof")
