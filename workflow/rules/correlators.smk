rule ingest:
    """Read and check one batch of configurations. Its raw files enter as a digest in params."""
    output:
        "work/correlators/{set}/{batch}.nc",
    log:
        "logs/ingest/{set}/{batch}.log",
    params:
        **tracked("ingest"),
    resources:
        **sized("ingest"),
    script:
        "../scripts/ingest.py"


rule resample:
    """Pair one class's three- and two-point functions, and resample them over its own configurations."""
    input:
        batches=lambda wildcards: PLAN.batches(PLAN.classes[wildcards.kinematics].sets),
    output:
        "work/resampled/{kinematics}.nc",
    log:
        "logs/resample/{kinematics}.log",
    params:
        **tracked("resample"),
    resources:
        **sized("resample"),
    script:
        "../scripts/resample.py"


rule fit_mass:
    """The mass, from the two-point function at rest."""
    input:
        batches=PLAN.batches(PLAN.mass_sets),
    output:
        "work/mass.nc",
    log:
        "logs/fit_mass.log",
    params:
        **tracked("fit_mass"),
    resources:
        **sized("fit_mass"),
    script:
        "../scripts/fit_mass.py"
