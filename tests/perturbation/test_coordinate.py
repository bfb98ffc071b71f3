"""The map from the light cone to h(z), against reference values and the Fourier transform of the kernels in x."""

import numpy as np
import pytest
import xarray as xr
from helpers.build import close, complex_of
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import roots_jacobi, roots_legendre
from support import example, reference

from gpdlib.config.matching import Matching
from gpdlib.perturbation.convolution import convolution_matrix
from gpdlib.perturbation.coordinate import light_cone_to_z, unusable
from gpdlib.perturbation.kernels import kernel
from gpdlib.perturbation.rimom import to_ratio
from gpdlib.perturbation.scheme import CURRENTS, Scheme
from gpdlib.perturbation.wilson import coefficients, rest_frame_coefficient
from gpdlib.physics.kinematics import HBAR_C

POLARIZED, PRECISION = reference("polarized_matching"), reference("precision")
SETTINGS = {"mu_gev": 2.0, "alpha_s": 0.3}
FIXED, A = Matching.parse(SETTINGS), 0.3 * 4 / 3 / (2 * np.pi)
KERNELS = {
    "gamma0": ("vector", "lorentz_invariant"),
    "gamma0_gamma5": ("axial", "lorentz_invariant"),
    "gamma3_gamma5": ("axial", "gamma3"),
    "tensor": ("tensor", "sigma3j_symmetric"),
}
RIMOM = {"scheme": "rimom", "mu_gev": 3.0, "pz_gev": 1.5, "projection": "born", "p4_fraction": 0.25}
SCHEMES = [{"scheme": "ratio"}, {"scheme": "hybrid", "z_s": 2}, {"scheme": "msbar", "mu_gev": 3.0}, RIMOM]
Z = np.array(PRECISION["z_fm"]) / HBAR_C


def one_class(current="gamma0", scheme="ratio", z=(1, 3, 6), xi=0.0, **details):
    """At P3 = 1.25 GeV and a = 0.093 fm."""
    attrs = {"hadron": "nucleon", "operator": KERNELS[current][0], "a_fm": 0.093, "L": 32, "scheme": scheme}
    attrs |= {f"scheme_{key}": value for key, value in ({"insertion": current} | details).items()}
    coords = {"z": list(z), "P3": 1.25 * 0.093 / HBAR_C * 32 / (2 * np.pi), "xi": xi, "delta3": int(xi != 0)}
    return xr.Dataset(coords=coords, attrs=attrs)


def to_z(y, current="gamma0", settings=FIXED, **labels):
    return light_cone_to_z(one_class(current, **labels), KERNELS[current][1], np.asarray(y), settings)


def scheme_of(current="gamma0", **labels):
    return Scheme.of(one_class(current, **labels).attrs, KERNELS[current][1])


def variant(name):
    """The settings of a row of the reference, as in `kappa=1.4+lrr`."""
    scale = name.partition("+")[0].partition("=")[2]
    return Matching.parse(SETTINGS | {"n_f": 3} | ({"resum": True, "kappa": float(scale)} if scale else {}))


ROWS = [(current, row) for current, own in POLARIZED["operators"].items() for row in own["coordinate_correction"]]


@pytest.mark.parametrize(("current", "row"), ROWS)
def test_each_operator_has_the_reference_correlator_and_coefficients(current, row):
    scheme, _, denominator = row.partition("_over_")
    labels = {"scheme": scheme, "mu_gev": 2.0, "insertion": denominator or current}
    nodes, weights = roots_jacobi(20, 3, 0.5)
    own, z = POLARIZED["operators"][current], np.array(POLARIZED["z_fm"]) / HBAR_C
    expected = complex_of(POLARIZED["h"]) + complex_of(own["coordinate_correction"][row])
    close(to_z((nodes + 1) / 2, current, **labels) @ weights / weights.sum(), expected.conj(), 1e-8)
    found = coefficients(scheme_of(current, **labels), FIXED, z, 0, 5)
    close(found.diagonal(0, 1, 2), own["wilson_Cn_for_n_0_to_4"][row], 1e-8)


