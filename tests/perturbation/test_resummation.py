"""NLO evolution, resummation, the renormalon and the scale error in x, against reference values."""

import numpy as np
import pytest
from helpers.build import X, close, in_x
from hypothesis import given
from hypothesis import strategies as st
from support import reference

import gpdlib
from gpdlib.config.matching import Matching
from gpdlib.perturbation.availability import check_matching
from gpdlib.perturbation.coupling import running
from gpdlib.perturbation.evolution import GridEvolution, moment_evolution
from gpdlib.perturbation.renormalon import rho
from gpdlib.perturbation.scheme import CURRENTS
from gpdlib.perturbation.splitting import one_loop_dimensions, two_loop_dimensions, wilson_line_dimensions
from gpdlib.stages.error_budget import error_budget

REFERENCE = reference("precision")
IN_X, VECTOR = REFERENCE["x_space"], CURRENTS["gamma0"]
SETTINGS = {"mu_gev": 2.0, "alpha_s": 0.3, "n_f": 3}
RESUMMED = Matching.parse(SETTINGS | {"resum": True})
Q = sum(w * np.exp(-((X - mean) ** 2) / (2 * s**2)) / (s * np.sqrt(2 * np.pi)) for w, mean, s in IN_X["quasi"])
RATIO, RENORMALON = {"scheme": "ratio"}, {"scheme": "hybrid", "z_s": 3, "renormalon": True}


def at_reference_x(q):
    """Each lies midway between two points of the grid."""
    return [q[np.abs(X - x) < 0.02] @ [-1, 9, 9, -1] / 16 for x in IN_X["x"]]


def matched(q, scheme, P3_gev=1.25, xi=0.0, **settings):
    return gpdlib.match(in_x(q, scheme, P3_gev, xi, a_fm=0.093), **SETTINGS | settings).squeeze()


def test_the_coupling_the_anomalous_dimensions_and_the_renormalon():
    close(running(RESUMMED, np.array(REFERENCE["coupling"]["mu"])), REFERENCE["coupling"]["alpha_s"], 1e-8)
    dimensions = REFERENCE["anomalous_dimensions"]
    close(np.c_[one_loop_dimensions(VECTOR, 9), two_loop_dimensions(3, 9)], dimensions["g0_g1_for_n_0_to_8"], 1e-6)
    close(wilson_line_dimensions(3), dimensions["w0_w1"], 1e-6)
    close(rho(RESUMMED, np.array(REFERENCE["renormalon"]["mu"])), REFERENCE["renormalon"]["rho_gev"], 1e-6)


@pytest.mark.parametrize("n_f", [0, 4, 6])
def test_the_momentum_fraction_has_its_known_two_loop_dimension(n_f):
    close(two_loop_dimensions(n_f, 2), [0, 11744 / 243 - 256 * n_f / 81], 1e-7)


def test_rho_starts_with_the_two_loop_term_of_its_series():
    weak = Matching.parse(SETTINGS | {"alpha_s": 1e-4})
    close(rho(weak, np.array(2.0)) / (2 * 1e-8), REFERENCE["renormalon"]["r0_r1"][1], 1e-3)


@given(st.floats(0, 1.2), st.floats(0.8, 50), st.floats(0.8, 50))
def test_evolution_of_moments_composes(xi, middle, end):
    def evolution(start, stop):
        return moment_evolution(VECTOR, RESUMMED, xi, 7, start, stop)

    close(evolution(middle, end) @ evolution(2.0, middle), evolution(2.0, end), 1e-9)


def test_nlo_evolution_in_x():
    evolution = GridEvolution(VECTOR, RESUMMED, X, [-2, 2], 0)
    for mu, expected in zip(IN_X["mu_to"], IN_X["evolved"], strict=True):
        close(at_reference_x(evolution.matrix(np.full(len(X), 2.0), mu) @ Q), expected, 1e-5)


@pytest.mark.parametrize(
    ("P3", "row"),
    [
        pytest.param(P3, row, marks=[pytest.mark.slow] * (P3 != "P3=1.25" or "1.4" in row))
        for P3, rows in IN_X["matched"].items()
        for row in rows
    ],
)
def test_every_reference_row(P3, row):
    name, variant = row.split()
    scheme = RATIO if name == "ratio" else RENORMALON | {"renormalon": "lrr" in variant}
    resum = {"resum": True, "kappa": float(variant[6:9])} if "kappa" in variant else {}
    found = matched(Q, scheme, float(P3[3:]), **resum)["H"].values
    close(at_reference_x(found), IN_X["matched"][P3][row], 5e-4 if "lrr" in variant else 3e-5)


