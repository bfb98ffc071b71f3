"""The continuum limit, on results whose truth is a closed form."""

import numpy as np
import pytest
import xarray as xr
from helpers.build import ATTRS, close
from helpers.two_state_data import configs
from hypothesis import given, settings
from hypothesis import strategies as st
from support import reference

import gpdlib
from gpdlib.config.statistics import Statistics
from gpdlib.datasets.notes import noted
from gpdlib.physics.kinematics import conformal
from gpdlib.stages.continuum import continuum
from gpdlib.statistics.resampler import Resampler

SPACINGS, X = (0.12, 0.09, 0.06), np.array([0.3, 0.6])


def true(t, x=0.0):
    return (1 - x) / (1 - np.asarray(t) / 1.3) ** 2


def ensemble(a, extra=0.0, t=None, noise=0.0, seed=0, in_x=False, P3=(1.0,), power_correction=0, source=None, **more):
    """A form factor F, or a GPD H in x, which is `extra` above the truth. No two spacings share a t but 0."""
    t = -(0.9 + a) * np.array([0, 0.2, 0.4, 0.7, 1.0]) if t is None else t
    rng, resampler = np.random.default_rng(seed), Resampler(configs(30), Statistics(**more))
    samples, parts = resampler.samples.with_sources([source] if source else []), []
    common = rng.normal(size=(30, 1))
    for p, own in [(p, own) for p in P3 for own in t]:
        exact = np.atleast_1d(true(own, X if in_x else 0)) + extra + power_correction / p**2
        rows = resampler.means(exact + noise * np.sqrt(15) * (common + rng.normal(size=(30, len(exact)))))
        rows = np.concatenate([rows, rows[:1] + 0.05]) if source else rows
        coords = {"kinematics": f"{p} {own}", "t_gev2": float(own), "xi": 0.0, "P3": p, "P3_gev": p}
        if in_x:
            coords |= {"definition": ["lorentz_invariant"], "x": X}
        quantity = {"H": (("definition", "x"), rows[:, None])} if in_x else {"F": ((), rows[:, 0])}
        parts.append(noted(samples.dataset(quantity, **coords).assign_attrs(ATTRS | {"a_fm": a}), []))
    return gpdlib.join(parts)


def study(power=2, size=0.2, seed=0, spacings=SPACINGS, **more):
    return {f"a{a}": ensemble(a, size * (a / 0.1) ** power, seed=[seed, i], **more) for i, a in enumerate(spacings)}


@settings(max_examples=6)
@given(st.sampled_from([1, 2]), st.floats(0.05, 0.3), st.booleans())
def test_precise_data_choose_their_form_and_give_the_truth(power, size, in_x):
    found, name = continuum(study(power, size, noise=1e-5, in_x=in_x)), "H" if in_x else "F"
    t = found["t_gev2"].values
    assert t[0] == 0
    assert len(t) == 5
    close(found[name], true(t[:, None], X) if in_x else true(t), 3e-3)
    assert (found[f"{name}_weight"].isel(form=power - 1, t_gev2=0) > 0.99).all()
    close(found[f"{name}_curve"].isel(a_fm=0), found[name])
    close(found[f"{name}_curve_err"].isel(a_fm=0), found[f"{name}_err"])


def test_it_is_the_textbook_fit_and_equal_labels_are_independent():
    """The same noise under the same labels on every ensemble would cancel in a slope if it counted as shared."""
    results = {f"a{a}": ensemble(a, a + (a == 0.09) / 50, t=[0], noise=0.01) for a in SPACINGS}
    y, error = (np.array([data[name].item() for data in results.values()]) for name in ("F", "F_err"))
    found, fits = continuum(results).squeeze("t_gev2"), []
    for power in (1, 2):
        p, covariance = np.polyfit(np.power(SPACINGS, power), y, 1, w=1 / error, cov="unscaled")
        fits.append(
            [p[1], covariance[1, 1] ** 0.5, (((np.polyval(p, np.power(SPACINGS, power)) - y) / error) ** 2).sum()]
        )
    value, sigma, chi2 = np.transpose(fits)
    weight = np.exp(-chi2 / 2) / np.exp(-chi2 / 2).sum()
    close([found[f"F_{part}"] for part in ("form", "form_err", "chi2", "weight")], [value, sigma, chi2, weight], 1e-7)
    close(found["F"], weight @ value, 1e-7)
    close(found["F_err_continuum_form"], np.sqrt(weight @ (value - weight @ value) ** 2), 1e-7)
    close(continuum(results, powers_of_a=2)["F_err_statistical"], sigma[1], 1e-7)
    assert found.sizes["sample"] == 90


def test_the_band_covers_where_the_finest_ensemble_does_not():
    pulls = []
    for seed in range(30):
        found = continuum(study(1 + seed % 2, seed=seed, noise=0.01, t=[-0.2, -0.5, -0.9]), t_gev2=-0.3).isel(point=-1)
        pulls.append([((found[f"F{own}"] - true(-0.3)) / found[f"F{own}_err"]).item() for own in ("", "_points")])
    limit, finest = (np.abs(pulls) < 1).mean(0)
    assert 0.5 < limit < 0.9
    assert finest == 0


def test_two_values_of_t_leave_an_error_for_the_form_that_vanishes_at_them():
    found = continuum(study(t=[0, -0.8], size=0, noise=1e-4), t_gev2=[0, -0.4, -0.8], powers_of_a=2)
    close(found["F_err_t_form"][[0, 2]], 0)
    assert found["F_err_t_form"][1] > abs(found["F"][1] - true(-0.4)) > 10 * found["F_err_statistical"][1]


