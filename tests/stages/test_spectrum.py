"""Energies from two-point functions."""

from functools import cache

import numpy as np
import pytest
from helpers.two_state_data import autoregressive, two_point
from hypothesis import given
from hypothesis import strategies as st
from support import SHARED, example, needs_shared

import gpdlib
from gpdlib import InputError
from gpdlib.stages.spectrum import join_spectra, spectrum

T = 32
t = np.arange(T)


def cosh(energy, t=t, T=T):
    return np.exp(-energy * t) + np.exp(-energy * (T - t))


@given(st.floats(0.03, 1.5), st.floats(-30, 3), st.sampled_from([1, -1]), st.sampled_from(["nucleon", "pion"]))
def test_one_state_has_its_energy_at_any_size_and_sign(energy, power, sign, hadron):
    c2pt = sign * 10**power * (cosh(energy) if hadron == "pion" else np.exp(-energy * t))
    data = two_point(np.array([c2pt] * 3), hadron)
    found = spectrum(data)
    np.testing.assert_allclose(found["effective_energy"][0, : T // 2], energy, 1e-7)
    np.testing.assert_allclose([found["energy"], gpdlib.fit_energy(data, (3, 12))["energy"]], energy, 1e-7)


@pytest.mark.parametrize("fit", ["weighted", "correlated"])
def test_the_error_of_a_mass_covers(fit):
    rng, pulls = np.random.default_rng(0), []
    for _ in range(60):
        c2pt = np.exp(-0.6 * t) * (1 + 0.02 * np.exp(0.1 * t) * autoregressive(rng, (50, T), 0.8))
        found = gpdlib.fit_energy(two_point(c2pt), (3, 10), fit=fit)
        pulls.append((found["energy"].item() - 0.6) / found["energy_err"].item())
    assert 0.8 < np.sqrt(np.mean(np.square(pulls))) < 1.25


def test_noise_common_to_all_times_hides_no_excited_state():
    rng = np.random.default_rng(0)
    c2pt = (np.exp(-0.6 * t) + 0.1 * np.exp(-1.1 * t)) * rng.normal(1, 0.2, (30, 1)) * rng.normal(1, 1e-4, (30, T))
    assert "start its range later" in gpdlib.fit_energy(two_point(c2pt), (2, 10))["note"].item()
    found = gpdlib.fit_energy(two_point(c2pt), (2, 10), gap_prior=(0.3, 1), fit="correlated")
    assert (found["energy"].item(), found["gap"].item()) == pytest.approx((0.6, 0.5), abs=0.003)


@pytest.mark.parametrize(
    ("c2pt", "times", "message"),
    [
        (np.exp(-t), (3, 40), "missing, zero or negative"),
        (np.exp(-t) - 1e-3, (3, 9), "missing, zero or negative"),
        (np.exp(0.1 * t), (3, 9), "does not fall"),
        (np.exp(-t), (3, 3), "too few points"),
    ],
)
def test_a_correlator_without_an_energy_is_refused(c2pt, times, message):
    with pytest.raises(InputError, match=rf"momentum \(0, 0, 0\).*{message}"):
        gpdlib.fit_energy(two_point(np.array([c2pt] * 3)), times)


def test_noise_has_no_energy_and_joins_the_other_sets():
    noise = spectrum(two_point(np.random.default_rng(0).normal(size=(8, 12)), T=T))
    joined = join_spectra([noise, spectrum(two_point(np.array([np.exp(-0.5 * t)] * 3)))], 0.5)
    np.testing.assert_allclose(joined["energy"], [np.nan, 0.5])


@cache
def public_pion():
    return np.loadtxt(SHARED / "public" / "lametlat_pion_2pt" / "c2pt.txt", delimiter=",")[:, 1:].T


@needs_shared
def test_the_public_pion_has_one_mass_from_one_state_late_and_two_states_early():
    data = two_point(public_pion(), "pion")
    late = gpdlib.fit_energy(data, (22, 32), fit="correlated")
    early = gpdlib.fit_energy(data, (8, 32), gap_prior=(0.3, 1), fit="correlated")
    assert (late["note"].item(), early["note"].item(), early["failed"].item()) == ("", "", 0)
    assert early["energy"].item() == pytest.approx(0.06, abs=0.002)
    assert abs(early["energy"] - late["energy"]) < 2 * late["energy_err"]
    assert "start its range later" in gpdlib.fit_energy(data, (8, 32), fit="correlated")["note"].item()


@needs_shared
def test_the_public_pion_fit_agrees_with_lsqfit():
    gvar, lsqfit = pytest.importorskip("gvar"), pytest.importorskip("lsqfit")
    times, found = (
        np.arange(8, 33),
        gpdlib.fit_energy(two_point(public_pion(), "pion"), (8, 32), (0.3, 1), "correlated"),
    )
    prior = gvar.BufferDict(
        {"c": gvar.gvar([1, 1], [1e3, 1e3]), "E": gvar.gvar(0.1, 10), "log(gap)": gvar.gvar(-1.2, 1)}
    )
    fit = lsqfit.nonlinear_fit(
        data=(times, gvar.dataset.avg_data(1e18 * public_pion()[:, times])),
        fcn=lambda t, p: p["c"][0] * cosh(p["E"], t, 64) + p["c"][1] * cosh(p["E"] + p["gap"], t, 64),
        prior=prior,
    )
    # lsqfit does not shrink the correlations, so the two differ by a part of the error.
    for ours, theirs in (("energy", fit.p["E"]), ("gap", fit.p["gap"])):
        assert found[ours].item() == pytest.approx(theirs.mean, abs=theirs.sdev)
        assert found[f"{ours}_err"].item() == pytest.approx(theirs.sdev, 0.25)


def test_the_mass_is_fitted_from_the_rest_frames_class_in_a_notebook():
    resampled = example()["resampled"]
    mass = gpdlib.fit_energy(resampled["forward_Pz0"], [5, 8])
    assert mass["energy"].item() == pytest.approx(1.09, abs=3 * mass["energy_err"].item())
    assert gpdlib.ground_state(resampled["forward_Pz2"], mass)["am_err"] > 0
    assert gpdlib.fit_energy(resampled["forward_Pz2"], [3, 6])["p"].values.tolist() == [[0, 0, -2], [0, 0, 2]]


@pytest.mark.parametrize("times", [(14, 32), (5, 59), (14, 50), (20, 44), (26, 38), (20, 50), (40, 60)])
@pytest.mark.parametrize("gap_prior", [None, (0.5, 1.0)])
def test_a_cosh_is_fitted_across_its_middle(times, gap_prior):
    t, noise = np.arange(64), np.random.default_rng(0).normal(size=(100, 64))
    c2pt = (np.exp(-0.4 * t) + np.exp(-0.4 * (64 - t))) * (1 + 0.01 * noise)
    found = gpdlib.fit_energy(two_point(c2pt, "pion"), times, gap_prior)
    said = "unstable" in found["note"].item()
    assert abs(found["energy"].item() - 0.4) < 0.002 or (gap_prior and said)
    assert gap_prior or not said


def test_an_energy_at_its_limit_is_reported():
    c2pt = np.exp(-12.0 * np.arange(8)) * (1 + 0.01 * np.random.default_rng(0).normal(size=(20, 8)))
    assert "has a parameter at its limit" in gpdlib.fit_energy(two_point(c2pt), (1, 3))["note"].item()
