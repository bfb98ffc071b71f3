rule write_report:
    """One page that opens offline."""
    localrule: True
    input:
        reads("write_report"),
    output:
        "<results>/report.html",
    log:
        "<logs>/write_report.log",
    params:
        job=order("write_report"),
    script:
        "../scripts/run_step.py"
