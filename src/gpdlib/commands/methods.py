"""gpdlib methods [FILE]"""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from gpdlib.commands.analysis import add_config_option, warn_if_stale
from gpdlib.errors import InputError
from gpdlib.export.methods import bibliography, describe
from gpdlib.storage.provenance import History

# The report draws on every result. Without it, the one that lies furthest down the chain stands in.
_RESULTS = (
    "light_cone",
    "gpds",
    "moments",
    "form_factors",
    "reconstructed",
    "renormalized",
    "quasi_gpds",
    "amplitudes",
)
DEFAULTS = [Path("results", name) for name in ("report.html", *(f"{result}.nc" for result in _RESULTS))]


def add_arguments(parser: ArgumentParser) -> None:
    about = "a result, the report or a figure (default: the report, which covers the whole run)"
    parser.add_argument("file", metavar="FILE", nargs="?", type=Path, help=about)
    parser.add_argument("--only", choices=["tex", "bib"], help="print only the paragraph, or only its references")
    add_config_option(parser)


def run(arguments: Namespace) -> None:
    if not (file := arguments.file or next(filter(Path.exists, DEFAULTS), None)):
        raise InputError(f"there is no {DEFAULTS[0]} here: run the analysis first, or name a result")
    paragraph = describe(History.of(file))
    warn_if_stale(file, arguments)
    name = "".join(filter(str.isprintable, str(file)))
    parts = {"tex": f"% The methods of {name}\n{paragraph}", "bib": bibliography(paragraph)}
    print("\n\n".join(part for kind, part in parts.items() if part and arguments.only in (None, kind)))
