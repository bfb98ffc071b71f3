"""How far these data and this config reach. What would fail later fails here, before any job starts."""

from gpdlib.config.model import MAIN, Config
from gpdlib.errors import InputError, naming, some
from gpdlib.perturbation.coupling import alpha_s
from gpdlib.perturbation.kernels import kernel
from gpdlib.physics import operators
from gpdlib.pipeline.digests import file_digest
from gpdlib.pipeline.plan import ClassPlan, Plan
from gpdlib.readers.tables.z_factors import read_z_factors
from gpdlib.stages.t_dependence.points import distinct

REST_FRAME = "three-point functions in the rest frame, p_f = p_i = 0"


def settle_results(plan: Plan) -> None:
    """Fill in `results` and `skipped`."""
    config, classes = plan.config, list(plan.classes.values())
    moving = [one for one in classes if one.kinematics.P3 and _last_z(one)]
    symmetric = [one for one in moving if not one.kinematics.delta3]
    rest = [one for one in classes if one.kinematics.at_rest]
    scheme = config.renormalization and config.renormalization.scheme
    has_charge = plan.attrs["flavor"] in operators.get(config.operator, config.hadron.type).charges
    why: dict[str, str | None] = {}

    def needs(result: str, *conditions: tuple[object, str], after: str | None = None) -> None:
        why[result] = why.get(after or "") or next((reason for holds, reason in conditions if not holds), None)

    def enough_t(own: list[ClassPlan]) -> bool:
        am = config.hadron.given_am(config.ensemble.a_fm) or 1
        values = [float(one.kinematics.invariants(am, config.ensemble.L).t) for one in own]
        return distinct(values) >= config.t_dependence.order + 2

    for result in ("spectrum", "autocorrelation"):
        needs(result, (config.correlators, "the analysis starts after the correlators"))
    needs("amplitudes", (not config.renormalized, "the analysis starts from renormalized data"))
    needs("checks")
    needs("quasi_gpds", after="amplitudes")
    needs(
        "renormalized",
        (scheme or config.renormalized, "the config has no renormalization, so the run ends at the bare quasi-GPDs"),
    )
    needs("reconstructed", (moving, "x needs P3 != 0 and z != 0"), after="renormalized")
    needs(
        "gpds",
        (scheme, "matching needs the data's scheme, under renormalization"),
        (config.matching, "the config has no matching, so the run ends at the quasi-GPDs in x"),
        after="reconstructed",
    )
    needs("sum_rules", after="gpds")
    needs("error_budget", (config.variations, "the config lists no variations"), after="gpds")
    forward = has_charge and any(one.kinematics.frame == "forward" for one in classes)
    needs(
        "form_factors",
        (
            config.renormalized or config.form_factors.z_v or forward,
            "Z_V needs forward three-point functions, or form_factors.z_v",
        ),
    )
    z_max = config.moments.z_max
    needs(
        "moments",
        (
            scheme == "ratio" if config.renormalized else has_charge and rest,
            f"moments need the ratio scheme, and so {REST_FRAME}",
        ),
        (config.matching, "moments need matching.mu_gev and matching.alpha_s"),
        (symmetric, "moments need P3 != 0 at zero skewness"),
        (
            all(own and max(map(_last_z, own)) >= z_max for own in (symmetric, rest or symmetric)),
            f"the data do not reach moments.z_max = {z_max}",
        ),
    )
    few = f"a fit of t_dependence.order {config.t_dependence.order} needs {config.t_dependence.order + 2} values of t"
    by_P3 = [
        [one for one in symmetric if one.kinematics.P3 == P3]
        for P3 in {one.kinematics.P3 for one in symmetric}
        if config.t_dependence.P3 in (None, P3)
    ]
    needs("impact_parameter", (any(map(enough_t, by_P3)), f"{few} at one P3 and zero skewness"), after="gpds")
    fitted = (
        (not why["form_factors"] and enough_t(classes))
        or (not why["moments"] and enough_t(symmetric))
        or not why["impact_parameter"]
    )
    needs("t_dependence", (fitted, f"{few}, of form factors, moments or GPDs"))
    plan.results = [result for result, reason in why.items() if not reason]
    plan.skipped = {result: reason for result, reason in why.items() if reason}

    for name, branch in plan.branches.items():
        if name == MAIN:
            _check_branch(plan, branch)
        elif "gpds" in plan.results:
            with naming(f"variations.{name}"):
                _check_branch(plan, branch)


def _last_z(one: ClassPlan) -> int:
    return max(map(abs, one.z), default=0)


def _check_branch(plan: Plan, config: Config) -> None:
    for label, one in plan.classes.items():
        with naming(label):
            if 0 not in one.z:
                raise InputError("z = 0 is needed, and the data lack it")
            if config.correlators:
                config.ground_state.separations(one.setups)
    options, lengths = config.renormalization, {abs(z) for one in plan.classes.values() for z in one.z}
    rest = [one for one in plan.classes.values() if one.kinematics.at_rest]
    if options and options.file and options.has_table:
        plan.tables[options.file] = file_digest(options.file)
        if missing := sorted(lengths - set(read_z_factors(options.file, options.resampling)["z"].values.tolist())):
            raise InputError(
                f"{options.file}: the Z table is too short. It lacks z = {some(missing)}, which the data have. "
                "Add those rows, or leave these z out with kinematics.z_max"
            )
    elif options and not config.renormalized:
        if not rest:
            raise InputError(f"renormalization: the scheme {options.scheme} needs {REST_FRAME}")
        if options.scheme == "hybrid" and options.z_s not in [abs(z) for z in rest[0].z]:
            raise InputError(f"renormalization.z_s = {options.z_s} is not among the rest frame's z")
        operators.get(config.operator, config.hadron.type).charge(plan.attrs["flavor"])
    if "reconstructed" in plan.results:
        z_max = max(config.reconstruction.z_max or [1])
        ends = {"the data": max(_last_z(one) for one in plan.classes.values() if one.kinematics.P3)}
        if options and options.scheme == "ratio" and not config.renormalized:
            ends["the rest frame"] = _last_z(rest[0])
        for what, end in ends.items():
            if z_max > end:
                raise InputError(f"reconstruction.z_max goes to {z_max}, and {what} only to z = {end}")
    if "gpds" in plan.results and options and config.matching:
        alpha_s(config.matching, config.matching.evolve_to_gev or config.matching.mu_gev)
        for one in plan.classes.values():
            kernel(
                plan.attrs | options.attributes(),
                1,
                one.kinematics.xi if one.kinematics.P3 else 0,
                config.matching.mu_gev,
            )
