"""After each kind of change: which jobs run, and that the results are those of a run from scratch."""

import os
import re
import shutil
from contextlib import chdir

import numpy as np
import pytest
import yaml
from support import ROOT, chain
from workflow.running import (
    GPDS,
    assert_same_results,
    configure,
    from_scratch,
    jobs,
    raw,
    rules,
    run,
    simulated,
    snakemake,
)

import gpdlib

pytestmark = pytest.mark.slow

SHOWN = {"plot_distributions", "plot_overview", "plot_light_cone", "write_report"}
FROM_MATCHING = {"match", "check_sum_rules"} | SHOWN
FROM_RECONSTRUCTION = {"reconstruct"} | FROM_MATCHING
FROM_RENORMALIZATION = {"renormalize", "infer", "check"} | FROM_RECONSTRUCTION
FROM_INVERSION = {"invert", "average", "collect_amplitudes", "build_quasi_gpds", "check", "plot_matrix_elements"}
FROM_INVERSION |= {"extract_form_factors", "fit_moments"} | FROM_RENORMALIZATION
FROM_PLATEAU = {"fit_ground_state"} | FROM_INVERSION
FROM_RESAMPLING = {"resample", "fit_spectrum", "measure_autocorrelation"} | FROM_PLATEAU
RIMOM = {"scheme": "rimom", "file": "z.csv", "mu_gev": 2.63, "pz_gev": 1.26, "projection": "minimal"}


@pytest.fixture(scope="module")
def base(once):
    return once("reruns", build)


def build(folder):
    """Analysed with configurations 0 to 9, in the batches 0-3, 4-7 and 8-11. `later` holds 10 and 11."""
    simulated(folder, configurations=[12])
    (folder / "later").mkdir()
    for number in (10, 11):
        shutil.move(raw(folder, number), folder / "later")
    shutil.copy(ROOT / "data" / "z_rimom.csv", folder / "z.csv")
    configure(folder, renormalization=RIMOM)
    snakemake(folder)


@pytest.fixture
def folder(base, tmp_path):
    return shutil.copytree(base, tmp_path / "analysis")


@pytest.fixture
def other_install(tmp_path):
    """The same gpdlib at another path, with new file times."""
    for name in ("src", "workflow"):
        shutil.copytree(ROOT / name, tmp_path / "install" / name, copy_function=shutil.copy)
    shutil.copy(ROOT / "Snakefile", tmp_path / "install")
    return tmp_path / "install" / "src"


def rerun(folder, **options):
    """The jobs of the default target. Only those up to the GPDs are run, since figures take longer."""
    planned = snakemake(folder, "--dry-run", **options)
    ran = jobs(snakemake(folder, GPDS, **options))
    assert ran
    assert set(ran) | set(jobs(snakemake(folder, "--dry-run", **options))) == set(jobs(planned))
    assert_fresh(folder)
    return planned


def assert_fresh(folder, names=("amplitudes", "gpds")):
    """The results are what the library makes of the raw files, without work/. That costs a tenth of a whole run."""
    with chdir(folder):
        expected = chain(gpdlib.load_config())
    for name in names:
        with gpdlib.open_result(folder / f"results/{name}.nc") as found:
            own = expected[name].sel(kinematics=found["kinematics"])
            assert own.sizes == expected[name].sizes
            assert list(found["sample"].values) == list(own["sample"].values)
            for key in [key for key in own.data_vars if key != "note"]:
                np.testing.assert_allclose(found[key], own[key], 1e-9, 1e-11, err_msg=f"{name}: {key}")


def ingested(output):
    return [job.split()[-1] for job in jobs(output) if job.startswith("ingest")]


def test_nothing_runs_after_no_change_or_a_reinstall(folder, other_install):
    assert jobs(snakemake(folder)) == []
    assert jobs(snakemake(folder, env={"PYTHONPATH": str(other_install)})) == []


def test_new_configurations_bring_their_own_batch_and_no_other_is_read(folder):
    for path in (folder / "later").iterdir():
        shutil.copy(path, raw(folder, 0).parent)
    assert "new (2): 0010 0011" in run(folder, "gpdlib", "status")
    assert "gpdlib: 2 new configurations (0010, 0011): ingest, resample (2)" in snakemake(folder, "--dry-run")
    expected = from_scratch(folder)
    for number in range(8):  # now unreadable, though they look the same
        stat = raw(folder, number).stat()
        raw(folder, number).write_bytes(bytes(stat.st_size))
        os.utime(raw(folder, number), ns=(stat.st_atime_ns, stat.st_mtime_ns))
    output = snakemake(folder)
    assert ingested(output) == ["8-11"]
    assert rules(output) == {"ingest"} | FROM_RESAMPLING
    assert "stale" not in output
    assert_same_results(folder, expected)


def test_a_file_replaced_by_an_older_one(folder):
    shutil.copy(folder / "later" / "cfg_0010.nc", raw(folder, 5))
    os.utime(raw(folder, 5), (1e9, 1e9))
    assert "changed (1): 0005" in run(folder, "gpdlib", "status")
    output = rerun(folder)
    assert ingested(output) == ["4-7"]
    assert rules(output) == {"ingest"} | FROM_RESAMPLING


@pytest.mark.parametrize(("number", "batch"), [(5, "4-7"), (0, "0-3")])
def test_a_removed_file_that_may_go(folder, number, batch):
    raw(folder, number).unlink()
    configure(folder, purged="drop")
    assert f"missing (1): 000{number}" in run(folder, "gpdlib", "status")
    assert ingested(rerun(folder)) == [batch]


