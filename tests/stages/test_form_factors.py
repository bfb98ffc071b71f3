import numpy as np
import pytest
from helpers import build, local_current, made_up
from hypothesis import assume, given
from hypothesis import strategies as st
from support import SHARED, chain, example, example_config, needs_shared

import gpdlib
from gpdlib.datasets.classes import split
from gpdlib.datasets.notes import noted
from gpdlib.physics.kinematics import HBAR_C, Setup, setup_coordinates
from gpdlib.stages.sum_rules import sum_rules
from gpdlib.statistics.samples import Samples, labels

UNIT = 2 * np.pi / made_up.L
momenta = st.tuples(*[st.integers(-3, 3)] * 3)


def from_local_current(setup, F1, F2, m):
    """Bare quasi-GPDs at z = 0 of exact matrix elements. The gamma_3 channels hold nonsense, as mixing makes them."""
    Pi = local_current.design(UNIT * np.array(setup.p_f), UNIT * np.array(setup.p_i), m) @ [F1, F2]
    Pi[3] += 0.3 + 0.1j
    samples = Samples("jackknife", labels([0, 1]), np.full(2, 0.5))
    data = samples.dataset(
        {"Pi": (("setup", "mu", "projector", "z"), np.array([Pi[None, ..., None]] * 3)), "am": ((), np.full(3, m))},
        **setup_coordinates([setup]),
        **setup.kinematics_in(made_up.L).coordinates(m, made_up.L, made_up.A_FM),
        mu=np.arange(4),
        projector=np.arange(4),
        z=[0],
    )
    return gpdlib.quasi_gpds(gpdlib.average(gpdlib.invert(data.assign_attrs(made_up.ATTRS)))), Pi


def test_the_textbook_current_is_conserved_and_has_the_sachs_form():
    m, p = 0.7, np.array([0.3, -0.2, 0.4])
    q, E = local_current.four_momentum(0 * p, m) - local_current.four_momentum(p, m), np.sqrt(m**2 + p @ p)
    design = local_current.design(0 * p, p, m)
    np.testing.assert_allclose(np.tensordot(q, design, 1), 0, atol=1e-14)
    G_E = np.array([1, -(q @ q).real / (4 * m**2)])
    np.testing.assert_allclose(design[0, 0], np.sqrt((E + m) / (2 * E)) * G_E, atol=1e-14)
    np.testing.assert_allclose(np.abs(design[1, 2]), np.full(2, p[2] / np.sqrt(2 * E * (E + m))), atol=1e-14)


@given(momenta, momenta, st.floats(0.3, 1.2), st.floats(-2, 2), st.floats(-4, 4))
def test_exact_data_agree_with_the_two_form_factor_fit(p_f, p_i, m, F1, F2):
    (fx, fy, fz), (ix, iy, iz) = p_f, p_i
    assume(fz + iz != 0 or fz == iz)  # or there is no Lorentz-invariant definition
    E_f, E_i = (np.sqrt(m**2 + UNIT**2 * np.dot(p, p)) for p in (p_f, p_i))
    assume(np.hypot(fx / E_f - ix / E_i, fy / E_f - iy / E_i) > 0.1)
    quasi, Pi = from_local_current(Setup(p_f, p_i), F1, F2, m)
    standard = local_current.fit([(UNIT * np.array(p_f), UNIT * np.array(p_i))], Pi[None], m)
    found = gpdlib.form_factors(quasi, z_v=1)
    tau = (UNIT**2 * np.sum(np.subtract(p_f, p_i) ** 2) - (E_f - E_i) ** 2) / (4 * m**2)
    expected = [*standard, F1 - tau * F2, F1 + F2]
    np.testing.assert_allclose([found[name] for name in ("F1", "F2", "G_E", "G_M")], expected, atol=1e-9, rtol=0)
    for name in ("H_difference", "E_difference"):  # for a local current the definitions are one
        np.testing.assert_allclose(found[name].fillna(0), 0, atol=1e-9)


