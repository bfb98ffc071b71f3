import numpy as np
import pandas as pd
import pytest
import xarray as xr
from helpers.made_up import asymmetric, dipole, exact, in_t, jackknife, one_class, t_of
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import curve_fit
from support import SHARED, example, needs_shared

import gpdlib
from gpdlib.datasets.notes import noted, notes_in
from gpdlib.physics.kinematics import HBAR_C
from gpdlib.stages.t_dependence.points import distinct

CLASSES = [asymmetric(n) for n in (0, 1, 2, 4, 5, 8)]
T = np.array([t_of(one) for one in CLASSES])
X = np.array([-1.5, -0.3, 0.2, 0.6])


def correlated_noise(generator, *shape):
    """Of unit variance, along a last axis of t."""
    correlation = 0.9 ** np.abs(np.subtract.outer(range(len(T)), range(len(T))))
    return generator.normal(size=(*shape, len(T))) @ np.linalg.cholesky(correlation).T


def noisy(name="G_M", count=60):
    """Form factors, and their rows (row, t)."""
    rows = jackknife(dipole(4.0, 1.1)(T) + 0.3 * correlated_noise(np.random.default_rng(3), count))
    return gpdlib.join(one_class(one, {name: rows[:, i]}) for i, one in enumerate(CLASSES)), rows


def conformal(t, t_0, t_cut=0.078):
    return (np.sqrt(t_cut - t) - np.sqrt(t_cut - t_0)) / (np.sqrt(t_cut - t) + np.sqrt(t_cut - t_0))


def expansion(t, *coefficients):
    return np.polyval(coefficients, conformal(t, 0.078 * (1 - np.sqrt(1 - T.min() / 0.078))))


def from_elsewhere(t, **columns):
    return xr.Dataset({name: ("kinematics", values) for name, values in columns.items()}, {"t_gev2": ("kinematics", t)})


@pytest.mark.parametrize(
    ("form", "model", "start"),
    [("dipole", lambda t, value, mass: dipole(value, mass)(t), [4, 1]), ("z_expansion", expansion, [0, 0, 1])],
)
def test_the_correlated_fits_agree_with_scipy_on_every_resample(form, model, start):
    data, rows = noisy()
    found = gpdlib.fit_t_dependence(data, shrinkage=1e-9).sel(form=form)
    covariance = np.cov(rows[1:].T, bias=True) * (len(rows) - 2)
    fits = [curve_fit(model, T, y, start, covariance, absolute_sigma=True, xtol=1e-14, ftol=1e-14)[0] for y in rows]
    curves = np.array([model(found["t_gev2"].values, *fit) for fit in fits])
    np.testing.assert_allclose(found["G_M"], curves[0], rtol=1e-6)
    np.testing.assert_allclose(found["G_M_samples"], curves[1:], rtol=1e-6)
    slope = (model(1e-6, *fits[0]) - model(-1e-6, *fits[0])) / 2e-6
    assert found["G_M_slope"] == pytest.approx(slope, rel=1e-5)
    residual = rows[0] - model(T, *fits[0])
    assert found["G_M_chi2"] == pytest.approx(residual @ np.linalg.solve(covariance, residual), rel=1e-5)
    assert found["G_M_dof"] == len(T) - len(start)


@pytest.mark.parametrize("count", [12, 100])
def test_the_errors_match_the_scatter_of_independent_ensembles(count):
    x = np.linspace(0.1, 0.9, 300)  # each x stands for an ensemble
    rows = jackknife(
        dipole(1.0, 1.1)(T) + 0.01 * np.sqrt(count) * correlated_noise(np.random.default_rng(5), count, 1, len(x))
    )
    data = gpdlib.join(one_class(one, {"H": rows[..., i]}, z_max=[4], x=x) for i, one in enumerate(CLASSES))
    found = gpdlib.fit_t_dependence(gpds=data)
    for name, truth in {"H": 1, "H_slope": 2 / 1.1**2}.items():
        own = found.sel(form="dipole", t_gev2=0)
        ratio = np.sqrt(((own[name] - truth) ** 2).mean() / (own[f"{name}_err"] ** 2).mean())
        assert 0.85 < ratio < 1.15


