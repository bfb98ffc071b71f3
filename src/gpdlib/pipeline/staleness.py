"""Which files in results/ are not what a run would write now."""

import json
from pathlib import Path

from gpdlib.core.errors import InputError
from gpdlib.pipeline.digests import code_digest
from gpdlib.pipeline.plan import Plan
from gpdlib.pipeline.provenance import History

_IN_WORDS = {"files": "raw files", "bins": "configurations", "batches": "configurations", "attrs": "ensemble"}


def stale_files(plan: Plan) -> dict[str, str]:
    """Each stale result with the reason, from the history that it carries."""
    targets, verdicts, stale = plan.targets(), dict[str, str | None](), {}
    present = [
        *Path("results").glob("*.nc"),
        *Path("results").glob("report.html"),
        *Path("results/figures").glob("[!.]*/"),
    ]
    for path in sorted(present):
        try:
            history = History.of(path)
        except InputError:
            if str(path) in targets:
                stale[str(path)] = "it is damaged, or gpdlib did not write it"
            continue
        if str(path) not in targets:
            stale[str(path)] = "this analysis no longer makes it"
            continue
        for key, record in history.records.items():
            if key not in verdicts:
                verdicts[key] = _change(plan, record)
            if verdicts[key]:
                stale[str(path)] = str(verdicts[key])
                break
    return stale


def _change(plan: Plan, record: dict) -> str | None:
    step = record["step"]
    try:
        now, code = json.loads(plan.settings(step, record["wildcards"])), code_digest(step)
    except (KeyError, OSError):
        return f"it rests on {record['output']}, which is no longer part of the analysis"
    if changed := [
        _IN_WORDS.get(key, key) for key in now | record["settings"] if now.get(key) != record["settings"].get(key)
    ]:
        return f"{step} has other {' and '.join(dict.fromkeys(changed))} now"
    return f"the code of {step} has changed" if code != record["code"] else None
