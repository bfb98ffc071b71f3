"""What the report and the summary open with, also where the data determine little."""

import numpy as np
import pandas as pd
import pytest
from report.building import (
    ASYMMETRIC,
    SKEWED,
    SYMMETRIC,
    Page,
    all_items,
    assert_readable,
    charts,
    drawn,
    example_results,
    results_of,
    simulated,
    write_report,
)
from support import chain, example, example_config, settings

import gpdlib
from gpdlib.commands.summary import summary
from gpdlib.plot import answer, in_t, moments
from gpdlib.plot.base.items import Table
from gpdlib.readers.tables.late_entry import read_renormalized
from gpdlib.report import contents, explorer


def rows_of(results):
    """The summary's row of each class, with the line below it."""
    lines = summary(results)
    return {line.split()[0]: (line, below) for line, below in zip(lines, [*lines[1:], ""], strict=True) if line}


def test_the_summary_leads_with_the_direct_fit_and_has_the_papers_method_below():
    results = example_results()
    for line, data in zip(
        rows_of(results)[SYMMETRIC], [results["light_cone"], results["gpds"].sel(z_max=7)], strict=True
    ):
        own = data.sel(kinematics=SYMMETRIC, definition="lorentz_invariant", x=0.505)
        assert f"{own['E'].item():.3f} +- {own['E_err'].item():.3f}" in line


def test_a_class_without_a_gpd_stays_and_says_why():
    rows = rows_of(example_results())
    assert "no GPD" in rows["forward_Pz0"][0]
    assert "at P3 = 0 the Ioffe time is zero" in rows["forward_Pz0:"][0]


def test_the_smearing_is_the_width_of_the_resolution_function():
    data = example()["reconstructed"].sel(kinematics=[SYMMETRIC])
    triangle = np.maximum(1 - np.abs(data["x_prime"] - 0.5) / 0.6, 0).broadcast_like(data["resolution"])
    (text,) = answer.smearing({"reconstructed": data.assign(resolution=triangle)})
    assert "Backus-Gilbert smears the quasi-GPD over 0.60 in x" in text


def test_what_limits_a_gpd_is_its_largest_share_of_the_variance():
    data = example()["gpds"].sel(kinematics=[SYMMETRIC, ASYMMETRIC])
    one = 0 * data["H"] + 1
    data = data.assign(H_err_statistical=0.03 * one, H_err_renormalization=0.04 * one)
    assert answer.limits({"gpds": data})[1] == ["H", "0.05", "renormalization 64%, statistical 36%"]


def test_no_dipole_spikes_at_t_0():
    rows = drawn(charts(in_t.figures(example_results()))["gpds_in_t"])[3].query("x < 0")
    assert rows["quantity"].iloc[0].startswith("E(x)")
    assert rows.query("x < -0.05")["y"].abs().max() < 1  # it once reached 7.6(27)


def test_moments_at_skewness_are_not_drawn_as_form_factors():
    results = example_results()
    items, skewed = list(moments.figures(results)), results["moments"].sel(kinematics=SKEWED)
    assert all(-skewed["t_gev2"].item() not in rows["x"].values for rows in drawn(items[0])[2:])
    table = next(item for item in items if isinstance(item, Table) and item.title.startswith("Moments of H"))
    assert next(row for row in table.rows if row[0] == SKEWED)[2] == "−0.333"


def test_the_shading_of_the_direct_fit_is_where_the_prior_decides():
    own = example_results()["light_cone"].sel(kinematics=SYMMETRIC, definition="lorentz_invariant", x=slice(-1, 1))
    chart = charts(contents.of_light_cone(example_results()))["light_cone_Pz2"]
    rows = drawn(chart)[0]
    data = example_results()["light_cone"].sel(definition="lorentz_invariant", x=slice(-1, 1))
    anywhere = data["H_prior_decides"].isel(kinematics=(data["P3"] == 2).values).any("kinematics")
    rows = rows[rows["series"].str.startswith("symmetric")]
    np.testing.assert_array_equal(rows[["y", "error", "shaded"]].T.astype(float), [own["H"], own["H_err"], anywhere])
    assert 0 < anywhere.sum() < anywhere.size


