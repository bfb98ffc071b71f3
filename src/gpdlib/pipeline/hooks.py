"""The two places where gpdlib reaches into Snakemake, which has no setting for either. The slow tests cover both."""

from pathlib import Path
from typing import Any

from snakemake.io import IOFile

from gpdlib.pipeline.plan import Plan
from gpdlib.pipeline.staleness import is_outdated, outputs


def stop_retries_on(workflow: Any, refusals: Path) -> None:
    """No retry once a job has refused its input: more memory would not help."""

    class Retries(int):
        def __gt__(self, other: int) -> bool:  # Snakemake asks `retries > attempts - 1` after each failure
            return int(self) > other and not refusals.exists()

    for rule in workflow.rules:
        rule.restart_times = Retries(rule.restart_times)


def rerun_unrecorded(workflow: Any, plan: Plan) -> None:
    """Snakemake takes a file that it has no record of as up to date, as in a folder copied without `.snakemake`."""
    prepare = workflow._prepare_dag

    def prepare_and_force(*arguments: Any, **options: Any) -> None:
        prepare(*arguments, **options)
        unrecorded = [path for path in map(str, outputs()) if workflow.persistence.metadata(IOFile(path)) is None]
        workflow.dag.forcefiles.update(path for path in unrecorded if is_outdated(plan, path))

    workflow._prepare_dag = prepare_and_force
