"""gpdlib check"""

import subprocess
import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path

from gpdlib.commands.analysis import add_config_option, plan_of
from gpdlib.errors import InputError
from gpdlib.pipeline.bundle import snakefile
from gpdlib.pipeline.plan import Plan
from gpdlib.pipeline.staleness import stale_files
from gpdlib.pipeline.summary import findings


def add_arguments(parser: ArgumentParser) -> None:
    add_config_option(parser)
    about = "for the jobs up to the renormalization, which run first if they are out of date"
    parser.add_argument("--cores", default="2", metavar="N", help=f"{about} (default: 2)")
    parser.add_argument("--profile", help="a Snakemake profile for those jobs, such as slurm")


def run(arguments: Namespace) -> None:
    plan = plan_of(arguments)
    checks = {own.outside(own.path("checks")): own for own in plan.places() if type(own) is Plan}
    stale = stale_files(plan)
    if wanted := [path for path in checks if not Path(path).exists() or path in stale]:
        print(f"gpdlib: making {', '.join(wanted)}", file=sys.stderr, flush=True)
        options = ["--profile", arguments.profile] if arguments.profile else ["--cores", arguments.cores]
        options += ["--configfile", *arguments.configfile] if arguments.configfile else []
        options += [] if Path("Snakefile").exists() else ["--snakefile", snakefile()]
        command = [sys.executable, "-m", "snakemake", *wanted, *options]
        if subprocess.run(command).returncode:
            raise InputError("the run stopped before the checks; its message is above")
    if any(own.attrs["simulated"] for own in checks.values()):
        print("these data are simulated")
    for path, own in checks.items():
        for name, status, message in findings(path):
            print(f"{status:<9}{own.prefix}{name}: {message}")
