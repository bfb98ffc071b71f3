"""What a run says at its end."""

from pathlib import Path

from gpdlib.core.store import open_result
from gpdlib.pipeline.plan import Plan
from gpdlib.pipeline.staleness import stale_files, stale_lines

CHECKS = "results/checks.nc"


def findings(path: str | Path = CHECKS) -> list[tuple[str, str, str]]:
    with open_result(path) as data:
        return list(zip(*(data[name].values.tolist() for name in ("check", "status", "message")), strict=True))


def closing_lines(plan: Plan, dry_run: bool) -> list[str]:
    skipped: dict[str, list[str]] = {}
    for result, reason in plan.skipped.items():
        if not reason.startswith(("the analysis starts", "the config lists no")):  # the user chose these
            skipped.setdefault(reason, []).append(f"{result}.nc")
    lines = [f"no {', '.join(results)}: {reason}" for reason, results in skipped.items()]
    if plan.attrs["simulated"]:
        lines.append("these data are simulated")
    if dry_run:
        return lines + [f"warning: {warning}" for warning in plan.warnings]
    stale = stale_files(plan)
    if Path(CHECKS).exists() and CHECKS not in stale:
        found = findings()
        counts = ", ".join(
            f"{sum(status == own for _, own, _ in found)} {status}" for status in ("ok", "warning", "not done")
        )
        lines += [f"checks: {counts}; `gpdlib check` lists them"]
        lines += [f"warning: {name}: {message}" for name, status, message in found if status == "warning"]
    else:
        lines += [f"warning: {warning}" for warning in plan.warnings]
    for path in [plan.path(result) for result in ("reconstructed", "gpds") if result in plan.results][-1:]:
        if Path(path).exists() and path not in stale:
            with open_result(path) as data, open_result(plan.path("renormalized")) as before:
                new = _lines(data["note"].values.tolist()) - _lines(before["note"].values.tolist())
            lines += sorted(line for line in new if line.startswith("warning"))
    return lines + stale_lines(stale)


def _lines(notes: list[str]) -> set[str]:
    return {line for note in notes for line in note.splitlines()}