@given(st.floats(0.2, 5) | st.floats(-5, -0.2), st.floats(0.5, 3))
def test_a_dipole_returns_with_its_radius(value, mass):
    found = gpdlib.fit_t_dependence(from_elsewhere(T, G_M=dipole(value, mass)(T), G_M_err=0.01 + 0 * T))
    assert found["G_M_dipole_gev"] == pytest.approx(mass, rel=1e-7)
    assert found["magnetic_moment_by_form"].sel(form="dipole") == pytest.approx(value, rel=1e-7)
    assert found["G_M_radius2_fm2_by_form"].sel(form="dipole") == pytest.approx(12 * (HBAR_C / mass) ** 2, rel=1e-7)


def test_the_spread_of_the_forms_is_a_second_error():
    found = gpdlib.fit_t_dependence(noisy()[0])
    assert found.attrs["observables"] == "G_M_radius2_fm2 magnetic_moment"
    for name in found.attrs["observables"].split():
        by_form = found[f"{name}_by_form"].values
        assert found[name] == pytest.approx(by_form.mean())
        assert found[f"{name}_err_form"] == pytest.approx(np.ptp(by_form) / 2)
        resamples = found[f"{name}_by_form_samples"].mean("form")
        assert found[f"{name}_err_statistical"] == pytest.approx(resamples.std().item() * np.sqrt(resamples.size - 1))
        assert found[f"{name}_err"] == pytest.approx(
            np.hypot(found[f"{name}_err_form"], found[f"{name}_err_statistical"])
        )
    assert "G_M_err_form" not in found


def test_j_comes_from_the_second_moments_and_names_its_flavor():
    moments = in_t({"H": dipole([0.25, 1.0], 1.5), "E": dipole([0.35, 3.0], 1.2)}, n=[1, 0])
    moments["E"][0] = moments["E_samples"][0] = np.nan  # a forward class has no E
    found = gpdlib.fit_t_dependence(moments=moments)
    assert found["J_by_form"].sel(form="dipole") == pytest.approx(0.3)
    assert found["J"].attrs["long_name"].endswith("of u-d")
    assert found["A_dof"].values.tolist() == [4, 3]
    assert found["B_dof"].values.tolist() == [3, 2]
    assert "J" not in gpdlib.fit_t_dependence(moments=moments.sel(n=[0]))


def test_a_failed_dipole_enters_no_average():
    found = gpdlib.fit_t_dependence(in_t({"G_M": lambda t: 1 - t, "F1": dipole(1, 1)}))
    assert found["G_M_dipole_failed"] == 1
    for name in ("magnetic_moment", "G_M_radius2_fm2", "G_M_dipole_gev"):
        assert found[name].isnull()
    assert found["magnetic_moment_by_form"].isnull().values.tolist() == [True, False]
    assert found["F1_radius2_fm2"].notnull()
    assert "G_M: the dipole is NaN" in found["note"].item()
    assert "magnetic_moment_by_form has the other" in found["note"].item()


def test_one_failed_resample_fails_the_fit_and_is_not_dropped():
    data, _ = noisy()
    data["G_M_samples"][:, 7] = np.nan
    found = gpdlib.fit_t_dependence(data)
    assert found["G_M"].sel(form="dipole").isnull().all()
    assert found["G_M_err"].isnull().all()
    assert found["magnetic_moment"].isnull()


def test_a_form_that_misses_the_data_gets_a_warning():
    data = from_elsewhere(T, F1=np.exp(2 * T), F1_err=1e-3 + 0 * T)
    assert "warning: F1: the dipole does not describe the data" in gpdlib.fit_t_dependence(data)["note"].item()
    assert "warning: G_M: the dipole" not in gpdlib.fit_t_dependence(noisy()[0])["note"].item()


def test_an_error_common_to_all_t_does_not_move_the_fit():
    quasi = example()["quasi_gpds"]
    plain, uncertain = (gpdlib.fit_t_dependence(gpdlib.form_factors(quasi, z_v=0.75, z_v_err=e)) for e in (0, 0.15))
    assert uncertain["magnetic_moment"] == pytest.approx(plain["magnetic_moment"].item(), rel=1e-7)
    assert uncertain["magnetic_moment_err_renormalization"] == pytest.approx(0.2 * plain["magnetic_moment"].item())
    assert uncertain["F2_radius2_fm2_err_renormalization"] < 1e-7


