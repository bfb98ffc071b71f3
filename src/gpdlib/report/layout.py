"""From a chart to a figure. Margins are fixed, since matplotlib's layout engines cost more than the drawing."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import pairwise
from typing import Any

import matplotlib
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from gpdlib.plot import names
from gpdlib.plot.panel import SHADED
from gpdlib.report.items import Chart

DPI = 140
# In inches. 7 is the width of a journal's page, and a figure of one panel fits a column once it is scaled down.
WIDTH, SINGLE_WIDTH = 7.0, 4.6
LEFT, RIGHT, BELOW, FOOTER, LEGEND_ROW = 0.72, 0.14, 0.44, 0.2, 0.185
TITLE, UNTITLED = 0.27, 0.21  # above a panel; without a title there may still be a power of ten
_STYLE: dict[Any, Any] = {
    "font.size": 9.5,
    "xtick.labelsize": 8.5,
    "ytick.labelsize": 8.5,
    "xtick.direction": "in",
    "ytick.direction": "in",
    "axes.titley": 1.0,
    "axes.titlepad": 4,
    "axes.formatter.limits": (-3, 4),
    "legend.fontsize": 8.5,
    "legend.frameon": False,
    "legend.columnspacing": 1.1,
    "legend.handlelength": 1.8,
    "legend.handletextpad": 0.4,
    "legend.borderaxespad": 0.1,
}


@contextmanager
def house_style() -> Iterator[None]:
    """The same figures everywhere, whatever the user's matplotlibrc says."""
    with matplotlib.rc_context():
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(_STYLE)
        yield


def draw(chart: Chart) -> tuple[Figure, list[Axes]]:
    figure = Figure(dpi=DPI)
    axes = [figure.add_axes((0, 0, 1, 1)) for _ in chart.panels]
    for ax, panel in zip(axes, chart.panels, strict=True):
        ax.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
        ax.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10], min_n_ticks=3))
        panel(ax=ax)
    columns = min(chart.columns, len(axes))
    width, height = (WIDTH, chart.height) if len(axes) > 1 else (SINGLE_WIDTH, 1.2 * chart.height)
    _place(figure, axes, columns, width, height, _legend(figure, axes, width))
    figure.text(0.01, 0.05 / figure.get_figheight(), _footer(chart), fontsize=6.5, color="0.3", parse_math=False)
    return figure, axes


def _legend(figure: Figure, axes: list[Axes], width: float) -> float:
    """One legend above all panels. Returns its height."""
    entries: dict[str, Artist] = {}
    for ax in axes:
        for handle, label in zip(*ax.get_legend_handles_labels(), strict=True):
            entries.setdefault(label, handle)
    if SHADED in entries:  # last, after the series of every panel
        entries[SHADED] = entries.pop(SHADED)
    if not entries:
        return 0
    lengths = [0.45 + 0.066 * len(label) for label in entries]
    # Matplotlib fills the columns in turn, each as wide as its longest label.
    for rows in range(1, len(lengths) + 1):
        columns = math.ceil(len(lengths) / rows)
        short, extra = divmod(len(lengths), columns)
        starts = [i * short + min(i, extra) for i in range(columns + 1)]
        if sum(max(lengths[a:b]) for a, b in pairwise(starts)) <= width:
            break
    figure.legend(list(entries.values()), list(entries), loc="upper center", ncols=columns)
    return 0.08 + LEGEND_ROW * rows


def _place(figure: Figure, axes: list[Axes], columns: int, width: float, height: float, legend: float) -> None:
    """A panel shows neither the title of the one above it again, nor the abscissa of the one below."""
    stacked = list(zip(axes, axes[columns:], strict=False))
    for upper, lower in reversed(stacked):
        if lower.get_title() == upper.get_title():
            lower.set_title("")
    is_shared = not len(axes) % columns and all(_abscissa(upper) == _abscissa(lower) for upper, lower in stacked)
    for upper, _ in stacked if is_shared else []:
        upper.xaxis.label.set_visible(False)
        upper.tick_params("x", labelbottom=False)

    rows = [axes[i : i + columns] for i in range(0, len(axes), columns)]
    bottoms, used = [], legend  # from the top of the figure
    for row in rows:
        used += (TITLE if any(ax.get_title() for ax in row) else UNTITLED) + height
        bottoms.append(used)
        used += BELOW if row is rows[-1] or not is_shared else 0
    total, inner = used + FOOTER, width / columns - LEFT - RIGHT
    figure.set_size_inches(width, total)
    for row, bottom in zip(rows, bottoms, strict=True):
        for column, ax in enumerate(row):
            ax.set_position((column / columns + LEFT / width, 1 - bottom / total, inner / width, height / total))
            ax.yaxis.set_label_coords(-0.5 / (inner if ax.get_aspect() == "auto" else min(inner, height)), 0.5)
            ax.xaxis.set_label_coords(0.5, -0.22 / height)


def _abscissa(ax: Axes) -> tuple[str, tuple[float, float]]:
    return ax.get_xlabel(), ax.get_xlim()


def _footer(chart: Chart) -> str:
    """What a figure that is copied out of the report must still say."""
    data, attrs = chart.about, chart.about.attrs
    name = " ".join(str(attrs["ensemble"]).split())
    parts = ["SIMULATED" if attrs["simulated"] else "", name if len(name) <= 30 else f"{name[:29]}…", attrs["flavor"]]
    if "frame" in data.coords and not data["frame"].dims:
        parts.append(names.kinematics(data))
    elif "P3_gev" in data.coords and len(momenta := set(data["P3_gev"].values.flat)) == 1:
        parts.append(f"P₃ = {momenta.pop():.3g} GeV")
    return " · ".join(filter(None, [*parts, names.scheme(attrs)]))
