"""What the report is made of: charts and tables, each of which knows its section of the page."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from gpdlib.plot.base.selection import gpd_names, gpds_in, has

Results = Mapping[str, xr.Dataset]
Draw = Callable[..., Any]  # takes the Axes as `ax`
ROUNDING = 1e-12  # an error below it is none
#: The results of the paper's method that hold the GPDs, from the end of the chain back.
CHAIN = {
    "gpds": "Light-cone GPDs",
    "reconstructed": "Quasi-GPDs in x",
    "renormalized": "Renormalized quasi-GPDs",
    "quasi_gpds": "Bare quasi-GPDs",
}


@dataclass(frozen=True)
class Item:
    section: str  # a key of page.SECTIONS, or the label of a class
    title: str
    caption: str


@dataclass(frozen=True)
class Chart(Item):
    name: str  # of its files
    panels: Sequence[Draw]  # a chart without any is left out
    about: xr.Dataset  # the footer names its ensemble, class and scheme
    columns: int = 2
    height: float = 2.0  # of a panel, in inches


@dataclass(frozen=True)
class Table(Item):
    header: Sequence[str] = ()
    rows: Sequence[Sequence[str]] = ()
    notes: Sequence[str] = ()


def class_chart(
    name: str, title: str, caption: str, panels: Sequence[Draw], about: xr.Dataset, height: float = 2.0
) -> Chart:
    """A chart in the section of the one class that `about` holds."""
    label = about["kinematics"].item()
    return Chart(label, title, caption, f"{label}_{name}", panels, about, height=height)


def each_gpd(draw: Draw, rows: xr.Dataset | Sequence[xr.Dataset], *arguments: Any) -> list[Draw]:
    """A panel for each GPD that has values, in one dataset or in each of several."""
    rows = [rows] if isinstance(rows, xr.Dataset) else rows
    return [partial(draw, row, name, *arguments) for row in rows for name in gpds_in(row)]


def definitions(data: xr.Dataset) -> list[xr.Dataset]:
    """Each that has values. Those that equal an earlier one, as all do in forward data, are left out."""
    found: list[xr.Dataset] = []
    names = [name for name in gpd_names(data) if name in data]
    for row in (data.isel(definition=i) for i in range(data.sizes["definition"])):
        is_known = any(all(np.allclose(row[name], old[name], 1e-10, 0, True) for name in names) for old in found)
        found += [row] if gpds_in(row) and not is_known else []
    return found


def furthest(results: Results) -> xr.Dataset:
    return next(results[name] for name in CHAIN if name in results)


def in_z(results: Results) -> xr.Dataset:
    """The first result that holds GPDs."""
    return next(results[name] for name in reversed(CHAIN) if name in results)


def estimates(data: xr.Dataset, *unread: str) -> xr.Dataset:
    """In memory, without the resamples, which can be gigabytes, and whatever has the dimensions `unread`."""
    return data.drop_dims(["sample", "source", "row", *unread], errors="ignore").compute()


def classes(data: xr.Dataset) -> Iterator[tuple[str, xr.Dataset]]:
    for i, label in enumerate(data["kinematics"].values.tolist()):
        yield label, data.isel(kinematics=i)


def has_errors(data: xr.Dataset, name: str) -> bool:
    """Exact data have none, and so no pulls."""
    return has(data, name) and bool((np.abs(data[f"{name}_err"].values.real) > ROUNDING).any())
