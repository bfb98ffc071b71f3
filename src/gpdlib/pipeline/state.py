"""What the main process and its jobs pass each other, through files."""

import os
import pickle
from pathlib import Path
from typing import Any

STATE = Path(".snakemake/gpdlib")
PLAN = "GPDLIB_PLAN"  # the environment variable that holds the path of a run's frozen plan


def frozen_plan() -> Any:
    return pickle.loads(Path(os.environ[PLAN]).read_bytes())


def refusals(plan: str | Path) -> Path:
    """The folder where a run's jobs leave word of bad input."""
    return Path(plan).with_suffix(".refused")
