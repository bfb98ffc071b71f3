"""Real tables of Z pass the checks, and the same tables in another convention, or of another operator, do not."""

import json

import numpy as np
import pytest
from helpers.build import REST, bare, close
from helpers.polarized_runs import RIMOM, quasi_gpds, rimom, table
from hypothesis import given, settings
from hypothesis import strategies as st

import gpdlib
from gpdlib.datasets.notes import noted, notes_in
from gpdlib.physics import operators
from gpdlib.stages.renormalization import check_z_factors

OPERATORS = ["vector", "axial", "tensor"]


def warned(data, z_factors, **own):
    return {check: text for check, status, text in check_z_factors(data, z_factors, **own) if status == "warning"}


def changed(z_factors, change):
    Z = change(z_factors["Z"])
    return z_factors.assign(Z=Z, Z_shifts=change(z_factors["Z"] + z_factors["Z_shifts"]).T - Z)


@pytest.mark.parametrize("operator", OPERATORS)
def test_the_right_table_raises_no_alarm_with_any_one_class(operator):
    data = quasi_gpds(operator)
    assert not warned(data, table(operator), **rimom(operator))
    for label in data["kinematics"].values:
        assert not warned(data.sel(kinematics=label), table(operator), **rimom(operator)), label


@pytest.mark.parametrize("operator", OPERATORS)
@pytest.mark.parametrize("keys", [["conjugate"], ["inverse"], ["conjugate", "inverse"]])
def test_the_warning_names_the_convention_that_mends_the_table(operator, keys):
    data, wrong = quasi_gpds(operator).isel(kinematics=[1]), table(operator)
    for key in keys:
        wrong = changed(wrong, np.conj if key == "conjugate" else np.reciprocal)
    notes = [line for line in notes_in(gpdlib.renormalize(data, wrong, **rimom(operator))) if "Z table looks" in line]
    assert len(notes) == len(keys)
    assert all(any(line.startswith("warning: ") and f"{{{key}: true}}" in line for line in notes) for key in keys)
    mended = gpdlib.renormalize(data, wrong, **rimom(operator), conventions=dict.fromkeys(keys, True))
    right = gpdlib.renormalize(data, table(operator), **rimom(operator))
    name = operators.of(data.attrs).forward
    close(mended[name], right[name])
    np.testing.assert_allclose(mended[f"{name}_shifts"], right[f"{name}_shifts"], 0.07, 1e-12)
    assert "warning" not in [status for _, status, _ in json.loads(mended.attrs["findings"])]


@pytest.mark.parametrize(
    ("change", "own", "words"),
    [
        (lambda Z: Z, {"pz_gev": -1.26}, "pz_gev has the wrong sign"),
        (lambda Z: Z, {"pz_gev": 0}, "needs a p_z"),
        (lambda Z: abs(Z) + 0j, {}, "lacks its phase"),
        (lambda Z: abs(Z) * (Z / abs(Z)) ** 0.12, {}, "lacks its phase"),
        (lambda Z: Z * np.exp(-0.785j * Z["z"]), {}, "too large a phase"),
        (lambda Z: Z * np.exp(0.4 * Z["z"]), {}, "grows faster"),
        (lambda Z: Z * np.exp(-0.4 * Z["z"]), {}, "does not make up"),
        (lambda Z: Z / 0.687, {}, "the bare charge is 1.34, not 1"),
    ],
)
def test_other_mistakes_are_named(change, own, words):
    assert words in " ".join(warned(quasi_gpds("vector"), changed(table("vector"), change), **RIMOM | own).values())


@pytest.mark.parametrize("scheme", ["msbar", "mms_exact", "mms_published"])
def test_the_other_schemes_tables(scheme):
    data, own = quasi_gpds("vector"), {"scheme": scheme, "mu_gev": 2}
    # An MS-bar table is the RI/MOM one with a phase that is left from two loops, and a rising logarithm.
    right = changed(table("vector"), lambda Z: abs(Z) * (Z / abs(Z)) ** 0.4 * (1 + 0.15 * np.log1p(2 * Z["z"])))
    assert not warned(data, right, **own)
    assert "cannot tell whether a Z table" in check_z_factors(data, right, **own)[1][2]
    assert "{inverse: true}" in warned(data, changed(right, np.reciprocal), **own)["growth of Z"]
    assert "Is it in RI/MOM?" in warned(data, table("vector"), **own)["phase of Z"]


@settings(max_examples=15)
@given(st.floats(0, 0.6), st.floats(-0.1, 0.1), st.floats(0.7, 1.1))
def test_any_smearing_of_the_wilson_line_passes_with_its_own_table(mass, left, local):
    z = np.arange(9)
    own = changed(table("vector"), lambda Z: 0 * Z + local * np.exp(mass * Z["z"]))
    assert not warned(bare(REST, np.exp((left - mass) * z) / local), own, scheme="msbar", mu_gev=2)


@pytest.mark.parametrize("operator", OPERATORS)
def test_the_table_of_another_operator_is_caught_or_the_note_says_that_it_cannot_be(operator):
    caught = {"vector": ["axial"], "axial": ["vector"], "tensor": ["vector"]}
    for other in OPERATORS:
        _, status, text = check_z_factors(quasi_gpds(operator), table(other).drop_attrs(), **rimom(operator))[2]
        assert (status, "cannot tell" in text) == (
            ("warning", False) if other in caught[operator] else ("not done", True)
        )


def test_what_a_table_says_of_itself_counts():
    data = quasi_gpds("tensor").isel(kinematics=0)
    assert "named for the axial operator" in warned(data, table("axial"), **RIMOM)["operator of Z"]
    made = noted(table("tensor"), ["warning: few"]).assign_attrs(operator="tensor", mu_gev=2.6301, pz_gev=1.26)
    found = gpdlib.renormalize(data, made.assign_attrs(projection="born", p4_fraction=0.312), scheme="rimom")
    assert found.attrs["scheme_mu_gev"] == 2.6301
    assert "warning: few [from the Z table]" in notes_in(found)
    for own, words in [({"mu_gev": 2}, "made with 2.6301"), ({"scheme": "msbar"}, "in the scheme rimom, not msbar")]:
        with pytest.raises(gpdlib.InputError, match=words):
            gpdlib.renormalize(data, made, **RIMOM | own)
    with pytest.raises(gpdlib.InputError, match="of the tensor operator, and the data of the vector"):
        gpdlib.renormalize(quasi_gpds("vector"), made, **RIMOM)
