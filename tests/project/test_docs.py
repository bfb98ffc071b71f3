"""The docs stay true to the code."""

import re
import runpy

import pytest
import yaml
from support import ROOT, example_values

import gpdlib
from gpdlib.config.model import Config

GENERATOR = runpy.run_path(str(ROOT / "docs" / "generate.py"))
PAGES = [ROOT / "README.md", ROOT / "data" / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize("name", GENERATOR["PAGES"])
def test_generated_parts_are_current(name):
    assert (ROOT / "docs" / name).read_text("utf-8") == GENERATOR["current"](name), "run `make docs`"


def test_every_key_of_the_config_is_explained():
    assert not re.findall(r"^\| (`\w+`) \|[^|]*\| (?: .*)?\|$", GENERATOR["config_reference"](), re.MULTILINE)


def test_the_config_pages_examples_are_valid():
    blocks = re.findall(r"```yaml\n(.*?)```", (ROOT / "docs" / "config.md").read_text("utf-8"), re.DOTALL)
    assert len(blocks) >= 2
    for block in blocks:
        Config.parse(example_values() | yaml.safe_load(block))


def anchors(page):
    titles = re.findall("^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    text = re.sub("```.*?```|`[^`]*`", "", page.read_text("utf-8"), flags=re.DOTALL)
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text("utf-8")
    assert not [page.name for page in (ROOT / "docs").glob("*.md") if f"docs/{page.name}" not in readme]


def test_the_citation_is_of_this_version():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"] == gpdlib.__version__
