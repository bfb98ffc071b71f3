rule fit_spectrum:
    """Effective energies at every momentum."""
    input:
        unreached("spectrum"),
        batches=PLAN.batches(list(PLAN.sets)),
        checked=RESAMPLED,  # a copied configuration shows only there, and must stop the run before results/ changes
        mass=MASS,
    output:
        "results/spectrum.nc",
    log:
        "logs/fit_spectrum.log",
    params:
        **tracked("fit_spectrum"),
    resources:
        **sized("fit_spectrum"),
    script:
        "../scripts/fit_spectrum.py"


rule measure_autocorrelation:
    """tau_int, and the error against the bin size."""
    localrule: True
    input:
        unreached("autocorrelation"),
        resampled=RESAMPLED,
    output:
        "results/autocorrelation.nc",
    log:
        "logs/measure_autocorrelation.log",
    params:
        **tracked("measure_autocorrelation"),
    script:
        "../scripts/measure_autocorrelation.py"


rule check:
    """Look for wrong conventions and other trouble. Its findings never stop a run."""
    localrule: True
    input:
        data=result("renormalized" if PLAN.config.renormalized else "amplitudes"),
        resampled=RESAMPLED,
        **reached("spectrum", "autocorrelation"),
    output:
        "results/checks.nc",
    log:
        "logs/check.log",
    params:
        **tracked("check"),
    script:
        "../scripts/check.py"
