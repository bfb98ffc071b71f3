from functools import cache

import numpy as np
import pytest
from helpers.made_up import A_FM, L, asymmetric, exact, jackknife, one_class, t_of
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad, quad_vec
from scipy.special import beta, roots_jacobi, roots_legendre
from support import example, reference

import gpdlib
from gpdlib.config.matching import Matching
from gpdlib.perturbation.scheme import CURRENTS, Scheme
from gpdlib.perturbation.wilson import coefficients
from gpdlib.physics.kinematics import HBAR_C

MATCHING = {"mu_gev": 2.0, "alpha_s": 0.3}
A = 0.3 * (4 / 3) / (2 * np.pi)
Z = np.arange(7)
SHAPES = {"H": (0.5, 3), "E": (0.2, 5)}


def wilson_coefficient(n, z_mu):
    scheme = Scheme("ratio", CURRENTS["gamma0"], CURRENTS["gamma0"])
    return coefficients(scheme, Matching.parse(MATCHING), np.atleast_1d(z_mu) / 2, 0, n + 1)[:, n, n]


def kernel(u, z_mu):
    """W(u), which relates the correlator in the ratio scheme to that on the light cone."""
    log = np.log(z_mu**2 * np.exp(2 * np.euler_gamma) / 4)
    return -(1 + u**2) / (1 - u) * (log + 1) - 4 * np.log(1 - u) / (1 - u) + 2 * (1 - u)


@cache
def correlator(shape, P3, z):
    """In the ratio scheme, of x^a (1 - x)^b with unit norm. No expansion in moments goes into it."""
    nodes, weights = roots_jacobi(20, shape[1], shape[0])

    def light_cone(nu):
        return np.exp(-1j * np.multiply.outer(nu, (nodes + 1) / 2)) @ weights / weights.sum()

    nu, z_mu = 2 * np.pi / L * P3 * z, z * A_FM / HBAR_C * MATCHING["mu_gev"]
    if not z:
        return 1 + 0j
    u, step = roots_legendre(400)
    u = (u + 1) / 2
    return light_cone(nu) + A * step / 2 @ (kernel(u, z_mu) * (light_cone(u * nu) - light_cone(nu)))


def true_moments(shape, count=3):
    return beta(shape[0] + 1 + np.arange(count), shape[1] + 1) / beta(shape[0] + 1, shape[1] + 1)


def ratio_data(*classes, rows=exact, z=Z):
    parts = [
        one_class(
            one, {name: rows([correlator(shape, one.P3, own) for own in z]) for name, shape in SHAPES.items()}, z=z
        )
        for one in classes
    ]
    return gpdlib.join(parts).assign_attrs(scheme="ratio")


def with_noise(size, count=40, seed=1):
    generator = np.random.default_rng(seed)

    def rows(h):
        noise = generator.normal(size=(count, len(h), 2)) @ [1, 1j]
        return jackknife(
            h + size * np.sqrt(count) * np.cumsum(noise * np.where(Z == 0, 0, 1), 1) + size * noise[:, :1].real
        )

    return rows


@given(st.integers(0, 6), st.floats(0.3, 6))
def test_the_coefficients_are_the_moments_of_the_kernel(n, z_mu):
    expected = 1 + A * quad(lambda u: kernel(u, z_mu) * (u**n - 1), 0, 1)[0]
    assert wilson_coefficient(n, z_mu) == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize("P3", [1, 2, 3, 4])
@pytest.mark.parametrize("fit", ["weighted", "correlated"])
def test_known_moments_return(P3, fit):
    found = gpdlib.mellin_moments(ratio_data(asymmetric(1, P3)), MATCHING, fit=fit).isel(kinematics=0)
    for name, shape in SHAPES.items():
        np.testing.assert_allclose(found[name][:, :3], [true_moments(shape)] * 3, atol=3e-3, rtol=0)
    assert (found.attrs["scheme"], found.attrs["mu_gev"], found["dof"]) == ("MS-bar", 2, 4)


def test_without_the_one_loop_term_they_would_not():
    found = gpdlib.mellin_moments(ratio_data(asymmetric(1)), MATCHING | {"alpha_s": 0})
    assert np.abs(found["H"][0, 0, :3] - true_moments(SHAPES["H"])).max() > 3e-3


