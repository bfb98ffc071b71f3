"""Fits carry much that only their figures need. Their exports hold the results, the flags and the notes."""

import json
from functools import cache

import numpy as np
import yaml
from helpers.exported import assert_faithful, read, validate
from helpers.made_up import dipole, in_t
from helpers.polarized_runs import MATCHING
from support import example

import gpdlib
from gpdlib.cli import main
from gpdlib.datasets.notes import noted, notes_in
from gpdlib.stages.inference import joint_observables


@cache
def light_cone():
    data = example()["renormalized"].isel(definition=[0], kinematics=[1, 2, 3, 6])
    return noted(gpdlib.infer(data, MATCHING, joint="all", z_max=[6, 5]), ["warning: Z is noisy"])


def quantities(folder, data):
    """Of an export that is faithful, valid, and has all the notes."""
    assert_faithful(folder, data)
    validate(folder)
    assert json.loads((folder / "about.json").read_text())["notes"] == notes_in(data)
    assert (
        "Warning: Z is noisy" in next(yaml.safe_load_all((folder / "hepdata/submission.yaml").read_text()))["comment"]
    )
    return set(read(folder / "values.csv")["quantity"])


def test_a_light_cone_fit_leaves_out_its_model_and_gives_its_diagnostics_on_request(command):
    data = light_cone().isel(x=[210, 250])
    endings = ["", "_chi2", "_dof", "_prior_share", "_prior_decides"]
    assert quantities(command([data]), data) == {"am", *(name + ending for name in "HE" for ending in endings)}
    assert quantities(command([data], "--force", "--select", "quantity=H_fit"), data) == {"H_fit"}


def test_a_joint_fit_keeps_its_flags_and_the_database_gets_nothing_extrapolated(command):
    data = joint_observables(light_cone()).isel(x=[25], b_fm=[5], xi=[2], t_gev2=[0, 12, 20])
    assert {"H_moments", "E_density", "H_compton", "H_compton_extrapolated"} <= quantities(command([data]), data)
    folder = command([data], "--force", "--to", "gpddatabase", "--collaboration", "ours", "--pion-mass-gev", "0.7")
    sets = {
        one["data_set"]["label"]: one["data_set"] for one in yaml.safe_load((folder / "data.yaml").read_text())["data"]
    }
    for label, name, n, k in [("A20", "H", 1, 0), ("B10", "E", 0, 0), ("A32", "H", 2, 2)]:
        own = data.isel(definition=0).sel(n=n, k=k)
        expected = 2**k * own[f"{name}_moments"].values[own[f"{name}_moments_extrapolated"] == 0]
        np.testing.assert_allclose(np.ravel(sets[label]["observable"]["value"] if label in sets else []), expected)
    assert 0 < len(sets["B10"]["observable"]["value"]) < 3  # E is not measured at t = 0


def test_a_continuum_limit_leaves_out_its_curves_and_names_its_ensembles(command):
    results = {name: in_t({"F1": dipole(1 + a, 1.0)}).assign_attrs(a_fm=a) for name, a in [("A", 0.1), ("B", 0.05)]}
    data = noted(gpdlib.continuum(results), ["warning: Z is noisy"])
    folder = command([data])
    assert quantities(folder, data) == {"F1", "F1_chi2", "dof"}
    column = yaml.safe_load((folder / "hepdata/table1.yaml").read_text())["dependent_variables"][0]
    assert {"name": "ensembles", "value": "A B"} in column["qualifiers"]


def test_the_analyses_of_one_run_get_folders_of_their_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for path in ("results/form_factors.nc", "results/axial/form_factors.nc"):
        gpdlib.save(in_t({"F1": dipole(1, 1.0)}), path)
        assert main(["export", path, "--csv-only"]) == 0
    assert {path.name for path in (tmp_path / "exports").iterdir()} == {"form_factors", "axial_form_factors"}
