import pytest

import gpdlib
from gpdlib.cli import main


@pytest.fixture
def command(tmp_path, monkeypatch):
    """Run `gpdlib export` on datasets, in a folder of its own. Returns the export's folder."""
    monkeypatch.chdir(tmp_path)

    def run(results, *options, status=0):
        paths = [f"result{i}.nc" for i in range(len(results))]
        for data, path in zip(results, paths, strict=True):
            gpdlib.save(data, path)
        assert main(["export", *paths, "-o", "exports/made", *options]) == status
        return tmp_path / "exports" / "made"

    return run
