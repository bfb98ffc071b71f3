"""gpdlib export: a result as tidy CSV with its covariance, and as a HEPData submission."""

import argparse
from pathlib import Path

from gpdlib.commands.analysis import add_config_option, warn_if_stale
from gpdlib.datasets.notes import WARNING
from gpdlib.export import export


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", type=Path, help="a result, such as results/gpds.nc")
    parser.add_argument("-o", "--output", metavar="DIR", type=Path, help="default: exports/ and the result's name")
    parser.add_argument(
        "--select",
        metavar="NAME=VALUE",
        nargs="+",
        action="extend",
        default=[],
        help="keep only some labels or quantities, as in: quantity=H,E definition=lorentz_invariant x=0..1",
    )
    parser.add_argument("--csv-only", action="store_true", help="write no HEPData submission")
    parser.add_argument("--force", action="store_true", help="replace an earlier export in that folder")
    add_config_option(parser)


def run(arguments: argparse.Namespace) -> None:
    folder = arguments.output or Path("exports", arguments.file.stem)
    about = export(arguments.file, folder, arguments.select, not arguments.csv_only, arguments.force)
    written = about["files"] | {"about.json": "the format version, units and settings"}
    if "hepdata" in about:
        written["hepdata"] = "the HEPData submission"
    for name, meaning in written.items():
        print(f"{folder / name}: {meaning}")
    for remark in ["these data are simulated"] * about["simulated"] + about["remarks"]:
        print(f"note: {remark}")
    for warning in [note for note in about["notes"] if note.startswith(WARNING)][:5]:
        print(warning)
    if about["notes"]:
        print(f"note: the result's {len(about['notes'])} line(s) of notes are in notes.csv and about.json")
    warn_if_stale(arguments.file, arguments)
