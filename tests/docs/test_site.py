"""The manual builds, and what it lists is what the code has."""

import re
import runpy

import pytest
import yaml
from docs.pages import PAGES, text
from support import ROOT
from workflow.running import run

import gpdlib
from gpdlib import errors
from gpdlib.config.inputs import Conventions, CorrelatorSet, Layout
from gpdlib.readers.formats.registry import conventions

GENERATOR = runpy.run_path(str(ROOT / "docs" / "generate.py"))


@pytest.mark.parametrize("path", GENERATOR["FILES"])
def test_generated_parts_are_current(path):
    assert text(path) == GENERATOR["current"](path), "run `make docs`"


def test_every_key_of_the_config_is_explained():
    keys = [line for line in GENERATOR["config"]() if line.startswith("- ")]
    assert len(keys) > 100
    assert not [line for line in keys if re.fullmatch(r"- \**`[^`]*`\** *", line)]


def test_the_site_builds_strictly_with_its_formulas_typeset(tmp_path):
    pytest.importorskip("mkdocs")
    run(ROOT, "mkdocs", "build", "--site-dir", tmp_path)
    pages = {path: path.read_text("utf-8") for path in tmp_path.rglob("*.html")}
    assert '<math xmlns="http://www.w3.org/1998/Math/MathML"' in pages[tmp_path / "physics/method.html"]
    for path, page in pages.items():
        assert "arithmatex" not in page, path
        assert not re.findall(r"<m[io]>\\\w+", page), path  # a command that the converter does not know


@pytest.mark.parametrize("page", [page for page in PAGES if not page.startswith("docs/")])
def test_links_outside_the_site_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]+)#?([^)]*)\)", text(page)):
        target = (ROOT / page).parent / path
        assert target.exists(), path
        assert not anchor or re.search(f"^#+ {anchor.replace('-', '.')}$", text(target), re.MULTILINE | re.IGNORECASE)


def test_the_contents_list_every_page():
    pages = [page.removeprefix("docs/") for page in PAGES if page.startswith("docs/")]
    assert [page for page in pages if f"({page})" not in text("docs/index.md")] == ["index.md"]


def test_the_pages_that_the_code_names_exist():
    files = [path for folder in ("src", "benchmarks") for path in (ROOT / folder).rglob("*.py")]
    files += (ROOT / "workflow").rglob("*.yaml")
    named = {page for path in files for page in re.findall(r"docs/[\w/-]+\.md", text(path))}
    assert named
    assert named <= set(PAGES)


def test_the_layouts_of_text_are_valid_and_the_limits_true():
    page = text("docs/reference/layouts.md")
    layouts = [Layout.parse(yaml.safe_load(layout)) for layout in re.findall(r"`(\{path: .*?\})`", page)]
    assert [layout.columns[0] for layout in layouts] == ["t", "config", "t", "t", "t", "config"]
    assert f"{errors.MAX_VALUES:,} values" in page
    assert f"{errors.MAX_LABELS:,} labels" in page


@pytest.mark.parametrize("name", ["plegma", "pyquda"])
def test_the_presets_are_as_printed(name):
    printed = re.search(rf"^- `{name}`: `(.*)`", text("docs/reference/conventions.md"), re.MULTILINE)[1]
    used = conventions(CorrelatorSet.parse({"format": name, "two_point": "a", "three_point": "b"}))
    assert Conventions.parse(yaml.safe_load(printed)).model_dump() == used.model_dump()


def test_the_citation_is_of_this_version():
    assert yaml.safe_load(text("CITATION.cff"))["version"] == gpdlib.__version__
