"""gpdlib inspect FILES"""

import os
import re
import textwrap
from argparse import ArgumentParser, Namespace
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from gpdlib.commands.analysis import add_config_option
from gpdlib.commands.inspect_lines import description
from gpdlib.config.ensemble import HadronSettings
from gpdlib.config.inputs import UNKNOWN, CorrelatorSet
from gpdlib.config.loading import load_config
from gpdlib.errors import InputError, some
from gpdlib.physics import operators
from gpdlib.readers.inspection.guess import Entry, guess_entries
from gpdlib.readers.inspection.inventory import Inventory, take_inventory
from gpdlib.readers.layout.fields import MOMENTA, VECTORS, known_field
from gpdlib.statistics.configurations import identity

_WHOLE_WORDS: dict[str, Any] = {"break_long_words": False, "break_on_hyphens": False}
_CLASH = """\
  # The next set repeats one above, or has another smearing or flavor, which needs an analysis of its own.
  # If it is another Markov chain with the same numbers, use it with `stream: b`.
"""


def add_arguments(parser: ArgumentParser) -> None:
    about = "files or folders. Without any, the sets of the config are inspected"
    parser.add_argument("files", nargs="*", metavar="FILES", help=about)
    about = "a label that the files do not state, as in p_f=0,0,2 or mu=g4,g1; may be repeated"
    parser.add_argument("--label", action="append", default=[], metavar="FIELD=VALUES", help=about)
    parser.add_argument("--hadron", default="nucleon", help="if the files do not say (default: nucleon)")
    add_config_option(parser)


def run(arguments: Namespace) -> None:
    if arguments.files:
        hadron = HadronSettings.parse({"type": arguments.hadron, "am": 1}).type
        _inspect_files(_files(arguments.files), dict(map(_label, arguments.label)), hadron)
        return
    if not arguments.configfile and not Path("config/config.yaml").exists():
        raise InputError("name the files to inspect, or run this in an analysis folder")
    config = load_config(*arguments.configfile)
    if not config.correlators:
        raise InputError("the config has no correlators")
    for number, spec in enumerate(config.correlators, 1):
        _report(number, spec, take_inventory(spec, exclude=config.exclude), set(), config.hadron.type)


def _files(given: Sequence[str]) -> list[str]:
    files = set()
    for name in given:
        if not os.path.exists(name):
            raise InputError(f"{name}: there is no such file or folder")
        for folder, below, own in os.walk(name, followlinks=True) if os.path.isdir(name) else [("", [], [name])]:
            below[:] = [one for one in below if not one.startswith(".")]
            files |= {os.path.normpath(os.path.join(folder, one)) for one in own if one == name or one[0] != "."}
    if not files:
        raise InputError(f"there is no file in {some(given)}")
    return sorted(files)


def _label(text: str) -> tuple[str, Any]:
    name, _, values = text.partition("=")
    if not values:
        raise InputError(f"--label {text}: write it as FIELD=VALUES, as in p_f=0,0,2")
    # Plain integers print without quotes. 0120 stays text, or YAML would read it as octal.
    words = [int(word) if re.fullmatch(r"0|-?[1-9]\d*", word) else word for word in values.split(",")]
    if known_field(name) in VECTORS and len(words) != 3:
        raise InputError(f"--label {text}: a momentum has three components")
    return known_field(name), words if len(words) > 1 else words[0]


def _inspect_files(files: list[str], labels: dict[str, Any], hadron: str) -> None:
    entries, skipped = guess_entries(files, labels)
    reasons = defaultdict(list)
    for path, reason in skipped.items():
        reasons[reason].append(path)
    passed_over = [f"{some(paths, 2)}: {reason}" for reason, paths in reasons.items()]
    if not entries:
        raise InputError(f"found no correlators. {some(passed_over, 3)}")
    blocks: list[str] = []
    accepted: list[_Set] = []
    for number, entry in enumerate(entries, 1):
        own = _inspected(entry, set(files))
        _report(number, own.spec, own.found, entry.unknown, hadron)
        if any(own.clashes_with(other) for other in accepted):
            blocks.append(_CLASH + textwrap.indent(own.block(), "  # "))
        elif accepted and entry.guesses[-1].kind == "two_point":
            blocks.append("  # No three-point files go with these.\n" + textwrap.indent(own.block(), "  # "))
        else:
            blocks.append(textwrap.indent(own.block(), "  "))
            accepted += [own] if own.found.channels else []
    for line in passed_over:
        print(f"passed over {line}")
    print("\n" * bool(passed_over) + "# For config/config.yaml. Paths count from the analysis folder.")
    if any(entry.guesses[0].format in ("hdf5", "text") for entry in entries):
        print("# Fields, axes and columns are guessed from names and shapes: check them, and set the conventions.")
    if labels and len(entries) > 1:
        print(f"# --label gave the same {', '.join(labels)} to every set that lacks it: edit those that differ.")
    if any(f"'{UNKNOWN}'" in block for block in blocks):
        print(f"# Replace each '{UNKNOWN}', then run `gpdlib inspect` without files to see the rest.")
    print("correlators:\n" + "".join(blocks), end="")


@dataclass(frozen=True)
class _Set:
    entry: Entry
    spec: CorrelatorSet
    found: Inventory

    @property
    def flavor(self) -> str:
        return self.spec.flavor or "u-d"

    def clashes_with(self, other: "_Set") -> bool:
        smearings = self.entry.smearing, other.entry.smearing
        if self.flavor != other.flavor or (all(smearings) and smearings[0] != smearings[1]):
            return True
        if self.entry.unknown or other.entry.unknown:
            return False
        labels = set(map(identity, self.found.configurations)) & set(map(identity, other.found.configurations))
        return bool(labels and self.found.channels.keys() & other.found.channels.keys())

    def block(self) -> str:
        found, values = self.found, self.entry.values()
        if self.spec.flavor:
            values["flavor"] = self.spec.flavor
        if not self.entry.unknown & MOMENTA and 0 < len(found.unpaired()) < len(found.channels):
            values["skip_unpaired"] = True
        bad = [label for label in found.configurations if label in found.problems]
        if 0 < len(bad) < len(found.configurations):
            values["exclude"] = bad
        remarks = dict.fromkeys(f"# {guess.remark}\n" for guess in self.entry.guesses if guess.remark)
        # Innermost lists and mappings go on one line, but never a whole entry.
        flow = None if any(isinstance(value, list | dict) for value in values.values()) else False
        text = yaml.safe_dump([values], default_flow_style=flow, sort_keys=False, width=10_000, allow_unicode=True)
        return "".join(remarks) + text


def _inspected(entry: Entry, files: set[str]) -> _Set:
    spec = entry.spec()
    check = not entry.unknown and bool(spec.path or (spec.two_point and spec.three_point))
    found = take_inventory(spec, files, check=check)
    if (flavors := found.words["flavor"]) in ({"u"}, {"d"}, {"u+d"}):
        spec = spec.model_copy(update={"flavor": min(flavors)})
        found = take_inventory(spec, files, check=check)
    return _Set(entry, spec, found)


def _report(number: int, spec: CorrelatorSet, found: Inventory, unknown: set[str], hadron: str) -> None:
    state = operators.get("vector", min(found.words["hadron"] - {""}, default=hadron))
    print(f"set {number}: format {spec.format}")
    for name, lines in description(spec, found, unknown, state).items():
        for i, line in enumerate(lines):
            start = f"  {'' if i else name:<16}"
            print(textwrap.fill(line, 120, initial_indent=start, subsequent_indent=" " * 20, **_WHOLE_WORDS))
    print()
