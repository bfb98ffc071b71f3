"""What the report is made of: charts and tables, each of which knows its section of the page."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import xarray as xr

from gpdlib import hadrons
from gpdlib.plot import names

Results = Mapping[str, xr.Dataset]
Draw = Callable[..., Any]  # takes the Axes as `ax`


@dataclass(frozen=True)
class Item:
    section: str  # a key of page.SECTIONS, or the label of a class
    title: str
    caption: str


@dataclass(frozen=True)
class Chart(Item):
    name: str  # of its files
    panels: Sequence[Draw]
    about: xr.Dataset  # the footer names its ensemble, class and scheme
    columns: int = 2
    height: float = 2.0  # of a panel, in inches


@dataclass(frozen=True)
class Table(Item):
    header: Sequence[str] = ()
    rows: Sequence[Sequence[str]] = ()
    notes: Sequence[str] = field(default_factory=list)


def estimates(data: xr.Dataset) -> xr.Dataset:
    """In memory, without the resamples, which can be gigabytes."""
    return data.drop_dims(["sample", "source"], errors="ignore").load()


def classes(data: xr.Dataset) -> Iterator[tuple[str, xr.Dataset]]:
    for i, label in enumerate(data["kinematics"].values.tolist()):
        yield label, data.isel(kinematics=i)


def has(data: xr.Dataset, name: str) -> bool:
    return name in data and bool(np.isfinite(data[name].values).any())


def gpds_in(data: xr.Dataset) -> list[str]:
    """Those of the hadron's GPDs that have values here: a pion has no E, and neither have forward data."""
    return [name for name in hadrons.get(data.attrs["hadron"]).gpds if has(data, name)]


def notes_in(data: xr.Dataset) -> list[str]:
    return str(data["note"].item()).splitlines() if "note" in data else []


def with_error(value: float, *errors: float) -> str:
    """As in 1.234(56), with two digits of the largest error."""
    if not np.isfinite(value):
        return "–"
    largest = max((error for error in errors if np.isfinite(error)), default=0)
    if largest <= 1e-9 * max(abs(value), 1e-3):
        return names.signed(round(value, 12), ".6g")
    decimals = max(0, 1 - int(f"{largest:.1e}".split("e")[1]))
    parts = [f"{error:.1f}" if decimals == 1 and error >= 0.995 else f"{error * 10**decimals:.0f}" for error in errors]
    return names.signed(round(value, decimals), f".{decimals}f") + "".join(f"({part})" for part in parts)


def cell(data: xr.Dataset, name: str) -> str:
    return with_error(data[name].item(), data[f"{name}_err"].item())


def quality(chi2: float, dof: int) -> str:
    return f"{chi2:.1f}/{dof}" if np.isfinite(chi2) else "–"
