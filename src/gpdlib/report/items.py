"""What the report is made of: charts and tables, each of which knows its section of the page."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from gpdlib.physics import operators
from gpdlib.plot.significance import ROUNDING

Results = Mapping[str, xr.Dataset]
Draw = Callable[..., Any]  # takes the Axes as `ax`
#: The results that hold H and E, from the end of the chain back.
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


def furthest(results: Results) -> xr.Dataset:
    return next(results[name] for name in CHAIN if name in results)


def estimates(data: xr.Dataset) -> xr.Dataset:
    """In memory, without the resamples, which can be gigabytes."""
    return data.drop_dims(["sample", "source"], errors="ignore").load()


def classes(data: xr.Dataset) -> Iterator[tuple[str, xr.Dataset]]:
    for i, label in enumerate(data["kinematics"].values.tolist()):
        yield label, data.isel(kinematics=i)


def has(data: xr.Dataset, name: str) -> bool:
    return name in data and bool(np.isfinite(data[name].values).any())


def has_errors(data: xr.Dataset, name: str) -> bool:
    """Exact data have none, and so no pulls."""
    return has(data, name) and bool((np.abs(data[f"{name}_err"].values) > ROUNDING).any())


def gpds_in(data: xr.Dataset) -> list[str]:
    """Those of the hadron's GPDs that have values here: a pion has no E, and neither have forward data."""
    return [name for name in operators.of(data.attrs).gpds if has(data, name)]
