"""What a dry run says at its end: what would run and why, in the user's terms, and what that should cost."""

import os
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

from gpdlib.errors import some
from gpdlib.pipeline.changes import OF_CONFIGURATIONS
from gpdlib.pipeline.ingestion.kept import latest_copies
from gpdlib.pipeline.plan import Place, Plan
from gpdlib.pipeline.staleness import Outdated
from gpdlib.pipeline.steps.registry import STEPS
from gpdlib.pipeline.steps.step import Step
from gpdlib.statistics.configurations import position, streams


class Planned(NamedTuple):
    job: Step
    is_made: bool  # whether its outputs exist
    log: str


def _planned(run: Place, jobs: Sequence[Mapping[str, Any]]) -> Iterator[Planned]:
    """gpdlib's own among the jobs that Snakemake lists, in the order of the steps."""
    for place, (name, step) in product(run.places(), STEPS.items()):
        rules = [f"{place.name}_{rule}".lstrip("_") for rule in (name, f"vary_{name}")]
        for job in [job for job in jobs if job["rule_name"] in rules]:
            yield Planned(step(place, job["wildcards"]), all(map(os.path.exists, job["output"])), job["log"][0])


def explanation(run: Place, jobs: Sequence[Mapping[str, Any]]) -> list[str]:
    if not (planned := list(_planned(run, jobs))):
        return []
    places = {one.job.plan.name: one.job.plan for one in planned}
    lines, explained = [], 0
    for name, place in places.items():
        judge, causes = Outdated(place), dict[str, Counter[str]]()
        own = [one for one in planned if one.job.plan.name == name]
        changed = list(_configurations(place)) if isinstance(place, Plan) else []
        for job, is_made, _ in own:
            reasons = judge.of(job) if is_made else ["not made yet"]
            if changed and (job.name == "ingest" or set(reasons) & set(OF_CONFIGURATIONS)):
                reasons = [*changed, *(why for why in reasons if why not in (*OF_CONFIGURATIONS, "not made yet"))]
            explained += bool(reasons)
            for reason in reasons:
                causes.setdefault(reason, Counter())[job.name] += 1
        for reason, steps in causes.items():
            which = some((step + f" ({count})" * (count > 1) for step, count in steps.items()), 4)
            lines.append(f"{place.prefix}{reason}: {which}")
    if following := len(planned) - explained:
        lines.append(
            f"{following} job(s) follow from those"
            if lines
            else f"{following} job(s) are forced, or follow a newer file"
        )
    return [*lines, _cost(planned)]


def _configurations(plan: Plan) -> Iterator[str]:
    for name, own in plan.sets.items():
        copies = latest_copies(plan.outside(own.folder), with_kept=False)
        before = {key: stored.stamps[label] for key, (label, stored) in copies.items()}
        now = own.stamps(own.labels)
        kinds = {
            "new": [label for label in now if position(label) not in before],
            "replaced": [label for label in now if before.get(position(label), now[label]) != now[label]],
            "dropped": [copies[key][0] for key in before.keys() - set(map(position, now))],
        }
        for kind, labels in kinds.items():
            for stream, chain in streams(labels).items():
                where = f" in stream {stream}" * bool(stream) + f" of {name}" * (len(plan.sets) > 1)
                yield f"{len(chain)} {kind} configuration{'s' * (len(chain) > 1)}{where} ({some(chain, 3)})"


def _cost(planned: Sequence[Planned]) -> str:
    seconds = sum(map(_seconds, planned))
    time = (
        f"{seconds:.0f} s"
        if seconds < 120
        else f"{seconds / 60:.0f} min"
        if seconds < 7200
        else f"{seconds / 3600:.0f} h"
    )
    memory = max(one.job.memory_mb() for one in planned) / 1e3
    return f"{len(planned)} job(s) should take about {time} of one core, and the largest asks for {memory:.1f} GB"


def _seconds(one: Planned) -> float:
    """What it took last time, or else a guess from the size of its input."""
    with suppress(OSError, IndexError):
        return 0.3 + float(re.findall(r"done in ([\d.]+) s", Path(one.log).read_text("utf-8"))[-1])
    return 0.5 + one.job.size().passing / 15
