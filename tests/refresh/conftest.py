import json

import pytest

from support.fred_service import KEY, FredService
from support.statcan_service import StatcanService


@pytest.fixture
def fred(server, monkeypatch, set_today):
    server.services["alfred"] = service = FredService()
    monkeypatch.setenv("FRED_API_KEY", KEY)
    set_today(service.today)
    return service


@pytest.fixture
def statcan(server, set_today):
    server.services["statcan"] = service = StatcanService(server.url)
    set_today("2020-06-05")
    return service


@pytest.fixture
def recorded(reference_data):
    return lambda name: json.loads((reference_data / "replies" / f"{name}.json").read_bytes())
