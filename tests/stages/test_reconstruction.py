"""From h(z) to x: against reference values, closed forms and identities."""

import numpy as np
import pytest
import xarray as xr
from helpers.two_state_data import autoregressive
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.interpolate import CubicSpline
from scipy.special import hyp1f1
from support import example, reference

import gpdlib
from gpdlib import InputError
from gpdlib.datasets.notes import noted, notes_in
from gpdlib.statistics.samples import Samples, labels, resample_weights

REFERENCE = reference("matching")
STEP = REFERENCE["P3"] * REFERENCE["backus_gilbert"]["a_fm"] / REFERENCE["hbar_c"]  # of nu
NU, X = STEP * np.arange(10), np.array([-0.2, 0.1, 0.3, 0.5, 0.8])
LINEAR = ["backus_gilbert", "fourier", "gaussian_process"]


def beta_shape(alpha=0.5, beta=3, nu=NU):
    """h of x^alpha (1 - x)^beta with unit norm."""
    return hyp1f1(alpha + 1, alpha + beta + 2, -1j * nu)


def renormalized(h, noise=0.0, z=None, P3=STEP, n=40):
    shape, rng = (n, len(h)), np.random.default_rng(0)
    scatter = noise * (autoregressive(rng, shape, 0.8) + 1j * autoregressive(rng, shape, 0.8)) / np.sqrt(n)
    rows = np.vstack([h, h + scatter - scatter.mean(0)])[:, None]
    samples = Samples("jackknife", labels(range(n)), resample_weights("jackknife", n))
    coords = {"definition": ["lorentz_invariant"], "z": np.arange(len(h)) if z is None else z}
    data = samples.dataset({"H": (("definition", "z"), rows)}, kinematics="one", P3=P3 * 32 / (2 * np.pi), **coords)
    return noted(data.assign_attrs(L=32, scheme="ratio"), [])


def reconstruct(data, **settings):
    return gpdlib.reconstruct(data, **settings).squeeze(["definition", "z_max"])


def at(found, x):
    """Interpolated on each side of 0 and x_c apart, since the result jumps there."""
    grid, x_c = found["x"].values, found.attrs["x_c"]
    sides = [(np.sign(grid) == np.sign(one)) & ((np.abs(grid) < x_c) == (abs(one) < x_c)) for one in x]
    return np.array([CubicSpline(grid[own], found["H"].values[own])(one) for own, one in zip(sides, x, strict=True)])


@pytest.mark.parametrize("x_c", [1.0, 2.0])
def test_backus_gilbert_gives_the_reference_values(x_c):
    found = reconstruct(renormalized(beta_shape()), x_c=x_c)
    np.testing.assert_allclose(at(found, REFERENCE["x"]), REFERENCE["backus_gilbert"]["values"][str(x_c)], 0, 1e-6)


@pytest.mark.parametrize(
    ("settings", "expected", "tolerance"),
    [
        ({"z_max": 7}, [0.327, 1.242, 1.194, 0.898, 0.399], 6e-4),
        ({"method": "fourier"}, [0.436, 1.359, 1.524, 1.166, 0.215], 6e-4),
        ({"method": "extrapolation"}, [-0.361, 2.487, 1.503, 0.797, 0.206], 6e-4),
        # These values are for p = 30 x^0.3 (1 - x)^2, whose integral is 6.08. rho scales with its square.
        ({"x_c": 1, "precondition": (0.3, 2), "rho": 1e-3 / 6.08**2}, [-0.008, 2.133, 1.744, 0.844, 0.111], 6e-4),
    ],
)
def test_the_other_methods_give_the_values_of_an_independent_code(settings, expected, tolerance):
    np.testing.assert_allclose(at(reconstruct(renormalized(beta_shape()), **settings), X), expected, 0, tolerance)


@pytest.mark.parametrize("method", LINEAR)
def test_the_estimate_is_the_truth_smeared_with_the_resolution_function(method):
    def truth(x):
        return np.exp(-((x - 0.3) ** 2) / 0.08) / np.sqrt(0.08 * np.pi)

    found = reconstruct(renormalized(np.exp(-0.3j * NU - 0.02 * NU**2), 0.02), method=method)
    np.testing.assert_allclose(found["resolution"].values @ truth(found["x_prime"].values) * 0.02, found["H"], 0, 1e-5)


def test_backus_gilberts_resolution_has_unit_area_and_narrows_with_z_max():
    found = gpdlib.reconstruct(renormalized(beta_shape()), z_max=[9, 5])["resolution"]
    np.testing.assert_allclose(found.sum("x_prime") * 0.02, 1, 1e-3)
    peak = found.sel(x=0.505).max("x_prime")
    assert peak[0] > 1.2 * peak[1]


