"""The GPDs of all t at one P3 and xi. The first of these figures heads the page."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from gpdlib.plot.answer import DIRECT, PAPER, band, methods
from gpdlib.plot.base import names
from gpdlib.plot.base.cells import MISSING
from gpdlib.plot.base.items import (
    CHAIN,
    Chart,
    Results,
    Table,
    classes,
    each_gpd,
)
from gpdlib.plot.base.selection import (
    gpds_in,
    has,
)
from gpdlib.plot.in_x import against_x, bands
from gpdlib.plot.in_z import against_z

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST = 8  # curves in a panel


def _groups(data: xr.Dataset) -> Iterator[tuple[str, str, str, xr.Dataset]]:
    """(section, words, name for a file, classes). First comes the moving hadron at xi = 0 with the most t."""
    groups: dict[tuple[float, int], list[str]] = {}
    for label, own in classes(data):
        if gpds_in(own):
            groups.setdefault((own["P3"].item(), own["delta3"].item()), []).append(label)
    ranked = sorted(groups, key=lambda key: (key[0] > 0, key[1] == 0, len(groups[key]), key[0]), reverse=True)
    shown: list[str] = []
    for P3, delta3 in ranked:
        own, name = _some(data.sel(kinematics=groups[P3, delta3])), f"Pz{P3:g}" + f"_Dz{delta3}" * bool(delta3)
        if new := [gpd for gpd in gpds_in(own) if gpd not in shown]:  # one may exist only at xi != 0
            yield "top", names.momentum(own), name, own.drop_vars(shown * (own.sizes["kinematics"] == 1))
        elif own.sizes["kinematics"] > 1:  # a single one is shown in its own section
            yield "over_t", names.momentum(own), name, own
        shown += new


def _some(data: xr.Dataset) -> xr.Dataset:
    """At most MOST classes, spread over t."""
    order = np.argsort(data["t_gev2"].values)
    kept = order[np.unique(np.linspace(0, len(order) - 1, MOST).round().astype(int))]
    return data.isel(kinematics=np.sort(kept)).assign_attrs(left_out=len(order) - len(kept))


def _left_out(data: xr.Dataset) -> str:
    return f"; {count} further values of t are not drawn" if (count := data.attrs["left_out"]) else ""


def _about(own: xr.Dataset) -> xr.Dataset:
    return own.squeeze("kinematics") if own.sizes["kinematics"] == 1 else own


def by_the_paper(results: Results) -> Iterator[Chart]:
    reached, data = methods(results)[PAPER]
    for section, words, name, own in _groups(data):
        look = "The curves should fall as −t grows, and their" if own.sizes["kinematics"] > 1 else "The"
        panels = each_gpd(against_x if "x" in data.dims else against_z, own)
        title, caption = f"{CHAIN[reached]} at {words}", f"{look} {band(own)}{_left_out(own)}."
        yield Chart(section, title, caption, f"{reached}_{name}", panels, _about(own), height=2.4)


def by_both(results: Results) -> Iterator[Chart]:
    """The direct fit, with the paper's method beside it."""
    found = methods(results)
    for section, words, name, own in _groups(found[DIRECT][1]) if DIRECT in found else []:
        reached, paper = found.get(PAPER, ("", own))
        paper, panels, left = paper.sel(kinematics=own["kinematics"].values), [], list[Any]()
        for gpd in gpds_in(own):
            panels.append(partial(_named, own, gpd, DIRECT, left))
            panels += [partial(_named, paper, gpd, PAPER, left)] * (reached == "gpds" and has(paper, gpd))
        title, caption = f"{CHAIN['gpds']} at {words}", f"In the {DIRECT} the {band(own)}{_left_out(own)}."
        yield Chart(
            "answer" if section == "top" else section, title, caption, f"light_cone_{name}", panels, _about(own)
        )


def _named(data: xr.Dataset, name: str, method: str, left: list[Axes], ax: Axes) -> None:
    """The paper's method takes the scale of the direct fit on its left."""
    bands(data, name, ax=ax, heading=f"{method}: ")
    if method == PAPER:
        ax.set_ylim(left[-1].get_ylim())
    left.append(ax)


def kinematics(data: xr.Dataset) -> Table:
    columns = {"frame": "frame", "P3_gev": "P₃ [GeV]", "t_gev2": "t [GeV²]", "xi": "ξ"}
    columns |= {"n_configurations": "configurations", "n_setups": "setups", "t_sink": "tₛ/a"}
    columns = {name: heading for name, heading in {"kinematics": "label", **columns}.items() if name in data.coords}

    def text(value: str | float) -> str:
        return names.signed(value).replace("nan", MISSING) if isinstance(value, float) else str(value)

    cells = zip(*(data[name].values.tolist() for name in columns), strict=True)
    rows = [[str(number), *map(text, row)] for number, row in enumerate(cells, 1)]
    caption = "Setups that symmetry makes equal form one class; the figure of autocorrelation uses these numbers."
    return Table("facts", "Kinematics", caption, ["number", *columns.values()], rows)
