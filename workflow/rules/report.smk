def frame_files(folder, section):
    return lambda wildcards: class_file(folder, section, PLAN.frames()[wildcards.frame])(wildcards)


rule plot_matrix_elements:
    """Each class of one frame, from its ratios to the quasi-GPDs of each setup."""
    input:
        ratios=frame_files("ratios", "ground_state") if PLAN.sets else [],
        matrix_elements=frame_files("matrix_elements", "ground_state"),
        setups=frame_files("setup_amplitudes", "amplitudes"),
        amplitudes=frame_files("class_amplitudes", "amplitudes"),
    output:
        directory("results/figures/{frame}"),
    log:
        "logs/plot_matrix_elements/{frame}.log",
    wildcard_constraints:
        frame="forward|symmetric|asymmetric|general",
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
