"""The plan of what needs more than one operator or flavor."""

from dataclasses import replace

from gpdlib.config.model import COMBINED
from gpdlib.errors import InputError
from gpdlib.pipeline.plan import Flavor, Place, Plan, Spin
from gpdlib.pipeline.steps.registry import OF_AN_ANALYSIS, OF_SPIN, settle_results

LINEAR = ("form_factors", "moments", "gpds", "light_cone")  # in the quarks


def plan_combinations(main: Plan) -> list[Place]:
    """The first analysis of each operator and flavor counts."""
    plans: dict[tuple[str, str], Plan] = {}
    for plan in (main, *main.further.values()):
        _check_charge(plan, main)
        plans.setdefault((plan.operator.name, plan.attrs["flavor"]), plan)
    found: list[Place] = []
    for operator in dict.fromkeys(operator for operator, _ in list(plans)):
        for flavor in "ud":
            if {(operator, "u-d"), (operator, "u+d")} <= plans.keys() and (operator, flavor) not in plans:
                part = flavor if operator == main.operator.name else f"{operator}_{flavor}"
                plans[operator, flavor] = _flavor(plans[operator, "u-d"], plans[operator, "u+d"], flavor, main, part)
                found.append(plans[operator, flavor])
    for flavor in dict.fromkeys(flavor for _, flavor in plans):
        if len(operators := {operator: plan for (operator, own), plan in plans.items() if own == flavor}) > 1:
            part = COMBINED if flavor == main.attrs["flavor"] else f"{COMBINED}_{_WORDS.get(flavor, flavor)}"
            found.append(spin := Spin(operators, home=main.home, part=part, name=main.name_of(part)))
            settle_results(spin, OF_SPIN)
    return found


_WORDS = {"u-d": "isovector", "u+d": "isoscalar"}


def _check_charge(plan: Plan, main: Plan) -> None:
    """Flavors share their Z, but not their charge. Only the files may say that a part has another flavor."""
    options, flavor, given_for = plan.config.renormalization, plan.attrs["flavor"], main.attrs["flavor"]
    inherits = "renormalization" not in map(str.lower, main.config.further.get(plan.part, {}))
    if options and options.charge and inherits and flavor != given_for:
        raise InputError(
            f"further.{plan.part}: renormalization.charge is that of {given_for}: give {flavor} a renormalization "
            "with its own charge, or give both the same z_local"
        )


def _flavor(difference: Plan, total: Plan, flavor: str, main: Plan, part: str) -> Flavor:
    classes = {label: one for label, one in difference.classes.items() if label in total.classes}
    config = difference.config.model_copy(update={"variations": {}, "further": {}})
    attrs = difference.attrs | config.attributes(flavor, difference.attrs["simulated"])
    plan = Flavor(config, config.branches(), attrs, classes=classes, of=(difference, total))
    plan = replace(plan, home=main.home, part=part, name=main.name_of(part))
    for result in LINEAR:
        if reason := difference.skipped.get(result) or total.skipped.get(result) or _obstacle(plan):
            plan.skipped[result] = reason
        else:
            plan.results.append(result)
    settle_results(plan, {name: OF_AN_ANALYSIS[name] for name in ("fit_t_dependence", "transform_to_impact")})
    return plan


def _obstacle(plan: Flavor) -> str:
    if not plan.classes:
        return "u-d and u+d share no kinematics"
    return "" if all(own.is_normalized for own in plan.of) else "u-d and u+d add only if each is given its charge"
