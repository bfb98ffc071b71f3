"""The config as people type it."""

import json

import pytest
from pydantic import BaseModel, TypeAdapter
from readers.quenched import says
from support import ROOT

import gpdlib
from gpdlib.config import inputs, model
from gpdlib.config.loading import _read_yaml
from gpdlib.config.section import Section

CLEAN = (ROOT / "config" / "config.yaml").read_text()
SET = '{format: gpdlib, path: "data/cfg_{config}.nc"}'


def load(tmp_path, text, encoding="utf-8"):
    (tmp_path / "my config.yaml").write_bytes(text.encode(encoding))
    return gpdlib.load_config(tmp_path / "my config.yaml")


def changed(old, new):
    assert old in CLEAN
    return CLEAN.replace(old, new)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("\n", "\r\n"),
        ("\n", "\n\n"),
        ("\n  ", "\n\t"),
        (": ", ":\xa0"),
        ("1.0e-3", "1e-3"),
        ("1.0e-3", "1.0D-03"),
        ("1.0e-3", "'0,001'"),
        ("2.63", "2,63"),
        ("L: 16", "l: 016"),
        ("renormalization:\n  scheme: rimom", "Renormalization:\n  SCHEME: RIMOM"),
        ("type: nucleon", "Type: Nucleon"),
        ("format: gpdlib", "format: GPDlib"),
        (f"\n  - {SET}", f" {SET}"),
    ],
)
def test_the_same_config_typed_otherwise(old, new, tmp_path):
    assert load(tmp_path, changed(old, new)) == load(tmp_path, CLEAN)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_the_same_config_saved_otherwise(encoding, tmp_path):
    assert load(tmp_path, "# Müller's run\n" + CLEAN, encoding) == load(tmp_path, CLEAN)


def test_another_code_page_in_a_value(tmp_path):
    with pytest.raises(gpdlib.InputError, match=r"line \d+ is not valid UTF-8"):
        load(tmp_path, changed("data/cfg", "données/cfg"), "cp1252")


def test_labels_stay_as_they_are_typed(tmp_path):
    """YAML would read 0120 as the octal 80."""
    found = load(tmp_path, CLEAN + "exclude: [0120, 0098..0102:2, a7..a9]")
    assert found.exclude == ["0120", "0098", "0100", "0102", "a7", "a8", "a9"]


ALIASES = "a0: &a0 [x, x]\n" + "".join(f"a{i + 1}: &a{i + 1} [{', '.join([f'*a{i}'] * 99)}]\n" for i in range(9))


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (CLEAN, "", "no keys"),
        ("a_fm: 0.123", "a_fm: 0,123", "write decimals with a point"),
        ("a_fm: 0.123", "a_fm: 0.123 fm", "ensemble.a_fm: '0.123 fm' is not a number"),
        ("a_fm: 0.123", "a_fm: nan", "ensemble.a_fm"),
        (", a_fm: 0.123", "", "ensemble.a_fm: missing"),
        ("ground_state:", "groundstate:", "did you mean ground_state"),
        ("  mu_gev: 2.63", "  mu_gev: 2.63\n  mu_gev: 2", "mu_gev is given twice"),
        ("  mu_gev: 2.63", "  mu_gev: 2.63\n  MU_GEV: 2", "mu_gev is given twice"),
        ('"data/cfg_{config}.nc"', "data/cfg_{config}.nc", "needs quotes"),
        ("{config}", "*", "needs a path with {config}"),
        ("format: gpdlib", "format: chroma", "not chroma"),
        ("format: gpdlib", "format: plegma", "needs two_point and three_point"),
        (SET, "{format: hdf5, two_point: a, three_point: b}", "needs dataset, axes"),
        (SET, "{format: text, two_point: a, three_point: {path: b, axes: [t]}}", "belongs to the format hdf5"),
        ("format: gpdlib", "format: gpdlib, conventions: {z_direction: 2}", "conventions.z_direction"),
        ("statistics:", "exclude: 1..9999999999\nstatistics:", "limit of 1,000,000"),
        ("statistics:", ALIASES + "statistics:", "limit of 1,000,000"),
        ("statistics:", "renormalized: {path: h.csv}\nstatistics:", "exactly one of"),
    ],
    ids=lambda value: value[:20],
)
def test_mistakes_name_the_file_and_the_cause(old, new, cause, tmp_path):
    with pytest.raises(gpdlib.InputError) as caught:
        load(tmp_path, changed(old, new))
    says(str(caught.value), "my config.yaml", cause)


def test_every_key_has_a_description():
    models = [
        one for one in (vars(inputs) | vars(model)).values() if isinstance(one, type) and issubclass(one, BaseModel)
    ]
    assert inputs.Layout in models
    assert not [(one, name) for one in models for name, field in one.model_fields.items() if not field.description]


def _sections(base=Section):
    return [own for kind in base.__subclasses__() for own in (kind, *_sections(kind))]


def test_every_default_can_be_typed(tmp_path):
    """The loader leaves numbers as text, which a Literal of numbers would refuse."""
    tried = 0
    for section in _sections():
        for name, field in section.model_fields.items():
            if isinstance(field.default, int | float | list | tuple):
                (tmp_path / "c.yaml").write_text(f"{name}: {json.dumps(field.default)}")
                typed = _read_yaml(tmp_path / "c.yaml")[name]
                found = TypeAdapter(field.rebuild_annotation()).validate_python(typed)
                assert json.dumps(found) == json.dumps(field.default) or found == field.default, name
                tried += 1
    assert tried > 40


@pytest.mark.parametrize("value", ["", "{}"])
def test_an_empty_self_renormalization_asks_for_it(value, tmp_path):
    (tmp_path / "c.yaml").write_text(f"ensembles: {{a: one}}\nself_renormalization: {value}\n")
    assert gpdlib.load_config(tmp_path / "c.yaml").self_renormalization is not None
