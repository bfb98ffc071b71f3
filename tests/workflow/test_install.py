"""gpdlib installed as a user would, away from the checkout."""

import os
import subprocess
import sys

import pytest
from support import ROOT
from workflow.running import jobs, run

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """The checkout's files as they are now, in a git repository of their own."""
    folder = tmp_path_factory.mktemp("repository")
    run(folder, "git", "init", "--quiet")
    names = subprocess.check_output(["git", "ls-files", "-z", "-co", "--exclude-standard"], cwd=ROOT, text=True)
    present = [name for name in names.split("\0") if (ROOT / name).is_file()]
    run(ROOT, "cp", "--parents", *present, folder)
    run(folder, "git", "add", "--all")
    run(folder, "git", "-c", "user.name=test", "-c", "user.email=test@example.org", "commit", "--quiet", "-m", "Test")
    return folder


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_the_example_runs_from_a_plain_install_and_a_reinstall_reruns_nothing(repository, tmp_path, source):
    if source == "wheel":
        run(repository, sys.executable, "-m", "build", "--outdir", tmp_path / "dist")  # by way of the sdist
        (package,) = (tmp_path / "dist").glob("*.whl")
    else:
        package = f"git+file://{repository}"
    run(tmp_path, sys.executable, "-m", "venv", "venv")
    programs, folder = tmp_path / "venv" / "bin", tmp_path / "analysis"
    env = {"PATH": f"{programs}{os.pathsep}{os.defpath}", "PYTHONPATH": ""}
    run(tmp_path, programs / "pip", "install", "--quiet", package)
    run(tmp_path, programs / "gpdlib", "init", folder, "--example", env=env)
    run(folder, programs / "snakemake", "--cores", 2, env=env)
    assert "all results are up to date" in run(folder, programs / "gpdlib", "status", env=env)
    assert (folder / "results/report.html").exists()
    assert "asymmetric_Pz2_DperpSq1" in run(folder, programs / "gpdlib", "summary", env=env)

    run(tmp_path, programs / "pip", "install", "--quiet", "--force-reinstall", "--no-deps", package)
    assert jobs(run(folder, programs / "snakemake", "--profile", "slurm", "--dry-run", env=env)) == []
