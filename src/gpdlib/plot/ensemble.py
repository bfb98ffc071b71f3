"""The two-point functions, and autocorrelation."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from gpdlib.errors import InputError
from gpdlib.physics.kinematics import HBAR_C, momentum_unit
from gpdlib.plot.base import names
from gpdlib.plot.base.items import Chart, Results
from gpdlib.plot.base.panel import Panel, apart, offset
from gpdlib.plot.base.selection import has
from gpdlib.plot.base.style import NEUTRAL, nth, ramp
from gpdlib.statistics.samples import Samples

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_CONTINUUM = "√(m² + p²)"


def figures(results: Results) -> Iterator[Chart]:
    if "spectrum" in results:
        data, title = results["spectrum"].compute(), "Effective energies and the dispersion relation"
        caption = (
            "The effective energies should level off at the dotted lines, and the fitted ones follow the curve, "
            "since the analysis takes every energy from the mass."
        )
        panels = [partial(effective_energy, data), partial(dispersion, data)]
        yield Chart("ensemble", title, caption, "spectrum", panels, data, columns=1)
    if "autocorrelation" in results:
        data = results["autocorrelation"].compute()
        streams = data["stream"].values.tolist()
        streams = streams if len(streams) > 2 else ["all"]  # a single stream is all there is
        caption = (
            "Independent configurations have τᵢₙₜ = ½, and the bins are large enough where the error has stopped "
            "growing (one line for each class and quantity)."
        )
        panels = [partial(autocorrelation, data, one) for one in streams if has(data.sel(stream=one), "tau_int")]
        yield Chart("ensemble", "Autocorrelation", caption, "autocorrelation", [*panels, partial(bin_size, data)], data)


def _units(spectrum: xr.Dataset) -> tuple[np.ndarray, float, float, float]:
    """p^2 of each momentum in (2 pi/L_x)^2; then 2 pi/L_x, 1/a and the mass in GeV."""
    gev, unit = HBAR_C / spectrum.attrs["a_fm"], momentum_unit(spectrum.attrs["L"])
    p2 = ((spectrum["p"].transpose("momentum", "axis").values * unit / unit[0]) ** 2).sum(1).round(9)
    return p2, unit[0] * gev, gev, spectrum["am"].item() * gev


def effective_energy(spectrum: xr.Dataset, ax: Axes | None = None) -> Axes:
    """Averaged over the momenta of each p^2, beside the energy that the analysis gives that p^2."""
    (p2, unit, gev, mass), samples, panel = _units(spectrum), Samples.of(spectrum), Panel(ax)
    rows, t = samples.stack(spectrum, "effective_energy", ("momentum", "t")) * gev, spectrum["t"].values
    levels, last = np.unique(p2), t[np.isfinite(rows[0]).any(0)].max(initial=1)
    for i, level in enumerate(levels):
        mean, style = rows[:, p2 == level].mean(1), nth(i)._replace(color=ramp(i, len(levels)))
        expected, label = np.hypot(mass, unit * np.sqrt(level)), f"p² = {level:.4g}"
        panel.band(f"{_CONTINUUM} at {label}", [0, last], expected, np.nan, style._replace(line=":"), key=False)
        panel.points(label, t, mean[0], samples.error(mean), style, 0.7 * offset(i, len(levels)))
    panel.focus_on_precise()
    panel.integers(t[t <= last])
    side = "Lₓ" if np.ptp(spectrum.attrs["L"]) else "L"
    return panel.done("t/a", "effective energy [GeV]", f"p² in units of (2π/{side})²")


def dispersion(spectrum: xr.Dataset, ax: Axes | None = None) -> Axes:
    """The fitted energy at each momentum against p^2."""
    (p2, unit, gev, mass), panel = _units(spectrum), Panel(ax)
    grid = np.linspace(0, max(p2.max(), 1), 41) * unit**2
    panel.band(_CONTINUUM, grid, np.sqrt(mass**2 + grid), np.nan, NEUTRAL)
    shift = apart(p2, min(0.05, 0.4 / np.unique(p2, return_counts=True)[1].max())) * unit**2
    energy, error = (spectrum[name].values * gev for name in ("energy", "energy_err"))
    panel.points("fitted energy", p2 * unit**2, energy, error, nth(0).hollow, shift)
    panel.focus_on_precise()
    return panel.done("p² [GeV²]", "energy [GeV]")


def autocorrelation(data: xr.Dataset, stream: str = "all", ax: Axes | None = None) -> Axes:
    """tau_int of each probe in each class. Without autocorrelation it is 1/2."""
    if stream not in data["stream"]:
        raise InputError(f"there is no stream {stream}; there are {', '.join(data['stream'].values)}")
    panel, own = Panel(ax), data.sel(stream=stream).transpose("probe", "kinematics", ...)
    number, probes = np.arange(own.sizes["kinematics"]) + 1, own["probe"].values
    panel.level(0.5)
    for i, probe in enumerate(probes):
        tau, error = own["tau_int"].values[i], own["tau_int_err"].values[i]
        panel.points(names.word(probe), number, tau, error, nth(i), offset(i, len(probes)))
    panel.integers(number)
    title = "all streams" if stream == "all" else f"stream {stream}"
    return panel.done("kinematics, by number", "τᵢₙₜ [configurations]", title)


def bin_size(data: xr.Dataset, ax: Axes | None = None) -> Axes:
    """The error over that without bins: a line for each probe in each class."""
    growth = data["error_growth"].transpose("probe", "kinematics", "bin_size")
    panel, sizes, used = Panel(ax), data["bin_size"].values, data.attrs["bin_size"]
    panel.level(1)
    for i, probe in enumerate(map(names.word, data["probe"].values)):
        for label, row in zip(data["kinematics"].values, growth.values[i], strict=True):
            panel.band(f"{probe}, {label}", sizes, row, np.nan, nth(i), key=False)
        panel.key(probe, nth(i))
    panel.ax.axvline(used, color="black", linewidth=0.8, label="bin size in use")
    reached = sizes[np.isfinite(growth.values).any((0, 1)) | (sizes <= used)]
    ticks = reached[(reached != 3) | (reached.max() <= 8)]  # 3 would crowd a long axis
    panel.ax.set_xscale("log", base=2)
    panel.ax.set_xticks(ticks, map(str, ticks))
    panel.ax.minorticks_off()
    return panel.done("bin size [configurations]", "error / error without bins")
