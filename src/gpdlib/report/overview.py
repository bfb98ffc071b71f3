"""What compares classes, and what follows from them all."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import xarray as xr

from gpdlib import plot
from gpdlib.plot import names
from gpdlib.report.cells import MISSING
from gpdlib.report.frames import compared
from gpdlib.report.items import CHAIN, Chart, Item, Results, Table, classes, estimates, furthest, gpds_in, has
from gpdlib.report.observables import observables
from gpdlib.report.t_dependence import in_t


def figures(results: Results) -> Iterator[Item]:
    light = {name: estimates(data.drop_vars("resolution", errors="ignore")) for name, data in results.items()}
    yield from _over_t(light)
    yield _classes(furthest(light))
    yield from _ensemble(results)
    yield from compared(results)
    yield from observables(light)
    yield from in_t(light)


def _over_t(results: Results) -> Iterator[Chart]:
    """A chart for each P3 and xi. The one with the most values of t heads the page."""
    chain = {name: results[name].isel(z_max=0, missing_dims="ignore") for name in CHAIN if name in results}
    reached = next((name for name, data in chain.items() if gpds_in(data)), None)
    if not reached:
        return
    data = chain[reached]
    draw = plot.against_x if "x" in data.dims else plot.against_z
    groups: dict[tuple[float, int], list[str]] = {}
    for label, own in classes(data):
        if gpds_in(own):
            groups.setdefault((own["P3"].item(), own["delta3"].item()), []).append(label)

    def rank(key: tuple[float, int]) -> tuple[bool, bool, int, float]:
        P3, delta3 = key
        return P3 > 0, delta3 == 0, len(groups[key]), P3

    for i, (P3, delta3) in enumerate(sorted(groups, key=rank, reverse=True)):
        own = data.sel(kinematics=groups[P3, delta3])
        if i and own.sizes["kinematics"] == 1:  # its own section shows it
            continue
        xi = names.signed(np.nan_to_num(own["xi"].values[0]))
        yield Chart(
            "over_t" if i else "top",
            f"{CHAIN[reached]} at P₃ = {own['P3_gev'].values[0]:.3g} GeV and ξ = {xi}",
            _errors_caption(own),
            f"{reached}_Pz{P3:g}_Dz{delta3}" if delta3 else f"{reached}_Pz{P3:g}",
            [partial(draw, own, name) for name in gpds_in(own)],
            own.squeeze("kinematics") if own.sizes["kinematics"] == 1 else own,
            height=2.4,
        )


def _errors_caption(data: xr.Dataset) -> str:
    components = [str(name).removeprefix("H_err_") for name in data.data_vars if str(name).startswith("H_err_")]
    listed = ", ".join(map(names.word, components or ["statistical"]))
    look = "The curves should fall as −t grows, and their" if data.sizes["kinematics"] > 1 else "The"
    return f"{look} errors are 1σ ({listed}) and leave out all other systematic effects."


def _classes(data: xr.Dataset) -> Table:
    columns = {
        "frame": "frame",
        "P3_gev": "P₃ [GeV]",
        "t_gev2": "t [GeV²]",
        "xi": "ξ",
        "n_configurations": "configurations",
        "n_setups": "setups",
        "t_sink": "tₛ/a",
    }
    columns = {name: heading for name, heading in columns.items() if name in data.coords}

    def text(value: str | float) -> str:
        return names.signed(value).replace("nan", MISSING) if isinstance(value, float) else str(value)

    rows = [
        [str(number), label, *(text(own[name].item()) for name in columns)]
        for number, (label, own) in enumerate(classes(data), 1)
    ]
    caption = "Setups that symmetry makes equal form one class; the figure of autocorrelation uses these numbers."
    return Table("top", "Kinematics", caption, ["number", "label", *columns.values()], rows)


def _ensemble(results: Results) -> Iterator[Chart]:
    if "spectrum" in results:
        data = results["spectrum"].load()
        yield Chart(
            "ensemble",
            "Effective energies and the dispersion relation",
            "The effective energies should level off at the dotted lines, and the fitted ones follow the curve, "
            "since the analysis takes every energy from the mass.",
            "spectrum",
            [partial(plot.effective_energy, data), partial(plot.dispersion, data)],
            data,
            columns=1,
        )
    if "autocorrelation" in results:
        data = results["autocorrelation"].load()
        streams = data["stream"].values.tolist()
        streams = streams if len(streams) > 2 else ["all"]  # a single stream is all there is
        streams = [one for one in streams if has(data.sel(stream=one), "tau_int")]
        yield Chart(
            "ensemble",
            "Autocorrelation",
            "Independent configurations have τᵢₙₜ = ½, and the bins are large enough where the error has stopped "
            "growing (one line for each class and quantity).",
            "autocorrelation",
            [*(partial(plot.autocorrelation, data, stream) for stream in streams), partial(plot.bin_size, data)],
            data,
        )
