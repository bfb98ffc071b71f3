"""Every result of a workflow run, exported with no option."""

import pytest
from observables.exported import assert_faithful, validate
from workflow.running import configure, run, snakemake

import gpdlib
from gpdlib.cli import main


@pytest.mark.slow
def test_every_result_is_exported_and_passes_the_validator(tmp_path, monkeypatch):
    run(tmp_path, "gpdlib", "init", ".", "--example")
    configure(tmp_path, moments={"joint": True}, variations={"z_max": [{"reconstruction": {"z_max": 5}}]})
    snakemake(tmp_path)
    monkeypatch.chdir(tmp_path)
    results = sorted((tmp_path / "results").glob("*.nc"))
    assert {"checks", "error_budget", "gpds", "impact_parameter", "moments"} < {path.stem for path in results}
    for path in results:
        assert main(["export", str(path)]) == 0
        validate(tmp_path / "exports" / path.stem)
        if path.stem != "checks":  # it holds only text
            with gpdlib.open_result(path) as data:
                assert_faithful(tmp_path / "exports" / path.stem, data)
