"""Spin 0, on correlators that are written from closed forms."""

import numpy as np
from helpers.build import UNIT, Z, close, correlators, from_amplitudes, matrix_elements, quasi, random_amplitudes
from hypothesis import assume, given
from hypothesis import strategies as st

import gpdlib
from gpdlib.physics.kinematics import Setup

M, T, T_SINK = 0.15, 32, 12  # so light that the backward state is a third of the forward one at the sink
VECTORS = st.tuples(*[st.integers(-2, 2)] * 3)


def energy(p):
    return np.sqrt(M**2 + UNIT**2 * np.dot(p, p))


def point_like_scalar(setup, hadron="pion"):
    """<p_f|O^mu|p_i> = (p_f + p_i)^mu, between interpolators whose overlap depends on the momentum."""
    (E_f, E_i), t, tau = map(energy, setup), np.arange(T), np.arange(T_SINK + 1)
    overlap = {p: 3e-9 * np.exp(-0.2 * np.dot(p, p) + 0.1 * p[2]) / (2 * energy(p)) for p in setup}
    c2pt = [
        overlap[p] ** 2 * 4 * energy(p) * np.exp(-energy(p) * T / 2) * np.cosh(energy(p) * (T / 2 - t)) for p in setup
    ]
    current = np.array([E_f + E_i, *(-1j * UNIT * np.add(*setup))])
    in_time = overlap[setup.p_f] * overlap[setup.p_i] * np.exp(-E_f * (T_SINK - tau) - E_i * tau)
    c3pt = np.einsum("m,z,t->mzt", current, np.exp(-1j * UNIT * setup.p_f[2] * Z), in_time)[:, None]
    scale = np.array([0.9, 1.0, 1.2])  # three configurations that differ in what the ratio cancels
    data = correlators(np.multiply.outer(scale, c3pt), np.multiply.outer(scale, c2pt), "012", setup, hadron=hadron, T=T)
    return gpdlib.ground_state(gpdlib.resample(data), M, skip=1)


@given(st.builds(Setup, VECTORS, VECTORS))
def test_a_point_like_scalar_has_a_plane_wave_h_in_any_frame(setup):
    f, i = (np.array(p[:2]) / energy(p) for p in setup)
    assume(setup.kinematics_in(24).P3 and (np.abs(f - i).max() > 1e-9 or setup.p_f == setup.p_i))
    data = quasi(point_like_scalar(setup))
    close(data["H"], [np.exp(-1j * UNIT * setup.kinematics_in(24).P3 * Z[3:])] * 3)
    close(data["H_err"], 0)
    assert "E" not in data


def test_the_ratio_allows_for_the_backward_state():
    rest = Setup((0, 0, 0), (0, 0, 0))
    close(point_like_scalar(rest)["Pi"][0, 0, 0], 1)
    close(point_like_scalar(rest, "nucleon")["Pi"][0, 0, 0], 1 / (1 + np.exp(-M * (T - 2 * T_SINK))))


def test_the_three_structures_and_both_definitions():
    setup, scaled = Setup((0, 0, 3), (-2, 1, 1)), random_amplitudes(0, 3)
    f, i = (np.array([energy(p), *UNIT * np.array(p)]) for p in setup)
    element = 2 * np.transpose([(f + i) / 2, [0, 0, 0, -(M**2)], f - i]) @ scaled
    Pi = np.array([1, -1j, -1j, -1j])[:, None] * element / (2 * np.sqrt(f[0] * i[0])) * np.exp(-1j * UNIT * Z)
    close(from_amplitudes(setup, scaled, "pion", am=M), Pi[:, None])
    H = quasi(matrix_elements({setup: Pi[:, None]}, "pion", am=M))["H"]
    close(H.sel(definition="gamma0_asymmetric"), element[0, 3:] / (f[0] + i[0]))
    close(H.sel(definition="lorentz_invariant"), (scaled[0] + 2 / 2 * scaled[2])[3:])
