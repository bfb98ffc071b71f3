"""The matrix elements of each setup, channel by channel."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from gpdlib.errors import InputError
from gpdlib.physics import operators
from gpdlib.physics.kinematics import Setup
from gpdlib.plot.base import names
from gpdlib.plot.base.items import (
    Chart,
    class_chart,
)
from gpdlib.plot.base.panel import Panel, offset
from gpdlib.plot.base.style import nth

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: mu and the projector, each by its index or by name. In a name, j stands for the transverse axis `along` which Delta
#: mostly points, and k for that `across`: "3j" is the tensor's 31 or 32.
Channel = tuple[int | str, int | str]
#: The paper's four kinds of channel, and the one that a hadron without spin has beside the first.
_PAPER: list[Channel] = [("0", "0"), ("0", "k"), ("k", "3"), ("j", "k"), ("j", "0")]
_SHORT: dict[Any, str] = {"along": "j", "across": "k"}


def figures(Pi: xr.Dataset) -> Iterator[Chart]:
    caption = (
        "Setups should agree up to the signs that ±P₃ and ±Δ give them, exactly so only in the symmetric frame; "
        "j is the transverse axis along which Δ mostly points, k the other, and momenta are in 2π/L."
    )
    panels = [partial(matrix_element, Pi, channel, part) for channel in shown_channels(Pi) for part in ("re", "im")]
    yield class_chart("matrix_elements", "Matrix elements before averaging", caption, panels, Pi, height=1.55)


def shown_channels(Pi: xr.Dataset) -> list[Channel]:
    """Up to four kinds: those of the paper if the data have any, and otherwise the largest."""
    insertions, sizes = operators.of(Pi.attrs).insertions, dict[Channel, float]()
    largest = np.fmax.reduce(np.abs(Pi["Pi"].transpose("setup", "mu", "projector", "z").values), -1)
    for setup, own in zip(Setup.all_in(Pi), largest, strict=True):
        letters = str.maketrans(_axes(setup), "jk")
        for m, p in np.argwhere(np.isfinite(own)):
            mu, projector = insertions[Pi["mu"].values[m]], str(Pi["projector"].values[p])
            kind = (mu.translate(letters).replace("kj", "jk"), projector.translate(letters))
            sizes[kind] = max(own[m, p], sizes.get(kind, 0))
    count = 4 if Pi["delta_perp2"] else 1
    return ([kind for kind in _PAPER if kind in sizes] or sorted(sizes, key=lambda kind: -sizes[kind]))[:count]


def _axes(setup: Setup) -> str:
    return "12" if abs(setup.delta[0]) >= abs(setup.delta[1]) else "21"


def channel_of(channel: Channel, setup: Setup, data: xr.Dataset) -> dict[str, Any]:
    def index(name: int | str, among: Sequence[str]) -> int:
        if not isinstance(name, str):
            return name
        digits = set(_SHORT.get(name, name).translate(str.maketrans("jk", _axes(setup))))
        if found := [i for i, one in enumerate(among) if digits in (set(one), set(one) - {"5"})]:
            return found[0]
        raise InputError(f"a channel has no {name}: give an index, along, across, or one of {', '.join(among)}")

    return {"mu": index(channel[0], operators.of(data.attrs).insertions), "projector": index(channel[1], "0123")}


def in_channel(data: xr.Dataset, name: str, channel: Channel) -> np.ndarray:
    """(setup, ...), and NaN for a setup that lacks the channel."""
    values = data[name].variable.transpose("setup", "mu", "projector", ...).values
    found = np.full(values[:, 0, 0].shape, complex(np.nan, np.nan))
    for i, setup in enumerate(Setup.all_in(data)):
        where = [
            np.flatnonzero(data.variables[dim].values == at) for dim, at in channel_of(channel, setup, data).items()
        ]
        if all(map(len, where)):
            found[i] = values[i, where[0][0], where[1][0]]
    return found


def symbol(letter: str, channel: Channel, part: str, data: xr.Dataset) -> str:
    operator, (mu, projector) = operators.of(data.attrs), (_SHORT.get(index, index) for index in channel)
    text = f"{part.title()} {letter}{names.sub(mu if isinstance(mu, str) else operator.insertions[mu])}"
    return text + (f"(Γ{names.sub(projector)})" if len(operator.projectors) > 1 else "")


def matrix_element(
    matrix_elements: xr.Dataset, channel: Channel = (0, 0), part: str = "re", ax: Axes | None = None
) -> Axes:
    """Pi against z for each setup, before any averaging."""
    values, errors = (names.part_of(in_channel(matrix_elements, name, channel), part) for name in ("Pi", "Pi_err"))
    panel, labels, z = Panel(ax), names.setups(matrix_elements), matrix_elements["z"].values
    panel.level()
    for i, label in enumerate(labels):
        panel.points(label, z, values[i], errors[i], nth(i), offset(i, len(labels)))
    panel.integers(z)
    return panel.done("z/a", symbol("Π", channel, part, matrix_elements))
