"""Figures, summary and exports take their names from the operator."""

import re

import numpy as np
import pytest
import xarray as xr
from helpers.exported import assert_faithful, read
from matplotlib.figure import Figure
from report.building import ASYMMETRIC, all_items, assert_readable, charts, polarized
from support import ROOT

import gpdlib
from gpdlib import plot
from gpdlib.commands.summary import summary
from gpdlib.export import export
from gpdlib.plot.base import names

SYMBOLS = {"axial": ["H̃"], "tensor": ["H_T", "E_T", "H̃_T", "Ẽ_T"]}


def plain(text):
    return text.replace("Ẽ", "E\u0303").replace("Ã", "A\u0303")


def test_no_figure_summary_or_export_writes_out_the_name_of_a_gpd():
    package = ROOT / "src/gpdlib"
    paths = [path for folder in ("plot", "report", "export") for path in (package / folder).rglob("*.py")]
    assert not [
        path for path in [*paths, package / "commands/summary.py"] if re.search(r'"[HE]("|_)', path.read_text())
    ]


@pytest.mark.parametrize(
    ("found", "text"),
    [
        (names.quantity("H_T_tilde"), "H̃_T"),
        (names.quantity("F1"), "F₁"),
        (names.quantity("B_T10_bar"), "B\u0304_T10"),
        (names.moment("E", 1), "B₂₀"),
        (names.moment("H_T_tilde", 1), "Ã_T20"),
        (names.moment("E_T_bar", 0), "B\u0304_T10"),
        (names.typeset("error of H̃_T(x)"), r"error of $\mathrm{\widetilde{H}_{T}}$(x)"),
        (names.typeset("H(x), z_max"), "H(x), z_max"),
    ],
)
def test_symbols(found, text):
    assert found == plain(text)


@pytest.mark.slow
@pytest.mark.parametrize("operator", SYMBOLS)
def test_every_figure_of_the_bundled_polarized_data_is_readable(operator):
    found, results = polarized(operator)
    shown = charts(all_items(found, results, [ASYMMETRIC]))
    numbers = {name: assert_readable(chart) for name, chart in shown.items()}
    assert {"class_ratios", "class_matching", "class_fit", "form_factors", "moments", "densities"} <= set(numbers)
    assert [rows["quantity"][0].partition("(")[0] for rows in numbers["gpds_Pz2"]] == list(
        map(plain, SYMBOLS[operator])
    )
    assert len(numbers["class_amplitudes"]) == {"axial": 8, "tensor": 12}[operator]


@pytest.mark.slow
def test_a_tensor_channel_follows_the_direction_of_delta():
    Pi = polarized("tensor")[0]["matrix_elements"][ASYMMETRIC]
    rows = plot.numbers(plot.matrix_element(Pi, ("3j", "across"), ax=Figure().add_subplot()))
    for i, (_, own) in enumerate(rows.groupby("series", sort=False)):
        along_x = bool((Pi["p_f"] - Pi["p_i"]).values[i, 0])
        expected = Pi["Pi"].isel(setup=i).sel(mu=4 if along_x else 5, projector=2 if along_x else 1)
        np.testing.assert_array_equal(own["y"], expected.real)
    with pytest.raises(gpdlib.InputError, match="one of 01, 02, 03, 12, 31, 32"):
        plot.matrix_element(Pi, ("along", 0))


def test_the_quadrupole_stretches_the_density_along_the_spins():
    b = np.linspace(0.025, 1.475, 30)
    shapes = {"transversity": 1 + 0 * b, "transverse_distortion": 0 * b, "quadrupole": 4 * b**2}
    profiles = {name: (("x", "b_fm"), [shape * np.exp(-8 * b**2)]) for name, shape in shapes.items()}
    data = xr.Dataset(profiles, {"x": [0.4], "b_fm": b}, {"operator": "tensor"})
    ax = plot.density(data, polarized=True, ax=Figure().add_subplot())
    width, height = np.ptp(ax.collections[0].get_paths()[-4].vertices, axis=0)
    assert width > 1.3 * height


@pytest.mark.slow
def test_the_summary_names_the_gpds_and_the_null_test():
    text = "\n".join(summary(polarized("tensor")[1]))
    assert all(f"{name}(x=0.505)" in text for name in ("H_T", "E_T", "H_T_tilde", "E_T_tilde"))
    assert plain("Ẽ_T must vanish at ξ = 0") in text


@pytest.mark.slow
def test_an_export_holds_the_operators_gpds_and_names_the_operator(tmp_path):
    data = polarized("tensor")[1]["renormalized"].sel(kinematics=[ASYMMETRIC], z=[2])
    gpdlib.save(data, tmp_path / "renormalized.nc")
    export(tmp_path / "renormalized.nc", tmp_path / "out")
    assert_faithful(tmp_path / "out", data)
    assert set(read(tmp_path / "out/values.csv")["quantity"]) == {"H_T", "E_T", "H_T_tilde", "E_T_tilde", "am"}
    assert "{name: operator, value: tensor}" in (tmp_path / "out/hepdata/table1.yaml").read_text()
