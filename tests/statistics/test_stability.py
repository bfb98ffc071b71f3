"""What counts as an unstable fit, and what does not."""

import numpy as np
import pytest

from gpdlib.statistics.samples import Samples, labels, resample_weights
from gpdlib.statistics.stability import instability


def judged(resamples, method="bootstrap", **more):
    count = len(resamples)
    samples = Samples(method, labels(range(count)), resample_weights(method, count))
    return instability(samples, 1 + np.concatenate([np.zeros_like(resamples[:1]), resamples]), **more)


def noise(*shape):
    return 0.1 * np.random.default_rng(0).normal(size=shape)


@pytest.mark.parametrize("method", ["jackknife", "bootstrap"])
@pytest.mark.parametrize("count", [2, 10, 12, 18, 40, 300])
def test_gaussian_resamples_pass(count, method):
    assert (judged(noise(count, 10_000), method) != "").mean() < 1e-3


@pytest.mark.parametrize("count", [18, 800])
def test_one_wild_resample_is_seen(count):
    resamples = noise(count, 2)
    resamples[3, 1] = 10
    assert judged(resamples).tolist() == ["", "has resamples that run away"]
    assert judged(1j * resamples).tolist() == ["", "has resamples that run away"]


@pytest.mark.parametrize("count", [18, 500])
def test_two_minima_are_seen(count):
    assert "two groups" in judged(noise(count) + 1.2 * (np.arange(count) % 5 < 2)).item()


def test_an_estimate_in_another_minimum_is_seen():
    assert "far from its estimate" in judged(noise(100) + 1).item()


def test_limits_failures_and_nan_are_seen():
    resamples = noise(30, 3)
    assert judged(resamples, upper=np.array([9, 1.1, 9])).tolist() == ["", "has a parameter at its limit", ""]
    assert "did not converge" in judged(resamples, converged=np.arange(31)[:, None] != 4)[0]
    resamples[4, 2] = np.nan
    assert "did not converge" in judged(resamples)[2]


def test_exact_numbers_and_resamples_of_other_sets_pass():
    assert judged(np.zeros(30)) == ""
    assert judged(np.r_[noise(30), np.zeros(300)], "jackknife") == ""
