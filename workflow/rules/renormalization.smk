rule build_quasi_gpds:
    """The quasi-GPDs in each definition."""
    localrule: True
    input:
        reads("build_quasi_gpds"),
    output:
        "<results>/quasi_gpds.nc",
    log:
        "<logs>/build_quasi_gpds.log",
    params:
        job=order("build_quasi_gpds"),
    script:
        "../scripts/run_step.py"


if not PLAN.config.renormalized:

    rule renormalize:
        """By the Z table, or by the rest frame."""
        localrule: True
        input:
            reads("renormalize"),
        output:
            "<results>/renormalized.nc",
        log:
            "<logs>/renormalize.log",
        params:
            job=order("renormalize"),
        script:
            "../scripts/run_step.py"
