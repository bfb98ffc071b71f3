"""The bundled example, from `gpdlib init` to the report, and the commands that look at its results."""

import hashlib
import json
import re
import shutil

import numpy as np
import pytest
import xarray as xr
from support import example
from workflow.running import jobs, snakemake, snapshot

from gpdlib.cli import main

LABELS = [f"a{number:04}" for number in range(106, 173, 6)]
IN_Z, IN_X = ("kinematics", "definition", "z"), ("kinematics", "definition", "z_max", "x")


@pytest.fixture(scope="module")
def analysis(finished_example):
    return json.loads(finished_example.with_name("seen.json").read_text()) | {"folder": finished_example}


@pytest.fixture
def folder(analysis, monkeypatch):
    monkeypatch.chdir(analysis["folder"])
    return analysis["folder"]


@pytest.fixture
def says(folder, capsys):
    def command(*words):
        assert main(words) == 0
        return capsys.readouterr().out

    return command


def test_a_dry_run_shows_every_job_in_the_physics_words_and_writes_nothing(analysis):
    assert analysis["written"] == []
    assert jobs(analysis["plan"]) == jobs(analysis["output"])
    assert "invert main asymmetric_Pz2_DperpSq1" in jobs(analysis["plan"])
    assert analysis["plan"].count("    reason: ") == len(jobs(analysis["plan"])) + 1


def test_a_run_shows_progress_and_a_summary_in_a_screen(analysis):
    lines = analysis["output"].splitlines()
    assert len(lines) < 60
    assert not [line for line in lines if line.startswith(("rule ", "localrule "))]
    assert "gpdlib: quenched16, vector, u-d: 7 kinematics from 12 configurations in 1 set(s)" in lines
    assert lines[-1] == f"gpdlib: the report is {analysis['folder']}/results/report.html"


def test_raw_data_are_left_alone(analysis):
    assert analysis["raw_untouched"]


def test_every_job_leaves_a_log(analysis, folder):
    logs = [path.read_text() for path in (folder / "logs").rglob("*.log")]
    assert len(logs) == len(jobs(analysis["output"]))
    assert all("done in" in log for log in logs)


@pytest.mark.parametrize(
    ("name", "quantities", "dims"),
    [
        ("amplitudes", ["A", "A_scaled"], ("kinematics", "amplitude", "z")),
        ("quasi_gpds", "HE", IN_Z),
        ("renormalized", "HE", IN_Z),
        ("reconstructed", "HE", IN_X),
        ("gpds", "HE", IN_X),
    ],
)
def test_results_are_those_of_the_library_which_other_tests_hold_to_the_reference(folder, name, quantities, dims):
    with xr.open_dataset(f"results/{name}.nc", auto_complex=True) as data:
        for quantity in quantities:
            assert data[quantity].dims == data[f"{quantity}_err"].dims == dims
            for key in (quantity, f"{quantity}_err", f"{quantity}_samples"):
                expected = example()[name][key].sel(kinematics=data["kinematics"]).transpose(*data[key].dims)
                np.testing.assert_allclose(data[key], expected, 1e-9, 1e-11, err_msg=key)
        assert {"frame", "P3", "delta_perp2", "delta3", "P3_gev", "t_gev2", "xi"} <= set(data["kinematics"].coords)
        assert data["t_gev2"].attrs["units"] == "GeV^2"


def test_every_file_says_where_it_came_from(folder):
    paths = [*folder.glob("results/*.nc"), *folder.glob("work/**/*.nc")]
    assert len(paths) > 40
    for path in paths:
        with xr.open_dataset(path, auto_complex=True) as data:
            assert data.attrs["gpdlib_format"] == 1
            assert set() < set(data.attrs["configurations"].split()) <= set(LABELS)
            assert {"gpdlib", "numpy", "xarray"} <= json.loads(data.attrs["versions"]).keys()
    with xr.open_dataset("results/gpds.nc") as gpds, xr.open_dataset("results/reconstructed.nc") as before:
        assert json.loads(gpds.attrs["settings"])["matching"]["alpha_s"] == 0.3
        assert json.loads(gpds.attrs["inputs"]) == {"results/reconstructed.nc": before.attrs["digest"]}


def test_the_files_between_the_rules_are_labelled_by_frame_z_p3_and_delta(folder):
    for path in folder.glob("work/**/*.nc"):
        with xr.open_dataset(path, auto_complex=True) as data:
            for names in ({"frame"}, {"z"}, {"P3", "setup_P3"}, {"delta", "delta_perp2"}):
                assert names & set(data.coords), path
            assert data["z"].attrs["units"] == "a"


@pytest.mark.parametrize("name", ["gpds.nc", "report.html", "figures/overview"])
def test_provenance_goes_back_to_each_raw_file(folder, says, name):
    chain = says("provenance", f"results/{name}")
    for path in [*(f"data/cfg_{label}.nc" for label in LABELS), "data/z_rimom.csv"]:
        assert f"{path} sha256:{hashlib.sha256((folder / path).read_bytes()).hexdigest()}" in chain
    assert {"match", "reconstruct", "invert", "ingest"} <= set(re.findall(r"<- (\w+)", chain))


def test_provenance_needs_nothing_but_the_file(folder, says, tmp_path, monkeypatch):
    expected = says("provenance", "results/gpds.nc")
    shutil.copy("results/gpds.nc", tmp_path / "sent.nc")
    monkeypatch.chdir(tmp_path)
    assert says("provenance", "sent.nc") == expected


@pytest.mark.parametrize(("path", "cause"), [("data/cfg_a0106.nc", "no gpdlib workflow"), ("a.nc", "no such file")])
def test_provenance_of_another_file_is_a_plain_error(folder, capsys, path, cause):
    assert main(["provenance", path]) == 1
    assert re.fullmatch(f"gpdlib: error: {path}: .*{cause}.*\n", capsys.readouterr().err)


def test_status_lists_the_configurations(says):
    status = says("status")
    assert f"in the results (12): {' '.join(LABELS)}" in status
    assert "all results are up to date" in status


def test_the_summary_prints_the_results_own_numbers(says):
    where = {"kinematics": "asymmetric_Pz2_DperpSq1", "definition": "lorentz_invariant", "x": 0.305}
    lines = says("summary").splitlines()
    (first,) = [i for i, line in enumerate(lines) if line.startswith("asymmetric_Pz2_DperpSq1 ")]
    inferred = xr.load_dataset("results/light_cone.nc", auto_complex=True)
    for row, own in zip(lines[first:], (inferred.sel(where), example()["gpds"].sel(where).sel(z_max=7)), strict=False):
        assert all(f"{own[name].item():.3f} +- {own[f'{name}_err'].item():.3f}" in row for name in "HE")


def test_the_run_and_the_command_report_the_same_checks(analysis, says):
    lines = says("check").splitlines()
    ok, warnings = (sum(line.startswith(status) for line in lines) for status in ("ok", "warning"))
    assert ok > 5
    assert f"checks: {ok} ok, {warnings} warning" in analysis["output"]


def test_a_second_run_does_nothing(folder):
    before = snapshot(folder / "results")
    assert "Nothing to be done" in snakemake(folder)
    assert snapshot(folder / "results") == before


def test_snakemakes_own_views_work(folder):
    assert 'label = "match"' in snakemake(folder, "--rulegraph")
    assert "kinematics: forward_Pz2" in snakemake(folder, "--dag")
    assert re.search(r"results/gpds.nc\t.*\tmatch\t.*no update", snakemake(folder, "--summary"))
