"""Ratios, their fits, and the matrix elements of each setup."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from gpdlib import hadrons
from gpdlib.core.errors import InputError
from gpdlib.core.kinematics import Setup
from gpdlib.plot import names
from gpdlib.plot.panel import Panel, offset
from gpdlib.plot.style import NEUTRAL, nth

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: mu and the projector, each 0..3, or the transverse axis `along` which Delta mostly points, or the one `across` it.
Channel = tuple[int | str, int | str]


def channel_of(channel: Channel, setup: Setup) -> dict[str, Any]:
    along = 1 if abs(setup.delta[0]) >= abs(setup.delta[1]) else 2
    axes: dict[Any, int] = {"along": along, "across": 3 - along}
    return {dim: axes.get(index, index) for dim, index in zip(("mu", "projector"), channel, strict=True)}


def in_channel(data: xr.Dataset, name: str, channel: Channel) -> np.ndarray:
    """(setup, ...), and NaN for a setup that lacks the channel."""
    values = data[name].variable.transpose("setup", "mu", "projector", ...).values
    found = np.full(values[:, 0, 0].shape, complex(np.nan, np.nan))
    for i, setup in enumerate(Setup.all_in(data)):
        where = [np.flatnonzero(data[dim].values == index) for dim, index in channel_of(channel, setup).items()]
        if all(map(len, where)):
            found[i] = values[i, where[0][0], where[1][0]]
    return found


def _symbol(letter: str, mu: Any, projector: Any, part: str, data: xr.Dataset) -> str:
    mu, projector = (dict(along="∥", across="⊥").get(index, names.sub(index)) for index in (mu, projector))
    has_spin = len(hadrons.get(data.attrs["hadron"]).projectors) > 1
    return f"{part.title()} {letter}{mu}" + f"(Γ{projector})" * has_spin


def _one(matrix_elements: xr.Dataset, setup: int, channel: Channel, z: int) -> tuple[xr.Dataset, Setup, dict[str, Any]]:
    own = Setup.all_in(matrix_elements)[setup]
    where = channel_of(channel, own) | {"z": z}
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
    rows, panel = rows.transpose("setup", "tau"), Panel(ax)
    is_plateau, skip, tau = fit.attrs["ground_state"] == "plateau", fit.attrs["skip"], rows["tau"].values
    t_sinks, values = rows["t_sink"].values, names.part_of([rows["R"].values, rows["R_err"].values], part)
    for i, row in enumerate(np.argsort(t_sinks)):
        t_sink, (y, error), shift = t_sinks[row], values[:, row], offset(i, len(t_sinks))
        label, centred = f"tₛ = {t_sink}a", tau - t_sink / 2
        used = (np.abs(centred) <= t_sink / 2 - skip) & (not is_plateau or t_sink == fit["t_sink"].item())
        left_out = ~used & (np.abs(centred) < t_sink / 2 + (skip == 0))  # at source and sink are contact terms
        panel.points(label, centred[used], y[used], error[used], nth(i), shift, key=False)
        panel.points(
            f"{label}, not fitted", centred[left_out], y[left_out], error[left_out], nth(i), shift, True, False
        )
        panel.key(label, nth(i))
        if "R_fit" in fit and t_sink in fit["separation"]:
            curve = fit["R_fit"].sel(separation=t_sink)
            at = curve["tau"].values - t_sink / 2
            panel.band(f"{label}, fit", at, names.part_of(curve.values, part), np.nan, nth(i)._replace(line="-"), False)
    panel.key("not fitted", hollow=True)
    half = (fit["t_sink"].item() / 2 - skip if is_plateau else t_sinks.max() / 2 - 1) + 0.3
    Pi = names.part_of([fit["Pi"].item(), fit["Pi_err"].item()], part)
    panel.band(f"Π from the {names.word(fit.attrs['ground_state'])}", [-half, half], Pi[0], Pi[1], NEUTRAL)
    ylabel = _symbol("R", where["mu"], where["projector"], part, fit)
    return panel.done("(τ − tₛ/2)/a", ylabel, f"z = {z}a{_quality(fit, part)}", integers=True)


def _quality(fit: xr.Dataset, part: str) -> str:
    if "chi2" not in fit or not fit["dof"].item():
        return ""
    return f", χ²/dof = {names.part_of(fit['chi2'].item(), part):.1f}/{fit['dof'].item()}"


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
    ylabel = _symbol("Σ R", where["mu"], where["projector"], part, fit)
    return panel.done("tₛ/a", ylabel, f"z = {z}a{_quality(fit, part)}", integers=True)


def chi2(matrix_elements: xr.Dataset, ax: Axes | None = None) -> Axes:
    """chi2/dof of the ground-state fits against z: its median over setups and channels, and its 90th percentile."""
    if "chi2" not in matrix_elements:
        raise InputError("a plain mean has no chi2: set ground_state.fit to weighted or correlated")
    dof, panel, z = matrix_elements["dof"], Panel(ax), matrix_elements["z"].values
    reduced = (matrix_elements["chi2"] / dof.where(dof > 0, np.inf)).transpose("z", ...).values.reshape(len(z), -1)
    panel.level(1)
    for i, part in enumerate(("re", "im")):
        values = names.part_of(reduced, part)
        known = (values > 0).any(1)
        median, high = np.nanpercentile(np.where(values > 0, values, np.nan)[known], [50, 90], 1).reshape(2, -1)
        panel.points(f"{part.title()}, median", z[known], median, np.nan, nth(i), offset(i, 2))
        panel.points(f"{part.title()}, 90th percentile", z[known], high, np.nan, nth(i), offset(i, 2), hollow=True)
    panel.ax.set_ylim(bottom=0)
    return panel.done("z/a", "χ²/dof", integers=True)


def matrix_element(
    matrix_elements: xr.Dataset, channel: Channel = (0, 0), part: str = "re", ax: Axes | None = None
) -> Axes:
    """Pi against z for each setup, before any averaging."""
    panel, labels, z = Panel(ax), names.setups(matrix_elements), matrix_elements["z"].values
    values, errors = (names.part_of(in_channel(matrix_elements, name, channel), part) for name in ("Pi", "Pi_err"))
    panel.level()
    for i, label in enumerate(labels):
        panel.points(label, z, values[i], errors[i], nth(i), offset(i, len(labels)))
    return panel.done("z/a", _symbol("Π", *channel, part, matrix_elements), integers=True)
