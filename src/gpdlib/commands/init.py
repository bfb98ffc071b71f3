"""gpdlib init DIR [--example]"""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from gpdlib.pipeline.folder import make_folder


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", type=Path)
    parser.add_argument("--example", action="store_true", help="with the bundled correlators and their config")


def run(arguments: Namespace) -> None:
    make_folder(arguments.folder, arguments.example)
    first = "" if arguments.example else "fill in config/config.yaml (`gpdlib inspect FILES` helps), and "
    print(f"{arguments.folder} is an analysis folder. There, {first}run: snakemake --cores 2")
