"""The beginning and the end of a Snakemake run."""

import atexit
import os
import pickle
import sys
import time
from pathlib import Path
from typing import Any

from gpdlib.core.config import load_config
from gpdlib.core.errors import InputError
from gpdlib.core.files import PARTIAL, atomically, remove
from gpdlib.pipeline.plan import Plan
from gpdlib.pipeline.provenance import PLAN

STATE = Path(".snakemake/gpdlib")
KEEP_SECONDS = 60 * 86400  # longer than any queue


def start(workflow: Any) -> Plan:
    """The main process surveys the files. Cluster jobs parse the Snakefile again, and take its plan as it was."""
    os.environ.setdefault("HDF5_USE_FILE_LOCKING", "FALSE")
    if not workflow.is_main_process:
        return pickle.loads(Path(os.environ[PLAN]).read_bytes())
    from gpdlib.pipeline.survey import survey  # slow to import, and cluster jobs do not need it

    try:
        plan = survey(load_config(*workflow.overwrite_configfiles, overrides=workflow.config_settings.config), STATE)
    except InputError as error:
        print(f"gpdlib: error: {error}", file=sys.stderr, flush=True)
        os._exit(1)  # Snakemake would wrap any exception in a traceback. Nothing is locked or running yet.
    if not any(Path(".snakemake/metadata").glob("*")) and any(Path("results").glob("*.nc")):
        # Results that came without Snakemake's memory of their params would pass as up to date.
        from gpdlib.pipeline.staleness import outdated_steps

        workflow.dag_settings.forcerun = {*workflow.dag_settings.forcerun, *outdated_steps(plan)}
    for old in STATE.glob("*"):
        if old.stat().st_mtime < time.time() - KEEP_SECONDS:
            remove(old)
    path = STATE / f"plan-{os.getpid()}-{time.time_ns()}.pickle"
    with atomically(path) as partial:
        partial.write_bytes(pickle.dumps(plan))
    os.environ[PLAN] = str(path.resolve())
    atexit.register(_finish, workflow, plan, path.resolve(), Path.cwd())
    return plan


class _Retries(int):
    """A number of retries that drops to none once a job has refused its input: more memory would not help.

    Snakemake has no setting for this. It asks `retries > attempts - 1` after each failure.
    """

    def __gt__(self, other: int) -> bool:
        return int(self) > other and not Path(os.environ[PLAN]).with_suffix(".refused").exists()


def before_jobs(workflow: Any) -> None:
    """Runs once the folder is locked, so any partial file is a dead job's."""
    for folder in ("results", "work"):
        for partial in list(Path(folder).rglob(PARTIAL)):
            remove(partial)
    for rule in workflow.rules:
        rule.restart_times = _Retries(rule.restart_times)


def _finish(workflow: Any, plan: Plan, path: Path, folder: Path) -> None:
    """At exit, since Snakemake's hooks do not run when there was nothing to do."""
    from gpdlib.pipeline.summary import closing_lines

    os.chdir(folder)
    refusals = [file.read_text("utf-8") for file in sorted(path.with_suffix(".refused").glob("*"))]
    if workflow.executor_plugin is not None:
        lines = closing_lines(plan, workflow.dryrun) + [f"error: {refusal}" for refusal in refusals]
        print("".join(f"gpdlib: {line}\n" for line in lines), end="", file=sys.stderr)
    remove(path.with_suffix(".refused"))
    remove(path)
