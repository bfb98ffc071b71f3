"""What compares classes, and what follows from them all."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import xarray as xr

from gpdlib import plot
from gpdlib.plot import names
from gpdlib.report.frames import compared
from gpdlib.report.items import Chart, Item, Results, Table, classes, estimates, gpds_in, has
from gpdlib.report.observables import observables

#: The results of the chain, the furthest first: what each is called, and how it is drawn.
_CHAIN = {
    "gpds": ("Light-cone GPDs", plot.against_x),
    "reconstructed": ("Quasi-GPDs in x", plot.against_x),
    "renormalized": ("Renormalized quasi-GPDs", plot.against_z),
    "quasi_gpds": ("Bare quasi-GPDs", plot.against_z),
}


def figures(results: Results) -> Iterator[Item]:
    light = {name: estimates(data.drop_vars("resolution", errors="ignore")) for name, data in results.items()}
    yield from _over_t(light)
    yield _classes(light[next(name for name in _CHAIN if name in light)])
    yield from _ensemble(results)
    yield from compared(results)
    yield from observables(light)


def _over_t(results: Results) -> Iterator[Chart]:
    """A chart for each P3 and xi. The one with the most values of t heads the page."""
    reached = next((name for name in _CHAIN if name in results and gpds_in(results[name])), None)
    if not reached:
        return
    data, (title, draw), groups = results[reached], _CHAIN[reached], {}
    for label, own in classes(data):
        if gpds_in(own):
            groups.setdefault((own["P3"].item(), own["delta3"].item()), []).append(label)
    ranked = sorted(groups, key=lambda key: (key[0] > 0, key[1] == 0, len(groups[key]), key[0]), reverse=True)
    errors = "statistical" + "".join(f", {source}" for source in _components(data))
    caption = f"The distributions should fall as −t grows; the errors are 1σ ({errors}), without other systematic ones."
    for i, key in enumerate(key for key in ranked if key == ranked[0] or len(groups[key]) > 1):
        own = data.sel(kinematics=groups[key])
        xi = np.nan_to_num(own["xi"].values[0])
        yield Chart(
            "over_t" if i else "top",
            f"{title} at P₃ = {own['P3_gev'].values[0]:.3g} GeV and ξ = {names.signed(xi)}",
            caption,
            f"{reached}_Pz{key[0]:g}" + f"_Dz{key[1]}" * bool(key[1]),
            [partial(draw, own, name) for name in gpds_in(own)],
            own,
            height=2.4,
        )


def _components(data: xr.Dataset) -> list[str]:
    own = [str(name).removeprefix("H_err_") for name in data.data_vars if str(name).startswith("H_err_")]
    return [names.word(name) for name in own if name != "statistical"]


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
        return names.signed(value).replace("nan", "–") if isinstance(value, float) else str(value)

    rows = [
        [str(number), label, *(text(own[name].item()) for name in columns)]
        for number, (label, own) in enumerate(classes(data), 1)
    ]
    caption = "Setups that symmetry makes equal form one class; figures that compare classes use these numbers."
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
            height=2.3,
        )
    if "autocorrelation" in results:
        data = results["autocorrelation"].load()
        streams = data["stream"].values.tolist()
        streams = [one for one in streams[: 1 if len(streams) == 2 else None] if has(data.sel(stream=one), "tau_int")]
        yield Chart(
            "ensemble",
            "Autocorrelation",
            "Independent configurations have τᵢₙₜ = ½, and the bins are large enough where the error has stopped "
            "growing (one line for each class and quantity).",
            "autocorrelation",
            [*(partial(plot.autocorrelation, data, stream) for stream in streams), partial(plot.bin_size, data)],
            data,
        )
