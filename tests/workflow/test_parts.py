"""Several operators, flavors or ensembles in one run."""

import os
import re
import shutil

import numpy as np
import pytest
import yaml
from workflow.running import SMALL, configure, jobs, run, simulated, snakemake, snapshot

import gpdlib
from gpdlib.config.model import Config
from gpdlib.pipeline.study import plan_run

OPERATORS = ["vector", "axial", "tensor"]


def load(path):
    with gpdlib.open_result(path) as data:
        return data.load()


def as_isoscalar(folder):
    """Files of u+d with three times the u-d correlators, so that u is twice u-d and d equals it."""
    for path in folder.glob("data/asymmetric/*.nc"):
        data = load(path)
        data = data.assign({name: 3 * data[name] for name in data if name.startswith("c3pt")})
        gpdlib.save(data.assign_attrs(flavor="u+d"), folder / "isoscalar" / path.name)
    return [{"format": "gpdlib", "path": "isoscalar/cfg_{config}.nc"}]


@pytest.mark.slow
def test_operators_and_flavors_combine_sample_by_sample(tmp_path):
    transfers = [(0, 0, 0), (1, 0, 0), (1, 1, 0), (2, 0, 0)]
    folder = simulated(tmp_path, operator=OPERATORS, delta=transfers, noise=0.1, excited=0)
    further = yaml.safe_load((folder / "config/config.yaml").read_text())["further"]
    fitted = {"type": "nucleon", "mass_fit": [3, 6]}
    configure(folder, hadron=fitted, batch_size=16, t_dependence={"order": 1})
    isoscalar = as_isoscalar(folder)
    further["isoscalar"] = {"correlators": isoscalar}
    for name in OPERATORS[1:]:
        own = further[name]["renormalization"]
        scaled = own | {"charge": 3 * own["charge"]}
        further[f"{name}_s"] = {"operator": name, "correlators": isoscalar, "renormalization": scaled}
    configure(folder, further=further)
    planned = jobs(snakemake(folder, "--dry-run"))
    assert [job for job in planned if re.search("fit_mass|(axial|tensor)_fit_spectrum", job)] == ["fit_mass"]

    snakemake(folder, "results/combined_u/soffer_bound.nc", "results/combined/figures/all", "results/u/figures/all")
    isovector, up = (load(folder / f"results/{part}form_factors.nc") for part in ("", "u/"))
    for name in ("F1", "F2_err"):
        np.testing.assert_allclose(up[name], 2 * isovector[name], 1e-5)
    assert up.attrs["diagrams"] == "connected only"
    orbital, J = load(folder / "results/combined/orbital_momentum.nc"), load(folder / "results/t_dependence.nc")["J"]
    np.testing.assert_allclose(orbital["orbital"], J - further["axial"]["renormalization"]["charge"] / 2, 1e-3)
    assert load(folder / "results/combined_u/soffer_bound.nc")["margin"].notnull().any()


@pytest.mark.slow
def test_two_operators_join_the_finished_example_and_only_its_report_is_made_again(finished_example, tmp_path):
    run(tmp_path, "gpdlib", "init", ".", "--example", "--all-operators")
    shutil.copytree(finished_example, tmp_path, ignore=shutil.ignore_patterns("config"), dirs_exist_ok=True)
    output = snakemake(tmp_path)
    assert "axial: checks: " in output
    assert [job for job in jobs(output) if not job.startswith(("axial", "tensor", "combined"))] == ["write_report"]
    found = [load(tmp_path / "results" / part / "light_cone.nc") for part in ("", "axial", "tensor")]
    names = {name for data in found for name in data if f"{name}_fit" in data and data[name].notnull().any()}
    assert names == {"H", "E", "H_tilde", "E_tilde", "H_T", "E_T", "H_T_tilde", "E_T_tilde"}
    summary = run(tmp_path, "gpdlib", "summary")
    assert all(f"{name}(" in summary for name in names)
    assert "results/tensor/" in run(tmp_path, "gpdlib", "provenance", "results/report.html")


@pytest.mark.slow
def test_a_study_reruns_one_ensemble_and_the_combination(tmp_path):
    size = {"delta": [(1, 0, 0), (1, 1, 0), (2, 0, 0)], "frames": ["asymmetric"], "configurations": [12], "z_max": 6}
    folder = tmp_path / "study"
    run(tmp_path, "gpdlib", "simulate", folder, "--spacings", 0.12, 0.09, 0.06, *flags(size))
    (late,) = folder.glob("a090/data/*/cfg_0011.nc")
    shutil.move(late, tmp_path / "late.nc")
    snakemake(folder / "a120", "results/form_factors.nc")
    alone = snapshot(folder / "a120/results")
    figures = ["results/figures/all", "results/report.html"]
    output = snakemake(folder, *figures)
    assert "a120_ingest" not in " ".join(jobs(output))
    assert snapshot(folder / "a120/results").items() >= alone.items()
    assert {path.stem for path in folder.glob("results/*.nc")} >= {"form_factors", "light_cone", "self_renormalization"}
    assert jobs(snakemake(folder / "a090", "results/form_factors.nc", "--dry-run")) == []

    shutil.move(tmp_path / "late.nc", late)
    output = snakemake(folder, "results/form_factors.nc", "--dry-run")
    assert {job.split("_")[0] for job in jobs(output)} == {"a090", "extrapolate"}
    assert "gpdlib: a090: 1 new configuration (0011)" in output
    assert "stale: " in run(folder, "gpdlib", "status")


def flags(settings):
    for name, values in settings.items():
        yield f"--{name.replace('_', '-')}"
        yield from (",".join(map(str, np.ravel(value))) for value in (values if isinstance(values, list) else [values]))


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    folder = tmp_path_factory.mktemp("small")
    gpdlib.simulate(folder, **SMALL | {"delta": [(0, 0, 0)], "configurations": [2], "operator": OPERATORS})
    return folder


def test_one_operators_renormalization_never_reaches_another(small):
    values = yaml.safe_load((small / "config/config.yaml").read_text())
    parts = Config.parse(values | {"further": {"a": {"operator": "axial"}, "s": {"flavor": "u+d"}}}).parts()
    assert parts["a"].renormalization is None
    assert parts["a"].matching == parts["s"].matching
    assert (parts["s"].renormalization.scheme, parts["s"].correlators[0].flavor) == ("ratio", "u+d")
    for further, cause in [({"a": {"ensemble": {}}}, "ensemble is shared"), ({"../a": {}}, "becomes a folder")]:
        with pytest.raises(gpdlib.InputError, match=cause):
            Config.parse(values | {"further": further})


@pytest.mark.parametrize(
    ("ensembles", "cause"),
    [
        ({"a": "one"}, "ensemble"),
        ({"a": "one", "b": "./one"}, "that of another ensemble"),
        ({"a": "nowhere"}, "ensembles.a: nowhere is no folder"),
        ({"a b": "one"}, "names of rules"),
    ],
)
def test_a_study_that_cannot_work_says_why(small, tmp_path, monkeypatch, ensembles, cause):
    monkeypatch.chdir(tmp_path)
    os.symlink(small, "one")
    (tmp_path / "study.yaml").write_text(yaml.safe_dump({"ensembles": ensembles}))
    with pytest.raises(gpdlib.InputError, match=cause):
        plan_run(gpdlib.load_config("study.yaml"))
