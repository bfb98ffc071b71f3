"""Simulated axial and tensor data, and simulated studies, against what went into them."""

import numpy as np
import pytest
import xarray as xr
import yaml
from helpers.build import REST, bare, close
from support import chain

import gpdlib
from gpdlib.cli import main
from gpdlib.config.matching import Matching
from gpdlib.config.study import Study
from gpdlib.perturbation.coordinate import light_cone_to_z
from gpdlib.physics import operators
from gpdlib.physics.kinematics import HBAR_C
from gpdlib.simulation import continuum_truth, model
from gpdlib.simulation.correlators import configurations
from gpdlib.simulation.settings import Simulation
from gpdlib.simulation.shape import Shape
from gpdlib.stages.checks import check

EXACT = {"configurations": [2], "z_max": 3, "t_sink": [4], "T": 48, "noise": 0, "excited": 0, "frames": ["asymmetric"]}
EXACT |= {"delta": [(0, 0, 0)], "setups": [(0, 0, 3, 1, 1, 3), (0, 0, -3, 0, 1, -2), (1, -2, 2, 0, 1, 3)]}
X = np.linspace(-1, 1, 4001)[1::2]
SPACINGS = [0.12, 0.09, 0.06]


@pytest.fixture(scope="module")
def all_three(tmp_path_factory):
    """Each operator's results and truth, from one set of files."""
    folder = tmp_path_factory.mktemp("all")
    gpdlib.simulate(folder, operator=["vector", "axial", "tensor"], **EXACT)
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        parts = gpdlib.load_config().parts()
        return {
            name: (chain(config, "renormalized"), xr.load_dataset(f"truth_{name}.nc", auto_complex=True))
            for name, config in parts.items()
        }


@pytest.mark.parametrize("name", ["axial", "tensor"])
def test_exact_data_return_the_truth_and_pass_the_checks(all_three, name):
    results, truth = all_three[name]
    assert "warning" not in check(results["amplitudes"].drop_vars("note"))["status"].values
    found = results["renormalized"].sel(definition="lorentz_invariant")
    for gpd, about in operators.get(name, "nucleon").gpds.items():
        known = np.isfinite(found[gpd]).all("z")
        assert known.sum() == (5 if gpd in ("H_tilde", "H_T") else 2 if about.needs_skewness else 3)
        close(found[gpd][known], truth[f"{gpd}_renormalized"].sel(kinematics=found["kinematics"][known]), 1e-8)


def test_g_p_is_the_moment_of_e_tilde_at_any_skewness(all_three):
    results, truth = all_three["axial"]
    found = results["quasi_gpds"].isel(kinematics=results["quasi_gpds"]["frame"] != "forward")
    close(found["G_P"] * model.Z_V, truth["E_tilde_local"].sel(kinematics=found["kinematics"]), 1e-8)


@pytest.mark.parametrize(
    ("name", "definition"), [("axial", "gamma3"), ("axial", "lorentz_invariant"), ("tensor", "lorentz_invariant")]
)
def test_the_truth_in_x_gives_the_data_through_the_matchings_own_kernel(all_three, name, definition):
    results, _ = all_three[name]
    data, settings = (
        results["renormalized"].sel(kinematics="asymmetric_Pz2.5_DperpSq1_Dz1"),
        Simulation(operator=[name]),
    )
    kernel = light_cone_to_z(data, definition, X, Matching.parse({"mu_gev": 2, "alpha_s": 0.3}))
    for gpd in operators.get(name, "nucleon").gpds:
        q = model.in_x(settings, gpd, data["t_gev2"].item(), X, data["xi"].item())
        expected = data[gpd].sel(definition=definition).values
        close(kernel @ q / 1000, expected, 2e-3 * abs(expected).max())


def test_the_pions_tensor_data_come_with_a_z_table(tmp_path, monkeypatch):
    gpdlib.simulate(tmp_path, hadron="pion", operator="tensor", alpha_s=0, **EXACT | {"T": 96, "delta": [(1, 1, 0)]})
    monkeypatch.chdir(tmp_path)
    own = {"kinematics": "asymmetric_Pz3_DperpSq2"}
    found = chain(gpdlib.load_config(), "renormalized")["renormalized"].sel(own)
    close(found["E_T"][0], xr.load_dataset("truth.nc", auto_complex=True)["E_T_renormalized"].sel(own), 1e-8)
    with pytest.raises(gpdlib.InputError, match="no leading-twist GPD"):
        gpdlib.simulate(tmp_path / "other", hadron="pion", operator="axial")


