"""The one-loop kernels against reference values, their coordinate-space forms, and the norm."""

from itertools import pairwise

import numpy as np
import pytest
from helpers.build import X, close, complex_of, in_x
from scipy.integrate import quad
from scipy.interpolate import CubicSpline
from support import reference

import gpdlib
from gpdlib.perturbation.convolution import convolution_matrix
from gpdlib.perturbation.kernels import common, kernel
from gpdlib.perturbation.rimom import to_ratio
from gpdlib.perturbation.scheme import CURRENTS, Scheme
from gpdlib.physics.kinematics import HBAR_C

REFERENCE = reference("matching")
SETTINGS = {"mu_gev": 2.0, "alpha_s": 0.3}
A = 0.3 * 4 / 3 / (2 * np.pi)
RATIO, HYBRID = {"scheme": "ratio"}, {"scheme": "hybrid", "z_s": 3}
RIMOM = {"scheme": "rimom", "mu_gev": 3.0, "pz_gev": 1.5, "projection": "minimal"}


def pdf(x):
    return np.where((x > 0) & (x < 1), 9.84375 * np.sqrt(np.abs(x)) * (1 - x) ** 3, 0)


def gpd(x):
    return np.where(np.abs(x) < 1, 15 / 16 * (1 - x**2) ** 2 * (1 + x), 0)


def matched(q, scheme, xi=0.0, **settings):
    return gpdlib.match(in_x(q, scheme, xi=xi, a_fm=0.093), **SETTINGS | settings)["H"].values[0, 0]


def scheme_of(scheme):
    return Scheme.of(in_x(X, scheme).attrs)


def renormalization(options):
    if options["scheme"] in ("ratio", "hybrid"):
        return HYBRID if options["scheme"] == "hybrid" else RATIO
    names = {"mu_R": "mu_gev", "pz_R": "pz_gev", "tau": "p4_fraction"}
    return {"mu_gev": 2.0} | {names.get(key, key): value for key, value in options.items()}


ROWS = [
    pytest.param(row, function, xi, id=f"{name}-{xi}")
    for rows, function, xi in [(REFERENCE, pdf, 0), (REFERENCE["gpd"], gpd, 0.35)]
    for name, row in rows["correction"].items()
]


@pytest.mark.parametrize(("row", "function", "xi"), ROWS)
def test_every_reference_row_holds_on_the_results_own_grid(row, function, xi):
    correction = function(X) - matched(function(X), renormalization(row["options"]), xi)
    close(CubicSpline(X, correction)(REFERENCE["x"]), row["values"], 2e-5)


def wide_grid():
    """Midpoints and weights in u, for an x that crowds toward 0 and reaches far into the tails."""
    u, step = np.linspace(0, 1, 321, retstep=True)
    u = u[:-1] + step / 2
    x, dx = 0.15 * np.sinh(6.5 * u**2), 0.15 * np.cosh(6.5 * u**2) * 13 * u * step
    return np.r_[-x[::-1], x], np.r_[dx[::-1], dx], 0.15 * np.sinh(6.5)


def correction_on_wide_grid(scheme, xi):
    x, dx, end = wide_grid()
    one_loop = kernel(scheme_of(scheme), 1.25, xi, 2.0)
    return x, dx, end, A * convolution_matrix(one_loop, x, [-end, end]) @ gpd(x)


@pytest.mark.parametrize(
    ("scheme", "xi"),
    [
        (RATIO, 0),
        (RATIO, 0.35),
        (RIMOM, 0),
        (RIMOM | {"projection": "pslash", "pz_gev": -1.0}, 0.35),
        ({"scheme": "mms_exact", "mu_gev": 2.0}, 0.35),
        ({"scheme": "mms_published", "mu_gev": 2.0}, 0),
    ],
)
def test_matching_keeps_the_norm_on_the_whole_line(scheme, xi):
    x, dx, end, correction = correction_on_wide_grid(scheme, xi)
    tails = (correction[0] + correction[-1]) * x[-1] ** 2 / end  # they fall as 1/x^2
    close(correction @ dx + tails, 0, 1e-4)
    assert np.abs(correction) @ dx > 0.1


