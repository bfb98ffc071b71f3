"""A folder of figures: each as PDF, PNG and CSV, and an index from which the page is put together."""

import json
import warnings
from collections.abc import Iterable
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.backends.backend_pdf import FigureCanvasPdf
from PIL import Image

from gpdlib.plot import numbers
from gpdlib.report.items import Chart, Item
from gpdlib.report.layout import draw, house_style
from gpdlib.storage.files import FORMAT, atomically
from gpdlib.storage.provenance import INDEX, History
from gpdlib.storage.spreadsheet import write_csv


def save_figures(items: Iterable[Item], folder: str | Path, history: History) -> None:
    with atomically(folder) as partial, house_style(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")  # an ensemble's name may be in any script
        partial.mkdir()
        entries = []
        for item in items:
            if not isinstance(item, Chart):
                entries.append(asdict(item))
            elif item.panels:
                entries.append(_save(item, partial))
        index = {"gpdlib_format": FORMAT, "items": entries, "provenance": history.as_text()}
        (partial / INDEX).write_text(json.dumps(index, indent=1, ensure_ascii=False), "utf-8")


def _save(chart: Chart, folder: Path) -> dict[str, Any]:
    figure, axes = draw(chart)
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    image = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
    _with_palette(image).save(folder / f"{chart.name}.png", compress_level=3)
    FigureCanvasPdf(figure).print_pdf(folder / f"{chart.name}.pdf", metadata={"CreationDate": None})
    table = pd.concat(map(numbers, axes), ignore_index=True)
    ensemble = chart.about.attrs["ensemble"]
    table.insert(0, "ensemble", f"{ensemble} (simulated)" if chart.about.attrs["simulated"] else ensemble)
    write_csv(table, folder / f"{chart.name}.csv")
    described = {name: getattr(chart, name) for name in ("section", "title", "caption", "name")}
    return described | {"width": image.width, "height": image.height}


def _with_palette(image: Image.Image) -> Image.Image:
    """256 colours make the page a third of the size."""
    small = image.quantize(256, Image.Quantize.FASTOCTREE)
    small.putpalette([255 if level > 252 else level for level in small.getpalette() or []])  # white stays white
    return small
