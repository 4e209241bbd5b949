import shutil

import pytest

from tests.support.servers import Server
from tests.support.services import MapServer


@pytest.fixture(scope="session")
def shared_services(isolated):
    with MapServer() as services:
        yield services


@pytest.fixture
def services(shared_services, server):
    """The map services that `server` uses, with nothing on them and nothing kept from them."""
    shutil.rmtree(server.data / "cache" / "results", ignore_errors=True)
    vars(shared_services).update(roads=[], places=[], found=[], faults=[], requests=[], delay_s=0)
    return shared_services


@pytest.fixture(scope="session")
def server(tmp_path_factory, shared_services):
    urls = {"OVERPASS_URL": shared_services.url, "NOMINATIM_URL": shared_services.url}
    with Server(tmp_path_factory.mktemp("server"), **urls) as running:
        yield running


@pytest.fixture
def planner(planners, server):
    return planners(server.example)
