rule ingest:
    """Read and check one batch of configurations."""
    input:
        reads("ingest"),
    output:
        "<work>/correlators/{set}/{batch}.nc",
    log:
        "<logs>/ingest/{set}/{batch}.log",
    params:
        job=order("ingest"),
    resources:
        **cost("ingest"),
    script:
        "../scripts/run_step.py"


if PLAN.config.matrix_elements:

    rule import_matrix_elements:
        """Join the chain at the bare matrix elements."""
        input:
            reads("import_matrix_elements"),
        output:
            "<work>/{branch}/matrix_elements/{kinematics}.nc",
        log:
            "<logs>/import_matrix_elements/{branch}/{kinematics}.log",
        params:
            job=order("import_matrix_elements"),
        resources:
            **cost("import_matrix_elements"),
        script:
            "../scripts/run_step.py"


if PLAN.config.renormalized:

    rule import_renormalized:
        """Join the chain at the renormalized h(z)."""
        localrule: True
        input:
            reads("import_renormalized"),
        output:
            "<results>/renormalized.nc",
        log:
            "<logs>/import_renormalized.log",
        params:
            job=order("import_renormalized"),
        script:
            "../scripts/run_step.py"
