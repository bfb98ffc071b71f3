"""The error budget, from the example and variations of it."""

from functools import cache

import numpy as np
import pytest
from helpers.polarized_runs import quasi_gpds
from support import example, example_config, settings

import gpdlib
from gpdlib import InputError
from gpdlib.datasets.notes import later_warnings
from gpdlib.stages.error_budget import error_budget

MATCHING = settings(example_config().matching)


@cache
def gpds(inverse="subtractive", **reconstruction):
    """Two classes, one of which has no E."""
    renormalized = example()["renormalized"].sel(kinematics=["forward_Pz2", "asymmetric_Pz2_DperpSq1"])
    reconstructed = gpdlib.reconstruct(renormalized, **{"z_max": (7, 5)} | reconstruction)
    return gpdlib.match(reconstructed, **MATCHING | {"inverse": inverse})


def preferred(data, name="H"):
    return data[name].isel(z_max=0).values


def test_each_source_gives_its_largest_shift_and_the_total_adds_them_in_quadrature(tmp_path):
    varied = {"z_max.1": gpds(z_max=5), "z_max.2": gpds(z_max=8), "inverse.1": gpds("matrix")}
    gpdlib.save(error_budget(gpds(), varied), tmp_path / "budget.nc")
    with gpdlib.open_result(tmp_path / "budget.nc") as found:
        assert found["contribution"].values.tolist() == ["statistical", "renormalization", "z_max", "inverse"]
        assert found["z_max"] == 7
        assert "a variation has no value" not in "".join(found["note"].values)
        for name in ("H", "E"):
            five, eight, matrix = (np.abs(preferred(one, name) - preferred(gpds(), name)) for one in varied.values())
            total = np.sqrt(preferred(gpds(), f"{name}_err") ** 2 + np.maximum(five, eight) ** 2 + matrix**2)
            np.testing.assert_allclose(found[f"{name}_budget"].sel(contribution="z_max"), np.maximum(five, eight))
            np.testing.assert_allclose(found[f"{name}_err"], total)
            np.testing.assert_array_equal(found[f"{name}_varied"][:, 1], preferred(gpds(z_max=8), name))


def test_without_variations_the_total_is_the_results_own_error():
    np.testing.assert_allclose(error_budget(gpds(), {})["H_err"], preferred(gpds(), "H_err"))


def test_variations_are_compared_by_label():
    reordered = gpds().isel(kinematics=[1, 0], definition=[2, 0, 1])
    found = error_budget(gpds(), {"order": reordered, "x_c": gpds(x_c=2.5)})["H_budget"]
    assert (found.sel(contribution="order") == 0).all()
    assert 0 < found.sel(contribution="x_c", x=slice(0.2, 0.8)).max() < 0.3


def test_a_source_named_like_a_component_does_not_replace_it():
    found = error_budget(gpds(), {"renormalization.1": gpds("matrix")})
    assert found["contribution"].values.tolist() == ["statistical", "renormalization", "renormalization (varied)"]


def test_a_variation_without_values_makes_the_total_nan_and_says_so():
    found = error_budget(gpds(), {"z_max.1": gpds(z_max=5), "z_max.2": gpds(z_max=20)})
    assert found["H_err"].isnull().all()
    assert "H_err is NaN wherever a variation has no value: see z_max.2" in found["note"].values[0]


def test_results_that_do_not_compare_are_refused():
    with pytest.raises(InputError, match=r"variation scale: its mu_gev is 3, and the main one's 2"):
        error_budget(gpds(), {"scale": gpds().assign_attrs(mu_gev=3)})
    with pytest.raises(InputError, match="variation short: it lacks forward_Pz2"):
        error_budget(gpds(), {"short": gpds().isel(kinematics=[1])})


def test_a_variation_that_changes_nothing_is_not_taken_for_a_small_error():
    notes = error_budget(gpds(), {"tail.1": gpds(tail_points=2), "rho.1": gpds(rho=0.1)})["note"].values
    assert all("the variation tail.1 changes nothing" in note for note in notes.flat)


def test_a_variations_warnings_reach_the_budget():
    budget = error_budget(gpds(), {"long.1": gpds(z_max=(12,))})
    assert "the variation long.1: NaN at z_max = 12" in later_warnings({"gpds": gpds(), "error_budget": budget})[0]


def test_the_scale_is_a_contribution_by_either_route():
    reconstructed = gpdlib.reconstruct(example()["renormalized"].sel(kinematics=["forward_Pz2"]), z_max=7)
    main, other = (
        gpdlib.match(reconstructed, **MATCHING | own, n_f=3) for own in ({"vary_kappa": 1.4}, {"kappa": 1.4})
    )
    budget = error_budget(main, {"kappa.1": other})["H_budget"].sel(definition="lorentz_invariant", x=slice(0.2, 0.8))
    np.testing.assert_allclose(budget.sel(contribution="scale"), budget.sel(contribution="kappa"), atol=1e-9)
    assert 0.005 < budget.sel(contribution="scale").max() < 0.5


def test_a_scale_that_would_move_the_tensor_charges_own_is_refused():
    def tensor(mu_gev):
        attrs = {"operator": "tensor", "normalization": "charge", "matching_mu_gev": mu_gev}
        return gpds().assign_attrs(attrs)

    with pytest.raises(InputError, match="the scale at which the charge is given"):
        error_budget(tensor(2.0), {"scale": tensor(3.0)})


@pytest.mark.parametrize("operator", ["axial", "tensor"])
def test_the_configs_variation_of_the_scale_keeps_the_charge_where_it_was_given(operator):
    config = example_config(
        operator=operator,
        renormalization={"scheme": "ratio", "charge": 1.1},
        variations={"mu": {"matching": {"mu_gev": 2.5, "n_f": 3}}},
    )
    bare = quasi_gpds(operator).sel(kinematics=["forward_Pz0", "forward_Pz2"]).isel(definition=[0])
    found = {}
    for name, own in config.branches().items():
        renormalized = gpdlib.renormalize(bare, **own.renormalization.model_dump(exclude_defaults=True))
        found[name] = gpdlib.match(gpdlib.reconstruct(renormalized.isel(kinematics=[1])), **settings(own.matching))
    budget = error_budget(found.pop("main"), found).sel(x=slice(0.3, 0.7))
    name = "H_T" if operator == "tensor" else "H_tilde"
    assert 0 < budget[f"{name}_budget"].sel(contribution="mu").max() < 0.1
    assert "no effect" not in budget["note"].item()
