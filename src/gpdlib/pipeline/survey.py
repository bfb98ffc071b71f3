"""Make the plan: list the files once, read one header for each set, and check the config against what is there."""

import fnmatch
import re
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Any

from gpdlib.config.inputs import CorrelatorSet
from gpdlib.config.model import Config
from gpdlib.datasets.classes import split
from gpdlib.errors import InputError, naming, some
from gpdlib.physics import targets
from gpdlib.physics.kinematics import Kinematics, Setup
from gpdlib.pipeline.combined import plan_combinations
from gpdlib.pipeline.digests import code_digest, digest, file_digest
from gpdlib.pipeline.ingestion.accounting import account_for_configurations
from gpdlib.pipeline.ingestion.memory import remembering
from gpdlib.pipeline.ingestion.sets import SetPlan, survey_set
from gpdlib.pipeline.plan import ClassPlan, Plan
from gpdlib.pipeline.steps.inputs import Ingest
from gpdlib.pipeline.steps.registry import OF_AN_ANALYSIS, settle_results
from gpdlib.readers.assembly.set_reader import SetReader
from gpdlib.readers.layout.templates import passed_over
from gpdlib.readers.tables.late_entry import read_matrix_elements, read_renormalized
from gpdlib.stages.pairing import preferred_sets
from gpdlib.statistics.configurations import FEW_BINS, assign_bins, identity, in_stream, position, streams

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
    _check_operators_differ(plan)
    plan.combined = plan_combinations(plan)
    return plan


def _check_operators_differ(main: Plan) -> None:
    operators: dict[str, str] = {}
    for plan in (main, *main.further.values()):
        for own in [own for own in plan.sets.values() if own.header.operator_implied]:
            if (
                other := operators.setdefault(repr(own.reader.spec.layouts), own.reader.operator)
            ) != own.reader.operator:
                raise InputError(
                    f"further.{plan.part}: {own.first} gives mu as a bare index, so it would be analysed as both "
                    f"{other} and {own.reader.operator}. Give this entry of further its own correlators"
                )


def _survey(plan: Plan, cache: Path | None) -> Plan:
    config = plan.config
    if config.correlators:
        _survey_correlators(plan, cache)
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
        _bin(plan)
    elif idle := [
        key
        for key in _OF_CORRELATORS
        if getattr(config, key) != Config.model_fields[key].get_default(call_default_factory=True)
    ]:
        plan.warnings.append(f"{', '.join(idle)}: no effect, since the analysis starts from tables")
    try:
        settle_results(plan, OF_AN_ANALYSIS)
    except InputError:
        # If the header is from a file that lacks something, a second configuration gives the better message.
        for own in plan.sets.values():
            list(own.reader.read(own.listing, list(own.listing.own)[1:2], (own.first, own.header)))
        raise
    return plan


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


def _survey_correlators(plan: Plan, cache: Path | None) -> None:
    config = plan.config
    for spec in config.correlators:
        name = _name(spec, list(plan.sets))
        plan.sets[name] = _survey_set(spec, name, plan, cache)
    # One gauge field has one label, whichever set comes first: the main analysis's, or else the longest.
    labels = sorted(
        (label for own in plan.sets.values() for label in own.labels), key=lambda label: (len(label), label)
    )
    spelling = {position(label): label for label in (*labels, *plan.bins)}
    for name, own in plan.sets.items():
        plan.sets[name] = own = own.spelled(spelling)
        if own.listing.unpaired:
            plan.warnings.append(
                f"{name}: {some(own.listing.unpaired)} have a two-point function only, and are not used"
            )
        for setup, t_sink in own.header.measurements:
            kinematics = setup.kinematics_in(config.ensemble.L)
            one = plan.classes.setdefault(kinematics.label, ClassPlan(kinematics, z=list(own.header.z)))
            one.setups[setup] = sorted({t_sink, *one.setups.get(setup, [])})
            if name not in one.sets:
                one.sets.append(name)
                one.z = [z for z in one.z if z in own.header.z]
                one.configurations |= set(own.labels)
    _check_duplicates(plan)
    kinds = {(own.header.flavor, own.header.simulated) for own in plan.sets.values()}
    if len(kinds) > 1:
        raise InputError(
            "correlators: the sets differ in flavor, or mix simulated and real data; one analysis takes one"
        )
    plan.attrs = config.attributes(*kinds.pop())
    _check_exclusions(plan)
    names = set(streams(spelling.values()))
    if alike := sorted(name for name in names if name != name.lower() and name.lower() in names):
        plan.warnings.append(
            f"the streams {alike[0]} and {alike[0].lower()} count as two. If they are one, rename the files"
        )
    if paths := passed_over(
        one for spec in config.correlators for one in (*(own for _, own in spec.layouts), *spec.reweighting)
    ):
        plan.warnings.append(f"the patterns pass over {len(paths)} file(s) with a like name: {some(paths, 3)}")
    if cache:
        account_for_configurations(plan)
    _find_mass_sets(plan)


