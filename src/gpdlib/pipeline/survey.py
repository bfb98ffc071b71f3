"""Make the plan: list the files once, read one header for each set, and check the config against what is there."""

import fnmatch
from pathlib import Path
from typing import Any

from gpdlib.config.model import Config
from gpdlib.datasets.classes import split
from gpdlib.errors import InputError, naming, some
from gpdlib.physics.kinematics import Kinematics, Setup
from gpdlib.pipeline.combined import plan_combinations
from gpdlib.pipeline.digests import file_digest
from gpdlib.pipeline.plan import ClassPlan, Plan
from gpdlib.pipeline.steps.registry import OF_AN_ANALYSIS, settle_results
from gpdlib.pipeline.survey_sets import check_parts_differ, settle_bins, survey_correlators
from gpdlib.readers.tables.late_entry import read_matrix_elements, read_renormalized

_OF_CORRELATORS = ("statistics", "ground_state", "exclude", "batch_size", "purged")


def survey(config: Config, cache: Path | None = None, home: str = "", name: str = "") -> Plan:
    """The plan of the analysis in the current folder, with its further parts.

    `cache` is the workflow's folder for what raw files hold, so that an idle run opens none.
    """
    plan = _survey(Plan(config, config.branches(), home=home, name=name), cache)
    for key, own in config.parts().items():
        with naming(f"further.{key}"):
            part = Plan(own, own.branches(), home=home, part=key, name=plan.name_of(key), bins=plan.bins)
            if plan.sets:  # the two-point fits are shared
                part.borrowed["mass"] = "work/mass.nc"
                if [spec.layouts for spec in own.correlators] == [spec.layouts for spec in config.correlators]:
                    part.borrowed["spectrum"] = plan.path("spectrum")
            plan.further[key] = _survey(part, cache)
    check_parts_differ(plan)
    plan.combined = plan_combinations(plan)
    return plan


def _survey(plan: Plan, cache: Path | None) -> Plan:
    config = plan.config
    if config.correlators:
        survey_correlators(plan, cache)
    else:
        _survey_tables(plan)
    found, selection = list(plan.classes), config.kinematics
    for pattern in (*selection.include, *selection.exclude):
        if not fnmatch.filter(found, pattern):
            raise InputError(f"kinematics: the pattern {pattern} matches none of {some(found, 20)}")
    chosen = {label for pattern in selection.include for label in fnmatch.filter(found, pattern)}
    chosen -= {label for pattern in selection.exclude for label in fnmatch.filter(found, pattern)}
    if not chosen:
        raise InputError(f"kinematics: the selection leaves none of {some(found, 20)}")
    plan.classes = {
        label: plan.classes[label] for label in sorted(chosen, key=lambda label: _order(plan.classes[label].kinematics))
    }
    for one in plan.classes.values():
        one.z = [z for z in one.z if selection.z_max is None or abs(z) <= selection.z_max]
    if plan.sets:
        settle_bins(plan)
    elif idle := [key for key in _OF_CORRELATORS if getattr(config, key) != _default(key)]:
        plan.warnings.append(f"{', '.join(idle)}: no effect, since the analysis starts from tables")
    try:
        settle_results(plan, OF_AN_ANALYSIS)
    except InputError:
        # If the header is from a file that lacks something, a second configuration gives the better message.
        for own in plan.sets.values():
            list(own.reader.read(own.listing, list(own.listing.own)[1:2], (own.first, own.header)))
        raise
    return plan


def _default(key: str) -> Any:
    return Config.model_fields[key].get_default(call_default_factory=True)


def _order(k: Kinematics) -> tuple[Any, ...]:
    """Zero skewness first, then roughly by -t."""
    return abs(k.delta3), k.P3, k.delta_perp2, k


def _survey_tables(plan: Plan) -> None:
    config = plan.config
    plan.tables = {table.path: file_digest(table.path) for table in (*config.matrix_elements, *config.renormalized)}
    if config.matrix_elements:
        classes = list(read_matrix_elements(config).values())
    else:
        classes = list(split(read_renormalized(config)))
    plan.attrs = config.attributes(classes[0].attrs["flavor"])
    for data in classes:
        setups: dict[Setup, list[int]] = {setup: [] for setup in Setup.all_in(data)} if "setup" in data.dims else {}
        one = ClassPlan(Kinematics.of(data), setups, data["z"].values.tolist(), samples=data.sizes["sample"])
        plan.classes[one.kinematics.label] = one
