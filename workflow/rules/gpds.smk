if PLAN.config.renormalized:

    rule import_renormalized:
        """Join the chain at the renormalized h(z)."""
        localrule: True
        output:
            "results/renormalized.nc",
        log:
            "logs/import_renormalized.log",
        params:
            **tracked("import_renormalized"),
        script:
            "../scripts/import_renormalized.py"


if not PLAN.config.renormalized:

    rule build_quasi_gpds:
        """H and E in all three definitions."""
        localrule: True
        input:
            amplitudes=result("amplitudes"),
        output:
            "results/quasi_gpds.nc",
        log:
            "logs/build_quasi_gpds.log",
        params:
            **tracked("build_quasi_gpds"),
        script:
            "../scripts/build_quasi_gpds.py"

    rule renormalize:
        """By the Z table, which enters as a digest in params, or by the rest frame."""
        localrule: True
        input:
            quasi_gpds=result("quasi_gpds", "renormalized"),
        output:
            "results/renormalized.nc",
        log:
            "logs/renormalize.log",
        params:
            **tracked("renormalize"),
        script:
            "../scripts/renormalize.py"


rule reconstruct:
    """From z to x."""
    input:
        renormalized=result("renormalized", "reconstructed"),
    output:
        "results/reconstructed.nc",
    log:
        "logs/reconstruct.log",
    params:
        **tracked("reconstruct"),
    resources:
        **sized("reconstruct"),
    script:
        "../scripts/reconstruct.py"


rule match:
    """From quasi-GPDs to the light cone."""
    input:
        reconstructed=result("reconstructed", "gpds"),
    output:
        "results/gpds.nc",
    log:
        "logs/match.log",
    params:
        **tracked("match"),
    resources:
        **sized("match"),
    script:
        "../scripts/match.py"