def _survey_set(spec: CorrelatorSet, name: str, plan: Plan, cache: Path | None) -> SetPlan:
    config, target = plan.config, targets.get(plan.config.hadron.type)
    reader = SetReader(spec, config.ensemble.L, config.ensemble.T, target.name, target.boundary_sign, config.operator)
    own_reader = spec.format.endswith(".py") and file_digest(spec.format)
    key = [repr(replace(reader, spec=spec.model_copy(update={"exclude": []}))), own_reader, code_digest(Ingest.run)]
    with remembering(cache and cache / f"files-{digest(key)}.pickle") as memory:
        return survey_set(reader, config, f"{plan.folder('work')}/correlators/{name}", memory)


def _check_exclusions(plan: Plan) -> None:
    config = plan.config
    known = {identity(label) for own in plan.sets.values() for label in own.listing.excluded}
    asked = [(spec.stream, label) for spec in config.correlators for label in (*config.exclude, *spec.exclude)]
    used = {label for stream, label in asked if {identity(label), identity(in_stream(stream, label))} & known}
    if absent := dict.fromkeys(label for _, label in asked if label not in used):
        plan.warnings.append(f"exclude lists {some(absent)}, which no set has")
    for label in config.exclude:
        if len(hit := {identity(in_stream(spec.stream, label)) for spec in config.correlators} & known) > 1:
            plan.warnings.append(f"exclude lists {label}, which leaves out that number in {len(hit)} streams")


def _bin(plan: Plan) -> None:
    config = plan.config
    plan.bins = assign_bins([own.labels for own in plan.sets.values()], config.statistics.bin_size, plan.bins)
    few: dict[int, list[str]] = {}
    for label, one in plan.classes.items():
        sizes = Counter(plan.bins[configuration] for configuration in one.configurations).values()
        if max(sizes) > 2 * config.statistics.bin_size:
            plan.warnings.append(
                f"{label} has a bin of {max(sizes)} configurations, and so noisy errors: it shares its bins with a "
                "sparser set"
            )
        bins = len(sizes)
        if bins < 2:
            raise InputError(
                f"{label}: an error needs two bins, and statistics.bin_size = {config.statistics.bin_size} "
                f"makes one of its {len(one.configurations)} configuration(s)"
            )
        if bins < FEW_BINS:
            few.setdefault(bins, []).append(label)
        one.samples = bins if config.statistics.method == "jackknife" else config.statistics.samples
    plan.warnings += [
        f"with {bins} bins the errors are themselves uncertain by {(2 * (bins - 1)) ** -0.5:.0%} ({some(labels, 3)})"
        for bins, labels in few.items()
    ]


def _find_mass_sets(plan: Plan) -> None:
    if plan.config.hadron.mass_fit and "mass" not in plan.borrowed:
        at_rest = {name: own.header for name, own in plan.sets.items() if (0, 0, 0) in own.header.momenta}
        if not at_rest:
            raise InputError("hadron.mass_fit needs a two-point function at momentum zero, and no set has one")
        plan.mass_sets = preferred_sets(
            {name: (own.measurements, plan.sets[name].labels) for name, own in at_rest.items()}
        )


def _name(spec: CorrelatorSet, taken: list[str]) -> str:
    if spec.name in taken:
        raise InputError(f"correlators: two sets have the name {spec.name}")
    path = re.sub(r"\{[^}]*\}|\.(nc|h5|hdf5|dat|txt|csv)$", "", spec.layouts[-1][1].path)
    base = spec.name or "_".join([*re.findall(r"[A-Za-z0-9]+", path)[-4:], spec.stream])[-60:].strip("_") or "set"
    return next(name for name in (base, *(f"{base}_{n}" for n in range(2, len(taken) + 2))) if name not in taken)


def _check_duplicates(plan: Plan) -> None:
    sets = list(plan.sets.values())
    for i, own in enumerate(sets):
        for other in sets[:i]:
            common = set(own.header.measurements) & set(other.header.measurements)
            for label in sorted(set(own.labels) & set(other.labels))[:1] if common else []:
                setup, t_sink = min(common)
                raise InputError(
                    f"{own.where(label)}: the configuration {label} is there twice with {setup} "
                    f"t_sink={t_sink}, also in {other.where(label)}. Put it under exclude in one "
                    "set or, if these are different streams, give each set a stream"
                )
