"""The axial and tensor kernels in x, and their evolution, against reference values."""

import numpy as np
import pytest
from helpers.build import X, close, in_x
from scipy.interpolate import CubicSpline
from support import reference

import gpdlib
from gpdlib.config.matching import Matching
from gpdlib.perturbation.convolution import convolution_matrix
from gpdlib.perturbation.evolution import GridEvolution
from gpdlib.perturbation.kernels import kernel
from gpdlib.perturbation.scheme import CURRENTS, Scheme, current_of
from gpdlib.perturbation.splitting import one_loop_dimensions
from gpdlib.physics import operators

REFERENCE, SETTINGS = reference("polarized_matching"), {"mu_gev": 2.0, "alpha_s": 0.3}
A = 0.3 * 4 / 3 / (2 * np.pi)
PDF = np.where((X > 0) & (X < 1), 9.84375 * np.sqrt(np.abs(X)) * (1 - X) ** 3, 0)
GPD = np.where(np.abs(X) < 1, 15 / 16 * (1 - X**2) ** 2 * (1 + X), 0)
LABELS = {
    "gamma0_gamma5": ("axial", "lorentz_invariant", "H_tilde"),
    "gamma3_gamma5": ("axial", "gamma3", "E_tilde"),
    "tensor": ("tensor", "sigma3j_asymmetric", "E_T"),
}
RIMOM = {"scheme": "rimom", "mu_gev": 3.0, "pz_gev": 1.5, "projection": "born", "p4_fraction": 0.25}
SCHEMES = {"ratio": {}, "hybrid": {"z_s": 3}, "msbar": {"mu_gev": 2.0}, "rimom": RIMOM}
ROWS = [
    pytest.param(current, row, q, xi, id=f"{current}-{name}-{xi}")
    for current, own in REFERENCE["operators"].items()
    for key, q, xi in [("correction", PDF, 0), ("gpd_correction", GPD, 0.35)]
    for name, row in own[key].items()
]


def quasi(current, q, scheme, xi=0.0, **attrs):
    operator, definition, name = LABELS[current]
    data = in_x(q, scheme, xi=xi, a_fm=0.093, operator=operator, **attrs).assign_coords(definition=[definition])
    return data.rename({key: name + key[1:] for key in data if key[0] == "H"})


def matched(current, data, **settings):
    return gpdlib.match(data, **SETTINGS | settings)[LABELS[current][2]].values[0, 0]


@pytest.mark.parametrize(("current", "row", "q", "xi"), ROWS)
def test_every_reference_row(current, row, q, xi):
    name, insertion = row["options"]["scheme"], row["options"].get("denominator", current)
    data = quasi(current, q, {"scheme": name} | SCHEMES[name], xi, scheme_insertion=insertion)
    close(CubicSpline(X, q - matched(current, data))(REFERENCE["x"]), row["values"], 3e-5)


def test_each_definition_of_one_dataset_has_its_own_kernel():
    data = quasi("gamma3_gamma5", PDF, RIMOM | {"insertion": "gamma3_gamma5"}).isel(definition=[0, 0])
    found = gpdlib.match(data.assign_coords(definition=["gamma3", "lorentz_invariant"]), **SETTINGS)["E_tilde"][:, 0]
    rows = [("gamma3_gamma5", "rimom_born"), ("gamma0_gamma5", "rimom_born_over_gamma3_gamma5")]
    expected = [REFERENCE["operators"][current]["correction"][row]["values"] for current, row in rows]
    close(CubicSpline(X, PDF - found, 1)(REFERENCE["x"]), expected, 3e-5)


@pytest.mark.parametrize("current", ["gamma3_gamma5", "tensor"])
def test_each_operator_has_its_own_evolution(current):
    own = REFERENCE["operators"][current]
    for key, q, xi in [("evolution", PDF, 0), ("gpd_evolution", GPD, 0.35)]:
        V = GridEvolution(CURRENTS[current], Matching.parse(SETTINGS), X, [-2, 2], xi).one_loop
        close(CubicSpline(X, A * V @ q)(REFERENCE["x"]), own[key], 3e-5)
    close(one_loop_dimensions(CURRENTS[current], 5) * 3 / 8, own["gegenbauer_dimension_for_n_0_to_4"], 1e-8)


def test_the_tensor_charge_runs_in_x_as_its_closed_form_does():
    data, running = quasi("tensor", GPD, {"scheme": "ratio"}), {"n_f": 3}
    factor = (1 + 0.3 * 9 / (2 * np.pi) * np.log(2)) ** (-4 / 27)  # from 2 to 4 GeV
    plain = matched("tensor", data)
    close(matched("tensor", data.assign_attrs(scheme_charge_mu_gev=4.0), **running), plain / factor)
    close(matched("tensor", data, evolve_to_gev=4, **running).sum() / plain.sum(), factor, 1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("name", SCHEMES)
def test_the_scale_of_the_tensors_matching_drops_out_at_first_order(name):
    data, weak = quasi("tensor", GPD, {"scheme": name} | SCHEMES[name]), {"alpha_s": 1e-3, "n_f": 3}
    away = np.abs(X) > 0.1
    close(matched("tensor", data, resum=True, **weak)[away], matched("tensor", data, **weak)[away], 2e-5)


def test_msbar_tensor_data_at_another_scale_differ_by_the_wilson_lines_anomalous_dimension():
    def matrix(mu):
        scheme = Scheme("msbar", CURRENTS["tensor"], CURRENTS["tensor"], mu)
        return convolution_matrix(kernel(scheme, 1.25, 0, 2.0), X[5::10], [-2, 2])

    close(matrix(3.0) - matrix(2.0), 1.5 * np.log(9 / 4) * np.eye(40))


@pytest.mark.parametrize(
    ("current", "scheme", "words"),
    [
        ("tensor", RIMOM | {"projection": "minimal"}, "no matching kernel for tensor in the projection minimal"),
        ("gamma0_gamma5", RIMOM | {"projection": "pslash", "insertion": "gamma3_gamma5"}, "projection pslash"),
        ("gamma3_gamma5", RIMOM, "needs renormalization.insertion"),
        ("tensor", {"scheme": "mms_exact", "mu_gev": 2}, "mms_exact has no matching kernel for the tensor"),
        ("gamma0_gamma5", {"scheme": "mms_published", "mu_gev": 2}, "no matching kernel for the axial"),
    ],
)
def test_a_scheme_without_a_kernel_is_refused_by_name(current, scheme, words):
    with pytest.raises(gpdlib.InputError, match=words):
        matched(current, quasi(current, GPD, scheme))


@pytest.mark.parametrize("hadron", ["nucleon", "pion"])
@pytest.mark.parametrize("name", ["vector", "tensor"])
def test_an_operator_and_its_kernel_agree_on_whether_the_charge_runs(name, hadron):
    runs = bool(current_of({"operator": name, "hadron": hadron}).charge_dimension)
    assert operators.get(name, hadron).charge_runs == runs == (name == "tensor")