def test_the_rest_frame_does_not_pull_the_slope_of_moving_hadrons():
    moving = in_t({"F1": dipole(0.95, 1.2)})
    rest = one_class(asymmetric(0, 0), {"F1": exact(1.0)})
    found = gpdlib.fit_t_dependence(gpdlib.join([rest, *(moving.isel(kinematics=i) for i in range(6))]))
    assert found["F1_dipole_gev"] == pytest.approx(1.2)
    assert "F1: fitted without forward_Pz0" in found["note"].item()
    alone = gpdlib.fit_t_dependence(gpdlib.join([rest, *(moving.isel(kinematics=i) for i in range(1, 6))]))
    assert alone["F1"].attrs["kinematics"].startswith("forward_Pz0 ")


def test_gpds_are_fitted_at_one_p3_at_zero_skewness_and_the_preferred_z_max():
    def classes(value, kinematics):
        data = in_t({"H": dipole([[value] * 4, [9.0] * 4], [1.0, 1.0, 1.3, 2.0])}, kinematics, z_max=[9, 7], x=X)
        return [data.isel(kinematics=i) for i in range(len(kinematics))]

    slow = classes(2.0, [asymmetric(n, 2) for n in (1, 2, 4, 8)])
    data = gpdlib.join([*slow, *classes(1.0, CLASSES), *classes(7.0, [asymmetric(1, 3, 2)])])
    for settings, P3, value in [({}, 3, 1), ({"P3": 2}, 2, 2)]:
        found = gpdlib.fit_t_dependence(gpds=data, **settings)
        assert found.attrs["gpds_P3"] == P3
        np.testing.assert_allclose(found["H"].sel(form="dipole", t_gev2=0), [value] * 3)
        np.testing.assert_allclose(found["H_dipole_gev"], [1.0, 1.3, 2.0])
    with pytest.warns(UserWarning, match=r"H: not fitted. It has 0 value\(s\) of t at P3 = 5 with xi = 0 in the def"):
        gpdlib.fit_t_dependence(gpds=data, P3=5)


def test_classes_on_different_configurations_keep_their_own_errors():
    generator = np.random.default_rng(2)
    rows = [jackknife(dipole(1.0, 1.1)(t) + 0.02 * generator.normal(size=200)) for t in T]
    data = gpdlib.join(one_class(one, {"F1": rows[i]}, first_sample=200 * i) for i, one in enumerate(CLASSES))
    found = gpdlib.fit_t_dependence(data)
    same = gpdlib.fit_t_dependence(from_elsewhere(T, F1=data["F1"].values, F1_err=data["F1_err"].values))
    np.testing.assert_allclose(found["F1"], same["F1"], rtol=1e-7)
    np.testing.assert_allclose(found["F1_err"], same["F1_err"], rtol=0.01)


def test_nearly_equal_t_count_once():
    assert distinct([0, -0.0, 1e-15, -0.65, -0.66, -0.67, -0.81]) == 3
    assert distinct([]) == 0
    crowded = in_t({"F1": dipole(1, 1)}, [asymmetric(0), *(asymmetric(1, P3) for P3 in (3, 4, 5, 6)), asymmetric(4)])
    with pytest.warns(UserWarning, match=r"F1: not fitted. It has 3 value\(s\) of t .*order 2 needs 4"):
        found = gpdlib.fit_t_dependence(crowded)
    assert "F1" not in found
    assert "F1: not fitted" in found["note"].item()
    assert "H was not fitted" in gpdlib.impact_parameter(found)["note"].item()
    assert gpdlib.fit_t_dependence(crowded, order=1)["F1_dipole_gev"] == pytest.approx(1)


def test_a_quantity_with_too_few_t_does_not_stop_the_others():
    data = in_t({"F1": dipole(1, 1), "F2": lambda t: dipole(3, 1)(t) if t else np.nan}, CLASSES[:4])
    found = gpdlib.fit_t_dependence(data)
    assert found.attrs["observables"] == "F1_radius2_fm2"
    assert "F2: not fitted. It has 3 value(s) of t" in found["note"].item()


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({}, "nothing to fit"),
        ({"form_factors": from_elsewhere(-T, F1=1 + 0 * T, F1_err=1 + 0 * T)}, "t_gev2 is t, not -t"),
        ({"form_factors": from_elsewhere(T, F1=1 + 0 * T)}, "its error as Q_err"),
        ({"form_factors": from_elsewhere(T, F1=1 + 0 * T, F1_err=T * np.nan)}, "F1_err must be a number"),
        ({"form_factors": one_class(CLASSES[1], {"F1": exact(1.0)})}, "several classes"),
        ({"gpds": in_t({"H": dipole([1.0], 1)}, z=[0])}, "gpds: it needs the dimension x"),
        ({"moments": in_t({"H": dipole([1.0], 1)}, z=[0])}, "moments: it needs the dimension n"),
        (
            {
                "form_factors": in_t({"F1": dipole(1, 1)}),
                "moments": in_t({"H": dipole([1], 1)}, n=[0]).assign_attrs(flavor="u"),
            },
            "its flavor is u, and that of the others u-d",
        ),
    ],
)
def test_bad_input_is_named(given, message):
    with pytest.raises(gpdlib.InputError, match=message):
        gpdlib.fit_t_dependence(**given)


