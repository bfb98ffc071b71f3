"""Ratios, their fits, and the matrix elements of each setup."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from gpdlib.errors import InputError
from gpdlib.physics import operators
from gpdlib.physics.kinematics import Setup
from gpdlib.plot import names
from gpdlib.plot.panel import Panel, offset
from gpdlib.plot.style import NEUTRAL, nth

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: mu and the projector: each 0..3, or the transverse axis `along` which Delta mostly points (j), or that `across` (k).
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
    mu, projector = ({"along": "ⱼ", "across": "ₖ"}.get(index, names.sub(index)) for index in (mu, projector))
    has_spin = len(operators.of(data.attrs).projectors) > 1
    return f"{part.title()} {letter}{mu}" + (f"(Γ{projector})" if has_spin else "")


def _one(matrix_elements: xr.Dataset, setup: int, channel: Channel, z: int) -> tuple[xr.Dataset, Setup, dict[str, Any]]:
    setups = Setup.all_in(matrix_elements)
    if not 0 <= setup < len(setups):
        raise InputError(f"setup should be 0 to {len(setups) - 1}, not {setup}")
    own = setups[setup]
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
    ylabel = _symbol("R", where["mu"], where["projector"], part, fit)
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
    ylabel = _symbol("Σ R", where["mu"], where["projector"], part, fit)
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


def matrix_element(
    matrix_elements: xr.Dataset, channel: Channel = (0, 0), part: str = "re", ax: Axes | None = None
) -> Axes:
    """Pi against z for each setup, before any averaging."""
    panel, labels, z = Panel(ax), names.setups(matrix_elements), matrix_elements["z"].values
    values, errors = (names.part_of(in_channel(matrix_elements, name, channel), part) for name in ("Pi", "Pi_err"))
    panel.level()
    for i, label in enumerate(labels):
        panel.points(label, z, values[i], errors[i], nth(i), offset(i, len(labels)))
    panel.integers(z)
    return panel.done("z/a", _symbol("Π", *channel, part, matrix_elements))
