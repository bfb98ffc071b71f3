"""Light-cone GPDs from h(z), against closed forms, reference values and the simulation's own one-loop map."""

import numpy as np
import pytest
import xarray as xr
from helpers.light_cone import MATCHING, beta_h, beta_q, classes, of_class, pulls
from hypothesis import given, settings
from hypothesis import strategies as st
from support import example

import gpdlib
from gpdlib import InputError
from gpdlib.simulation.model import Shape
from gpdlib.stages.inference import infer
from gpdlib.stages.inference.basis import Basis, y_nodes
from gpdlib.statistics.samples import Samples

TREE = MATCHING | {"alpha_s": 0}
ONE_FIT = {"z_max": [9, 10]}  # the data end at 9
COMPONENTS = ["statistical", "posterior", "power_corrections", "lattice_artefacts", "higher_orders"]


def valence(**given):
    return of_class({"H": lambda nu, *_: beta_h(0.5, 3, nu)}, **given)


def simulated(shape):
    return {"H": lambda nu, xi, t, z_mu: shape.on_lattice(nu, xi, z_mu, MATCHING["alpha_s"]) / (1 - t / 2) ** 2}


@settings(max_examples=4)
@given(st.floats(0.1, 1), st.booleans())
def test_the_basis_in_x_has_the_moments_that_enter_the_fit(xi, odd):
    basis, x = Basis((0.0,), True, 1.0, odd_profile=odd), np.arange(-0.999, 1, 0.002)
    for n in range(4):
        expected = y_nodes() ** n @ basis.on_nodes(xi)
        np.testing.assert_allclose(x**n @ basis.in_x(x, xi) / 500, expected, 0, 2e-3)


@pytest.mark.parametrize("delta3", [0, 2, -2])
@pytest.mark.parametrize("noise", [0, 0.002])
def test_the_simulations_gpd_returns_through_one_loop(delta3, noise):
    shape = Shape(-0.2, 3, 0.1)
    found = infer(of_class(simulated(shape), P3=3, delta3=delta3, noise=noise), MATCHING, **ONE_FIT)
    truth = shape.in_x(found["x"].values, delta3 / 6) / (1 - found["t_gev2"].item() / 2) ** 2
    miss, pull = pulls(found, truth)
    assert miss < 0.04 * np.abs(truth).sum() / 100
    assert pull < 1.5
    assert not found["H"].where(np.abs(found["x"]) > 1, 0).any()


def test_without_the_matching_it_does_not():
    shape = Shape(-0.2, 3, 0.1)
    found = infer(of_class(simulated(shape), delta_perp2=0, noise=0), TREE, **ONE_FIT)
    assert pulls(found, shape.in_x(found["x"].values, 0))[0] > 0.15


@pytest.mark.parametrize("scheme", ["msbar", "hybrid"])
def test_other_schemes_give_the_same_gpd(scheme):
    def h(nu, xi, t, z_mu):
        log = 2 * np.log(z_mu / 2) + 2 * np.euler_gamma
        extra = 1.5 * log + 2.5 if scheme == "msbar" else 3 * np.log(np.maximum(z_mu / z_mu[3], 1))
        return Shape(0.5, 3, 0).on_lattice(nu, 0, z_mu, 0.3) + 0.2 / np.pi * extra * beta_h(0.5, 3, nu) * (nu > 0)

    data = of_class({"H": h}, noise=0, scheme=scheme, scheme_mu_gev=2.0, scheme_z_s=3)
    found = infer(data, MATCHING, **ONE_FIT)
    assert pulls(found, beta_q(0.5, 3, found["x"].values))[0] < 0.03


def test_the_pions_d_quark_is_the_mirror_image_of_its_u():
    u = valence(hadron="pion", flavor="u")
    d = u.assign(H=-u["H"].conj(), H_samples=-u["H_samples"].conj()).assign_attrs(flavor="d")
    u, d = (infer(own, MATCHING, **ONE_FIT) for own in (u, d))
    np.testing.assert_allclose(d["H"][:, ::-1], -u["H"], 0, 1e-6)
    np.testing.assert_allclose(d["H_err"][:, ::-1], u["H_err"], 0.02)


