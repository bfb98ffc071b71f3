"""Mistakes made in real axial and tensor correlators are found and named, and the clean ones raise no alarm."""

import numpy as np
import pytest
import xarray as xr
from helpers.build import L, matrix_elements
from helpers.polarized import BUNDLED, COMPLETE, classes
from support import needs_shared

import gpdlib
from gpdlib.physics.kinematics import Setup
from gpdlib.simulation import correlators
from gpdlib.simulation.settings import Simulation
from gpdlib.stages.checks import check

FEW = ("forward_Pz2", "asymmetric_Pz2_DperpSq1", "symmetric_Pz2_DperpSq4")


def times(*factors):
    return lambda Pi: Pi * xr.DataArray(list(factors), dims="mu")


def polarized(Pi):
    return Pi * xr.where(Pi["projector"] > 0, -1, 1)


def findings(operator, mistake=np.positive, labels=FEW, folder=BUNDLED, **settings):
    own = [data for label, data in classes(operator, folder).items() if not labels or label in labels]
    own = [data.assign({name: mistake(data[name]) for name in ("Pi", "Pi_samples")}) for data in own]
    found = check(gpdlib.join(gpdlib.average(gpdlib.invert(data, **settings)) for data in own))
    return {name: (status, message) for name, status, message in zip(*(c.values for c in found.values()), strict=True)}


def causes(found):
    return {
        message.partition("Likely cause: conventions.")[2] for status, message in found.values() if status == "warning"
    }


@pytest.mark.parametrize("folder", [BUNDLED, pytest.param(COMPLETE, marks=needs_shared)], ids=["bundled", "complete"])
@pytest.mark.parametrize("operator", ["axial", "tensor"])
def test_real_data_pass_every_check_of_the_conventions(operator, folder):
    found = findings(operator, labels=None, folder=folder)
    assert {name for name in found if found[name][0] != "ok"} == {"dispersion relation", "outliers", "autocorrelation"}
    assert ("null E_T_tilde" in found) == (operator == "tensor")


@pytest.mark.parametrize(
    ("operator", "mistake", "cause"),
    [
        ("axial", np.negative, "gamma_5_sign: -1"),
        ("axial", polarized, "polarized_sign: -1"),
        ("axial", lambda Pi: 1j * Pi, "axial_factor: i"),
        ("axial", times(1, 1j, 1j, 1j), "gamma_k: minkowski"),
        ("axial", np.conj, "conjugate: true"),
        ("axial", lambda Pi: Pi.copy(data=Pi.values[..., ::-1]), "z_direction"),
        ("tensor", np.negative, "swapped_indices: all"),
        ("tensor", times(1, 1, 1, 1, -1, -1), 'swapped_indices: ["31", "32"]'),
        ("tensor", times(1, 1, 1, 1, 1, -1), 'swapped_indices: ["32"]'),
        ("tensor", polarized, "polarized_sign: -1"),
        ("tensor", lambda Pi: -1j * Pi, "tensor_factor: -i"),
        ("tensor", times(1j, 1j, 1j, -1, -1, -1), "gamma_k: minkowski"),
        ("tensor", np.conj, "conjugate: true"),
    ],
)
def test_a_mistake_is_named(operator, mistake, cause):
    assert causes(findings(operator, mistake)) == {cause}


def test_the_other_gamma_5_in_both_the_insertion_and_the_projectors_shows_in_the_unpolarized_channels():
    found = findings("axial", lambda Pi: -polarized(Pi), labels=None)
    assert found["charge"][0] == "ok"
    assert causes(found) == {"gamma_5_sign: -1 with conventions.polarized_sign: -1"}


def test_one_insertion_alone_is_checked_too():
    channels = [("35", projector) for projector in range(4)]
    assert not causes(findings("axial", channels=channels))
    found = findings("axial", np.negative, channels=channels)
    assert (found["charge"][0], found["direction of z"][0]) == ("warning", "ok")
    assert "gamma_5_sign: -1, or conventions.polarized_sign: -1" in found["insertions"][1]


@pytest.mark.parametrize(("hadron", "operator"), [("nucleon", "axial"), ("nucleon", "tensor"), ("pion", "tensor")])
@pytest.mark.parametrize("p3", [0, 1, 3])
def test_light_hadrons_with_a_pion_pole_raise_no_false_alarm(hadron, operator, p3):
    settings = Simulation.parse({"hadron": hadron, "operator": operator, "pion_mass_gev": 0.135, "z_max": 3, "L": L})
    noise, amplitudes = np.r_[0, np.tile([1, -1], 10)].reshape(-1, 1, 1, 1) * 1e-4 * (1 + 1j), {1: [], -1: []}
    for p_i in [(1, 0, p3), (2, 2, p3), (0, 1, p3 + 1), (0, 0, p3 + 3)]:
        setup = Setup((0, 0, p3), p_i)
        for sign, found in amplitudes.items():
            Pi = {setup: sign * correlators.matrix_elements(settings, setup) + noise}
            data = matrix_elements(Pi, hadron, am=settings.am, operator=operator)
            found.append(gpdlib.average(gpdlib.invert(data)))
    for clean, wrong in zip(*amplitudes.values(), strict=True):
        assert "warning" not in check(clean)["status"].values
        assert "warning" in check(wrong)["status"].values or wrong["delta_perp2"] == 0


@pytest.mark.parametrize("operator", ["axial", "tensor"])
def test_one_negated_projector_breaks_the_rotations(operator):
    status, message = findings(operator, lambda Pi: Pi * xr.where(Pi["projector"] == 2, -1, 1))["rotations"]
    assert status == "warning"
    assert message.endswith("conventions.negated_projectors")


@pytest.mark.parametrize("operator", ["axial", "tensor"])
def test_a_negated_gamma_3_projector_is_named(operator):
    found = findings(operator, lambda Pi: Pi * xr.where(Pi["projector"] == 3, -1, 1))
    assert "negated_projectors: [3]" in found["insertions"][1]
