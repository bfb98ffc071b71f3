"""Bins, jackknife and bootstrap against their definitions, and how samples of different classes line up."""

import numpy as np
import pytest
from helpers.build import AM, close, correlators
from hypothesis import given
from hypothesis import strategies as st

import gpdlib
from gpdlib.datasets.classes import split
from gpdlib.physics.kinematics import Setup
from gpdlib.statistics.configurations import assign_bins
from gpdlib.statistics.samples import Samples

MOVING = Setup((0, 0, 1), (0, 0, 1))
LABELS = st.sets(st.builds("{}{}".format, st.sampled_from("ab"), st.integers(0, 30)), min_size=1)


def numbered(numbers, stream="a"):
    return [f"{stream}{number}" for number in numbers]


def series(count, seed=0):
    return 1 + 0.1 * np.random.default_rng(seed).normal(size=count)


def analysed(values, configs, setup=MOVING, c2pt=1.0, **statistics):
    """Forward data, for which Pi is the mean of `values` over the mean of `c2pt`."""
    c3pt = np.reshape(values, (-1, 1, 1, 1, 1)) * np.ones(3)
    c2pt = np.reshape(c2pt, (-1, 1, 1)) * np.ones((len(configs), 2, 3))
    return gpdlib.ground_state(gpdlib.resample(correlators(c3pt, c2pt, configs, setup), **statistics), AM, skip=1)


def error(data):
    return data["Pi_err"].real.item()


def covariance(one, other):
    samples = Samples.of(one, other)
    a, b = (samples.stack(data, "Pi", data["Pi"].dims).ravel().real for data in (one, other))
    return samples.deviations(a) @ samples.deviations(b)


@given(st.integers(2, 12), st.integers(1, 7))
def test_the_jackknife_error_of_a_mean_is_the_standard_error_of_its_bins(bins, size):
    values = series(bins * size)
    data = analysed(values, numbered(range(len(values))), bin_size=size)
    close(data["Pi"], values.mean())
    close(error(data), values.reshape(bins, size).mean(1).std(ddof=1) / np.sqrt(bins))


def test_each_sample_is_the_ratio_of_means_without_its_bin_and_the_last_bin_may_be_short():
    top, bottom = series(8), series(8, 1)
    data = analysed(top, numbered(range(8)), c2pt=bottom, bin_size=3)
    assert data["sample"].values.tolist() == ["a0..a2", "a3..a5", "a6..a7"]
    omitted = [[0, 1, 2], [3, 4, 5], [6, 7]]
    close(data["Pi_samples"].squeeze(), [np.delete(top, own).sum() / np.delete(bottom, own).sum() for own in omitted])
    close(data["Pi"], top.sum() / bottom.sum())


@pytest.mark.parametrize("size", [1, 3, 6])
def test_the_variance_is_unbiased_with_a_short_bin(size):
    """It is quadratic in the data, so its expectation for unit noise is its sum over the unit vectors."""
    close(sum(error(analysed(unit, numbered(range(7)), bin_size=size)) ** 2 for unit in np.eye(7)), 1 / 7)


def test_bins_follow_the_numbers_and_never_cross_streams():
    bins = assign_bins([["b1", "a10", "a9", "b2", "a100", "b3"]], 2)
    assert bins == {"a9": "a9..a10", "a10": "a9..a10", "a100": "a100", "b1": "b1..b2", "b2": "b1..b2", "b3": "b3"}


@given(st.integers(1, 400), st.integers(1, 60))
def test_every_bin_but_the_last_is_full(count, size):
    bins = list(assign_bins([numbered(range(count))], size).values())
    assert [bins.count(name) for name in dict.fromkeys(bins)] == [min(size, count - i) for i in range(0, count, size)]


@given(st.lists(LABELS, min_size=2, max_size=4), st.integers(1, 5), st.randoms())
def test_bins_do_not_depend_on_the_order_of_the_sets(sets, size, random):
    bins = assign_bins(sets, size)
    assert assign_bins(random.sample(sets, len(sets)), size) == bins
    assert bins.keys() == set().union(*sets)
    assert all(name[0] == label[0] for label, name in bins.items())


@pytest.mark.parametrize(
    "further", [numbered(range(0, 400, 4)), numbered(range(5, 30)), numbered(range(50, 200)), numbered(range(99), "b")]
)
def test_a_sparser_shorter_or_separate_set_moves_no_configuration_to_another_bin(further):
    first = numbered(range(41))
    assert assign_bins([first], 3).items() <= assign_bins([further, first], 3).items()


def test_one_bin_is_refused():
    with pytest.raises(gpdlib.InputError, match="at least two bins"):
        analysed(series(4), numbered(range(4)), bin_size=4)


