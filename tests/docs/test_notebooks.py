"""The manual's pages for notebooks run, and give the workflow's numbers."""

import numpy as np
import pytest
from docs.pages import Reader, blocks
from matplotlib import pyplot
from support import example

import gpdlib
from gpdlib.pipeline.folder import make_folder

POINT = {"kinematics": "asymmetric_Pz2_DperpSq1", "definition": "lorentz_invariant", "z_max": 7, "x": 0.255}
SAMPLES = "docs/how-to/samples.md"


def test_the_library_gives_what_the_examples_config_gives(tmp_path):
    make_folder(tmp_path, example=True)
    pyplot.switch_backend("agg")
    found = Reader(tmp_path).follow("docs/how-to/notebook.md")
    pyplot.close(found["ax"].figure)
    with gpdlib.open_result(tmp_path / "my_gpds.nc") as saved:
        for name in ("H", "E_samples", "E_err"):
            np.testing.assert_allclose(saved[name], example()["gpds"][name].sel(z_max=[7]), atol=1e-12)
    assert (tmp_path / "E.pdf").read_bytes().startswith(b"%PDF")
    assert found["table"]["series"].nunique() == 4
    assert found["fits"]["G_E_dipole_gev"] == pytest.approx(np.sqrt(0.71), rel=0.01)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")  # of what pyerrors imports
def test_gvar_and_pyerrors_get_the_errors_and_correlations(tmp_path):
    pytest.importorskip("gvar")
    pytest.importorskip("pyerrors")
    gpdlib.save(example()["gpds"], tmp_path / "results/gpds.nc")
    found = Reader(tmp_path).follow(SAMPLES)
    found["gpds"].close()
    point = example()["gpds"].sel(POINT)
    np.testing.assert_allclose(found["H"].sdev, point["H_err"], rtol=1e-10)

    # The quotient on each resample differs from linear propagation only at second order.
    central, samples = point["E"] / point["H"], point["E_samples"] / point["H_samples"]
    shifts = (point["E"] + point["E_shifts"]) / (point["H"] + point["H_shifts"]) - central
    error = np.sqrt(11 * samples.var() + (shifts**2).sum())
    linear = found["E"] / found["H"]
    np.testing.assert_allclose([linear.mean, linear.sdev], [central, error], rtol=0.02)
    np.testing.assert_allclose([found["ratio"].value, found["ratio"].dvalue], [linear.mean, linear.sdev], rtol=1e-9)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_those_lines_also_take_results_whose_only_error_is_statistical(tmp_path):
    pytest.importorskip("gvar")
    pytest.importorskip("pyerrors")
    gpds, reader = example()["gpds"].sel(x=[0.255]).drop_dims("source"), Reader(tmp_path)
    gpdlib.save(gpds, tmp_path / "results/gpds.nc")
    for code in (code for language, code in blocks(SAMPLES) if language == "python"):
        reader.python(code)
    found = reader.variables
    found["gpds"].close()
    np.testing.assert_allclose(found["H"].sdev, gpds["H_err_statistical"].sel(POINT), rtol=1e-10)
    assert found["ratio"].dvalue == pytest.approx((found["E"] / found["H"]).sdev)