def test_there_is_no_number_where_the_coupling_is_too_large():
    found = matched([Q, 1.1 * Q, 0.9 * Q], RATIO, resum=True)
    strong = ~(running(RESUMMED, 2 * np.abs(X) * 1.25) <= 0.8)
    assert (found["H"].isnull() == strong).all()
    assert "NaN at |x| <= 0.245, where alpha_s" in found["note"].item()
    close(found["H_err"][~strong], 0.1 * abs(found["H"][~strong]))
    assert (found.attrs["resum"], found.attrs["loops"], found.attrs["evolution"]) == (1, 2, "nlo")


@pytest.mark.slow
def test_the_resummed_matrix_inverse_is_the_fixed_order_one_where_the_scales_meet():
    own, P3 = np.isclose(np.abs(X), 0.505), 1 / 0.505
    resummed, fixed = (matched(Q, RATIO, P3, inverse="matrix", resum=one)["H"] for one in (True, False))
    close(resummed[own], fixed[own], 2e-3)  # the resummed one also holds the tails beyond the grid
    assert abs(resummed - fixed).sel(x=0.255) > 0.02


def test_a_renormalon_factor_that_outgrows_the_data_gives_no_number():
    """A jump at x = 0 makes h fall as 1/nu alone. Only a negative rho, at small x, is at odds with that."""
    found = matched(np.where((X > 0) & (X < 1), 3 * (1 - X) ** 2, 0), RENORMALON, resum=True)
    assert found["H"].sel(x=slice(0, 0.45)).isnull().all()
    assert found["H"].sel(x=slice(0.6, 2)).notnull().all()
    assert "the renormalon's factor grows faster" in found["note"].item()


def test_resummation_is_refused_at_non_zero_skewness_and_other_classes_go_on():
    with pytest.raises(gpdlib.InputError, match="resum is not available in x at non-zero skewness"):
        matched(Q, RATIO, xi=0.2, resum=True)
    found = gpdlib.match(gpdlib.join([in_x(Q, RATIO), in_x(Q, RATIO, xi=0.2)]), **SETTINGS, resum=True)
    assert found["H"].notnull().any("x").values.ravel().tolist() == [True, False]
    assert ["warning: NaN in x: matching.resum" in note for note in found["note"].values] == [False, True]


@pytest.mark.slow
def test_evolution_in_x_at_non_zero_skewness_stays_at_leading_order_and_says_so():
    asked, lo = (matched(Q, RATIO, xi=0.2, evolve_to_gev=3, loops=2, evolution=order) for order in ("nlo", "lo"))
    close(asked["H"], lo["H"])
    assert "the evolution is at leading order" in asked["note"].item()


def test_the_scale_error_is_the_largest_shift_and_enters_the_budget():
    rows = [Q, 1.1 * Q, 0.9 * Q]
    found = gpdlib.match(in_x(rows, RATIO), **SETTINGS, vary_kappa=[0.5, 2])
    plain, *others = (matched(rows, RATIO, kappa=kappa)["H"] for kappa in (1, 0.5, 2))
    close(found["H"].squeeze(), plain)
    close(found["H_err_scale"].squeeze(), np.maximum(*(abs(one - plain) for one in others)))
    budget = error_budget(found, {})["H_budget"]
    close(budget.sel(contribution="scale").squeeze(), found["H_err_scale"].squeeze())


@pytest.mark.slow
def test_a_scale_error_that_lacks_its_lower_scale_says_so():
    found = matched(Q, RATIO, resum=True, vary_kappa=[0.7, 1.4])
    assert (found["H_err"].notnull() == found["H"].notnull()).all()
    assert "lacks the factor 0.7 of matching.vary_kappa" in found["note"].item()


@pytest.mark.parametrize(
    ("scheme", "settings", "words"),
    [
        (RATIO, {"resum": True, "n_f": None}, "needs n_f"),
        (RATIO, {"evolution": "nlo"}, "nothing to act on"),
        (RATIO, {"evolution": "nlo", "loops": 1, "evolve_to_gev": 3}, "not loops: 1"),
        (RATIO, {"vary_kappa": 1}, "a factor other than 1"),
        (RATIO, {"mu_gev": 1, "alpha_s": 0.5, "vary_kappa": [0.5, 2]}, "above 0.8 at kappa times mu_gev, 0.5 GeV"),
        (RENORMALON, {"n_f": None}, "renormalon needs matching.n_f"),
        (RENORMALON, {"n_f": 0}, "available for 3, 4 and 5 flavors"),
        ({"scheme": "mms_published", "mu_gev": 2}, {"resum": True}, "not available in the scheme mms_published"),
    ],
)
def test_what_cannot_work_is_refused_from_the_settings_alone(scheme, settings, words):
    with pytest.raises(gpdlib.InputError, match=words):
        check_matching(in_x(Q, scheme).attrs, Matching.parse(SETTINGS | settings))
