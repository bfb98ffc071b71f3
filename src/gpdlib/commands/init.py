"""gpdlib init DIR [--example | --from DATA]"""

import os
from argparse import ArgumentParser, Namespace
from pathlib import Path

from gpdlib.commands.inspect import add_hints, inspected
from gpdlib.errors import InputError
from gpdlib.pipeline.folder import blank_config, check_is_new, example_config, make_folder


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", type=Path)
    start = parser.add_mutually_exclusive_group()
    start.add_argument("--example", action="store_true", help="with the bundled correlators and their config")
    about = "with the config that `gpdlib inspect` proposes for these files or folders"
    start.add_argument("--from", dest="data", nargs="+", metavar="DATA", help=about)
    parser.add_argument("--all-operators", action="store_true", help="the example's axial and tensor operators too")
    add_hints(parser)


def run(arguments: Namespace) -> None:
    folder, first = arguments.folder, "fill in config/config.yaml (`gpdlib inspect FILES` helps), and "
    if arguments.all_operators and not arguments.example:
        raise InputError("--all-operators goes with --example")
    if not arguments.data and (arguments.label or arguments.hadron or arguments.operator):
        raise InputError("--label, --hadron and --operator go with --from")
    if arguments.example:
        config, first = example_config(arguments.all_operators), ""
    elif arguments.data:
        check_is_new(folder, {})
        proposal, hadron = inspected(arguments.data, arguments)
        config = blank_config(proposal.text(lambda path: _seen_from(folder, path)), hadron)
        first = "fill in the empty values" + " and each '?'" * ("'?'" in config) + " in config/config.yaml, and "
    else:
        config = blank_config()
    make_folder(folder, arguments.example, config)
    check = "" if arguments.example else " `gpdlib check`, and then"
    print(f"{folder} is an analysis folder. There, {first}run{check}: snakemake --cores 2")
    if arguments.example and not arguments.all_operators:
        print("It shows H and E. With --all-operators, a new folder shows all eight GPDs.")


def _seen_from(folder: Path, path: str) -> str:
    """Links in the folder's own path are resolved, since .. would leave them by another way."""
    inside = os.path.relpath(path, folder)
    if not inside.startswith(os.pardir + os.sep):
        return inside
    return path if os.path.isabs(path) else os.path.relpath(path, folder.resolve())
