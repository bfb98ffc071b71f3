"""Closed forms in any frame, frame independence, symmetry averaging, and what the data leave open."""

from itertools import product

import numpy as np
import pytest
from helpers.build import AM, REST, UNIT, L, Z, close, from_amplitudes, matrix_elements, quasi, random_amplitudes
from hypothesis import assume, given
from hypothesis import strategies as st

import gpdlib
from gpdlib.physics.kinematics import Setup

VECTORS = st.tuples(*[st.integers(-4, 4)] * 3)
SETUPS = st.builds(Setup, VECTORS, VECTORS)
PAULI = np.array([[[1, 0], [0, 1]], [[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
ASYMMETRIC = Setup((0, 0, 3), (-2, -1, 3))
POWERS = np.array([0, 1, 0, 1, 0, 1, 2, 1])[:, None]


def dirac_particle(setup, m=AM):
    """Pi of a free quark, from its spinors and with none of the library's algebra."""

    def spinors(p):
        p = UNIT * np.array(p)
        E = np.sqrt(m**2 + p @ p)
        return np.vstack([(E + m) * PAULI[0], np.tensordot(p, PAULI[1:], 1)]) / np.sqrt(2 * E * (E + m))

    currents = [np.eye(4), *(-1j * np.kron(PAULI[1], sigma) for sigma in PAULI[1:])]  # gamma^0 times gamma_mu
    spin = np.array([spinors(setup.p_f).conj().T @ current @ spinors(setup.p_i) for current in currents])
    local = np.einsum("k,kab,mba->mk", [0.5, -0.5, -0.5, -0.5], PAULI, spin)
    return local[..., None] * np.exp(-1j * UNIT * setup.p_f[2] * Z)  # psibar, at z, makes the final quark


def generic(setup):
    """Whether the transverse velocities differ, without which the rank is 3."""
    f, i = (np.array(p[:2]) / np.sqrt(AM**2 + UNIT**2 * np.dot(p, p)) for p in setup)
    return np.abs(f - i).max() > 1e-9 and setup.kinematics_in(24).P3 and setup.p_f[2]


@given(SETUPS)
def test_a_point_like_dirac_particle_has_a_plane_wave_h_and_no_e(setup):
    assume(generic(setup))
    amplitudes = gpdlib.average(gpdlib.invert(matrix_elements({setup: dirac_particle(setup)})))
    wave = np.exp(-1j * UNIT * setup.kinematics_in(24).P3 * amplitudes["z"].values)
    close(amplitudes["A_scaled"], np.outer([1, 0, 0, 0, 0.5, 0, 0, 0], wave))
    close(amplitudes["A_odd"], 0)
    gpds = gpdlib.quasi_gpds(amplitudes)
    close(gpds["H"], [wave] * 3)
    close(gpds["E"], 0)


@pytest.mark.parametrize("hadron", ["nucleon", "pion"])
@pytest.mark.parametrize(("p_f3", "p_i3"), [(3, 3), (4, 1)])
def test_the_same_amplitudes_in_two_frames_give_the_same_quasi_gpds(hadron, p_f3, p_i3):
    """The second frame is a transverse boost of the first. Its momenta are not integers, so t is the same exactly."""
    first = Setup((0, 0, p_f3), (-2, 0, p_i3))
    boosted = [np.cosh(0.4) * p[0] + np.sinh(0.4) * np.sqrt((AM / UNIT) ** 2 + np.dot(p, p)) for p in first]
    second = Setup((boosted[0], 0, p_f3), (boosted[1], 0, p_i3))
    scaled = random_amplitudes(0, 8 if hadron == "nucleon" else 3)
    one, two = (quasi(matrix_elements({s: from_amplitudes(s, scaled, hadron)}, hadron)) for s in (first, second))
    assert (one["frame"], two["frame"]) == ("asymmetric", "general")
    for name in {"H", "E"} & set(one):
        close(one[name], two[name], 1e-12)


@pytest.mark.parametrize(
    ("definition", "setup"),
    [("gamma0_asymmetric", Setup((0, 0, 4), (-2, 1, 1))), ("gamma0_symmetric", Setup((1, -1, 2), (-1, 1, 5)))],
)
def test_in_its_own_frame_a_gamma0_definition_reproduces_the_gamma0_channels(definition, setup):
    """Pi_0 = H <gamma_0> + E <i sigma^{0 nu} Delta_nu/(2m)>; by Gordon's identity the second is <gamma_0 - P_0/m>."""
    Pi = from_amplitudes(setup, random_amplitudes(3))
    data = quasi(matrix_elements({setup: Pi})).sel(definition=definition)
    gamma, P0_over_m = dirac_particle(setup)[0, :, 3], from_amplitudes(setup, np.eye(8)[:, :1])[0, :, 3]
    centred = (Pi[0] * np.exp(0.5j * UNIT * setup.delta[2] * Z))[:, Z >= 0]
    close(np.outer(gamma, data["H"]) + np.outer(gamma - P0_over_m, data["E"]), centred)


def orbit(setup):
    """Its images under the rotations and reflections of the lattice that keep axis 3."""
    images = product([(0, 1, 2), (1, 0, 2)], product([1, -1], repeat=3))
    return sorted(
        {Setup(*(tuple(s * p[i] for i, s in zip(order, signs, strict=True)) for p in setup)) for order, signs in images}
    )


@given(SETUPS)
def test_symmetric_images_are_one_class_with_the_right_invariants(setup):
    assert len({image.kinematics_in(24).label for image in orbit(setup)}) == 1 + (
        not setup.kinematics_in(24).P3 and setup.delta[2] != 0
    )
    (f, i), k = UNIT * np.array(setup), setup.kinematics_in(24)
    t = (np.sqrt(AM**2 + f @ f) - np.sqrt(AM**2 + i @ i)) ** 2 - (f - i) @ (f - i)
    close(k.invariants(AM, L).t, t)
    if k.P3:
        close(k.xi, -(f[2] - i[2]) / (f[2] + i[2]))
    a, b = UNIT * k.momenta()
    close([a @ a, b @ b, a @ b], [f @ f, i @ i, f @ i])


@given(SETUPS, SETUPS)
def test_a_label_stands_for_one_class(one, other):
    assert (one.kinematics_in(24).label == other.kinematics_in(24).label) == (
        one.kinematics_in(24) == other.kinematics_in(24)
    )


def test_averaging_undoes_parity_and_every_orientation():
    scaled, setups = random_amplitudes(4), orbit(Setup((0, 0, 3), (-2, 1, 2)))
    mirrored = scaled[:, ::-1] * (-1) ** POWERS
    Pi = {s: from_amplitudes(s, scaled if s.p_f[2] > 0 else mirrored) for s in setups}
    data = gpdlib.average(gpdlib.invert(matrix_elements(Pi)))
    assert data["n_setups"] == 16
    close(data["A_scaled"], scaled[:, 3:])
    close(data["A"][:, 1:], scaled[:, 4:] / Z[4:] ** POWERS)
    assert np.isnan(data["A"].values[:, 0]).tolist() == (POWERS[:, 0] > 0).tolist()


def test_null_tests_are_kept_and_not_forced_to_zero():
    scaled = random_amplitudes(5) + 0.25j
    data = gpdlib.average(gpdlib.invert(matrix_elements({ASYMMETRIC: from_amplitudes(ASYMMETRIC, scaled)})))
    close(data["A_odd"], 0.25j)
    close(data["A_scaled"], scaled[:, 3:] - 0.25j)


@pytest.mark.parametrize("own", [Z >= 0, Z <= 0])
def test_one_sign_of_z_is_enough(own):
    scaled = random_amplitudes(6)
    data = matrix_elements({ASYMMETRIC: from_amplitudes(ASYMMETRIC, scaled)[..., own]}, z=Z[own])
    close(gpdlib.average(gpdlib.invert(data))["A_scaled"], scaled[:, 3:])


@given(SETUPS, st.sets(st.tuples(st.integers(0, 3), st.integers(0, 3)), min_size=1))
def test_any_subset_of_channels_gives_the_truth_or_nan_with_a_reason(setup, channels):
    scaled = random_amplitudes(7)
    data = gpdlib.invert(matrix_elements({setup: from_amplitudes(setup, scaled)}), channels=sorted(channels))
    found = data["A_scaled"].values[0]
    known = np.isfinite(found).all(1)
    close(found[known], scaled[known], 1e-7)
    assert np.isnan(found[~known]).all()
    assert [f"A{i}" in data["note"].item() for i in range(1, 9)] == (~known).tolist()


@pytest.mark.parametrize(
    ("setup", "channels", "determined"),
    [
        (ASYMMETRIC, None, [1, 2, 3, 4, 5, 6, 7, 8]),
        (ASYMMETRIC, list(product(range(3), range(4))), [1, 3, 4, 5, 6, 8]),
        (Setup((1, 0, 3), (-1, 0, 3)), [(0, 0), (0, 2), (2, 3)], [1, 5, 6]),
        (Setup((0, 0, 3), (0, 0, 3)), None, [1, 2, 4]),
        (Setup((0, 0, 3), (0, 0, 3)), [(0, 0)], [1]),
        (Setup((0, 0, 3), (0, 0, 1)), None, []),
    ],
)
def test_which_amplitudes_are_determined(setup, channels, determined):
    data = gpdlib.invert(matrix_elements({setup: from_amplitudes(setup, random_amplitudes(8))}), channels=channels)
    assert data["amplitude"].values[np.isfinite(data["A_scaled"].values[0, :, 0])].tolist() == determined
    assert 1 <= data["condition"].item() < 1e3


@pytest.mark.parametrize("setup", [Setup((0, 0, 3), (0, 0, 3)), Setup((1, 2, -3), (1, 2, -3))])
def test_forward_data_give_h_and_say_why_there_is_no_e(setup):
    data = quasi(matrix_elements({setup: dirac_particle(setup)}))
    close(data["H"], [np.exp(-3j * UNIT * Z[3:])] * 3)
    assert np.isnan(data["E"]).all()
    assert "E, lorentz_invariant: NaN, it needs A5" in data["note"].item()


@pytest.mark.parametrize(
    ("setup", "possible"),
    [
        (REST, ["lorentz_invariant"]),
        (Setup((0, 0, 0), (1, 0, 0)), ["lorentz_invariant"]),
        (Setup((0, 0, 0), (1, 0, 2)), ["lorentz_invariant", "gamma0_symmetric"]),
        (Setup((0, 0, 1), (1, 0, -1)), ["gamma0_asymmetric"]),
    ],
)
def test_a_definition_that_does_not_exist_is_nan_with_a_reason(setup, possible):
    data = quasi(matrix_elements({setup: dirac_particle(setup)}))
    close(abs(data["H"].sel(definition=possible)), 1)
    for definition in set(data["definition"].values) - set(possible):
        assert np.isnan(data["H"].sel(definition=definition)).all()
        assert f"{definition}: NaN, it needs" in data["note"].item()


def test_a_fitted_mass_enters_each_resample():
    masses, scaled = np.array([0.6, 0.55, 0.62, 0.63]), random_amplitudes(9)
    Pi = [from_amplitudes(ASYMMETRIC, scaled, am=am) for am in masses]
    close(gpdlib.invert(matrix_elements({ASYMMETRIC: Pi}, am=masses))["A_scaled_samples"][:, 0], [scaled] * 3)
    with pytest.raises(gpdlib.InputError, match="mass is not a positive number"):
        gpdlib.invert(matrix_elements({ASYMMETRIC: Pi}, am=masses * [1, 1, np.nan, 1]))


def test_a_channel_with_a_hole_is_left_out_with_a_warning():
    scaled = random_amplitudes(10)
    Pi = from_amplitudes(ASYMMETRIC, scaled)
    Pi[1, 1, 2] = np.nan
    data = gpdlib.invert(matrix_elements({ASYMMETRIC: Pi}))
    close(data["A_scaled"][0], scaled)
    assert "warning: the channels [1, 1] are NaN at some z" in data["note"].item()
