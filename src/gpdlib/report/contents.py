"""Which topics go into which folder of figures."""

from collections.abc import Iterator

import xarray as xr

from gpdlib.datasets.notes import notes_in
from gpdlib.plot import (
    budget,
    channels,
    combined,
    ensemble,
    form_factors,
    frames,
    impact,
    in_t,
    in_x,
    in_z,
    joint_fit,
    light_cone,
    moments,
    over_t,
    ratios,
    significance,
    study,
)
from gpdlib.plot.base.items import CHAIN, Item, Results, Table, estimates, furthest


def of_frame(
    matrix_elements: xr.Dataset, setups: xr.Dataset, amplitudes: xr.Dataset, all_ratios: xr.Dataset | None = None
) -> Iterator[Item]:
    """One class, from its ratios to the quasi-GPDs of each setup."""
    Pi, averaged = (estimates(data).assign_attrs(scheme="bare") for data in (matrix_elements, amplitudes))
    if all_ratios is not None:
        yield from ratios.figures(estimates(all_ratios), Pi)
    yield from channels.figures(Pi)
    yield in_z.amplitudes(averaged)
    yield significance.null_tests(averaged)
    if setups.sizes["setup"] > 1:
        yield in_z.each_setup(setups.compute())


def of_classes(results: Results, variations: budget.Variations) -> Iterator[Item]:
    """Each class from the quasi-GPDs on."""
    for label in furthest(results)["kinematics"].values.tolist():
        own = {name: estimates(data.sel(kinematics=label)) for name, data in results.items()}
        yield from in_z.figures(own)
        if "reconstructed" in own:
            yield from in_x.figures(own["reconstructed"], own.get("gpds"))
        if "error_budget" in own:
            yield from budget.figures(own["error_budget"], variations)
        if "moments" in own:
            yield moments.stability(own["moments"])
        if notes := notes_in(furthest(own), own.get("error_budget"), own.get("moments")):
            yield Table(label, "Notes", "What is missing or assumed in this class.", notes=notes)


def of_overview(results: Results) -> Iterator[Item]:
    """What compares classes, and what follows from them all."""
    light = _light(results)
    yield from over_t.by_the_paper(light)
    yield over_t.kinematics(furthest(light))
    yield from ensemble.figures(results)
    yield from frames.figures(results)
    for topic in (form_factors, moments, in_t, impact):
        yield from topic.figures(light)


def of_light_cone(results: Results) -> Iterator[Item]:
    light = _light(results)
    yield from over_t.by_both(light)
    yield from light_cone.figures(light)
    if "joint_fit" in light:
        yield from joint_fit.figures(light["joint_fit"])


def of_derived(results: Results) -> Iterator[Item]:
    """What is made from several analyses: a single flavor, several operators, or several ensembles."""
    light = _light(results)
    own = {name: data for name, data in light.items() if "extrapolated" not in data.attrs}
    yield from over_t.by_both(own)
    if any(name in own for name in CHAIN):
        yield from over_t.by_the_paper(own)
    for topic in (form_factors, moments, in_t, impact, combined):
        yield from topic.figures(own)
    yield from study.figures(light)


def _light(results: Results) -> Results:
    return {name: estimates(data, "x_prime") for name, data in results.items()}