def test_purged_files_rerun_nothing_and_outlive_a_forced_run(base, folder):
    shutil.rmtree(folder / "data")
    output = snakemake(folder)
    assert jobs(output) == []
    assert "10 of 10 configurations come from work/correlators/asymmetric alone" in output
    assert "from work/ alone (10): 0000" in run(folder, "gpdlib", "status")
    snakemake(folder, "--delete-all-output")
    assert "ingest" in rules(snakemake(folder, GPDS, "--forceall"))
    assert_same_results(folder, base)
    assert sorted(os.listdir(folder / "work/correlators/asymmetric")) == ["0-3.nc", "4-7.nc", "8-11.nc"]


def test_a_whole_batch_dropped(folder):
    configure(folder, purged="drop")
    for number in (8, 9):
        raw(folder, number).unlink()
    assert rules(rerun(folder)) == FROM_RESAMPLING


def test_an_excluded_configuration(folder):
    configure(folder, exclude=["0009"])
    assert "excluded (1): 0009" in run(folder, "gpdlib", "status")
    assert ingested(rerun(folder)) == ["8-11"]


def test_new_kinematics_leave_the_others_alone(folder):
    simulated(folder / "more", frames=["symmetric"], configurations=[7], seed=1)
    for path in (folder / "more/data/symmetric").iterdir():
        without_rest_frame(path)
    sets = yaml.safe_load((folder / "config/config.yaml").read_text())["correlators"]
    configure(folder, correlators=[*sets, {"format": "gpdlib", "path": "more/data/symmetric/cfg_{config}.nc"}])
    ran = jobs(rerun(folder))
    assert [job for job in ran if job.startswith("invert")] == ["invert main symmetric_Pz3_DperpSq4"]
    assert not [job for job in ran if re.search("asymmetric|forward", job)]


def without_rest_frame(path):
    with gpdlib.open_result(path) as data:
        moving = data.isel(setup=data["p_f"].any("axis").values).load()
    gpdlib.save(moving, path)


def test_the_plateau_range(folder):
    configure(folder, ground_state={"skip": 1})
    output = rerun(folder)
    assert rules(output) == FROM_PLATEAU
    assert "gpdlib: ground_state.skip 2 -> 1: fit_ground_state (2)" in output


def test_the_z_file_even_if_it_is_older(folder):
    rows = "".join(f"{z},{1 + z / 10},0.01,{z / 20},0.01\n" for z in range(5))
    (folder / "z.csv").write_text(f"z,re,re_err,im,im_err\n{rows}")
    os.utime(folder / "z.csv", (1e9, 1e9))
    assert rules(rerun(folder)) == FROM_RENORMALIZATION


def test_alpha_s(folder):
    configure(folder, matching={"mu_gev": 2, "alpha_s": 0.25, "inverse": "matrix"})
    assert rules(rerun(folder)) == {"fit_moments", "infer"} | FROM_MATCHING


@pytest.mark.parametrize(
    ("module", "expected"),
    [("stages/inversion.py", FROM_INVERSION), ("stages/reconstruction/backus_gilbert.py", FROM_RECONSTRUCTION)],
)
def test_a_stages_code(folder, other_install, module, expected):
    with open(other_install / "gpdlib" / module, "a") as file:
        file.write("EDITED = True\n")
    assert rules(rerun(folder, env={"PYTHONPATH": str(other_install)})) == expected


def test_results_without_snakemakes_records_do_not_pass_as_up_to_date(folder):
    shutil.rmtree(folder / ".snakemake")
    assert jobs(snakemake(folder, "--dry-run")) == []
    configure(folder, ground_state={"skip": 1})
    assert "fit_ground_state" in rules(snakemake(folder, GPDS))
    assert_fresh(folder)


def test_a_partial_run_and_status_name_what_is_stale(folder):
    configure(folder, ground_state={"skip": 1})
    for output in (snakemake(folder, "results/amplitudes.nc"), run(folder, "gpdlib", "status")):
        (line,) = [line for line in output.splitlines() if "stale: " in line]
        assert GPDS in line
        assert "ground_state.skip 2 -> 1" in line
        assert "amplitudes.nc" not in line
    for command in (["provenance"], ["export", "--csv-only", "--select", "x=0.305", "--"]):
        assert f"warning: {GPDS} is stale" in run(folder, "gpdlib", *command, GPDS)
    assert "no GPDs that are up to date" in run(folder, "gpdlib", "summary", fails=True)


def test_results_that_the_config_no_longer_reaches_are_kept_and_named(folder):
    configure(folder, renormalization=None)
    output = snakemake(folder)
    assert "the config has no renormalization" in output
    assert re.search(f"stale: .*{GPDS}.*no longer makes it", output)
    assert (folder / GPDS).exists()


def test_variations_share_what_is_upstream(folder):
    configure(folder, variations={"rho": {"reconstruction": {"rho": 0.01}}, "range": {"ground_state": {"skip": 1}}})
    ran = jobs(snakemake(folder, "results/error_budget.nc"))
    assert [job for job in ran if "rho.1" in job] == ["vary_match rho.1", "vary_reconstruct rho.1"]
    assert [job for job in ran if "range.1" not in job and "rho.1" not in job] == ["budget_errors"]
    configure(folder, variations=None, ground_state={"skip": 1})
    shutil.copy(folder / "work/range.1/gpds.nc", folder / GPDS)
    assert_fresh(folder, ["gpds"])
