"""A rule's params. Snakemake reruns a job when one changes, and a dry run prints those that did."""

import json
from collections.abc import Callable
from functools import cache
from typing import Any

from gpdlib.pipeline.digests import code_digest
from gpdlib.pipeline.plan import Plan

LINES = 8  # Snakemake fixes the number of params before it knows the job


def tracked(plan: Plan, step: str) -> dict[str, Callable[..., str]]:
    """One short line for each part of the settings, so that the reason for a rerun names only what changed."""

    @cache
    def settings(wildcards: tuple[tuple[str, str], ...]) -> dict[str, Any]:
        return json.loads(plan.settings(step, dict(wildcards)))

    def line(number: int) -> Callable[[Any], str]:
        def text(wildcards: Any) -> str:
            parts = {"library code": code_digest(step)} | settings(tuple(wildcards.items()))
            lines = [f"{key}: {json.dumps(value)}".replace('"', "") for key, value in parts.items()]
            return "; ".join(lines[number::LINES])

        return text

    def job(wildcards: Any, input: Any) -> str:  # a param that takes `input` is not tracked
        return json.dumps([step, code_digest(step), settings(tuple(wildcards.items()))])

    return {"job": job} | {f"line{number}": line(number) for number in range(LINES)}
