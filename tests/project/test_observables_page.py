"""The Python in the docs runs as it stands, and prints what the docs say."""

import inspect
import re

import numpy as np
import pytest
from support import ROOT, example

import gpdlib
from gpdlib.cli import main

POINT = {"kinematics": "asymmetric_Pz2_DperpSq1", "definition": "lorentz_invariant", "z_max": 7}


def page(name):
    return (ROOT / "docs" / name).read_text("utf-8")


def blocks(name):
    """Each block of Python is followed by a block with its output."""
    found = re.findall(r"```python\n(.*?)```\n+```text\n(.*?)```", page(name), re.DOTALL)
    assert len(found) == page(name).count("```python") > 0
    return found


def execute(name, capsys):
    """Returns the variables."""
    variables = {}
    for code, output in blocks(name):
        capsys.readouterr()
        exec(compile(code, name, "exec"), variables)
        assert capsys.readouterr().out == output
    return variables


def test_the_tutorial_gives_what_the_examples_config_gives(tmp_path, monkeypatch, capsys):
    assert main(["init", str(tmp_path / "example"), "--example"]) == 0
    monkeypatch.chdir(tmp_path / "example")
    execute("tutorial.md", capsys)
    with gpdlib.open_result("my_gpds.nc") as saved:
        for name in ("H", "E_samples", "E_err"):
            np.testing.assert_allclose(saved[name], example()["gpds"][name].sel(z_max=[7]), atol=1e-12)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")  # of what pyerrors imports
def test_gvar_and_pyerrors_get_the_errors_and_correlations(tmp_path, monkeypatch, capsys):
    gvar = pytest.importorskip("gvar")
    pytest.importorskip("pyerrors")
    monkeypatch.chdir(tmp_path)
    gpdlib.save(example()["gpds"], "results/gpds.nc")
    found = execute("library.md", capsys)
    found["gpds"].close()
    data = example()["gpds"].sel(POINT).sel(x=[0.255, 0.455])
    np.testing.assert_allclose(gvar.sdev(found["H"]), data["H_err"], rtol=1e-10)

    # The quotient on each resample differs from linear propagation only at second order.
    point = data.isel(x=0)
    central, samples = point["E"] / point["H"], point["E_samples"] / point["H_samples"]
    shifts = (point["E"] + point["E_shifts"]) / (point["H"] + point["H_shifts"]) - central
    error = np.sqrt(11 * samples.var() + (shifts**2).sum())
    linear = (found["E"] / found["H"])[0]
    np.testing.assert_allclose([linear.mean, linear.sdev], [central, error], rtol=0.02)
    np.testing.assert_allclose([found["ratio"].value, found["ratio"].dvalue], [linear.mean, linear.sdev], rtol=1e-9)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_those_lines_also_take_results_whose_only_error_is_statistical(tmp_path, monkeypatch):
    gvar = pytest.importorskip("gvar")
    pytest.importorskip("pyerrors")
    monkeypatch.chdir(tmp_path)
    gpds = example()["gpds"].sel(x=[0.255, 0.455]).drop_dims("source")
    gpdlib.save(gpds, "results/gpds.nc")
    found = {}
    for code, _ in blocks("library.md"):
        exec(code, found)
    found["gpds"].close()
    np.testing.assert_allclose(gvar.sdev(found["H"]), gpds["H_err_statistical"].sel(POINT), rtol=1e-10)
    assert found["ratio"].dvalue == pytest.approx((found["E"] / found["H"])[0].sdev)


def test_the_example_of_data_from_elsewhere(capsys):
    assert execute("observables.md", capsys)["fits"]["G_E_dipole_gev"] == pytest.approx(np.sqrt(0.71), rel=0.01)


def test_the_library_page_lists_exactly_the_public_api():
    table = page("library.md").split("## Public names")[1].split("\n## ")[0]
    listed = re.findall(r"^\| `(\w+)(?:\((.*?)\))?` \|", table, re.MULTILINE)
    assert sorted(name for name, _ in listed) == sorted(gpdlib.__all__)
    for name, arguments in listed:
        named = [word.partition("=")[0] for word in arguments.split(", ") if word and not word.startswith("*")]
        if named:
            known = [key for key in inspect.signature(getattr(gpdlib, name)).parameters if key != "paths"]
            assert named == known[: len(named)], name