def standard_fit(matrix_elements):
    """Values and errors of the bare (F1, F2)."""
    samples, unit = Samples.of(matrix_elements), 2 * np.pi / matrix_elements.attrs["L"]
    Pi = samples.stack(matrix_elements.sel(z=0), "Pi", ("setup", "mu", "projector"))
    setups = unit * np.array(Setup.all_in(matrix_elements))
    rows = local_current.fit(setups, Pi, matrix_elements["am"].item()).T
    return rows[0], samples.error(rows)


def assert_agreement_within_errors(stages):
    bare = gpdlib.form_factors(stages["quasi_gpds"], z_v=1)
    labels = bare["kinematics"].values[bare["frame"].values != "forward"]
    assert len(labels) == 5
    for label in labels:
        values, errors = standard_fit(stages["matrix_elements"][label])
        own = bare.sel(kinematics=label)
        pulls = ([own["F1"], own["F2"]] - values) / np.hypot([own["F1_err"], own["F2_err"]], errors)
        if not own["xi"]:
            assert np.abs(pulls).max() < 1, label
            continue
        # Here H holds A3, which only a conserved current makes vanish. On this coarse lattice it does not.
        assert np.abs(pulls).max() < 3
        assert "vanish only for a conserved current" in own["note"].item()
        A3 = stages["amplitudes"]["A_scaled"].sel(kinematics=label, amplitude=3, z=0).real
        assert abs(own["F1"] - own["delta3"] / own["P3"] * A3 - values[0]) < errors[0]


def test_the_example_agrees_with_the_two_form_factor_fit():
    assert_agreement_within_errors(example())


@needs_shared
def test_all_quenched_configurations_give_the_known_f2():
    correlators = [{"format": "gpdlib", "path": str(SHARED / "quenched" / "cfg_{config}.nc")}]
    stages, label = chain(example_config(correlators=correlators), "quasi_gpds"), "asymmetric_Pz2_DperpSq1"
    assert_agreement_within_errors(stages)
    values, errors = standard_fit(stages["matrix_elements"][label])
    found = gpdlib.form_factors(stages["quasi_gpds"], z_v=1).sel(kinematics=label)
    assert abs(values[1] - 3.40) < errors[1] / 2  # from another fit of the same data
    np.testing.assert_allclose([found["F2"], found["F2_err"]], [3.41, 0.05], atol=0.005)


def test_z_v_normalizes_the_rest_frame_on_every_resample():
    quasi = example()["quasi_gpds"]
    found = gpdlib.form_factors(quasi.isel(kinematics=slice(None, None, -1)))
    rest = found.sel(kinematics="forward_Pz0")
    np.testing.assert_allclose([rest["F1"], rest["G_E"], *rest["F1_samples"]], 1, atol=1e-14)
    assert rest["Z_V"] == pytest.approx(1 / 1.34, abs=0.002)
    assert found.attrs["z_v_from"] == "the charge of forward_Pz0"
    assert "F2, G_M: NaN without the Lorentz-invariant E" in rest["note"].item()
    own = quasi.sel(definition="lorentz_invariant", z=0)["E_samples"].real
    np.testing.assert_allclose(found["F2_samples"].sel(kinematics=own["kinematics"]), own * rest["Z_V_samples"].values)


def test_z_v_follows_the_flavor_and_keeps_a_wrong_sign_visible():
    quasi, _ = from_local_current(Setup((0, 0, 2), (0, 0, 2)), -4.0, 0, 0.5)
    found = gpdlib.form_factors(quasi.assign_attrs(flavor="u+d"))
    np.testing.assert_allclose([found["Z_V"], found["F1"]], [0.75, -3])