def test_the_pion_mass_and_the_momentum_are_taken_out():
    masses = {"x": 0.3, "y": 0.2, "z": 0.35, "w": 0.25}
    results = {
        name: ensemble(a, 20 * a**2 + m**2 - 0.135**2, [0], 1e-6, i, True, (1 + a, 2.0), 0.1)
        for i, ((name, m), a) in enumerate(zip(masses.items(), (*SPACINGS, 0.08), strict=True))
    }
    found = continuum(results, masses, pion_mass=True, momentum=True)
    close(found["H"][0], true(0, X), 1e-4)
    close(found["H_adjusted"][:, 0], true(0, X) + 20 * found["point_a_fm"].values[:, None] ** 2, 1e-4)
    assert found["dof"].values.tolist() == [4, 4]
    assert "warning: the pion masses range from 0.2 to 0.35" in continuum(results, masses)["note"].item()


def test_an_error_of_the_theory_is_common_and_a_z_tables_is_not():
    def error(source):
        found = continuum(study(t=[0], noise=0.01, spacings=(0.2, 0.1), source=source), powers_of_a=1)
        assert "nothing tests them" in found["note"].item()
        return found[f"F_err_{source.split(':')[0]}"].item()

    close([error("scale:kappa"), error("renormalization:re")], [0.05, 0.05 * np.hypot(2, 1)])


def test_neither_order_nor_names_nor_the_kind_of_resamples_matter(tmp_path):
    results = study(noise=0.01)
    found, other = continuum(results), continuum(dict(zip("xyz", reversed(results.values()), strict=True)))
    close([other["F"], other["F_err"]], [found["F"], found["F_err"]], 1e-12)
    results["a0.12"] = ensemble(0.12, 0.2 * 1.2**2, noise=0.01, seed=[0, 0], method="bootstrap", samples=2000)
    gpdlib.save(continuum(results), tmp_path / "limit.nc")
    mixed = xr.load_dataset(tmp_path / "limit.nc")
    close(mixed["F_err"] / found["F_err"], 1, 0.1)
    assert mixed.attrs["resampling"] == "mixed"


def test_warnings_are_inherited_and_an_extrapolation_in_t_is_said():
    results = study(noise=0.01)
    results["a0.09"] = noted(results["a0.09"], ["warning: few bins"])
    note = continuum(results, t_gev2=[-0.3, -2])["note"].item()
    assert "warning: few bins (on a0.09)" in note
    assert "and extrapolated to t = -2" in note


def test_ensembles_that_were_matched_differently_give_a_warning():
    results = study(t=[0], noise=0.01)
    results["a0.09"].attrs |= {"resum": 0, "kappa": 1.0}
    assert "differ" not in continuum(results)["note"].item()
    results["a0.06"].attrs["quasi_scheme"] = "rimom"
    assert "warning: the ensembles differ in quasi_scheme" in continuum(results)["note"].item()


def test_a_value_that_too_few_ensembles_have_is_nan_and_spoils_no_other():
    results = study(noise=0.001, in_x=True)
    for name in ("a0.12", "a0.09"):
        for part in ("H", "H_samples"):
            results[name][part].values[..., 0] = np.nan
    found = continuum(results)
    assert found["H"].isnull().all("t_gev2").values.tolist() == [True, False]
    assert np.isfinite(found["H_err"][:, 1]).all()
    assert "H is NaN where too few ensembles" in found["note"].item()


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda all_: {"one": all_["a0.12"]}, {}, "two lattice spacings or more, and the study has a = 0.12 fm"),
        (lambda all_: all_ | {"copy": all_["a0.12"]}, {}, "hold the same numbers"),
        (lambda all_: all_ | {"a0.12": all_["a0.12"].assign_attrs(flavor="u")}, {}, "differ in flavor"),
        (lambda all_: all_ | {"a0.12": all_["a0.12"].assign_attrs(mu_gev=3)}, {}, "differ in mu_gev"),
        (lambda all_: all_ | {"a0.12": ensemble(0.12, t=[-2, -3], in_x=True)}, {}, "cover no common -t"),
        (lambda all_: all_, {"pion_mass": True}, "needs the pion_mass_gev of every ensemble"),
        (lambda all_: all_, {"pion_mass": True, "pion_masses": {f"a{a}": 0.3 for a in SPACINGS}}, "vary apart"),
        (lambda all_: all_, {"momentum": True}, "values of P3 that vary"),
        (lambda all_: all_, {"t_gev2": 0.3}, "t_gev2"),
        (lambda all_: all_, {"definition": "gamma0_symmetric"}, "have no definition"),
    ],
)
def test_what_cannot_be_extrapolated_is_named(change, options, message):
    with pytest.raises(gpdlib.InputError, match=message):
        continuum(change(study(noise=0.01, in_x=True, t=[0, -0.5])), **options)


def test_the_z_expansion_gives_the_reference_weights():
    """The stage centres it on each ensemble's range instead, so that a value does not depend on the other targets."""
    own = reference("precision")["common_t"]
    at_t, at_target = (
        np.vander(conformal(np.ravel(own[key]), own["t_cut"], own["t0"]), own["terms"]) for key in ("t", "target")
    )
    close(at_target[0] @ np.linalg.pinv(at_t), own["weights"], 1e-8)


def test_the_prior_decides_where_it_does_on_any_ensemble_at_the_nearest_t():
    results = study(noise=1e-3, in_x=True)
    for name, data in results.items():
        is_marked = (name == "a0.06") & (data["x"] == 0.6) & (data["t_gev2"] < -0.8)
        data["H_prior_decides"] = is_marked.broadcast_like(data["H"]).astype(np.int8)
    found = continuum(results, t_gev2=[-0.2, -0.9])["H_prior_decides"]
    assert found.transpose("t_gev2", "x").values.tolist() == [[0, 0], [0, 1]]