def test_rounding_errors_do_not_weigh_the_fit():
    data = ratio_data(asymmetric(1, 4))
    rounded = ratio_data(asymmetric(1, 4), rows=with_noise(1e-15))
    np.testing.assert_allclose(*(gpdlib.mellin_moments(one, MATCHING)["H"] for one in (data, rounded)), atol=1e-12)


def test_the_fit_is_weighted_least_squares_on_each_resample():
    data = ratio_data(asymmetric(1), rows=with_noise(0.003))
    found = gpdlib.mellin_moments(data, MATCHING, n_max=3, z_max=4).isel(kinematics=0, definition=0)
    h, z = data.isel(kinematics=0, definition=0).sel(z=[1, 2, 3, 4]), np.arange(1, 5)
    nu, z_mu = 2 * np.pi / L * 3 * z, z * A_FM / HBAR_C * 2
    design = np.stack([-nu * wilson_coefficient(1, z_mu), nu**3 / 6 * wilson_coefficient(3, z_mu)], 1)
    sigma = h["H_err"].values.imag[:, None]
    expected = np.linalg.lstsq(design / sigma, h["H_samples"].values.imag.T / sigma)[0].T
    np.testing.assert_allclose(found["H_samples"].sel(n=[1, 3]), expected, rtol=1e-9)


def test_the_scan_holds_the_fits_of_other_settings():
    data = ratio_data(asymmetric(1), rows=with_noise(0.002))
    found = gpdlib.mellin_moments(data, MATCHING)
    assert (found["z_max"].values.tolist(), found["n_max"].values.tolist()) == ([1, 2, 3, 4, 5, 6], [2, 3, 4, 5, 6])
    for z_max, n_max in [(4, 4), (2, 2), (6, 5)]:
        other = gpdlib.mellin_moments(data, MATCHING, z_max=z_max, n_max=n_max).reindex(n=found["n"])
        for suffix in ("", "_err"):
            np.testing.assert_allclose(found[f"E_scan{suffix}"].sel(z_max=z_max, n_max=n_max), other[f"E{suffix}"])
    assert found["H_scan"].sel(z_max=1, n_max=4).isnull().all()


def test_the_scan_shows_the_truncation():
    found = gpdlib.mellin_moments(ratio_data(asymmetric(1)), MATCHING)
    bias = np.abs(found["H_scan"][0, 0].sel(n=1) - true_moments(SHAPES["H"])[1])
    assert bias.sel(z_max=6, n_max=2) > 10 * bias.sel(z_max=6, n_max=3) > 100 * bias.sel(z_max=6, n_max=5) * 0.5
    assert (bias.sel(n_max=4, z_max=[2, 3, 4, 5, 6]).diff("z_max") > 0).all()


def test_a_truncation_beyond_the_errors_gets_a_warning():
    def note(P3, noise, **settings):
        data = ratio_data(asymmetric(1, P3), rows=with_noise(noise))
        return gpdlib.mellin_moments(data, MATCHING, **settings)["note"].item()

    assert "warning: H at n = 1, 2 moves by more than its error if n_max is 6" in note(6, 1e-4)
    assert "warning: the expansion does not describe H" in note(6, 1e-4)
    assert "warning: H_joint at n = 1" in note(6, 1e-4, joint=True)
    assert "H at n = 1" in note(5, 1e-4)
    assert "H at n = 1" not in note(5, 1e-4, n_max=6)
    assert note(3, 1e-3) == note(2, 0.02) == ""


def test_the_joint_fit_takes_one_frame_and_transfer_and_reports_the_spread_in_t():
    together = [asymmetric(4, P3) for P3 in (1, 2, 3)]
    data = ratio_data(*together, asymmetric(1), asymmetric(4, 2.5, 1), rows=with_noise(0.002))
    found = gpdlib.mellin_moments(data, MATCHING, joint=True).isel(definition=0)
    group, alone, skewed = found.isel(kinematics=[0, 1, 2]), found.isel(kinematics=3), found.isel(kinematics=4)
    t = [t_of(one) for one in together]
    np.testing.assert_allclose(group["joint_t_spread_gev2"], max(t) - min(t))
    np.testing.assert_allclose(group["joint_t_gev2"], np.mean(t))
    np.testing.assert_allclose(group["H_joint"], group["H_joint"][[0, 0, 0]])
    assert (np.abs(group["H_joint"][0, :3] - true_moments(SHAPES["H"])) < 3 * group["H_joint_err"][0, :3]).all()
    assert (group["H_joint_err"][0] < group["H_err"][0]).all()
    assert (group["joint_dof"] == 3 * 9 - 5).all()
    np.testing.assert_allclose(alone["H_joint"], alone["H"])
    np.testing.assert_allclose(skewed["H_joint"], skewed["H"], equal_nan=False)
    assert skewed["joint_t_spread_gev2"] == 0


