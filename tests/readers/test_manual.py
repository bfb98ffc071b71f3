"""What docs/readers.md and docs/conventions.md print is what the code does."""

import re

import yaml
from support import ROOT, example_values

from gpdlib import errors
from gpdlib.config.inputs import Conventions, CorrelatorSet, Layout
from gpdlib.config.model import Config
from gpdlib.readers.formats.registry import conventions

MANUAL = "".join((ROOT / "docs" / f"{page}.md").read_text() for page in ("readers", "conventions"))


def test_its_configs_are_valid():
    blocks = [yaml.safe_load(block) for block in re.findall(r"```yaml\n(correlators:.*?)```", MANUAL, re.DOTALL)]
    assert len(blocks) == 2
    for block in blocks:
        Config.parse(example_values() | {"correlators": None} | block)
    layouts = re.findall(r"`(\{path: .*?\})`", MANUAL)
    assert [Layout.parse(yaml.safe_load(layout)).columns[0] for layout in layouts] == [
        "t",
        "config",
        "t",
        "t",
        "t",
        "config",
    ]


def test_its_presets_and_limits():
    for name, column in {"text": 2, "plegma": 4, "pyquda": 5}.items():
        printed = {}
        for key in Conventions.model_fields:
            row = re.search(rf"^\| `{key}` .*", MANUAL, re.MULTILINE)[0]
            printed[key] = yaml.safe_load(row.split("|")[column].split(",")[0].strip(" *`"))
        assert (
            Conventions.parse(printed).model_dump()
            == conventions(CorrelatorSet.parse({"format": name, "two_point": "a", "three_point": "b"})).model_dump()
        )
    assert f"| {errors.MAX_VALUES:,} |" in MANUAL
    assert f"| {errors.MAX_LABELS:,} |" in MANUAL
