"""The page and the files beside it, without a browser."""

import base64
import csv
import io
import json
from urllib.parse import unquote

import numpy as np
import pandas as pd
import pytest
from PIL import Image
from report.building import (
    HISTORY,
    HOSTILE,
    SYMMETRIC,
    Page,
    all_items,
    charts,
    distribution_items,
    example_results,
    renamed,
    results_of,
    simulated,
    write_report,
)
from support import example

import gpdlib
from gpdlib.datasets.notes import noted
from gpdlib.report.contents import of_overview
from gpdlib.report.layout import draw
from gpdlib.report.page import Part, write_page
from gpdlib.report.saving import save_figures
from gpdlib.stages.checks import check
from gpdlib.storage.provenance import History


def top_chart(results):
    return next(of_overview(results))


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    """Of the example under a hostile name, with warnings, and with two of its figures."""
    results = renamed(example_results(), HOSTILE)
    results["checks"] = check(results["amplitudes"], warnings=["<i>first</i> trouble", "second trouble"])
    classes = [results["renormalized"].sel(kinematics=label) for label in results["renormalized"]["kinematics"].values]
    results["renormalized"] = gpdlib.join(
        noted(one, ["warning: Z is noisy"] if one["kinematics"] == SYMMETRIC else []) for one in classes
    )
    items = [top_chart(results), *distribution_items(results, [SYMMETRIC])[:1]]
    return write_report(tmp_path_factory.mktemp("results"), results, items)


def test_the_top_has_the_result_its_description_and_every_warning(report):
    page = Page(report)
    top = page.text[page.text.rindex("GPDs of") : page.text.index("Contents")]
    assert page.all("img")[0]["alt"] == "Light-cone GPDs at P₃ = 1.26 GeV and ξ = 0"
    for text in ["16³ × 24, a = 0.123 fm", "Configurations12", "MS-bar at 2 GeV", "RI/MOM at 2.63 GeV"]:
        assert text in page.text
    for text in ["Grey marks", "Backus-Gilbert smears", "forward_Pz0: no GPD", "what limits it"]:
        assert text in top
    for text in ["<i>first</i> trouble", "second trouble", f"renormalized.nc: Z is noisy ({SYMMETRIC})"]:
        assert top.count(text) == 1
    assert "simulated" not in top


def test_the_end_has_the_config_the_versions_and_the_inputs(report):
    end = Page(report).text.rpartition("Config, versions and inputs")[2]
    for text in [f"name: {HOSTILE}", "gpdlib1.2.3", "data/<b>.ncab12", "a0106 a0112"]:
        assert text in end


def test_a_hostile_name_stays_text_in_the_page_and_in_a_figure(report):
    page = Page(report)
    assert f"GPDs of {HOSTILE}" in page.text
    assert len(page.all("script")) == 3
    assert not page.all("i") + page.all("b")
    figure, _ = draw(top_chart(renamed(example_results(), "$a_^$ and $b$")))
    figure.draw_without_rendering()  # TeX would fail on it
    assert figure.artists[-1].words[-1].text.startswith(r"\$a_^\$ and \$b\$")


def test_the_page_holds_its_images_and_links_to_files_that_exist(report):
    page = Page(report)
    for image in page.all("img"):
        pixels = Image.open(io.BytesIO(base64.b64decode(image["src"].removeprefix("data:image/png;base64,"))))
        assert pixels.size == (int(image["width"]), int(image["height"]))
    ids, links = {attrs.get("id") for _, attrs in page.tags}, [attrs["href"] for attrs in page.all("a")]
    assert all(link[1:] in ids for link in links if link.startswith("#"))
    files = [report.parent / unquote(link) for link in links if not link.startswith("#")]
    assert [path.suffix for path in files] == [".pdf", ".csv"] * 2
    assert all(path.read_bytes().startswith((b"%PDF", b"ensemble,")) for path in files)


def test_the_csv_holds_the_results_own_digits(report):
    rows = pd.read_csv(report.parent / "figures/gpds_Pz2.csv", converters=dict.fromkeys(["x", "y", "error"], float))
    rows = rows[rows["series"].str.startswith("symmetric") & rows["quantity"].str.startswith("E(x)")]
    expected = example()["gpds"].sel(kinematics=SYMMETRIC, definition="lorentz_invariant", z_max=7, x=slice(-1, 1))
    np.testing.assert_array_equal(rows[["x", "y", "error"]].T, [expected["x"], expected["E"], expected["E_err"]])


def test_a_label_that_starts_like_a_formula_stays_text_in_the_csv(tmp_path):
    save_figures([top_chart(renamed(example_results(), "=1+1"))], tmp_path / "figures", HISTORY)
    with open(tmp_path / "figures/gpds_Pz2.csv", encoding="utf-8", newline="") as file:
        assert {row["ensemble"] for row in csv.DictReader(file)} == {"'=1+1"}


def test_the_page_and_the_figures_keep_their_provenance(report):
    assert History.of(report) == History.of(report.parent / "figures/gpds_Pz2.pdf") == HISTORY


def test_several_processes_write_the_same_files(tmp_path):
    items = distribution_items(example_results(), ["forward_Pz0"])
    for processes in (1, 2):
        save_figures(items, tmp_path / str(processes), HISTORY, processes)
    one, two = ({path.name: path.read_bytes() for path in (tmp_path / name).iterdir()} for name in "12")
    assert len(one) > 6
    assert one == two


def test_the_ticks_are_where_matplotlib_has_their_values():
    figure, (ax, _) = draw(top_chart(example_results()))
    lettering = figure.artists[-1]
    ticks = np.array([stroke.vertices[0] for stroke in lettering.strokes[:5]]) * figure.dpi
    written = [float(words.text.replace("−", "-")) for words in lettering.words[:5]]
    assert written == [-1, -0.5, 0, 0.5, 1]
    np.testing.assert_allclose(ax.transData.inverted().transform(ticks)[:, 0], written, atol=1e-9)
    start, words = lettering.strokes[6].vertices[0] * figure.dpi, lettering.words[6]
    assert ax.transData.inverted().transform(start)[1] == pytest.approx(float(words.text))


def test_figures_of_a_later_format_are_refused(tmp_path):
    (tmp_path / "index.json").write_text(json.dumps({"gpdlib_format": 2, "items": []}))
    with pytest.raises(gpdlib.InputError, match="format version 2"):
        write_page({"": Part(example_results(), [tmp_path], {})}, {}, HISTORY, tmp_path / "report.html")
    assert not (tmp_path / "report.html").exists()


def test_forward_data_without_z_factors_get_a_report_that_says_why_it_ends(tmp_path):
    found = simulated("quasi_gpds", delta=[(0, 0, 0)])
    results = results_of(found)
    items = all_items(found, results, ["forward_Pz3"])
    page = Page(write_report(tmp_path, results, items, {"gpds": "there is no Z"}))
    assert page.all("img")[0]["alt"].startswith("Bare quasi-GPDs")
    assert "does not reach the light cone: there is no Z" in page.text
    assert "These data are simulated" in page.text
    assert "Grey marks" not in page.text
    assert "SIMULATED" in draw(charts(items)["class_ratios"])[0].artists[-1].words[-1].text
    assert set(pd.read_csv(tmp_path / "figures/forward_Pz3_ratios.csv")["ensemble"]) == {"simulated (simulated)"}
