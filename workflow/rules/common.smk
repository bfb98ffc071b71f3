from gpdlib.config.model import MAIN
from gpdlib.pipeline import launch, params as job_params, resources as sizes

PLAN = launch.start(workflow)


envvars:
    launch.PLAN,


wildcard_constraints:
    set=r"[\w-]+",
    batch=r"[\w.-]+",
    branch=r"[\w.-]+",
    kinematics=r"[a-z]+_Pz[\w.-]+",


onstart:
    launch.before_jobs(workflow)


def tracked(step):
    """Params that change exactly when the job's settings, raw files or code do."""
    return job_params.tracked(PLAN, step)


def sized(step):
    return {
        "mem_mb": lambda wildcards, attempt: sizes.memory_mb(PLAN, step, dict(wildcards), attempt),
        "runtime": lambda wildcards, attempt: sizes.runtime_minutes(PLAN, step, dict(wildcards), attempt),
    }


def unreached(name):
    """No input, unless this result is out of reach: Snakemake then reports the reason as what is missing."""
    return [f"(out of reach: {PLAN.skipped[name]})"] if name in PLAN.skipped else []


def result(name, needed_by=None):
    """A result of the job's own branch, or of the branch that it shares this result with."""
    return unreached(needed_by) or (lambda wildcards: PLAN.path(name, wildcards.get("branch", MAIN)))


def reached(*names):
    """Those of these results that this run makes, by name."""
    return {name: PLAN.path(name) for name in names if name in PLAN.results}


def class_file(folder, section, kinematics=None):
    def path(wildcards):
        branch = PLAN.owner(wildcards.get("branch", MAIN), section)
        return [f"work/{branch}/{folder}/{label}.nc" for label in kinematics or [wildcards.kinematics]]

    return path


MASS = "work/mass.nc" if PLAN.config.hadron.mass_fit else []
RESAMPLED = expand("work/resampled/{kinematics}.nc", kinematics=PLAN.classes) if PLAN.sets else []
BARE_OR_GIVEN = "renormalized" if PLAN.config.renormalized else "quasi_gpds"
