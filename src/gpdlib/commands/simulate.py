"""gpdlib simulate DIR"""

import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path

from gpdlib.pipeline.folder import add_workflow
from gpdlib.simulation import simulate
from gpdlib.simulation.settings import STUDY_DEFAULTS, Simulation


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", type=Path)
    for name, field in Simulation.model_fields.items():
        many = isinstance(field.default, list)
        in_study = f"; in a study: {_typed(STUDY_DEFAULTS[name])}" if name in STUDY_DEFAULTS else ""
        about = f"{field.description} (default: {_typed(field.default) or 'none'}{in_study})"
        if many:  # extend, so that a value with a minus sign can be added as --setups=-1,0,2,1,0,2
            parser.add_argument(f"--{name.replace('_', '-')}", nargs="+", action="extend", metavar="V", help=about)
        else:
            parser.add_argument(f"--{name.replace('_', '-')}", metavar="V", help=about)


def _typed(default: object) -> str:
    values = default if isinstance(default, list) else [default]
    return " ".join(",".join(map(str, one)) if isinstance(one, tuple) else str(one) for one in values)


def run(arguments: Namespace) -> None:
    settings = {name: getattr(arguments, name) for name in Simulation.model_fields}
    options = Simulation.parse(settings)
    for name in options.idle():
        print(f"warning: {name.replace('_', '-')} has no effect with the other options", file=sys.stderr)
    simulate(arguments.folder, **settings)
    for folder in [".", *options.ensembles()]:
        add_workflow(arguments.folder / folder)
    print(f"{arguments.folder} holds simulated correlators and their truth.nc. There, run: snakemake --cores 2")
