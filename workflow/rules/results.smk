rule plot_results:
    """The figures of what is made from several analyses."""
    input:
        reads("plot_results"),
    output:
        directory("<results>/figures/all"),
    log:
        "<logs>/plot_results.log",
    params:
        job=order("plot_results"),
    threads: HALF_THE_CORES
    resources:
        **cost("plot_results"),
    script:
        "../scripts/run_step.py"
