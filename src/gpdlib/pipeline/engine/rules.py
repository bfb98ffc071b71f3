"""What the rules of one analysis take from its steps."""

import json
from collections.abc import Callable
from typing import Any

from snakemake.io import ancient, unpack

from gpdlib.pipeline.digests import code_digest
from gpdlib.pipeline.engine.state import CHANGED, frozen_place
from gpdlib.pipeline.staleness import Outdated
from gpdlib.pipeline.steps.registry import STEPS
from gpdlib.pipeline.steps.step import Step


class Rules:
    def __init__(self, workflow: Any, name: str) -> None:
        self.place = place = frozen_place(name)
        self.outdated = Outdated(place) if workflow.is_main_process else None  # which alone decides what reruns

    def _job(self, step: str, wildcards: Any) -> Step:
        return STEPS[step](self.place, dict(wildcards.items()))

    def reads(self, step: str) -> Any:
        def inputs(wildcards: Any) -> dict[str, Any]:
            job = self._job(step, wildcards)
            if reason := self.place.skipped.get(job.result):
                return {"nothing": f"(out of reach: {reason})"}  # Snakemake reports it as what is missing
            paths = {name: list(map(self.place.outside, own)) for name, own in job.inputs().items()}
            # Snakemake reruns a job for an input that is newer than its output, unless that is marked as ancient.
            return paths | {
                "changed": str(CHANGED) if self.outdated and job in self.outdated else ancient(str(CHANGED))
            }

        return unpack(inputs)

    def order(self, step: str) -> Callable[..., str]:
        """All that the job is told."""

        def text(wildcards: Any, input: Any) -> str:  # Snakemake does not track a param that takes `input`
            job, place = self._job(step, wildcards), self.place
            order = {"step": step, "code": code_digest(job.run), "settings": job.settings(), "input": job.inputs()}
            where = {"home": place.home, "place": place.name, "where": place.prefix}
            return json.dumps(order | where | {"wildcards": job.wildcards})

        return text

    def cost(self, step: str) -> dict[str, Callable[..., int]]:
        """Each retry asks for twice as much."""
        return {
            "mem_mb": lambda wildcards, attempt: int(self._job(step, wildcards).memory_mb()) * 2 ** (attempt - 1),
            "runtime": lambda wildcards, attempt: int(self._job(step, wildcards).minutes()) * 2 ** (attempt - 1),
        }