@pytest.mark.parametrize("current", POLARIZED["operators"])
def test_the_factor_from_rimom_to_the_ratio_scheme(current):
    expected = complex_of(POLARIZED["operators"][current]["rimom_to_ratio_factor"]["rimom_born"]).conj()
    close(2 - to_z([0.0], current, **RIMOM)[:, 0], expected, 1e-6)


@pytest.mark.parametrize("current", ["gamma3_gamma5", "tensor"])
def test_the_vertex_is_continuous_at_zero_pz_and_at_r_of_one_and_two(current):
    for pz in (0, 3.0, 3 / np.sqrt(2)):
        at, *beside = (to_ratio(scheme_of(current, **RIMOM | {"pz_gev": pz + d}), Z) for d in (0, -1e-4, 1e-4))
        close(at, np.mean(beside, 0), 2e-5)


def test_a_real_z_table_turns_in_the_direction_of_the_one_loop_factor():
    results = example()
    Z_table = (results["renormalized"]["H"] / results["quasi_gpds"]["H"]).sel(kinematics="forward_Pz2", z=[1, 2, 3, 4])
    attrs = results["renormalized"].attrs
    c = to_ratio(Scheme.of(attrs), Z_table["z"].values * attrs["a_fm"] / HBAR_C)
    assert (np.abs(np.angle(Z_table[0]) / -np.angle(1 + A * c) - 1.7) < 0.5).all()  # higher orders add to it


U = (np.arange(-240, 240) + 0.5) / 240  # x crowds toward 0, where the kernels have logarithms
X, DX = 0.4 * np.sinh(4 * U * abs(U)), 0.4 * np.cosh(4 * U**2) * 8 * abs(U) / 240
CASES = [(current, scheme, 0.35) for current in ("gamma3_gamma5", "tensor") for scheme in SCHEMES]
CASES += [("gamma0", {"scheme": name, "mu_gev": 2.0}, xi) for name, xi in [("mms_exact", 0.7), ("mms_published", 0)]]


@pytest.mark.parametrize(("current", "scheme", "xi"), CASES)
def test_it_is_the_fourier_transform_of_the_kernel_in_x(current, scheme, xi):
    """The function has no norm and no mean, so that the tails beyond the grid are small."""
    q = np.exp(-8 * (X - 0.5) ** 2) * (16 * (X - 0.5) ** 2 - 1)
    correction = A * convolution_matrix(kernel(scheme_of(current, **scheme), 1.25, xi, 2.0), X, [-11, 11]) @ q
    inner, waves = np.abs(X) < 3, np.exp(-1j * np.outer(np.array([1, 3, 4]) * 0.093 * 1.25 / HBAR_C, X))
    found = (to_z(X[inner], current, z=(1, 3, 4), xi=xi, **scheme) - waves[:, inner]) @ (q * DX)[inner]
    close(found, waves @ (correction * DX), 2e-4)


@given(st.floats(-1, 1), st.floats(0, 1), st.integers(1, 40))
def test_the_series_is_the_integral_over_the_gluons_ends(y, xi, z):
    nu, L = z * 0.093 * 1.25 / HBAR_C, 2 * np.log(z * 0.093 / HBAR_C) + 2 * np.euler_gamma
    u, du = roots_legendre(80)
    u, du = (u + 1) / 2, du / 2

    def change(b, c):
        return np.expm1(1j * nu * (b * (y + xi) + c * (y - xi)))

    triangle = (du * (1 - u)) @ change(u[:, None], np.outer(1 - u, u)) @ du
    b = u**4
    sails = ((L + 1) * (1 - b) + 2 * np.log(b)) * (change(b, 0) + change(0, b)) @ (4 * du / u)
    close(to_z([y], z=[z], xi=xi), np.exp(-1j * nu * y) * (1 + A * ((1 - L) * triangle - sails)), 1e-5)


