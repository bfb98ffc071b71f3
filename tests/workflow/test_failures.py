"""Bad input and dead jobs: one clear message, nothing lost, and the same numbers afterwards."""

import os
import re
import shutil
import signal
import subprocess
import time

import numpy as np
import pytest
from workflow.running import (
    ENV,
    GPDS,
    assert_same_results,
    configure,
    jobs,
    raw,
    run,
    simulated,
    snakemake,
    snapshot,
)

import gpdlib

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def base(once):
    def build(folder):
        shutil.move(raw(simulated(folder, configurations=[12]), 11), folder / "later.nc")
        snakemake(folder)

    return once("failures", build)


@pytest.fixture
def folder(base, tmp_path):
    return shutil.copytree(base, tmp_path / "analysis")


def refusal(folder):
    """The one message of a run that must fail and leave the results as they are."""
    before = snapshot(folder / "results")
    output = snakemake(folder, fails=True)
    assert "Traceback" not in output
    assert snapshot(folder / "results") == before
    (message,) = [line for line in output.splitlines() if line.startswith("gpdlib: error: ")]
    return message, jobs(output)


def with_nan(path):
    with gpdlib.open_result(path) as data:
        data = data.load()
    data["c3pt"][0, 0, 0, 0, 3] = np.nan
    gpdlib.save(data, path)


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda path: path.write_bytes(path.read_bytes()[:50_000]), "truncated"),
        (lambda path: path.write_bytes(b""), "empty"),
        (with_nan, "NaN"),
        (lambda path: shutil.copy(path.with_name("cfg_0002.nc"), path), "0002"),
    ],
    ids=["truncated", "empty", "nan", "copy from another batch"],
)
def test_a_bad_file_stops_the_run_until_it_is_excluded(base, folder, damage, cause):
    shutil.copy(folder / "later.nc", raw(folder, 11))
    damage(raw(folder, 11))
    message, _ = refusal(folder)
    for part in ("cfg_0011.nc", cause, "exclude"):
        assert part in message
    configure(folder, exclude=["0011"])
    snakemake(folder, GPDS)
    assert_same_results(folder, base)


@pytest.mark.parametrize(
    ("sections", "cause"),
    [
        ({"matchng": {}}, "unknown key 'matchng'; did you mean matching?"),
        ({"ensemble": {"name": "q", "L": 32, "T": 16}}, "ensemble.a_fm: missing"),
        ({"correlators": [{"format": "gpdlib", "path": "gone/cfg_{config}.nc"}]}, "gone/cfg_{config}.nc"),
        ({"renormalization": {"scheme": "msbar", "mu_gev": 2, "file": "z.csv"}}, "z.csv: the Z table is too short"),
        ({"reconstruction": {"z_max": [9]}}, "the data only to z = 4"),
        ({"ground_state": {"method": "two_state"}}, "needs several t_sink"),
    ],
)
def test_a_bad_config_stops_the_run_before_any_job(folder, sections, cause):
    (folder / "z.csv").write_text("z,re,re_err,im,im_err\n0,1,0,0,0\n1,1,0,0,0\n")
    configure(folder, **sections)
    message, ran = refusal(folder)
    assert cause in message
    assert ran == []


def test_an_empty_data_folder_names_the_pattern(folder):
    shutil.rmtree(folder / "work")
    for path in raw(folder, 0).parent.iterdir():
        path.unlink()
    assert "data/asymmetric/cfg_{config}.nc" in refusal(folder)[0]


def test_a_result_out_of_reach_says_why(folder):
    configure(folder, matching=None)
    assert "the config has no matching" in snakemake(folder, "--force", GPDS, fails=True)


def after_listing(folder, statement):
    """The folder's Snakefile goes on after gpdlib's, which has listed the files by then."""
    with open(folder / "Snakefile", "a") as file:
        file.write(f"\nimport os, shutil\n{statement}\n")


def test_files_that_arrive_during_a_run_wait_for_the_next(base, folder):
    after_listing(folder, f"shutil.copy('later.nc', {str(raw(folder, 11))!r})")
    snakemake(folder, GPDS, "--forceall")
    assert_same_results(folder, base)
    assert "new (1): 0011" in run(folder, "gpdlib", "status")


def test_a_file_that_changes_during_a_run_stops_it(folder):
    raw(folder, 9).touch()
    after_listing(folder, f"shutil.copy('later.nc', {str(raw(folder, 9))!r})")
    message, _ = refusal(folder)
    assert "cfg_0009.nc" in message
    assert "changed" in message


def test_rsyncs_dot_files_are_ignored(folder):
    raw(folder, 0).with_name(".cfg_0011.nc.Xq3Zb1").write_bytes(b"half")
    assert jobs(snakemake(folder, "--dry-run")) == []


def test_a_killed_run_leaves_whole_files_and_the_next_one_finishes(base, tmp_path):
    folder = shutil.copytree(base, tmp_path / "a", ignore=shutil.ignore_patterns(".snakemake", "results", "work"))
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    process = subprocess.Popen(["snakemake", "--cores", "2"], cwd=folder, env=ENV, start_new_session=True, **quiet)
    while not [*folder.glob("results/.[aqrg]*.partial")]:  # catch a job in the act of writing
        assert process.poll() is None
        time.sleep(0.001)
    os.killpg(process.pid, signal.SIGSTOP)
    assert f"locked by a live run (process {process.pid} " in snakemake(folder, GPDS, fails=True)
    os.killpg(process.pid, signal.SIGKILL)
    process.wait()
    assert not (folder / GPDS).exists()
    for path in [*folder.glob("results/*.nc"), *folder.glob("work/**/*.nc")]:
        gpdlib.open_result(path).load().close()
    assert re.search("the lock is stale: .*snakemake --unlock", snakemake(folder, GPDS, fails=True))
    snakemake(folder, "--unlock")
    snakemake(folder, GPDS)
    assert_same_results(folder, base)
    assert not [*folder.rglob(".*.partial")]