@pytest.mark.parametrize("xi", [-0.4, 0.2])
def test_a_shape_that_is_odd_in_xi_is_polynomial_and_a_fourier_pair(xi):
    shape, nu = Shape(0.5, 3, 0.2, odd=True), np.array([0.5, 3, 8])
    q, forward = shape.in_x(X, xi) / 1000, Shape(0.5, 3, 0.2).in_x(X, 0) / 1000
    close([q.sum(), q @ X], [0, xi * forward @ (1 - abs(X)) / 5], 2e-4)
    close(shape.in_nu(nu, xi), np.exp(-1j * np.outer(nu, X)) @ q, 2e-4)


def test_further_operators_leave_the_first_ones_data_alone():
    settings = EXACT | {"noise": 1}
    alone, together = (
        next(configurations(Simulation.parse(settings | {"operator": names}), "asymmetric"))[1]
        for names in (["vector"], ["vector", "tensor"])
    )
    xr.testing.assert_identical(alone, together.drop_dims("munu"))


@pytest.mark.parametrize("power", [1, 2])
def test_a_studys_artefacts_extrapolate_exactly_to_its_truth(power):
    pions = [0.3, 0.22, 0.26, 0.35]
    study = Simulation.parse({"spacings": [*SPACINGS, 0.08], "pion_masses": pions, "artefact_power": power})
    ensembles, truth = list(study.ensembles().values()), continuum_truth(study, [-0.4]).isel(t_gev2=0)
    design = [[1, own.a_fm**power, own.pion_mass_gev**2 - 0.135**2] for own in ensembles]
    values = [
        [model.moment(own, "H", -0.4), model.moment(own, "E", -0.4, 1), *model.in_x(own, "H", -0.4, truth["x"].values)]
        for own in ensembles
    ]
    close(np.linalg.lstsq(design, values)[0][0], [truth["F1"], truth["E_moment"][1], *truth["H"].values])
    assert abs(values[2][0] / truth["F1"] - 1) > 0.02
    close([model.moment(own, "H", 0) for own in ensembles], 1)
    close(model.in_x(ensembles[0], "E", -0.4, X) @ X / 1000, values[0][1], 1e-3)


def test_a_studys_ensembles_share_no_momentum_and_no_noise_and_diverge_linearly():
    ensembles = list(Simulation.parse({"spacings": SPACINGS}).ensembles().values())
    assert len({round(own.L * own.a_fm, 2) for own in ensembles}) == len({own.seed for own in ensembles}) == 3
    ends = [model.bare_factor(own, np.array([0.72, 1.08]) / own.a_fm) for own in ensembles]
    masses = [np.log(near / far) / 0.36 * HBAR_C for near, far in ends]
    assert masses[2] > 1.2 * masses[1] > 1.4 * masses[0] > 0


def test_self_renormalization_finds_the_divergence_that_went_in():
    rest_frames = {}
    for name, own in Simulation.parse({"spacings": [0.12, 0.06, 0.04, 0.03]}).ensembles().items():
        h = model.amplitudes(own, REST.kinematics_in(own.L))[0]
        noise = 1e-4 * np.random.default_rng(own.seed).normal(size=(20, len(h)))
        rest_frames[name] = bare(
            REST, h * (1 + np.vstack([0 * h, noise - noise.mean(0)])), a_fm=own.a_fm, ensemble=name
        )
    matching = {"mu_gev": 2, "alpha_s": 0.3, "n_f": 3}
    fit = gpdlib.self_renormalization(rest_frames, matching, z_fm=[0.12, 0.24, 0.36, 0.48])
    close([fit["k"], fit["m0_gev"]], [model.K, model.M0_GEV], 1e-3)


def test_the_command_makes_a_study_of_analysis_folders(tmp_path, monkeypatch):
    words = [
        "--spacings",
        *map(str, SPACINGS),
        "--configurations",
        "2",
        "--z-max",
        "2",
        "--delta",
        "1,0,0",
        "--noise",
        "0",
    ]
    assert main(["simulate", str(tmp_path), *words]) == 0
    config = Study.parse(yaml.safe_load((tmp_path / "config/config.yaml").read_text()))
    assert config.self_renormalization
    assert [one.path for one in config.ensembles.values()] == ["a120", "a090", "a060"]
    assert (tmp_path / "a060/Snakefile").exists()
    monkeypatch.chdir(tmp_path / "a060")
    found = chain(gpdlib.load_config(), "renormalized")["renormalized"].sel(definition="lorentz_invariant")
    close(
        found["H"], xr.load_dataset("truth.nc", auto_complex=True)["H_renormalized"].sel(kinematics=found["kinematics"])
    )
    assert main(["simulate", str(tmp_path), *words]) == 1
