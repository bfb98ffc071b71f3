"""`snakemake --profile slurm` on a real Slurm."""

import json
import os
import re
import shutil
import signal
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from support import ROOT
from workflow.cluster import slurm, wait_for
from workflow.running import GPDS, assert_same_results, from_scratch, jobs, raw, run, simulated, snakemake

from gpdlib.pipeline.engine.owners import Owner

pytestmark = pytest.mark.slow

BATCH, RESAMPLED = "work/correlators/asymmetric/0-3.nc", "work/resampled/forward_Pz0.nc"


@pytest.fixture(scope="module")
def cluster():
    with slurm() as own:
        yield own


def submit(cluster, folder, *arguments, poll=1, **options):
    command = ["timeout", "-k", 30, 800, "snakemake", "--profile", "slurm", *arguments]
    command += ["--slurm-init-seconds-before-status-checks", poll]
    output = run(folder, *cluster.prefix, *command, **options)
    return output + "".join(path.read_text() for path in sorted(folder.glob(".snakemake/log/*.log"))[-1:])


def submitted(output):
    return re.findall(r"submitted with SLURM jobid (\d+)", output)


def requests(cluster, ids, fields):
    return cluster.ask("squeue", "--noheader", "--states=all", "--sort=i", f"--jobs={','.join(ids)}", "-o", fields)


def test_the_example_in_a_checkout_gives_the_results_of_a_local_run(cluster, tmp_path, finished_example):
    folder = tmp_path / "checkout"
    for name in ("workflow", "config", "data", "slurm", "profiles"):
        shutil.copytree(ROOT / name, folder / name)
    shutil.copy(ROOT / "Snakefile", folder)
    output = submit(cluster, folder)
    assert 20 < len(submitted(output)) < len(jobs(output))  # trivial rules stay local
    assert set(requests(cluster, submitted(output), "%T").split()) == {"COMPLETED"}
    assert "with 1 thread" in (folder / "logs/match.log").read_text()
    assert (folder / "results/report.html").exists()
    assert_same_results(folder, finished_example)
    assert jobs(submit(cluster, folder)) == []


def test_with_accounting_the_profiles_account_and_partition_and_a_limit_on_submitted_jobs(tmp_path):
    folder = simulated(tmp_path / "analysis")
    profile = (
        (folder / "slurm/config.yaml").read_text().replace("my_account", "lattice").replace("my_partition", "test")
    )
    (folder / "slurm/config.yaml").write_text(re.sub(r"# (default-resources:|  slurm_)", r"\1", profile))
    with slurm(accounting=True) as cluster:
        cluster.ask("sacctmgr", "--immediate", "modify", "user", "root", "set", "MaxSubmitJobs=2")
        output = submit(cluster, folder, RESAMPLED, "--retries", 0)  # three batches are ready at once
        recorded = cluster.ask("sacct", "--allocations", "--noheader", "--parsable2", "--format=account,partition")
    assert set(recorded.split()) == {"lattice|test"}
    assert re.search("waiting to submit, which costs no retry.*MaxSubmit", output)
    snakemake(folder, GPDS)
    assert_same_results(folder, from_scratch(folder))


def test_a_cancelled_job_comes_back_with_more_memory_and_time_and_late_files_wait(cluster, tmp_path):
    folder = simulated(tmp_path / "analysis", configurations=[5])
    shutil.move(raw(folder, 4), folder / "later.nc")
    expected = from_scratch(folder)
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(submit, cluster, folder, RESAMPLED)
        first = wait_for(lambda: cluster.ask("squeue", "--noheader", "--states=running", "-o", "%i"))
        shutil.copy(folder / "later.nc", raw(folder, 4))
        cluster.ask("scancel", "--signal=KILL", "--full", first)
        output = running.result()
    assert jobs(output).count("ingest asymmetric 0-3") == 2
    before, after = (line.split() for line in requests(cluster, submitted(output)[:2], "%m %l").splitlines())
    assert int(after[0].rstrip("M")) >= 2 * int(before[0].rstrip("M"))
    assert (before[1], after[1]) == ("10:00", "20:00")
    raw(folder, 4).unlink()
    assert "ingest" not in " ".join(jobs(snakemake(folder, GPDS)))
    assert_same_results(folder, expected)
    assert not [*folder.rglob(".*.partial")]


def test_bad_input_is_not_retried_and_its_message_reaches_the_terminal(cluster, tmp_path):
    folder = simulated(tmp_path / "analysis", configurations=[4])
    raw(folder, 2).write_bytes(raw(folder, 2).read_bytes()[:50_000])
    output = submit(cluster, folder, fails=True)
    assert len(submitted(output)) == 1
    assert re.search("^gpdlib: error: .*cfg_0002.nc.*truncated", output, re.MULTILINE)


def test_a_job_that_preemption_cancels_is_submitted_again(cluster, tmp_path):
    folder = simulated(tmp_path / "analysis", configurations=[4])
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(submit, cluster, folder, BATCH)
        first = wait_for(lambda: cluster.ask("squeue", "--noheader", "--states=running", "-o", "%i"))
        cluster.ask("sbatch", "--partition=urgent", "--cpus-per-task=2", "--output=/dev/null", "--wrap=true")
        output = running.result()
    assert requests(cluster, [first], "%T") == "PREEMPTED"
    assert f"job {first} was preempted" in output
    assert (folder / BATCH).exists()


def test_a_job_that_squeue_forgot_between_two_polls_counts_by_its_output(tmp_path):
    folder = simulated(tmp_path / "analysis", configurations=[4])
    with slurm(min_job_age=2) as cluster, ThreadPoolExecutor(1) as pool:
        running = pool.submit(submit, cluster, folder, BATCH)
        wait_for(lambda: cluster.ask("squeue", "--noheader", "--states=running"))
        owner = Owner(*json.loads(next(folder.glob(".snakemake/gpdlib/owner-*")).read_text()))
        os.kill(owner.pid, signal.SIGSTOP)  # which makes the time between two polls as long as needed
        try:
            wait_for(lambda: cluster.ask("squeue", "--noheader", "--states=all") == "", 200)
        finally:
            os.kill(owner.pid, signal.SIGCONT)
        assert len(submitted(running.result())) == 1
    assert (folder / BATCH).exists()


def test_a_job_that_slurm_will_never_take_is_not_retried(cluster, tmp_path):
    folder = simulated(tmp_path / "analysis", configurations=[4])
    output = submit(cluster, folder, BATCH, "--default-resources", "slurm_partition=nowhere", fails=True)
    assert re.search("^gpdlib: error: Slurm refuses the job: .*partition", output, re.MULTILINE)
    assert "Trying to restart" not in output


def test_a_run_says_why_its_job_does_not_start(cluster, tmp_path):
    folder = simulated(tmp_path / "analysis", configurations=[4])
    cluster.ask("scontrol", "update", "PartitionName=test", "State=DOWN")
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(submit, cluster, folder, BATCH)
        try:
            wait_for(lambda: "PartitionDown" in cluster.ask("squeue", "--noheader", "-o", "%r"))
            time.sleep(15)  # the longest wait for the next poll
        finally:
            cluster.ask("scontrol", "update", "PartitionName=test", "State=UP")
        assert re.search(r"gpdlib: waiting for the Slurm job\(s\) \d+: pending for PartitionDown", running.result())
