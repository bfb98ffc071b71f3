"""The public plotting functions draw the numbers of the datasets, and say what they cannot draw."""

import numpy as np
import pytest
import xarray as xr
from matplotlib import pyplot
from matplotlib.figure import Figure
from report.building import ASYMMETRIC, SYMMETRIC, example_results
from support import example

import gpdlib
from gpdlib import plot
from gpdlib.stages.error_budget import error_budget
from gpdlib.stages.ground_state import ratio

INVARIANT = "lorentz_invariant"


def axes():
    return Figure().add_subplot()


def series(ax, label):
    rows = plot.numbers(ax).query("series == @label")
    assert len(rows), f"{label} is not among {set(plot.numbers(ax)['series'])}"
    return rows


def line(ax, label):
    return next(one for one in ax.lines if one.get_label() == label)


def look(ax, label):
    return line(ax, label).get_color(), line(ax, label).get_marker(), line(ax, label).get_linestyle()


def test_without_axes_a_function_makes_a_figure_with_a_legend():
    pyplot.switch_backend("agg")
    ax = gpdlib.plot.against_x(example()["gpds"].sel(kinematics=SYMMETRIC))
    labels = [text.get_text() for text in ax.get_legend().get_texts()]
    pyplot.close(ax.figure)
    assert labels == ["Lorentz invariant", "γ₀ symmetric", "γ₀ asymmetric", "not reliable"]


def test_a_band_in_x_is_the_preferred_z_max_within_its_total_error():
    data, ax = example()["gpds"].sel(kinematics=SYMMETRIC, definition=INVARIANT), axes()
    assert plot.against_x(data.expand_dims("definition"), "E", ax=ax) is ax
    expected = data.sel(z_max=7, x=slice(-1, 1))
    rows = series(ax, "Lorentz invariant")
    np.testing.assert_array_equal(rows[["x", "y", "error"]].T, [expected["x"], expected["E"], expected["E_err"]])
    quarks, corners = expected.sel(x=0.505), ax.collections[0].get_paths()[-1].vertices
    edges = np.unique(corners[corners[:, 0] == 0.505, 1])
    np.testing.assert_allclose(edges, quarks["E"].item() + np.array([-1, 1]) * quarks["E_err"].item())


def test_the_spike_at_small_x_leaves_the_frame_and_no_reliable_point_does():
    ax = plot.against_x(example()["gpds"].sel(kinematics=SYMMETRIC), ax=axes())
    rows, (low, high) = plot.numbers(ax), ax.get_ylim()
    reliable = rows[~rows["shaded"]]
    assert low < (reliable["y"] - reliable["error"]).min()
    assert (reliable["y"] + reliable["error"]).max() < high < rows["y"].max()


def test_points_are_offset_in_the_figure_and_not_in_its_numbers():
    data = example()["quasi_gpds"].sel(kinematics=SYMMETRIC)
    ax = plot.against_z(data, "H", "im", ax=axes())
    at = [line(ax, label).get_xdata()[3] for label in ("Lorentz invariant", "γ₀ symmetric", "γ₀ asymmetric")]
    assert 2.5 < at[0] < at[1] < at[2] < 3.5
    own, rows = data.sel(definition="gamma0_asymmetric"), series(ax, "γ₀ asymmetric")
    np.testing.assert_array_equal(rows[["x", "y", "error"]].T, [own["z"], own["H"].imag, own["H_err"].imag])


def test_a_missing_complex_value_is_no_zero_in_im():
    data = example()["quasi_gpds"].sel(kinematics=SYMMETRIC, definition=INVARIANT).copy(deep=True)
    data["H"][2] = np.nan  # becomes NaN + 0j
    assert 2 not in plot.numbers(plot.against_z(data, "H", "im", ax=axes()))["x"].tolist()


def test_a_definition_and_a_frame_look_the_same_wherever_they_stand():
    data = example()["quasi_gpds"].sel(kinematics=SYMMETRIC)
    every, some = (plot.against_z(one, ax=axes()) for one in (data, data.isel(definition=[2, 0])))
    assert look(every, "γ₀ asymmetric") == look(some, "γ₀ asymmetric") != look(some, "Lorentz invariant")
    pair = plot.against_z(example()["quasi_gpds"].sel(kinematics=[SYMMETRIC, ASYMMETRIC]), ax=axes())
    in_t = plot.against_t(example_results()["form_factors"], "F1", ax=axes())
    assert look(pair, "symmetric, t = −1.59 GeV²") == look(in_t, "symmetric, P₃ = 1.26 GeV")
    assert look(pair, "asymmetric, t = −1.47 GeV²") == look(in_t, "asymmetric, P₃ = 1.26 GeV")


