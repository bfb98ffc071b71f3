rule plot_matrix_elements:
    """One class, from its ratios to the quasi-GPDs of each setup."""
    input:
        ratios=class_file("ratios", "ground_state") if PLAN.sets else [],
        matrix_elements=class_file("matrix_elements", "ground_state"),
        setups=class_file("setup_amplitudes", "amplitudes"),
        amplitudes=class_file("class_amplitudes", "amplitudes"),
    output:
        directory("results/figures/{kinematics}"),
    log:
        "logs/plot_matrix_elements/{kinematics}.log",
    params:
        **tracked("plot_matrix_elements"),
    resources:
        **sized("plot_matrix_elements"),
    script:
        "../scripts/plot_matrix_elements.py"


rule plot_distributions:
    """Each class from renormalization on."""
    input:
        **reached("quasi_gpds", "renormalized", "reconstructed", "gpds", "error_budget", "moments"),
    output:
        directory("results/figures/distributions"),
    log:
        "logs/plot_distributions.log",
    params:
        **tracked("plot_distributions"),
    resources:
        **sized("plot_distributions"),
    script:
        "../scripts/plot_distributions.py"


rule plot_overview:
    """What compares classes, and what follows from them all."""
    input:
        **reached(*PLAN.results),
    output:
        directory("results/figures/overview"),
    log:
        "logs/plot_overview.log",
    params:
        **tracked("plot_overview"),
    resources:
        **sized("plot_overview"),
    script:
        "../scripts/plot_overview.py"


rule write_report:
    """One page that opens offline."""
    localrule: True
    input:
        figures=PLAN.figures(),
        **reached(*PLAN.results),
    output:
        "results/report.html",
    log:
        "logs/write_report.log",
    params:
        **tracked("write_report"),
    script:
        "../scripts/write_report.py"
