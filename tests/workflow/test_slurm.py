"""`snakemake --profile slurm` on a real Slurm."""

import re
import shutil
from concurrent.futures import ThreadPoolExecutor

import pytest
from support import ROOT
from workflow.cluster import slurm, wait_for
from workflow.running import GPDS, assert_same_results, from_scratch, jobs, raw, run, simulated

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def cluster():
    with slurm() as own:
        yield own


def submit(cluster, folder, *arguments, **options):
    command = ["timeout", "-k", 30, 800, "snakemake", "--profile", "slurm", *arguments]
    return run(folder, *cluster.prefix, *command, **options)


def submitted(output):
    return re.findall(r"submitted with SLURM jobid (\d+)", output)


def requests(cluster, ids, fields):
    return cluster.ask("squeue", "--noheader", "--states=all", "--sort=i", f"--jobs={','.join(ids)}", "-o", fields)


def test_the_example_in_a_checkout_gives_the_results_of_a_local_run(cluster, tmp_path):
    folder = tmp_path / "checkout"
    for name in ("workflow", "config", "data", "slurm", "profiles"):
        shutil.copytree(ROOT / name, folder / name)
    shutil.copy(ROOT / "Snakefile", folder)
    output = submit(cluster, folder)
    assert 20 < len(submitted(output)) < len(jobs(output))  # trivial rules stay local
    assert set(requests(cluster, submitted(output), "%T").split()) == {"COMPLETED"}
    assert "with 1 BLAS thread" in (folder / "logs/match.log").read_text()
    assert (folder / "results/report.html").exists()
    assert_same_results(folder, from_scratch(folder))
    assert jobs(submit(cluster, folder)) == []


def test_with_accounting_and_the_profiles_account_and_partition(tmp_path):
    folder = simulated(tmp_path / "analysis")
    profile = (
        (folder / "slurm/config.yaml").read_text().replace("my_account", "lattice").replace("my_partition", "test")
    )
    (folder / "slurm/config.yaml").write_text(re.sub(r"# (default-resources:|  slurm_)", r"\1", profile))
    with slurm(accounting=True) as cluster:
        submit(cluster, folder, GPDS)
        recorded = cluster.ask("sacct", "--allocations", "--noheader", "--parsable2", "--format=account,partition")
    assert set(recorded.split()) == {"lattice|test"}
    assert_same_results(folder, from_scratch(folder))


def test_a_cancelled_job_comes_back_with_more_memory_and_time_and_late_files_wait(cluster, tmp_path):
    folder = simulated(tmp_path / "analysis", configurations=[5])
    shutil.move(raw(folder, 4), folder / "later.nc")
    expected = from_scratch(folder)
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(submit, cluster, folder, GPDS)
        first = wait_for(lambda: cluster.ask("squeue", "--noheader", "--states=running", "-o", "%i"))
        shutil.copy(folder / "later.nc", raw(folder, 4))
        cluster.ask("scancel", "--signal=KILL", "--full", first)
        output = running.result()
    assert jobs(output).count("ingest asymmetric 0-3") == 2
    before, after = (line.split() for line in requests(cluster, submitted(output)[:2], "%m %l").splitlines())
    assert int(after[0].rstrip("M")) >= 2 * int(before[0].rstrip("M"))
    assert (before[1], after[1]) == ("10:00", "20:00")
    assert_same_results(folder, expected)
    assert not [*folder.rglob(".*.partial")]


def test_bad_input_is_not_retried_and_its_message_reaches_the_terminal(cluster, tmp_path):
    folder = simulated(tmp_path / "analysis", configurations=[4])
    raw(folder, 2).write_bytes(raw(folder, 2).read_bytes()[:50_000])
    output = submit(cluster, folder, fails=True)
    assert len(submitted(output)) == 1
    assert re.search("^gpdlib: error: .*cfg_0002.nc.*truncated", output, re.MULTILINE)
