"""Files that released versions wrote must open, whole, for ever.

`format_1.tar.xz` is an analysis of three simulated configurations: its config, its correlators, every kind of result,
and `contents.json` with the dimensions and a digest of each variable. Never regenerate it.
"""

import hashlib
import json
import tarfile
from pathlib import Path

import netCDF4
import numpy as np
import pytest
from support import chain

import gpdlib
from gpdlib.cli import main
from gpdlib.pipeline.survey import survey


@pytest.fixture(scope="module")
def unpacked(tmp_path_factory):
    folder = tmp_path_factory.mktemp("stored")
    with tarfile.open(Path(__file__).with_name("format_1.tar.xz")) as archive:
        archive.extractall(folder, filter="data")
    return folder


@pytest.fixture(autouse=True)
def inside(unpacked, monkeypatch):
    monkeypatch.chdir(unpacked)


def test_every_variable_of_every_file_comes_back():
    for path, variables in json.loads(Path("contents.json").read_text()).items():
        with gpdlib.open_result(path) as data:
            for name, (dims, digest) in variables.items():
                values = data[name].transpose(*dims).values.tolist()
                assert hashlib.sha256(repr(values).encode()).hexdigest()[:16] == digest, f"{path}: {name}"


def test_the_archive_has_each_kind_of_result_with_its_provenance(capsys):
    plan = survey(gpdlib.load_config())
    assert not plan.skipped
    for name in set(plan.results) - {"light_cone"}:  # which came later
        assert main(["provenance", f"results/{name}.nc"]) == 0
        assert "cfg_0002.nc sha256:" in capsys.readouterr().out


def test_its_config_and_correlators_give_its_amplitudes():
    found = chain(gpdlib.load_config(), "amplitudes")["amplitudes"]
    with gpdlib.open_result("results/amplitudes.nc") as stored:
        np.testing.assert_allclose(found["A_scaled"], stored["A_scaled"], atol=1e-9)


def test_a_stored_result_goes_on_through_todays_stages():
    with gpdlib.open_result("results/reconstructed.nc") as quasi, gpdlib.open_result("results/gpds.nc") as stored:
        found = gpdlib.match(quasi, mu_gev=2, alpha_s=0.3, inverse="matrix")
        np.testing.assert_allclose(found["H"], stored["H"], 1e-4, 1e-4)


def test_a_later_format_is_refused_with_advice(tmp_path):
    (tmp_path / "later.nc").write_bytes(Path("results/amplitudes.nc").read_bytes())
    with netCDF4.Dataset(tmp_path / "later.nc", "a") as file:
        file.gpdlib_format = 99
    with pytest.raises(gpdlib.InputError, match=r"later\.nc: it has format version 99.*upgrade"):
        gpdlib.open_result(tmp_path / "later.nc")
