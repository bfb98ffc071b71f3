"""Drawing on one Axes, while keeping the numbers that were drawn."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from gpdlib.plot.style import NEUTRAL, Style

if TYPE_CHECKING:  # the page uses this package's words, and should not wait for matplotlib
    from matplotlib.axes import Axes

Spans = Sequence[tuple[float, float]]
_DRAWN: WeakKeyDictionary[Axes, list[dict[str, Any]]] = WeakKeyDictionary()
COLUMNS = ("quantity", "series", "against", "x", "y", "error", "shaded")


def numbers(ax: Axes) -> pd.DataFrame:
    """What these functions drew on `ax`, one row for each point, without the offsets that keep points apart."""
    drawn = _DRAWN.get(ax, [])
    if not drawn:
        return pd.DataFrame(columns=list(COLUMNS))
    return pd.DataFrame(
        {name: np.concatenate([np.broadcast_to(one[name], one["x"].shape) for one in drawn]) for name in COLUMNS}
    )


def offset(i: int, count: int, step: float = 1.0) -> float:
    """Keeps the points of `count` series apart, where the abscissa comes in steps of `step`."""
    return (i - (count - 1) / 2) * step * min(0.16, 0.72 / count)


def _literal(label: str) -> str:
    """Matplotlib would read $...$ as TeX, and leave a label that starts with _ out of the legend."""
    return "\u200b" * label.startswith("_") + label.replace("$", r"\$")


class Panel:
    def __init__(self, ax: Axes | None) -> None:
        self.is_own = ax is None
        if ax is None:
            from matplotlib import pyplot

            ax = pyplot.subplots(layout="constrained")[1]
        self.ax = ax
        self.drawn: list[dict[str, Any]] = []
        self.spans: Spans = []

    def record(self, label: str, x: Any, y: Any, error: Any = np.nan) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        x, y, error = np.broadcast_arrays(*(np.atleast_1d(np.asarray(part, float)) for part in (x, y, error)))
        known = np.isfinite(y)
        self.drawn.append({"series": label, "x": x[known], "y": y[known], "error": error[known]})
        return x, y, error

    def points(
        self,
        label: str,
        x: Any,
        y: Any,
        error: Any,
        style: Style,
        shift: Any = 0,
        hollow: bool = False,
        key: bool = True,
    ) -> None:
        """`key` says whether the legend lists them."""
        x, y, error = self.record(label, x, y, error)
        if not np.isfinite(y).any():
            return
        x = x + shift
        if np.isfinite(error).any():  # one broken line is far cheaper than errorbar()
            bars = np.column_stack([y - error, y + error, y * np.nan]).ravel()
            self.ax.plot(np.repeat(x, 3), bars, color=style.color, linewidth=0.9, solid_capstyle="butt")
        self._markers(x, y, style, hollow, label * key)

    def key(self, label: str, style: Style = NEUTRAL, hollow: bool = False) -> None:
        """An entry in the legend alone."""
        self._markers([], [], style, hollow, label)

    def _markers(self, x: Any, y: Any, style: Style, hollow: bool, label: str) -> None:
        look: dict[str, Any] = {"color": style.color, "marker": style.marker, "mfc": "white" if hollow else style.color}
        self.ax.plot(x, y, linestyle="", markersize=4, markeredgewidth=0.9, label=_literal(label), **look)

    def band(self, label: str, x: Any, y: Any, error: Any, style: Style, key: bool = True) -> None:
        """A line, within its errors if it has any."""
        x, y, error = self.record(label, x, y, error)
        if not np.isfinite(y).any():
            return
        if np.isfinite(error).any():
            self.ax.fill_between(x, y - error, y + error, color=style.color, alpha=0.25, linewidth=0)
        self.ax.plot(x, y, color=style.color, linestyle=style.line, linewidth=1.3, label=_literal(label * key))

    def level(self, y: float = 0.0) -> None:
        self.ax.axhline(y, color="0.6", linewidth=0.6, zorder=0.8)

    def shade(self, spans: Spans) -> None:
        self.spans = spans
        for i, (low, high) in enumerate(spans):
            self.ax.axvspan(low, high, color="0.91", linewidth=0, zorder=0, label="" if i else "not reliable")

    def focus(self) -> None:
        """Keep the points with by far the largest errors from setting the scale."""
        y, error = (np.concatenate([[], *(one[name] for one in self.drawn)]) for name in ("y", "error"))
        if not (error > 0).any():
            return
        limit = 4 * np.median(error[error > 0])
        y, error = y[~(error > limit)], np.nan_to_num(error[~(error > limit)])
        low, high = (y - error).min(), (y + error).max()
        if high - low > 1e-9 * abs(high):
            self.ax.set_ylim(low - 0.15 * (high - low), high + 0.15 * (high - low))

    def done(self, xlabel: str, ylabel: str, title: str = "", integers: bool = False) -> Axes:
        self.ax.set_xlabel(xlabel)
        self.ax.set_ylabel(ylabel)
        if title:
            self.ax.set_title(title, fontsize="medium")
        if integers:
            self.ax.locator_params("x", integer=True, min_n_ticks=1)
        for one in self.drawn:
            shaded = np.any([(low <= one["x"]) & (one["x"] <= high) for low, high in self.spans], 0)
            one |= {"quantity": ylabel + f" ({title})" * bool(title), "against": xlabel, "shaded": shaded}
        _DRAWN.setdefault(self.ax, []).extend(self.drawn)
        if self.is_own and self.ax.get_legend_handles_labels()[0]:
            self.ax.legend(fontsize="small")
        return self.ax
