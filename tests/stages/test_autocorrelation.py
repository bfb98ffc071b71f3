"""The Gamma method and binning, against an AR(1) series and against pyerrors."""

import numpy as np
import pytest
from helpers.two_state_data import GROUND_STATE_ALONE, autoregressive, configs
from hypothesis import given
from hypothesis import strategies as st

import gpdlib
from gpdlib.stages.autocorrelation import autocorrelation, integrated_time
from gpdlib.stages.checks.statistics import bins


def exact_time(rho):
    return (1 + rho) / (1 - rho) / 2


def series(n, rho, seed=0):
    return autoregressive(np.random.default_rng(seed), (n,), rho)


def ensemble(c3pt, c2pt=0, labels=None, **statistics):
    """Resampled correlators that fluctuate by these series, in per cent."""
    data = GROUND_STATE_ALONE.correlators([4], len(c3pt)).isel(t=slice(5))
    data["c3pt"].values *= 1 + 0.01 * c3pt.reshape(-1, 1, 1, 1, 1)
    data["c2pt"].values *= 1 + 0.01 * np.reshape(c2pt, (-1, 1, 1))
    return gpdlib.resample(data.assign_coords(config=labels or data["config"]), **statistics)


@pytest.mark.parametrize("rho", [0.3, 0.6, 0.9])
def test_an_ar1_series_has_its_known_time_and_an_honest_error(rho):
    tau, error = np.transpose([integrated_time([(np.arange(4000), series(4000, rho, seed))]) for seed in range(100)])
    assert tau.mean() == pytest.approx(exact_time(rho), 0.03)
    assert tau.std() == pytest.approx(error.mean(), 0.3)


@pytest.mark.parametrize("lengths", [[500], [300, 200, 350]])
@pytest.mark.parametrize("kept", [1, 0.85])
def test_it_agrees_with_pyerrors_with_streams_and_gaps(lengths, kept):
    pyerrors, rng = pytest.importorskip("pyerrors"), np.random.default_rng(1)
    steps = [np.flatnonzero(rng.random(n) < kept) for n in lengths]
    values = [series(n, 0.7, n)[own] for n, own in zip(lengths, steps, strict=True)]
    theirs = pyerrors.Obs(values, [f"e|r{i}" for i in range(len(steps))], idl=[(own + 1).tolist() for own in steps])
    theirs.gamma_method(S=2)
    ours = integrated_time(list(zip(steps, values, strict=True)))
    assert ours == pytest.approx((theirs.e_tauint["e"], theirs.e_dtauint["e"]), 1e-9)


@given(st.floats(-1e3, 1e3), st.floats(-20, 5), st.integers(0, 1000))
def test_the_time_does_not_depend_on_units_or_on_where_the_chain_starts(offset, power, start):
    steps, values = np.arange(200), series(200, 0.5)
    moved = integrated_time([(steps + start, 10**power * (values + offset))])
    assert moved == pytest.approx(integrated_time([(steps, values)]), 1e-6)


@pytest.mark.parametrize("values", [np.zeros(50), np.arange(9.0)])
def test_a_constant_or_short_chain_has_no_time(values):
    assert np.isnan(integrated_time([(np.arange(len(values)), values)])).all()


def test_each_stream_has_its_own_time_and_an_offset_between_them_is_none():
    values = np.r_[series(2000, 0.8), 5 + series(2000, 0, 1)]
    found = autocorrelation([ensemble(values, labels=configs(2000, "a") + configs(2000, "b"))]).sel(probe="local")
    for stream, rho in (("a", 0.8), ("b", 0)):
        own = found.sel(stream=stream)
        assert abs(own["tau_int"] - exact_time(rho)) < 3 * own["tau_int_err"]
    assert 1.5 < found["tau_int"].sel(stream="all") < 3.5


def test_a_slow_factor_common_to_both_correlators_leaves_the_ratio_fast():
    slow = series(2000, 0.8)
    tau = autocorrelation([ensemble(slow + 0.3 * series(2000, 0, 1), slow)])["tau_int"].sel(stream="all")
    assert tau.sel(probe="two_point") > 3
    assert tau.sel(probe="local") < 0.6


def test_the_error_grows_with_the_bin_size_as_the_plateaus_does():
    values = series(4001, 0.7)
    growth = autocorrelation([ensemble(values)])["error_growth"].sel(probe="local").squeeze()
    errors = [
        gpdlib.ground_state(ensemble(values, bin_size=size), 0.5)["Pi_err"].values.real.flat[0] for size in (1, 32)
    ]
    assert growth.sel(bin_size=32) == pytest.approx(errors[1] / errors[0], 1e-6)
    assert growth.sel(bin_size=32) == pytest.approx(np.sqrt(2 * exact_time(0.7)), 0.15)


@pytest.mark.parametrize(("rho", "size", "status"), [(0.7, 1, "warning"), (0.7, 20, "ok"), (0, 1, "ok")])
def test_bins_that_are_too_small_give_a_warning(rho, size, status):
    finding = bins(autocorrelation([ensemble(series(600, rho), bin_size=size)]))
    assert finding.status == status
    assert ("statistics.bin_size" in finding.message) == (status == "warning")
