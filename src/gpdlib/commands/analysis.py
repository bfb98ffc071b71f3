"""What the commands that run inside an analysis folder share."""

import os
import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path

from gpdlib.config.loading import load_config
from gpdlib.errors import InputError
from gpdlib.pipeline.engine.state import STATE
from gpdlib.pipeline.plan import Place
from gpdlib.pipeline.staleness import stale_files
from gpdlib.pipeline.study import plan_run


def add_config_option(parser: ArgumentParser) -> None:
    about = "as given to snakemake (default: config/config.yaml)"
    parser.add_argument("--configfile", nargs="+", default=[], metavar="FILE", help=about)


def plan_of(arguments: Namespace) -> Place:
    return plan_run(load_config(*arguments.configfile), STATE)


def warn_if_stale(path: str | Path, arguments: Namespace) -> None:
    """Only a result of the analysis in this folder can be judged."""
    own = Path(os.path.relpath(path))
    if own.parts[0] != "results":
        return
    try:
        stale = stale_files(plan_of(arguments))
    except InputError as error:
        print(f"gpdlib: warning: cannot tell whether {path} is up to date: {error}", file=sys.stderr)
        return
    if reason := stale.get(str(own)) or stale.get(str(own.parent)):
        print(f"gpdlib: warning: {path} is stale: {reason}", file=sys.stderr)
