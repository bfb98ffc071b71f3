rule extract_form_factors:
    """The GPDs at z = 0."""
    localrule: True
    input:
        quasi_gpds=result(BARE_OR_GIVEN, "form_factors"),
    output:
        "results/form_factors.nc",
    log:
        "logs/extract_form_factors.log",
    params:
        **tracked("extract_form_factors"),
    script:
        "../scripts/extract_form_factors.py"


rule check_sum_rules:
    """Whether the integral over x still gives the form factor."""
    input:
        renormalized=result("renormalized", "sum_rules"),
        **reached("reconstructed", "gpds"),
    output:
        "results/sum_rules.nc",
    log:
        "logs/check_sum_rules.log",
    params:
        **tracked("check_sum_rules"),
    resources:
        **sized("check_sum_rules"),
    script:
        "../scripts/check_sum_rules.py"


rule fit_moments:
    """Mellin moments from small z."""
    input:
        quasi_gpds=result(BARE_OR_GIVEN, "moments"),
    output:
        "results/moments.nc",
    log:
        "logs/fit_moments.log",
    params:
        **tracked("fit_moments"),
    resources:
        **sized("fit_moments"),
    script:
        "../scripts/fit_moments.py"


rule fit_t_dependence:
    """Dipole and z-expansion fits."""
    input:
        unreached("t_dependence"),
        **reached("form_factors", "moments", "gpds"),
    output:
        "results/t_dependence.nc",
    log:
        "logs/fit_t_dependence.log",
    params:
        **tracked("fit_t_dependence"),
    resources:
        **sized("fit_t_dependence"),
    script:
        "../scripts/fit_t_dependence.py"


rule transform_to_impact:
    """Densities in the transverse plane."""
    input:
        t_dependence=result("t_dependence", "impact_parameter"),
    output:
        "results/impact_parameter.nc",
    log:
        "logs/transform_to_impact.log",
    params:
        **tracked("transform_to_impact"),
    resources:
        **sized("transform_to_impact"),
    script:
        "../scripts/transform_to_impact.py"
