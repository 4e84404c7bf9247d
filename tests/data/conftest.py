from datetime import date

import pytest
from support.fake_services import BEA_KEY, FRED_KEY, FakeServices

from qregime.data.acquire import acquire, load_raw
from qregime.data.client import Patience
from qregime.data.spec import Endpoints, SeriesSpec


@pytest.fixture(autouse=True)
def no_keys(monkeypatch):
    monkeypatch.delenv("FRED_API_KEY", raising=False)
    monkeypatch.delenv("BEA_API_KEY", raising=False)


@pytest.fixture
def keys(monkeypatch):
    monkeypatch.setenv("FRED_API_KEY", FRED_KEY)
    monkeypatch.setenv("BEA_API_KEY", BEA_KEY)


@pytest.fixture
def services():
    with FakeServices() as services:
        services.add_bea("A191RX", {"2019Q4": 20985448, "2020Q1": 20693238, "2019": 20715671})
        services.add_bea("DPCERX", {"2019Q4": 14093.5, "2020Q1": -12.25}, "T20306", "Consumption")
        yield services


@pytest.fixture
def store(tmp_path):
    return tmp_path / "raw data"


@pytest.fixture
def waits():
    return []


@pytest.fixture
def get(services, store, waits):
    """Acquire and load a series from the loopback services, noting waits without making them."""

    def get(release=None, endpoints=None, timeout=10, refresh=None, current=False, **settings):
        spec = SeriesSpec(**settings)
        record = acquire(
            spec,
            release or str(date.today()),
            store,
            Endpoints(**(endpoints or services.endpoints)),
            refresh=refresh,
            current=current,
            patience=Patience(sleep=waits.append, timeout=timeout),
        )
        return record, load_raw(record, spec, store)

    return get
