"""No configuration leaves an analysis unannounced."""

import os
from pathlib import Path

from gpdlib.errors import InputError, some
from gpdlib.pipeline.ingestion.kept import latest_copies
from gpdlib.pipeline.ingestion.purged import LET_GO, raw_files
from gpdlib.pipeline.plan import Plan
from gpdlib.statistics.configurations import identity, position
from gpdlib.storage.provenance import History


def from_work_alone(plan: Plan) -> list[str]:
    """What every run says. It is no warning of the plan's, since a purge must rerun nothing."""
    lines = []
    for name, own in plan.sets.items():
        if own.kept:
            what = f"{len(own.kept)} of {len(own.labels)} configurations come from {own.folder} alone"
            lines.append(f"{name}: {what}, since raw files are gone: {' '.join(own.kept)}")
        lines += [f"{name}: {remark}" for remark in own.remarks]
        if own.dropped:
            lines.append(f"{name}: dropped, since raw files are gone: {' '.join(own.dropped)}")
    return lines


def account_for_configurations(plan: Plan, replaces_results: bool) -> None:
    """Look for those that were analysed, have lost their raw files, and are in no set."""
    if plan.config.purged == "drop":
        return
    known = {identity(label) for own in plan.sets.values() for label in (*own.labels, *own.listing.excluded)}
    known |= set(map(identity, plan.config.exclude))
    for folder in Path(plan.folder("work"), "correlators").glob("*"):
        copies = {} if folder.name in plan.sets else latest_copies(folder)
        copies = {key: copy for key, copy in copies.items() if key not in known}
        known |= copies.keys()
        if sole := [label for key, (label, one) in copies.items() if not all(map(os.path.exists, raw_files(key, one)))]:
            plan.warnings.append(
                f"{folder} holds the only copy of {some(sole)}, and no set uses it. If the other raw files have moved, "
                f"give their entry of correlators name: {folder.name}. If it is not needed, delete that folder"
            )
    if replaces_results and Path(path := plan.path("amplitudes")).exists():
        _check_results(path, plan, known)


def _check_results(path: str, plan: Plan, known: set) -> None:
    try:
        history = History.of(path)
    except InputError:
        return
    for record in history.records.values():
        if record["step"] == "ingest" and record["wildcards"]["set"] in plan.sets:
            lost = [label for label in record["stamps"] if position(label) not in known]
            if lost and not all(map(os.path.exists, record["raw"])):
                raise InputError(
                    f"{path} rests on {some(lost)}, whose raw files are gone, as is their copy {record['output']}. "
                    f"A run would replace the last results that hold them. {LET_GO}"
                )
