"""gpdlib: from lattice correlators to generalized parton distributions (arXiv:2209.05373).

The config is config/config.yaml, or whatever --configfile names instead. It is not read with `configfile:`, because
Snakemake would merge it with the user's, and the example's numbers must never reach someone's analysis.
"""

from gpdlib.pipeline.engine import launch

RUN = launch.start(workflow)


envvars:
    launch.PLAN,


pathvars:
    work="work",


onstart:
    launch.before_jobs(workflow, RUN)


include: f"workflow/rules/{RUN.rules}.smk"


# Each further operator, flavor or ensemble has its rules under its name and in its own folders.
for place in RUN.places()[1:]:
    NAME, PREFIX = place.name, f"{place.name}_"

    module:
        name:
            NAME
        snakefile:
            f"workflow/rules/{place.rules}.smk"
        config:
            {"place": NAME, "pathvars": place.folders()}

    use rule * from NAME as PREFIX*


rule all:
    default_target: True
    localrule: True
    input:
        RUN.all_targets(),
