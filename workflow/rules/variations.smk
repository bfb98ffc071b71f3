# A variation's results are made by the main chain's rules, in a folder of its own.
if not PLAN.config.renormalized:

    use rule collect_amplitudes as vary_collect_amplitudes with:
        output:
            "<work>/{branch}/amplitudes.nc",
        log:
            "<logs>/collect_amplitudes/{branch}.log",

    use rule build_quasi_gpds as vary_build_quasi_gpds with:
        output:
            "<work>/{branch}/quasi_gpds.nc",
        log:
            "<logs>/build_quasi_gpds/{branch}.log",

    use rule renormalize as vary_renormalize with:
        output:
            "<work>/{branch}/renormalized.nc",
        log:
            "<logs>/renormalize/{branch}.log",


use rule reconstruct as vary_reconstruct with:
    output:
        "<work>/{branch}/reconstructed.nc",
    log:
        "<logs>/reconstruct/{branch}.log",


use rule match as vary_match with:
    output:
        "<work>/{branch}/gpds.nc",
    log:
        "<logs>/match/{branch}.log",
