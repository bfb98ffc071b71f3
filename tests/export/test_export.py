import csv
import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr
import yaml
from helpers.exported import assert_faithful, read, validate
from helpers.made_up import asymmetric, jackknife, one_class
from hypothesis import given
from hypothesis import strategies as st
from support import example

import gpdlib
from gpdlib.cli import main
from gpdlib.export import csv_files, hepdata, selection
from gpdlib.storage.spreadsheet import as_text, write_csv

ONE_CURVE = ["kinematics=asymmetric_Pz2_DperpSq1", "definition=lorentz_invariant", "z_max=7"]


@pytest.fixture
def export(tmp_path, monkeypatch):
    """Run the command on a dataset, in a folder of its own. Returns the export's folder."""
    monkeypatch.chdir(tmp_path)

    def run(data, *options, status=0):
        gpdlib.save(data, "results/result.nc")
        assert main(["export", "results/result.nc", *options]) == status
        return tmp_path / "exports" / "result"

    return run


def small():
    return gpdlib.form_factors(example()["quasi_gpds"].isel(kinematics=[0, 2]))[
        ["F1", "F1_err", "F1_samples", "weight"]
    ]


def tables(folder):
    documents = list(yaml.safe_load_all((folder / "hepdata" / "submission.yaml").read_text()))
    return documents, [yaml.safe_load((folder / "hepdata" / one["data_file"]).read_text()) for one in documents[1:]]


def test_complex_values_with_nan_and_an_error_that_is_no_resample(export):
    data = example()["renormalized"].isel(kinematics=[0, 6], definition=[0, 1], z=[0, 4])
    folder = export(data)
    assert_faithful(folder, data)
    values = read(folder / "values.csv")
    assert values["value"].isna().sum() == 2 * sum(data[name].isnull().sum() for name in "HE")
    assert {"part", "t_gev2", "xi", "error_statistical", "error_renormalization"} <= set(values)
    validate(folder)


