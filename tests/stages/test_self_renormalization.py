"""The mass of the Wilson line from rest-frame data: of one spacing with the renormalon, and of several."""

import numpy as np
import pytest
from helpers import pion_at_rest
from helpers.build import REST, bare, close
from support import needs_shared, reference

import gpdlib
from gpdlib.config.matching import Matching
from gpdlib.datasets.notes import notes_in
from gpdlib.perturbation.scheme import CURRENTS
from gpdlib.physics.kinematics import HBAR_C, Setup
from gpdlib.stages.renormalization import self_renormalization
from gpdlib.stages.renormalization.mass import short_distance_fit

MATCHING = {"mu_gev": 2.0, "alpha_s": 0.3, "n_f": 3}
SCALES = {"fixed": {}, "kappa=1.0": {"resum": True}, "kappa=1.4": {"resum": True, "kappa": 1.4}}
EXPECTED = reference("precision")["self_renormalization"] | reference("precision")["single_spacing"]


def coefficient(z_fm):
    """C_0 at one loop, with z = 0 as the local operator."""
    L = 2 * np.log(np.where(z_fm > 0, z_fm, 1) / HBAR_C) + 2 * np.euler_gamma
    return np.where(z_fm > 0, 1 + 0.2 / np.pi * (1.5 * L + 2.5), 1)


def wilson_line(a_fm, z_fm):
    a, z, log = a_fm / HBAR_C, z_fm / HBAR_C, np.log(0.1 * a_fm / HBAR_C)
    logs = (-log / np.log(20)) ** (4 / 9) * (1 - 0.08183 / log)
    return np.where(z > 0, np.exp(0.6 * z / (a * log) + 0.1 * z * a - 0.2 * z) * logs, 1)


def simulated(a_fm, setup=REST, h=lambda z_fm: 1, seed=0, size=1e-3):
    z_fm = a_fm * np.arange(round(0.72 / a_fm) + 1)
    values = 1.1 * wilson_line(a_fm, z_fm) * coefficient(z_fm) * h(z_fm)
    noise = size * np.random.default_rng(seed).normal(size=(20, len(z_fm)))
    return bare(setup, values * (1 + np.vstack([0 * z_fm, noise])), a_fm=a_fm, ensemble=f"a{a_fm}")


def study(spacings=(0.02, 0.03, 0.04, 0.06), size=1e-3):
    return {f"a{a_fm}": simulated(a_fm, seed=i, size=size) for i, a_fm in enumerate(spacings)}


GRID = {"z_fm": [0.12, 0.24, 0.36, 0.48, 0.6]}


def test_known_divergences_are_removed_at_every_spacing():
    fit = self_renormalization(study(), MATCHING, **GRID)
    close([fit["k"], fit["m0_gev"], fit["c"], fit["chi2"]], [0.6, -0.2, 0, 0], 1e-7)
    assert "warning" not in fit["note"].item()
    for a_fm in (0.03, 0.06):
        moving = simulated(a_fm, Setup((0, 0, 3), (0, 0, 3)), lambda z_fm: np.exp(-2j * z_fm))
        found = gpdlib.renormalize(
            gpdlib.join([simulated(a_fm), moving]), fit, scheme="self_renormalized", z_s=round(0.18 / a_fm)
        )
        z_fm, h = a_fm * found["z"].values, found["H"].values[1, 0]
        expected = np.exp(-2j * z_fm) * coefficient(np.maximum(z_fm, 0.18)) / coefficient(0.18)
        close(h[z_fm < 0.601], expected[z_fm < 0.601], 1e-7)
        assert np.isnan(h[z_fm > 0.601]).all()
        assert "beyond the 0.6 fm of the self-renormalization" in found["note"].values[1]
        assert found.attrs["scheme"] == "hybrid"
        for part in ("self_renormalization", "self_renormalization_form"):
            error = found[f"H_err_{part}"].values[1, 0].real
            assert (error[z_fm < 0.181] == 0).all()
            assert (error[(z_fm > 0.181) & (z_fm < 0.601)] > 0).all()


def test_the_error_holds_the_bias_of_interpolating_linearly_in_z():
    fit = self_renormalization(study((0.12, 0.09, 0.06), 3e-4), MATCHING, lambda_gev=0.1, d=-0.08183)
    assert "That is the linear interpolation" in fit["note"].item()
    found = gpdlib.renormalize(simulated(0.09), fit, scheme="self_renormalized", z_s=3).squeeze().isel(z=slice(4, None))
    miss = np.abs(found["H"] - coefficient(0.09 * found["z"].values) / coefficient(0.27))
    assert miss.max() > 0.04
    close(found["H_err_self_renormalization_form"].real / miss, 1, 0.06)


def test_the_error_of_k_matches_the_scatter_of_independent_ensembles():
    generator, found = np.random.default_rng(1), []
    for _ in range(25):
        noisy = {
            name: data.assign(
                H=data["H"] + 19**0.5 * (data["H_samples"][generator.integers(20)].drop_vars("sample") - data["H"])
            )
            for name, data in study().items()
        }
        fit = self_renormalization(noisy, MATCHING, **GRID, lambda_gev=0.1, d=-0.08183)
        found.append((fit["k"] - 0.6) / fit["k_err"])
    assert 0.7 < np.std(found) < 1.4


