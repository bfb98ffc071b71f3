"""The Dirac trace and the definitions, against reference values and the formulas that the paper prints."""

import json
from pathlib import Path

import numpy as np
import pytest
from helpers.build import AM, UNIT, Z, close, complex_of, from_amplitudes, matrix_elements, quasi, random_amplitudes
from hypothesis import given
from hypothesis import strategies as st
from support import reference

import gpdlib
from gpdlib.physics import operators
from gpdlib.physics.kinematics import Invariants, Setup

NUCLEON = operators.get("vector", "nucleon")
POWERS = np.array(NUCLEON.z_powers)
CASES = reference("traces")["cases"]
PRINTED = json.loads(Path(__file__).with_name("printed.json").read_text())


def symbols(p_f, p_i, m, z):
    Ef, Ei = (np.sqrt(m**2 + p @ p) for p in (p_f, p_i))
    D1, D2, _ = p_f - p_i
    K = 2 * m**2 / np.sqrt(Ef * Ei * (Ef + m) * (Ei + m))
    return {"m": m, "z": z, "P": p_f[2], "D1": D1, "D2": D2, "D": D1, "E": Ef, "Ef": Ef, "Ei": Ei, "K": K}


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_the_trace_has_the_reference_values(case):
    matrix = NUCLEON.channels(np.array(case["p_f"]), np.array(case["p_i"]), np.array(case["m"]))
    close(matrix * case["z"] ** POWERS, complex_of(case["coefficients"]))


@pytest.mark.parametrize("case", [case for case in CASES if case.get("definitions")], ids=lambda case: case["name"])
def test_the_definitions_have_the_reference_values(case):
    p_f, p_i, m = np.array(case["p_f"]), np.array(case["p_i"]), np.array(case["m"])
    t = (np.sqrt(m**2 + p_f @ p_f) - np.sqrt(m**2 + p_i @ p_i)) ** 2 - (p_f - p_i) @ (p_f - p_i)
    for name, expected in case["definitions"].items():
        found = NUCLEON.definition(name, Invariants(m, t, (p_f[2] + p_i[2]) / 2, p_f[2] - p_i[2]))
        close([[found[gpd].get(i, 0) for i in range(1, 9)] for gpd in "HE"] * case["z"] ** POWERS, expected)


@pytest.mark.parametrize("frame", ["symmetric", "asymmetric"])
@given(momenta=st.tuples(*[st.floats(-2, 2)] * 3), m=st.floats(0.3, 2), z=st.floats(-3, 3))
def test_the_trace_gives_the_printed_matrix_elements_term_by_term(frame, momenta, m, z):
    delta = np.array([*momenta[:2], 0])
    p_f = np.array([0, 0, momenta[2]]) + (delta / 2 if frame == "symmetric" else 0)
    matrix = NUCLEON.channels(p_f, p_f - delta, np.array(m)) * z**POWERS
    names = symbols(p_f, p_f - delta, m, z) | {f"A{i + 1}": unit for i, unit in enumerate(np.eye(8))}
    assert len(PRINTED[frame]["Pi"]) == 16
    for (mu, projector), formula in PRINTED[frame]["Pi"].items():
        close(matrix[int(mu), int(projector)], eval(formula, names))


SETUPS = {"symmetric": Setup((1, 0, 3), (-1, 0, 3)), "asymmetric": Setup((0, 0, 3), (-2, 0, 3))}


def inverted_and_printed(frame, corrected):
    """On Pi that no amplitudes produce exactly, so that the choice of channels counts too."""
    setup, z = SETUPS[frame], np.array([-2, 1, 3])
    Pi = np.random.default_rng(1).normal(size=(4, 4, 3, 2)) @ [1, 1j]
    found = gpdlib.invert(matrix_elements({setup: Pi}, z=z))["A_scaled"].values[0] / z ** POWERS[:, None]
    names = symbols(UNIT * np.array(setup.p_f), UNIT * np.array(setup.p_i), AM, z)
    mended = Pi.copy()
    mended[[0, 0, 2], [0, 2, 3]] *= names["K"]
    formulas = PRINTED[frame]["A"].items()
    return found, np.array([eval(text, names | {"Pi": mended if int(i) in corrected else Pi}) for i, text in formulas])


@pytest.mark.parametrize(("frame", "corrected"), [("symmetric", (2, 7)), ("asymmetric", ())])
def test_the_inversion_is_the_printed_one(frame, corrected):
    close(*inverted_and_printed(frame, corrected))


def test_the_printed_a2_and_a7_of_the_symmetric_frame_lack_a_factor():
    found, printed = inverted_and_printed("symmetric", ())
    assert (np.flatnonzero(np.abs(found - printed).max(1) > 1e-9) + 1).tolist() == [2, 7]


@pytest.mark.parametrize("frame", SETUPS)
def test_the_gamma0_definitions_at_zero_skewness(frame):
    """The paper's forms, with real energies and without the A4 term in the symmetric E."""
    scaled = random_amplitudes(2)
    data = quasi(matrix_elements({SETUPS[frame]: from_amplitudes(SETUPS[frame], scaled)}))
    A1, _, A3, zA4, A5, zA6, _, zA8 = scaled[:, Z >= 0]
    m, P3, t = AM, 3 * UNIT, SETUPS[frame].kinematics_in(24).invariants(AM, 24).t
    symmetric = data.sel(definition="gamma0_symmetric")
    close(symmetric["H"], A1 - t / (2 * P3) * zA6)
    close(symmetric["E"], -A1 + 2 * A5 + (4 * (m**2 + P3**2 - t / 4) + t) / (2 * P3) * zA6)
    E_f = np.hypot(m, P3)
    P0, delta0 = E_f - t / (4 * E_f), t / (2 * E_f)
    r, asymmetric = delta0 / P0, data.sel(definition="gamma0_asymmetric")
    close(asymmetric["H"], A1 + r * A3 + (r * m**2 * zA4 - t * (zA6 + r * zA8)) / (2 * P3))
    tensor = (4 * P0**2 + 2 * P0 * delta0 + t) * (zA6 + r * zA8)
    close(asymmetric["E"], -A1 - r * A3 + 2 * A5 + (tensor - (2 + r) * m**2 * zA4) / (2 * P3))
