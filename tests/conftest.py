import os
import socket

import pytest
from hypothesis import settings
from playwright.sync_api import sync_playwright

import core
from core.examples import example
from core.inputs.workspace import Workspace
from core.runtime.storage import Cache
from tests.support.browser import Planner, launch
from tests.support.services import MapServer
from tests.support.town import Town

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=150)
settings.load_profile("seeded")

LONGEST_FIRST = ("tests/page/", "tests/server/", "tests/promises/")


def pytest_collection_modifyitems(items):
    """Workers take whole files in this order, so that they end on short ones and finish together."""

    def place(item):
        return next((at for at, start in enumerate(LONGEST_FIRST) if item.nodeid.startswith(start)), len(LONGEST_FIRST))

    items.sort(key=place)


@pytest.fixture(scope="session", autouse=True)
def isolated(tmp_path_factory):
    """No test reads the user's settings or can reach a public service: they point at a closed loopback port."""
    with pytest.MonkeyPatch.context() as patch, socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        for name in list(os.environ):
            if name == "REDIS_URL" or (name.startswith("CHARGEPLAN_") and name != "CHARGEPLAN_TEST_DATA"):
                patch.delenv(name)
        nowhere = f"http://127.0.0.1:{closed.getsockname()[1]}"
        patch.setenv("CHARGEPLAN_DATA_DIR", str(tmp_path_factory.mktemp("data")))
        patch.setenv("CHARGEPLAN_OVERPASS_URL", nowhere)
        patch.setenv("CHARGEPLAN_NOMINATIM_URL", nowhere)
        patch.setenv("CHARGEPLAN_TILE_URL", "none")
        patch.setenv("CHARGEPLAN_MAP_PAUSE_S", "0.01")
        patch.setenv("NO_PROXY", "127.0.0.1,localhost")
        yield


@pytest.fixture(scope="session")
def helsinki(isolated):
    return core.plan(example())


@pytest.fixture
def uncached():
    return Workspace(cache=Cache())


@pytest.fixture
def town(tmp_path):
    return Town.grid(tmp_path)


@pytest.fixture
def map_server():
    with MapServer() as server:
        yield server


@pytest.fixture(scope="session")
def browser():
    with sync_playwright() as playwright:
        yield launch(playwright)


@pytest.fixture
def planners(browser):
    """Makes planners, each with a fresh browser profile. No script of theirs may fail."""
    made = []

    def make(url=None, **options):
        made.append(Planner(browser, **options))
        return made[-1].open(url) if url else made[-1]

    yield make
    for planner in made:
        planner.context.close()
    assert [error for planner in made for error in planner.unexpected_errors()] == []
