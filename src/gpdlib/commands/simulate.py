"""gpdlib simulate DIR"""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from gpdlib.pipeline.folder import add_workflow
from gpdlib.simulation import simulate
from gpdlib.simulation.settings import Simulation


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", type=Path)
    for name, field in Simulation.model_fields.items():
        many = isinstance(field.default, list)
        values = field.default if many else [field.default]
        default = " ".join(",".join(map(str, one)) if isinstance(one, tuple) else str(one) for one in values)
        about = f"{field.description} (default: {default or 'none'})"
        if many:  # extend, so that a value with a minus sign can be added as --setups=-1,0,2,1,0,2
            parser.add_argument(f"--{name.replace('_', '-')}", nargs="+", action="extend", metavar="V", help=about)
        else:
            parser.add_argument(f"--{name.replace('_', '-')}", metavar="V", help=about)


def run(arguments: Namespace) -> None:
    simulate(arguments.folder, **{name: getattr(arguments, name) for name in Simulation.model_fields})
    add_workflow(arguments.folder)
    print(f"{arguments.folder} holds simulated correlators and their truth.nc. There, run: snakemake --cores 2")
