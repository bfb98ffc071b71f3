"""The rules of docs/architecture.md."""

import ast
import re

from support import ROOT

PACKAGE = ROOT / "src" / "gpdlib"
FLOORS = [["errors", "progress"], ["storage", "physics"], ["config"], ["statistics"], ["datasets"], ["perturbation"]]
FLOORS += [["readers", "stages"], ["simulation", "plot", "export"], ["report"], ["pipeline"], ["commands"], ["cli"]]
FLOOR = {name: level for level, names in enumerate(FLOORS) for name in names}


def imports(path):
    """Each imported name in full, wherever in the file it is imported."""
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import | ast.ImportFrom):
            yield from (f"{getattr(node, 'module', '')}.{alias.name}".strip(".").split(".") for alias in node.names)


def links():
    """(importing module, imported name) within gpdlib, each as the parts after `gpdlib`."""
    for path in PACKAGE.rglob("*.py"):
        for name in imports(path):
            if name[0] == "gpdlib" and name[1:] != ["__version__"]:
                yield path.relative_to(PACKAGE).with_suffix("").parts, name[1:]


def test_imports_point_down():
    assert len(list(links())) > 300
    assert not [(own, other) for own, other in links() if own[0] != other[0] and FLOOR[other[0]] >= FLOOR[own[0]]]


def test_no_stage_imports_another():
    assert not [(own, other) for own, other in links() if own[0] == other[0] == "stages" and own[1] != other[1]]


def test_no_stage_knows_files_or_asks_which_hadron_it_has():
    for path in (PACKAGE / "stages").rglob("*.py"):
        assert not [name for name in imports(path) if {"pathlib", "os", "snakemake", "store", "h5py"} & set(name)], path
        assert not re.search(r"""["'](nucleon|pion)["']""", path.read_text()), path


def test_the_product_imports_no_peer():
    for path in [*PACKAGE.rglob("*.py"), *(ROOT / "workflow").rglob("*.py")]:
        assert not {"gvar", "lsqfit", "pyerrors"} & {name[0] for name in imports(path)}, path


def test_packages_only_export():
    for path in PACKAGE.glob("*/**/__init__.py"):
        assert {type(node) for node in ast.parse(path.read_text()).body} <= {ast.Expr, ast.ImportFrom, ast.Assign}, path
