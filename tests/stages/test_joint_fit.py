"""One double distribution for all classes, against one whose moments and transforms are known in closed form."""

from functools import cache

import numpy as np
import pytest
import xarray as xr
from helpers.light_cone import MATCHING, beta_q, classes, pulls
from scipy.integrate import quad
from scipy.special import k0, k1, spherical_jn

import gpdlib
from gpdlib import InputError
from gpdlib.physics.kinematics import HBAR_C
from gpdlib.simulation.model import Shape
from gpdlib.stages.inference import JointFit, infer, joint_observables

TREE, SHAPE, D, MASS = MATCHING | {"alpha_s": 0}, Shape(0.5, 3, 0), -0.4, 1.3
KINEMATICS = [(3, 0, 0), (3, 1, 0), (3, 4, 0), (3, 8, 0), (3, 1, 2), (3, 5, -2), (0, 0, 0)]


def dipole(t):
    return (1 - t / MASS**2) ** -2


def d_term(nu, xi):
    """The transform of 3 D a (1 - a^2), with a = x/abs(xi)."""
    k = nu * abs(xi) + 1e-12
    return -12j * D * abs(xi) * spherical_jn(2, k) / k


def true_h(x, xi, t):
    return dipole(t) * (SHAPE.in_x(x, xi) + (3 * D * x / abs(xi) * np.maximum(1 - (x / xi) ** 2, 0) if xi else 0))


def fitted(gpds, kinematics=KINEMATICS, operator="vector", **settings):
    return infer(
        classes(gpds, kinematics, noise=0.001, operator=operator), TREE, joint="all", z_max=[9, 10], **settings
    )


@cache
def vector():
    return fitted(
        {
            "H": lambda nu, xi, t, _: dipole(t) * (SHAPE.in_nu(nu, xi) + d_term(nu, xi)),
            "E": lambda nu, xi, t, _: dipole(t) * (2 * Shape(0.5, 4, 0).in_nu(nu, xi) - d_term(nu, xi)),
        }
    )


def within(found, name, truth, share):
    """The value holds the truth to three sigma, and its error is small enough for that to mean something."""
    for part in (np.real, np.imag) if np.iscomplexobj(truth) else (np.real,):
        value, error = part(found[name].values), part(found[f"{name}_err"].values)
        assert (np.abs(value - part(truth)) < 3 * error).all()
        assert (error < share * np.abs(truth).max()).all()


def test_a_stored_fit_gives_each_class_and_the_truth_between_them(tmp_path):
    gpdlib.save(vector(), tmp_path / "light_cone.nc")
    with xr.open_dataset(tmp_path / "light_cone.nc", auto_complex=True) as stored:
        fit = JointFit(stored)
    x = vector()["x"].values
    for i in (1, 4, 6):
        own = vector().isel(kinematics=i)
        again = fit.at(x, own["xi"].item(), own["t_gev2"].item())
        np.testing.assert_allclose([again["E"], again["E_err"]], [own["E"], own["E_err"]], 0, 1e-9)
    miss, pull = pulls(fit.at(x, 0.2, -1.0), true_h(x, 0.2, -1.0))
    assert miss < 0.03
    assert pull < 1.5


def test_it_says_where_it_extrapolates():
    found = JointFit(vector()).at([0.05, 0.5], [0, -0.2, 0.6], [-0.8, -3.0]).isel(definition=0)
    assert found["H_extrapolated"].sel(x=0.5).values.tolist() == [[0, 1], [0, 1], [1, 1]]
    assert found["H_extrapolated"].sel(x=0.05).all()
    relative = (found["H_err"] / found["H"]).sel(x=0.5, xi=0)
    assert relative[1] > 2 * relative[0]
    assert JointFit(vector()).at(0, 0, -1)["H"].isnull().all()


def test_polynomiality_holds_on_every_sample():
    fit, x = JointFit(vector()), np.arange(-0.9995, 1, 0.001)
    found, form_factors = fit.at(x, [0.2, 0.7], -1.0), fit.form_factors(-1.0)
    for n, name in [(0, "H"), (1, "H"), (1, "E"), (2, "E"), (3, "H")]:
        powers = (2 * found["xi"]) ** form_factors["k"]
        expected = (form_factors[f"{name}_moments_samples"].sel(n=n) * powers).sum("k")
        integral = (found[f"{name}_samples"] * found["x"] ** n).sum("x") / 1000
        assert np.abs(integral - expected).max() < 1e-4
    C = form_factors.sel(n=1, k=2)
    np.testing.assert_allclose(C["H_moments_shifts"], -C["E_moments_shifts"], 0, 1e-9)


