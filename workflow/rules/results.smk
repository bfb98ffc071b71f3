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
    threads: max(1, min(workflow.cores // 2, 8))
    resources:
        **cost("plot_results"),
    script:
        "../scripts/run_step.py"
