# The rules of one analysis. Each takes its inputs, settings and cost from the step of its name in gpdlib.pipeline.steps.
from gpdlib.pipeline.engine.rules import Rules

RULES = Rules(workflow, config.get("place", ""))
PLAN, reads, order, cost = RULES.place, RULES.reads, RULES.order, RULES.cost


wildcard_constraints:
    set=r"[\w-]+",
    batch=r"[\w.-]+",
    branch=r"main|[\w-]+\.\d+",
    kinematics=r"[a-z]+_Pz[\w.-]+",


include: "inputs.smk"
include: "ground_state.smk"
include: "amplitudes.smk"
include: "renormalization.smk"
include: "gpds.smk"
include: "moments.smk"
include: "observables.smk"
include: "report.smk"
include: "variations.smk"