def test_partons_on_the_unexpected_side_are_found_there():
    found = infer(of_class({"H": lambda nu, *_: beta_h(0.5, 3, -nu)}, noise=0.005), TREE, **ONE_FIT)
    miss, pull = pulls(found.assign_coords(x=-found["x"]), beta_q(0.5, 3, -found["x"].values))
    assert miss < 0.1
    assert pull < 1.5


@pytest.mark.parametrize("factor", [-3, 1e-6])
def test_the_result_scales_with_the_data(factor):
    data = valence()
    scaled = data.assign({key: factor * data[key] for key in ("H", "H_samples")})
    plain, scaled = (infer(own, MATCHING, **ONE_FIT) for own in (data, scaled))
    np.testing.assert_allclose(
        [scaled["H"] / factor, scaled["H_err"] / abs(factor)], [plain["H"], plain["H_err"]], 0, 1e-6
    )


def test_the_components_add_up_and_follow_their_settings():
    data = valence()
    data = data.assign(H_shifts=0.1 * data["H"].expand_dims(source=["renormalization:re"]))
    found = infer(data, MATCHING, **ONE_FIT)
    np.testing.assert_allclose(found["H_err_renormalization"], 0.1 * np.abs(found["H"]), 0, 1e-12)
    squares = sum(found[f"H_err_{own}"] ** 2 for own in [*COMPONENTS, "renormalization"])
    np.testing.assert_allclose(squares, found["H_err"] ** 2)
    for key, component in zip(["power_gev", "artefacts", "higher_orders"], COMPONENTS[2:], strict=True):
        assert found[f"H_err_{component}"].max() > 1e-3
        assert infer(data, MATCHING, **ONE_FIT, **{key: 0})[f"H_err_{component}"].max() < 1e-12
    varied = infer(data, MATCHING | {"n_f": 3, "vary_kappa": [0.5, 2]}, **ONE_FIT)
    assert np.abs(varied["H_err_higher_orders"] - found["H_err_higher_orders"]).max() > 1e-3


def test_all_p3_share_one_function_at_their_own_t_and_in_any_order():
    shape = Shape(0, 2.5, 0)
    data = classes(simulated(shape), [(2, 4, 0), (3, 4, 0), (4, 4, 0), (3, 1, 0)])
    alone, together = (infer(data, MATCHING, joint=joint, **ONE_FIT) for joint in ("none", "p3"))
    assert len(set(together["fit"].values)) == 2
    xr.testing.assert_allclose(together["H"][3], alone["H"][3])
    for i in range(3):
        own = together.isel(kinematics=i)
        assert pulls(own, shape.in_x(own["x"].values, 0) / (1 - own["t_gev2"].item() / 2) ** 2)[1] < 1.5
    assert together["H_err"][0].sel(x=0.305) < 0.7 * alone["H_err"][0].sel(x=0.305)
    backward = infer(data.isel(kinematics=slice(None, None, -1)), MATCHING, **ONE_FIT)
    np.testing.assert_allclose(backward["H"][::-1], together["H"], 0, 1e-12)


def test_separate_fits_share_no_posterior_error():
    data = classes(
        {"H": lambda nu, *_: beta_h(0.5, 3, nu), "E": lambda nu, *_: beta_h(0.5, 4, nu)}, [(3, 1, 0), (3, 2, 0)]
    )
    found, other = (infer(own, MATCHING, **ONE_FIT) for own in (data, data.assign_attrs(flavor="u+d")))
    own = found.isel(source=found["source"].str.startswith("posterior").values)
    moves = np.array([own[f"{name}_shifts"].any(["definition", "x"]).values for name in "HE"])
    assert (moves.sum((0, 1)) == 1).all()
    assert {label.split(":")[0] for label in set(found["source"].values) & set(other["source"].values)} == {
        "higher_orders"
    }
    first = found.isel(kinematics=0)
    error = Samples.of(first).error(Samples.of(first).stack(first, "H", ["definition", "x"]))
    np.testing.assert_allclose(error, first["H_err"], 1e-5)


