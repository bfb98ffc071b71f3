"""Charges, form factors, fits and densities of the axial and tensor operators."""

import numpy as np
import pytest
from helpers import made_up
from helpers.build import close
from helpers.made_up import dipole, in_t
from helpers.polarized_runs import MATCHING, RIMOM, quasi_gpds, rimom, table

import gpdlib
from gpdlib.config.renormalization import Renormalization
from gpdlib.datasets.charges import times_charge
from gpdlib.datasets.notes import notes_in
from gpdlib.physics import operators
from gpdlib.physics.kinematics import HBAR_C
from gpdlib.stages.renormalization import in_ratio_scheme

REST, MOVING, OFF = "forward_Pz0", "forward_Pz2", "asymmetric_Pz2_DperpSq1"
CHARGES = {"axial": ("H_tilde", "G_A"), "tensor": ("H_T", "A_T10")}


def few(operator):
    return quasi_gpds(operator).sel(kinematics=[REST, MOVING, OFF])


@pytest.mark.parametrize("operator", CHARGES)
@pytest.mark.parametrize("scheme", [{"scheme": "ratio"}, {"scheme": "hybrid", "z_s": 2}])
def test_a_ratio_is_1_at_rest_unless_a_charge_or_a_local_z_is_given(operator, scheme):
    data, (gpd, form_factor) = few(operator), CHARGES[operator]
    unit = gpdlib.renormalize(data, **scheme)
    at_rest = unit[f"{gpd}_samples"].sel(kinematics=REST, z=[0, 1, 2]).dropna("definition")
    assert at_rest.sizes["definition"] == len(set(operators.of(data.attrs).kernels.values()))
    close(at_rest, 1)
    for result in (unit, gpdlib.form_factors(unit), gpdlib.form_factors(data)):
        assert result.attrs["normalization"] == "1"
        assert all("warning: normalized to g_" in note for note in result["note"].values)

    given = gpdlib.renormalize(data, **scheme, charge=1.25, charge_err=0.05)
    np.testing.assert_allclose(given[gpd], 1.25 * unit[gpd])
    assert "normalized" not in "".join(given["note"].values)
    late = times_charge(unit, Renormalization.parse(scheme | {"charge": 1.25, "charge_err": 0.05}))
    np.testing.assert_allclose(late[f"{gpd}_err"], given[f"{gpd}_err"], atol=1e-12)
    found = gpdlib.form_factors(given).sel(kinematics=REST)
    close([found[form_factor], found[f"{form_factor}_err"]], [1.25, 0.05])

    local = gpdlib.form_factors(gpdlib.renormalize(data, **scheme, z_local=0.8, z_local_err=0.02))
    direct = gpdlib.form_factors(data, z_v=0.8, z_v_err=0.02)
    for name in local.attrs["form_factors"].split():  # but for the noise in Im h at rest, which the ratio divides by
        np.testing.assert_allclose(local[name], direct[name], 1e-6)
        np.testing.assert_allclose(local[f"{name}_err"], direct[f"{name}_err"], 1e-4)


def test_a_charge_of_the_wrong_sign_or_size_is_a_warning():
    assert "differ in sign" in gpdlib.renormalize(few("axial"), scheme="ratio", charge=-1.2)["note"].values[0]
    assert "that of u-d is 1" in gpdlib.renormalize(few("vector"), scheme="ratio", charge=2)["note"].values[0]


@pytest.mark.parametrize(
    ("operator", "own", "words"),
    [
        ("axial", RIMOM, "insertion must say whose Z the table is"),
        ("tensor", rimom("axial"), "the tensor operator has no gamma3_gamma5"),
        ("tensor", RIMOM | {"charge": 1}, "rimom has no use for charge"),
        ("tensor", {"scheme": "ratio", "charge": 1, "z_local": 1}, "not both"),
        ("tensor", {"scheme": "ratio", "charge_err": 1}, "charge_err needs charge"),
        ("tensor", {"scheme": "ratio", "renormalon": True}, "no use for renormalon"),
        ("tensor", {"scheme": "ratio", "conventions": {"inverse": True}}, "no use for conventions"),
    ],
)
def test_keys_that_cannot_apply_are_refused(operator, own, words):
    with pytest.raises(gpdlib.InputError, match=words):
        gpdlib.renormalize(few(operator), table(operator), **own)


def test_the_pions_tensor_has_no_ratio():
    with pytest.raises(gpdlib.InputError, match="matrix element vanishes: use a table"):
        gpdlib.renormalize(few("tensor").assign_attrs(hadron="pion"), scheme="ratio")


def test_g_p_exists_at_zero_skewness_where_its_gpd_does_not():
    found = gpdlib.form_factors(gpdlib.renormalize(quasi_gpds("axial"), table("axial"), **rimom("axial")))
    assert found["E_tilde"].sel(kinematics=OFF).isnull().all()
    close(found["G_P"].sel(kinematics=OFF), 0.777426 * quasi_gpds("axial")["G_P"].sel(kinematics=OFF).real)
    off = found["G_P"].values[found["frame"] != "forward"]
    assert (off > 0).all()
    fits = gpdlib.fit_t_dependence(found)
    assert abs(fits["g_A"] - found["G_A"].sel(kinematics=MOVING)) < 2 * fits["g_A_err"] < 0.1
    assert "warning: G_P: its fits lack the pion pole" in fits["note"].item()
    assert [fits[name].attrs["t_cut_gev2"] for name in ("G_A", "G_P")] == pytest.approx([9 * 0.0195, 0.0195])