def test_the_error_of_a_given_z_v_is_its_own_component():
    quasi = example()["quasi_gpds"]
    bare, found = gpdlib.form_factors(quasi, z_v=1), gpdlib.form_factors(quasi, z_v=0.8, z_v_err=0.02)
    np.testing.assert_allclose(found["F2"], 0.8 * bare["F2"])
    np.testing.assert_allclose(found["F2_err_statistical"], 0.8 * bare["F2_err"])
    np.testing.assert_allclose(found["F2_err_renormalization"], 0.02 * bare["F2"])


def test_renormalized_data_are_not_multiplied_again():
    renormalized = example()["renormalized"]
    found = gpdlib.form_factors(renormalized, z_v=0.5)
    np.testing.assert_allclose(found["F1"], renormalized["H"].sel(definition="lorentz_invariant", z=0).real)
    assert "z_v is not applied" in found["note"].values[0]
    assert found.attrs["z_v_from"] == "the data's scheme, rimom"


def test_what_is_missing_is_named():
    quasi = example()["quasi_gpds"]
    with pytest.raises(gpdlib.InputError, match=r"add forward three-point functions, or give form_factors\.z_v"):
        gpdlib.form_factors(quasi.isel(kinematics=quasi["frame"].values != "forward"))
    for wrong in (example()["gpds"], example()["amplitudes"]):
        with pytest.raises(gpdlib.InputError, match="need quasi-GPDs at z = 0"):
            gpdlib.form_factors(wrong)


def test_the_definitions_differ_at_z_0_by_the_amplitude_that_should_vanish():
    label = "asymmetric_Pz2_DperpSq1"
    found = gpdlib.form_factors(example()["quasi_gpds"], z_v=1).sel(kinematics=label, definition="gamma0_symmetric")
    zA6 = example()["amplitudes"]["A_scaled"].sel(kinematics=label, amplitude=6, z=0).real.item()
    m, P3, t = 1.09, 2 * 2 * np.pi / 16, found["t_gev2"].item() * (0.123 / HBAR_C) ** 2
    assert found["H_difference"] == pytest.approx(-t / (2 * P3) * zA6)
    assert found["E_difference"] == pytest.approx(2 * m**2 / P3 * zA6)
    assert found["E_difference"] < -5 * found["E_difference_err"]


def test_sum_rules_are_the_integrals_of_each_step():
    stages = example()
    found = sum_rules(
        stages["renormalized"].isel(kinematics=slice(None, None, -1)), stages["reconstructed"], stages["gpds"]
    )
    for name in ("H", "E", "E_samples"):
        quasi, matched = (stages[step][name].sel(z_max=7) for step in ("reconstructed", "gpds"))
        expected = {
            "local": stages["renormalized"][name].sel(z=0).real,
            "reconstructed": quasi.integrate("x"),
            "matched": matched.integrate("x"),
            "matched_within_1": matched.sel(x=slice(-1, 1)).integrate("x"),
        }
        for step, values in expected.items():  # the trapezoid rule lacks half a cell at each end
            np.testing.assert_allclose(
                found[name].sel(step=step), values, rtol=0 if step == "local" else 3e-3, atol=1e-12
            )
    moving = found.isel(kinematics=found["P3"].values > 0).sel(definition="lorentz_invariant")
    assert np.abs(moving["H_ratio"].sel(step="matched") - 1).max() < 0.02
    assert np.abs(moving["E_ratio"].sel(step="matched") - 1).max() < 0.03
    # Z(0) is common to both sides, and the ratio is taken on each resample.
    assert (moving["H_ratio_err"] < moving["H_err"] / moving["H"]).sel(step="reconstructed").all()


def test_a_vanishing_form_factor_has_no_ratio():
    x, kinematics = np.arange(-1.995, 2, 0.01), made_up.asymmetric(1)
    H = np.where(np.abs(x) < 1, 0.75 * (1 - x**2), 0)
    local = made_up.one_class(kinematics, {"H": made_up.exact([1.0]), "E": made_up.exact([0.0])}, z=[0])
    in_x = made_up.one_class(kinematics, {"H": made_up.exact([H]), "E": made_up.exact([0 * H])}, z_max=[4], x=x)
    found = sum_rules(local, in_x, in_x)
    np.testing.assert_allclose(found["H_ratio"], 1, atol=2e-5)
    assert found["E_ratio"].isnull().all()


