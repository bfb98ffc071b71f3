"""Form factors, and the sum rules that lead back to them."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

import xarray as xr

from gpdlib.datasets.notes import notes_in
from gpdlib.physics import operators
from gpdlib.plot.base import names
from gpdlib.plot.base.cells import cell
from gpdlib.plot.base.items import (
    Chart,
    Item,
    Results,
    Table,
    definitions,
)
from gpdlib.plot.base.panel import Panel
from gpdlib.plot.base.selection import (
    Curve,
    estimate,
    first_gpd,
    gpds_in,
    has,
    preferred,
)
from gpdlib.plot.base.style import nth
from gpdlib.plot.in_t import against_t, class_rows, points, with_fits

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_STEPS = {"reconstructed": "quasi-GPD", "matched": "after matching", "matched_within_1": "after matching, |x| < 1"}


def figures(results: Results) -> Iterator[Item]:
    if "form_factors" in results:
        yield from _form_factors(results)
    if "sum_rules" in results:
        data = results["sum_rules"]
        caption = "The integral over x should return the form factor; its distance from 1 is an error of the method."
        panels = [
            partial(sum_rule, row, name)
            for row in definitions(data)
            for name in gpds_in(row)
            if has(row, f"{name}_ratio")
        ]
        yield Chart("form_factors", "Sum rules", caption, "sum_rules", panels, data, height=1.5)


def _form_factors(results: Results) -> Iterator[Item]:
    data = results["form_factors"]
    data = data.assign_attrs(scheme="MS-bar" if operators.of(data.attrs).charge_runs and "mu_gev" in data.attrs else "")
    found = [name for name in data.attrs["form_factors"].split() if has(data, name)]
    caption = with_fits("All frames and momenta should fall on one curve in t", results)
    panels = [partial(against_t, data, name, results.get("t_dependence")) for name in found]
    yield Chart("form_factors", "Form factors", caption, "form_factors", panels, data, height=1.8)
    rows = [[*start, *(cell(own, name) for name in found)] for start, own in class_rows(data)]
    factor = "Z_V" if "Z_V" in data else "Z_local"
    caption = "They are normalized to 1." if data.attrs.get("normalization") == "1" else ""
    if factor in data:
        caption += f" {factor} = {cell(data.isel(kinematics=0), factor)} ({data.attrs['z_v_from']})."
    header = ["kinematics", "t [GeV²]", *map(names.quantity, found)]
    yield Table("form_factors", "Their values", caption, header, rows, notes_in(data))
    others = data.isel(definition=slice(1, None))
    caption = (
        "For a local current the definitions differ only by amplitudes that vanish in the continuum, "
        "so a distance from zero measures lattice artefacts and excited states."
    )
    panels = [partial(against_t, others, key) for name in gpds_in(data) if has(others, key := f"{name}_difference")]
    yield Chart("form_factors", "The definitions at z = 0", caption, "definitions_at_z0", panels, data)


def sum_rule(sum_rules: xr.Dataset, name: str | None = None, ax: Axes | None = None) -> Axes:
    """The integral over x of each class, over its value at z = 0, after each step."""
    name = name or first_gpd(sum_rules)
    values, panel = preferred(estimate(sum_rules, f"{name}_ratio"), "kinematics", "step"), Panel(ax)
    panel.level(1)
    points(panel, [Curve(label, nth(i), values.sel(step=step)) for i, (step, label) in enumerate(_STEPS.items())])
    symbol = names.quantity(name)
    return panel.done(names.MINUS_T, f"∫dx {symbol}(x) / {symbol}(z = 0)", names.word(values["definition"].item()))
