"""Where gpdlib depends on how Snakemake works inside. pyproject.toml bounds its version, and slow tests cover this."""

import re
import shlex
import sys
from pathlib import Path
from typing import Any

import snakemake

from gpdlib.errors import InputError
from gpdlib.pipeline.digests import digest
from gpdlib.pipeline.engine.state import STATE
from gpdlib.storage.files import atomically

_USED = ("is_main_process", "overwrite_configfiles", "config_settings", "output_settings", "rules")


def check(workflow: Any) -> None:
    from snakemake.rules import Rule

    missing = [name for name in _USED if not hasattr(workflow, name)]
    missing += [name for name in ("executor_plugin", "dryrun") if not hasattr(type(workflow), name)]
    if missing := missing + ["restart_times"] * (not hasattr(Rule, "restart_times")):
        raise InputError(
            f"Snakemake {snakemake.__version__} lacks {', '.join(missing)}, which gpdlib uses: "
            "pip install 'snakemake==9.27.*'"
        )


def avoid_spaces() -> None:
    """Snakemake puts Python's path into shell commands without quotes, so give it a plain one that leads there."""
    if re.fullmatch(r"[\w./+@:=-]*", sys.executable):
        return
    path = STATE / f"python-{digest(sys.executable)}"
    with atomically(path) as partial:
        partial.write_text(f'#!/bin/sh\nexec {shlex.quote(sys.executable)} "$@"\n')
        partial.chmod(0o755)
    sys.executable = str(path)


def stop_retries_on(workflow: Any, refusals: Path) -> None:
    """No retry once a job has refused its input: more memory would not help."""

    class Retries(int):
        def __gt__(self, other: int) -> bool:  # Snakemake asks `retries > attempts - 1` after each failure
            return int(self) > other and not refusals.exists()

    for rule in workflow.rules:
        rule.restart_times = Retries(rule.restart_times)