@pytest.mark.parametrize("xi", [0, 0.35])
def test_the_matrix_inverse_keeps_the_norm_on_the_whole_line(xi):
    x, dx, end = wide_grid()
    correction = A * convolution_matrix(kernel(scheme_of(RIMOM), 1.25, xi, 2.0), x, [-end, end])
    q = np.linalg.solve(np.eye(len(x)) + correction, gpd(x))
    close(q @ dx + (q[0] + q[-1]) * x[-1] ** 2 / end, 1, 2e-3)


@pytest.mark.parametrize(("inverse", "stated"), [("subtractive", 0.009), ("matrix", 0.031)])
def test_a_sum_over_the_results_grid_misses_the_share_of_the_norm_that_the_docs_state(inverse, stated):
    """That is the tails beyond the grid, and the logarithms at x = 0."""
    close(1 - matched(gpd(X), RIMOM, inverse=inverse).sum() * 0.01, stated, 1e-3)


def test_the_matrix_inverse_undoes_the_matching_and_the_subtractive_one_does_to_first_order():
    quasi = 2 * pdf(X) - matched(pdf(X), RATIO)
    close(matched(quasi, RATIO, inverse="matrix"), pdf(X), 1e-10)
    # The reference sampled its kernel at step 0.005. That costs 0.03 at x = 0.1, which is therefore left out.
    close(CubicSpline(X, matched(quasi, RATIO) - pdf(X))([-0.2, 0.3, 0.5, 0.8]), [-0.02, -0.12, -0.07, 0.05], 0.005)
    weak = 2 * pdf(X) - matched(pdf(X), RATIO, alpha_s=0.03)
    close(100 * (matched(weak, RATIO, alpha_s=0.03) - pdf(X)), matched(quasi, RATIO) - pdf(X))


def test_the_ratio_kernel_is_the_fourier_transform_of_its_coordinate_space_form():
    x = (np.arange(-600, 600) + 0.5) / 60
    correction = A * convolution_matrix(kernel(scheme_of(RATIO), 1.25, 0, 2.0), x, [-10, 10]) @ pdf(x)
    nu = 0.558 * 1.25 / HBAR_C
    close(np.exp(1j * nu * x) @ correction / 60, complex_of(REFERENCE["coordinate"]["correction"]["ratio"][2]), 2e-3)


@pytest.mark.parametrize(
    ("row", "pz", "projection"),
    [("minimal", 1.5, "minimal"), ("pslash", 1.5, "pslash"), ("born", 1.5, "born"), ("minimal_pz0", 0, "minimal")],
)
def test_the_vertex_gives_the_factor_from_rimom_to_the_ratio_scheme(row, pz, projection):
    scheme = scheme_of(RIMOM | {"pz_gev": pz, "projection": projection, "p4_fraction": 0.25})
    z = np.array(REFERENCE["coordinate"]["z_fm"]) / HBAR_C
    expected = complex_of(REFERENCE["coordinate"]["rimom_to_ratio_factor"][f"rimom_{row}"])
    close(1 + A * to_ratio(scheme, z), expected.conj(), 1e-6)


def test_the_sign_of_pz_is_that_of_the_hadrons_momentum():
    """Reversing it is a reflection in x."""
    close(matched(pdf(-X), RIMOM | {"pz_gev": -1.5})[::-1], matched(pdf(X), RIMOM))


def test_msbar_data_at_another_scale_differ_by_the_operators_anomalous_dimension():
    low, high = (matched(gpd(X), {"scheme": "msbar", "mu_gev": mu}) for mu in (2.0, 3.0))
    close(low - high, 1.5 * A * np.log(9 / 4) * gpd(X))


def test_each_scheme_term_depends_on_its_own_scale_alone():
    for scheme in (RIMOM, HYBRID, {"scheme": "mms_exact", "mu_gev": 2.0}):
        low, high = (matched(gpd(X), scheme, mu_gev=mu) - matched(gpd(X), RATIO, mu_gev=mu) for mu in (2.0, 3.0))
        close(low, high, 1e-7)


def test_the_skewed_kernel_is_even_in_xi_and_tends_to_the_forward_one():
    close(matched(gpd(X), RIMOM, -0.35), matched(gpd(X), RIMOM, 0.35))
    away = np.abs(X) > 0.05
    close(matched(gpd(X), RIMOM, 1e-4)[away], matched(gpd(X), RIMOM)[away], 1e-5)


