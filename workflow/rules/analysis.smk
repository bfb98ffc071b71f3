# The rules of one analysis, in the order of the physics.
include: "common.smk"


wildcard_constraints:
    set=r"[\w-]+",
    batch=r"[\w.-]+",
    branch=r"main|[\w-]+\.\d+",
    kinematics=r"[a-z]+_Pz[\w.-]+",


include: "inputs.smk"
include: "ground_state.smk"
include: "amplitudes.smk"
include: "renormalization.smk"
include: "gpds.smk"
include: "moments.smk"
include: "observables.smk"
include: "report.smk"
include: "variations.smk"