def test_a_class_has_one_colour_in_h_and_e_though_the_forward_one_lacks_e():
    gpds = example()["gpds"]
    H, E = (plot.against_x(gpds.isel(kinematics=gpds["P3"] == 2), name, ax=axes()) for name in "HE")
    labels = set(plot.numbers(E)["series"])
    assert len(labels) == 4 == len(set(plot.numbers(H)["series"])) - 1
    assert all(look(H, label) == look(E, label) for label in labels)


def test_pulls_take_the_error_of_the_correlated_difference():
    first, second = (example()["amplitudes"].sel(kinematics=label) for label in (SYMMETRIC, ASYMMETRIC))
    own = [data.sel(amplitude=5) for data in (first, second)]
    samples = (own[0]["A_scaled_samples"].values - own[1]["A_scaled_samples"].values).real
    expected = (own[0]["A_scaled"].values - own[1]["A_scaled"].values).real / (np.sqrt(11) * samples.std(0))
    np.testing.assert_allclose(series(plot.pulls(first, second, "A_scaled", ax=axes()), "A₅ Re")["y"], expected)


def test_a_shift_that_every_resample_shares_is_a_huge_pull():
    """Uncorrelated errors would call it 0.07 sigma."""
    first = example()["quasi_gpds"].sel(kinematics=SYMMETRIC, definition=INVARIANT)
    second = first.assign(H=first["H"] + 0.1 * first["H_err"], H_samples=first["H_samples"] * 1.001)
    assert (series(plot.pulls(first, second, ax=axes()), "Lorentz invariant Re")["y"] < -99).all()


def test_a_null_test_is_the_value_over_its_error():
    data = example()["amplitudes"].sel(kinematics=ASYMMETRIC, amplitude=[3, 4, 8])
    own = data.sel(amplitude=8, z=slice(1, None))  # Im is exactly 0 at z = 0
    found = series(plot.null_test(data, "A_scaled", ax=axes()), "A₈ Im")
    np.testing.assert_allclose(found["y"], own["A_scaled"].imag / own["A_scaled_err"].imag)


def test_the_plateau_is_the_mean_of_the_points_drawn_as_fitted():
    Pi = example()["matrix_elements"][ASYMMETRIC]
    ax = plot.ratio(ratio(example()["resampled"][ASYMMETRIC], 1.09), Pi, (0, "across"), 2, "im", setup=3, ax=axes())
    fitted, band = series(ax, "tₛ = 6a"), series(ax, "Π from the plateau")
    assert fitted["x"].tolist() == [-1, 0, 1]
    assert series(ax, "tₛ = 6a, not fitted")["x"].tolist() == [-2, 2]
    np.testing.assert_allclose(band["y"], fitted["y"].mean())


def test_a_channel_follows_the_direction_of_each_setups_delta():
    Pi = example()["matrix_elements"][ASYMMETRIC]
    ax = plot.matrix_element(Pi, ("across", 3), ax=axes())
    for label, delta, mu in [("P₃=+2, Δ=(2,0,0)", (2, 0, 0), 2), ("P₃=+2, Δ=(0,−2,0)", (0, -2, 0), 1)]:
        is_it = ((Pi["p_f"] - Pi["p_i"]).values == delta).all(1) & (Pi["p_f"].values[:, 2] == 2)
        expected = Pi["Pi"].isel(setup=is_it.argmax()).sel(mu=mu, projector=3)
        np.testing.assert_array_equal(series(ax, label)["y"], expected.real)


def test_energies_are_in_gev_on_the_continuum_curve():
    rows = series(plot.dispersion(example_results()["spectrum"], ax=axes()), "√(m² + p²)")
    np.testing.assert_allclose(rows["y"] ** 2 - rows["x"], (1.09 * 0.1973270 / 0.123) ** 2, 1e-6)
    at_rest = series(plot.effective_energy(example_results()["spectrum"], ax=axes()), "p² = 0")
    assert at_rest["y"].iloc[5] == pytest.approx(1.09 * 0.1973270 / 0.123, abs=0.06)


def test_fits_in_t_are_drawn_only_over_the_definition_that_they_describe():
    results = example_results()
    moment, fits = results["moments"].sel(n=1), results["t_dependence"]
    ax = plot.against_t(moment.sel(definition=INVARIANT), "E", fits, ax=axes())
    assert ax.get_ylabel() == "B₂₀"
    np.testing.assert_array_equal(series(ax, "dipole")["y"], fits["B"].sel(n=1, form="dipole"))
    other = plot.against_t(moment.sel(definition="gamma0_symmetric"), "E", fits, ax=axes())
    assert "dipole" not in set(plot.numbers(other)["series"])