def test_the_scan_is_the_fit_at_each_z_max_and_the_fit_follows_the_data():
    found, short = infer(valence(), TREE), infer(valence(), TREE, z_max=6)
    assert found["z_max"].values.tolist() == [9, 8, 6, 5]
    np.testing.assert_allclose(found["H_scan"].sel(z_max=6), short["H"], 0, 1e-12)
    np.testing.assert_allclose(found["H_scan_err"].sel(z_max=6), short["H_err"], 0, 1e-12)
    assert short["H_fit"].isnull().values[0].tolist() == [False] * 7 + [True] * 3
    assert (np.abs(found["H_fit"] - found["H_data"]) < 3 * np.abs(found["H_data_err"])).all()
    assert 0.3 < found["H_chi2"].item() / found["H_dof"].item() < 2
    assert found["H_prior_decides"].sel(x=[0.055, 0.405]).values.tolist() == [[1, 0]]
    assert "warning" not in found["note"].item()


def test_data_that_no_gpd_describes_are_reported():
    found = infer(of_class({"H": lambda nu, *_: np.exp(-2.8j * nu)}), MATCHING, **ONE_FIT)
    assert "warning: H, lorentz_invariant: no light-cone GPD describes the data" in found["note"].item()


def test_whatever_a_table_holds_is_used():
    data, truth = valence(noise=0.005), beta_q(0.5, 3, np.arange(-1.995, 2, 0.01))
    assert pulls(infer(data.isel(z=[1, 2, 4, 6, 9]), TREE, **ONE_FIT), truth)[0] < 0.1
    real = data.copy(deep=True)
    real["H"].values.imag[:, 1:] = real["H_samples"].values.imag[..., 1:] = np.nan
    found = infer(real, TREE, **ONE_FIT)
    assert pulls(found, truth)[1] < 1.5
    assert "without Im h" in found["note"].item()
    assert "NaN on the light cone, it needs a usable z" in infer(data.isel(z=[0]), TREE)["note"].item()


def test_resummation_drops_the_z_that_it_cannot_reach():
    found = infer(valence(), MATCHING | {"resum": True, "n_f": 3}, **ONE_FIT)
    used = found["H_fit"].notnull().values[0]
    assert used[:3].all()
    assert not used[4:].any()
    assert "left out: alpha_s is above 0.8" in found["note"].item()
    assert np.isfinite(found["H_err"]).all()


def test_what_one_loop_misses_at_rest_enters_the_error():
    def h(nu, xi, t, z_mu):
        return beta_h(0.5, 3, nu) * np.exp(-0.04j * np.arange(len(nu)))

    data = classes({"H": h}, [(3, 0, 0), (0, 0, 0)], noise=0.002, scheme="msbar", scheme_mu_gev=2.0)
    found, alone = (infer(own, TREE, **ONE_FIT).isel(kinematics=0) for own in (data, data.isel(kinematics=[0])))
    truth = beta_q(0.5, 3, found["x"].values)
    np.testing.assert_allclose(found["H"], alone["H"])
    assert pulls(found, truth)[1] < 1.3 < 3 < pulls(alone, truth)[1]
    assert "warning: the rest frame differs from its one-loop value by up to 36%" in found["note"].item()


def test_bad_input_is_refused():
    with pytest.raises(InputError, match="renormalize them first"):
        infer(valence(scheme="bare"), MATCHING)
    with pytest.raises(InputError, match="not quasi-GPDs in z"):
        infer(infer(valence(), TREE, **ONE_FIT), TREE)
    with pytest.raises(InputError, match="joint"):
        infer(valence(), TREE, joint="some")


def test_the_example_keeps_its_charges_and_can_be_stored(tmp_path):
    renormalized = example()["renormalized"].isel(kinematics=[0, 1, 2, 6], definition=[0])
    gpdlib.save(infer(renormalized, MATCHING, z_max=[8, 6]), tmp_path / "light_cone.nc")
    with xr.open_dataset(tmp_path / "light_cone.nc", auto_complex=True) as found:
        assert found["H"][0].isnull().all()
        assert "at P3 = 0" in found["note"].values[0]
        np.testing.assert_array_equal(found["x"], example()["gpds"]["x"])
        np.testing.assert_allclose(found["H"][1:].sum("x") / 100, renormalized["H"].sel(z=0).real[1:], 0.03)