def test_the_generalized_form_factors_are_the_true_ones():
    found = JointFit(vector()).form_factors(-1.0)
    within(found.sel(n=[0, 1, 2], k=0), "H_moments", dipole(-1) * np.array([1, 3 / 11, 15 / 143]), 0.01)
    within(found.sel(n=1, k=0), "E_moments", dipole(-1) * 6 / 13, 0.03)
    within(found.sel(n=1, k=2), "H_moments", dipole(-1) * D / 5, 0.3)
    assert found["H_moments"].sel(n=2).notnull().values.tolist() == [[True, False, True, False, False]]


def test_the_density_is_that_of_the_dipole():
    b, M = np.array([0.3, 0.5]), MASS / HBAR_C
    found, q = JointFit(vector()).impact_parameter(0.4, b), beta_q(0.5, 3, 0.4)
    within(found, "H_density", q * M**3 * b * k1(M * b) / (4 * np.pi), 0.15)
    within(found, "H_slope", -q * M**4 * b * k0(M * b) / (4 * np.pi), 0.25)


def test_the_compton_form_factor_is_the_true_one():
    def odd(x):
        return np.subtract(*true_h(np.array([x, -x]), 1 / 3, -1.0))

    real = -quad(odd, -1, 1, weight="cauchy", wvar=1 / 3, epsabs=1e-4)[0]
    found = JointFit(vector()).compton_form_factors(1 / 3, -1.0)
    within(found, "H_compton", np.array(real + 1j * np.pi * odd(1 / 3)), 0.15)


def test_the_observables_can_be_stored(tmp_path):
    gpdlib.save(joint_observables(vector()), tmp_path / "joint_fit.nc")
    with xr.open_dataset(tmp_path / "joint_fit.nc", auto_complex=True) as found:
        assert found["H_moments"].sel(n=0, k=0, t_gev2=0).item() == pytest.approx(1, abs=0.01)
        assert np.isfinite(found["E_compton_err"]).all()


def test_the_pion_pole_is_followed_toward_t_0():
    def pole(t):
        return 1.5 * dipole(t) ** 0.5 / (0.3**2 - t)

    def h(nu, xi, t, _):
        k = nu * abs(xi) + 1e-12
        return pole(t) * 3 * spherical_jn(1, k) / k + dipole(t) * SHAPE.in_nu(nu, xi)

    fit = JointFit(fitted({"E_tilde": h}, [(3, 1, 2), (3, 5, 2), (4, 1, 2), (4, 2, 4)], "axial", pion_mass_gev=0.3))
    t = np.array([-0.2, -1.0])
    within(fit.form_factors(t).sel(n=0, k=0), "E_tilde_moments", pole(t) + dipole(t), 0.25)
    truth = pole(-1) * 9 / 4 * (1 - 0.09) + dipole(-1) * SHAPE.in_x(np.array([0.1]), 1 / 3)
    within(fit.at(0.1, 1 / 3, -1), "E_tilde", truth, 0.15)


def test_what_is_odd_in_xi_stays_so():
    def h(nu, xi, t, _):  # of the double distribution alpha f: its first moment is the derivative's by xi
        return dipole(t) * -1j * nu * xi * Shape(0.5, 5, 0).in_nu(nu, xi)

    fit = JointFit(fitted({"E_T_tilde": h}, [(3, 1, 0), (3, 1, 2), (3, 5, -2)], "tensor"))
    found = fit.at([-0.1, 0.4], [-0.3, 0, 0.3], -1.0)["E_T_tilde"].values[0]
    np.testing.assert_allclose(found, -found[::-1], 0, 1e-12)
    moments = fit.form_factors(-1.0)
    assert moments["E_T_tilde_moments"].sel(n=0).isnull().all()
    within(moments.sel(n=1, k=1), "E_T_tilde_moments", dipole(-1) / 2, 0.1)
    with pytest.raises(InputError, match="no Compton form factor"):
        fit.compton_form_factors(0.3, -1)


def test_without_skewness_there_is_no_c():
    found = fitted({"H": lambda nu, xi, t, _: dipole(t) * SHAPE.in_nu(nu, 0)}, [(3, 1, 0)]).isel(kinematics=0)
    assert JointFit(found).form_factors(-0.5)["H_moments"].sel(n=1).notnull().values.tolist() == [[True] + [False] * 4]


def test_bad_arguments_are_refused():
    with pytest.raises(InputError, match="holds no joint fit"):
        JointFit(vector().drop_dims("row"))
    for arguments, name in [((0.3, 1.2, -1), "xi"), ((0.3, 0, 0.5), "t_gev2"), ((np.nan, 0, -1), "x")]:
        with pytest.raises(InputError, match=f"{name} should be a finite number"):
            JointFit(vector()).at(*arguments)
