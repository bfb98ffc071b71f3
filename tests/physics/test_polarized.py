"""The axial and tensor operators against reference values, free particles and textbook form factors."""

from typing import get_args

import numpy as np
import pytest
from helpers import polarized
from helpers.build import AM, REST, UNIT, L, Z, close, complex_of, from_amplitudes, matrix_elements, quasi
from helpers.build import random_amplitudes as random
from helpers.local_current import four_momentum
from helpers.spinors import INSERTIONS, between, local_fit, local_vertices, meson
from hypothesis import assume, given
from hypothesis import strategies as st
from support import needs_shared, reference

import gpdlib
from gpdlib.config.types import Definition
from gpdlib.physics import operators
from gpdlib.physics.kinematics import Invariants, Setup, on_shell

REFERENCE = reference("polarized")
VECTORS = st.tuples(*[st.integers(-4, 4)] * 3)
SETUPS = st.builds(Setup, VECTORS, VECTORS)
both = pytest.mark.parametrize("name", ["axial", "tensor"])


def is_generic(setup):
    f, i = (np.array(p[:2]) / np.sqrt(AM**2 + UNIT**2 * np.dot(p, p)) for p in setup)
    return np.abs(f - i).max() > 1e-9 and setup.kinematics_in(L).P3 and setup.p_f[2]


def point_like(name, setup):
    local = between(*UNIT * np.array(setup), AM, INSERTIONS[name])
    return matrix_elements({setup: local[..., None] * np.exp(-1j * UNIT * setup.p_f[2] * Z)}, operator=name)


@both
@pytest.mark.parametrize("frame", ["symmetric", "asymmetric", "general"])
def test_reference_traces_and_definitions(name, frame):
    operator, case = operators.get(name, "nucleon"), REFERENCE[name]["traces"][frame]
    p_f, p_i, m = (np.array(case[key]) for key in ("p_f", "p_i", "m"))
    close(operator.channels(p_f, p_i, m), complex_of(case["coefficients"]), 1e-8)
    delta = on_shell(p_f, m) - on_shell(p_i, m)
    k = Invariants(m, delta[0] ** 2 - delta[1:] @ delta[1:], (p_f[2] + p_i[2]) / 2, delta[3])
    assert list(case["definitions"]) == list(operator.definitions)
    for definition, rows in case["definitions"].items():
        for gpd, row in zip(REFERENCE[name]["gpds"], rows, strict=True):
            terms = operator.definition(definition, k)[gpd]
            if None in row:
                assert "zero skewness" in terms
            else:
                close([terms.get(i, 0) for i in operator.amplitudes], row, 1e-8)


@needs_shared
@both
def test_reference_amplitudes_and_quasi_gpds_of_the_quenched_data(name):
    assert len(REFERENCE[name]["quenched"]) == 5
    for key, case in REFERENCE[name]["quenched"].items():
        label = key.replace(" P3=", "_Pz").replace(" delta_perp2=", "_DperpSq").replace(" delta3=", "_Dz")
        data = gpdlib.average(gpdlib.invert(polarized.classes(name, polarized.COMPLETE)[label.removesuffix("_Dz0")]))
        close(data["A_scaled"], complex_of(case["scaled"]), 1e-5)
        close(data["A_scaled_err"], complex_of(case["scaled_err"]), 1e-5)
        gpds = gpdlib.quasi_gpds(data)
        for definition, rows in case["bare"].items():
            for gpd, row in zip(REFERENCE[name]["gpds"], rows, strict=True):
                expected = np.nan if row is None else complex_of(np.array(row, float))
                np.testing.assert_allclose(gpds[gpd].sel(definition=definition), expected, 0, 1e-5)


@both
@given(SETUPS)
def test_a_point_like_dirac_particle_has_only_the_leading_gpd(name, setup):
    assume(is_generic(setup))
    data, (leading, *others) = quasi(point_like(name, setup)), REFERENCE[name]["gpds"]
    close(data[leading] * np.exp(1j * UNIT * setup.kinematics_in(L).P3 * data["z"]), 1)
    for gpd in others:
        if gpd == "E_tilde" and not setup.delta[2]:
            assert np.isnan(data[gpd]).all()
            assert "E_tilde, gamma3: NaN, it drops out of the matrix element at zero skewness" in data["note"].item()
        else:
            close(data[gpd], 0, 1e-8)


