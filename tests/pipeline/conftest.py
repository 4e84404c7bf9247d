import pytest
from support.fake_services import FakeServices
from support.small_studies import without_rendering


@pytest.fixture(autouse=True)
def study_folder(tmp_path, monkeypatch):
    folder = tmp_path / "Ann's studies"
    folder.mkdir()
    monkeypatch.chdir(folder)
    for key in ("FRED_API_KEY", "BEA_API_KEY"):
        monkeypatch.delenv(key, raising=False)


@pytest.fixture
def documents(monkeypatch):
    return without_rendering(monkeypatch)


@pytest.fixture
def services():
    with FakeServices() as running:
        yield running
