"""What the main process and its jobs pass each other, through files."""

import os
import pickle
from functools import cache
from pathlib import Path
from typing import Any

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
