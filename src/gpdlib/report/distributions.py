"""Each class from the quasi-GPDs on."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import xarray as xr

from gpdlib import plot
from gpdlib.datasets.notes import notes_in
from gpdlib.plot import names
from gpdlib.report.items import Chart, Item, Results, Table, class_chart, estimates, furthest, gpds_in, has

#: For each source of error, the changes to the config's sections that each of its variations makes.
Variations = Mapping[str, Sequence[Mapping[str, Mapping[str, Any]]]]


def figures(results: Results, variations: Variations) -> Iterator[Item]:
    for label in furthest(results)["kinematics"].values.tolist():
        own = {name: estimates(data.sel(kinematics=label)) for name, data in results.items()}
        yield from _in_z(own)
        if "reconstructed" in own:
            yield from _in_x(own["reconstructed"], own.get("gpds"))
        if "gpds" in own:
            yield from _on_the_light_cone(own["reconstructed"], own["gpds"])
        if "error_budget" in own and gpds_in(own["error_budget"]):
            yield from _errors(own["error_budget"], variations)
        if "moments" in own:
            yield _moments(own["moments"])
        if notes := notes_in(furthest(own), own.get("error_budget"), own.get("moments")):
            yield Table(label, "Notes", "What is missing or assumed in this class.", notes=notes)


def _in_z(own: Results) -> Iterator[Chart]:
    first = own["quasi_gpds" if "quasi_gpds" in own else "renormalized"]
    caption = "The definitions differ by power corrections, so their spread should shrink as P₃ grows."
    panels = [partial(plot.against_z, first, name) for name in gpds_in(first)]
    yield class_chart("definitions", "The definitions side by side", caption, panels, first)
    if "quasi_gpds" in own and "renormalized" in own:
        data = own["renormalized"]
        panels = [partial(plot.against_z, {"bare": first, "renormalized": data}, name) for name in gpds_in(data)]
        caption = "Renormalization lifts the large z and their errors, and zₘₐₓ should end before the signal is lost."
        yield class_chart("renormalized", "Bare and renormalized", caption, panels, data)


def _in_x(reconstructed: xr.Dataset, gpds: xr.Dataset | None) -> Iterator[Chart]:
    preferred = reconstructed.isel(z_max=0)
    caption = "Outside the grey ranges, the definitions should differ only by power corrections."
    panels = [partial(plot.against_x, preferred, name) for name in gpds_in(preferred)]
    yield class_chart("quasi_x", "Quasi-GPDs in x", caption, panels, preferred)
    if reconstructed.sizes["z_max"] > 1:
        yield _z_max(reconstructed, gpds)
    if has(preferred, "resolution"):
        caption = "The estimate at x is the true quasi-GPD smeared with this curve, so no narrower feature can be seen."
        panels = [partial(plot.resolution, preferred)]
        yield class_chart("resolution", "Resolution function", caption, panels, preferred, 1.6)


def _z_max(reconstructed: xr.Dataset, gpds: xr.Dataset | None) -> Chart:
    stages = [reconstructed] if gpds is None else [reconstructed, gpds]
    caption = "Where the bands part, the result depends on where the data are cut; the first zₘₐₓ is the preferred one"
    caption += "." if gpds is None else " (script letters: before matching)."
    panels = [partial(plot.against_x, _one_definition(one, name), name, 1) for one in stages for name in gpds_in(one)]
    return class_chart("z_max", "Dependence on zₘₐₓ", caption, panels, stages[-1], 1.7)


def _one_definition(data: xr.Dataset, name: str) -> xr.Dataset:
    """The first that has values."""
    return next(own for i in range(data.sizes["definition"]) if has(own := data.isel(definition=i), name))


def _on_the_light_cone(reconstructed: xr.Dataset, gpds: xr.Dataset) -> Iterator[Chart]:
    quasi, data = reconstructed.isel(z_max=0), gpds.isel(z_max=0)
    stages = {f"quasi-GPD, {names.scheme(quasi.attrs)}": quasi, f"light cone, {names.scheme(data.attrs)}": data}
    caption = (
        "One loop can be trusted only where its correction is moderate, and it should lower the tail beyond x = 1."
    )
    panels = [partial(plot.against_x, stages, name) for name in gpds_in(data)]
    yield class_chart("matching", "Before and after matching", caption, panels, data)
    caption = "At infinite P₃ these would be one curve, so their spread estimates the power corrections."
    panels = [partial(plot.against_x, data, name) for name in gpds_in(data)]
    yield class_chart("gpds", "Light-cone GPDs in each definition", caption, panels, data)


def _errors(budget: xr.Dataset, variations: Variations) -> Iterator[Item]:
    caption = "The highest curve below the total limits the result; a varied source counts with its largest shift."
    panels = [partial(plot.error_budget, budget, name) for name in gpds_in(budget)]
    yield class_chart("error_budget", "Error budget", caption, panels, budget)
    caption = "A variation that leaves the band of the main analysis matters more than its statistical error."
    panels = [partial(plot.variations, budget, name) for name in gpds_in(budget)]
    yield class_chart("variations", "The variations compared", caption, panels, budget)
    rows = []
    for source, changes in variations.items():
        for number, change in enumerate(changes, 1):
            keys = [f"{section}.{key} = {value}" for section, own in change.items() for key, value in own.items()]
            rows.append([f"{source}.{number}", ", ".join(keys)])
    caption = "All else is as in the main analysis."
    yield Table(budget["kinematics"].item(), "What each variation changes", caption, ["variation", "change"], rows)


def _moments(data: xr.Dataset) -> Chart:
    orders = data["n"].values[1:3].tolist() or [0]
    caption = "The points should settle within the band, which is the result, as the fit takes more z and more powers."
    panels = [partial(plot.moment_stability, data, name, n) for n in orders for name in gpds_in(data)]
    return class_chart("moments", "Stability of the moments", caption, panels, data, 1.4)
