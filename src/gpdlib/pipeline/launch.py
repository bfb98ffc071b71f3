"""The beginning and the end of a Snakemake run."""

import atexit
import os
import pickle
import sys
import time
from pathlib import Path
from typing import Any

from gpdlib.config.loading import load_config
from gpdlib.errors import InputError
from gpdlib.pipeline import hooks
from gpdlib.pipeline.plan import Plan
from gpdlib.pipeline.state import PLAN, STATE, frozen_plan, refusals
from gpdlib.storage.files import PARTIAL, atomically, remove

KEEP_SECONDS = 60 * 86400  # longer than any queue


def start(workflow: Any) -> Plan:
    """The main process surveys the files. Cluster jobs parse the Snakefile again, and take its plan as it was."""
    os.environ.setdefault("HDF5_USE_FILE_LOCKING", "FALSE")
    if not workflow.is_main_process:
        return frozen_plan()
    from gpdlib.pipeline.survey import survey  # slow to import, and cluster jobs do not need it

    try:
        plan = survey(load_config(*workflow.overwrite_configfiles, overrides=workflow.config_settings.config), STATE)
    except InputError as error:
        print(f"gpdlib: error: {error}", file=sys.stderr, flush=True)
        os._exit(1)  # Snakemake would wrap any exception in a traceback. Nothing is locked or running yet.
    hooks.rerun_unrecorded(workflow, plan)
    for old in STATE.glob("*"):
        if old.stat().st_mtime < time.time() - KEEP_SECONDS:
            remove(old)
    path = STATE / f"plan-{os.getpid()}-{time.time_ns()}.pickle"
    with atomically(path) as partial:
        partial.write_bytes(pickle.dumps(plan))
    os.environ[PLAN] = str(path.resolve())
    atexit.register(_finish, workflow, plan, path.resolve(), Path.cwd())
    return plan


def before_jobs(workflow: Any) -> None:
    """Runs once the folder is locked, so any partial file is a dead job's."""
    for folder in ("results", "work"):
        for partial in list(Path(folder).rglob(PARTIAL)):
            remove(partial)
    hooks.stop_retries_on(workflow, refusals(os.environ[PLAN]))


def _finish(workflow: Any, plan: Plan, path: Path, folder: Path) -> None:
    """At exit, since Snakemake's hooks do not run when there was nothing to do."""
    from gpdlib.pipeline.summary import closing_lines

    os.chdir(folder)
    errors = [f"error: {file.read_text('utf-8')}" for file in sorted(refusals(path).glob("*"))]
    if workflow.executor_plugin is not None:
        lines = closing_lines(plan, workflow.dryrun) + errors
        print("".join(f"gpdlib: {line}\n" for line in lines), end="", file=sys.stderr)
    remove(refusals(path))
    remove(path)
