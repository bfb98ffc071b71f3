"""The frames, ticks, labels and legend of a figure, as one artist.

Matplotlib makes five artists for each tick and lays out each text anew for each format, which takes most of its time.
"""

from functools import cache
from typing import Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis, XAxis, YAxis
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.cbook import is_math_text
from matplotlib.colors import to_rgba
from matplotlib.font_manager import FontProperties
from matplotlib.path import Path
from matplotlib.textpath import TextPath, text_to_path
from matplotlib.transforms import Affine2D, Bbox

POINT = 1 / 72  # every length here is in inches
TICK, PAD = 3.5 * POINT, 3.5 * POINT


@cache
def _font(size: float) -> FontProperties:
    return FontProperties(size=size)


def _parsed(text: str) -> tuple[str, bool]:
    return (text, True) if is_math_text(text) else (text.replace(r"\$", "$"), False)


@cache
def width_of(text: str, size: float) -> float:
    plain, is_math = _parsed(text)
    return text_to_path.get_text_width_height_descent(plain, _font(size), is_math)[0] * POINT


@cache
def outline(text: str, size: float) -> Path:
    path = TextPath((0, 0), text, prop=_font(size))
    return Path(path.vertices * POINT, path.codes)


class _WithoutTicks(Axis):
    """Each of these would make the ticks, as soon as the Axes is."""

    def _nothing(self, *_: Any, **__: Any) -> None:
        pass

    grid = set_clip_path = set_tick_params = _nothing


class _X(_WithoutTicks, XAxis):
    pass


class _Y(_WithoutTicks, YAxis):
    pass


class BareAxes(Axes):
    """Draws the data alone, and takes half as long to make."""

    def _init_axis(self) -> None:
        self.xaxis = _X(self, clear=False)
        self.yaxis = _Y(self, clear=False)


def fitting(text: str, size: float, room: float) -> float:
    """The largest size up to this one at which the text has room."""
    return size * min(1, round(room / max(width_of(text, size), POINT), 2))


class Words(NamedTuple):
    text: str
    x: float
    y: float  # of the baseline
    size: float
    anchor: float = 0.5  # the share of its length that lies before (x, y)
    angle: float = 0
    color: str = "black"

    @property
    def placement(self) -> Affine2D:
        start = -self.anchor * width_of(self.text, self.size)
        return Affine2D().translate(start, 0).rotate_deg(self.angle).translate(self.x, self.y)


class Lettering(Artist):
    zorder = 3

    def __init__(self) -> None:
        super().__init__()
        self.words: list[Words] = []
        self.boxes: list[Bbox] = []
        self.strokes: list[Path] = []

    def write(self, text: str, *place: Any, **look: Any) -> None:
        self.words += [Words(text, *place, **look)] if text.strip() else []

    def ticks(self, axis: Axis, box: Bbox, size: float, labelled: bool = True) -> None:
        """Inside the lower or the left edge of the box, with their labels outside."""
        is_x, formatter = axis is axis.axes.xaxis, axis.get_major_formatter()
        at = np.asarray(axis.get_major_locator()(), float)
        low, high, *scaled = axis.get_transform().transform(np.r_[axis.get_view_interval(), at])
        shares, texts = (np.array(scaled) - low) / (high - low), formatter.format_ticks(list(at))
        shown = [(share, text) for share, text in zip(shares, texts, strict=True) if -1e-9 < share < 1 + 1e-9]
        size = min([size, *(fitting(text, size, 0.45) for _, text in shown if not is_x)])
        for share, text in shown:
            x, y = (box.x0 + share * box.width, box.y0) if is_x else (box.x0, box.y0 + share * box.height)
            self.strokes.append(Path([(x, y), (x, y + TICK) if is_x else (x + TICK, y)]))
            place = (x, y - PAD - 0.78 * size * POINT) if is_x else (x - PAD, y - 0.36 * size * POINT)
            self.write(text if labelled else "", *place, size, 0.5 if is_x else 1)
        place = (box.x1, box.y0 - 0.33) if is_x else (box.x0, box.y1 + 0.07)
        self.write(formatter.get_offset() if labelled else "", *place, 0.8 * size, 1)

    def draw(self, renderer: Any) -> None:
        pixels, gc = Affine2D().scale(renderer.points_to_pixels(72)), renderer.new_gc()
        gc.set_linewidth(0.8)
        gc.set_joinstyle("miter")
        frames = [Path(box.corners()[[0, 1, 3, 2, 0]], closed=True) for box in self.boxes]
        renderer.draw_path(gc, Path.make_compound_path(*frames, *self.strokes), pixels)
        gc.set_linewidth(0)
        gc.set_snap(False)
        for words in self.words:
            place = words.placement + pixels
            if isinstance(renderer, RendererAgg):
                renderer.draw_path(gc, outline(words.text, words.size), place, to_rgba(words.color))
            else:  # in a PDF, text stays text
                text, is_math = _parsed(words.text)
                gc.set_foreground(words.color)
                renderer.draw_text(gc, *place.get_matrix()[:2, 2], text, _font(words.size), words.angle, is_math)
        gc.restore()
