# The rules of u or d. Their fits in t are those of any analysis.
include: "common.smk"
include: "results.smk"
include: "observables.smk"


ruleorder: combine_flavors > extract_form_factors


rule combine_flavors:
    """Half the sum or difference of u+d and u-d, sample by sample."""
    input:
        reads("combine_flavors"),
    output:
        "<results>/{result}.nc",
    log:
        "<logs>/combine_flavors/{result}.log",
    wildcard_constraints:
        result="form_factors|moments|gpds|light_cone",
    params:
        job=order("combine_flavors"),
    resources:
        **cost("combine_flavors"),
    script:
        "../scripts/run_step.py"
