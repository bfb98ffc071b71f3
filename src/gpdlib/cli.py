"""The `gpdlib` command. Only the command that is asked for is imported, so that --help answers at once."""

import argparse
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from gpdlib import __version__
from gpdlib.errors import InputError

COMMANDS = {
    "init": "make an analysis folder",
    "inspect": "say what raw files hold, and print a config block for them",
    "check": "look for wrong conventions, outliers and autocorrelation",
    "status": "list the configurations in the results, and what is new, changed or stale",
    "summary": "print the main results as a small table",
    "provenance": "print how a result was made, back to the raw files",
    "export": "write a result as CSV with its covariance, or for HEPData, LHAPDF or the GPD database",
    "methods": "write a paragraph and a BibTeX list of the methods that a result used",
    "simulate": "make an analysis folder of simulated correlators, with the truth beside them",
}


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    parser = argparse.ArgumentParser(
        "gpdlib",
        description="From lattice correlators to GPDs. `snakemake` runs the analysis; these commands serve it.",
    )
    parser.add_argument("--version", action="version", version=f"gpdlib {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, about in COMMANDS.items():
        own = commands.add_parser(name, help=about, description=f"{about[0].upper()}{about[1:]}.")
        if words[:1] == [name]:
            module = import_module(f"gpdlib.commands.{name}")
            module.add_arguments(own)
    arguments = parser.parse_args(words)
    try:
        module.run(arguments)
        sys.stdout.flush()
    except BrokenPipeError:  # as in `gpdlib provenance FILE | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (InputError, OSError) as error:
        print(f"gpdlib: error: {error}", file=sys.stderr)
        return 1
    return 0