def gump(file, dim):
    """The lattice rows of u-d, with one class for each row of a given x or n."""
    table = pd.read_csv(SHARED / "public" / "gump_lattice" / file).rename(columns={"j": "n", "GPD type": "type"})
    table = table[(table["flavor"] == "NS") & (table["type"] < 2) & (table.get("comment", "lat") == "lat")]
    table = table.assign(kinematics=table.groupby(["type", dim]).cumcount(), gpd=table["type"].map({0: "H", 1: "E"}))
    data = table.set_index(["gpd", "kinematics", dim]).to_xarray()
    errors = data["delta f"].to_dataset("gpd").rename(H="H_err", E="E_err")
    assert (data["t"].std(["gpd", dim]) < 1e-12).all()
    return data["f"].to_dataset("gpd").merge(errors).assign_coords(t_gev2=data["t"].mean(["gpd", dim]))


@needs_shared
def test_published_moments_agree_with_scipy():
    moments = gump("GFFdata.csv", "n")
    known = moments.isel(kinematics=np.isclose(moments["t_gev2"], -0.65)).sel(n=[0, 1])
    np.testing.assert_allclose([known["H"][0], known["E"][0]], [[0.607, 0.193], [1.107, 0.192]], atol=1e-3)
    found = gpdlib.fit_t_dependence(moments=moments).sel(form="dipole", t_gev2=0)
    at_0 = {}
    for name, own, n in [("A", "H", 0), ("B", "E", 0), ("A", "H", 1), ("B", "E", 1)]:
        y, sigma = (moments[key].sel(n=n).values for key in (own, f"{own}_err"))
        fit, covariance = curve_fit(lambda t, *p: dipole(*p)(t), moments["t_gev2"], y, [1, 1], sigma, True, ftol=1e-14)
        np.testing.assert_allclose([found[name].sel(n=n), found[f"{name}_dipole_gev"].sel(n=n)], fit, rtol=1e-5)
        assert found[f"{name}_err"].sel(n=n) == pytest.approx(np.sqrt(covariance[0, 0]), rel=0.2)
        at_0[name, n] = fit[0]
    assert abs(at_0["A", 0] - 1) < found["A_err"].sel(n=0)  # the charge, which the fit does not know
    assert found["J_by_form"] == pytest.approx((at_0["A", 1] + at_0["B", 1]) / 2, rel=1e-5)


@needs_shared
def test_published_gpds_give_densities_that_narrow_with_x():
    gpds = gump("tPDFdata.csv", "x").assign_attrs(mass_gev=1.07)
    fits = gpdlib.fit_t_dependence(gpds=gpds)
    found = gpdlib.impact_parameter(fits)
    mass = fits["H_dipole_gev"].dropna("x")
    assert mass[-1] > mass[0] > 1
    assert (found["q"].sel(x=mass["x"]) > 0).all()
    assert (found["distortion"].dropna("x") > 0).all()


def resampled_elsewhere(method="jackknife", count=100):
    """Fully correlated in t, with an error of 2 %."""
    noise, G = np.random.default_rng(0).normal(size=count), dipole(1, 0.84)(T[1:])
    factor = 1 + 0.02 * (noise - noise.mean()) / noise.std(ddof=method == "bootstrap") / (count - 1) ** (
        0.5 * (method == "jackknife")
    )
    data = from_elsewhere(T[1:], G_E=G, G_E_err=0.02 * G).assign(
        G_E_samples=(("sample", "kinematics"), np.outer(factor, G))
    )
    return data.assign_attrs(resampling=method)


@pytest.mark.parametrize("method", ["jackknife", "bootstrap"])
def test_resamples_from_elsewhere_bring_their_correlation(method):
    data = resampled_elsewhere(method)
    for given_ in (data, data.drop_vars("G_E_err").assign_coords(sample=range(100)).transpose()):
        found = gpdlib.fit_t_dependence(given_).sel(form="dipole", t_gev2=0)
        assert found["G_E_err"] == pytest.approx(0.02)
        assert "warning: G_E: its error" not in found["note"].item()