@given(st.floats(-0.4, 2), st.floats(0, 5))
def test_preconditioning_is_exact_for_its_own_shape(alpha, beta):
    found = reconstruct(renormalized(beta_shape(alpha, beta)), x_c=1, precondition=(alpha, beta))
    x = found["x"].values[200:300]
    expected = x**alpha * (1 - x) ** beta / quad(lambda x: 1, 0, 1, weight="alg", wvar=(alpha, beta))[0]
    np.testing.assert_allclose(found["H"][100:300], np.r_[0 * x, expected], 2e-3, 2e-3)


def test_the_covariance_regulator_minimizes_the_width_plus_the_variance():
    data, rho, x = renormalized(beta_shape().real + 0j, 0.05), 0.3, 0.405
    covariance = 39 * np.cov(data["H_samples"].values[:, 0].real.T, bias=True)
    width = [
        [quad(lambda y, a, b: (x - y) ** 2 * np.cos(a * y) * np.cos(b * y), 0, 2, (a, b))[0] for a in NU] for b in NU
    ]
    area = 2 * np.sinc(2 * NU / np.pi)
    weights = np.linalg.solve(width + rho * covariance, area)
    found = reconstruct(data, regulator="covariance", rho=rho)["H"].sel(x=[x, -x])
    assert found.sum().item() == pytest.approx(weights @ beta_shape().real / (weights @ area), 1e-6)
    errors = [reconstruct(data, regulator="covariance", rho=rho)["H_err"].sel(x=x) for rho in (0.01, 1, 100)]
    assert errors[0] > errors[1] > errors[2]


def test_extrapolation_recovers_a_lorentzian_that_the_fourier_sum_misses():
    nu = 0.2 * np.arange(16)
    data = renormalized(np.exp(-0.3 * nu) + 0j, P3=0.2)
    found, truncated = (reconstruct(data, method=method) for method in ("extrapolation", "fourier"))
    expected = 0.3 / np.pi / (0.3**2 + found["x"] ** 2)
    assert np.abs(found["H"] - expected).max() < 1e-3
    assert np.abs(truncated["H"] - expected).max() > 0.3
    assert found["resolution"].isnull().all()


def test_a_tail_that_does_not_decay_is_reported():
    found = reconstruct(renormalized(np.exp(0.1 * NU) + 0j, 0.01), method="extrapolation")
    assert "warning: H at z_max = 9: it does not decay" in found["note"].item()


def test_the_gaussian_process_is_the_textbook_posterior():
    data = renormalized(beta_shape(), 0.03)
    found = reconstruct(data, method="gaussian_process")
    x, rows = found["x"].values, data["H_samples"].values[:, 0]
    fall, u = np.clip(1 - np.abs(x), 0, None), np.log(1 + np.abs(x))
    width = 0.8 * (1.5 * fall + 0.7 / (1 + x**2) ** 2) * np.where(x > 0, 1, 0.3)
    prior = np.outer(width, width) * np.exp(-((u[:, None] - u) ** 2) / (2 * 0.17**2)) * (np.outer(x, x) > 0)
    mean, B = 3 * fall**2 * (x > 0), 0.01 * np.vstack([np.cos(np.outer(NU, x)), -np.sin(np.outer(NU, x))])
    noise = 39 * np.cov(np.hstack([rows.real, rows.imag]).T, bias=True)
    gain = prior @ B.T @ np.linalg.inv(B @ prior @ B.T + 0.95 * noise + np.diag(0.05 * np.diag(noise) + 1e-6))
    expected = mean + gain @ (np.r_[beta_shape().real, beta_shape().imag] - B @ mean)
    np.testing.assert_allclose(found["H"], expected, 0, 1e-3)
    np.testing.assert_allclose(found["H_err"][100:300], np.sqrt(np.diag(prior - gain @ B @ prior))[100:300], 0.03)
    assert (found["H_err_posterior"] > found["H_err_statistical"]).sel(x=0.105)
    assert "too narrow on the light cone" in found["note"].item()
    assert "contradict" not in found["note"].item()


def test_the_gaussian_process_keeps_its_band_when_the_charge_is_zero():
    h = beta_shape(0.5, 5) - beta_shape(2, 2)
    found = reconstruct(renormalized(h, 0.01), method="gaussian_process").sel(x=slice(0.2, 0.8))
    x = found["x"].values
    expected = x**0.5 * (1 - x) ** 5 / quad(lambda x: x**0.5 * (1 - x) ** 5, 0, 1)[0] - 30 * (x * (1 - x)) ** 2
    assert (np.abs(found["H"] - expected) < 2 * found["H_err"]).mean() > 0.8


def test_data_against_the_prior_are_reported():
    found = reconstruct(renormalized(np.exp(-2.8j * NU), 0.01), method="gaussian_process")
    assert "contradict the prior" in found["note"].item()


