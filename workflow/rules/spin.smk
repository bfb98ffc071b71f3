# The rules that join the operators of one flavor.
include: "common.smk"
include: "results.smk"


rule find_orbital_momentum:
    """J - Delta Sigma/2."""
    localrule: True
    input:
        reads("find_orbital_momentum"),
    output:
        "<results>/orbital_momentum.nc",
    log:
        "<logs>/find_orbital_momentum.log",
    params:
        job=order("find_orbital_momentum"),
    script:
        "../scripts/run_step.py"


rule check_soffer_bound:
    """Whether transversity stays within (q + Delta q)/2."""
    localrule: True
    input:
        reads("check_soffer_bound"),
    output:
        "<results>/soffer_bound.nc",
    log:
        "<logs>/check_soffer_bound.log",
    params:
        job=order("check_soffer_bound"),
    script:
        "../scripts/run_step.py"
