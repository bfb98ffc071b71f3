"""Which files are not what a run would write now. Each carries the record of the step that wrote it."""

import json
from collections.abc import Mapping
from contextlib import suppress
from functools import cache, cached_property
from pathlib import Path
from typing import Any

from gpdlib.errors import InputError
from gpdlib.pipeline.changes import changes
from gpdlib.pipeline.digests import code_digest
from gpdlib.pipeline.ingestion.kept import KEPT
from gpdlib.pipeline.plan import Place
from gpdlib.pipeline.steps.registry import STEPS
from gpdlib.pipeline.steps.step import Step
from gpdlib.storage.provenance import History, last_step

DAMAGED = "it is damaged, or gpdlib did not write it"
ANEW = " was made anew"
Record = Mapping[str, Any]


class Outdated:
    """The jobs of one analysis whose outputs were made from other settings, code or inputs than today's."""

    def __init__(self, place: Place) -> None:
        self.place, self.record = place, cache(self._record)

    def _record(self, path: str) -> Record | None:
        with suppress(InputError):
            return last_step(self.place.outside(path))
        return None

    @cached_property
    def paths(self) -> list[str]:
        home = Path(self.place.home)
        results, work = (home / self.place.folder(kind) for kind in ("results", "work"))
        found = [*results.glob("[!.]*.nc"), *results.glob("report.html"), *results.glob("figures/[!.]*/")]
        found += [path for path in work.rglob("[!.]*.nc") if not path.is_relative_to(work / "further")]
        return sorted(str(path.relative_to(home)) for path in found if not path.name.endswith(KEPT))

    @cached_property
    def reasons(self) -> dict[str, list[str]]:
        """By path. What only follows from a change further up is not among them."""
        return {path: found for path in self.paths if (found := self.differences(self.record(path)))}

    @cached_property
    def jobs(self) -> dict[str, list[str]]:
        records = ((self.record(path), reasons) for path, reasons in self.reasons.items())
        return {_key(record["step"], record["wildcards"]): reasons for record, reasons in records if record}

    def of(self, job: Step) -> list[str]:
        """Why this job must run again. A result may also have been made by another step, or by none."""
        path = job.path(job.result) if job.result else ""
        return self.jobs.get(_key(job.name, job.wildcards)) or self.reasons.get(path, [])

    def __contains__(self, job: Step) -> bool:
        return bool(self.of(job))

    def differences(self, record: Record | None) -> list[str]:
        if record is None:
            return [DAMAGED]
        try:
            job = STEPS[record["step"]](self.place, record["wildcards"])
            if not job.applies() or job.result in self.place.skipped:
                raise KeyError(job.name)
            settings, inputs = json.loads(json.dumps(job.settings())), job.inputs()
        except KeyError:
            return [f"it rests on a job of {record['step']} that is no longer part of the analysis"]
        found = changes(record["settings"], settings)
        if record["code"] != code_digest(job.run):
            found = found or ["gpdlib's code has changed"]
        paths = [path for own in inputs.values() for path in own]
        if not found and set(paths) != set(record["inputs"]):
            found = ["it has other inputs now"]
        # An input that is gone stays good until something needs it.
        made = {path: own["digest"] for path in paths if not found and (own := self.record(path))}
        return found or [path + ANEW for path, own in made.items() if own != record["inputs"][path]][:1]


def _key(step: str, wildcards: Mapping[str, str]) -> str:
    return json.dumps([step, wildcards], sort_keys=True)


def stale_files(run: Place) -> dict[str, str]:
    """Each stale result of a run with the reason, by the path that Snakemake knows it under."""
    judges = [Outdated(place) for place in run.places()]
    owners = {judge.place.outside(path): (judge, path) for judge in judges for path in judge.paths}

    @cache
    def reason(outside: str) -> str:
        if outside not in owners:
            return ""
        judge, path = owners[outside]
        record = judge.record(path)
        inputs = map(judge.place.outside, record["inputs"] if record else [])
        own = judge.reasons.get(path, [])
        if own and own[0].endswith(ANEW):
            own = _changed_between(outside, judge.place.outside(own[0].removesuffix(ANEW))) or own
        return "; ".join(own) or next(filter(None, map(reason, inputs)), "")

    stale = {}
    for judge in judges:
        targets = judge.place.targets()
        for path in [path for path in judge.paths if path.startswith("results")]:
            if path in targets:
                stale[judge.place.outside(path)] = reason(judge.place.outside(path))
            elif judge.record(path):
                stale[judge.place.outside(path)] = "this analysis no longer makes it"
    return {path: why for path, why in stale.items() if why}


def _changed_between(stale: str, renewed: str) -> list[str]:
    """After a partial run, only the histories still say which change renewed an input."""
    found: list[str] = []
    with suppress(InputError):
        before: dict[str, list[Record]] = {}
        for record in History.of(stale).records.values():
            before.setdefault(_key(record["step"], record["wildcards"]), []).append(record)
        for record in History.of(renewed).records.values():
            # Several ensembles or operators have jobs of one name, which cannot be paired.
            old = before.get(_key(record["step"], record["wildcards"]), [])
            if old and all(one["settings"] == old[0]["settings"] for one in old):
                found += changes(old[0]["settings"], record["settings"])
    return list(dict.fromkeys(found))


def stale_lines(stale: dict[str, str]) -> list[str]:
    """One line for each reason."""
    return [
        f"stale: {', '.join(path for path, own in stale.items() if own == reason)}: {reason}"
        for reason in dict.fromkeys(stale.values())
    ]