@pytest.mark.parametrize("xi", [0.125, -0.375, 1.0, 1.5])
def test_a_skewness_on_a_grid_point_or_beyond_one_is_no_special_case(xi):
    beside = [matched(gpd(X), RATIO, xi + step) for step in (-1e-5, 1e-5)]
    close(matched(gpd(X), RATIO, xi), np.mean(beside, 0), 1e-4)


@pytest.mark.parametrize(("xi", "point"), [(0, 0.005), (0, -0.015), (0, 1.995), (0.126, 0.125), (0.125, 0.005)])
def test_a_jump_at_zero_and_at_the_end_against_adaptive_quadrature(xi, point):
    def q(y):
        return (abs(y) < 2) * np.exp(-(y**2) / 2) * (1 + np.sign(y) / 2) * np.cos(3 * y - 1)

    def K(x, s):
        return common(CURRENTS["gamma0"], np.array(x), np.array(s), xi, 1.25 / 2) + 1.5 / abs(s)

    def integrand(s):
        outward = K(point + s, s) + K(point - s, -s)
        return K(point, -s) * q(point + s) + K(point, s) * q(point - s) - outward * q(point)

    marks = sorted({1e-7, 1e4, 10, 100, *(abs(point - at) for at in (0, xi, -xi, 2, -2))} - {0})
    expected = A * sum(quad(integrand, *piece, epsabs=1e-5, limit=100)[0] for piece in pairwise(marks))
    close((q(X) - matched(q(X), RATIO, xi))[np.abs(X - point).argmin()], expected, 3e-4)


def test_resamples_go_through_the_same_matrix():
    data = gpdlib.match(in_x([gpd(X), 1.1 * gpd(X), 0.9 * gpd(X)], RATIO), **SETTINGS)
    close(data["H_err"], 0.1 * abs(data["H"]))
    assert (data.attrs["scheme"], data.attrs["quasi_scheme"], data.attrs["mu_gev"]) == ("MS-bar", "ratio", 2.0)


def test_a_scheme_never_meets_another_schemes_kernel():
    ratio, rimom = in_x(gpd(X), RATIO), in_x(gpd(X), RIMOM, xi=0.2)
    with pytest.raises(gpdlib.InputError, match="unknown key 'scheme'"):
        gpdlib.match(ratio, scheme="rimom", **SETTINGS)
    with pytest.raises(gpdlib.InputError, match="differ in scheme"):
        gpdlib.join([ratio, rimom])
    with pytest.raises(gpdlib.InputError, match="differ in scheme_pz_gev"):
        gpdlib.join([in_x(gpd(X), RIMOM | {"pz_gev": 1.0}), rimom])
    for scheme in ("bare", "unknown"):
        with pytest.raises(gpdlib.InputError, match=f"no matching kernel for the scheme '{scheme}'"):
            gpdlib.match(ratio.assign_attrs(scheme=scheme), **SETTINGS)
    with pytest.raises(gpdlib.InputError, match="not quasi-GPDs in x"):
        gpdlib.match(gpdlib.match(ratio, **SETTINGS), **SETTINGS)


def test_the_published_mms_kernel_is_refused_where_it_does_not_exist():
    with pytest.raises(gpdlib.InputError, match="no kernel at non-zero skewness"):
        matched(gpd(X), {"scheme": "mms_published", "mu_gev": 2.0}, 0.2)
    with pytest.raises(gpdlib.InputError, match=r"matching\.mu_gev must be that too"):
        matched(gpd(X), {"scheme": "mms_published", "mu_gev": 3.0})


@pytest.mark.parametrize(
    ("scheme", "labels", "words"),
    [
        (RATIO, {"xi": 0.2}, "it is an assumption"),
        (RATIO, {"flavor": "u+d"}, "mixing of u+d with gluons is left out"),
        ({"scheme": "mms_exact", "mu_gev": 2.0}, {}, "unverified"),
        (RIMOM | {"projection": "born", "p4_fraction": 0.9}, {}, "no Euclidean momentum"),
    ],
)
def test_results_say_what_they_assume(scheme, labels, words):
    assert words in gpdlib.match(in_x(gpd(X), scheme, **labels), **SETTINGS)["note"].item()
