"""From a chart to a figure. Margins are fixed, since matplotlib's layout engines cost more than the drawing."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import accumulate
from typing import Any, cast

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Bbox

from gpdlib.plot.base import names
from gpdlib.plot.base.items import Chart
from gpdlib.plot.base.panel import SHADES, literal
from gpdlib.report.lettering import BareAxes, Lettering, fitting, width_of

DPI = 140
# In inches. 7 is the width of a journal's page, and a figure of one panel fits a column once it is scaled down.
WIDTH, SINGLE_WIDTH = 7.0, 4.6
LEFT, RIGHT, BELOW, FOOTER, LEGEND_ROW = 0.72, 0.14, 0.44, 0.2, 0.185
TITLE, UNTITLED = 0.27, 0.21  # above a panel; without a title there may still be a power of ten
LABEL, SMALL = 9.5, 8.5  # in points
_STYLE: dict[Any, Any] = {
    "font.size": LABEL,
    "ytick.labelsize": SMALL,
    "axes.titley": 1.0,
    "axes.formatter.limits": (-3, 4),
}


@contextmanager
def house_style() -> Iterator[None]:
    """The same figures everywhere, whatever the user's matplotlibrc says."""
    with matplotlib.rc_context():
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(_STYLE)
        yield


def draw(chart: Chart) -> tuple[Figure, list[Axes]]:
    figure, lettering = Figure(dpi=DPI), Lettering()
    axes = [figure.add_axes((0, 0, 1, 1), axes_class=BareAxes) for _ in chart.panels]
    for ax, panel in zip(axes, chart.panels, strict=True):
        ax.set_axis_off()
        ax.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
        ax.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10], min_n_ticks=3))
        panel(ax=ax)
    width, height = (WIDTH, chart.height) if len(axes) > 1 else (SINGLE_WIDTH, 1.2 * chart.height)
    top = _panels(axes, min(chart.columns, len(axes)), width, height, lettering)
    figure.set_size_inches(width, top + _legend(figure, axes, width, top, lettering))
    for ax, box in zip(axes, lettering.boxes, strict=True):
        ax.set_position(box.transformed(figure.dpi_scale_trans - figure.transFigure))
    footer = literal(_footer(chart))
    lettering.write(footer, 0.07, 0.05, fitting(footer, 6.5, width - 0.14), 0, color="0.3")
    figure.add_artist(lettering)
    return figure, axes


def _panels(axes: list[Axes], columns: int, width: float, height: float, lettering: Lettering) -> float:
    """From the bottom up; returns their top. None repeats the title above it, or the abscissa below it."""
    stacked = list(zip(axes, axes[columns:], strict=False))
    is_shared = not len(axes) % columns and all(_abscissa(upper) == _abscissa(lower) for upper, lower in stacked)
    titles = {ax: ax.get_title() for ax in axes} | {b: "" for a, b in stacked if a.get_title() == b.get_title()}
    bottom, inner, boxes = FOOTER, width / columns - LEFT - RIGHT, {}
    for start in reversed(range(0, len(axes), columns)):
        row, labelled = axes[start : start + columns], bottom == FOOTER or not is_shared
        bottom += BELOW * labelled
        for column, ax in enumerate(row):
            size = (inner, height) if ax.get_aspect() == "auto" else (min(inner, height),) * 2
            box = boxes[ax] = Bbox.from_bounds(column * width / columns + LEFT, bottom, *size)
            (x, y), ylabel = box.get_points().mean(0), ax.get_ylabel()
            lettering.ticks(ax.xaxis, box, SMALL, labelled)
            lettering.ticks(ax.yaxis, box, SMALL)
            lettering.write(ax.get_xlabel() * labelled, x, box.y0 - 0.33, LABEL)
            lettering.write(ylabel, box.x0 - 0.54, y, fitting(ylabel, LABEL, height + 0.15), angle=90)
            lettering.write(titles[ax], x, box.y1 + 0.06, fitting(titles[ax], LABEL, inner))
            ax.title.set_visible(False)
        bottom += height + (TITLE if any(titles[ax] for ax in row) else UNTITLED)
    lettering.boxes = [boxes[ax] for ax in axes]
    return bottom


def _legend(figure: Figure, axes: list[Axes], width: float, bottom: float, lettering: Lettering) -> float:
    """One legend above all panels. Returns its height."""
    entries: dict[str, Any] = {}
    for ax in axes:
        for handle, label in zip(*ax.get_legend_handles_labels(), strict=True):
            entries.setdefault(label, handle)
            handle.set_visible(len(cast(Any, handle).get_path()) > 0)  # an entry for the legend alone
    labels = sorted(entries, key=lambda label: label in SHADES)  # those come after the series of every panel
    if not labels:
        return 0
    for rows in range(1, len(labels) + 1):
        columns = [labels[i : i + rows] for i in range(0, len(labels), rows)]
        widths = [0.4 + max(width_of(label, SMALL) for label in column) for column in columns]
        if sum(widths) <= width:
            break
    for column, left in zip(columns, accumulate(widths, initial=max(width - sum(widths), 0) / 2 + 0.06), strict=False):
        for i, label in enumerate(column):
            y = bottom + LEGEND_ROW * (rows - 1 - i) + 0.09
            key = Line2D(
                [left, left + 0.11, left + 0.22], [y] * 3, color=SHADES.get(label), linewidth=6, solid_capstyle="butt"
            )
            if isinstance(entries[label], Line2D):
                key.update_from(entries[label])
            key.set(transform=figure.dpi_scale_trans, clip_on=False, markevery=[1])
            figure.add_artist(key).set_visible(True)
            lettering.write(label, left + 0.27, y - 0.04, SMALL, 0)
    return 0.06 + LEGEND_ROW * rows


def _abscissa(ax: Axes) -> tuple[str, tuple[float, float]]:
    return ax.get_xlabel(), ax.get_xlim()


def _footer(chart: Chart) -> str:
    """What a figure that is copied out of the report must still say."""
    data, attrs = chart.about, chart.about.attrs
    name = " ".join(names.ensemble(attrs).split())
    parts = [
        "SIMULATED" if attrs.get("simulated") else "",
        name if len(name) <= 30 else f"{name[:29]}…",
        attrs.get("flavor"),
    ]
    if "frame" in data.coords and not data["frame"].dims:
        parts.append(names.kinematics(data))
    elif "P3_gev" in data.coords and len(momenta := set(data["P3_gev"].values.flat)) == 1:
        parts.append(f"P₃ = {momenta.pop():.3g} GeV")
    return " · ".join(filter(None, [*parts, names.scheme(attrs)]))
