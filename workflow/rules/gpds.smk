rule reconstruct:
    """From z to x."""
    input:
        reads("reconstruct"),
    output:
        "<results>/reconstructed.nc",
    log:
        "<logs>/reconstruct.log",
    params:
        job=order("reconstruct"),
    resources:
        **cost("reconstruct"),
    script:
        "../scripts/run_step.py"


rule match:
    """From quasi-GPDs to the light cone."""
    input:
        reads("match"),
    output:
        "<results>/gpds.nc",
    log:
        "<logs>/match.log",
    params:
        job=order("match"),
    resources:
        **cost("match"),
    script:
        "../scripts/run_step.py"


rule infer:
    """From z straight to the light cone, with a band that holds what the data leave open."""
    input:
        reads("infer"),
    output:
        "<results>/light_cone.nc",
    log:
        "<logs>/infer.log",
    params:
        job=order("infer"),
    resources:
        **cost("infer"),
    script:
        "../scripts/run_step.py"


rule evaluate_joint_fit:
    """Generalized form factors, densities and Compton form factors of the one fit to all kinematics."""
    input:
        reads("evaluate_joint_fit"),
    output:
        "<results>/joint_fit.nc",
    log:
        "<logs>/evaluate_joint_fit.log",
    params:
        job=order("evaluate_joint_fit"),
    resources:
        **cost("evaluate_joint_fit"),
    script:
        "../scripts/run_step.py"


rule check_sum_rules:
    """Whether the integral over x still gives the form factor."""
    input:
        reads("check_sum_rules"),
    output:
        "<results>/sum_rules.nc",
    log:
        "<logs>/check_sum_rules.log",
    params:
        job=order("check_sum_rules"),
    resources:
        **cost("check_sum_rules"),
    script:
        "../scripts/run_step.py"


rule budget_errors:
    """Each source of error, and their total."""
    localrule: True
    input:
        reads("budget_errors"),
    output:
        "<results>/error_budget.nc",
    log:
        "<logs>/budget_errors.log",
    params:
        job=order("budget_errors"),
    script:
        "../scripts/run_step.py"