@pytest.mark.parametrize("name", PRECISION["wilson_ratio"]["values"])
def test_resummed_coefficients_at_zero_and_non_zero_skewness(name):
    forward, skewed = (coefficients(scheme_of(), variant(name), Z, xi, 5) for xi in (0, 0.35))
    close(forward.diagonal(0, 1, 2), PRECISION["wilson_ratio"]["values"][name], 1e-6)
    model = PRECISION["skewness"]
    series = (-1j * Z[:, None] * model["P3"]) ** np.arange(5) / [1, 1, 2, 6, 24]
    close(np.einsum("zn,znm,m->z", series, skewed, model["moments"]), complex_of(model["ht"][name]).conj(), 3e-3)
    if name in model["matrix"]:
        close(skewed, model["matrix"][name], 1e-6)


@pytest.mark.parametrize("name", PRECISION["C0"]["values"])
def test_the_rest_frame_coefficient_with_resummation_and_the_renormalon(name):
    found = rest_frame_coefficient(CURRENTS["gamma0"], variant(name), Z, "lrr" in name)
    close(found, PRECISION["C0"]["values"][name], 1e-6)


@pytest.mark.parametrize("change", [{"kappa": 2}, {"resum": True}, {"resum": True, "kappa": 0.6}])
@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("current", ["gamma0", "tensor"])
def test_the_scale_of_the_matching_drops_out_at_first_order(current, scheme, change):
    weak, y = {"mu_gev": 2.0, "alpha_s": 1e-3, "n_f": 3}, [-0.6, 0.1, 0.9]
    labels = scheme | {"z": (0, 1, 3, 6), "xi": 0.35}
    central, moved = (to_z(y, current, Matching.parse(weak | own), **labels) for own in ({}, change))
    close(moved, central, 2e-5)
    assert np.abs(central - to_z(y, current, Matching.parse(weak | {"alpha_s": 0}), **labels)).max() > 2e-4


def test_distances_beyond_perturbation_theory_are_nan_and_named():
    resummed, z = variant("kappa=1"), range(6)
    assert np.isnan(to_z([0.3], settings=resummed, z=z)[:, 0]).tolist() == [False] * 4 + [True] * 2
    assert unusable(one_class(z=z), resummed)[0].startswith("z = 4, 5 left out: alpha_s is above 0.8")
    assert unusable(one_class(z=z), FIXED) == []
    assert unusable(one_class(z=[0, 50]), FIXED) == ["z = 50 left out: the Ioffe time is above 28"]


def test_hybrid_data_hold_the_renormalon_that_the_rest_frames_coefficient_has():
    """A parton at y = 0 has no phase, so it shows the scheme's factor alone."""
    labels, C0 = {"scheme": "hybrid", "z_s": 1, "z": (1, 2, 3)}, np.array(PRECISION["C0"]["values"]["kappa=1.0+lrr"])
    close(to_z([0.0], settings=variant("kappa=1"), renormalon=1, **labels)[:, 0], C0 / C0[0], 1e-6)
    summed, plain = (to_z([0.4], settings=variant("fixed"), renormalon=one, **labels)[:, 0] for one in (1, 0))
    close(summed / plain, np.exp(PRECISION["renormalon"]["rho_gev"][2] * (Z - Z[0])), 1e-6)


@pytest.mark.parametrize("xi", [0, 0.35, 1.0])
def test_evolution_keeps_its_digits_up_to_the_last_ioffe_time(xi):
    """Rounding would make K rough in y."""
    K = to_z(1 - 1e-5 * np.arange(8), settings=FIXED.varied(2), z=range(60), xi=xi)
    last = np.flatnonzero(np.isfinite(K[:, 0]))[-1]
    assert 20 < last < 59
    close(np.diff(K[last], 2), 0, 1e-3)