def test_data_from_elsewhere_need_only_t():
    data = xr.Dataset({"F1": ("kinematics", [1, 0.5]), "F1_err": ("kinematics", [0.1, 0.2])})
    ax = plot.against_t(data.assign_coords(t_gev2=("kinematics", [0, -1.0])), "F1", ax=axes())
    assert plot.numbers(ax)[["x", "y", "error"]].values.tolist() == [[0, 1, 0.1], [1, 0.5, 0.2]]


@pytest.mark.parametrize("sign", [1, -1])
def test_a_spin_along_x_shifts_the_density_along_y_by_the_sign_of_e(sign):
    b = np.linspace(0.025, 1.475, 30)
    profiles = {
        "q": (("x", "b_fm"), [np.exp(-8 * b**2)]),
        "distortion": (("x", "b_fm"), [sign * b * np.exp(-8 * b**2)]),
    }
    ax = plot.density(xr.Dataset(profiles, {"x": [0.4], "b_fm": b}), polarized=True, ax=axes())
    highest = ax.collections[0].get_paths()[-1].vertices
    centre = (highest.max(0) + highest.min(0)) / 2
    peak = (np.sqrt(1 + 1 / 4) - 1) / 2  # of (1 + y) exp(-8 y^2)
    np.testing.assert_allclose(centre, [0, sign * peak], atol=0.01)


def test_the_error_budget_shows_each_source_and_their_quadrature_sum():
    gpds = example()["gpds"].sel(kinematics=[SYMMETRIC])
    budget = error_budget(gpds, {"_cut $1.1": gpds.isel(z_max=[1]), "_cut $1.2": gpds.isel(z_max=[3])})
    ax = plot.error_budget(budget, ax=axes())
    parts = [series(ax, label)["y"].to_numpy() for label in ("statistical", "renormalization", "_cut $1")]
    np.testing.assert_allclose(series(ax, "total")["y"], np.sqrt(np.square(parts).sum(0)))
    assert len(ax.get_legend_handles_labels()[1]) == 5
    main = series(plot.against_x(gpds.isel(kinematics=0), ax=axes()), "Lorentz invariant")
    assert series(ax, "total")["shaded"].tolist() == main["shaded"].tolist()
    varied = series(plot.variations(budget, ax=axes()), "_cut $1.2")
    np.testing.assert_array_equal(varied["y"], gpds["H"].sel(definition=INVARIANT, z_max=8, x=slice(-1, 1))[0])


def test_two_calls_share_one_axes():
    ax = axes()
    for label in (SYMMETRIC, "forward_Pz2"):
        plot.against_x(example()["gpds"].sel(kinematics=[label]), ax=ax)
    rows = plot.numbers(ax)
    assert set(rows["series"]) == {"symmetric, t = −1.59 GeV²", "forward, t = 0 GeV²"}
    assert rows[~rows["shaded"]]["y"].max() < ax.get_ylim()[1]
    assert plot.numbers(axes()).empty


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda r: plot.against_x(r["gpds"], "F1"), "no F1; it has .*H, E"),
        (lambda r: plot.against_x(r["renormalized"]), "H does not depend on x"),
        (lambda r: plot.against_x({"a": r["renormalized"]}), "H does not depend on x"),
        (lambda r: plot.against_x(r["gpds"].sel(kinematics="forward_Pz2"), "E"), "E is NaN throughout"),
        (lambda r: plot.against_z(r["amplitudes"], "A"), r"select one amplitude first, as in .sel\(amplitude=1\)"),
        (lambda r: plot.against_z(r["renormalized"], part="abs", ax=axes()), "re or im"),
        (lambda r: plot.resolution(r["reconstructed"]), "select one kinematics"),
        (lambda r: plot.resolution(r["reconstructed"].sel(kinematics="forward_Pz0")), "no resolution function"),
        (lambda r: plot.error_budget(r["gpds"]), "no H_budget"),
        (lambda r: plot.moment_stability(r["moments"], n=9), "no moment n = 9"),
        (lambda r: plot.autocorrelation(r["autocorrelation"], "b"), "no stream b; there are all, a"),
        (lambda r: plot.density(r["impact_parameter"].drop_vars("distortion"), polarized=True), "no distortion"),
        (lambda r: plot.chi2(example()["matrix_elements"][SYMMETRIC]), "a plain mean has no chi2"),
        (lambda r: plot.summed_ratio(example()["matrix_elements"][SYMMETRIC]), "not from .* summation"),
    ],
)
def test_what_cannot_be_drawn_is_refused_with_its_cause(draw, message):
    with pytest.raises(gpdlib.InputError, match=message):
        draw(example_results())
    assert not pyplot.get_fignums()
