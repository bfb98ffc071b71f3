"""The configurations in the results, against those on disk now."""

from pathlib import Path

from gpdlib.pipeline.plan import Plan
from gpdlib.storage.provenance import History

STATES = (
    "in the results",
    "new",
    "changed",
    "from work/ alone",
    "missing",
    "excluded",
    "without a three-point function",
)


def configuration_states(plan: Plan) -> dict[str, dict[str, list[str]]]:
    """For each set, the labels in each of STATES. Changed, missing and newly excluded ones are still in the results."""
    before: dict[str, dict[str, str]] = {}
    amplitudes = Path(plan.outside(plan.path("amplitudes")))
    for record in History.of(amplitudes).records.values() if amplitudes.exists() else []:
        if record["step"] == "ingest" and record["output"].startswith(f"{plan.folder('work')}/correlators/"):
            before.setdefault(record["wildcards"]["set"], {}).update(record["stamps"])
    used = [name for name in plan.sets if any(name in one.sets for one in plan.classes.values())]
    states = {}
    for name in dict.fromkeys([*used, *before]):
        own, old = plan.sets.get(name), before.get(name, {})
        now = own.stamps(own.labels) if own else {}
        excluded, unpaired = (own.listing.excluded, own.listing.unpaired) if own else ([], [])
        new = [label for label in now if label not in old]
        changed = [label for label in now if old.get(label, now[label]) != now[label]]
        missing = [label for label in old if label not in now and label not in excluded]
        states[name] = dict(
            zip(
                STATES,
                [list(old), new, changed, list(own.kept) if own else [], missing, excluded, unpaired],
                strict=True,
            )
        )
    return states
