"""What a run says at its end."""

from collections.abc import Collection
from contextlib import ExitStack
from pathlib import Path

from gpdlib.datasets.notes import findings_in, later_warnings, notes_in
from gpdlib.pipeline.ingestion.accounting import from_work_alone
from gpdlib.pipeline.plan import Place, Plan
from gpdlib.pipeline.staleness import stale_files, stale_lines
from gpdlib.storage.netcdf import open_result


def findings(path: str) -> list[tuple[str, str, str]]:
    with open_result(path) as data:
        return findings_in(data)


def closing_lines(run: Place, dry_run: bool) -> list[str]:
    stale = {} if dry_run else stale_files(run)
    return [place.prefix + line for place in run.places() for line in _about(place, dry_run, stale)] + stale_lines(
        stale
    )


def _about(plan: Place, dry_run: bool, stale: Collection[str]) -> list[str]:
    skipped: dict[str, list[str]] = {}
    for result, reason in plan.skipped.items():
        if not reason.startswith(("the analysis starts", "the config lists no")):  # the user chose these
            skipped.setdefault(reason, []).append(f"{result}.nc")
    lines = [f"no {', '.join(results)}: {reason}" for reason, results in skipped.items()]
    if isinstance(plan, Plan):
        lines += from_work_alone(plan)
    if isinstance(plan, Plan) and plan.attrs["simulated"]:
        lines.append("these data are simulated")
    if dry_run:
        return lines + [f"warning: {warning}" for warning in plan.warnings]
    if Path(checks := plan.outside(plan.path("checks"))).exists() and checks not in stale:
        found = findings(checks)
        counts = ", ".join(
            f"{sum(status == own for _, own, _ in found)} {status}" for status in ("ok", "warning", "not done")
        )
        lines += [f"checks: {counts}; `gpdlib check` lists them"]
        lines += [f"warning: {name}: {message}" for name, status, message in found if status == "warning"]
    else:
        lines += [f"warning: {warning}" for warning in plan.warnings]
    return lines + _warnings(plan, stale)


def _warnings(plan: Place, stale: Collection[str]) -> list[str]:
    """Those of the chain in full. The fits that follow from it have many, and the report shows them in their place."""
    paths = {
        name: path
        for name in plan.results
        if Path(path := plan.outside(plan.path(name))).exists() and path not in stale
    }
    with ExitStack() as stack:
        results = {name: stack.enter_context(open_result(path)) for name, path in paths.items()}
        lines = [f"warning: {text}" for text in later_warnings(results)]
        known = notes_in(results.get("amplitudes", results.get("renormalized")))
        doubtful = [
            f"{name}.nc"
            for name in ("form_factors", "moments", "t_dependence", "impact_parameter")
            if any(line.startswith("warning") and line not in known for line in notes_in(results.get(name)))
        ]
    return lines + [f"the notes of {', '.join(doubtful)} hold warnings; the report shows them"] * bool(doubtful)
