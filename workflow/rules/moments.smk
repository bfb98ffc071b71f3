rule fit_moments:
    """Mellin moments from small z."""
    input:
        reads("fit_moments"),
    output:
        "<results>/moments.nc",
    log:
        "<logs>/fit_moments.log",
    params:
        job=order("fit_moments"),
    resources:
        **cost("fit_moments"),
    script:
        "../scripts/run_step.py"
