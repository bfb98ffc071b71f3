"""A run on Slurm must end, or say what it waits for. The plugin alone does neither after a job that
preemption cancelled, one that `squeue` forgot between two polls, a query that failed, or a refused `sbatch`.

Only methods of Snakemake's interface for executors are wrapped.
"""

import os
import re
import subprocess
import sys
import threading
import time
from collections.abc import AsyncIterator, Callable
from typing import Any

from gpdlib.errors import some

REMIND_SECONDS = 600
FIRST_DELAY, LAST_DELAY = 10, 300  # seconds between tries of a refused sbatch
_PASSING = re.compile(
    r"MaxSubmit|GrpSubmit|temporarily|timed out|Unable to contact|try again|inactive or drain|Zero Bytes were",
    re.IGNORECASE,
)
_USUAL = ("None", "Priority", "Resources")  # the reasons for which a job is pending in any queue


def say(text: str) -> None:
    print(f"gpdlib: {text}", file=sys.stderr, flush=True)


def queue(name: str) -> dict[str, tuple[str, str]] | None:
    """The state of each of a run's jobs with its reason, or None if Slurm does not answer."""
    command = ["squeue", "--noheader", "--array", "--states=all", "--format=%i|%T|%r", f"--name={name}"]
    try:
        lines = subprocess.run(command, capture_output=True, text=True, timeout=60, check=True).stdout.splitlines()
    except (OSError, subprocess.SubprocessError):
        return None
    return {job: (state, reason) for job, state, reason in (line.split("|", 2) for line in lines if "|" in line)}


class Watch:
    """Looks after the jobs that the plugin goes on waiting for."""

    def __init__(self) -> None:
        self.before: dict[str, str] = {}  # their states at the last poll
        self.said: dict[str, float] = {}
        self.since = time.monotonic()

    def remind(self, text: str, kind: str = "") -> None:
        if time.monotonic() - self.said.get(kind or text, -REMIND_SECONDS) >= REMIND_SECONDS:
            self.said[kind or text] = time.monotonic()
            say(text)

    def still_active(self, executor: Any, jobs: list[Any]) -> list[Any]:
        if not jobs:
            return jobs
        if (states := queue(executor.run_uuid)) is None:
            self.remind("waiting for Slurm: squeue does not answer")
            return jobs
        now = {info.external_jobid: states.get(info.external_jobid, ("FORGOTTEN", "")) for info in jobs}
        active = []
        for info in jobs:
            state = now[info.external_jobid][0]
            # Twice in a row, since a job that is requeued passes through these.
            if state not in ("FORGOTTEN", "PREEMPTED") or state != self.before.get(info.external_jobid):
                active.append(info)
            elif state == "FORGOTTEN" and _is_done(info.job):
                executor.report_job_success(info)
            else:
                what = "was preempted, and not requeued" if state == "PREEMPTED" else "left the queue without a result"
                executor.report_job_error(info, msg=f"The Slurm job {info.external_jobid} {what}. ")
        if now.keys() != self.before.keys():
            self.since = time.monotonic()
        self.before = {job: state for job, (state, _) in now.items()}
        self._say_why(now)
        return active

    def _say_why(self, now: dict[str, tuple[str, str]]) -> None:
        for state, reason in sorted(set(now.values())):
            if (state == "PENDING" and reason not in _USUAL) or time.monotonic() - self.since > REMIND_SECONDS:
                jobs = some(job for job, own in now.items() if own == (state, reason))
                why = state.lower() + f" for {reason}" * (reason != "None")
                self.remind(f"waiting for the Slurm job(s) {jobs}: {why}", why)


def _is_done(job: Any) -> bool:
    """gpdlib's outputs are whole or absent. Of a user's rule that is not known, so it runs again."""
    return hasattr(getattr(job, "params", None), "job") and all(map(os.path.exists, job.output))


def supervise(refuse: Callable[[str], None]) -> None:
    """`refuse` ends the retries with a message."""
    if not (plugin := sys.modules.get("snakemake_executor_plugin_slurm")):
        return
    executor, watch, delays = plugin.Executor, Watch(), dict[Any, float]()
    check, succeed, fail = executor.check_active_jobs, executor.report_job_success, executor.report_job_error
    ended: set[str] = set()

    async def check_active_jobs(self: Any, active_jobs: list[Any]) -> AsyncIterator[Any]:
        async for _ in check(self, active_jobs):
            pass  # when its query fails it yields no job at all, so go by those that it has reported
        for info in watch.still_active(self, [info for info in active_jobs if info.external_jobid not in ended]):
            yield info

    def report_job_success(self: Any, job_info: Any) -> None:
        ended.add(job_info.external_jobid)
        succeed(self, job_info)

    def report_job_error(self: Any, job_info: Any, msg: str | None = None, **rest: Any) -> None:
        refused = re.match(r"SLURM sbatch failed\. The error message was '(.*?)'\.\n", msg or "", re.DOTALL)
        why = " ".join(refused[1].split()) if refused else ""
        if refused and _PASSING.search(why):
            watch.remind(f"waiting to submit, which costs no retry. Slurm says: {why}")
            delay = delays[job_info.job] = min(2 * delays.get(job_info.job, FIRST_DELAY / 2), LAST_DELAY)
            again = threading.Timer(delay, self.run_job, [job_info.job])
            again.daemon = True
            again.start()
            return
        if refused:
            refuse(f"Slurm refuses the job: {why}. Check the account, partition and limits in slurm/config.yaml")
        ended.add(job_info.external_jobid)
        fail(self, job_info, msg=msg, **rest)

    for method in (check_active_jobs, report_job_success, report_job_error):
        setattr(executor, method.__name__, method)
