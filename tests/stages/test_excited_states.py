"""The summation method and the two-state fit."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from helpers.two_state_data import GROUND_STATE_ALONE, PI, SETUP, L, Model, configs, parts, pulls
from hypothesis import given, settings
from hypothesis import strategies as st
from support import SHARED, chain, example_config, needs_shared

import gpdlib
from gpdlib import InputError
from gpdlib.physics.kinematics import HBAR_C
from gpdlib.stages.ground_state import ratio

MODEL = Model()
gaps, shares = st.floats(0.2, 1.0), st.floats(0.2, 2.0)


def bias(found):
    return np.abs(parts(found["Pi"]) - parts(PI))


@settings(max_examples=10)
@given(st.tuples(gaps, gaps), st.tuples(shares, shares), st.tuples(*[st.floats(-1, 1)] * 3), st.booleans())
def test_two_states_are_fitted_exactly_with_different_gaps_on_the_two_sides(gaps, excited, transitions, pion):
    model = Model(gaps=gaps, excited=excited, transitions=transitions)
    model = replace(model, hadron="pion", am=0.12, T=32) if pion else model
    found = model.fit(model.correlators(), method="two_state")
    assert bias(found).max() < 1e-7
    np.testing.assert_allclose([found["energy"], found["gap"]], [model.energies, gaps], 1e-6)
    assert "warning" not in found["note"].item()


@pytest.mark.parametrize("method", ["summation", "two_state"])
def test_without_excited_states_nothing_changes(method):
    assert bias(GROUND_STATE_ALONE.fit(GROUND_STATE_ALONE.correlators(), method=method)).max() < 1e-7


def tower(t_sinks, n, noise):
    """Sums over three states of a transfer matrix, which the two-state formula does not describe exactly."""
    masses = np.array([0.5, 0.95, 1.7])
    E_f, E_i = (np.sqrt(masses**2 + (2 * np.pi / L) ** 2 * np.dot(p, p)) for p in SETUP)
    Z_f, Z_i = np.array([1.0, 0.9, 0.7]), np.array([0.6, 0.7, 0.5])
    current = np.array([[1, -0.4, 0.2], [-0.3, 0.7, 0.1], [0.15, 0.1, 0.5]])
    data, exact = (GROUND_STATE_ALONE.correlators(t_sinks, n, own) for own in (noise, 0))
    t, tau = data["t"].values, data["tau"].values
    c2pt = [Z**2 @ np.exp(-np.outer(E, t)) for Z, E in ((Z_f, E_f), (Z_i, E_i))]
    c3pt = [[(Z_f * np.exp(-E_f * (t_s - at))) @ current @ (Z_i * np.exp(-E_i * at)) for at in tau] for t_s in t_sinks]
    data["c2pt"].values *= c2pt / exact["c2pt"].values
    data["c3pt"].values *= (
        np.reshape(c3pt, (len(t_sinks), 1, 1, 1, 1, -1)) / exact["c3pt"].values[..., :1, :].real * PI[0].real
    )
    return data


def test_two_states_remove_most_of_the_bias_of_a_tower_of_states():
    data = tower((8, 10, 12), 200, 0.005)
    plateau, summed = (bias(MODEL.fit(data, method=method, skip=3)) for method in ("plateau", "summation"))
    found = MODEL.fit(data, method="two_state", skip=3, two_point_range=(5, 20))
    assert (plateau > 0.1 * np.abs(parts(PI))).all()
    assert (summed < plateau).all()
    assert (bias(found) < plateau / 5).all()


@pytest.mark.parametrize("hadron", ["nucleon", "pion"])
def test_two_states_have_under_a_fifth_of_the_plateaus_bias_on_simulated_files(tmp_path, hadron):
    size = {"frames": ["asymmetric"], "configurations": [40], "p3": [1], "delta": [(1, 0, 0)], "z_max": 1, "T": 32}
    path = gpdlib.simulate(tmp_path, hadron=hadron, t_sink=[6, 8, 10], excited=1.5, gap_gev=0.6, noise=0.2, **size)
    config = gpdlib.load_config(path)
    files = [{"format": "gpdlib", "path": str(tmp_path / config.correlators[0].path)}]
    label = "asymmetric_Pz1_DperpSq1"
    resampled = gpdlib.resample(
        gpdlib.read_correlators(gpdlib.load_config(path, overrides={"correlators": files}))[label]
    )
    with gpdlib.open_result(tmp_path / "truth.nc") as truth:
        expected = truth["A_scaled"].sel(kinematics=label, amplitude=1).values
    missed = {}
    for method in ("plateau", "two_state"):
        found = gpdlib.average(gpdlib.invert(gpdlib.ground_state(resampled, config.hadron.am, method=method)))
        missed[method] = np.abs(found["A_scaled"].sel(amplitude=1).values / expected - 1)
    assert (missed["plateau"] > 0.2).all()
    assert (missed["two_state"] < missed["plateau"] / 5).all()


def test_the_summation_method_is_the_slope_of_the_summed_ratio():
    data = MODEL.correlators(n=30, noise=0.02)
    R = ratio(gpdlib.resample(data), MODEL.am)["R"].sel(z=0).squeeze().values.real
    sums = [own[2 : t_sink - 1].sum() for own, t_sink in zip(R, (8, 10, 12), strict=True)]
    found = MODEL.fit(data, method="summation").sel(z=0).squeeze()
    line, (chi2,), *_ = np.polyfit([8, 10, 12], sums, 1, w=1 / found["R_sum_err"].values.real, full=True)
    np.testing.assert_allclose(found["R_sum"].real, sums)
    np.testing.assert_allclose(found["R_sum_fit"].real, np.polyval(line, [8, 10, 12]))
    assert (found["Pi"].item().real, found["chi2"].item().real, found["dof"].item()) == pytest.approx(
        (line[0], chi2, 1)
    )


def test_the_drawn_curve_is_the_ratio_where_it_was_fitted():
    data = MODEL.correlators()
    R, curve = ratio(gpdlib.resample(data), MODEL.am)["R"].values[1, 0, 0], MODEL.fit(data, method="two_state")["R_fit"]
    curve = curve.sel(separation=10).values[0, 0, 0]
    np.testing.assert_allclose(curve[:, 2:9], R[:, 2:9], 1e-7)
    assert np.isnan(np.delete(curve, np.s_[2:9], 1).imag).all()


def test_it_agrees_with_lsqfit_from_the_configurations_on():
    """lsqfit does the two steps with its own covariances, and propagates the first into the second."""
    gvar, lsqfit = pytest.importorskip("gvar"), pytest.importorskip("lsqfit")
    data, t = MODEL.correlators(n=600, noise=0.05), np.arange(2, 17)
    found = MODEL.fit(data, method="two_state", two_point_range=(2, 16), shrinkage=1e-9).sel(z=0).squeeze()
    points = [(row, t_sink, tau) for row, t_sink in enumerate((8, 10, 12)) for tau in range(2, t_sink - 1)]
    row, t_sink, tau = np.transpose(points)
    c3pt = data["c3pt"].values[row, :, 0, 0, 0, tau].real.T
    means = gvar.dataset.avg_data({"c2pt": 1e9 * data["c2pt"].values[0, :, :, :17], "c3pt": 1e9 * c3pt}, unbias=True)

    def c2pt(t, p):
        return p["c"] * np.exp(-p["E"] * t) * (1 + p["r"] * np.exp(-p["gap"] * t))

    states = []
    for leg, energy in enumerate(MODEL.energies):
        prior = {"c": (1, 1e4), "r": (1, 1e4), "log(E)": (np.log(energy), 0.05)}
        prior["log(gap)"] = (np.log(0.8 * data.attrs["a_fm"] / HBAR_C), 1)
        prior = gvar.BufferDict({name: gvar.gvar(*value) for name, value in prior.items()})
        fit = lsqfit.nonlinear_fit(data=(t, means["c2pt"][leg, t]), fcn=c2pt, prior=prior, tol=1e-12, svdcut=1e-15)
        own = found.isel(two_point_fit=leg)
        assert own["two_point_chi2"] == pytest.approx(fit.chi2, 1e-3)
        for ours, theirs in (("energy", fit.p["E"]), ("gap", fit.p["gap"])):
            assert own[ours] == pytest.approx(theirs.mean, abs=1e-3 * theirs.sdev)
            assert own[f"{ours}_err"] == pytest.approx(theirs.sdev, 0.1)
        states.append(fit.p)

    f, i = states
    ground = np.sqrt(f["c"] * i["c"]) * np.exp(-f["E"] * (t_sink - tau) - i["E"] * tau) / c2pt(t_sink, f)
    u, v = np.exp(-f["gap"] * (t_sink - tau)), np.exp(-i["gap"] * tau)
    design, y = np.transpose([ground, ground * u, ground * v, ground * u * v]), means["c3pt"] / means["c2pt"][0, t_sink]
    fit = lsqfit.nonlinear_fit(data=(gvar.mean(design), y), fcn=np.dot, p0=np.ones(4), tol=1e-12)
    metric = design.T @ np.linalg.inv(gvar.evalcov(y))
    Pi = gvar.linalg.solve(metric @ design, metric @ y)[0]
    assert found["Pi"].item().real == pytest.approx(fit.pmean[0], abs=0.01 * Pi.sdev)
    assert found["Pi_err"].item().real == pytest.approx(Pi.sdev, 0.03)
    assert (found["chi2"].item().real, found["dof"]) == (pytest.approx(fit.chi2, 0.01), fit.dof)


@pytest.mark.slow
@pytest.mark.parametrize("statistics", [{}, {"method": "bootstrap", "samples": 200}])
def test_two_state_errors_cover(statistics):
    assert 0.85 < pulls(MODEL, 100, 150, statistics=statistics, method="two_state") < 1.2


@pytest.mark.parametrize("statistics", [{}, {"method": "bootstrap", "samples": 300}])
def test_a_gap_that_only_the_prior_knows_has_the_priors_error(statistics):
    data = MODEL.correlators(n=100, noise=0.3)
    found = MODEL.fit(data, statistics, method="two_state", gap_prior_gev=0.9, gap_prior_width=0.01)
    np.testing.assert_allclose(found["gap_err"] / found["gap"], 0.01, 0.05)


def test_fits_that_do_not_converge_are_counted_and_kept(monkeypatch):
    monkeypatch.setattr("gpdlib.statistics.fitting.MAX_STEPS", 2)
    found = MODEL.fit(MODEL.correlators(n=20, noise=0.02), method="two_state")
    assert (found["two_point_failed"] > 0).all()
    assert "did not converge" in found["note"].item()
    assert found["Pi_samples"].count() == 20 * len(PI)


def test_a_wrong_mass_is_reported():
    resampled = gpdlib.resample(MODEL.correlators(n=100, noise=0.005))
    assert "check the mass" in gpdlib.ground_state(resampled, 2.0, method="two_state")["note"].item()


def test_small_separations_can_be_left_out():
    data = MODEL.correlators((4, 8, 10), n=20, noise=0.02)
    found = MODEL.fit(data, method="summation", t_sink_min=8)
    assert found["Pi"].equals(MODEL.fit(data.isel(setup=[1, 2]), method="summation")["Pi"])
    assert found["separation"].values.tolist() == [8, 10]


def test_a_series_that_one_separation_lacks_is_reported():
    data = MODEL.correlators(n=20, noise=0.02)
    data["c3pt"].values[0, ..., 1, :] = np.nan
    found = MODEL.fit(data, method="two_state")
    assert np.isnan(found["Pi"].values.ravel()).tolist() == [False, True]
    assert "NaN in 1 series" in found["note"].item()


@pytest.mark.parametrize(
    ("t_sinks", "settings", "message"),
    [
        ((4, 5), {}, "too few values of tau"),
        ((8, 10), {"two_point_range": (3, 5)}, "too few points to fit 4"),
        ((8, 10), {"two_point_range": (3, 70)}, "missing, zero or negative"),
    ],
)
def test_a_fit_without_enough_data_is_refused(t_sinks, settings, message):
    with pytest.raises(InputError, match=message):
        MODEL.fit(MODEL.correlators(t_sinks), method="two_state", **settings)


@cache
def quenched():
    paths = [SHARED / "quenched" / folder / "cfg_{config}.nc" for folder in (".", "tsink4", "tsink8")]
    return chain(example_config(correlators=[{"format": "gpdlib", "path": str(p)} for p in paths]), "resampled")


def local_A1(label, **settings):
    Pi = gpdlib.ground_state(quenched()["resampled"][label], 1.09, **settings)
    found = gpdlib.average(gpdlib.invert(Pi)).sel(amplitude=1, z=0)
    assert "warning" not in Pi["note"].item()
    return found["A_scaled"].item().real, found["A_scaled_err"].item().real


@needs_shared
def test_real_data_drift_with_the_separation_and_the_methods_agree():
    label = "asymmetric_Pz2_DperpSq1"
    plateaus = np.array([local_A1(label, t_sink=t_sink) for t_sink in (4, 6, 8)])
    np.testing.assert_allclose(plateaus, [(1.027, 0.003), (1.010, 0.006), (0.979, 0.012)], 0, 5e-4)
    for method in ("summation", "two_state"):
        value, error = local_A1(label, method=method, skip=1)
        assert plateaus[0, 1] < error < 0.02
        assert value < plateaus[1, 0]
        assert abs(value - plateaus[2, 0]) < 2 * np.hypot(error, plateaus[2, 1])


@needs_shared
@pytest.mark.parametrize("method", ["summation", "two_state"])
def test_the_real_charge_survives_each_method(method):
    assert local_A1("forward_Pz0", method=method, skip=1) == pytest.approx((1.34, 0), abs=0.01)


@pytest.mark.parametrize("skip", [1, 2])
def test_no_error_depends_on_the_names_of_the_configurations(skip):
    data = MODEL.correlators(n=18, noise=0.1)
    one, other = (MODEL.fit(data.assign_coords(config=configs(18, s)), method="two_state", skip=skip) for s in "ab")
    assert one["Pi_err"].equals(other["Pi_err"])
    assert (parts(one["Pi_err_prior"]) > 0).all()


@needs_shared
def test_on_real_data_bootstrap_and_jackknife_agree_and_a_gap_that_is_not_fixed_is_reported():
    data = quenched()["correlators"]["asymmetric_Pz2_DperpSq1"].isel(setup=[0, 1, 2], mu=[0], projector=[0]).sel(z=[0])
    errors = [
        gpdlib.ground_state(gpdlib.resample(data, method=method), 1.09, method="two_state", skip=1)["Pi_err"].item()
        for method in ("jackknife", "bootstrap")
    ]
    assert errors[1].real == pytest.approx(errors[0].real, 0.15)
    late = gpdlib.ground_state(gpdlib.resample(data), 1.09, method="two_state", skip=2)
    assert "warning: the two-state fit of C2 is unstable" in late["note"].item()
