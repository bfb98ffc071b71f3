"""The report of what is made from several analyses: a flavor, several operators, a study."""

import numpy as np
import pytest
import xarray as xr
from report.building import HISTORY, Page, assert_readable, charts, example_results, polarized, single_flavor
from stages.test_continuum import study, true
from support import example, example_config, settings

import gpdlib
from gpdlib.commands.summary import summary
from gpdlib.plot.base.items import Table
from gpdlib.report.contents import of_derived, of_light_cone
from gpdlib.report.page import Part, write_page
from gpdlib.report.saving import save_figures
from gpdlib.stages.continuum import continuum
from gpdlib.stages.inference import joint_observables
from gpdlib.stages.spin import orbital_momentum, soffer_bound


def page_of(folder, parts, ensembles=None):
    """With the tables of each part, and its first figure."""
    for name, results in parts.items():
        items = list(of_derived(results))
        kept = [*list(charts(items).values())[:1], *(item for item in items if isinstance(item, Table))]
        save_figures(kept, folder / f"of_{name}", HISTORY)
    given = {name: Part(results, [folder / f"of_{name}"], {}) for name, results in parts.items()}
    write_page(given, {}, HISTORY, folder / "report.html", ensembles)
    return Page(folder / "report.html")


def test_a_single_flavor_has_its_answer_and_is_marked_as_connected(tmp_path):
    text = page_of(tmp_path, {"u": single_flavor()}).text
    for words in ("Light-cone GPDs at P₃", "what limits it", "nucleon, u, connected only", "Moments of H"):
        assert words in text
    assert "connected only" in summary(single_flavor())[0]


@pytest.mark.slow
def test_orbital_momentum_and_the_soffer_bound_are_shown(tmp_path):
    each = [example_results(), polarized("axial")[1], polarized("tensor")[1]]
    results = {
        "orbital_momentum": orbital_momentum(each[0]["t_dependence"], each[1]["form_factors"]),
        "soffer_bound": soffer_bound(*(own["light_cone"].assign_attrs(flavor="u") for own in each)),
    }
    (rows,) = assert_readable(charts(of_derived(results))["soffer_bound"])
    bound, transversity = (own["y"].to_numpy() for _, own in rows.groupby("series", sort=False))
    np.testing.assert_allclose(bound - transversity, results["soffer_bound"]["margin"][0], atol=1e-12)
    value = f"{results['orbital_momentum']['orbital'].item():.5f}".replace("-", "−")[:4]
    assert f"J - Delta Sigma/2 of u-d{value}" in page_of(tmp_path, {"combined": results}).text
    assert f"J - Delta Sigma/2 of u-d: {value}" in "\n".join(summary(results))


def test_a_study_shows_each_extrapolation_and_the_error_by_source(tmp_path):
    results = {"light_cone": continuum(study(noise=1e-3, in_x=True)), "form_factors": continuum(study(noise=1e-3))}
    items = list(of_derived(results))
    rows = assert_readable(charts(items)["form_factors_t1"])[0].set_index("series")
    np.testing.assert_allclose(rows.loc["ensembles", "y"], 1 + 20 * rows.loc["ensembles", "x"] ** 2, atol=0.01)
    assert rows.loc["continuum", "y"] == pytest.approx(true(0), abs=0.01)
    assert len([name for name in charts(items) if name.startswith("light_cone_t")]) == 5
    table = next(item for item in items if item.title == "Form factors: the final error by source")
    sources = [float(size) for title, size in zip(table.header[3:], table.rows[2][3:], strict=True) if ":" not in title]
    assert np.linalg.norm(sources) == pytest.approx(results["form_factors"]["F_err"][2].item(), 0.05)
    page = page_of(tmp_path, {"": results}, {"<b>fine": str(tmp_path / "../fine/results/report.html")})
    assert page.all("img")[0]["alt"] == "Light-cone GPDs in the continuum"
    assert "../fine/results/report.html" in [link["href"] for link in page.all("a")]
    assert not page.all("b")


@pytest.mark.slow
def test_the_joint_fit_is_dotted_where_it_extrapolates():
    renormalized = example()["renormalized"].sel(definition=["lorentz_invariant"])
    direct = gpdlib.infer(renormalized, settings(example_config().matching), joint="all", z_max=7)
    joint = joint_observables(direct)
    found = charts(of_light_cone({"renormalized": renormalized, "light_cone": direct, "joint_fit": joint}))
    numbers = {name: assert_readable(found[name]) for name in found if not name.startswith("class")}
    assert set(numbers) == {"light_cone_Pz2", "joint_moments", "joint_densities", "joint_compton"}
    own, rows = joint.sel(n=0, k=0).isel(definition=0), numbers["joint_moments"][1]
    measured = rows[~rows["series"].str.endswith("extrapolated")]
    np.testing.assert_array_equal(measured["y"], own["E_moments"][own["E_moments_extrapolated"] == 0])
    assert rows["x"].min() == 0 < measured["x"].min()  # no E is measured at t = 0


def test_self_renormalized_data_fall_on_one_curve():
    z, a = xr.DataArray([0.1, 0.2, 0.3], dims="z_fm"), xr.DataArray([0.12, 0.06], dims="ensemble")
    ln_h, numbers = -z / a - z, dict.fromkeys(["k", "k_err", "m0_gev", "m0_gev_err", "chi2", "dof"], 1.0)
    fit = xr.Dataset({"ln_h": ln_h, "ln_h_fit": ln_h, "ln_h_err": 0 * ln_h + 0.01, "ln_factor": -z / a} | numbers)
    fit = fit.assign_coords(z_fm=z, a_fm=a, ensemble=["coarse", "fine"])
    bare, renormalized = assert_readable(charts(of_derived({"self_renormalization": fit}))["self_renormalization"])
    assert bare["series"].nunique() == 4
    np.testing.assert_allclose(renormalized["y"], np.exp(-renormalized["x"]))
