"""gpdlib: from lattice correlators to generalized parton distributions (arXiv:2209.05373).

The config is config/config.yaml, or whatever --configfile names instead. It is not read with `configfile:`, because
Snakemake would merge it with the user's, and the example's numbers must never reach someone's analysis.
"""


include: "workflow/rules/common.smk"
include: "workflow/rules/correlators.smk"
include: "workflow/rules/ground_state.smk"
include: "workflow/rules/amplitudes.smk"
include: "workflow/rules/gpds.smk"
include: "workflow/rules/variations.smk"
include: "workflow/rules/observables.smk"
include: "workflow/rules/checks.smk"
include: "workflow/rules/report.smk"


rule all:
    default_target: True
    localrule: True
    input:
        PLAN.targets(),
