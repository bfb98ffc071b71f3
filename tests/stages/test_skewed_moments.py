"""Moments at any skewness and of every operator, and the form factors in them, from known double distributions."""

from functools import cache

import numpy as np
import pytest
from helpers.build import close, complex_of
from helpers.made_up import A_FM, L, asymmetric, exact, jackknife, one_class, t_of
from scipy.special import eval_gegenbauer, roots_jacobi, roots_legendre
from support import reference

import gpdlib
from gpdlib.physics import operators
from gpdlib.physics.kinematics import HBAR_C

MATCHING, A, Z = {"mu_gev": 2.0, "alpha_s": 0.3}, 0.3 * (4 / 3) / (2 * np.pi), np.arange(5)
MODEL = reference("precision")["skewness"]
TRUTH = {(0, 0): 1, (1, 0): MODEL["A"][1][0], (1, 2): MODEL["C"][1], (2, 0): MODEL["A"][2][0], (2, 2): MODEL["A"][2][1]}
FLAT = [asymmetric(n, 2) for n in (1, 2, 4, 5)]
SKEWED = [asymmetric(1, 2.5, 1), asymmetric(1, 2, 2), asymmetric(2, 3, -2), asymmetric(4, 2, 2)]


@cache
def correlators(kinematics, triangle=(-1, 1)):
    """h(z) in the ratio scheme of the reference's double distribution and of its D-term, by integration."""
    xi, (beta, d_beta), (alpha, d_alpha) = kinematics.xi, roots_jacobi(8, 3, 0.5), roots_jacobi(8, 1, 1)
    y = ((1 + beta[:, None]) / 2 + xi * (1 - beta[:, None]) / 2 * alpha).ravel()
    weight = np.outer(d_beta / d_beta.sum(), d_alpha / d_alpha.sum()).ravel()
    D = abs(xi) * d_alpha * (0.3 * eval_gegenbauer(3, 1.5, alpha) - eval_gegenbauer(1, 1.5, alpha))
    y, (u, du) = np.r_[y, abs(xi) * alpha][:, None, None], roots_legendre(16)
    u, du, found = (u + 1) / 2, du / 2, [np.ones(len(y))]
    for z in Z[1:]:
        nu, log = 2 * np.pi / L * kinematics.P3 * z, 2 * np.log(z * A_FM / HBAR_C) + 2 * np.euler_gamma
        up, down, b = 1j * nu * (y + xi), 1j * nu * (y - xi), u**3
        between = np.expm1(up * u[:, None] + down * np.outer(1 - u, u)) @ du @ (du * (1 - u))
        sails = ((log + 1) * (1 - b) + 2 * np.log(b)) * (np.expm1(up * b) + np.expm1(down * b))[:, 0] @ (3 * du / u)
        found.append(np.exp(-1j * nu * y[:, 0, 0]) * (1 + A * (np.polyval(triangle, log) * between - sails)))
    return np.array(found)[:, : len(weight)] @ weight, np.array(found)[:, len(weight) :] @ D


def falloff(t):
    """Of the double distribution in H, of that in E, and of the D-term: none is a polynomial of the fit."""
    return (1 - t / 1.5) ** -2, 2 * (1 - t / 0.9) ** -2, (1 - t / 2) ** -3


def skewed_data(classes, rows=exact, t=None):
    parts = []
    for one in classes:
        (double, D), (h, e, c) = correlators(one), falloff(t or t_of(one))
        part = one_class(one, {"H": rows(h * double + c * D), "E": rows(e * double - c * D)}, z=Z)
        parts.append(part.assign_coords(t_gev2=t or t_of(one)).isel(definition=[0]))
    return gpdlib.join(parts).assign_attrs(scheme="ratio")


def truth(name, n, k, t):
    h, e, c = falloff(np.asarray(t))
    return TRUTH[n, k] * ({"H": c, "E": -c} if k > n else {"H": h, "E": e})[name]


def fitted(data, **settings):
    return gpdlib.mellin_moments(data, MATCHING, **settings).isel(definition=0)


@pytest.mark.parametrize("name", MODEL["ht"])
def test_the_reference_correlator_gives_the_reference_moments(name):
    data = one_class(asymmetric(1, 3, 2), {"H": exact(np.r_[1, complex_of(MODEL["ht"][name]).conj()])}, z=Z[:4])
    data = data.assign_coords(xi=MODEL["xi"], P3=MODEL["P3"] * A_FM / HBAR_C * L / (2 * np.pi))
    resum = {"resum": True, "n_f": 3, "kappa": float(name[6:])} if "kappa" in name else {}
    found = gpdlib.mellin_moments(data.assign_attrs(scheme="ratio"), MATCHING | resum, n_max=6, z_max=3)
    close(found["H"][0, :3], MODEL["moments"][:3], 1e-4)
    assert ("leaves out the two-loop mixing" in found["note"].item()) == bool(resum)


def test_moments_and_form_factors_return_at_one_t():
    found = fitted(skewed_data([FLAT[0], *SKEWED[:3]], t=-0.5))
    for name in ("H", "E"):
        for n in range(3):
            terms = [truth(name, n, k, -0.5) * (2 * found["xi"]) ** k for own, k in TRUTH if own == n]
            close(found[name].sel(n=n), sum(terms), 3e-3)
        for n, k in TRUTH:
            close(found[f"{name}_gff"].sel(n=n, k=k), truth(name, n, k, -0.5), 3e-3)
    close(found["H_gff_err_form"].sel(n=1, k=2), 0, 1e-12)
    assert found["H_gff"].sel(n=2, k=[1, 3, 4]).isnull().all()


