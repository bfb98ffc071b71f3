"""A stored fit holds coefficients, so the functions that they multiply must never change.

`format_1_fits.tar.xz` has a joint fit and a self-renormalization, each with what it gave. Never regenerate it.
"""

import tarfile
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import gpdlib


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fits")
    with tarfile.open(Path(__file__).with_name("format_1_fits.tar.xz")) as archive:
        archive.extractall(folder, filter="data")
    return {path.stem: xr.load_dataset(path, auto_complex=True) for path in folder.iterdir()}


def assert_same(found, expected):
    for name in ("H", "H_err", "H_samples"):
        np.testing.assert_allclose(found[name], expected[name], 1e-8, 1e-12, err_msg=name)


def test_a_joint_fit(stored):
    expected = stored["evaluated"]
    assert_same(gpdlib.JointFit(stored["light_cone"]).at(*(expected[own] for own in ("x", "xi", "t_gev2"))), expected)


def test_a_self_renormalization(stored):
    found = gpdlib.renormalize(stored["bare"], stored["self_renormalization"], scheme="self_renormalized", z_s=3)
    assert_same(found, stored["renormalized"])