def test_a_class_with_too_few_z_is_nan_and_stays_out_of_the_joint_fit():
    short = ratio_data(asymmetric(4, 2), z=Z[:3]).isel(kinematics=0)
    data = gpdlib.join([ratio_data(asymmetric(4, 3)).isel(kinematics=0), short])
    found = gpdlib.mellin_moments(data, MATCHING, joint=True)
    assert found["H"][1].isnull().all()
    assert "they need z up to 4" in found["note"].values[1]
    np.testing.assert_allclose(found["H_joint"][0], found["H"][0])
    sparse = gpdlib.mellin_moments(ratio_data(asymmetric(4), z=Z[::4]), MATCHING)
    assert sparse["H"].isnull().all()
    assert "too few z up to 4 for n_max = 4" in sparse["note"].item()


def test_the_example():
    quasi = example()["quasi_gpds"]
    found = gpdlib.mellin_moments(gpdlib.renormalize(quasi, scheme="ratio"), MATCHING)
    found, local = found.sel(definition="lorentz_invariant"), gpdlib.form_factors(quasi)
    usable = found["P3"] > 0
    assert (found["H"].notnull().all("n") == usable).all()
    assert all("need P3 != 0" in note for note in found["note"].values[~usable.values])
    assert (found["dof"] == 4 * usable).all()  # also in the forward class, which has no E
    for moment, form_factor in (("H", "F1"), ("E", "F2")):
        assert np.abs((found[moment].sel(n=0) - local[form_factor]) / local[f"{form_factor}_err"]).max() < 1
    assert 0.2 < found["H"].sel(kinematics="forward_Pz2", n=1) < 0.25  # quarks are at positive x


def test_without_the_rest_frame_it_says_what_is_needed():
    quasi = example()["quasi_gpds"]
    with pytest.raises(gpdlib.InputError, match="p_f = p_i = 0"):
        gpdlib.renormalize(quasi.drop_sel(kinematics="forward_Pz0"), scheme="ratio")
    for data in (quasi, example()["renormalized"]):
        with pytest.raises(gpdlib.InputError, match=r"ratio scheme, not (bare|rimom).*rest frame, p_f = p_i = 0"):
            gpdlib.mellin_moments(data, MATCHING)


def test_a_singlet_is_told_that_it_lacks_its_mixing():
    found = gpdlib.mellin_moments(ratio_data(asymmetric(1)).assign_attrs(flavor="u+d"), MATCHING)
    assert "mixing of u+d with gluons is left out" in found["note"].item()


@pytest.mark.parametrize(
    ("absent", "first", "words"), [("imag", 0, "1, 3, which need Im"), ("real", 1, "4, which need Re")]
)
def test_a_table_of_one_part_alone_gives_every_other_moment(absent, first, words):
    data = ratio_data(asymmetric(1), rows=with_noise(0.002))
    part = data.copy(deep=True)
    for name in ("H", "H_samples", "E", "E_samples"):
        getattr(part[name].values, absent)[..., first ^ 1 :] = np.nan
    whole, half = (gpdlib.mellin_moments(one, MATCHING) for one in (data, part))
    for name in ("H", "E_err"):
        np.testing.assert_allclose(half[name][..., first::2], whole[name][..., first::2], equal_nan=False)
        assert half[name][..., 1 - first :: 2].isnull().all()
    assert words in half["note"].item()


def test_without_z_0_the_norm_is_extrapolated():
    found = gpdlib.mellin_moments(ratio_data(asymmetric(1, 2), z=Z[1:]), MATCHING)
    np.testing.assert_allclose(found["H"][0, 0, :3], true_moments(SHAPES["H"]), atol=3e-3, rtol=0)
    assert "n = 0 is extrapolated" in found["note"].item()


def test_only_the_side_along_z_enters():
    data = ratio_data(asymmetric(1))
    cube, box = (gpdlib.mellin_moments(data.assign_attrs(L=sides), MATCHING)["H"] for sides in (L, [24, 48, L]))
    np.testing.assert_allclose(box, cube, equal_nan=False)


