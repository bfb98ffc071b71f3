"""From simulated correlators of either hadron to every observable, against what went into them."""

import numpy as np
import pytest
from scipy.special import kv
from support import chain

import gpdlib
from gpdlib.physics.kinematics import HBAR_C
from gpdlib.simulation.model import DIPOLES, Z_V
from gpdlib.stages.sum_rules import sum_rules

EXACT = {"noise": 0, "excited": 0, "configurations": [2], "frames": ["asymmetric"], "z_max": 9, "t_sink": [4], "T": 32}
MOMENTS = {"H": [1, 3 / 11, 15 / 143], "E": [1, 3 / 13, 1 / 13]}  # of x^0.5 (1 - x)^3 and x^0.5 (1 - x)^4
FORM_FACTORS = {"H": "F1", "E": "F2"}


@pytest.mark.parametrize(("hadron", "names"), [("nucleon", ["H", "E"]), ("pion", ["H"])])
def test_the_model_returns(tmp_path, monkeypatch, hadron, names):
    monkeypatch.chdir(tmp_path)
    transfers = [(1, 0, 0), (1, 1, 0), (2, 0, 0), (2, 2, 0)]
    stages = chain(gpdlib.load_config(gpdlib.simulate(".", hadron=hadron, delta=transfers, **EXACT)))
    local = gpdlib.form_factors(stages["quasi_gpds"])
    moments = gpdlib.mellin_moments(stages["renormalized"], {"mu_gev": 2, "alpha_s": 0.3})
    fits = gpdlib.fit_t_dependence(local, moments, stages["gpds"])
    integrals = sum_rules(stages["renormalized"], stages["reconstructed"], stages["gpds"])
    moving = {"kinematics": local["kinematics"][local["P3"] > 0], "definition": "lorentz_invariant"}
    at_0 = fits.sel(form="dipole", t_gev2=0)

    np.testing.assert_allclose(local["Z_V"], Z_V, rtol=1e-9)
    for name in names:
        value, mass = DIPOLES[name]
        truth = value / (1 - local["t_gev2"].sel(kinematics=moving["kinematics"]) / mass**2) ** 2
        np.testing.assert_allclose(local[FORM_FACTORS[name]].sel(kinematics=moving["kinematics"]), truth, rtol=1e-9)
        np.testing.assert_allclose(integrals[name].sel(moving).sel(step="reconstructed"), truth, rtol=0.02)
        np.testing.assert_allclose(integrals[name].sel(moving).sel(step="matched"), truth, rtol=0.05)
        found = moments[name].sel(moving).sel(n=[0, 1, 2]) / truth
        np.testing.assert_allclose(found, [MOMENTS[name]] * len(transfers), atol=3e-3)
        assert at_0[f"{FORM_FACTORS[name]}_radius2_fm2_by_form"] == pytest.approx(12 * (HBAR_C / mass) ** 2)
        np.testing.assert_allclose(at_0[f"{name}_dipole_gev"].sel(x=slice(0.1, 0.7)), mass, rtol=1e-6)

    density = gpdlib.impact_parameter(fits).sel(x=0.305)
    M, b = DIPOLES["H"][1] / HBAR_C, density["b_fm"].values
    expected = at_0["H"].sel(x=0.305).item() * M**3 * b * kv(1, M * b) / (4 * np.pi)
    np.testing.assert_allclose(density["q"], expected, rtol=1e-5)
    if "E" in names:
        assert at_0["magnetic_moment_by_form"] == pytest.approx(1 + DIPOLES["E"][0], rel=0.03)  # a sum of two dipoles
        assert at_0["J_by_form"] == pytest.approx((MOMENTS["H"][1] + DIPOLES["E"][0] * MOMENTS["E"][1]) / 2, abs=3e-3)
    else:
        assert fits.attrs["observables"] == "F1_radius2_fm2"
        assert "distortion" not in density
        assert "not fitted" not in fits["note"].item()
