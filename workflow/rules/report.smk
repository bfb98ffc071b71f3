rule plot_matrix_elements:
    """Each class of one frame, from its ratios to the quasi-GPDs of each setup."""
    input:
        reads("plot_matrix_elements"),
    output:
        directory("<results>/figures/{frame}"),
    log:
        "<logs>/plot_matrix_elements/{frame}.log",
    wildcard_constraints:
        frame="forward|symmetric|asymmetric|general",
    params:
        job=order("plot_matrix_elements"),
    threads: HALF_THE_CORES
    resources:
        **cost("plot_matrix_elements"),
    script:
        "../scripts/run_step.py"


rule plot_distributions:
    """Each class from renormalization on."""
    input:
        reads("plot_distributions"),
    output:
        directory("<results>/figures/distributions"),
    log:
        "<logs>/plot_distributions.log",
    params:
        job=order("plot_distributions"),
    threads: HALF_THE_CORES
    resources:
        **cost("plot_distributions"),
    script:
        "../scripts/run_step.py"


rule plot_overview:
    """What compares classes, and what follows from them all."""
    input:
        reads("plot_overview"),
    output:
        directory("<results>/figures/overview"),
    log:
        "<logs>/plot_overview.log",
    params:
        job=order("plot_overview"),
    threads: HALF_THE_CORES
    resources:
        **cost("plot_overview"),
    script:
        "../scripts/run_step.py"


rule plot_light_cone:
    """The direct fit, beside the paper's method."""
    input:
        reads("plot_light_cone"),
    output:
        directory("<results>/figures/light_cone"),
    log:
        "<logs>/plot_light_cone.log",
    params:
        job=order("plot_light_cone"),
    threads: HALF_THE_CORES
    resources:
        **cost("plot_light_cone"),
    script:
        "../scripts/run_step.py"


include: "page.smk"