def test_a_joint_fit_carries_the_warnings_of_its_other_classes():
    data = ratio_data(asymmetric(4, 2), asymmetric(4, 3), asymmetric(1))
    data["note"] = ("kinematics", ["warning: a poor plateau", "", ""])
    notes = gpdlib.mellin_moments(data, MATCHING, joint=True)["note"].values
    assert ["a poor plateau" in note for note in notes] == [True, True, False]


@pytest.mark.parametrize(
    ("matching", "settings", "words"),
    [
        ({}, {"shrinkage": 0.3}, "warning: moments.shrinkage has no effect"),
        ({"loops": 2}, {}, "matching.loops has no effect"),
        ({"evolve_to_gev": 4, "n_f": 3}, {}, "warning: the moments stay at 2 GeV"),
    ],
)
def test_an_idle_key_changes_nothing_and_is_named(matching, settings, words):
    data = ratio_data(asymmetric(1))
    plain, found = gpdlib.mellin_moments(data, MATCHING), gpdlib.mellin_moments(data, MATCHING | matching, **settings)
    np.testing.assert_array_equal(found["H"], plain["H"])
    assert words in found["note"].item()
    assert found.attrs["mu_gev"] == 2


def test_moments_evolve_at_nlo_as_the_reference_function_does():
    """The factors come from the reference's anomalous dimensions and from an integration of the running."""
    g0, g1 = np.array(reference("precision")["anomalous_dimensions"]["g0_g1_for_n_0_to_8"][:5]).T
    ends = 0.3 / (4 * np.pi), reference("precision")["coupling"]["alpha_s"][1] / (4 * np.pi)
    factor = np.exp(quad_vec(lambda s: (g0 + g1 * s) / (9 * s + 64 * s**2), *ends)[0])
    data = ratio_data(asymmetric(1))
    found = gpdlib.mellin_moments(data, MATCHING | {"evolve_to_gev": 4, "n_f": 3, "evolution": "nlo"})
    np.testing.assert_allclose(found["H"], gpdlib.mellin_moments(data, MATCHING)["H"] * factor, rtol=1e-7)
    assert (found.attrs["mu_gev"], found.attrs["evolution"], found.attrs["loops"]) == (4, "nlo", 2)


@pytest.mark.parametrize("kappa", [1.0, 1.4])
def test_resummed_moments_return_and_large_z_are_left_out(kappa):
    """The data are made of the reference's coefficients up to z = 3, and are absurd where alpha_s is too large."""
    C = np.array([[1] * 5, *reference("precision")["wilson_ratio"]["values"][f"kappa={kappa}"]])
    series = (-2j * np.pi / L * 3 * Z[:4, None]) ** np.arange(5) / [1, 1, 2, 6, 24]
    h = np.r_[series * C @ true_moments(SHAPES["H"], 5), 9, 9, 9]
    data = one_class(asymmetric(1), {"H": exact(h)}, z=Z).assign_attrs(scheme="ratio")
    resummed = MATCHING | {"resum": True, "kappa": kappa, "n_f": 3}
    found = gpdlib.mellin_moments(data, resummed, z_max=5 if kappa == 1 else 3)
    np.testing.assert_allclose(found["H"][0], true_moments(SHAPES["H"], 5), atol=1e-6)
    assert ("z = 4, 5 left out" in found["note"].item()) == (kappa == 1)


def test_a_lattice_too_coarse_for_resummation_gives_no_number_and_a_warning():
    data = ratio_data(asymmetric(1)).assign_attrs(a_fm=0.2)
    found = gpdlib.mellin_moments(data, MATCHING | {"resum": True, "n_f": 3})
    assert found["H"].isnull().all()
    assert "warning: moments: NaN, there are too few z" in found["note"].item()


def test_the_scale_error_is_the_largest_shift():
    data, running = ratio_data(asymmetric(1), rows=with_noise(0.002)), MATCHING | {"n_f": 3}
    found = gpdlib.mellin_moments(data, running | {"vary_kappa": [0.7, 1.4]})
    plain, *others = (gpdlib.mellin_moments(data, running | {"kappa": kappa}) for kappa in (1, 0.7, 1.4))
    np.testing.assert_allclose(found["H_err_scale"], np.maximum(*(abs(one["H"] - plain["H"]) for one in others)))
    np.testing.assert_allclose(found["H_err_statistical"], plain["H_err"])
    assert (found["H_err_scale"].sel(n=1) > 1e-4).all()