@both
@pytest.mark.parametrize("setup", [REST, Setup((0, 0, -3), (0, 0, -3)), Setup((1, 2, 3), (1, 2, 3))])
def test_forward_data_give_the_leading_gpd_alone(name, setup):
    operator, data = operators.get(name, "nucleon"), quasi(point_like(name, setup))
    for definition in {operator.at_rest(own) if setup == REST else own for own in operator.definitions}:
        close(data[operator.forward].sel(definition=definition), np.exp(-1j * UNIT * abs(setup.p_f[2]) * Z[3:]))
    assert all(np.isnan(data[gpd]).all() for gpd in operator.gpds if gpd != operator.forward)


@pytest.mark.parametrize(
    ("name", "values"),
    [("axial", {"G_A": 1.2, "G_P": 7}), ("tensor", {"A_T10": 1.1, "B_T10": 3, "A_T10_tilde": -0.9})],
)
@given(setup=SETUPS)
def test_a_textbook_local_current_returns_its_form_factors(name, values, setup):
    assume(is_generic(setup))
    operator, momenta = operators.get(name, "nucleon"), UNIT * np.array(setup)
    Pi = between(*momenta, AM, np.tensordot(list(values.values()), local_vertices(name, *momenta, AM), 1))
    data = quasi(matrix_elements({setup: Pi[..., None]}, z=np.array([0]), operator=name)).isel(z=0)
    for definition in operator.definitions:
        local = {key: data.sel(definition=definition)[key].values for key in [*operator.gpds, *operator.local]}
        found = operator.form_factors(local, 0)
        close([found[key] for key in values], list(values.values()), 1e-7)
        close(local.get("E_T_tilde", 0), 0, 1e-7)
        if name == "axial" and setup.delta[2]:
            close(local["E_tilde"], values["G_P"], 1e-7)


@both
@pytest.mark.parametrize(
    "label", ["asymmetric_Pz2_DperpSq2", "symmetric_Pz2_DperpSq4", "asymmetric_Pz1.5_DperpSq1_Dz1"]
)
def test_real_form_factors_agree_with_a_textbook_fit(name, label):
    """They differ by what cutoff effects put into amplitudes that vanish at z = 0, and by nothing else."""
    data, operator = polarized.classes(name)[label].sel(z=[0]), operators.get(name, "nucleon")
    momenta = 2 * np.pi / polarized.L * np.array(Setup.all_in(data))

    def form_factors(Pi):
        gpds = quasi(data.assign(Pi=data["Pi"].copy(data=Pi[..., None]))).isel(z=0, definition=0)
        local = {key: gpds[key].values.real for key in [*operator.gpds, *operator.local]}
        return list(operator.form_factors(local, 0).values())

    found = form_factors(data["Pi"].values[..., 0])
    assert np.sign(found).tolist() == [1, 1, -1, 1][: len(found)]
    Pi, scaled = data["Pi"].values[..., 0], gpdlib.invert(data)["A_scaled"].values[..., 0]
    assert found[0] == pytest.approx(local_fit(name, momenta, Pi[None], polarized.AM)[0, 0], 0.05)
    vanishing = (np.array(operator.z_powers) > 0) | np.isin(operator.amplitudes, operator.odd_in_xi)
    channels = np.array([operator.channels(*pair, np.array(polarized.AM)) for pair in momenta])
    cleaned = Pi - np.einsum("smkn,sn->smk", channels, scaled * vanishing)
    close(form_factors(cleaned)[:3], local_fit(name, momenta, cleaned[None], polarized.AM)[:, 0], 1e-8)


def boosted(setup):
    """Along axis 1. The momenta are not integers, so t is the same exactly."""
    energies = [np.sqrt((AM / UNIT) ** 2 + np.dot(p, p)) for p in setup]
    return Setup(*((np.cosh(0.4) * p[0] + np.sinh(0.4) * E, *p[1:]) for p, E in zip(setup, energies, strict=True)))


@both
def test_the_same_amplitudes_in_two_frames_give_the_same_quasi_gpds(name):
    first, operator = Setup((0, 0, 4), (-2, 1, 1)), operators.get(name, "nucleon")
    scaled = random(0, len(operator.amplitudes))
    Pi = [{setup: from_amplitudes(setup, scaled, operator=name)} for setup in (first, boosted(first))]
    one, two = (quasi(matrix_elements(own, operator=name)) for own in Pi)
    for gpd in operator.gpds:
        close(one[gpd], two[gpd], 1e-10)