def test_form_factors_return_where_each_class_has_its_own_t():
    found = fitted(skewed_data(FLAT + SKEWED))
    for name in ("H", "E"):
        for n, k in TRUTH:
            own = found.sel(n=n, k=k)
            miss = abs(own[f"{name}_gff"] - truth(name, n, k, found["t_gev2"])).values
            close(miss[len(FLAT) :], 0, 3e-3)
            assert not (miss > 2 * own[f"{name}_gff_err"] + 1e-3).any()


def test_two_orders_in_t_that_agree_by_chance_give_no_small_error():
    found = fitted(skewed_data([*(asymmetric(n, 3) for n in (0, 1, 2, 4)), *SKEWED[:2]]))
    for name, n in [("H", 1), ("H", 2), ("E", 2)]:
        own = found.sel(n=n, k=2)
        miss = abs(own[f"{name}_gff"] - truth(name, n, 2, found["t_gev2"]))
        assert (miss < 3 * own[f"{name}_gff_err"] + 3e-3).all()


def test_one_skewed_class_gives_c_at_its_own_t_alone():
    C = fitted(skewed_data([*FLAT, SKEWED[1]]))["H_gff"].sel(n=1, k=2)
    assert C[:-1].isnull().all()
    close(C[-1], truth("H", 1, 2, t_of(SKEWED[1])), 3e-3)


def test_a_change_with_t_is_never_taken_for_a_change_with_xi():
    found = fitted(skewed_data([FLAT[0], SKEWED[3]]))
    assert found["H_gff"].sel(k=2).isnull().all()
    close(found["H_gff"].sel(n=0, k=0), found["H"].sel(n=0))
    assert "leave one open" in found["note"].values[1]
    assert "H_gff" not in fitted(skewed_data(FLAT[:2]))


def noisy(seed, size):
    generator = np.random.default_rng(seed)
    return lambda h: jackknife(h + size * np.sqrt(30) * generator.normal(size=(30, len(h), 2)) @ [1, 1j])


def test_errors_cover_and_a_break_of_polynomiality_is_seen():
    data = skewed_data(FLAT + SKEWED, noisy(1, 0.003))
    found = fitted(data)
    pulls = [
        (found[f"{name}_gff"].sel(n=n, k=k) - truth(name, n, k, found["t_gev2"])) / found[f"{name}_gff_err"][:, n, k]
        for name in ("H", "E")
        for n, k in TRUTH
    ]
    assert 0.3 < np.sqrt(np.nanmean(np.square(pulls))) < 1.4
    assert "polynomiality in xi does not" not in found["note"].values[-1]
    for name in ("H", "H_samples"):
        data[name][-2] *= 1.2
    assert "warning: polynomiality in xi does not describe H at n = 0" in fitted(data)["note"].values[-1]


def polarized(operator, classes, triangles, factor=lambda gpd, xi: 1):
    own, parts = operators.get(operator, "nucleon"), []
    for one in classes:
        rows = {name: exact(correlators(one)[0]) for name in own.gpds}
        part = one_class(one, rows, z=Z).isel(definition=slice(len(triangles)))
        for name, gpd in own.gpds.items():
            h = np.array([correlators(one, triangle)[0] for triangle in triangles]) * factor(gpd, one.xi)
            part[name].values[:], part[f"{name}_samples"].values[:] = h, h
        parts.append(part.assign_coords(definition=list(own.definitions[: len(triangles)]), t_gev2=-0.5))
    return gpdlib.join(parts).assign_attrs(scheme="ratio", operator=operator)


def test_each_axial_definition_has_its_own_coefficients():
    found = gpdlib.mellin_moments(polarized("axial", [FLAT[0], SKEWED[1]], [(-1, 1), (-1, 3)]), MATCHING)
    for n, k in [(1, 0), (2, 0), (2, 2)]:
        close(found["H_tilde_gff"].sel(n=n, k=k), TRUTH[n, k], 1e-3)
    assert found["H_tilde_gff"].sel(n=1, k=2).isnull().all()


def test_a_tensor_gpd_that_is_odd_in_xi_has_odd_powers():
    data = polarized("tensor", [FLAT[0], *SKEWED[1:3]], [(0, 0)], lambda gpd, xi: 2 * xi if gpd.odd_in_xi else 1)
    found = gpdlib.mellin_moments(data, MATCHING)
    close(found["H_T_gff"].sel(n=1, k=0), TRUTH[1, 0], 1e-3)
    close(found["E_T_tilde_gff"].sel(n=1, k=1), TRUTH[1, 0], 1e-3)
    assert found["E_T_tilde_gff"].sel(k=0).isnull().all()


def test_the_tensor_charge_runs_from_its_own_scale_and_resummation_keeps_it():
    data, running = polarized("tensor", FLAT[:1], [(0, 0)]), MATCHING | {"n_f": 3}
    factor = (1 + 0.3 * 9 / (2 * np.pi) * np.log(2)) ** (-4 / 27)  # from 2 to 4 GeV
    for attrs, matching, expected in [
        ({}, {"evolve_to_gev": 4, "evolution": "lo"}, factor),
        ({"scheme_charge_mu_gev": 4.0}, {}, 1 / factor),
        ({}, {"resum": True, "kappa": 2}, 1),
    ]:
        found = gpdlib.mellin_moments(data.assign_attrs(attrs), running | matching, z_max=2)
        close(found["H_T"].sel(n=0), expected)
    assert "tensor operator evolves at leading order" in found["note"].item()
    frozen = gpdlib.mellin_moments(data.assign_attrs(scheme_charge_mu_gev=4.0), MATCHING, z_max=2)
    close(frozen["H_T"].sel(n=0), np.exp(A * np.log(2)))
