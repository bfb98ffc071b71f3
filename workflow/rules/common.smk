# Each rule takes its inputs, settings and cost from the step of its name in gpdlib.pipeline.steps.
from gpdlib.pipeline.engine.rules import Rules

RULES = Rules(workflow, config.get("place", ""))
PLAN, reads, order, cost = RULES.place, RULES.reads, RULES.order, RULES.cost
