"""gpdlib export: a result as CSV and for HEPData, as an LHAPDF set, or for the GPD database."""

import argparse
from pathlib import Path
from typing import Any

from gpdlib.commands.analysis import add_config_option, warn_if_stale
from gpdlib.datasets.notes import WARNING
from gpdlib.errors import InputError
from gpdlib.export import export, export_gpd_database, export_lhapdf
from gpdlib.export.lhapdf import set_name
from gpdlib.storage.netcdf import open_result

ENTRY = ("collaboration", "pion_mass_gev", "reference")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    about = "a result, such as results/gpds.nc; for lhapdf, that of u and that of d"
    parser.add_argument("files", metavar="FILE", type=Path, nargs="+", help=about)
    formats = ["csv", "lhapdf", "gpddatabase"]
    parser.add_argument("--to", type=str.lower, choices=formats, default="csv", help="default: csv, with HEPData")
    parser.add_argument("-o", "--output", metavar="DIR", type=Path, help="default: exports/ and the result's name")
    parser.add_argument(
        "--select",
        metavar="NAME=VALUE",
        nargs="+",
        action="extend",
        default=[],
        help="keep only some labels or quantities, as in: quantity=H,E definition=lorentz_invariant x=0..1",
    )
    parser.add_argument("--csv-only", action="store_true", help="csv: write no HEPData submission")
    parser.add_argument("--collaboration", metavar="NAME", help="gpddatabase: who releases the data")
    parser.add_argument("--pion-mass-gev", metavar="MASS", type=float, help="gpddatabase: the ensemble's")
    parser.add_argument("--reference", metavar="TEXT", help="gpddatabase: where the data are published")
    parser.add_argument("--force", action="store_true", help="replace an earlier export in that folder")
    add_config_option(parser)


def run(arguments: argparse.Namespace) -> None:
    _check(arguments)
    folder = arguments.output or Path("exports", _name(arguments.files[0], arguments.to))
    about = _export(arguments, folder)
    written = about["files"] | {"about.json": "the format version, remarks and notes"}
    if "hepdata" in about:
        written["hepdata"] = "the HEPData submission"
    for name in filter(written.get, written):
        print(f"{folder / name}: {written[name]}")
    for remark in ["these data are simulated"] * about["simulated"] + about["remarks"]:
        print(f"note: {remark}")
    for warning in [note for note in about["notes"] if note.startswith(WARNING)][:5]:
        print(warning)
    if about["notes"]:
        where = "notes.csv and " * ("notes.csv" in written)
        print(f"note: the result's {len(about['notes'])} line(s) of notes are in {where}about.json")
    for file in arguments.files:
        warn_if_stale(file, arguments)


def _check(arguments: argparse.Namespace) -> None:
    for option, owner in {"csv_only": "csv", **dict.fromkeys(ENTRY, "gpddatabase")}.items():
        if arguments.to != owner and (given := getattr(arguments, option)) is not None and given is not False:
            raise InputError(f"--{option.replace('_', '-')} has no effect without --to {owner}")
    if len(arguments.files) > 1 and arguments.to != "lhapdf":
        raise InputError("export one result at a time; only --to lhapdf takes two")


def _name(file: Path, to: str) -> str:
    """results/axial/gpds.nc must not take the folder of results/gpds.nc."""
    if to == "lhapdf":
        with open_result(file) as data:
            return set_name(data)
    analysis = [file.parent.name] * (file.parent.parent.name == "results")
    return "_".join([*analysis, file.stem, *[to] * (to != "csv")])


def _export(arguments: argparse.Namespace, folder: Path) -> dict[str, Any]:
    files, selection, force = arguments.files, arguments.select, arguments.force
    if arguments.to == "lhapdf":
        return export_lhapdf(files, folder, selection, force)
    if arguments.to == "gpddatabase":
        return export_gpd_database(
            files[0], folder, selection, force, **{key: getattr(arguments, key) for key in ENTRY}
        )
    return export(files[0], folder, selection, not arguments.csv_only, force)
