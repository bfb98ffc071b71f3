"""The ratio, and the three constant fits."""

from dataclasses import replace

import numpy as np
import pytest
from helpers.two_state_data import GROUND_STATE_ALONE, PI, Model, parts, pulls, two_point
from hypothesis import given
from hypothesis import strategies as st

import gpdlib
from gpdlib import InputError
from gpdlib.stages.ground_state import ratio

ALONE = GROUND_STATE_ALONE


def printed_ratio(c3pt, c2pt, t_sink):
    """The paper's formula, from means c3pt (..., tau) and c2pt (leg, t)."""
    (f, i), tau = c2pt, np.arange(t_sink + 1)
    root = i[t_sink - tau] * f[tau] * f[t_sink] / (f[t_sink - tau] * i[tau] * i[t_sink])
    return c3pt[..., tau] / f[t_sink] * np.sqrt(root)


def jackknifed_ratio(data, t_sink):
    """The estimate and its resamples (configuration, z, tau), by leaving out one configuration after another."""
    c3pt, c2pt = data["c3pt"].values[0, :, 0, 0], data["c2pt"].values[0]
    left = [[np.delete(own, k, 0).mean(0) for own in (c3pt, c2pt)] for k in range(len(c2pt))]
    return printed_ratio(c3pt.mean(0), c2pt.mean(0), t_sink), np.array([printed_ratio(*one, t_sink) for one in left])


@given(st.floats(0.1, 1.5), st.floats(-120, 5), st.sampled_from(["mean", "weighted", "correlated"]), st.booleans())
def test_one_state_gives_pi_whatever_the_mass_size_and_sign(am, power, fit, negative):
    model = replace(ALONE, am=am, overlaps=(10**power, 10 ** (power - 1)))
    data = model.correlators([10])
    data = data.assign({name: -data[name] for name in ("c3pt", "c2pt") if negative})
    np.testing.assert_allclose(model.fit(data, fit=fit)["Pi"].values.ravel(), PI, 1e-12)


def test_the_ratio_and_its_mean_are_the_printed_ones_on_every_resample():
    data = Model().correlators([8], n=10, noise=0.05)
    central, resamples = jackknifed_ratio(data, 8)
    R, found = ratio(gpdlib.resample(data), 0.5).squeeze(), Model().fit(data, skip=3).squeeze()
    np.testing.assert_allclose(R["R"], central, 1e-12)
    np.testing.assert_allclose(R["R_err"], 3 * (resamples.real.std(0) + 1j * resamples.imag.std(0)), 1e-9)
    np.testing.assert_allclose(found["Pi_samples"], resamples[..., 3:6].mean(-1), 1e-12)
    assert "chi2" not in found


@pytest.mark.parametrize(("fit", "kept"), [("weighted", 0), ("correlated", 0.7)])
def test_constant_fits_and_their_chi2_are_the_textbook_ones(fit, kept):
    data = Model().correlators([10], n=40, noise=0.05)
    central, resamples = (own[..., 1, 2:9].imag for own in jackknifed_ratio(data, 10))
    covariance = 39 * np.cov(resamples.T, bias=True)
    inverse = np.linalg.inv(kept * covariance + (1 - kept) * np.diag(np.diag(covariance)))
    weights = inverse.sum(0) / inverse.sum()
    residual = central - central @ weights
    found = Model().fit(data, fit=fit, shrinkage=0.3).sel(z=1).squeeze()
    np.testing.assert_allclose(found["Pi_samples"].imag, resamples @ weights, 1e-9)
    assert (found["chi2"].item().imag, found["dof"]) == (pytest.approx(residual @ inverse @ residual), 6)


def test_errors_of_a_correlated_fit_cover_with_few_configurations():
    """With little shrinkage they do not, and the result says so."""
    assert 0.85 < pulls(ALONE, 18, 40, [12], fit="correlated") < 1.3
    assert pulls(ALONE, 18, 40, [12], fit="correlated", shrinkage=0.01) > 1.5
    data = ALONE.correlators([12], n=18, noise=0.02)
    assert "errors too small" in ALONE.fit(data, fit="correlated", shrinkage=0.01)["note"].item()
    found = ALONE.fit(data, fit="correlated", skip=4)
    assert (found["note"].item(), found["shrinkage"].item()) == ("", pytest.approx(10 / 18))


def test_a_bent_plateau_is_reported():
    found = Model().fit(Model().correlators([12], n=100, noise=0.005), fit="correlated", skip=1)
    assert "chi2 far above" in found["note"].item()


