"""gpdlib check"""

import subprocess
import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path

from gpdlib.commands.analysis import add_config_option, plan_of
from gpdlib.errors import InputError
from gpdlib.pipeline.bundle import snakefile
from gpdlib.pipeline.staleness import stale_files
from gpdlib.pipeline.summary import CHECKS, findings


def add_arguments(parser: ArgumentParser) -> None:
    add_config_option(parser)
    about = "for the jobs up to the amplitudes, which run first if they are out of date"
    parser.add_argument("--cores", default="2", metavar="N", help=f"{about} (default: 2)")
    parser.add_argument("--profile", help="a Snakemake profile for those jobs, such as slurm")


def run(arguments: Namespace) -> None:
    plan = plan_of(arguments)
    if not Path(CHECKS).exists() or CHECKS in stale_files(plan):
        print(f"gpdlib: making {CHECKS}", file=sys.stderr, flush=True)
        options = ["--profile", arguments.profile] if arguments.profile else ["--cores", arguments.cores]
        options += ["--configfile", *arguments.configfile] if arguments.configfile else []
        options += [] if Path("Snakefile").exists() else ["--snakefile", snakefile()]
        command = [sys.executable, "-m", "snakemake", CHECKS, *options, "--quiet", "rules", "host", "progress"]
        if subprocess.run(command).returncode:
            raise InputError("the run stopped before the checks; its message is above")
    if plan.attrs["simulated"]:
        print("these data are simulated")
    for name, status, message in findings():
        print(f"{status:<9}{name}: {message}")
