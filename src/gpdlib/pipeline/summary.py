"""What a run says at its end."""

from collections.abc import Collection
from contextlib import ExitStack
from pathlib import Path

from gpdlib.datasets.notes import findings_in, later_warnings
from gpdlib.pipeline.ingestion.accounting import from_work_alone
from gpdlib.pipeline.plan import REPORT, Place, Plan
from gpdlib.pipeline.staleness import stale_files, stale_lines
from gpdlib.storage.netcdf import open_result


def findings(path: str) -> list[tuple[str, str, str]]:
    with open_result(path) as data:
        return findings_in(data)


def closing_lines(run: Place, dry_run: bool) -> list[str]:
    stale = {} if dry_run else stale_files(run)
    lines = [place.prefix + line for place in run.places() for line in _about(place, dry_run, stale)]
    if not dry_run and Path(REPORT).exists() and REPORT not in stale:
        lines.append(f"the report is {Path(REPORT).resolve()}")
    return lines + stale_lines(stale)


def _about(plan: Place, dry_run: bool, stale: Collection[str]) -> list[str]:
    skipped: dict[str, list[str]] = {}
    for result, reason in plan.skipped.items():
        if not reason.startswith(("the analysis starts", "the config lists no")):  # the user chose these
            skipped.setdefault(reason, []).append(f"{result}.nc")
    lines = [f"no {', '.join(results)}: {reason}" for reason, results in skipped.items()]
    if type(plan) is Plan:
        lines = [_found(plan), *from_work_alone(plan), *lines]
    if type(plan) is Plan and not plan.part and plan.attrs["simulated"]:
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
    paths = {name: plan.outside(plan.path(name)) for name in plan.results}
    with ExitStack() as stack:
        fresh = {name: path for name, path in paths.items() if Path(path).exists() and path not in stale}
        results = {name: stack.enter_context(open_result(path)) for name, path in fresh.items()}
        return [f"warning: {text}" for text in later_warnings(results)]


def _found(plan: Plan) -> str:
    operator, classes = plan.operator, len(plan.classes)
    labels = {label for one in plan.classes.values() for label in one.configurations}
    source = f"{len(labels)} configurations in {len(plan.sets)} set(s)" if labels else "tables"
    return f"{plan.attrs['ensemble']}, {operator.name}, {plan.attrs['flavor']}: {classes} kinematics from {source}"
