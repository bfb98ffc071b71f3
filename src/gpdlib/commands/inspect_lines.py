"""An inventory in words, for `gpdlib inspect`. What rests on a label that is still unknown is left out."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import product

import numpy as np

from gpdlib.config.inputs import CorrelatorSet
from gpdlib.errors import some
from gpdlib.physics.kinematics import Extent, Kinematics, Setup, Vector
from gpdlib.physics.operators import Operator
from gpdlib.physics.row_space import solver
from gpdlib.readers.inspection.inventory import Inventory
from gpdlib.readers.layout.fields import MOMENTA, VECTORS

MOST_MOMENTA, MOST_PROBLEMS = 100, 12  # that are spelled out
_GENERIC_MASS = np.array([np.pi])  # in units of 2 pi/L. Which amplitudes are determined does not depend on it


def description(
    spec: CorrelatorSet, found: Inventory, unknown: set[str], operator: Operator, L: Extent
) -> dict[str, list[str]]:
    files = f"{len(found.files)}" + "".join(f", such as {path}" for path in sorted(found.files)[-1:])
    if found.other_files:
        files += f"; the patterns match {len(found.other_files)} more, which were not read"
    labels = "" if "config" in unknown else _ends(found.configurations)
    rows = {"files": [files], "configurations": [f"{len(found.configurations)} {labels}".strip()]}
    if found.momenta and not unknown & {"p", *VECTORS["p"]}:
        rows["two-point"] = [f"p = {_vectors(found.momenta)}"]
    if found.channels:
        rows |= _three_point(found, unknown, operator)
        rows["amplitudes"] = _amplitudes(found, unknown, operator, L)
    rows["missing"] = list(_missing(spec, found, unknown, operator)) or ["nothing"]
    bad = [problem if problem.startswith(key) else f"{key}: {problem}" for key, problem in found.problems.items()]
    rows["bad"] = bad[:MOST_PROBLEMS] + [f"and {len(bad) - MOST_PROBLEMS} more"] * (len(bad) > MOST_PROBLEMS)
    return rows | {"notes": found.notes}


def _three_point(found: Inventory, unknown: set[str], operator: Operator) -> dict[str, list[str]]:
    deltas = defaultdict(set)
    for setup, t_sink in found.channels:
        sink = "?" if unknown & {"p_f", *VECTORS["p_f"]} else _vectors([setup.p_f])
        deltas[f"p_f = {sink}, t_sink = {'?' if 't_sink' in unknown else t_sink}"].add(setup.delta)
    no_delta = unknown & {"delta", "p_i", *VECTORS["delta"], *VECTORS["p_i"]}
    rows = {"three-point": [f"{sink}, Delta = {'?' if no_delta else _vectors(own)}" for sink, own in deltas.items()]}
    rows["three-point"].sort()
    channels = set.union(*found.channels.values())
    lists = {"mu": {mu for mu, _ in channels}, "projector": {k for _, k in channels}, "z": found.z}
    texts = {name: "?" if name in unknown else _ranges(own) for name, own in lists.items()}
    if len(operator.insertions[0]) > 1 and not unknown & {"mu", "munu"}:
        texts["mu"] = ", ".join(operator.insertions[mu] for mu in sorted(lists["mu"]))
    held = ", ".join(found.operators) or "not stated"
    rows["operators"] = [held + f"; shown here: {found.operator}" * (found.operators != [found.operator])]
    rows["channels"] = [f"mu = {texts['mu']}; projector = {texts['projector']}"]
    rows["z"] = [texts["z"]]
    if "z" not in unknown and found.is_periodic():
        length = max(found.z) + 1
        rows["z"].append(
            f"it looks like a periodic index: if L = {length}, a run reads z > {length // 2} as z - {length}"
        )
    rows["sources"] = [f"{_ranges(found.sources - {0})} in a configuration"] * any(found.sources)
    for name, words in found.words.items():
        if words - {""} and (name, words) != ("solve", {"exact"}):
            rows[name] = [", ".join(sorted(words - {""}))]
    return rows


def _amplitudes(found: Inventory, unknown: set[str], operator: Operator, L: Extent) -> list[str]:
    if needed := unknown & {*MOMENTA, "mu", "munu", "projector"}:
        return [f"cannot be told without {some(sorted(needed))}"]
    setups: dict[Kinematics, set[Setup]] = defaultdict(set)
    determined: dict[Kinematics, set[int]] = defaultdict(set)
    for (setup, _), channels in found.channels.items():
        setups[setup.kinematics_in(L)].add(setup)
        determined[setup.kinematics_in(L)] |= _determined(setup, channels, operator)
    width, lines = max(len(kinematics.label) for kinematics in setups), []
    for kinematics in sorted(setups):
        names = " ".join(f"A{i}" for i in sorted(determined[kinematics])) or "none: only combinations are determined"
        lines.append(f"{kinematics.label:<{width}}  {len(setups[kinematics]):>2} setup(s)  {names}")
    return lines


def _determined(setup: Setup, channels: Collection[tuple[int, int]], operator: Operator) -> set[int]:
    mu, projector = np.array([one for one in channels if one[1] in operator.projectors], int).reshape(-1, 2).T
    matrix = operator.channels(np.array(setup.p_f, float), np.array(setup.p_i, float), _GENERIC_MASS)
    return set(operator.amplitudes[solver(matrix[:, mu, projector])[1]].tolist())


def _missing(spec: CorrelatorSet, found: Inventory, unknown: set[str], operator: Operator) -> Iterator[str]:
    if unknown:
        yield f"the labels {', '.join(sorted(unknown))}, which the files do not state: use --label, or edit the block"
    if not found.momenta:
        yield "two-point functions that can be read"
    if not found.channels:
        yield "three-point functions that can be read"
        return
    if found.momenta and not unknown & MOMENTA and (unpaired := found.unpaired()):
        momenta = {p for setup, _ in unpaired for p in setup} - found.momenta
        yield f"the two-point function at p = {_vectors(momenta)}, which {len(unpaired)} setup(s) need"
    if not unknown & {"mu", "projector"}:
        channels = set.intersection(*found.channels.values())
        pairs = product(enumerate(operator.insertions), operator.projectors)
        if absent := [f"({name},{k})" for (mu, name), k in pairs if (mu, k) not in channels]:
            yield f"(mu, projector) = {' '.join(absent)}"
    if "z" not in unknown and not found.is_periodic():
        reach = max(map(abs, found.z))
        if absent_z := set(range(-reach, reach + 1)) - found.z:
            yield f"z = {_ranges(absent_z)}"
    if spec.flavor in ("u", "d") and found.words["flavor"] == {spec.flavor}:
        yield f"the flavor {'d' if spec.flavor == 'u' else 'u'}, for u-d"


def _ends(labels: Sequence[str]) -> str:
    shown = labels if len(labels) <= 6 else [*labels[:3], "...", *labels[-2:]]
    return f"({', '.join(shown)})" if labels else ""


def _vectors(vectors: Iterable[Vector]) -> str:
    return some((str(vector).replace(" ", "") for vector in sorted(vectors)), MOST_MOMENTA)


def _ranges(numbers: Collection[int]) -> str:
    """As in -8..8, or 0, 2, 4."""
    starts = sorted(n for n in numbers if n - 1 not in numbers)
    ends = sorted(n for n in numbers if n + 1 not in numbers)
    return ", ".join(str(a) if a == b else f"{a}..{b}" for a, b in zip(starts, ends, strict=True))
