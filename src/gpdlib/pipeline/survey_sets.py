"""The part of the plan that follows from `correlators`: sets, classes and bins."""

import re
from collections import Counter
from dataclasses import replace
from pathlib import Path

from gpdlib.config.inputs import CorrelatorSet
from gpdlib.errors import InputError, some
from gpdlib.physics import targets
from gpdlib.pipeline.digests import code_digest, digest, file_digest
from gpdlib.pipeline.ingestion.accounting import account_for_configurations
from gpdlib.pipeline.ingestion.memory import remembering
from gpdlib.pipeline.ingestion.sets import SetPlan, survey_set
from gpdlib.pipeline.plan import ClassPlan, Plan
from gpdlib.pipeline.steps.inputs import Ingest
from gpdlib.readers.assembly.set_reader import SetReader
from gpdlib.readers.layout.templates import passed_over
from gpdlib.stages.pairing import preferred_sets
from gpdlib.statistics.configurations import FEW_BINS, assign_bins, identity, in_stream, position, streams


def survey_correlators(plan: Plan, cache: Path | None) -> None:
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
    _check_names(plan)
    account_for_configurations(plan, replaces_results=bool(cache))
    _find_mass_sets(plan)


def _survey_set(spec: CorrelatorSet, name: str, plan: Plan, cache: Path | None) -> SetPlan:
    config, target = plan.config, targets.get(plan.config.hadron.type)
    reader = SetReader(spec, config.ensemble.L, config.ensemble.T, target.name, target.boundary_sign, config.operator)
    own_reader = spec.format.endswith(".py") and file_digest(spec.format)
    key = [repr(replace(reader, spec=spec.model_copy(update={"exclude": []}))), own_reader, code_digest(Ingest.run)]
    with remembering(cache and cache / f"files-{digest(key)}.pickle") as memory:
        return survey_set(reader, config, f"{plan.folder('work')}/correlators/{name}", memory)


def _check_names(plan: Plan) -> None:
    names = set(streams(label for own in plan.sets.values() for label in own.labels))
    for name in sorted(name for name in names if name != name.lower() and name.lower() in names):
        plan.warnings.append(f"the streams {name} and {name.lower()} count as two. If they are one, rename the files")
    specs = plan.config.correlators
    layouts = [layout for spec in specs for _, layout in spec.layouts]
    if paths := passed_over([*layouts, *(layout for spec in specs for layout in spec.reweighting)]):
        plan.warnings.append(f"the patterns pass over {len(paths)} file(s) with a like name: {some(paths, 3)}")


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


def settle_bins(plan: Plan) -> None:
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


def check_parts_differ(main: Plan) -> None:
    """Files that do not say what they hold must not be taken for two things."""
    for key, why in {"operator": "gives mu as a bare index", "flavor": "names no flavor"}.items():
        taken: dict[str, str] = {}
        for plan in (main, *main.further.values()):
            for own in [own for own in plan.sets.values() if getattr(own.header, f"{key}_implied")]:
                value = getattr(own.header, key)
                if (other := taken.setdefault(repr(own.reader.spec.layouts), value)) != value:
                    raise InputError(
                        f"further.{plan.part}: {own.first} {why}, so it would be analysed as both {other} and "
                        f"{value}. Give this entry of further its own correlators"
                    )