def test_nothing_from_elsewhere_is_passed_over_in_silence():
    data = resampled_elsewhere()
    note = gpdlib.fit_t_dependence(data.assign(G_E_err=2 * data["G_E_err"], G_M=data["G_E"]), P3=2)["note"].item()
    for words in ("and G_E_err differs", "warning: G_M: not used", "warning: t_dependence.P3 has no effect"):
        assert words in note
    for wrong, words in [
        (data.drop_attrs(), "add the attribute resampling"),
        (data.rename(sample="bin"), "named sample"),
    ]:
        with pytest.raises(gpdlib.InputError, match=words):
            gpdlib.fit_t_dependence(wrong)
    shifted = data.drop_vars("G_E_samples").assign(G_E_shifts=data["G_E_err"].expand_dims(source=["norm:all"]))
    assert gpdlib.fit_t_dependence(shifted)["G_E_err_norm"][0, 0] == pytest.approx(0.02)


def test_the_examples_e_has_no_spike_at_t_0():
    found = gpdlib.fit_t_dependence(gpds=example()["gpds"]).sel(t_gev2=0)
    assert found["E"].sel(form="dipole", x=slice(-0.2, -0.05)).isnull().all()
    assert found["E"].sel(x=slice(0, 1)).notnull().all()
    assert abs(found["E"].diff("form")).max() < 1.5
    assert "in a spike that no measured t holds" in found["note"].item()


def test_a_light_dipole_that_the_data_fix_is_a_result():
    t = T[2:]
    found = gpdlib.fit_t_dependence(from_elsewhere(t, F2=dipole(3, 0.5)(t), F2_err=1e-4 + 0 * t))
    assert -t.max() > 0.5**2
    assert found["F2_dipole_gev"] == pytest.approx(0.5)


def test_the_warnings_of_the_moments_reach_j_and_not_the_densities():
    moments = noted(in_t({"H": dipole([1, 0.25], 1.5), "E": dipole([3, 0.35], 1.2)}, n=[0, 1]), ["warning: truncated"])
    gpds = noted(in_t({"H": dipole([[1.0]], 1.5)}, z_max=[4], x=[0.3]), ["smeared"])
    found = gpdlib.fit_t_dependence(moments=moments, gpds=gpds)
    assert "warning: truncated" in found["J"].attrs["note"]
    assert {"warning: truncated", "smeared"} <= set(notes_in(found))
    assert {"warning: truncated", "smeared"} & set(notes_in(gpdlib.impact_parameter(found))) == {"smeared"}


@pytest.mark.parametrize(("flavor", "pions"), [("u-d", 2), ("u", 2), ("d", 2), ("u+d", 3)])
def test_the_threshold_follows_the_flavor(flavor, pions):
    local, moments = in_t({"F1": dipole(1, 1)}), in_t({"H": dipole([1.0], 1)}, n=[1])
    given_ = [data.assign_attrs(flavor=flavor) for data in (local, moments)]
    for own, mass in [({}, 0.1396), ({"pion_mass_gev": 0.3}, 0.3)]:
        found = gpdlib.fit_t_dependence(*given_, **own)
        assert found.attrs["t_cut_gev2"] == found["F1"].attrs["t_cut_gev2"] == pytest.approx((pions * mass) ** 2, 1e-3)
        assert found["A"].attrs["t_cut_gev2"] == pytest.approx(4 * mass**2, 1e-3)  # f2 decays to two pions
    assert gpdlib.fit_t_dependence(*given_, t_cut_gev2=0.5)["F1"].attrs["t_cut_gev2"] == 0.5


def test_the_only_definition_and_the_only_x_with_values_are_fitted():
    gpds = in_t({"H": dipole([[np.nan, 2.0]], 1.5)}, z_max=[4], x=[0.05, 0.3])
    gpds["H"][:, :2] = np.nan
    found = gpdlib.fit_t_dependence(gpds=gpds)
    assert found.attrs["definition"] == "gamma0_asymmetric"
    np.testing.assert_allclose(found["H_dipole_gev"], [np.nan, 1.5])
    assert "unstable" not in found["note"].item()
    with pytest.raises(gpdlib.InputError, match="definition is gamma3, and the data have lorentz_invariant"):
        gpdlib.fit_t_dependence(gpds=gpds, definition="gamma3")
