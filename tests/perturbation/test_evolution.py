"""The running coupling, and leading-order evolution against the anomalous dimensions."""

import numpy as np
import pytest
from helpers.build import X, close, in_x
from scipy.special import eval_gegenbauer

import gpdlib
from gpdlib.config.matching import Matching
from gpdlib.perturbation.coupling import alpha_s
from gpdlib.perturbation.evolution import GridEvolution
from gpdlib.perturbation.scheme import CURRENTS

SETTINGS = {"mu_gev": 2.0, "alpha_s": 0.3, "n_f": 4}
GAMMAS = np.array([0, 4 / 3, 25 / 12, 157 / 60])
BETA_0, BETA_1 = 25 / 3, 154 / 3
Q = np.where(np.abs(X) < 1, (1 - X**2) ** 3 * (1 + X) * (X + 0.2) ** 2, 0)


def evolution_matrix(xi, mu, current="gamma0", **settings):
    evolution = GridEvolution(CURRENTS[current], Matching.parse(SETTINGS | settings), X, [-2, 2], xi)
    return evolution.matrix(np.full(len(X), 2.0), mu)


def one_loop(mu, start=2.0, value=0.3):
    return value / (1 + value * BETA_0 / (2 * np.pi) * np.log(mu / start))


@pytest.mark.parametrize("mu", [1.0, 2.0, 3.0, 91.0])
def test_the_running_has_its_closed_forms(mu):
    close(alpha_s(Matching.parse(SETTINGS), mu), one_loop(mu))
    a, a_0 = alpha_s(Matching.parse(SETTINGS | {"loops": 2}), mu) / (4 * np.pi), 0.3 / (4 * np.pi)
    b = BETA_1 / BETA_0
    close((1 / a - 1 / a_0 - b * np.log((1 / a + b) / (1 / a_0 + b))) / BETA_0, 2 * np.log(mu / 2), 1e-7)


def test_three_loops_take_the_coupling_from_the_z_mass_to_the_b_mass():
    settings = Matching.parse({"mu_gev": 4.18, "alpha_s": 0.118, "alpha_s_at_gev": 91.1876, "n_f": 5, "loops": 3})
    close(alpha_s(settings, 4.18), 0.2245, 1e-3)


def test_the_landau_pole_and_a_missing_n_f_are_errors():
    with pytest.raises(gpdlib.InputError, match="runs above 1"):
        alpha_s(Matching.parse(SETTINGS), 0.1)
    with pytest.raises(gpdlib.InputError, match="needs n_f"):
        Matching.parse({"mu_gev": 2, "alpha_s": 0.3, "evolve_to_gev": 3})


@pytest.mark.parametrize(("xi", "mu"), [(0, 10.0), (0, 1.5), (0.4, 10.0), (-1.0, 5.0)])
def test_each_conformal_moment_evolves_with_its_anomalous_dimension(xi, mu):
    """They are the Gegenbauer moments in x/xi, and the Mellin moments at xi = 0."""
    evolved = evolution_matrix(xi, mu) @ Q
    weights = np.array([eval_gegenbauer(n, 1.5, X / xi) if xi else X**n for n in range(4)])
    close(weights @ evolved / (weights @ Q), (one_loop(mu) / 0.3) ** (2 * 4 / 3 * GAMMAS / BETA_0), 1e-3)
    close(evolved[np.abs(X) > 1.05], 0, 1e-6)


def test_the_asymptotic_distribution_amplitude_stays_as_it_is():
    shape = np.maximum(1 - (X / 0.5) ** 2, 0)
    evolved = evolution_matrix(0.5, 10.0) @ shape
    close(evolved[np.abs(X) < 0.45], shape[np.abs(X) < 0.45], 1e-3)


def test_evolving_back_cancels_the_matching_scale_at_first_order():
    data, middle = in_x(Q, {"scheme": "ratio"}), (X > 0.2) & (X < 0.9)
    weak = SETTINGS | {"alpha_s": 0.02, "alpha_s_at_gev": 2.0}
    central, moved = (gpdlib.match(data, **weak | {"mu_gev": mu}) for mu in (2.0, 4.0))
    back = gpdlib.match(data, **weak | {"mu_gev": 4.0, "evolve_to_gev": 2.0})
    assert (back.attrs["mu_gev"], back.attrs["matching_mu_gev"]) == (2.0, 4.0)
    close(back.attrs["alpha_s"], one_loop(4.0, value=0.02))
    left, shift = (abs(other["H"] - central["H"]).values[..., middle].max() for other in (back, moved))
    assert left < 0.1 * shift