@pytest.mark.parametrize("size", [1, 4])
def test_the_bootstrap_error_is_the_standard_error_too(size):
    values = series(120)
    data = analysed(values, numbered(range(120)), method="bootstrap", samples=4000, bin_size=size)
    close(data["Pi"], values.mean())
    close(error(data), data["Pi_samples"].real.std(ddof=1))
    close(error(data) / (values.reshape(-1, size).mean(1).std(ddof=1) / np.sqrt(120 / size)), 1, 0.04)


def test_bootstrap_draws_follow_from_the_seed_and_the_labels():
    values, configs = series(20), numbered(range(20))
    first = analysed(values, configs, method="bootstrap", seed=1)["Pi_samples"]
    close(analysed(values[::-1], configs[::-1], method="bootstrap", seed=1)["Pi_samples"], first, 1e-14)
    assert abs(analysed(values, configs, method="bootstrap", seed=2)["Pi_samples"] - first).max() > 0.01


def test_the_correlation_of_shared_configurations_is_kept():
    """249 of 269 gauge fields in common, as in the paper: the covariance of the means is var/269."""
    values, configs = series(269), numbered(range(269))
    for statistics, tolerance in [({}, 0.01), ({"method": "bootstrap", "samples": 20000}, 0.04)]:
        whole, part = analysed(values, configs, **statistics), analysed(values[20:], configs[20:], **statistics)
        close(covariance(whole, part) / (values[20:].var(ddof=1) / 269), 1, tolerance)
        close([covariance(whole, whole), covariance(part, part)], [error(whole) ** 2, error(part) ** 2], 1e-15)


def test_other_streams_are_uncorrelated():
    one, other = (analysed(series(10), numbered(range(10), stream)) for stream in "ab")
    close(covariance(one, other), 0, 1e-18)


def test_joining_classes_changes_no_sample_and_no_error():
    parts = [
        gpdlib.average(gpdlib.invert(analysed(series(len(own)), numbered(own), Setup((0, 0, p), (0, 0, p)))))
        for p, own in [(1, range(5)), (2, range(3, 12))]
    ]
    joined = gpdlib.quasi_gpds(gpdlib.join(parts))
    assert joined.sizes["sample"] == 12
    for part, found in zip(parts, split(joined), strict=True):
        alone = gpdlib.quasi_gpds(part)
        close(found["H_samples"], alone["H_samples"], 0)
        close(found["H_err"], alone["H_err"], 0)


def test_the_stored_weights_give_the_stored_error():
    data = analysed(series(11), numbered(range(11)), c2pt=series(11, 1), bin_size=3)
    Q, w = data["Pi_samples"].values.ravel().real, data["weight"].values
    close(error(data), np.sqrt(w @ (Q - np.average(Q, weights=w)) ** 2))


def test_jackknife_and_bootstrap_samples_are_never_mixed():
    parts = [analysed(series(6), numbered(range(6)), method=method) for method in ("jackknife", "bootstrap")]
    with pytest.raises(gpdlib.InputError, match="different kinds cannot be combined"):
        Samples.of(*parts)
    with pytest.raises(gpdlib.InputError, match="differ in resampling"):
        gpdlib.join(parts)


def test_a_nan_resample_is_not_dropped():
    data = analysed(series(6), numbered(range(6)))
    data["Pi_samples"][2] = np.nan
    gpds = gpdlib.quasi_gpds(gpdlib.average(gpdlib.invert(data)))
    assert gpds.sizes["sample"] == 6
    assert np.isfinite(gpds["H"]).all()
    assert np.isnan(gpds["H_err"]).all()
    assert "warning: some resamples of Pi are NaN" in gpds["note"].item()


def test_a_value_that_one_configuration_lacks_is_reported():
    c3pt = np.ones((4, 1, 1, 3, 3))
    c3pt[2, ..., 0, 1] = np.nan
    data = gpdlib.resample(correlators(c3pt, np.ones((4, 2, 3)), numbered(range(4))))
    assert np.isnan(data["c3pt"]).sum() == 1
    assert "warning: the configurations a2 lack three-point values" in data["note"].item()


@pytest.mark.parametrize("method", ["jackknife", "bootstrap"])
def test_exact_data_have_an_error_of_exactly_zero(method):
    assert analysed(np.full(8, 0.75), numbered(range(8)), method=method)["Pi_err"].item() == 0


@pytest.mark.parametrize("fit", ["weighted", "correlated"])
def test_a_zero_error_and_a_singular_covariance_do_not_break_a_fit(fit):
    """Im Pi is exactly zero, and every tau repeats the same numbers."""
    values = series(10)
    data = correlators(np.multiply.outer(values, np.ones((1, 1, 3, 7))), np.ones((10, 2, 7)), numbered(range(10)))
    found = gpdlib.ground_state(gpdlib.resample(data), AM, skip=1, fit=fit)
    close(found["Pi"], values.mean())
    close(found["Pi_err"], values.std(ddof=1) / np.sqrt(10))
