"""`gpdlib simulate`: its model against closed forms, and its files against what went into them."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad
from support import chain

import gpdlib
from gpdlib.cli import main
from gpdlib.perturbation.coupling import C_F
from gpdlib.simulation.correlators import configurations
from gpdlib.simulation.settings import Simulation
from gpdlib.simulation.shape import Shape

SMALL = {"configurations": [2], "z_max": 3, "t_sink": [6], "T": 48}
X = np.linspace(-1, 1, 4001)[1::2]
shapes = st.builds(Shape, st.floats(0.5, 2), st.floats(2, 5), st.floats(-0.3, 0.3))


def analysed(folder, monkeypatch, until, **settings):
    gpdlib.simulate(folder, **SMALL | settings)
    monkeypatch.chdir(folder)
    found = chain(gpdlib.load_config(), until)[until]
    with gpdlib.open_result("truth.nc") as truth:
        return found, truth.sel(kinematics=found["kinematics"]).load()


@given(shapes, st.floats(0.05, 0.6))
def test_the_model_is_polynomial_in_xi_and_its_two_forms_are_a_fourier_pair(shape, xi):
    skewed, forward = shape.in_x(X, xi) / 1000, shape.in_x(X, 0) / 1000
    # The profile's second moment is 1/5.
    expected = [1, forward @ X, forward @ (X**2 + xi**2 * (1 - abs(X)) ** 2 / 5)]
    np.testing.assert_allclose([skewed @ X**n for n in range(3)], expected, atol=2e-4)
    nu = np.array([0.5, 3, 8])
    np.testing.assert_allclose(shape.in_nu(nu, xi), np.exp(-1j * np.outer(nu, X)) @ skewed, atol=2e-4)


def test_the_one_loop_model_runs_with_the_momentum_fractions_anomalous_dimension():
    """d ln<x>/d ln z^2 = alpha_s C_F/(2 pi) 4/3."""
    shape, nu = Shape(0.5, 3, 0), np.full(2, 1e-3)
    slopes = -shape.on_lattice(nu, 0, np.array([1, np.e**0.5]), 0.3).imag / nu
    mean_x = quad(lambda x: x * shape.in_x(np.array([x]), 0)[0], 0, 1)[0]
    assert (slopes[1] - slopes[0]) / mean_x == pytest.approx(0.3 * C_F / (2 * np.pi) * 4 / 3, 1e-5)


@pytest.mark.parametrize("hadron", ["nucleon", "pion"])
def test_exact_data_return_the_truth_at_any_kinematics(tmp_path, monkeypatch, hadron):
    exact = {"hadron": hadron, "noise": 0, "excited": 0, "setups": [(1, -2, 2, 0, 1, 3)]}
    found, truth = analysed(tmp_path, monkeypatch, "renormalized", **exact)
    assert found.attrs["simulated"] == 1
    assert set(found["frame"].values) == {"forward", "symmetric", "asymmetric", "general"}
    H = found["H"].sel(definition="lorentz_invariant")
    rest = truth["H_renormalized"].sel(kinematics="forward_Pz0")
    np.testing.assert_allclose(H, truth["H_renormalized"] / rest, atol=1e-9)


def test_an_excited_state_biases_the_plateau_less_at_larger_separation(tmp_path, monkeypatch):
    biases = []
    for t_sink in (6, 16):
        settings = {"noise": 0, "t_sink": [t_sink], "frames": ["asymmetric"], "delta": [(0, 0, 0)]}
        found, truth = analysed(tmp_path / str(t_sink), monkeypatch, "amplitudes", **settings)
        biases.append(abs(found["A_scaled"] / truth["A_scaled"] - 1).sel(amplitude=1, z=0).max().item())
    assert biases[0] > 0.05
    assert 0 < biases[1] < biases[0] / 2


def test_noise_is_correlated_in_time_and_z_and_grows_with_time_and_momentum():
    settings = Simulation.parse(SMALL | {"frames": ["asymmetric"], "delta": [(0, 0, 0)], "configurations": [200]})
    files = [data for _, data in configurations(settings, "asymmetric")]
    c2pt = np.array([data["c2pt"].real / data["c2pt"].real[0, 0] for data in files])
    noise, moving = c2pt.std(0) / c2pt.mean(0), np.abs(files[0]["p"].values).sum(1) > 0
    assert (noise[:, 16] > 2 * noise[:, 2]).all()
    assert noise[moving, 16].min() > 5 * noise[~moving, 16].max()
    empty = np.array([data["c3pt"].values[0, 1, 0].real for data in files])  # a channel without a signal
    assert np.corrcoef(empty[:, 3, 2], empty[:, 3, 3])[0, 1] > 0.6
    assert np.corrcoef(empty[:, 3, 2], empty[:, 4, 2])[0, 1] > 0.6


def test_the_defaults_are_the_papers_size():
    settings = Simulation()
    assert [len(settings.labels(frame)) for frame in settings.sets] == [249, 269]
    assert [sum(any(setup.p_f) for setup in setups) for setups in settings.sets.values()] == [8, 8]
    assert (settings.L, settings.T, settings.t_sink, 2 * settings.z_max + 1) == (32, 64, [10], 33)


def test_the_command_makes_an_analysis_folder_and_never_writes_over_one(tmp_path, capsys):
    words = ["simulate", str(tmp_path), "--configurations", "2", "--z-max", "1", "--delta", "2,2,0"]
    assert main(words) == 0
    assert (tmp_path / "Snakefile").exists()
    before = (tmp_path / "data/symmetric/cfg_0000.nc").read_bytes()
    assert main([*words, "--seed", "1"]) == 1
    assert "exists already" in capsys.readouterr().err
    assert (tmp_path / "data/symmetric/cfg_0000.nc").read_bytes() == before


@pytest.mark.parametrize(
    ("settings", "cause"),
    [({"t_sink": [40]}, "beyond half of T"), ({"delta": [(1, 0, 0)]}, "even"), ({"z_max": 10**7}, "limit")],
)
def test_impossible_settings_are_refused_before_anything_is_written(tmp_path, settings, cause):
    with pytest.raises(gpdlib.InputError, match=cause):
        gpdlib.simulate(tmp_path, **settings)
    assert not list(tmp_path.iterdir())


def test_an_option_without_effect_is_named(tmp_path, capsys):
    words = ["--frames", "asymmetric", "--configurations", "2", "3", "--z-max", "0", "--excited", "0", "--gap-gev", "1"]
    assert main(["simulate", str(tmp_path), *words]) == 0
    assert capsys.readouterr().err.count("has no effect") == 2


def test_the_default_data_are_those_of_the_first_release():
    _, data = next(configurations(Simulation(), "symmetric"))
    sums = [abs(data[name]).astype(float).sum().item() for name in ("c2pt", "c3pt")]
    assert sums == pytest.approx([1.1400342e-08, 6.5928392e-09], 1e-6, 0)
