"""Every command, config and program of the manual runs, and prints what the manual says."""

from contextlib import ExitStack
from pathlib import Path

import pytest
from docs.pages import PAGES, Reader, assert_shows, blocks
from workflow.cluster import slurm

from docs import inputs

IN_PYTHON = ["docs/how-to/notebook.md", "docs/how-to/samples.md"]  # test_notebooks.py follows these


@pytest.mark.slow
@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page) and page not in IN_PYTHON])
def test_a_reader_can_follow(page, tmp_path, finished_example):
    reader, name = Reader(tmp_path), Path(page).stem.lower().replace("-", "_")
    getattr(inputs, name)(reader, finished_example)
    with ExitStack() as stack:
        if name == "cluster":
            reader.prefix = stack.enter_context(slurm()).prefix
        for value in reader.follow(page).values():
            if hasattr(value, "data_vars"):
                value.close()
    assert reader.target is None or list(tmp_path.rglob(reader.target))


def test_other_output_than_the_manuals_is_noticed():
    assert_shows("a   = 1.5 fm\nb = 2\n", "a = ... fm\nb = 2")
    for wrong in ("b = 3", "a = 1.5", "= 2"):
        with pytest.raises(AssertionError):
            assert_shows("a = 1.5 fm\nb = 2\n", wrong)
