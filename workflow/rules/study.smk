# The rules that join the ensembles of a study.
include: "common.smk"
include: "results.smk"
include: "page.smk"


rule fit_self_renormalization:
    """The divergences of the Wilson line, from the rest frames of all spacings."""
    input:
        reads("fit_self_renormalization"),
    output:
        "<results>/self_renormalization.nc",
    log:
        "<logs>/fit_self_renormalization.log",
    params:
        job=order("fit_self_renormalization"),
    resources:
        **cost("fit_self_renormalization"),
    script:
        "../scripts/run_step.py"


rule extrapolate_form_factors:
    """The form factors at common t, in the continuum."""
    input:
        reads("extrapolate_form_factors"),
    output:
        "<results>/form_factors.nc",
    log:
        "<logs>/extrapolate_form_factors.log",
    params:
        job=order("extrapolate_form_factors"),
    resources:
        **cost("extrapolate_form_factors"),
    script:
        "../scripts/run_step.py"


rule extrapolate_moments:
    """The Mellin moments likewise."""
    input:
        reads("extrapolate_moments"),
    output:
        "<results>/moments.nc",
    log:
        "<logs>/extrapolate_moments.log",
    params:
        job=order("extrapolate_moments"),
    resources:
        **cost("extrapolate_moments"),
    script:
        "../scripts/run_step.py"


rule extrapolate_light_cone:
    """The light-cone GPDs likewise."""
    input:
        reads("extrapolate_light_cone"),
    output:
        "<results>/light_cone.nc",
    log:
        "<logs>/extrapolate_light_cone.log",
    params:
        job=order("extrapolate_light_cone"),
    resources:
        **cost("extrapolate_light_cone"),
    script:
        "../scripts/run_step.py"
