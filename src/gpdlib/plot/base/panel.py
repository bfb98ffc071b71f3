"""Drawing on one Axes, while keeping the numbers that were drawn."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from gpdlib.plot.base.names import part_of, typeset
from gpdlib.plot.base.style import NEUTRAL, Style

if TYPE_CHECKING:  # the page uses this package's words, and should not wait for matplotlib
    from matplotlib.axes import Axes

Spans = Sequence[tuple[float, float]]
SHADED, PRIOR = "not reliable", "the prior decides"
SHADES = {SHADED: "#ebebeb", PRIOR: "#fbf1d5"}
COLUMNS = ("quantity", "series", "against", "x", "y", "error", "shaded")
_DRAWN: WeakKeyDictionary[Axes, list[dict[str, Any]]] = WeakKeyDictionary()


def numbers(ax: Axes) -> pd.DataFrame:
    """What these functions drew on `ax`, one row for each point, without the offsets that keep points apart."""
    return numbers_of([ax])


def numbers_of(axes: Sequence[Axes]) -> pd.DataFrame:
    drawn = [series for ax in axes for series in _DRAWN.get(ax, [])]
    return pd.DataFrame({name: _column(drawn, name) if drawn else [] for name in COLUMNS})


def _column(drawn: Sequence[dict[str, Any]], name: str) -> np.ndarray:
    if isinstance(drawn[0][name], str):
        return np.repeat(np.array([series[name] for series in drawn], object), [series["x"].size for series in drawn])
    return np.concatenate([series[name] for series in drawn])


def offset(i: int, count: int) -> float:
    """Keeps the points of `count` series apart, where the abscissa is an integer."""
    return (i - (count - 1) / 2) * min(0.16, 0.72 / count)


def apart(positions: np.ndarray, step: float) -> np.ndarray:
    """Shifts that set side by side the points that would lie on top of each other. NaN is no point."""
    flat, shifts = positions.ravel(), np.zeros(positions.size)
    order = np.argsort(flat, kind="stable")[: np.isfinite(flat).sum()]
    for cluster in np.split(order, np.flatnonzero(np.diff(flat[order]) > step / 2) + 1):
        shifts[cluster] = (np.arange(len(cluster)) - (len(cluster) - 1) / 2) * step
    return shifts.reshape(positions.shape)


def literal(text: str) -> str:
    """Matplotlib would read $...$ as TeX, and leave a label that starts with _ out of the legend."""
    text = text.replace("$", r"\$")
    return f"\u200b{text}" if text.startswith("_") else text


class Panel:
    """`key` says whether the legend lists a series."""

    def __init__(self, ax: Axes | None) -> None:
        self.is_own = ax is None
        if ax is None:
            from matplotlib import pyplot

            ax = pyplot.subplots(layout="constrained")[1]
        self.ax = ax
        self.drawn = _DRAWN.setdefault(ax, [])  # with what earlier calls drew on it
        self.first = len(self.drawn)

    def record(self, label: str, x: Any, y: Any, error: Any = np.nan) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        x, y, error = np.broadcast_arrays(*(np.atleast_1d(np.asarray(part, float)) for part in (x, y, error)))
        known = np.isfinite(y)
        series = {"series": str(label), "x": x[known], "y": y[known], "error": error[known]}
        self.drawn.append(series | {"quantity": "", "against": "", "shaded": np.zeros(known.sum(), bool)})
        return x, y, error

    def points(self, label: str, x: Any, y: Any, error: Any, style: Style, shift: Any = 0, key: bool = True) -> None:
        x, y, error = self.record(label, x, y, error)
        if not np.isfinite(y).any():
            return
        x = x + shift
        if np.isfinite(error).any():  # one broken line is far cheaper than errorbar()
            bars = np.column_stack([y - error, y + error, y * np.nan]).ravel()
            self._line(np.repeat(x, 3), bars, color=style.color, linewidth=0.9, solid_capstyle="butt")
        self._markers(x, y, style, label if key else "")

    def complex_points(self, label: str, x: Any, values: np.ndarray, style: Style, shift: Any = 0) -> None:
        """`values` are the estimate and its error. Re is filled and Im open."""
        for part, look in (("re", style), ("im", style.hollow)):
            y, error = part_of(values, part)
            self.points(f"{label} {part.title()}".strip(), x, y, error, look, shift, key=False)
        self.key(label, style)

    def key(self, label: str, style: Style = NEUTRAL) -> None:
        """An entry in the legend alone."""
        self._markers([], [], style, label)

    def re_and_im(self, style: Style = NEUTRAL) -> None:
        self.key("Re", style)
        self.key("Im", style.hollow)

    def _line(self, x: Any, y: Any, **look: Any) -> None:
        from matplotlib.lines import Line2D

        self.ax.add_line(Line2D(x, y, **look))  # at half the cost of plot()

    def _markers(self, x: Any, y: Any, style: Style, label: str) -> None:
        look: dict[str, Any] = {
            "color": style.color,
            "marker": style.marker,
            "fillstyle": style.fill,
            "mfcalt": "white",
        }
        if style.fill == "none":  # white, to hide the error bar behind it
            look |= {"fillstyle": "full", "mfc": "white"}
        self._line(x, y, linestyle="", markersize=4, markeredgewidth=0.9, label=literal(label), **look)

    def band(self, label: str, x: Any, y: Any, error: Any, style: Style, key: bool = True) -> None:
        """A line, within its errors if it has any."""
        self._curve(*self.record(label, x, y, error), style, label if key else "")

    def band_in_x(self, label: str, x: np.ndarray, y: Any, error: Any, style: Style, limit: float = 1.0) -> None:
        """A band up to abs(x) = `limit`. It has a gap at 0, where quarks end and antiquarks begin."""
        x, y, error = self.record(label, x, np.where(np.abs(x) <= limit, y, np.nan), error)
        x, y, error = (np.insert(part, np.searchsorted(x, 0), np.nan) for part in (x, y, error))
        self._curve(x, y, error, style, label)
        self.ax.set_xlim(-limit, limit)

    def _curve(self, x: np.ndarray, y: np.ndarray, error: np.ndarray, style: Style, label: str) -> None:
        if not np.isfinite(y).any():
            return
        if np.isfinite(error).any():
            self.ax.fill_between(x, y - error, y + error, color=style.color, alpha=0.25, linewidth=0)
        self._line(x, y, color=style.color, linestyle=style.line, linewidth=1.3, label=literal(label))

    def level(self, y: float = 0.0, line: str = "-") -> None:
        across = self.ax.get_yaxis_transform()
        self._line([0, 1], [y, y], color="0.6", linewidth=0.6, linestyle=line, zorder=0.8, transform=across)

    def shade(self, spans: Spans, why: str = SHADED) -> None:
        """Mark these x of what was drawn as unreliable."""
        from matplotlib.patches import Polygon

        if corners := [(x, y) for low, high in spans for x, y in ((low, 0), (low, 1), (high, 1), (high, 0))]:
            look: dict[str, Any] = {"color": SHADES[why], "linewidth": 0, "zorder": 0, "label": why}
            self.ax.add_artist(Polygon(corners, transform=self.ax.get_xaxis_transform(), **look))
        for low, high in spans:
            for series in self.drawn[self.first :]:
                series["shaded"] |= (low <= series["x"]) & (series["x"] <= high)

    def focus_on_reliable(self) -> None:
        """Let the spikes in the shaded ranges leave the frame, so that the errors of the rest can be seen."""
        drawn = [series for series in self.drawn if series["y"].size]
        if drawn:
            y, error, shaded = (_column(drawn, name) for name in ("y", "error", "shaded"))
            error = np.nan_to_num(error)
            bulk = [np.percentile(series["y"], [4, 96]) for series in drawn]
            kept = np.concatenate([[0], *bulk, (y - error)[~shaded], (y + error)[~shaded]])
            room = 0.2 * np.ptp(kept)
            low = max(min((y - error).min(), 0), kept.min() - room)
            high = min(max((y + error).max(), 0), kept.max() + room)
            self._limit(low, high, 0.05)

    def focus_on_precise(self) -> None:
        """Keep the points with by far the largest errors from setting the scale."""
        y, error = _column(self.drawn, "y"), np.nan_to_num(_column(self.drawn, "error"))
        if (error > 0).any():
            kept = error <= 4 * np.median(error[error > 0])
            self._limit((y - error)[kept].min(), (y + error)[kept].max(), 0.12)

    def _limit(self, low: float, high: float, margin: float) -> None:
        if high - low > 1e-9 * abs(high):
            self.ax.set_ylim(low - margin * (high - low), high + margin * (high - low))

    def integers(self, values: np.ndarray) -> None:
        """The abscissa spans these integers, whichever of them have a point."""
        self.ax.set_xlim(values.min() - 0.6, values.max() + 0.6)
        self.ax.locator_params("x", integer=True, min_n_ticks=1, nbins=8, steps=[1, 2, 5, 10])

    def done(self, xlabel: str, ylabel: str, title: str = "") -> Axes:
        self.ax.autoscale_view()
        self.ax.set_xlabel(typeset(xlabel))
        self.ax.set_ylabel(typeset(ylabel))
        if title:
            self.ax.set_title(literal(title), fontsize="medium")
        for series in self.drawn[self.first :]:
            quantity = f"{ylabel} ({title})" if title else ylabel
            series |= {"quantity": quantity, "against": xlabel}
        if self.is_own and self.ax.get_legend_handles_labels()[0]:
            self.ax.legend(fontsize="small")
        return self.ax
