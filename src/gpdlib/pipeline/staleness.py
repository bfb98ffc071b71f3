"""Which files in results/ are not what a run would write now."""

import json
from pathlib import Path

from gpdlib.errors import InputError
from gpdlib.pipeline.digests import code_digest
from gpdlib.pipeline.plan import Plan
from gpdlib.storage.provenance import History

_IN_WORDS = {"files": "raw files", "bins": "configurations", "batches": "configurations", "attrs": "ensemble"}


def _results() -> list[Path]:
    results = Path("results")
    return sorted([*results.glob("[!.]*.nc"), *results.glob("report.html"), *results.glob("figures/[!.]*/")])


def outputs() -> list[Path]:
    return [*_results(), *Path("work").rglob("[!.]*.nc")]


def stale_files(plan: Plan) -> dict[str, str]:
    """Each stale result with the reason, from the history that it carries."""
    targets, verdicts, stale = plan.targets(), dict[str, str | None](), {}
    for path in map(str, _results()):
        try:
            records = History.of(path).records
        except InputError:
            if path in targets:
                stale[path] = "it is damaged, or gpdlib did not write it"
            continue
        verdicts |= {key: _change(plan, record) for key, record in records.items() if key not in verdicts}
        if path not in targets:
            stale[path] = "this analysis no longer makes it"
        elif reason := next(filter(None, map(verdicts.get, records)), None):
            stale[path] = reason
    return stale


def stale_lines(stale: dict[str, str]) -> list[str]:
    """One line for each reason."""
    return [
        f"stale: {', '.join(path for path, own in stale.items() if own == reason)}: {reason}"
        for reason in dict.fromkeys(stale.values())
    ]


def is_outdated(plan: Plan, path: str) -> bool:
    """Whether the last step behind a file has other settings, code or inputs now."""
    try:
        history = History.of(path)
        record = history.records[history.digest]
        inputs = {name: History.of(name).digest for name in record["inputs"] if Path(name).exists()}
    except InputError:
        return True
    return bool(_change(plan, record)) or not inputs.items() <= record["inputs"].items()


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
