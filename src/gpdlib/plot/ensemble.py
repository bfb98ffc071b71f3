"""The two-point functions, and autocorrelation."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from gpdlib.core.kinematics import HBAR_C
from gpdlib.core.samples import Samples
from gpdlib.plot import names
from gpdlib.plot.panel import Panel, offset
from gpdlib.plot.style import NEUTRAL, Style, nth, ramp

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_CONTINUUM = "√(m² + p²)"


def _units(spectrum: xr.Dataset) -> tuple[np.ndarray, float, float, float]:
    """p^2 of each momentum in (2 pi/L)^2; then 2 pi/L, 1/a and the mass in GeV."""
    gev = HBAR_C / spectrum.attrs["a_fm"]
    p2 = (spectrum["p"].transpose("momentum", "axis").values ** 2).sum(1)
    return p2, 2 * np.pi / spectrum.attrs["L"] * gev, gev, spectrum["am"].item() * gev


def effective_energy(spectrum: xr.Dataset, ax: Axes | None = None) -> Axes:
    """Averaged over the momenta of each p^2, beside the energy that the analysis gives that p^2."""
    (p2, unit, gev, mass), samples, panel = _units(spectrum), Samples.of(spectrum), Panel(ax)
    rows, t = samples.stack(spectrum, "effective_energy", ("momentum", "t")) * gev, spectrum["t"].values
    levels, last = np.unique(p2), t[np.isfinite(rows[0]).any(0)].max(initial=1)
    for i, level in enumerate(levels):
        mean, style = rows[:, p2 == level].mean(1), nth(i)._replace(color=ramp(i, len(levels)))
        expected = np.hypot(mass, unit * np.sqrt(level))
        panel.band(f"{_CONTINUUM} at p² = {level}", [0, last], expected, np.nan, style._replace(line=":"), key=False)
        panel.points(f"p² = {level}", t, mean[0], samples.error(mean), style, offset(i, len(levels)))
    panel.focus()
    return panel.done("t/a", "effective energy [GeV]", "p² in units of (2π/L)²", integers=True)


def dispersion(spectrum: xr.Dataset, ax: Axes | None = None) -> Axes:
    """The fitted energy at each momentum against p^2."""
    (p2, unit, gev, mass), panel = _units(spectrum), Panel(ax)
    grid = np.linspace(0, max(p2.max(), 1), 41) * unit**2
    panel.band(_CONTINUUM, grid, np.sqrt(mass**2 + grid), np.nan, NEUTRAL)
    same = p2[:, None] == p2
    shift = (np.tril(same, -1).sum(1) - (same.sum(1) - 1) / 2) * 0.6 / same.sum(1).max() * unit**2
    energy, error = (spectrum[name].values * gev for name in ("energy", "energy_err"))
    panel.points("fitted energy", p2 * unit**2, energy, error, nth(0), shift, hollow=True)
    panel.focus()
    return panel.done("p² [GeV²]", "energy [GeV]")


def autocorrelation(data: xr.Dataset, stream: str = "all", ax: Axes | None = None) -> Axes:
    """tau_int of each probe in each class. Without autocorrelation it is 1/2."""
    panel, own = Panel(ax), data.sel(stream=stream).transpose("probe", "kinematics", ...)
    number, probes = np.arange(own.sizes["kinematics"]) + 1, own["probe"].values
    panel.level(0.5)
    for i, (probe, tau, error) in enumerate(zip(probes, own["tau_int"].values, own["tau_int_err"].values, strict=True)):
        panel.points(names.word(probe), number, tau, error, nth(i), offset(i, len(probes)))
    title = "all streams" if stream == "all" else "stream " + stream.replace("$", r"\$")
    return panel.done(names.CLASS_NUMBER, "τᵢₙₜ [configurations]", title, integers=True)


def bin_size(data: xr.Dataset, ax: Axes | None = None) -> Axes:
    """The error over that without bins: a line for each probe in each class."""
    panel, sizes = Panel(ax), data["bin_size"].values
    panel.level(1)
    for i, probe in enumerate(data["probe"].values):
        growth = data["error_growth"].sel(probe=probe).transpose("kinematics", "bin_size").values
        for k, (label, row) in enumerate(zip(data["kinematics"].values, growth, strict=True)):
            panel.band(
                f"{names.word(probe)}, {label}", sizes, row, np.nan, Style(nth(i).color, line=nth(i).line), False
            )
            if not k:
                panel.key(names.word(probe), nth(i))
    panel.ax.axvline(data.attrs["bin_size"], color="black", linewidth=0.8, label="bin size in use")
    panel.ax.set_xscale("log", base=2)
    shown = [size for size in sizes if size != 3 or sizes.max() <= 8]
    panel.ax.set_xticks(shown, [str(size) for size in shown])
    panel.ax.minorticks_off()
    return panel.done("bin size [configurations]", "error / error without bins")
