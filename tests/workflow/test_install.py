"""gpdlib installed as a user would, away from the checkout."""

import os
import subprocess
import sys
import tomllib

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


def floors(path):
    """Each dependency at the lowest version that pyproject.toml allows."""
    stated = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    path.write_text("".join(f"{line.split(',')[0].replace('>=', '==')}\n" for line in stated))
    return path


@pytest.mark.parametrize("source", ["wheel with the latest versions", "git with the floors"])
def test_the_example_runs_from_a_plain_install_and_a_reinstall_reruns_nothing(repository, tmp_path, source):
    venv = tmp_path / "my venv"  # with a space, as under "My Documents"
    programs, folder = venv / "bin", tmp_path / "analysis"
    env = {"PATH": f"{programs}{os.pathsep}{os.defpath}", "PYTHONPATH": ""}
    run(tmp_path, sys.executable, "-m", "venv", "--without-pip", venv)
    install = ["uv", "pip", "install", "--python", programs / "python"]
    if source.startswith("wheel"):  # made from the sdist
        run(repository, sys.executable, "-m", "build", "--installer", "uv", "--outdir", tmp_path / "dist")
        (package,) = (tmp_path / "dist").glob("*.whl")
        run(tmp_path, *install, package)  # uv brings the dependencies much sooner
        install = [sys.executable, "-m", "pip", "--python", programs / "python", "install", "--force-reinstall"]
        install += ["--no-deps"]
    else:
        package = f"git+file://{repository}"
        install += ["--constraint", floors(tmp_path / "floors.txt")]
    run(tmp_path, *install, package, env={"PYTHONPATH": ""})
    run(tmp_path, programs / "gpdlib", "init", folder, "--example", env=env)
    run(folder, programs / "snakemake", "--cores", 2, env=env)
    assert "all results are up to date" in run(folder, programs / "gpdlib", "status", env=env)
    assert (folder / "results/report.html").exists()
    assert "asymmetric_Pz2_DperpSq1" in run(folder, programs / "gpdlib", "summary", env=env)

    run(tmp_path, *install, "--force-reinstall", "--no-deps", package, env={"PYTHONPATH": ""})
    assert jobs(run(folder, programs / "snakemake", "--profile", "slurm", "--dry-run", env=env)) == []
