import fcntl
import os

# Tests run side by side, and Snakemake asks a Slurm that is installed but not running for its name.
os.environ |= {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "SLURM_CONF": "/dev/null"}

import json
import shutil
from pathlib import Path

import pytest
from hypothesis import settings
from workflow.running import run, snakemake, snapshot

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def once(tmp_path_factory):
    """Builds a folder once for all the processes that run the tests. They must leave it as it is."""
    root = tmp_path_factory.getbasetemp()
    root = root.parent if "PYTEST_XDIST_WORKER" in os.environ else root
    root = Path(os.environ.get("GPDLIB_TEST_RUNS", root))  # CI shares them between its two test commands too

    def folder(name, build):
        with open(root / f"{name}.lock", "w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            if not (root / f"{name}.done").exists():
                shutil.rmtree(root / name, ignore_errors=True)
                build(root / name)
                (root / f"{name}.done").touch()
        return root / name

    return folder


@pytest.fixture(scope="session")
def finished_example(once):
    """The example after a whole run. Beside it, `seen.json` holds what was printed, and what was there before."""

    def build(folder):
        run(folder.parent, "gpdlib", "init", folder, "--example")
        raw, plan = snapshot(folder / "data"), snakemake(folder, "--dry-run")
        written = [name for name in ("results", "work", "logs") if (folder / name).exists()]
        seen = {"plan": plan, "written": written, "output": snakemake(folder)}
        folder.with_name("seen.json").write_text(json.dumps(seen | {"raw_untouched": raw == snapshot(folder / "data")}))

    return once("my analysis", build)
