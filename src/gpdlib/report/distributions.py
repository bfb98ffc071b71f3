"""Each class from the quasi-GPDs on."""

from collections.abc import Iterator, Sequence
from functools import partial

import xarray as xr

from gpdlib import plot
from gpdlib.plot import names
from gpdlib.report.items import Chart, Draw, Item, Results, Table, estimates, gpds_in, has, notes_in

STAGES = ("quasi_gpds", "renormalized", "reconstructed", "gpds")


def figures(results: Results) -> Iterator[Item]:
    chain = [name for name in STAGES if name in results]
    for label in results[chain[0]]["kinematics"].values.tolist():
        own = {name: estimates(data.sel(kinematics=label)) for name, data in results.items()}
        for charts in (_in_z, _in_x, _on_the_light_cone, _errors, _moments):
            yield from (chart for chart in charts(own) if chart.panels)
        if notes := notes_in(own[chain[-1]]):
            yield Table(label, "Notes", "What is missing or assumed in this class.", notes=notes)


def _chart(name: str, title: str, caption: str, panels: Sequence[Draw], about: xr.Dataset, height: float = 2) -> Chart:
    label = about["kinematics"].item()
    return Chart(label, title, caption, f"{label}_{name}", panels, about, height=height)


def _one_definition(data: xr.Dataset, name: str) -> xr.Dataset:
    return next(own for i in range(data.sizes["definition"]) if has(own := data.isel(definition=i), name))


def _in_z(own: Results) -> Iterator[Chart]:
    first = own["quasi_gpds" if "quasi_gpds" in own else "renormalized"]
    yield _chart(
        "definitions",
        "The definitions side by side",
        "The definitions differ by power corrections, so their spread should shrink as P₃ grows.",
        [partial(plot.against_z, first, name) for name in gpds_in(first)],
        first,
    )
    if "quasi_gpds" in own and "renormalized" in own:
        data = own["renormalized"]
        yield _chart(
            "renormalized",
            "Bare and renormalized",
            "Renormalization lifts the large z and their errors, and zₘₐₓ should end before the signal is lost.",
            [partial(plot.against_z, {"bare": first, "renormalized": data}, name) for name in gpds_in(data)],
            data,
        )


def _in_x(own: Results) -> Iterator[Chart]:
    if "reconstructed" not in own:
        return
    data = own["reconstructed"]
    preferred = data.isel(z_max=0)
    yield _chart(
        "quasi_x",
        "Quasi-GPDs in x",
        "Outside the grey ranges, the definitions should differ only by power corrections.",
        [partial(plot.against_x, preferred, name) for name in gpds_in(preferred)],
        data,
    )
    if data.sizes["z_max"] > 1:
        stages = [own[name] for name in ("reconstructed", "gpds") if name in own]
        yield _chart(
            "z_max",
            "Dependence on zₘₐₓ",
            "Where the bands part, the result depends on where the data are cut"
            + " (above: quasi-GPDs, below: after matching)" * (len(stages) > 1)
            + "; the first zₘₐₓ is the preferred one.",
            [partial(plot.against_x, _one_definition(one, name), name, 1) for one in stages for name in gpds_in(one)],
            data.assign_attrs(scheme="") if len(stages) > 1 else data,
            1.7,
        )
    if has(preferred, "resolution"):
        yield _chart(
            "resolution",
            "Resolution function",
            "The estimate at x is the true quasi-GPD smeared with this curve, so no narrower feature can be seen.",
            [partial(plot.resolution, preferred)],
            data,
            1.6,
        )


def _on_the_light_cone(own: Results) -> Iterator[Chart]:
    if "gpds" not in own:
        return
    data, quasi = own["gpds"].isel(z_max=0), own["reconstructed"].isel(z_max=0)
    stages = {f"quasi-GPD, {names.scheme(quasi.attrs)}": quasi, f"light cone, {names.scheme(data.attrs)}": data}
    yield _chart(
        "matching",
        "Before and after matching",
        "One loop can be trusted only where its correction is moderate, and it should lower the tail beyond x = 1.",
        [partial(plot.against_x, stages, name) for name in gpds_in(data)],
        data,
    )
    yield _chart(
        "gpds",
        "Light-cone GPDs in each definition",
        "At infinite P₃ these would be one curve, so their spread estimates the power corrections.",
        [partial(plot.against_x, data, name) for name in gpds_in(data)],
        data,
    )


def _errors(own: Results) -> Iterator[Chart]:
    if "error_budget" not in own:
        return
    data = own["error_budget"]
    yield _chart(
        "error_budget",
        "Error budget",
        "The highest curve below the total is what limits the result; a varied source counts with its largest shift.",
        [partial(plot.error_budget, data, name) for name in gpds_in(data)],
        data,
    )
    yield _chart(
        "variations",
        "The variations compared",
        "A variation that leaves the band of the main analysis matters more than its statistical error.",
        [partial(plot.variations, data, name) for name in gpds_in(data)],
        data,
    )


def _moments(own: Results) -> Iterator[Chart]:
    if "moments" not in own:
        return
    data = own["moments"]
    orders = data["n"].values[1:3].tolist() or [0]
    yield _chart(
        "moments",
        "Stability of the moments",
        "The points should settle within the band, which is the result, as the fit takes in more z and more powers.",
        [partial(plot.moment_stability, data, name, n) for n in orders for name in gpds_in(data)],
        data,
        1.4,
    )