@pytest.mark.parametrize(
    ("spacings", "own", "words"),
    [
        ((0.03, 0.06), {}, "three spacings or more, not 2"),
        (
            (0.02, 0.03, 0.06),
            {"actions": {"one": ["a0.02", "a0.03"], "two": "a0.06"}},
            "one more for each further action",
        ),
        ((0.02, 0.03, 0.06), {"actions": {"one": ["a0.02"]}}, "must name each ensemble once"),
        ((0.02, 0.03, 0.06), {"z_fm": [0.12, 0.9]}, "goes to 0.9 fm, and"),
        ((0.02, 0.03, 0.06), {"m0_fit_fm": [0.1, 0.13]}, "must hold two of the common z"),
        ((0.02, 0.03, 0.06), {"lambda_gev": 5}, "Lambda = 5 GeV is too large"),
    ],
)
def test_what_cannot_be_fitted_is_refused(spacings, own, words):
    with pytest.raises(gpdlib.InputError, match=words):
        self_renormalization(study(spacings), MATCHING, **own)


def test_a_fit_serves_only_its_own_ensembles_and_prescription():
    fit, own = self_renormalization(study(), MATCHING, **GRID), {"scheme": "self_renormalized", "z_s": 4}
    for data, reference_, changes, words in [
        (simulated(0.05), fit, {}, "is not one of those that were fitted"),
        (simulated(0.02), fit, {}, "z_s = 4 is outside the fitted"),
        (simulated(0.04), fit, {"renormalon": True}, "needs a fit with self_renormalization.renormalon"),
        (simulated(0.04), fit, {"scheme": "hybrid"}, "and no other, takes"),
        (simulated(0.04), None, {}, "and no other, takes"),
    ]:
        with pytest.raises(gpdlib.InputError, match=words):
            gpdlib.renormalize(data, reference_, **own | changes)
    summed = self_renormalization(study(), MATCHING, **GRID, renormalon=True)
    assert gpdlib.renormalize(simulated(0.04), summed, **own).attrs["scheme_renormalon"] == 1


def test_the_renormalon_shifts_a_fitted_mass_by_its_own_term():
    z_fm, rho = 0.05 * np.arange(12), 0.0870107675  # at 2 GeV
    data = bare(REST, np.exp(-0.7 * z_fm / HBAR_C) * (coefficient(z_fm) + rho * z_fm / HBAR_C), a_fm=0.05)
    own = {"scheme": "hybrid", "z_s": 4, "renormalon": True}
    found = gpdlib.renormalize(data, None, MATCHING, **own)
    close(
        [found.attrs["delta_m_gev"], found.attrs["delta_m_gev_err"], found.attrs["scheme_renormalon"]],
        [0.7, 0, 1],
        1e-7,
    )
    varied = gpdlib.renormalize(data, None, MATCHING | {"vary_kappa": [0.8, 1.2]}, **own)
    assert 0 < varied.attrs["delta_m_gev_err"] < 0.03
    assert (varied["H_err_scale"].real[0] > 0).values.tolist() == (np.arange(12) > 4).tolist()
    assert (
        "too far for perturbation theory"
        in gpdlib.renormalize(data, None, MATCHING, **own, delta_m_fit=[3, 11])["note"].item()
    )
    for matching, window, words in [
        (None, None, "needs the settings of the matching"),
        (MATCHING | {"resum": True}, [9, 11], "alpha_s is below 0.8"),
        (MATCHING, [0, 3], "z = 0 cannot be fitted"),
    ]:
        with pytest.raises(gpdlib.InputError, match=words):
            gpdlib.renormalize(data, None, matching, **own, delta_m_fit=window)


@needs_shared
@pytest.mark.parametrize("scale", SCALES)
def test_the_mass_of_the_public_pion_data_with_and_without_the_renormalon(scale):
    data, matching, z = pion_at_rest.ensembles()["milc0.0425"], MATCHING | SCALES[scale], np.arange(3, 7)
    found = gpdlib.renormalize(data, None, matching, scheme="hybrid", z_s=6, delta_m_fit=[3, 6], renormalon=True)
    ln_h = np.log(data["H"].values.real[:, z])
    plain = -short_distance_fit(0.0425 * z, ln_h, CURRENTS["gamma0"], Matching.parse(matching), False)[0][0]
    close([found.attrs["delta_m_gev"], plain], [EXPECTED["m"][f"{scale}+lrr"], EXPECTED["m"][scale]], 1e-6)


@needs_shared
@pytest.mark.parametrize("renormalon", [False, True])
@pytest.mark.parametrize("scale", SCALES)
def test_the_reference_fit_of_the_public_pion_data(scale, renormalon):
    data = pion_at_rest.ensembles()
    actions = {action: [name for name in data if name.startswith(action)] for action in ("milc", "rbc")}
    fit = self_renormalization(data, MATCHING | SCALES[scale], actions=actions, renormalon=renormalon)
    for name in ("z_fm", "k", "g", "f", "dof"):
        close(fit[name], EXPECTED[name], 1e-6)
    close([fit["m0_gev"], fit["c"]], EXPECTED["m0"][scale + "+lrr" * renormalon], 1e-6)
    assert fit["chi2"] == pytest.approx(EXPECTED["chi2"], rel=1e-5)
    found = gpdlib.renormalize(data["rbc0.11"], fit, scheme="self_renormalized", z_s=2)
    assert any(line.startswith("warning: self-renormalization: chi2/dof = 517/99") for line in notes_in(found))
