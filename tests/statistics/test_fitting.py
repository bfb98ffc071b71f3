"""The batched fits, against numpy and scipy on one problem at a time."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import least_squares

from gpdlib.statistics.fitting import linear_fit, nonlinear_fit, whitening

seeds = st.integers(0, 10**6)


@given(seeds, st.integers(2, 12), st.floats(0.01, 1))
def test_whitening_inverts_the_shrunk_covariance_even_from_two_resamples(seed, count, shrinkage):
    deviations = np.random.default_rng(seed).normal(size=(count, 6)) * np.logspace(-20, -15, 6)
    covariance = deviations.T @ deviations
    shrunk = (1 - shrinkage) * covariance + shrinkage * np.diag(np.diag(covariance))
    W = whitening(deviations, "correlated", shrinkage)
    np.testing.assert_allclose(W @ shrunk @ W.T, np.eye(6), 0, 1e-9)


def test_a_point_without_error_pins_the_fit():
    W = whitening(np.array([[[0, 1.0, 2]], [[0, -1, -2]]]), "correlated", 0.1)
    assert linear_fit(np.ones((1, 3, 1)), np.array([[[1.0, 2, 3]]]), W)[0].item() == pytest.approx(1, 1e-6)


@given(seeds, st.sampled_from([1, 3]), st.integers(1, 4))
def test_linear_fits_are_least_squares(seed, designs, parameters):
    rng = np.random.default_rng(seed)
    design, y = rng.normal(size=(designs, 7, parameters)), rng.normal(size=(3, 2, 7))
    W = whitening(rng.normal(size=(9, 2, 7)), "correlated", 0.1)
    best, chi2 = linear_fit(design, y, W)
    for row, series in np.ndindex(3, 2):
        expected, residual, *_ = np.linalg.lstsq(W[series] @ design[row % designs], W[series] @ y[row, series])
        np.testing.assert_allclose(best[row, series], expected, 1e-7, 1e-9)
        assert row or chi2[series] == pytest.approx(residual[0])


@given(seeds, st.sampled_from([0.3, np.inf]))
def test_nonlinear_fits_find_scipys_minimum_with_and_without_a_bound(seed, largest):
    t, upper = np.arange(10.0), np.array([np.inf, largest])
    y = 2 * np.exp(-0.4 * t) + np.random.default_rng(seed).normal(0, 0.05, (4, 10))

    def model(p, which):
        shape = np.exp(-p[:, 1:] * t)
        return p[:, :1] * shape - y[which], np.stack([shape, -t * p[:, :1] * shape], -1)

    best, chi2, converged = nonlinear_fit(model, np.full((4, 2), 0.1), upper=upper)
    expected = least_squares(
        lambda p: model(p[None], [3])[0][0], [1, 0.2], bounds=(-np.inf, upper), ftol=1e-14, gtol=1e-14, xtol=1e-14
    )
    assert converged.all()
    np.testing.assert_allclose([*best[3], chi2[3]], [*expected.x, 2 * expected.cost], 1e-6)


def test_a_problem_with_nan_fails_alone():
    y = np.array([[1.0], [np.nan]])
    best, _, converged = nonlinear_fit(lambda p, which: (p - y[which], np.ones((len(p), 1, 1))), np.zeros((2, 1)))
    assert (best[0, 0], converged.tolist()) == (pytest.approx(1), [True, False])
