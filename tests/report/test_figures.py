"""Which figures a run gets, and that each can be read."""

import numpy as np
import pytest
from report.building import (
    ASYMMETRIC,
    SKEWED,
    SYMMETRIC,
    all_items,
    assert_readable,
    charts,
    class_items,
    distribution_items,
    drawn,
    example_results,
    results_of,
    simulated,
)
from support import example

from gpdlib.commands.summary import summary
from gpdlib.plot.base.items import Table
from gpdlib.plot.frames import pairs
from gpdlib.report import explorer
from gpdlib.report.contents import of_overview
from gpdlib.stages.error_budget import error_budget

OF_A_CLASS = ["ratios", "matrix_elements", "amplitudes", "null_tests", "definitions_by_setup"]
IN_X = ["definitions", "renormalized", "quasi_x", "z_max", "resolution", "matching", "gpds", "moments"]


def test_the_example_has_the_whole_chain_in_order_and_every_figure_is_readable():
    found = charts(all_items(example(), example_results(), [ASYMMETRIC]))
    frames = ["amplitudes", "amplitudes_pulls", "z", "z_pulls", "quasi_x", "gpds", "gpds_pulls"]
    assert list(found) == [
        *(f"class_{name}" for name in [*OF_A_CLASS, *IN_X]),
        *("gpds_Pz2", "spectrum", "autocorrelation"),
        *(f"frames_{SYMMETRIC}_{name}" for name in frames),
        *("form_factors", "definitions_at_z0", "sum_rules", "moments", "gpds_in_t", "densities", "profiles"),
        *("light_cone_Pz2", "class_light_cone", "class_fit"),
    ]
    assert len(found["class_amplitudes"].panels) == len(found[f"frames_{SYMMETRIC}_amplitudes"].panels) == 8
    assert "t = −1.59 and −1.47 GeV²" in found[f"frames_{SYMMETRIC}_amplitudes"].title
    for chart in found.values():
        assert_readable(chart)


def test_frames_are_paired_only_where_their_t_is_close():
    data = example()["quasi_gpds"]
    assert list(pairs(data)) == [[SYMMETRIC, ASYMMETRIC]]
    assert not list(pairs(data.drop_sel(kinematics=ASYMMETRIC)))


def test_each_setup_on_its_own_averages_to_the_class():
    chart = charts(class_items(example(), SYMMETRIC))["class_definitions_by_setup"]
    E = drawn(chart)[3]
    assert E["quantity"].iloc[0] == "ℰ (γ₀ symmetric)"
    mean = E[E["series"].str.endswith("Im")].groupby("x")["y"].mean()
    expected = example()["quasi_gpds"]["E"].sel(kinematics=SYMMETRIC, definition="gamma0_symmetric")
    np.testing.assert_allclose(mean, expected.imag, atol=1e-12)


def test_amplitudes_that_skewness_allows_are_no_null_tests():
    assert len(charts(class_items(example(), SKEWED))["class_null_tests"].panels) == 1
    assert len(charts(class_items(example(), SYMMETRIC))["class_null_tests"].panels) == 2


def test_tables_hold_the_observables_with_both_errors():
    results = example_results()
    tables = {item.title: item for item in of_overview(results) if isinstance(item, Table)}
    row = next(row for row in tables["At t = 0"].rows if row[0].startswith("angular momentum"))
    assert float(row[1].partition("(")[0]) == pytest.approx(results["t_dependence"]["J"].item(), abs=0.005)
    assert row[1].count("(") == 2
    assert tables["Their values"].header[2:] == ["F₁", "F₂", "G_E", "G_M"]
    assert all(len(row) == len(table.header) for table in tables.values() for row in table.rows)


def test_variations_come_with_what_they_change():
    results = {name: example()[name].sel(kinematics=[SYMMETRIC]) for name in ("renormalized", "reconstructed", "gpds")}
    results["error_budget"] = error_budget(results["gpds"], {"cut.1": results["gpds"].isel(z_max=[1])})
    items = distribution_items(results, [SYMMETRIC], {"cut": [{"reconstruction": {"z_max": [5]}}]})
    assert_readable(charts(items)["class_error_budget"])
    assert_readable(charts(items)["class_variations"])
    table = next(item for item in items if item.title == "What each variation changes")
    assert table.rows == [["cut.1", "reconstruction.z_max = [5]"]]