def test_gamma_0_alone_gives_form_factors_from_its_own_definition():
    labels = ["forward_Pz0", "asymmetric_Pz2_DperpSq1"]
    alone = gpdlib.join(build.quasi(example()["matrix_elements"][label].sel(mu=[0])) for label in labels)
    found, full = (gpdlib.form_factors(data).sel(kinematics=labels[1]) for data in (alone, example()["quasi_gpds"]))
    for name, gpd in (("F1", "H"), ("F2", "E")):
        assert abs(found[name] - full[gpd].sel(definition="gamma0_asymmetric")) < 2 * found[f"{name}_err"]
    assert "come from the definition gamma0_asymmetric" in found["note"].item()
    ratio = gpdlib.renormalize(alone, scheme="ratio").sel(kinematics=labels[1], definition="gamma0_asymmetric")
    assert ratio["E"].notnull().all()


def test_the_forward_classs_warnings_reach_every_form_factor():
    parts = list(split(example()["quasi_gpds"]))
    quasi = gpdlib.join([noted(parts[0], ["warning: few"]), parts[2]])
    for found in (gpdlib.form_factors(quasi), gpdlib.renormalize(quasi, scheme="ratio")):
        assert "warning: few [from forward_Pz0]" in found["note"].values[1]


def test_tables_without_z_0_or_without_im_go_as_far_as_they_can():
    x, kinematics = np.arange(-1.995, 2, 0.01), made_up.asymmetric(1)
    in_x = made_up.one_class(kinematics, {"H": made_up.exact([np.exp(-(x**2))])}, z_max=[4], x=x)
    found = sum_rules(made_up.one_class(kinematics, {"H": made_up.exact([1.0])}, z=[1]), in_x, in_x)
    assert found["H"][0].isnull().values.tolist() == [True, False, False, False]
    assert "the data lack z = 0" in found["note"].item()
    real = made_up.one_class(kinematics, {"H": made_up.exact([0.7 + 0j])}, z=[0]).assign_attrs(scheme="ratio")
    for name in ("H", "H_samples"):
        real[name].values.imag = np.nan
    found = gpdlib.form_factors(real)
    np.testing.assert_allclose([found["F1"], found["F1_err"], found["F2"]], [0.7, 0, np.nan])


def test_a_box_with_three_sides_goes_from_the_current_to_the_fit_in_t():
    box, m, parts = np.array([24, 32, 48]), 0.5, []
    for delta in [(1, 0, 0), (0, 1, 0), (1, 1, 0), (0, 2, 0)]:
        setup = Setup((0, 0, 3), tuple(np.subtract((0, 0, 3), delta).tolist()))
        f, i = (local_current.four_momentum(2 * np.pi * np.array(p) / box, m) for p in setup)
        F = made_up.dipole([1, 3], 1.1)(-((f - i) @ (f - i)).real * (HBAR_C / build.A_FM) ** 2)
        Pi = (local_current.design(f[1:].real, i[1:].real, m) @ F)[None, None, ..., None]
        coords = setup_coordinates([setup]) | {"mu": range(4), "projector": range(4), "z": [0]}
        parts.append(
            build.quasi(build.packed("Pi", ("setup", "mu", "projector", "z"), Pi, setup, m, {"L": box}, **coords))
        )
    fits = gpdlib.fit_t_dependence(gpdlib.form_factors(gpdlib.join(parts), z_v=1))
    np.testing.assert_allclose([fits["G_M_dipole_gev"], fits["magnetic_moment_by_form"][0]], [1.1, 4], 1e-6)
