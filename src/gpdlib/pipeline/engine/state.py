"""What the main process and its jobs pass each other, through files."""

import os
import pickle
from functools import cache
from pathlib import Path
from typing import Any

from gpdlib.pipeline.digests import digest

STATE = Path(".snakemake/gpdlib")
CHANGED = STATE / "settings-or-data-changed"  # an input of every job, which counts only for those that are outdated
PLAN = "GPDLIB_PLAN"  # the environment variable that holds the path of a run's frozen plan


@cache
def frozen_plan() -> Any:
    return pickle.loads(Path(os.environ[PLAN]).read_bytes())


def frozen_place(name: str) -> Any:
    return next(place for place in frozen_plan().places() if place.name == name)


def refusals(plan: str | Path) -> Path:
    """The folder where a run's jobs leave word of bad input."""
    return Path(plan).with_suffix(".refused")


def refuse(message: str) -> None:
    """Leave word for the main process, which then starts no retry, and prints it at its end."""
    folder = refusals(os.environ[PLAN])
    folder.mkdir(exist_ok=True)
    (folder / digest(message)).write_text(message, "utf-8", "backslashreplace")
