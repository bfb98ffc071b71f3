# Each rule takes its inputs, settings and cost from the step of its name in gpdlib.pipeline.steps.
from gpdlib.pipeline.engine.rules import Rules

RULES = Rules(workflow, config.get("place", ""))
PLAN, reads, order, cost = RULES.place, RULES.reads, RULES.order, RULES.cost
# Threads for a job that can use several. On a cluster, --set-threads gives it more than one.
HALF_THE_CORES = max(1, min((workflow.resource_settings.cores or 1) // 2, 8)) if workflow.is_main_process else 1
