rule invert:
    """The Lorentz-invariant amplitudes of each setup."""
    input:
        reads("invert"),
    output:
        "<work>/{branch}/setup_amplitudes/{kinematics}.nc",
    log:
        "<logs>/invert/{branch}/{kinematics}.log",
    params:
        job=order("invert"),
    resources:
        **cost("invert"),
    script:
        "../scripts/run_step.py"


rule average:
    """Average a class over +-P3, +-z and the orientations of Delta."""
    localrule: True
    input:
        reads("average"),
    output:
        "<work>/{branch}/class_amplitudes/{kinematics}.nc",
    log:
        "<logs>/average/{branch}/{kinematics}.log",
    params:
        job=order("average"),
    script:
        "../scripts/run_step.py"


rule collect_amplitudes:
    """All classes in one file."""
    localrule: True
    input:
        reads("collect_amplitudes"),
    output:
        "<results>/amplitudes.nc",
    log:
        "<logs>/collect_amplitudes.log",
    params:
        job=order("collect_amplitudes"),
    script:
        "../scripts/run_step.py"


rule check:
    """Look for wrong conventions and other trouble. Its findings never stop a run."""
    localrule: True
    input:
        reads("check"),
    output:
        "<results>/checks.nc",
    log:
        "<logs>/check.log",
    params:
        job=order("check"),
    script:
        "../scripts/run_step.py"