def test_the_tensor_charge_runs_from_the_scale_at_which_it_is_given():
    data = gpdlib.renormalize(few("tensor"), scheme="ratio", charge=1.1, mu_gev=4)
    alpha_4 = 0.3 / (1 + 0.3 * 9 / (4 * np.pi) * np.log(4))
    expected = 1.1 * (0.3 / alpha_4) ** (4 / 27)
    found = gpdlib.form_factors(data, MATCHING)
    close([found["A_T10"].sel(kinematics=REST), found.attrs["mu_gev"]], [expected, 2], 1e-8)
    unmoved = gpdlib.form_factors(data)
    close([unmoved["A_T10"].sel(kinematics=REST), unmoved.attrs["mu_gev"]], [1.1, 4])
    assert "at 4 GeV" in unmoved["note"].values[0]
    at_2 = gpdlib.renormalize(few("tensor"), scheme="ratio", charge=expected)
    one, other = (gpdlib.mellin_moments(own, MATCHING)["H_T"] for own in (data, at_2))
    np.testing.assert_allclose(one, other, 1e-7)
    axial = gpdlib.renormalize(few("axial"), scheme="ratio", charge=1.1, mu_gev=4)
    assert "warning: renormalization.mu_gev has no effect" in axial["note"].values[0]


@pytest.mark.parametrize("operator", CHARGES)
def test_moments_take_their_charge_from_the_table(operator):
    data, (gpd, _) = few(operator), CHARGES[operator]
    ratio = in_ratio_scheme(data, table(operator), **rimom(operator))
    by_table = gpdlib.renormalize(data, table(operator), **rimom(operator))
    close(*(own[gpd].sel(kinematics=REST, z=0).isel(definition=0).real for own in (ratio, by_table)))
    assert ratio.attrs.get("scheme_charge_mu_gev") == (2.63 if operator == "tensor" else None)
    assert "warning: the Z table looks" in "".join(
        notes_in(in_ratio_scheme(data, table(operator), **rimom(operator) | {"pz_gev": -1.26}))
    )


def test_the_pion_pole_is_taken_out_before_the_fit():
    G_P = dipole(60, 1.2)
    data = in_t({"G_P": lambda t: G_P(t) / (1 - t / 0.09)}, [made_up.asymmetric(n) for n in (1, 2, 4, 5, 8)])
    found = gpdlib.fit_t_dependence(data.assign_attrs(operator="axial"), pion_mass_gev=0.3).sel(form="dipole")
    t = found["t_gev2"].values
    np.testing.assert_allclose(found["G_P"], G_P(t) / (1 - t / 0.09), 1e-6)
    assert found["G_P_slope"] == pytest.approx(60 * (2 / 1.2**2 + 1 / 0.09))
    assert found["G_P"].attrs["t_cut_gev2"] == pytest.approx(0.81)


TENSOR = {"H_T": dipole(1.2, 1.3), "E_T": dipole(4.0, 1.1), "H_T_tilde": dipole(-1.25, 1.1)}


def test_kappa_t_is_the_sum_at_t_0():
    data = in_t({name: lambda t, f=f: [f(t)] for name, f in TENSOR.items()}, z=[0]).assign_attrs(operator="tensor")
    found = gpdlib.fit_t_dependence(gpdlib.form_factors(data.assign_attrs(scheme="bare"), z_v=1)).sel(form="dipole")
    close([found["g_T_by_form"], found["kappa_T_by_form"]], [1.2, 1.5], 1e-6)


def test_the_density_of_transversely_polarized_quarks_is_that_of_diehl_and_haegler():
    """Their equation in derivatives by b^2 (hep-ph/0504175), which are taken numerically here."""
    from scipy.special import k1

    gpds = in_t({name: lambda t, f=f: [[f(t)]] for name, f in TENSOR.items()}, z_max=[9], x=[0.3])
    found = gpdlib.impact_parameter(gpdlib.fit_t_dependence(gpds=gpds.assign_attrs(operator="tensor"))).squeeze("x")
    b2, m, step = (found["b_fm"].values[3:] / HBAR_C) ** 2, made_up.AM * HBAR_C / made_up.A_FM, 1e-3

    def derivatives(value, mass):
        low, f, high = (
            value * mass**3 * np.sqrt(s) * k1(mass * np.sqrt(s)) / (4 * np.pi) for s in (b2 - step, b2, b2 + step)
        )
        return f, (high - low) / (2 * step), (high - 2 * f + low) / step**2

    (H_T, _, _), (_, E_T1, _), (_, tilde1, tilde2) = derivatives(1.2, 1.3), derivatives(4, 1.1), derivatives(-1.25, 1.1)
    expected = {
        "transversity": H_T - 4 * (tilde1 + b2 * tilde2) / (4 * m**2),
        "transverse_distortion": -np.sqrt(b2) * (E_T1 + 2 * tilde1) / m,
        "quadrupole": b2 * tilde2 / m**2,
    }
    assert found.attrs["densities"].split() == list(expected)
    for name, values in expected.items():
        np.testing.assert_allclose(found[name][3:], values / HBAR_C**2, 1e-4, 1e-6)


def test_the_helicity_density_integrates_to_its_gpd():
    gpds = in_t({"H_tilde": lambda t: [[dipole(1.5, 1.6)(t)]], "E_tilde": lambda t: [[np.nan]]}, z_max=[9], x=[0.3])
    fits = gpdlib.fit_t_dependence(gpds=gpds.assign_attrs(operator="axial"))
    found = gpdlib.impact_parameter(fits)
    assert (2 * np.pi * found["b_fm"] * 0.05 * found["helicity"]).sum() == pytest.approx(1.5, rel=5e-3)
    assert "E_tilde" not in fits
