import numpy as np
import pytest
from helpers.made_up import A_FM, AM, dipole, in_t
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.special import j0, j1, kv
from support import example

import gpdlib
from gpdlib.physics.kinematics import HBAR_C

MASS = AM * HBAR_C / A_FM
H, E = dipole(1.5, 1.1), dipole(3.0, 0.9)


def densities(H=H, E=E):
    """At x = 0.3."""
    gpds = in_t({"H": lambda t: [[0.1 * H(t), H(t)]], "E": lambda t: [[0.1 * E(t), E(t)]]}, z_max=[9], x=[-0.3, 0.3])
    return gpdlib.impact_parameter(gpdlib.fit_t_dependence(gpds=gpds)).squeeze("x")


@settings(max_examples=8)
@given(st.floats(0.1, 3), st.floats(0.6, 2.5))
def test_the_closed_form_of_a_dipole(value, mass):
    found = densities(dipole(value, mass))
    M, b = mass / HBAR_C, found["b_fm"].values
    np.testing.assert_allclose(found["q"], value * M**2 / (2 * np.pi) * (M * b / 2) * kv(1, M * b), rtol=1e-6)


def test_the_density_integrates_to_h_and_is_shifted_by_e():
    found = densities(dipole(1.5, 1.6), dipole(3.0, 1.7))
    b = found["b_fm"].values
    ring = 2 * np.pi * b * (b[1] - b[0])
    assert ring @ found["q"].values == pytest.approx(1.5, rel=5e-3)
    assert ring * b**2 @ found["q"].values == pytest.approx(1.5 * 8 * (HBAR_C / 1.6) ** 2, rel=5e-3)  # 4 dH/dt
    assert ring * b / 2 @ found["distortion"].values == pytest.approx(3.0 * HBAR_C / (2 * MASS), rel=5e-3)  # <b_y>


def light_front_element(delta_x, delta_y):
    """<P + Delta/2| qbar gamma^+ q |P - Delta/2>/(2 P^+) with the spin along +x, for a hadron moving along +z."""
    pauli = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
    beta, alpha = np.kron(pauli[2], np.eye(2)), [np.kron(pauli[0], one) for one in pauli]
    gamma = [beta @ one for one in alpha]
    plus, chi = beta + gamma[2], np.array([1, 1, 1, -1]) / 2  # the sum of the two helicities, and P^+ = 1
    transverse = [delta[..., None, None] for delta in (delta_x, delta_y)]
    u_f, u_i = (
        (np.eye(4) + MASS * beta + sign / 2 * (alpha[0] * transverse[0] + alpha[1] * transverse[1])) @ chi
        for sign in (1, -1)
    )
    slash = -(gamma[0] * transverse[0] + gamma[1] * transverse[1])
    t = -(transverse[0] ** 2) - transverse[1] ** 2
    vertex = plus * H(t) - (plus @ slash - slash @ plus) / 2 * E(t) / (2 * MASS)  # i sigma^{+ nu} Delta_nu
    return np.einsum("...a,...ab,...b->...", u_f.conj() @ beta, vertex, u_i) / 2


def test_the_polarized_density_is_the_transform_of_the_light_front_matrix_element():
    found, step = densities(), 0.2
    delta_x, delta_y = np.meshgrid(*[np.arange(-125, 126) * step] * 2)
    element = light_front_element(delta_x, delta_y) * np.exp(-(((delta_x**2 + delta_y**2) / 18**2) ** 2))
    for i, angle in [(6, np.pi / 2), (6, -np.pi / 2), (9, 0), (12, 0.7)]:
        own = found.isel(b_fm=i)
        b = own["b_fm"].item() / HBAR_C
        phase = np.exp(-1j * b * (delta_x * np.cos(angle) + delta_y * np.sin(angle)))
        direct = (element * phase).sum() * (step / (2 * np.pi * HBAR_C)) ** 2
        assert (own["q"] + own["distortion"] * np.sin(angle)).item() == pytest.approx(direct, rel=2e-3)


def test_the_share_from_beyond_the_measured_t():
    found = densities()
    last = np.sqrt(-found.attrs["last_t_gev2"])
    integrands = {
        "q": lambda delta, b: delta * j0(delta * b) * H(-(delta**2)),
        "distortion": lambda delta, b: delta**2 * j1(delta * b) * E(-(delta**2)) / (2 * MASS),
    }
    for name, integrand in integrands.items():
        measured = np.array([quad(integrand, 0, last, (b / HBAR_C,))[0] for b in found["b_fm"].values])
        measured /= 2 * np.pi * HBAR_C**2
        np.testing.assert_allclose(found[f"{name}_measured"], measured, atol=1e-7)
        np.testing.assert_allclose(found[f"{name}_beyond"], (found[name] - measured) / found[name].max(), atol=1e-7)
    assert found["q_beyond"][0] == pytest.approx(1 / (1 + (last / 1.1) ** 2), abs=0.02)  # exact at b = 0
    np.testing.assert_allclose(densities(dipole(-1.5, 1.1))["q_beyond"], found["q_beyond"], atol=1e-7)


def test_a_failed_dipole_gives_no_density():
    found = densities(E=lambda t: 1 - t)
    assert found["q"].notnull().all()
    assert found["distortion"].isnull().all()
    assert "distortion: NaN at 1 of 1 x" in found["note"].item()


def test_a_hadron_without_e_has_no_distortion():
    gpds = in_t({"H": lambda t: [[H(t)]]}, z_max=[9], x=[0.3])
    found = gpdlib.impact_parameter(gpdlib.fit_t_dependence(gpds=gpds))
    np.testing.assert_allclose(found["q"][0], densities()["q"])
    assert "distortion" not in found


def test_the_example_keeps_its_samples_and_claims_no_error_from_the_form():
    fits = gpdlib.fit_t_dependence(gpdlib.form_factors(example()["quasi_gpds"]), gpds=example()["gpds"])
    found = gpdlib.impact_parameter(fits)
    assert {"q_samples", "q_err_statistical", "q_err_renormalization"} <= set(found.data_vars)
    assert "q_err_form" not in found
    assert (found["q"].isnull().all("b_fm") == found["q_dipole_failed"]).all()
    valence = found.sel(x=slice(0.1, 0.7))
    assert (valence["q"] > 0).all()
    assert (valence["distortion"] > 0).all()  # u-d has a positive anomalous magnetic moment
    assert "F1" not in found["note"].item()
