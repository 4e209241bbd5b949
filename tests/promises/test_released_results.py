"""Programs and stored files from the released Chargeplan get what they got, but for the listed corrections."""

import re

import pytest

from tests.promises import observe
from tests.promises.record import CORRECTIONS, broken, promised
from tests.support.data import ROOT
from tests.support.servers import Server


@pytest.mark.parametrize("name", observe.PLANS)
def test_the_command_line_writes_the_released_results(tmp_path, name):
    assert broken(promised(name), observe.command_line(name, tmp_path)) == {}


def test_a_stored_scenario_gives_the_released_results(tmp_path):
    assert broken(promised("stored_scenario"), observe.stored_scenario(tmp_path)) == {}


def test_the_python_names_give_the_released_results():
    assert broken(promised("python_names"), observe.python_names()) == {}


def test_the_routes_answer_as_released(tmp_path):
    with Server(tmp_path) as server:
        assert broken(promised("routes"), observe.routes(server)) == {}


def test_a_changed_missing_or_moved_fact_is_noticed():
    promise = {"/a": [1.0, "x"], "/b": 2, "/t/columns": "x,y"}
    assert broken(promise, promise | {"/t/columns": "x,y,z", "/new": 1}) == {}
    assert set(broken(promise, {"/a": [1.001, "x"], "/t/columns": "x,z,y"})) == set(promise)


def test_every_correction_has_its_heading_under_upgrading():
    page = (ROOT / "docs" / "upgrading.md").read_text("utf-8")
    headings = {"-".join(re.findall("[a-z0-9]+", line.lower())) for line in page.splitlines() if line.startswith("#")}
    assert {path.stem.partition("-")[2] for path in CORRECTIONS} <= headings
