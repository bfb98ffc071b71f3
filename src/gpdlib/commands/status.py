"""gpdlib status"""

import textwrap
from argparse import ArgumentParser, Namespace
from pathlib import Path

from gpdlib.commands.analysis import add_config_option, plan_of
from gpdlib.pipeline.plan import Plan
from gpdlib.pipeline.staleness import stale_files, stale_lines
from gpdlib.pipeline.status import configuration_states
from gpdlib.statistics.configurations import identity


def add_arguments(parser: ArgumentParser) -> None:
    add_config_option(parser)


def run(arguments: Namespace) -> None:
    plan = plan_of(arguments)
    analyses = [own for own in plan.places() if type(own) is Plan]
    sets = {own.prefix + name: states for own in analyses for name, states in configuration_states(own).items()}
    for name, states in sets.items():
        print(f"{name}:")
        for state, labels in states.items():
            if labels or state == "in the results":
                ordered = " ".join(
                    sorted(labels, key=lambda label: (isinstance(identity(label), str), identity(label)))
                )
                print(textwrap.fill(f"  {state} ({len(labels)}): {ordered}", 120, subsequent_indent="    "))
    stale, absent = stale_files(plan), [path for path in plan.all_targets() if not Path(path).exists()]
    for line in stale_lines(stale):
        print(line)
    if absent:
        print(textwrap.fill(f"not made yet: {' '.join(absent)}", 120, subsequent_indent="  "))
    if not stale and not absent:
        print("all results are up to date")
