"""A folder of figures: each as PDF, PNG and CSV, and an index from which the page is put together."""

import json
import multiprocessing
import os
import sys
import threading
import warnings
from collections.abc import Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import asdict
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.backends.backend_pdf import FigureCanvasPdf
from PIL import Image

from gpdlib.plot.base import names
from gpdlib.plot.base.items import Chart, Item
from gpdlib.plot.base.panel import numbers_of
from gpdlib.report.layout import draw, house_style
from gpdlib.storage.files import FORMAT, atomically
from gpdlib.storage.provenance import INDEX, History
from gpdlib.storage.spreadsheet import write_csv

_AT_ONCE = 64  # items whose data are in memory together
_pending: list[Item] = []  # forked processes inherit them, so that nothing has to be pickled


def save_figures(items: Iterable[Item], folder: str | Path, history: History, processes: int = 1) -> None:
    with atomically(folder) as partial, house_style(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")  # an ensemble's name may be in any script
        warnings.filterwarnings("ignore", "This process .* is multi-threaded")  # BLAS's threads, which are idle
        partial.mkdir()
        shown = (item for item in items if not isinstance(item, Chart) or item.panels)
        index = {"gpdlib_format": FORMAT, "items": list(_entries(shown, partial, processes))}
        (partial / INDEX).write_text(
            json.dumps(index | {"provenance": history.as_text()}, indent=1, ensure_ascii=False), "utf-8"
        )


def _entries(items: Iterator[Item], folder: Path, processes: int) -> Iterator[dict[str, Any]]:
    if processes == 1 or sys.platform != "linux":  # elsewhere it is not safe to fork
        yield from (_entry(item, folder) for item in items)
        return
    while batch := list(islice(items, _AT_ONCE)):
        _pending[:] = batch
        with ProcessPoolExecutor(
            min(processes, len(batch)), multiprocessing.get_context("fork"), _end_with_parent
        ) as pool:
            yield from pool.map(_pending_entry, range(len(batch)), [folder] * len(batch))


def _end_with_parent() -> None:
    """If the job is killed, the processes of its pool would wait for ever."""

    def wait() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=wait, daemon=True).start()


def _pending_entry(i: int, folder: Path) -> dict[str, Any]:
    return _entry(_pending[i], folder)


def _entry(item: Item, folder: Path) -> dict[str, Any]:
    return _save(item, folder) if isinstance(item, Chart) else asdict(item)


def _save(chart: Chart, folder: Path) -> dict[str, Any]:
    figure, axes = draw(chart)
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    image = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
    _with_palette(image).save(folder / f"{chart.name}.png", compress_level=6)
    FigureCanvasPdf(figure).print_pdf(folder / f"{chart.name}.pdf", metadata={"CreationDate": None})
    table = numbers_of(axes)
    ensemble = names.ensemble(chart.about.attrs)
    table.insert(0, "ensemble", f"{ensemble} (simulated)" if chart.about.attrs.get("simulated") else ensemble)
    table = table.astype(dict.fromkeys(["ensemble", "quantity", "series", "against"], "category"))  # checked once each
    write_csv(table, folder / f"{chart.name}.csv")
    described = {name: getattr(chart, name) for name in ("section", "title", "caption", "name")}
    return described | {"width": image.width, "height": image.height}


def _with_palette(image: Image.Image) -> Image.Image:
    """128 colours make the page a third of the size."""
    small = image.quantize(128, Image.Quantize.FASTOCTREE)
    small.putpalette([255 if level > 252 else level for level in small.getpalette() or []])  # white stays white
    return small
