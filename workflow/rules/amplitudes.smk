rule invert:
    """The Lorentz-invariant amplitudes of each setup."""
    input:
        matrix_elements=class_file("matrix_elements", "ground_state"),
    output:
        "work/{branch}/setup_amplitudes/{kinematics}.nc",
    log:
        "logs/invert/{branch}/{kinematics}.log",
    params:
        **tracked("invert"),
    resources:
        **sized("invert"),
    script:
        "../scripts/invert.py"


rule average:
    """Average a class over +-P3, +-z and the orientations of Delta."""
    localrule: True
    input:
        amplitudes=class_file("setup_amplitudes", "amplitudes"),
    output:
        "work/{branch}/class_amplitudes/{kinematics}.nc",
    log:
        "logs/average/{branch}/{kinematics}.log",
    params:
        **tracked("average"),
    script:
        "../scripts/average.py"


if not PLAN.config.renormalized:

    rule collect_amplitudes:
        """All classes in one file."""
        localrule: True
        input:
            classes=class_file("class_amplitudes", "amplitudes", list(PLAN.classes)),
        output:
            "results/amplitudes.nc",
        log:
            "logs/collect_amplitudes.log",
        params:
            **tracked("collect_amplitudes"),
        script:
            "../scripts/collect_amplitudes.py"
