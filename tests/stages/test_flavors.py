"""u and d from u - d and u + d, and what needs several operators."""

import numpy as np
import pytest
from helpers import made_up
from helpers.build import REST, bare, close
from helpers.made_up import asymmetric, dipole, in_t, jackknife, one_class
from helpers.polarized_runs import table
from hypothesis import given, settings
from hypothesis import strategies as st
from support import example

import gpdlib
from gpdlib.datasets.notes import noted, notes_in
from gpdlib.stages.flavors import single_flavor
from gpdlib.stages.spin import orbital_momentum, soffer_bound

X = np.array([-0.5, 0.3, 0.6, 1.5])


def measured(flavor, values, **attrs):
    return one_class(asymmetric(1), {"F1": jackknife(values)}).assign_attrs(flavor=flavor, **attrs)


@settings(max_examples=10)
@given(st.integers(0, 1000))
def test_the_flavors_return_on_every_resample(seed):
    u, d = np.random.default_rng(seed).normal(size=(2, 6))
    for flavor, values in {"u": u, "d": d}.items():
        found = single_flavor(measured("u-d", u - d), measured("u+d", u + d), flavor)
        close(found["F1_samples"], jackknife(values)[1:])
        close(found["F1_err"], values.std(ddof=1) / 6**0.5)
        assert (found.attrs["flavor"], found.attrs["diagrams"]) == (flavor, "connected only")


@pytest.mark.parametrize("name", ["renormalized", "gpds"])
def test_the_example_with_three_times_itself_has_two_u_and_one_d(name):
    difference = example()[name].isel(kinematics=[1, 2])
    scaled = [key for key in difference if key[0] in "HE"]
    total = noted(difference.assign(3 * difference[scaled]).assign_attrs(flavor="u+d"), ["warning: its own"])
    for flavor, factor in {"u": 2, "d": 1}.items():
        found = single_flavor(difference, total, flavor)
        for key in ("H", "E", "H_err", "H_err_renormalization"):
            np.testing.assert_allclose(found[key], factor * difference[key], atol=1e-12)
        assert "warning: its own [from u+d]" in notes_in(found)
    assert "only one of u-d and u+d has" in single_flavor(difference, total.isel(kinematics=[0]), "u")["note"].item()


def test_errors_of_z_are_common_only_if_the_table_is():
    def renormalized(flavor, z_factors):
        return gpdlib.renormalize(bare(REST, [1.0, 1.0], flavor=flavor), z_factors, scheme="msbar", mu_gev=2)

    difference, one = renormalized("u-d", table("vector")), 0.000817
    close(single_flavor(difference, renormalized("u+d", table("vector")), "d")["H_err"].real[0, 0], 0)
    other = single_flavor(difference, renormalized("u+d", table("axial")), "d")
    close(other["H_err"].real[0, 0], np.hypot(one, 0.00032) / 2)
    assert "different Z factors" in other["note"].item()
    stored = [renormalized(flavor, table("vector")) for flavor in ("u-d", "u+d")]
    for data in stored:
        del data.attrs["source_origins"]
    close(single_flavor(*stored, "d")["H_err"].real[0, 0], one / 2**0.5)


@pytest.mark.parametrize(
    ("attrs", "both", "words"),
    [
        ({"mu_gev": 3}, {}, "differ in mu_gev"),
        ({"scheme_z_s": 3}, {}, "differ in scheme_z_s"),
        ({"quasi_scheme": "ratio"}, {}, "differ in quasi_scheme"),
        ({"bin_size": 2}, {}, "differ in bin_size"),
        ({"operator": "axial"}, {}, "differ in operator"),
        ({"normalization": "1"}, {}, "normalized to 1"),
        ({}, {"hadron": "pion"}, "normalized to one quark"),
    ],
)
def test_what_does_not_add_is_refused(attrs, both, words):
    with pytest.raises(gpdlib.InputError, match=words):
        single_flavor(measured("u-d", np.ones(3), **both), measured("u+d", np.ones(3), **attrs | both), "u")


def test_fits_in_t_and_swapped_arguments_are_refused():
    fits = gpdlib.fit_t_dependence(in_t({"F1": dipole(1, 1)}))
    with pytest.raises(gpdlib.InputError, match="fit in t afterwards"):
        single_flavor(fits, fits.assign_attrs(flavor="u+d"), "u")
    with pytest.raises(gpdlib.InputError, match=r"need u-d and then u\+d"):
        single_flavor(measured("u+d", np.ones(3)), measured("u-d", np.ones(3)), "u")


