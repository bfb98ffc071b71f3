"""Every result of a workflow run, exported with no option."""

import pytest
from helpers.exported import assert_faithful, validate
from workflow.running import configure, run, snakemake

import gpdlib
from gpdlib.cli import main

RESULTS = ["amplitudes", "autocorrelation", "checks", "error_budget", "form_factors", "gpds", "impact_parameter"]
RESULTS += ["moments", "quasi_gpds", "reconstructed", "renormalized", "spectrum", "sum_rules", "t_dependence"]
RESULTS += ["light_cone"]


@pytest.mark.slow
def test_every_result_is_exported_and_passes_the_validator(tmp_path, monkeypatch):
    run(tmp_path, "gpdlib", "init", ".", "--example")
    configure(tmp_path, moments={"joint": True}, variations={"z_max": [{"reconstruction": {"z_max": 5}}]})
    few = {"include": ["forward_*", "asymmetric_Pz2_*"]}  # the validator's time grows with the number of values
    configure(tmp_path, kinematics=few, reconstruction={"z_max": 7, "x_c": 1}, inference={"z_max": [7, 6]})
    snakemake(tmp_path, *(f"results/{name}.nc" for name in RESULTS))
    monkeypatch.chdir(tmp_path)
    for path in sorted((tmp_path / "results").glob("*.nc")):
        assert main(["export", str(path)]) == 0
        assert main(["methods", str(path)]) == 0
        validate(tmp_path / "exports" / path.stem)
        if path.stem != "checks":  # it holds only text
            with gpdlib.open_result(path) as data:
                assert_faithful(tmp_path / "exports" / path.stem, data)
