"""Which files in results/ are not what a run would write now."""

import json
from pathlib import Path

from gpdlib.core.errors import InputError
from gpdlib.pipeline.digests import code_digest
from gpdlib.pipeline.plan import Plan
from gpdlib.pipeline.provenance import History

_GONE = "which is no longer part of the analysis"
_IN_WORDS = {"files": "raw files", "bins": "configurations", "batches": "configurations", "attrs": "ensemble"}


def stale_files(plan: Plan) -> dict[str, str]:
    """Each stale result with the reason, from the history that it carries."""
    return _compare(plan)[0]


def stale_lines(stale: dict[str, str]) -> list[str]:
    """One line for each reason."""
    return [
        f"stale: {', '.join(path for path, own in stale.items() if own == reason)}: {reason}"
        for reason in dict.fromkeys(stale.values())
    ]


def outdated_steps(plan: Plan) -> set[str]:
    """The outputs behind today's results whose own settings, raw files or code have changed."""
    return _compare(plan)[1]


def _compare(plan: Plan) -> tuple[dict[str, str], set[str]]:
    targets, verdicts, stale, outdated = plan.targets(), dict[str, str | None](), dict[str, str](), set()
    results = Path("results")
    for path in sorted([*results.glob("[!.]*.nc"), *results.glob("report.html"), *results.glob("figures/[!.]*/")]):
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
            if verdict := verdicts[key]:
                stale.setdefault(str(path), verdict)
                outdated |= set() if verdict.endswith(_GONE) else {record["output"]}
    return stale, outdated


def _change(plan: Plan, record: dict) -> str | None:
    step = record["step"]
    try:
        now, code = json.loads(plan.settings(step, record["wildcards"])), code_digest(step)
    except (KeyError, OSError):
        return f"it rests on {record['output']}, {_GONE}"
    if changed := [
        _IN_WORDS.get(key, key) for key in now | record["settings"] if now.get(key) != record["settings"].get(key)
    ]:
        return f"{step} has other {' and '.join(dict.fromkeys(changed))} now"
    return f"the code of {step} has changed" if code != record["code"] else None
