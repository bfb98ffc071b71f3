"""Make the plan: list the files once, read one header for each set, and check the config against what is there."""

import fnmatch
import pickle
import re
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from gpdlib.config.inputs import CorrelatorSet
from gpdlib.config.model import Config
from gpdlib.datasets.classes import split
from gpdlib.errors import InputError, some
from gpdlib.physics import targets
from gpdlib.physics.kinematics import Kinematics, Setup
from gpdlib.pipeline.batches import batch_labels
from gpdlib.pipeline.digests import code_digest, digest, file_digest
from gpdlib.pipeline.plan import ClassPlan, Plan, SetPlan
from gpdlib.pipeline.reach import settle_results
from gpdlib.readers.assembly.listing import describe, labels_inside, list_set
from gpdlib.readers.assembly.set_reader import SetReader
from gpdlib.readers.tables.late_entry import read_matrix_elements, read_renormalized
from gpdlib.statistics.configurations import FEW_BINS, assign_bins, identity, in_stream, position
from gpdlib.storage.files import atomically

Result = TypeVar("Result")


def survey(config: Config, cache: Path | None = None) -> Plan:
    """`cache` is a folder that remembers headers, so that an idle run opens no raw file."""
    plan = Plan(config, config.branches())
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
    try:
        settle_results(plan)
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
    config, spelling = plan.config, dict[tuple[str, int], str]()
    for spec in config.correlators:
        if spec.format.endswith(".py"):
            plan.tables[spec.format] = file_digest(spec.format)
        name = _name(spec, list(plan.sets))
        plan.sets[name] = own = _survey_set(spec, plan, spelling, cache)
        if own.listing.unpaired:
            plan.warnings.append(
                f"{name}: {some(own.listing.unpaired)} have a two-point function only, and are not used"
            )
        for setup, t_sink in own.header.measurements:
            one = plan.classes.setdefault(setup.kinematics.label, ClassPlan(setup.kinematics, z=list(own.header.z)))
            one.setups[setup] = sorted({t_sink, *one.setups.get(setup, [])})
            if name not in one.sets:
                one.sets.append(name)
                one.z = [z for z in one.z if z in own.header.z]
                one.configurations |= own.listing.own.keys()
    _check_duplicates(plan)
    kinds = {(own.header.flavor, own.header.simulated) for own in plan.sets.values()}
    if len(kinds) > 1:
        raise InputError(
            "correlators: the sets differ in flavor, or mix simulated and real data; one analysis takes one"
        )
    plan.attrs = config.attributes(*kinds.pop())
    _check_exclusions(plan)
    _bin(plan)
    _find_mass_sets(plan)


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
    plan.bins = assign_bins([own.listing.own for own in plan.sets.values()], config.statistics.bin_size)
    few: dict[int, list[str]] = {}
    for label, one in plan.classes.items():
        sizes = Counter(plan.bins[configuration] for configuration in one.configurations).values()
        if max(sizes) > 2 * config.statistics.bin_size:
            plan.warnings.append(
                f"{label} has a bin of {max(sizes)} configurations, and so noisy errors: it shares its bins with a "
                "sparser set. List the denser set first under correlators"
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
    if plan.config.hadron.mass_fit:
        at_rest = {name: own.header for name, own in plan.sets.items() if (0, 0, 0) in own.header.momenta}
        if not at_rest:
            raise InputError("hadron.mass_fit needs a two-point function at momentum zero, and no set has one")
        # Other sets have other smearings, unless they are further streams of the first.
        first = next(iter(at_rest.values()))
        plan.mass_sets = [
            name for name, header in at_rest.items() if set(header.measurements) & set(first.measurements)
        ]


def _survey_set(spec: CorrelatorSet, plan: Plan, spelling: dict[tuple[str, int], str], cache: Path | None) -> SetPlan:
    config = plan.config
    reader = SetReader(
        spec, config.ensemble.L, config.ensemble.T, config.hadron.type, targets.get(config.hadron.type).boundary_sign
    )
    key = [repr(replace(reader, spec=spec.model_copy(update={"exclude": []}))), plan.tables.get(spec.format)]
    listing = list_set(
        spec,
        config.exclude,
        lambda spec, file: _remembered(
            cache, [key, file.kind, repr(file.layout), file.stamp], lambda: labels_inside(spec, file)
        ),
    )
    listing = replace(
        listing, own={spelling.setdefault(position(label), label): files for label, files in listing.own.items()}
    )
    first = list(listing.own)[:1]
    files = listing.files(first)
    header = _remembered(
        cache, [key, first, [file.stamp for file in files]], lambda: next(reader.read(listing, first)).header
    )
    one_file = not any(listing.own.values())  # splitting it would only read it more often
    batches = {"all": list(listing.own)} if one_file else batch_labels(list(listing.own), config.batch_size)
    return SetPlan(reader, listing, header, describe(files), batches)


def _remembered(cache: Path | None, key: Any, compute: Callable[[], Result]) -> Result:
    if cache is None:
        return compute()
    path = cache / f"header-{digest([key, code_digest('ingest')])}.pickle"
    if path.exists():
        return pickle.loads(path.read_bytes())
    result = compute()
    with atomically(path) as partial:
        partial.write_bytes(pickle.dumps(result))
    return result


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
            for label in [label for label in own.listing.own if label in other.listing.own][:1] if common else []:
                setup, t_sink = min(common)
                raise InputError(
                    f"{describe(own.listing.files([label]))}: the configuration {label} is there twice with {setup} "
                    f"t_sink={t_sink}, also in {describe(other.listing.files([label]))}. Put it under exclude in one "
                    "set or, if these are different streams, give each set a stream"
                )
