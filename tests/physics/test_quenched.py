"""The whole chain on the bundled correlators, against an independent analysis of them."""

import numpy as np
import pytest
from helpers.build import close, complex_of
from scipy.interpolate import CubicSpline
from support import example, reference

REFERENCE = reference("quenched")
KEYS = ("frame", "P3", "delta_perp2", "delta3")


def cases(having):
    own = [case for case in REFERENCE["cases"] if having in case]
    return pytest.mark.parametrize("case", own, ids=lambda case: "-".join(str(case[key]) for key in KEYS))


def result(stage, case):
    data = example()[stage]
    (index,) = np.flatnonzero(np.all([data[key] == case[key] for key in KEYS], 0))
    return data.isel(kinematics=index)


@cases("scaled")
def test_amplitudes_and_their_errors(case):
    data = result("amplitudes", case).isel(amplitude=slice(len(case["scaled"])))
    close(data["A_scaled"], complex_of(case["scaled"]), 1e-6)
    close(data["A_scaled_err"], complex_of(case["scaled_err"]), 1e-6)


@cases("bare")
def test_bare_quasi_gpds(case):
    for definition, expected in case["bare"].items():
        data = result("quasi_gpds", case).sel(definition=definition)
        close([data["H"], data["E"]], complex_of(expected), 1e-6)


@cases("matched")
@pytest.mark.parametrize(("stage", "key"), [("reconstructed", "reconstructed"), ("gpds", "matched")])
def test_gpds_in_x(case, stage, key):
    data = result(stage, case).sel(definition="lorentz_invariant", z_max=7)
    close([CubicSpline(data["x"], data[name])(REFERENCE["x"]) for name in "HE"], case[key], 2e-5)


def test_quarks_make_im_h_negative_and_lie_at_positive_x():
    own = {"kinematics": "forward_Pz2", "definition": "lorentz_invariant"}
    assert (example()["renormalized"]["H"].sel(own).imag[1:4] < 0).all()
    H = example()["gpds"]["H"].sel(own).sel(z_max=7)
    assert H.sel(x=slice(0, 1)).sum() > 3 * abs(H.sel(x=slice(-1, 0)).sum())


def test_the_z_tables_error_reaches_the_light_cone_as_a_component_of_its_own():
    data = example()["gpds"].sel(kinematics="asymmetric_Pz2_DperpSq1", x=slice(0.1, 0.9))
    assert (data["H_err_renormalization"] > 0).all()
    close(data["H_err"], np.hypot(data["H_err_statistical"], data["H_err_renormalization"]))