def test_the_covariance_is_the_jackknifes_across_classes_quantities_and_parts(export):
    generator = np.random.default_rng(0)
    common = generator.normal(size=(30, 1, 1, 1))
    measured = (generator.normal(size=(30, 3, 2, 2)) + common) * (1 + 2j) + 1j * generator.normal(size=(30, 3, 2, 2))
    classes = [
        one_class(
            asymmetric(i + 1),
            dict(zip("HE", jackknife(measured[:, i]).swapaxes(0, 1), strict=True)),
            30 * (i // 2),
            z=[0, 1],
        )
        for i in range(3)  # the last is on other configurations
    ]
    folder = export(gpdlib.join(classes), "--select", "quantity=H,E", "definition=gamma0_symmetric")
    values, covariance = read(folder / "values.csv"), read(folder / "covariance.csv")
    which = values["delta_perp2"].to_numpy() - 1
    series = measured[:, which, (values["quantity"] == "E").astype(int), values["z"]]
    expected = np.cov(np.where(values["part"] == "re", series.real, series.imag).T) / 30
    np.testing.assert_allclose(covariance, expected * np.equal.outer(which // 2, which // 2), atol=1e-14)
    assert covariance.columns.astype(int).tolist() == covariance.index.tolist() == values.index.tolist()


def test_a_selection_of_gpds_has_its_matrix_and_a_table_against_x(export):
    data = example()["gpds"].isel(kinematics=[1, 2])
    folder = export(data, "--select", *ONE_CURVE, "--select", "x=0.1..0.3,-0.505")
    assert_faithful(folder, data)
    assert len(read(folder / "covariance.csv")) == 2 * 21 + 1  # H, E and the mass
    validate(folder)
    table, own = tables(folder)[1][0], data.isel(kinematics=1, definition=0, z_max=0)
    (x,), (_, E) = table["independent_variables"], table["dependent_variables"]
    own = own.sel(x=[entry["value"] for entry in x["values"]])
    assert [entry["value"] for entry in E["values"]] == own["E"].values.tolist()
    errors = {error["label"]: error["symerror"] for error in E["values"][3]["errors"]}
    assert errors == {name: own[f"E_err_{name}"][3] for name in ("statistical", "renormalization")}
    qualifiers = {one["name"]: one["value"] for one in E["qualifiers"]}
    expected = {"t_gev2": own["t_gev2"], "z_max": 7, "mu_gev": 2, "flavor": "u-d", "distribution": "light-cone"}
    assert {name: qualifiers[name] for name in expected} == expected


def test_a_large_result_has_deviations_and_says_why_it_has_no_matrix(export, capsys, monkeypatch):
    monkeypatch.setattr(selection, "MAX_AUXILIARY", 1000)
    monkeypatch.setattr(csv_files, "MAX_COVARIANCE", 100)
    monkeypatch.setattr(hepdata, "SPLIT_ABOVE", 40)
    monkeypatch.setattr(hepdata, "MAX_VALUES", 30)
    monkeypatch.setattr(hepdata, "MAX_UPLOAD", 1e4)
    data = example()["reconstructed"].isel(kinematics=[0, 2, 3], definition=[0], z_max=[0, 1], x=slice(0, None, 20))
    folder = export(data)
    printed = capsys.readouterr().out
    assert "no covariance.csv for 163 values: it is D D^T" in printed
    assert "resolution is left out" in printed
    assert "HEPData takes an archive of at most" in printed
    assert not (folder / "covariance.csv").exists()
    assert_faithful(folder, data)
    documents, contents = tables(folder)
    assert documents[3]["description"].endswith("DperpSq1, definition = lorentz_invariant, z_max = 5.")
    columns = [column for table in contents for column in table["dependent_variables"]]
    for name in "HE":  # each number once, in pieces of at most 30 values
        found = [entry["value"] for own in columns if own["header"]["name"] == name for entry in own["values"]]
        assert found == data[name][1:].values.ravel().tolist()
    assert max(len(own["values"]) for own in columns) == 15


def test_an_error_budget_has_its_contributions_as_errors_and_no_covariance(export, capsys):
    budget = xr.DataArray([[0.3, 0.0], [0.4, 0.0]], {"contribution": ["statistical", "z_max"], "x": [0.1, 0.2]})
    data = xr.Dataset({"H": ("x", [1.0, 0.0]), "H_err": ("x", [0.5, 0.0]), "H_budget": budget})
    folder = export(data)
    assert read(folder / "values.csv").loc[0].tolist() == ["H", 0.1, 1.0, 0.5, 0.3, 0.4]
    assert "no covariance of H" in capsys.readouterr().out
    validate(folder)
    assert tables(folder)[1][0]["dependent_variables"][0]["values"] == [
        {"value": 1, "errors": [{"symerror": 0.3, "label": "statistical"}, {"symerror": 0.4, "label": "z_max"}]},
        {"value": 0},
    ]


def test_text_stays_text(export):
    messages = ["=SUM(A1)", "+1", "-2", "@x", "\t=1", 'fine, "quoted"\n=2']
    folder = export(xr.Dataset({"status": ("finding", ["ok"] * 6), "message": ("finding", messages)}))
    with (folder / "notes.csv").open(newline="") as file:
        found = [row[-1] for row in csv.reader(file)]
    assert found == ["message", *(f"'{text}" for text in messages[:-1]), messages[-1]]
    validate(folder)


@given(st.text(st.sampled_from("=+-@ \t\r\n,\"'a1")), st.floats(allow_nan=False))
def test_any_text_is_one_harmless_cell_and_numbers_keep_every_digit(tmp_path_factory, text, number):
    path = tmp_path_factory.mktemp("csv") / "table.csv"
    write_csv(pd.DataFrame({text: [text], "number": [number]}), path)
    with path.open(newline="") as file:
        (heading, _), (cell, digits) = csv.reader(file)
    assert heading == cell
    assert cell in (text, f"'{text}")
    assert not cell.lstrip().startswith(tuple("=+-@"))
    assert float(digits) == number
    assert as_text(-1.0) == -1


def test_simulated_data_say_so_in_every_part(export, capsys):
    folder = export(small().assign_attrs(simulated=1))
    about = json.loads((folder / "about.json").read_text())
    assert (about["simulated"], about["gpdlib_format"]) == (True, 1)
    assert (read(folder / "values.csv")["simulated"] == 1).all()
    documents, _ = tables(folder)
    assert all("SIMULATED" in one.get("comment", one.get("description")) for one in documents)
    assert "in format 1" in documents[0]["comment"]
    assert "these data are simulated" in capsys.readouterr().out
    export(small(), "--force")
    assert "simulated" not in read(folder / "values.csv")
    assert "SIMULATED" not in (folder / "hepdata" / "submission.yaml").read_text()


def test_what_is_all_nan_still_makes_a_valid_submission(export):
    validate(export(example()["gpds"].isel(kinematics=[0], x=[0, 1]), "--select", "quantity=H"))


def test_only_an_earlier_export_is_replaced_and_only_on_request(export, capsys):
    folder = export(small())
    export(small(), status=1)
    assert "Replace it with --force" in capsys.readouterr().err
    export(small(), "--force", "--csv-only")
    assert not (folder / "hepdata").exists()
    (folder / "mine.txt").write_text("mine")
    before = sorted(folder.parent.parent.rglob("*"))
    for output in (folder, "results", ".", "results/result.nc"):
        export(small(), "--force", "--output", str(output), status=1)
        assert "name a new one with --output" in capsys.readouterr().err
    assert sorted(folder.parent.parent.rglob("*")) == before


def test_a_failed_export_leaves_the_earlier_one_whole(export, monkeypatch):
    folder = export(small())
    before = {path: path.read_bytes() for path in folder.parent.rglob("*") if path.is_file()}

    def full_disk(*_):
        raise OSError("no space left")

    monkeypatch.setattr(hepdata, "_dump", full_disk)
    export(small().isel(kinematics=[0]), "--force", status=1)
    assert {path: path.read_bytes() for path in folder.parent.rglob("*") if path.is_file()} == before


@pytest.mark.parametrize(
    ("term", "message"),
    [
        ("colour=red", "NAME is one of quantity, "),
        ("sample=a0106", "NAME is one of quantity, "),
        ("frame", "write NAME=VALUE"),
        ("frame=asymmetric,symmetric", "frame=symmetric matches nothing; frame has forward, asymmetric"),
        ("P3=two", "P3=two matches nothing; P3 has 0, 2"),
        ("quantity=F2", "quantity has F1"),
    ],
)
def test_a_wrong_selection_names_the_choices(export, capsys, term, message):
    assert not export(small(), "--select", term, status=1).exists()
    printed = capsys.readouterr().err
    assert message in printed
    assert "results/result.nc" in printed


@pytest.mark.parametrize("term", ["t_gev2=-0.388767", "t_gev2=..-0.1", "P3=1..", "frame=asymmetric"])
def test_any_coordinate_selects(export, term):
    values = read(export(small(), "--csv-only", "--select", term) / "values.csv")
    assert values["kinematics"].tolist() == ["asymmetric_Pz2_DperpSq1"]


def test_a_file_that_is_no_result_is_named(tmp_path, capsys):
    (tmp_path / "report.html").write_text("<html>")
    for name in ("report.html", "absent.nc"):
        assert main(["export", str(tmp_path / name), "-o", str(tmp_path / "out")]) == 1
        assert f"{name}: cannot be read as netCDF" in capsys.readouterr().err


def test_the_notes_of_what_is_selected_reach_every_format(export, capsys):
    data = example()["quasi_gpds"].isel(kinematics=[0, 2])
    data = data.assign(note=("kinematics", ["warning: left out", "warning: Z is noisy\nthe mass is given"]))
    folder = export(data, "--select", f"kinematics={data['kinematics'].values[1]}", "z=0")
    assert json.loads((folder / "about.json").read_text())["notes"] == ["warning: Z is noisy", "the mass is given"]
    documents, contents = tables(folder)
    for text in [(folder / "notes.csv").read_text(), documents[0]["comment"], str(contents), capsys.readouterr().out]:
        assert "arning: Z is noisy" in text
        assert "left out" not in text
