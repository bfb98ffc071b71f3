"""The JSON schema, judged by jsonschema: it takes what gpdlib takes, and catches the usual slips."""

import json
import re

import pytest
import yaml
from jsonschema import Draft7Validator
from support import ROOT

from gpdlib import InputError, load_config
from gpdlib.config.model import Config
from gpdlib.config.schema import schema_text

SCHEMA = json.loads(schema_text())
EXAMPLE = yaml.safe_load((ROOT / "config" / "config.yaml").read_text())


def problems(values):
    return [error.message for error in Draft7Validator(SCHEMA).iter_errors(values)]


def test_the_example_and_the_manual():
    Draft7Validator.check_schema(SCHEMA)
    pages = [ROOT / "README.md", *(ROOT / "docs").rglob("*.md")]
    blocks = [
        yaml.safe_load(text) for page in pages for text in re.findall(r"```yaml\n(.*?)```", page.read_text(), re.S)
    ]
    configs = [block for block in blocks if isinstance(block, dict) and set(block) <= set(Config.model_fields)]
    assert len(configs) > 5
    for config in [{}, *configs]:
        assert not problems(EXAMPLE | config)


def test_a_study():
    study = {"ensembles": {"coarse": "../a", "fine": {"path": "../b", "pion_mass_gev": 0.3}}, "continuum": None}
    assert not problems(study)
    assert problems(study | {"ensemble": EXAMPLE["ensemble"]})


@pytest.mark.parametrize(
    ("text", "valid"),
    [
        ("ensemble: {Name: 48, l: '48', T: 96, A_fm: 9.4D-02}", True),
        ("hadron:\n  type: Nucleon\n  am: 0,5\n  mass_gev:", True),
        ("reconstruction: {method: Backus_Gilbert, z_max: 7, rho: 1e-3}", True),
        ("exclude: 0120", True),
        ("exclude: [0120, a0106..a0172:6, [3, 4]]", True),
        (
            "correlators: {format: plegma, two_point: a, three_point: [{path: b, labels: {p_f: [0, 0, 2], mu: g4}}]}",
            True,
        ),
        ("correlators: {format: gpdlib, path: '{config}', conventions: {z_direction: +1, conjugate: yes}}", True),
        ("statistics:", True),
        ("statistic: {bin_size: 2}", False),
        ("statistics: {method: jacknife}", False),
        ("statistics: {bin_size: 0}", False),
        ("statistics: {bin_size: two}", False),
        ("ensemble: {name: a, L: 16, T: 24}", False),
        ("ensemble: {name: a, L: 16, T: 24, a_fm: }", False),
        ("correlators: {format: text, two_point: a, three_point: {path: b, colums: [t]}}", False),
    ],
)
def test_it_agrees_with_the_model(text, valid, tmp_path):
    change = yaml.safe_load(text)
    assert (not problems(EXAMPLE | change)) == valid
    (tmp_path / "c.yaml").write_text(yaml.safe_dump({key: EXAMPLE[key] for key in EXAMPLE if key not in change}) + text)
    if valid:
        load_config(tmp_path / "c.yaml")
    else:
        with pytest.raises(InputError):
            load_config(tmp_path / "c.yaml")
