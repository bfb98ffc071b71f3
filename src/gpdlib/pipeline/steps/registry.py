"""All steps, in the order of the physics, and how far a plan gets through them."""

from contextlib import nullcontext
from typing import Any

from gpdlib.config.model import MAIN
from gpdlib.errors import naming
from gpdlib.pipeline.plan import Place, Plan
from gpdlib.pipeline.steps import (
    amplitudes,
    combined,
    gpds,
    ground_state,
    inputs,
    moments,
    observables,
    renormalization,
    report,
    study,
)
from gpdlib.pipeline.steps.step import Step


def _declared_in(*modules: Any) -> dict[str, type[Step]]:
    return {
        one.name: one
        for module in modules
        for one in vars(module).values()
        if isinstance(one, type)
        and issubclass(one, Step)
        and one.__module__ == module.__name__
        and one.name[0] != "_"
        and one.run is not Step.run
    }


OF_AN_ANALYSIS = _declared_in(inputs, ground_state, amplitudes, renormalization, gpds, moments, observables, report)
OF_A_STUDY = _declared_in(study)
OF_SPIN = {name: step for name, step in _declared_in(combined).items() if step.result}
STEPS = OF_AN_ANALYSIS | _declared_in(combined) | OF_A_STUDY


def settle_results(plan: Place, steps: dict[str, type[Step]]) -> None:
    """Fill in `results` and `skipped`. What would fail later fails here, before any job starts."""
    reached = []
    for step in (kind(plan) for kind in steps.values()):
        if not step.applies():
            continue
        reason = next((why for holds, why in step.needs() if not holds), None) if step.result else None
        inherited = next(filter(None, map(plan.skipped.get, step.reads)), None)
        if step.result and (why := inherited or reason):
            plan.skipped[step.result] = why
        else:
            plan.results += [step.result] * bool(step.result)
            reached.append(type(step))
    for branch in plan.branches if isinstance(plan, Plan) and "gpds" in plan.results else [MAIN]:
        with nullcontext() if branch == MAIN else naming(f"variations.{branch}"):
            for kind in reached:
                kind(plan, {"branch": branch}).check()