@pytest.mark.parametrize("method", ["summation", "two_state"])
def test_fits_over_several_separations_are_drawn_over_their_data(method):
    sections = {"ground_state": {"method": method, "skip": 2, "t_sink_min": 6}}
    options = {
        "delta": [(0, 0, 0)],
        "t_sink": [4, 6, 8, 10],
        "T": 24,
        "z_max": 2,
        "configurations": [20],
        "noise": 0.05,
    }
    items = class_items(simulated("setup_amplitudes", sections, **options), "forward_Pz3")
    found = charts(items)
    imaginary = drawn(found["class_ratios"])[2].set_index("series")
    assert "tₛ = 4a" not in imaginary.index
    assert "tₛ = 4a, not fitted" in imaginary.index
    if method == "two_state":
        data, fit = imaginary.loc["tₛ = 8a"], imaginary.loc["tₛ = 8a, fit"]
        assert fit["x"].tolist() == data["x"].tolist() == [-2, -1, 0, 1, 2]
        assert (np.abs(fit["y"].to_numpy() - data["y"]) < 4 * data["error"]).all()
        assert any(item.title == "Two-state fits of C₂" and item.rows for item in items)
    else:
        line = drawn(found["class_summed_ratios"])[2].query("series == 'fit, with slope Π'")
        slope = np.diff(line["y"]) / np.diff(line["x"])
        np.testing.assert_allclose(slope, imaginary.loc["Π from the summation", "y"].iloc[0])
    assert_readable(found["class_chi2"])


def test_the_pion_has_no_e_and_three_amplitudes():
    found = simulated(hadron="pion", T=24)
    own = charts(all_items(found, results_of(found), ["asymmetric_Pz3_DperpSq4"]))
    assert len(own["class_amplitudes"].panels) == 3
    quantities = {rows["quantity"].iloc[0] for chart in own.values() for rows in drawn(chart)}
    assert "H(x) (zₘₐₓ = 4a)" in quantities
    assert not [text for text in quantities if set(text) & set("EℰΓ")]


ODD_RUNS = {
    "exact data": {"noise": 0, "frames": ["symmetric", "asymmetric"]},
    "z = 0 alone": {"z_max": 0, "until": "renormalized"},
    "two configurations": {"configurations": [2], "noise": 0.01},
    "longitudinal transfer": {"delta": [(0, 0, 2)]},
    "a sink at rest": {"p3": [0], "delta": [(1, 0, 1), (1, 0, 0)]},
    "one channel": {"sections": {"amplitudes": {"channels": [[0, 0]]}}},
    "a non-linear reconstruction": {"sections": {"reconstruction": {"method": "extrapolation"}}, "noise": 0.1},
    "the pion's tensor GPD": {"hadron": "pion", "operator": "tensor", "T": 24, "until": "quasi_gpds"},
    "the axial operator at skewness": {"operator": "axial", "delta": [(1, 0, 1)]},
    "a general frame": {"frames": ["symmetric"], "setups": [(2, 0, 3, 0, 0, 3), (2, 1, 3, 0, 1, 3)]},
}


@pytest.mark.slow
@pytest.mark.parametrize("options", ODD_RUNS.values(), ids=ODD_RUNS)
def test_unusual_runs_get_the_figures_of_what_they_have(options):
    found = simulated(**options)
    items = all_items(found, results_of(found), list(found["matrix_elements"]))
    assert any(chart.section == "top" for chart in charts(items).values())
    for item in items:
        for chart in charts([item]).values():
            assert_readable(chart)
    text = "\n".join(summary(results_of(found)))
    assert all(label in text for label in found["matrix_elements"])
    assert explorer.of_results(results_of(found))["series"]


def test_tables_of_one_definition_are_compared_in_that_definition():
    data = example()["renormalized"].sel(kinematics=[SYMMETRIC, ASYMMETRIC]).copy()
    for name in ("H", "E"):
        data[name] = data[name].where((data["definition"] == "gamma0_symmetric") & (name == "H"))
    found = charts(all_items({}, {"renormalized": data}, [SYMMETRIC]))
    assert list(found)[:2] == ["class_definitions", "renormalized_Pz2"]
    (rows,) = drawn(found[f"frames_{SYMMETRIC}_z"])
    assert set(rows["quantity"]) == {"ℋ (γ₀ symmetric)"}
    assert rows["series"].nunique() == 4
