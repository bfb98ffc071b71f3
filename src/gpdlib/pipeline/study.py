"""The plan of a study: each ensemble's own, and what joins them."""

import os
from contextlib import chdir
from dataclasses import replace
from pathlib import Path

from gpdlib.config.loading import load_config
from gpdlib.config.model import Config
from gpdlib.config.renormalization import SELF
from gpdlib.config.study import Study
from gpdlib.errors import InputError, naming, some
from gpdlib.pipeline.plan import Place, Plan, Renormalized, StudyPlan
from gpdlib.pipeline.steps.registry import OF_A_STUDY, OF_AN_ANALYSIS, settle_results
from gpdlib.pipeline.steps.renormalization import read_reference
from gpdlib.pipeline.survey import survey


def plan_run(config: Config | Study, cache: Path | None = None) -> Place:
    """The plan of all that a config asks for."""
    run = survey(config, cache) if isinstance(config, Config) else _survey_study(config, cache)
    for what in ([place.name for place in run.places()], [place.folders()["results"] for place in run.places()]):
        if twice := [name for name in what if what.count(name) > 1]:
            raise InputError(f"two parts of this run would both be called {twice[0]}: rename one")
    return run


def _survey_study(config: Study, cache: Path | None) -> StudyPlan:
    members: dict[str, Plan] = {}
    for name, member in config.ensembles.items():
        with naming(f"ensembles.{name}"):
            home = os.path.relpath(os.path.expanduser(member.path))
            if not os.path.isdir(home) or set(home) & set("{}<>"):
                raise InputError(f"{member.path} is no folder, or has one of {{}}<> in its name")
            if any(os.path.samefile(home, other or ".") for other in ("", *(own.home for own in members.values()))):
                raise InputError(f"{member.path} is the study's own folder, or that of another ensemble")
            with chdir(home), naming(home):
                if not isinstance(own := load_config(), Config):
                    raise InputError("it is a study itself")
                members[name] = survey(own, cache, home, name)
    study = _joined(StudyPlan(config, members))
    if (wanted := config.continuum.definition) and not any(
        wanted in plan.operator.definitions for own in members.values() for plan in (own, *own.further.values())
    ):
        raise InputError(f"continuum.definition: no operator of these ensembles has the definition {wanted}")
    for part in dict.fromkeys(part for own in members.values() for part in own.further):
        if lacking := [name for name, own in members.items() if part not in own.further]:
            study.warnings.append(f"further.{part} is not extrapolated, since {some(lacking)} lacks it")
        else:
            parts = {name: own.further[part] for name, own in members.items()}
            study.further[part] = _joined(StudyPlan(config, parts, part=part, name=part))
    return study


def _joined(study: StudyPlan) -> StudyPlan:
    for key in ("hadron", "operator", "flavor", "simulated"):
        if len(found := {own.attrs[key]: name for name, own in study.members.items()}) > 1:
            raise InputError(
                f"the ensembles differ in {key}: {some(f'{name} has {own}' for own, name in found.items())}"
            )
    operator, options = next(iter(study.members.values())).operator, study.config.continuum
    if options.definition not in (None, *operator.definitions):
        study.config = study.config.model_copy(update={"continuum": options.model_copy(update={"definition": None})})
        study.warnings.append(f"continuum.definition does not apply: the {operator.name} operator takes its default")
    if study.config.self_renormalization and study.part and not operator.forward:
        study.config = study.config.model_copy(update={"self_renormalization": None})
        study.warnings.append("it keeps each ensemble's own scheme: at rest there is nothing to self-renormalize with")
    if study.config.self_renormalization:
        for name, own in study.members.items():
            with naming(f"ensembles.{name}"):
                study.renormalized[name] = _self_renormalized(own, study)
    settle_results(study, OF_A_STUDY)
    return study


def _self_renormalized(own: Plan, study: StudyPlan) -> Renormalized:
    """The ensemble's chain from its bare quasi-GPDs on, in the study's folder, so that its own stays as it is."""
    from gpdlib.stages.renormalization.settings import ratio_settings

    if not any(one.kinematics.at_rest for one in own.classes.values()) or "quasi_gpds" not in own.results:
        raise InputError("self-renormalization needs bare three-point functions in the rest frame, p_f = p_i = 0")
    before = own.config.renormalization
    given = before.model_dump(exclude_defaults=True) if before else {}
    with chdir(own.home):
        scheme = ratio_settings(
            own.attrs, read_reference(given, own.attrs) if before and before.has_table else None, given
        )
    scheme |= {"scheme": SELF, "z_s": max(round(study.config.z_s_fm / own.config.ensemble.a_fm), 1)}
    values = own.config.model_dump(exclude={"variations", "further"}, exclude_unset=True)
    config = Config.parse(values | {"renormalization": scheme})
    borrowed = {
        "quasi_gpds": own.outside(own.path("quasi_gpds")),
        "self_renormalization": study.path("self_renormalization"),
    }
    plan = Renormalized(config, config.branches(), own.attrs, classes=own.classes, borrowed=borrowed)
    plan = replace(plan, part=own.name, name=f"{own.name}_self")
    settle_results(plan, {name: OF_AN_ANALYSIS[name] for name in ("renormalize", "infer")})
    return plan