@pytest.mark.parametrize("method", [*LINEAR, "extrapolation"])
@pytest.mark.parametrize("factor", [-3, 1e-6])
def test_every_method_scales_with_its_data_and_keeps_the_norm(method, factor):
    plain = reconstruct(renormalized(beta_shape(), 0.01), method=method)
    scaled = reconstruct(renormalized(factor * beta_shape(), factor * 0.01), method=method)
    np.testing.assert_allclose(
        [scaled["H"] / factor, scaled["H_err"] / abs(factor)], [plain["H"], plain["H_err"]], 0, 1e-4
    )
    assert plain["H"].sum() * 0.01 == pytest.approx(1, abs=0.03)


def test_an_error_that_is_no_resample_is_carried_through():
    data = renormalized(beta_shape(), 0.01)
    data = data.assign(H_shifts=0.1 * data["H"].expand_dims(source=["renormalization:re"]))
    found = reconstruct(data)
    np.testing.assert_allclose(found["H_err_renormalization"], 0.1 * np.abs(found["H"]), 0, 1e-12)


def test_each_z_max_is_a_reconstruction_of_its_own():
    data = renormalized(beta_shape(), 0.01)
    found = gpdlib.reconstruct(data, z_max=[7, 5, 12])
    xr.testing.assert_allclose(found["H"].sel(z_max=5), gpdlib.reconstruct(data.sel(z=slice(5)))["H"].sel(z_max=5))
    assert found["H"].sel(z_max=12).isnull().all()
    assert "NaN at z_max = 12: the data reach z = 9" in found["note"].item()


@pytest.mark.parametrize(("given", "why"), [({"P3": 0}, "at P3 = 0"), ({"z": np.arange(1, 11)}, "needs data at z = 0")])
def test_data_that_give_nothing_in_x_say_why(given, why):
    found = reconstruct(renormalized(beta_shape(), **given))
    assert found["H"].isnull().all()
    assert why in found["note"].item()


def test_bare_data_and_a_tail_longer_than_the_data_are_refused():
    with pytest.raises(InputError, match="renormalize them first"):
        reconstruct(renormalized(beta_shape()).assign_attrs(scheme="bare"))
    with pytest.raises(InputError, match="tail_points = 3 needs a z_max of at least 3"):
        reconstruct(renormalized(beta_shape()), method="extrapolation", z_max=2)


@pytest.mark.parametrize("share", [0, 0.5])
def test_the_gaussian_process_finds_a_pions_partons_at_negative_x(share):
    h = share * beta_shape(0, 1.5) + (1 - share) * beta_shape(0, 1.5).conj()
    found = reconstruct(renormalized(h, 0.02), method="gaussian_process").sel(x=slice(-0.8, -0.2))
    miss = np.abs(found["H"] - (1 - share) * 2.5 * (1 + found["x"]) ** 1.5)
    assert miss.max() < 0.15
    assert (miss < 2 * found["H_err"]).all()


def test_a_key_of_another_method_is_reported():
    found = reconstruct(renormalized(beta_shape()), method="fourier", rho=0.1, tail_points=3)
    assert found["note"].item().startswith("warning: reconstruction.rho has no effect")
    assert "tail_points" not in found["note"].item()


def test_a_tail_that_runs_away_on_one_resample_is_reported():
    data = renormalized(np.exp(-0.4 * NU) + 0j, 0.002)
    assert "unstable" not in reconstruct(data, method="extrapolation")["note"].item()
    data["H_samples"][3, 0, -1] *= 1.3
    assert "the fit of the tail is unstable" in reconstruct(data, method="extrapolation")["note"].item()


@pytest.mark.parametrize("first", [0, 1])
def test_a_table_of_re_alone_gives_nan_and_the_reason(first):
    data = renormalized(beta_shape(), 0.01)
    data["H"].values.imag[:, 1:] = data["H_samples"].values.imag[..., 1:] = np.nan
    found = reconstruct(data.isel(z=slice(first, None)))
    assert found["H"].isnull().all()
    assert "it needs Im h, which is missing at z = 1, 2" in found["note"].item()


def test_only_the_side_along_z_of_the_box_counts():
    data = renormalized(beta_shape())
    np.testing.assert_array_equal(reconstruct(data.assign_attrs(L=[16, 24, 32]))["H"], reconstruct(data)["H"])


def test_what_is_made_from_a_reconstruction_says_that_it_is_smeared():
    gpds = example()["gpds"].sel(x=[0.305])
    for data in (gpds, gpdlib.fit_t_dependence(gpds=gpds)):
        assert any("smeared by the reconstruction (backus_gilbert)" in line for line in notes_in(data))
