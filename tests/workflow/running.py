"""Run the commands as a user would, in a folder of the test's own."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import yaml

import gpdlib
from gpdlib.pipeline.folder import add_workflow

BIN = Path(sys.executable).parent
ENV = os.environ | {"PATH": f"{BIN}{os.pathsep}{os.environ['PATH']}"}
# One class beside the rest frame.
SMALL = {"frames": ["asymmetric"], "configurations": [10], "z_max": 4, "t_sink": [6], "T": 16}
GPDS = "results/gpds.nc"


def run(folder, *command, fails=False, env=None):
    """What the command printed."""
    words = [str(word) for word in command]
    done = subprocess.run(
        words,
        cwd=folder,
        env=ENV | (env or {}),
        text=True,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        timeout=900,
    )
    assert bool(done.returncode) == fails, done.stdout[-6000:]
    return done.stdout


def snakemake(folder, *arguments, **options):
    return run(folder, "snakemake", "--cores", 2, *arguments, **options)


def jobs(output):
    """The jobs that ran, or would run, as sorted `rule` or `rule wildcard ...`."""
    found = []
    if log := re.search(r"^Complete log\(s\): (.*)", output, re.MULTILINE):  # the terminal shows only progress
        output = Path(log[1]).read_text()
    for rule, body in re.findall(r"^(?:local)?rule (\w+):\n((?: +.*\n)*)", output, re.MULTILINE):
        wildcards = re.search(r"wildcards: (.*)", body)
        found.append(" ".join([rule, *re.findall(r"=([^,]*)", wildcards[1] if wildcards else "")]))
    return sorted(job for job in found if job not in ("all", "analysis"))


def rules(output):
    return {job.split()[0] for job in jobs(output)}


def configure(folder, **sections):
    """These sections replace those of the folder's config; None removes one."""
    path = Path(folder) / "config" / "config.yaml"
    values = {key: value for key, value in (yaml.safe_load(path.read_text()) | sections).items() if value is not None}
    path.write_text(yaml.safe_dump(values))


def simulated(folder, **settings):
    """An analysis folder of few simulated data, in batches of four."""
    gpdlib.simulate(folder, **SMALL | settings)
    add_workflow(folder)
    configure(folder, batch_size=4)
    return folder


def raw(folder, number):
    return folder / f"data/asymmetric/cfg_{number:04}.nc"


def snapshot(folder):
    """Every file with its size and time."""
    return {path: (path.stat().st_size, path.stat().st_mtime_ns) for path in folder.rglob("*") if path.is_file()}


def from_scratch(folder, target=GPDS, **options):
    """A copy of the folder's inputs, analysed afresh."""
    fresh = folder.with_name(f"{folder.name} from scratch")
    shutil.copytree(folder, fresh, ignore=shutil.ignore_patterns(".snakemake", "results", "work", "logs"))
    snakemake(fresh, target, **options)
    return fresh


def assert_same_results(folder, other, names=("amplitudes", "gpds")):
    for name in names:
        with (
            gpdlib.open_result(folder / f"results/{name}.nc") as a,
            gpdlib.open_result(other / f"results/{name}.nc") as b,
        ):
            assert a.attrs["configurations"] == b.attrs["configurations"]
            assert set(a.variables) == set(b.variables)
            for key, variable in a.variables.items():
                np.testing.assert_array_equal(variable.values, b[key].values, f"{name}: {key}")
