rule extract_form_factors:
    """The GPDs at z = 0."""
    localrule: True
    input:
        reads("extract_form_factors"),
    output:
        "<results>/form_factors.nc",
    log:
        "<logs>/extract_form_factors.log",
    params:
        job=order("extract_form_factors"),
    script:
        "../scripts/run_step.py"


rule fit_t_dependence:
    """Dipole and z-expansion fits."""
    input:
        reads("fit_t_dependence"),
    output:
        "<results>/t_dependence.nc",
    log:
        "<logs>/fit_t_dependence.log",
    params:
        job=order("fit_t_dependence"),
    resources:
        **cost("fit_t_dependence"),
    script:
        "../scripts/run_step.py"


rule transform_to_impact:
    """Densities in the transverse plane."""
    input:
        reads("transform_to_impact"),
    output:
        "<results>/impact_parameter.nc",
    log:
        "<logs>/transform_to_impact.log",
    params:
        job=order("transform_to_impact"),
    resources:
        **cost("transform_to_impact"),
    script:
        "../scripts/run_step.py"
