"""A reader in the analysis folder. It is the one that the manual prints."""

import re

import numpy as np
import pytest
from readers.quenched import assert_reads_as, read, refusal, says
from support import ROOT

ENTRY = {"format": "readers/npz.py", "path": "data/run{config}.npz"}


@pytest.fixture
def analysis(folder, small, monkeypatch):
    (folder / "readers").mkdir(parents=True)
    (folder / "data").mkdir()
    monkeypatch.chdir(folder)
    code = re.search(
        r"```python\n(# readers/npz.py.*?)```", (ROOT / "docs/how-to/own-reader.md").read_text(), re.DOTALL
    )[1]
    (folder / "readers" / "npz.py").write_text(code)
    for config, one in small.items():
        arrays = {name: one[name].values for name in ("c2pt", "p", "c3pt", "p_f", "p_i")}
        np.savez(f"data/run{config}.npz", z=-one.z.values, **arrays)  # its CONVENTIONS say so
    return folder


def test_it_gives_the_same_correlators(analysis, small):
    assert_reads_as(read(ENTRY), small)


def test_its_failure_names_the_file_and_its_own_line(analysis):
    (analysis / "data" / "run0112.npz").write_bytes(b"")
    says(refusal(ENTRY), "run0112.npz", "readers/npz.py failed at its line", "EOFError", 'exclude: ["0112"]')


@pytest.mark.parametrize(
    ("code", "cause"),
    [
        ("def load(file): ...", "defines no function read"),
        ("def read(file:", "SyntaxError"),
        ("import gpdlib\ndef read(file): yield gpdlib.Block('two_point', [1.0, 2.0])", "nothing gives p"),
        ("import gpdlib\ndef read(file): yield gpdlib.Block('2pt', [1.0], p=[0, 0, 0])", "two_point or a three_point"),
        ("import gpdlib\ndef read(file): yield gpdlib.Block('two_point', [[1.0]] * 3, p=[[0] * 3] * 2)", "do not fit"),
    ],
)
def test_mistakes_in_it(code, cause, analysis):
    (analysis / "readers" / "npz.py").write_text(code)
    says(refusal(ENTRY), cause)


def test_one_that_is_not_there(analysis):
    says(refusal(ENTRY | {"format": "mine.py"}), "mine.py", "No such file")
