"""What the commands that run inside an analysis folder share."""

from argparse import ArgumentParser, Namespace

from gpdlib.core.config import load_config
from gpdlib.pipeline.plan import Plan
from gpdlib.pipeline.state import STATE
from gpdlib.pipeline.survey import survey


def add_config_option(parser: ArgumentParser) -> None:
    about = "as given to snakemake (default: config/config.yaml)"
    parser.add_argument("--configfile", nargs="+", default=[], metavar="FILE", help=about)


def plan_of(arguments: Namespace) -> Plan:
    return survey(load_config(*arguments.configfile), STATE)