def test_the_akaike_average_follows_from_the_single_fits():
    data, skips = Model().correlators([12], n=60, noise=0.2), [2, 3, 4]
    singles = [Model().fit(data, fit="correlated", skip=skip).sel(z=0).squeeze() for skip in skips]
    values = np.array([one["Pi"].real for one in singles])
    criterion = np.array([one["chi2"].real + 2 + 2 * 2 * skip for one, skip in zip(singles, skips, strict=True)])
    weights = np.exp(-criterion / 2) / np.exp(-criterion / 2).sum()
    assert weights.max() < 0.95
    found = Model().fit(data, average_skips=skips).sel(z=0).squeeze()
    assert found["Pi"].real == pytest.approx(weights @ values)
    assert found["Pi_err_fit_range"].real == pytest.approx(np.sqrt(weights @ values**2 - (weights @ values) ** 2))
    assert found["Pi_err"].real == pytest.approx(
        np.hypot(found["Pi_err_fit_range"].real, found["Pi_err_statistical"].real)
    )


def test_the_pion_ratio_allows_for_the_backward_state():
    pion = replace(ALONE, hadron="pion", am=0.1, T=20)
    data = pion.correlators([10])
    np.testing.assert_allclose(pion.fit(data)["Pi"].values.ravel(), PI, 1e-12)
    ignored = pion.fit(data.assign_attrs(hadron="nucleon"))
    assert (np.abs(parts(ignored["Pi"]) / parts(PI)) < 0.6).all()


def test_a_fitted_mass_rides_on_the_same_resamples():
    rng, t = np.random.default_rng(0), np.arange(16)
    mass = gpdlib.fit_energy(two_point(np.exp(-0.5 * t) * rng.normal(1, 0.02, (12, 16)), T=64), (2, 10))
    found = gpdlib.ground_state(gpdlib.resample(ALONE.correlators([8], n=12, noise=0.02)), mass)
    assert 0 < abs(found["am"] - 0.5) < 3 * found["am_err"]
    np.testing.assert_allclose(found["am_samples"], mass["energy_samples"].squeeze())


def test_the_largest_separation_is_the_default_and_is_recorded():
    data = Model().correlators([8, 12, 10])
    default, largest, other = (Model().fit(data, t_sink=t_sink) for t_sink in (None, 12, 8))
    assert (default["t_sink"], other["t_sink"]) == (12, 8)
    assert default["Pi"].equals(largest["Pi"])
    assert (np.abs(parts(default["Pi"]) - parts(PI)) < np.abs(parts(other["Pi"]) - parts(PI))).all()


@pytest.mark.parametrize(
    ("where", "value", "message"),
    [
        (np.s_[:, :, 1, 4], -1, r"p_i is missing or not positive at t = 4 \(on average"),
        (np.s_[:, :, :, 4], -1e-20, "p_f is missing or not positive at t = 4"),  # the two signs would cancel
        (np.s_[:, :, 0, 8], [5, -1, -1, -1], r"t = 8 \(on the resamples a00000\)"),
    ],
)
def test_a_negative_number_under_the_root_is_an_error(where, value, message):
    data = ALONE.correlators([8])
    data["c2pt"].values[where] = np.multiply(value, 1e-15)
    with pytest.raises(InputError, match=f"asymmetric_Pz3.*{message}"):
        ALONE.fit(data)


def test_a_negative_number_outside_the_fit_only_blanks_the_figure():
    data = ALONE.correlators([8])
    data["c2pt"].values[..., 0] *= -1
    np.testing.assert_allclose(ALONE.fit(data)["Pi"].values.ravel(), PI)
    R = ratio(gpdlib.resample(data), 0.5)
    assert np.isnan(R["R"].values[0, 0, 0, 0]).tolist() == [True, *[False] * 7, True]
    assert "not positive" in R["note"].item()


@pytest.mark.parametrize("fit", ["mean", "weighted", "correlated"])
def test_an_unmeasured_series_stays_nan_and_spoils_no_other(fit):
    data = ALONE.correlators([8], n=20, noise=0.02)
    whole = ALONE.fit(data, fit=fit)["Pi"].squeeze()
    data["c3pt"].values[..., 0, :] = np.nan
    found = ALONE.fit(data, fit=fit)["Pi"].squeeze()
    assert np.isnan(found[0])
    assert found[1].item() == pytest.approx(whole[1].item())


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"skip": 5}, "leaves no tau at t_sink = 8"),
        ({"t_sink": 9}, r"t_sink = 9; they have \[8\]"),
        ({"skip": 0}, "lack some of tau = 0..8"),
        ({"method": "summation"}, "needs several t_sink"),
        ({"average_skips": [1, 2], "fit": "mean"}, "needs fit: correlated"),
        ({"skips": 2}, "did you mean skip"),
    ],
)
def test_impossible_settings_are_named(settings, message):
    data = ALONE.correlators([8])
    data["c3pt"].values[..., 0] = np.nan
    with pytest.raises(InputError, match=message):
        ALONE.fit(data, **settings)