def test_of_many_values_of_t_the_headline_draws_some_and_says_so():
    data = example()["quasi_gpds"].sel(kinematics=[SYMMETRIC] * 20)
    data = data.assign_coords(kinematics=list("abcdefghijklmnopqrst"), t_gev2=("kinematics", -np.arange(1.0, 21)))
    chart = next(contents.of_overview({"quasi_gpds": data}))
    series = set(assert_readable(chart)[0]["series"])
    assert len(series) == 2 * 8
    assert {"symmetric, t = −1 GeV² Re", "symmetric, t = −20 GeV² Re"} <= series
    assert "12 further values of t" in chart.caption


def assert_all_draws(results, labels, found=()):
    for chart in charts(all_items(found, results, labels)).values():
        assert_readable(chart)
    assert explorer.of_results(results)["series"]


@pytest.mark.slow
def test_gamma_0_alone_gives_each_class_in_its_own_definition():
    found = chain(example_config(amplitudes={"channels": [[0, projector] for projector in range(4)]}))
    results = results_of(found) | {"form_factors": gpdlib.form_factors(found["quasi_gpds"])}
    results["light_cone"] = gpdlib.infer(found["renormalized"], settings(example_config().matching))
    rows = rows_of(results)
    assert "gamma0_symmetric" in rows[SYMMETRIC][0]
    assert "gamma0_asymmetric" in rows[ASYMMETRIC][0]
    assert_all_draws(results, [ASYMMETRIC], found)


def test_longitudinal_transfer_shows_the_sum_that_it_determines(tmp_path):
    found = simulated("quasi_gpds", delta=[(0, 0, 2)])
    results, label = results_of(found), next(one for one in found["matrix_elements"] if "Dz" in one)
    items = [item for item in all_items({}, results, [label]) if item.title.startswith("The combination")]
    own = found["quasi_gpds"].sel(kinematics=label, definition="gamma0_asymmetric")
    (rows,) = assert_readable(items[0])
    np.testing.assert_array_equal(rows.query("series == 'γ₀ asymmetric Re'")["y"], own["combination"].real)
    weight = f"{own['combination_coefficient'].sel(gpd='E').item():+.3g}".replace("-", "−")
    assert f"1 H {weight} E (γ₀ asymmetric)" in Page(write_report(tmp_path, results, items)).text


@pytest.mark.parametrize("dropped", ["Im", "z = 0"])
def test_a_published_table_draws_what_it_has(tmp_path, dropped):
    own = example()["renormalized"].sel(kinematics=SYMMETRIC, definition="lorentz_invariant")
    table = pd.DataFrame({"z": own["z"], "re": own["H"].real, "re_err": own["H_err"].real})
    if dropped != "Im":
        table = table.assign(im=own["H"].imag, im_err=own["H_err"].imag)[1:]
    table.to_csv(tmp_path / "table.csv", index=False)
    entry = {"path": str(tmp_path / "table.csv"), "labels": {"p_f": [1, 0, 2], "delta": [2, 0, 0]}, "gpd": "H"}
    scheme = settings(example_config().renormalization) | {"file": None}
    config = example_config(
        correlators=None, renormalization=scheme, renormalized=entry | {"definition": "lorentz_invariant"}
    )
    results = {"renormalized": read_renormalized(config)}
    rows = drawn(charts(contents.of_overview(results))["renormalized_Pz2"])[0]
    assert set(rows.query("x > 0")["series"].str[-2:]) == ({"Re"} if dropped == "Im" else {"Re", "Im"})
    assert "+-" in rows_of(results)[SYMMETRIC][0]
    results["reconstructed"] = gpdlib.reconstruct(results["renormalized"], **settings(config.reconstruction))
    results["gpds"] = gpdlib.match(results["reconstructed"], **settings(config.matching))
    results["light_cone"] = gpdlib.infer(results["renormalized"], settings(config.matching))
    assert_all_draws(results, [SYMMETRIC])
    assert SYMMETRIC in rows_of(results)


def test_a_box_with_three_sides_has_its_own_momenta(tmp_path):
    spectrum = example_results()["spectrum"].assign_attrs(L=np.array([16, 32, 8]))
    rows = drawn(charts(contents.ensemble.figures({"spectrum": spectrum}))["spectrum"])[1]
    p2 = ((2 * np.pi * spectrum["p"].values / [16, 32, 8] * 0.1973270 / 0.123) ** 2).sum(1)
    np.testing.assert_allclose(rows.query("series == 'fitted energy'")["x"], p2[np.isfinite(spectrum["energy"])], 1e-6)
    results = {"quasi_gpds": example()["quasi_gpds"].assign_attrs(L=np.array([16, 32, 8]))}
    assert "16 × 32 × 8 × 24" in Page(write_report(tmp_path, results, [])).text