def quark_loop(name, setup):
    """Pi of a pion, with a spectator that depends on P, Delta and z as Lorentz invariance allows."""
    p_f, p_i = UNIT * np.array(setup)
    f, i, along = four_momentum(p_f, AM), four_momentum(p_i, AM), np.array([0, 0, 0, AM**2])
    local = [meson(name, p_f, p_i, AM, 0.3 * f + 0.2 * i + 0.1j * z * along) for z in Z]
    centred = np.exp(-0.5j * UNIT * Z * (0.4 * (setup.p_f[2] + setup.p_i[2]) + setup.delta[2]))
    return matrix_elements({setup: np.transpose(local)[:, None] * centred}, "pion", operator=name)


@given(SETUPS)
def test_the_pions_tensor_gpd_from_a_quark_loop_is_the_same_in_any_frame(setup):
    assume(is_generic(setup))
    one, two = (gpdlib.average(gpdlib.invert(quark_loop("tensor", own))) for own in (setup, boosted(setup)))
    close(one["A_scaled"], two["A_scaled"], 1e-8)
    close(one["A_odd"], 0, 1e-8)
    close(gpdlib.quasi_gpds(one)["E_T"], gpdlib.quasi_gpds(two)["E_T"], 1e-8)


def test_the_pions_tensor_form_factor_has_the_sign_of_its_charge():
    setup = Setup((0, 0, 1), (1, 0, 1))
    E_T, H = (quasi(quark_loop(name, setup))[gpd].values[0, 0] for name, gpd in (("tensor", "E_T"), ("vector", "H")))
    assert (E_T / H).real > 0.1


@pytest.mark.parametrize(
    ("definition", "setup"),
    [("sigma3j_asymmetric", Setup((0, 0, 4), (-2, 1, 1))), ("sigma3j_symmetric", Setup((1, -1, 2), (-1, 1, 5)))],
)
def test_in_its_own_frame_the_pions_sigma3j_definition_is_those_channels(definition, setup):
    """gamma_3 gamma_j = i sigma^{3j}, whose matrix element is P^[3 Delta^j] E_T/m."""
    data, (f, i) = quark_loop("tensor", setup), (on_shell(UNIT * np.array(p), AM) for p in setup)
    structure = ((f + i)[3] * (f - i)[1:3] - (f - i)[3] * (f + i)[1:3]) / (4 * AM * np.sqrt(f[0] * i[0]))
    centred = data["Pi"].values[0, 4:, 0, 3:] * np.exp(0.5j * UNIT * setup.delta[2] * Z[3:])
    for channels in (None, [("31", 0), ("32", 0)]):
        close(np.outer(structure, quasi(data, channels=channels)["E_T"].sel(definition=definition)), centred)


def test_the_pion_has_no_axial_gpd():
    with pytest.raises(gpdlib.InputError, match=r"no leading-twist GPD of the axial operator.*parity"):
        operators.get("axial", "pion")


def test_the_config_takes_every_operators_definitions():
    assert set(get_args(Definition)) == {name for one in operators.OPERATORS.values() for name in one.definitions}


@pytest.mark.parametrize("insertion", [1, 5, "13", "gamma"])
def test_a_tensor_insertion_that_could_be_misread_is_refused(insertion):
    with pytest.raises(gpdlib.InputError, match='Write one of "01", "02"'):
        gpdlib.invert(point_like("tensor", REST), channels=[(insertion, 0)])


def test_a_large_cutoff_effect_in_the_form_factors_is_said_with_its_size():
    data = polarized.classes("tensor")["asymmetric_Pz2_DperpSq2"].sel(z=[0])
    momenta, gpds = 2 * np.pi / polarized.L * np.array(Setup.all_in(data)), quasi(data)
    textbook = local_fit("tensor", momenta, data["Pi"].values[None, ..., 0], polarized.AM)[1, 0]
    change = textbook / gpds["E_T"].values[0, 0].real - 1
    assert abs(change) > 0.1
    assert f"a fit of the local current without them changes B_T10 by {change:+.0%}" in gpds["note"].item()
    assert "must vanish" not in quasi(polarized.classes("tensor")["forward_Pz2"].sel(z=[0]))["note"].item()
