"""Every mean is <w O>/<w>, on every resample."""

import numpy as np
import pytest
from helpers.build import AM, close, correlators
from helpers.two_state_data import configs
from hypothesis import given
from hypothesis import strategies as st

import gpdlib
from gpdlib.stages.autocorrelation import autocorrelation
from gpdlib.stages.checks.statistics import outliers


def weighted(top, bottom, w=None):
    c3pt, c2pt = np.reshape(top, (-1, 1, 1, 1, 1)) * np.ones(3), np.reshape(bottom, (-1, 1, 1)) * np.ones((2, 3))
    data = correlators(c3pt, c2pt, configs(len(top)))
    return data if w is None else data.assign(reweighting=(("setup", "config"), [w]))


def Pi(data, **statistics):
    return gpdlib.ground_state(gpdlib.resample(data, **statistics), AM, skip=1).squeeze()


def drawn(seed, count):
    return 1 + 0.1 * np.random.default_rng(seed).normal(size=(3, count))


@given(st.integers(0, 99), st.integers(1, 4), st.sampled_from([1, -3, 1e-200, 1e200]))
def test_a_jackknife_sample_is_the_ratio_of_weighted_sums_without_its_bin(seed, size, unit):
    top, bottom, w = drawn(seed, 13)
    w[4] = -0.3
    found, kept = Pi(weighted(top, bottom, unit * w), bin_size=size), np.arange(13) // size
    close(found["Pi"], w @ top / (w @ bottom))
    close(found["Pi_samples"], [(w * top)[kept != k].sum() / (w * bottom)[kept != k].sum() for k in np.unique(kept)])


@pytest.mark.parametrize("statistics", [{}, {"method": "bootstrap", "samples": 40, "bin_size": 2}])
def test_in_a_ratio_the_weights_act_as_factors_on_both_correlators(statistics):
    top, bottom, w = drawn(0, 30)
    found, by_hand = (
        Pi(weighted(top, bottom, w**5), **statistics),
        Pi(weighted(w**5 * top, w**5 * bottom), **statistics),
    )
    close(found["Pi_samples"], by_hand["Pi_samples"])


def test_a_gaussian_is_reweighted_to_another_mean():
    x = np.random.default_rng(0).normal(size=4000)
    found = Pi(weighted(x, np.ones(4000), np.exp(0.5 * x)))
    close(found["Pi"], 0.5, 3 * found["Pi_err"].item().real)
    close(found["Pi_err"].real / np.sqrt(np.exp(0.25) * 1.25 / 4000), 1, 0.1)
    assert "warning" not in found["note"].item()


def test_few_configurations_that_carry_the_weight_are_reported_or_refused():
    top, bottom, _ = drawn(0, 20)
    assert "an effective 2.0 of 20" in Pi(weighted(top, bottom, np.r_[1, 1, [1e-4] * 18]))["note"].item()
    with pytest.raises(gpdlib.InputError, match="on the resamples a00000: too few"):
        Pi(weighted(top, bottom, np.r_[30, [-1] * 19]))
    with pytest.raises(gpdlib.InputError, match="finite real numbers"):
        Pi(weighted(top, bottom, np.r_[np.nan, [1] * 19]))


def test_the_growth_of_the_error_with_the_bins_follows_the_weights():
    top, bottom, w = drawn(0, 400)
    data = weighted(np.repeat(top[::4], 4), bottom, w**6)
    growth = autocorrelation([gpdlib.resample(data)])["error_growth"].sel(probe="local", bin_size=4)
    close(growth, Pi(data, bin_size=4)["Pi_err"].real / Pi(data)["Pi_err"].real, 0.02)
    assert (
        abs(growth - autocorrelation([gpdlib.resample(data.drop_vars("reweighting"))])["error_growth"][0, 1, 3]) > 0.05
    )


def test_an_exceptional_configuration_with_a_small_weight_is_no_outlier():
    top, bottom, w = drawn(0, 40)
    top[7], w[7] = 50, 1e-3
    assert outliers([gpdlib.resample(weighted(top, bottom))]).status == "warning"
    assert outliers([gpdlib.resample(weighted(top, bottom, w))]).status == "ok"
