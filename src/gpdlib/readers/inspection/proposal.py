"""The part of a config that reads a heap of files, with what each set holds."""

import textwrap
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import yaml

from gpdlib.config.inputs import UNKNOWN, CorrelatorSet
from gpdlib.errors import InputError, some
from gpdlib.physics import operators
from gpdlib.readers.inspection.guess import Entry, guess_entries
from gpdlib.readers.inspection.inventory import Inventory, operators_in, take_inventory
from gpdlib.readers.layout.fields import MOMENTA
from gpdlib.statistics.configurations import identity

_CLASH = """\
The next set repeats one above, or has another smearing or flavor, which needs an analysis of its own.
If it is another Markov chain with the same numbers, use it with `stream: b`."""


@dataclass(frozen=True)
class FoundSet:
    entry: Entry
    spec: CorrelatorSet
    found: Inventory

    @classmethod
    def of(cls, entry: Entry, files: set[str], operator: str | None) -> "FoundSet":
        """It is read for `operator` if it holds that, or does not say; and else for the first that it holds."""
        spec = entry.spec()
        check = not entry.unknown and bool(spec.path or (spec.two_point and spec.three_point))
        held = operators_in(spec, files)
        operator = operator if operator and (operator in held or not held) else (held or operators.NAMES)[0]
        found = take_inventory(spec, files, check=check, operator=operator)
        if (flavors := found.words["flavor"]) in ({"u"}, {"d"}, {"u+d"}):
            spec = spec.model_copy(update={"flavor": min(flavors)})
            found = take_inventory(spec, files, check=check, operator=operator)
        found.operators = held
        if not all(guess.readable for guess in entry.guesses):  # its datasets would count as passed over
            found.notes = [f"a layout with '{UNKNOWN}' among its axes or columns was not read"]
        return cls(entry, spec, found)

    @property
    def flavor(self) -> str:
        return self.spec.flavor or "u-d"

    def clashes_with(self, other: "FoundSet") -> bool:
        smearings = self.entry.smearing, other.entry.smearing
        if self.flavor != other.flavor or (all(smearings) and smearings[0] != smearings[1]):
            return True
        if self.entry.unknown or other.entry.unknown:
            return False
        labels = set(map(identity, self.found.configurations)) & set(map(identity, other.found.configurations))
        return bool(labels and self.found.channels.keys() & other.found.channels.keys())

    def block(self, moved: Callable[[str], str]) -> str:
        found, values = self.found, self.entry.values(moved)
        if self.spec.flavor:
            values["flavor"] = self.spec.flavor
        if not self.entry.unknown & MOMENTA and 0 < len(found.unpaired()) < len(found.channels):
            values["skip_unpaired"] = True
        bad = [label for label in found.configurations if label in found.problems]
        if 0 < len(bad) < len(found.configurations):
            values["exclude"] = bad
        remarks = dict.fromkeys(line for guess in self.entry.guesses for line in guess.remarks)
        # Innermost lists and mappings go on one line, but never a whole entry.
        flow = None if any(isinstance(value, list | dict) for value in values.values()) else False
        text = yaml.safe_dump([values], default_flow_style=flow, sort_keys=False, width=10_000, allow_unicode=True)
        return _comment("\n".join(remarks)) + text


@dataclass(frozen=True)
class Proposal:
    sets: list[FoundSet]
    passed_over: list[str]  # a line for each reason
    labels: Mapping[str, Any]
    operator: str

    @classmethod
    def of(cls, files: Sequence[str], labels: Mapping[str, Any], operator: str | None = None) -> "Proposal":
        entries, skipped = guess_entries(files, labels)
        by_reason = {reason: [path for path in skipped if skipped[path] == reason] for reason in set(skipped.values())}
        lines = sorted(f"{len(paths)} file(s), {some(paths, 3)}: {reason}" for reason, paths in by_reason.items())
        if not entries:
            raise InputError(f"found no correlators. It passed over {some(lines, 3)}")
        sets = [FoundSet.of(entry, set(files), operator) for entry in entries]
        read = {own.found.operator for own in sets if own.found.channels} or {operator or operators.NAMES[0]}
        if operator and operator not in read:
            raise InputError(f"the files do not hold the {operator} operator, only {some(sorted(read))}")
        return cls(sets, lines, labels, operator or min(read, key=operators.NAMES.index))

    def text(self, moved: Callable[[str], str] = str) -> str:
        """YAML. `moved` gives a path as the analysis folder sees it."""
        blocks, accepted = [], list[FoundSet]()
        for own in self.sets:
            why = None
            if own.found.channels and own.found.operator != self.operator:
                why = f"The next set holds the {own.found.operator} operator, which needs an entry under further."
            elif any(own.clashes_with(other) for other in accepted):
                why = _CLASH
            elif accepted and own.entry.guesses[-1].kind == "two_point":
                why = "No three-point files go with these."
            elif own.found.channels:
                accepted.append(own)
            blocks.append(_comment(f"{why}\n{own.block(moved)}") if why else own.block(moved))
        advice = []
        if any(own.spec.format in ("hdf5", "numpy", "text") for own in self.sets):
            advice.append(
                "Fields, axes and columns are guessed from names and shapes: check them, and set the conventions."
            )
        if self.labels and len(self.sets) > 1:
            advice.append(
                f"--label gave the same {some(self.labels)} to every set that lacks it: edit those that differ."
            )
        if any(f"'{UNKNOWN}'" in block for block in blocks):
            advice.append(f"Replace each '{UNKNOWN}', then run `gpdlib inspect` without files to see the rest.")
        others = [name for name in operators.NAMES if any(name in own.found.operators for own in accepted)]
        if others := [f"{name}: {{operator: {name}}}" for name in others if name != self.operator]:
            advice.append(f"The files hold more operators. To analyse those too: further: {{{', '.join(others)}}}")
        operator = f"operator: {self.operator}\n" * (self.operator != operators.NAMES[0])
        return _comment("\n".join(advice)) + operator + "correlators:\n" + textwrap.indent("".join(blocks), "  ")


def _comment(text: str) -> str:
    """Line by line, since a file's name may hold a line break."""
    return "".join(f"# {line}\n" for line in text.splitlines())
