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
from gpdlib.pipeline.engine import compatibility, owners, slurm, terminal, workers
from gpdlib.pipeline.engine.state import CHANGED, PLAN, STATE, frozen_plan, refusals, refuse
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
        from gpdlib.pipeline.study import plan_run  # slow to import, and cluster jobs do not need it

        run = plan_run(load_config(*workflow.overwrite_configfiles, overrides=workflow.config_settings.config), STATE)
        if not workflow.output_settings.dryrun:
            _check_not_shared(run)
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
    atexit.register(_finish, workflow, run, path.resolve(), Path.cwd(), terminal.Events())
    terminal.show_progress(workflow.output_settings)
    if not workflow.output_settings.dryrun:
        # Not left to onstart, which a user's Snakefile may replace, and which --delete-all-output skips.
        for home in _homes(run):
            owners.claim(home)
        for plan, own in _sets(run):
            kept.protect(plan.outside(own.folder), may_copy=bool(own.kept))
    return run


def _homes(run: Place) -> set[str]:
    return {place.home for place in run.places()}


def _sets(run: Place) -> list[tuple[Plan, Any]]:
    return [(place, own) for place in run.places() if isinstance(place, Plan) for own in place.sets.values()]


def _check_not_shared(run: Place) -> None:
    """A study and a run inside one of its ensembles have different locks."""
    for home in _homes(run):
        for owner in owners.others(home):
            if owner.is_alive and owner.folder != os.getcwd() and owner.path(owner.folder).exists():
                raise InputError(f"{home or 'this folder'} is in use by the run in {owner.folder} ({owner})")


def before_jobs(workflow: Any, run: Place) -> None:
    """Runs once the folder is locked, so any partial file is a dead job's."""
    workers.start()
    for home in _homes(run):
        for partial in [path for name in ("results", "work") for path in Path(home, name).rglob(PARTIAL)]:
            remove(partial)
    for plan, own in _sets(run):
        kept.protect(plan.outside(own.folder), may_copy=True)
    compatibility.stop_retries_on(workflow, refusals(os.environ[PLAN]))
    slurm.supervise(refuse)


def _finish(workflow: Any, run: Place, path: Path, folder: Path, events: terminal.Events) -> None:
    """At exit, since Snakemake's hooks do not run when there was nothing to do."""
    from gpdlib.pipeline.explanation import explanation
    from gpdlib.pipeline.summary import closing_lines

    os.chdir(folder)
    lines = [f"error: {file.read_text('utf-8')}" for file in sorted(refusals(path).glob("*"))]
    if events.locked:
        lines = [owners.about_the_lock()]
    elif workflow.executor_plugin is not None:
        lines = closing_lines(run, workflow.dryrun) + lines
        lines += explanation(run, events.jobs) if workflow.dryrun and not events.failed else []
    print("".join(f"gpdlib: {line}\n" for line in lines), end="", file=sys.stderr)
    remove(refusals(path))
    remove(path)
    if not workflow.output_settings.dryrun:
        _release(run, unlocked=not events.locked and not any(Path(".snakemake/locks").glob("*")))


def _release(run: Place, unlocked: bool) -> None:
    for home in _homes(run):
        remove(owners.Owner.this().path(home))
        for owner in owners.others(home):
            if unlocked and not owner.is_alive and (owner.is_alive is False or owner.folder == os.getcwd()):
                remove(owner.path(home))
    for plan, own in _sets(run):
        if unlocked and not owners.others(plan.home):
            with chdir(plan.home or "."):
                kept.release(own.folder, list(map(own.path, own.batches)), own.labels, plan.config.purged == "drop")
