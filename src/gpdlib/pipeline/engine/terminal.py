"""Progress on the terminal, in place of Snakemake's block for each job. Its log on disk keeps everything."""

import logging
import sys
from collections import Counter
from typing import Any

from snakemake.logging import logger
from tqdm import tqdm


class Progress(logging.Filter):
    """Lets warnings and errors through. A terminal gets a bar, and a file a line for each rule that is done."""

    def __init__(self) -> None:
        super().__init__()
        self.rules: dict[int, str] = {}
        self.planned: dict[str, int] = {}
        self.done: Counter[str] = Counter()
        self.bar: Any = None

    def filter(self, record: logging.LogRecord) -> bool:
        match _event(record):
            case "run_info":
                self.planned = {rule: count for rule, count in vars(record)["stats"].items() if rule != "total"}
                total = sum(self.planned.values())
                print(f"gpdlib: {total} jobs to run", file=sys.stderr, flush=True)
                self.bar = tqdm(total=total, unit="job", disable=None, leave=False, bar_format=_BAR)
            case "job_info":
                self.rules[vars(record)["jobid"]] = vars(record)["rule_name"]
            case "job_finished" if self.bar is not None:
                self._finished(self.rules.get(vars(record)["job_id"], ""))
        return record.levelno >= logging.WARNING or str(record.msg).startswith(("Nothing to be", "Complete log"))

    def _finished(self, rule: str) -> None:
        self.done[rule] += 1
        self.bar.set_postfix_str(rule, refresh=False)
        self.bar.update()
        if self.bar.disable and self.done[rule] == self.planned.get(rule):
            count = f" ({self.done[rule]} jobs)" * (self.done[rule] > 1)
            print(f"[{self.done.total()}/{sum(self.planned.values())}] {rule}{count}", file=sys.stderr, flush=True)
        if self.done.total() == sum(self.planned.values()):
            self.bar.close()


_BAR = "{bar:30} {n_fmt}/{total_fmt} jobs, {elapsed}{postfix}"


class Events(logging.Filter):
    """Notes the jobs that Snakemake lists, whether it reported an error, and whether that was a locked folder."""

    def __init__(self) -> None:
        super().__init__()
        self.jobs: list[dict[str, Any]] = []
        self.failed = self.locked = False
        logger.addFilter(self)

    def filter(self, record: logging.LogRecord) -> bool:
        if record.levelno >= logging.ERROR:
            self.failed, self.locked = True, self.locked or "Directory cannot be locked" in str(record.msg)
        elif _event(record) == "job_info":
            self.jobs.append(vars(record))
        return True


def _event(record: logging.LogRecord) -> str:
    return str(getattr(record, "event", "")).rpartition(".")[2].lower()


def show_progress(output: Any) -> None:
    """Unless the user's flags say what to print."""
    if output.dryrun or output.quiet or output.verbose or output.printshellcmds or output.debug_dag:
        return
    for handler in logger.handlers:
        if handler.name == "DefaultStreamHandler":
            handler.addFilter(Progress())