def test_the_orbital_momentum_keeps_the_correlation_and_the_warnings():
    noise, classes = jackknife(1 + 0.05 * np.array([1, -1, 2, -2, 0.5, -0.5])), [asymmetric(n) for n in (0, 1, 2, 4, 5)]

    def result(name, shape, **coords):
        rows = [np.multiply.outer(noise, shape(made_up.t_of(one))) for one in classes]
        return gpdlib.join(
            one_class(one, dict.fromkeys(name, own), **coords) for one, own in zip(classes, rows, strict=True)
        )

    moments = noted(result("HE", dipole([1, 0.25], 1.3), n=[0, 1]), ["warning: truncated"])
    fits, axial = (
        gpdlib.fit_t_dependence(moments=moments),
        result(["G_A"], dipole(0.5, 1.2)).assign_attrs(operator="axial"),
    )
    found = orbital_momentum(fits, axial)
    close([found["J"], found["spin"], found["orbital"]], [0.25, 0.25, 0], 1e-3)
    assert found["orbital_err_statistical"] < 0.01 * found["J_err_statistical"]
    assert "warning: truncated" in notes_in(found)
    by_fit = orbital_momentum(fits, axial_fits := gpdlib.fit_t_dependence(axial))
    close(by_fit["orbital_err_form"], np.hypot(fits["J_err_form"], axial_fits["g_A_err_form"] / 2))
    without_B = moments.assign({name: moments[name].where(moments.t_gev2 > -0.3) for name in ("E", "E_samples")})
    lacking = orbital_momentum(gpdlib.fit_t_dependence(moments=without_B), axial)
    assert np.isnan(lacking["orbital"])
    assert lacking["spin"] == found["spin"]
    assert "B: not fitted" in lacking["note"].item()
    assert np.isnan(orbital_momentum(fits, axial.assign(G_A=np.nan * axial["G_A"]))["orbital"])
    for wrong, words in [
        (axial.assign_attrs(flavor="u"), "differ in flavor"),
        (gpdlib.fit_t_dependence(axial.assign_attrs(normalization="1")), "normalized to 1"),
        (axial.isel(kinematics=[1]), "G_A of a forward class"),
        (fits, "needs the axial operator"),
    ]:
        with pytest.raises(gpdlib.InputError, match=words):
            orbital_momentum(fits, wrong)


def light_cone(operator, name, values, **attrs):
    noise = jackknife(1 + 0.01 * np.array([1, -1, 2, -2]))
    data = one_class(asymmetric(0), {name: np.multiply.outer(noise, [values])}, z_max=[9], x=X)
    return data.assign_attrs({"operator": operator, "flavor": "u", "distribution": "light-cone", "mu_gev": 2} | attrs)


def test_the_soffer_bound_for_quarks_and_antiquarks():
    # The antiquark has q = 0.2, Delta q = 0.1 and delta q = 0.15, which saturates the bound.
    vector, axial = light_cone("vector", "H", [-0.2, 2, 1, 0]), light_cone("axial", "H_tilde", [0.1, 1, 0.2, 0])
    tensor = light_cone("tensor", "H_T", [-0.15, -1, 0.9, 0])
    found = soffer_bound(tensor, vector, axial).squeeze()
    close(found["margin"], [0, 0.5, -0.3])
    close(found["transversity"], [0.15, -1, 0.9])
    close(found["margin_err"], abs(found["margin"]) * vector["H_err"][0, 0, 2].item())
    assert [line for line in notes_in(found) if "warning" in line] == [
        "warning: the quarks break the Soffer bound by over 3 errors, at abs(x) = 0.60 to 0.60"
    ]
    assert soffer_bound(vector, axial, tensor.assign(H_T=np.nan * tensor["H_T"]))["margin"].isnull().all()
    for wrong, words in [
        ([vector, axial, axial], "one result each"),
        ([vector, axial, tensor.assign_attrs(mu_gev=3)], "differ in mu_gev"),
        ([vector, axial, tensor.assign_attrs(normalization="1")], "normalized to 1"),
        ([own.assign_attrs(flavor="u-d") for own in (vector, axial, tensor)], "single flavors"),
    ]:
        with pytest.raises(gpdlib.InputError, match=words):
            soffer_bound(*wrong)


def test_the_errors_of_a_single_flavor_are_independent_between_ensembles():
    def u(a_fm):
        data = in_t({"F1": dipole(1 + a_fm, 1.0)}).assign_attrs(a_fm=a_fm)
        data = data.assign(F1_shifts=(0 * data["F1"] + 0.01).expand_dims(source=["fit_range:own"]))
        return single_flavor(data, data.assign_attrs(flavor="u+d"), "u")

    limit = gpdlib.continuum({"coarse": u(0.1), "fine": u(0.05)}, t_gev2=[0], powers_of_a=[1])
    # The limit is 2 fine - coarse, and each has two errors of 0.005.
    np.testing.assert_allclose(limit["F1_err_fit_range"], 0.005 * np.sqrt(2 * 5), 0.1)
