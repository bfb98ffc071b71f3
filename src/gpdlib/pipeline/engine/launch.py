"""The beginning and the end of a Snakemake run."""

import atexit
import os
import pickle
import sys
import time
from contextlib import chdir
from pathlib import Path
from typing import Any

from gpdlib.config.loading import load_config
from gpdlib.errors import InputError
from gpdlib.pipeline.engine import compatibility, workers
from gpdlib.pipeline.engine.state import CHANGED, PLAN, STATE, frozen_plan, refusals
from gpdlib.pipeline.ingestion import kept
from gpdlib.pipeline.plan import Place, Plan
from gpdlib.storage.files import PARTIAL, atomically, remove

KEEP_SECONDS = 60 * 86400  # longer than any queue


def start(workflow: Any) -> Place:
    """The main process surveys the files. Cluster jobs parse the Snakefile again, and take its plan as it was."""
    os.environ.setdefault("HDF5_USE_FILE_LOCKING", "FALSE")
    os.environ.pop(workers.SOCKET, None)  # a cluster job must use its own allocation
    try:
        compatibility.check(workflow)
        compatibility.avoid_spaces()
        if not workflow.is_main_process:
            return frozen_plan()
        from gpdlib.pipeline.survey import survey  # slow to import, and cluster jobs do not need it

        run = survey(load_config(*workflow.overwrite_configfiles, overrides=workflow.config_settings.config), STATE)
    except InputError as error:
        print(f"gpdlib: error: {error}", file=sys.stderr, flush=True)
        os._exit(1)  # Snakemake would wrap any exception in a traceback. Nothing is locked or running yet.
    for old in STATE.glob("*"):
        if old.stat().st_mtime < time.time() - KEEP_SECONDS:
            remove(old)
    path = STATE / f"plan-{os.getpid()}-{time.time_ns()}.pickle"
    with atomically(path) as partial:
        partial.write_bytes(pickle.dumps(run))
    CHANGED.write_text(path.name)  # newer than every output, and with a content that Snakemake has not seen
    os.environ[PLAN] = str(path.resolve())
    atexit.register(_finish, workflow, run, path.resolve(), Path.cwd())
    if getattr(workflow.execution_settings, "no_hooks", False) and not workflow.output_settings.dryrun:
        _protect(run)
    return run


def before_jobs(workflow: Any, run: Place) -> None:
    """Runs once the folder is locked, so any partial file is a dead job's."""
    workers.start()
    for home in {place.home for place in run.places()}:
        for partial in [path for name in ("results", "work") for path in Path(home, name).rglob(PARTIAL)]:
            remove(partial)
    _protect(run)
    compatibility.stop_retries_on(workflow, refusals(os.environ[PLAN]))


def _protect(run: Place) -> None:
    for plan in [place for place in run.places() if isinstance(place, Plan)]:
        for own in plan.sets.values():
            kept.protect(plan.outside(own.folder))


def release(run: Place) -> None:
    """Runs when the jobs have ended, well or badly, while the folder is still locked."""
    for plan in [place for place in run.places() if isinstance(place, Plan)]:
        with chdir(plan.home or "."):
            for name, own in plan.sets.items():
                kept.release(own.folder, plan.batches([name]), own.labels, forget=plan.config.purged == "drop")


def _finish(workflow: Any, run: Place, path: Path, folder: Path) -> None:
    """At exit, since Snakemake's hooks do not run when there was nothing to do."""
    from gpdlib.pipeline.summary import closing_lines

    os.chdir(folder)
    errors = [f"error: {file.read_text('utf-8')}" for file in sorted(refusals(path).glob("*"))]
    if workflow.executor_plugin is not None:
        lines = closing_lines(run, workflow.dryrun) + errors
        print("".join(f"gpdlib: {line}\n" for line in lines), end="", file=sys.stderr)
    remove(refusals(path))
    remove(path)
