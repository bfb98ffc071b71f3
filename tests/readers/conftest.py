import pytest
from readers import quenched


@pytest.fixture(scope="session")
def expected(tmp_path_factory):
    """The amplitudes of the native files."""
    return quenched.amplitudes(quenched.write_native(tmp_path_factory.mktemp("native"), quenched.ensemble()))


@pytest.fixture
def data():
    return quenched.ensemble()


@pytest.fixture
def small():
    """One setup, with skewness, for the layouts that take many files."""
    return quenched.ensemble(setups=quenched.SETUPS[1:2], z_max=1)


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "my data [v2]"


@pytest.fixture
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
