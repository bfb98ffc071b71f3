"""gpdlib inspect FILES"""

import os
import re
import textwrap
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from gpdlib.commands.analysis import add_config_option
from gpdlib.commands.inspect_lines import description
from gpdlib.config.ensemble import HadronSettings
from gpdlib.config.inputs import CorrelatorSet
from gpdlib.config.loading import load_config
from gpdlib.config.model import Config
from gpdlib.errors import InputError, check_count, some
from gpdlib.physics import operators
from gpdlib.physics.kinematics import Extent
from gpdlib.readers.inspection.inventory import Inventory, operators_in, take_inventory
from gpdlib.readers.inspection.proposal import Proposal
from gpdlib.readers.layout.fields import VECTORS, known_field

_WHOLE_WORDS: dict[str, Any] = {"break_long_words": False, "break_on_hyphens": False}


def add_arguments(parser: ArgumentParser) -> None:
    about = "files or folders. Without any, the sets of the config are inspected"
    parser.add_argument("files", nargs="*", metavar="FILES", help=about)
    add_hints(parser)
    add_config_option(parser)


def add_hints(parser: ArgumentParser) -> None:
    about = "a label that the files do not state, as in p_f=0,0,2 or mu=g4,g1; may be repeated"
    parser.add_argument("--label", action="append", default=[], metavar="FIELD=VALUES", help=about)
    parser.add_argument("--hadron", help="if the files do not say (default: nucleon)")
    parser.add_argument("--operator", choices=operators.NAMES, help="default: the first that the files hold")


def run(arguments: Namespace) -> None:
    if arguments.files:
        proposal, _ = inspected(arguments.files, arguments)
        print("# For config/config.yaml. Paths count from the analysis folder.\n" + proposal.text(), end="")
        return
    if not arguments.configfile and not Path("config/config.yaml").exists():
        raise InputError("name the files to inspect, or run this in an analysis folder")
    if arguments.label or arguments.hadron:
        raise InputError("--label and --hadron go with FILES; without any, the config says it all")
    config = load_config(*arguments.configfile)
    if not isinstance(config, Config) or not config.correlators:
        raise InputError("the config has no correlators")
    for number, spec in enumerate(config.correlators, 1):
        found = take_inventory(spec, exclude=config.exclude, operator=arguments.operator or config.operator)
        found.operators = operators_in(spec, found.files)
        _report(number, spec, found, set(), config.hadron.type, config.ensemble.L)


def inspected(given: Sequence[str], hints: Namespace) -> tuple[Proposal, str]:
    """Print what these files and folders hold. The hadron comes second."""
    hadron = HadronSettings.parse({"type": hints.hadron or "nucleon", "am": 1}).type
    labels = dict(map(_label, hints.label))
    proposal = Proposal.of(_files(given), labels, hints.operator)
    for number, own in enumerate(proposal.sets, 1):
        _report(number, own.spec, own.found, own.entry.unknown, hadron)
    lines = [f"passed over {line}" for line in proposal.passed_over]
    used = {name for own in proposal.sets for guess in own.entry.guesses for name in guess.layout.get("labels", {})}
    if idle := [name for name in labels if used.isdisjoint([name, *VECTORS.get(name, ())])]:
        lines.append(f"warning: --label {some(idle)} has no effect: the files state it, or no layout needs it")
    print("".join(f"{line}\n" for line in lines), end="\n" * bool(lines))
    return proposal, min({name for own in proposal.sets for name in own.found.words["hadron"]} - {""}, default=hadron)


def _files(given: Sequence[str]) -> list[str]:
    files = set()
    for name in given:
        if not os.path.exists(name):
            raise InputError(f"{name}: there is no such file or folder")
        for folder, below, own in os.walk(name, followlinks=True) if os.path.isdir(name) else [("", [], [name])]:
            below[:] = [one for one in below if not one.startswith(".")]
            files |= {os.path.normpath(os.path.join(folder, one)) for one in own if one == name or one[0] != "."}
            check_count(len(files), name)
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


def _report(number: int, spec: CorrelatorSet, found: Inventory, unknown: set[str], hadron: str, L: Extent = 1) -> None:
    operator = operators.get(found.operator, min(found.words["hadron"] - {""}, default=hadron))
    print(f"set {number}: format {spec.format}")
    for name, lines in description(spec, found, unknown, operator, L).items():
        for i, line in enumerate(lines):
            start = f"  {'' if i else name:<16}"
            print(textwrap.fill(line, 120, initial_indent=start, subsequent_indent=" " * 20, **_WHOLE_WORDS))
    print()
