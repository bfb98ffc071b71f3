"""docs/report.md tells the truth about the plotting functions."""

import inspect
import re

import pytest
from matplotlib import pyplot
from support import ROOT, example

import gpdlib
from gpdlib import plot

DOCS = (ROOT / "docs/report.md").read_text("utf-8")


@pytest.mark.parametrize("name", sorted(set(plot.__all__) - {"numbers"}))
def test_each_function_is_listed_with_its_arguments(name):
    *arguments, last = inspect.signature(getattr(plot, name)).parameters.values()
    assert (last.name, last.default) == ("ax", None)
    listed = ", ".join(str(one.replace(annotation=one.empty)).replace("'", '"') for one in arguments)
    assert f"| `{name}({listed})` |" in DOCS


def test_the_notebook_example_runs(tmp_path, monkeypatch):
    gpdlib.save(example()["gpds"], tmp_path / "results/gpds.nc")
    monkeypatch.chdir(tmp_path)
    pyplot.switch_backend("agg")
    names = {}
    exec(re.search(r"```python\n(.*?)```", DOCS, re.DOTALL)[1], names)
    pyplot.close(names["figure"])
    names["gpds"].close()
    assert (tmp_path / "gpds.pdf").read_bytes().startswith(b"%PDF")
    assert names["table"]["series"].nunique() == 4
