rule resample:
    """Pair one class's three- and two-point functions, fix its bins, and keep its means and history."""
    input:
        reads("resample"),
    output:
        "<work>/resampled/{kinematics}.nc",
    log:
        "<logs>/resample/{kinematics}.log",
    params:
        job=order("resample"),
    resources:
        **cost("resample"),
    script:
        "../scripts/run_step.py"


rule fit_mass:
    """The mass, from the two-point function at rest."""
    input:
        reads("fit_mass"),
    output:
        "<work>/mass.nc",
    log:
        "<logs>/fit_mass.log",
    params:
        job=order("fit_mass"),
    resources:
        **cost("fit_mass"),
    script:
        "../scripts/run_step.py"


rule fit_spectrum:
    """Effective energies at every momentum."""
    input:
        reads("fit_spectrum"),
    output:
        "<results>/spectrum.nc",
    log:
        "<logs>/fit_spectrum.log",
    params:
        job=order("fit_spectrum"),
    resources:
        **cost("fit_spectrum"),
    script:
        "../scripts/run_step.py"


rule measure_autocorrelation:
    """tau_int, and the error against the bin size."""
    localrule: True
    input:
        reads("measure_autocorrelation"),
    output:
        "<results>/autocorrelation.nc",
    log:
        "<logs>/measure_autocorrelation.log",
    params:
        job=order("measure_autocorrelation"),
    script:
        "../scripts/run_step.py"


if not PLAN.config.matrix_elements:

    rule fit_ground_state:
        """The ratio and Pi, from resamples that are formed a slice at a time. It uses all threads that it is given."""
        input:
            reads("fit_ground_state"),
        output:
            "<work>/{branch}/matrix_elements/{kinematics}.nc",
            "<work>/{branch}/ratios/{kinematics}.nc",
        log:
            "<logs>/fit_ground_state/{branch}/{kinematics}.log",
        params:
            job=order("fit_ground_state"),
        resources:
            **cost("fit_ground_state"),
        script:
            "../scripts/run_step.py"
