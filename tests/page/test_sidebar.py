"""The sidebar follows the table of goals. This needs no browser."""

import json

from core.scenario import Scenario
from core.scenario.io import value_of
from core.scenario.model import fields
from core.siting.goals import GOALS
from dashboard.panels import sidebar


def controls():
    parts = [
        part.to_plotly_json()["props"] for part in sidebar.layout([])._traverse() if hasattr(part, "to_plotly_json")
    ]
    return {part["data-key"]: json.loads(part["data-control"]) for part in parts if "data-key" in part}


def test_a_new_goal_brings_its_label_and_settings(monkeypatch):
    class Another(GOALS["count"]):
        label = "Another goal"
        own_settings = ("siting.count", "costs.life_years")

    monkeypatch.setitem(GOALS, "another", Another)
    found = controls()
    assert found["siting.goal"]["options"][-1] == ["another", "Another goal"]
    for key in Another.own_settings:
        assert found[key]["when"]["values"][-1] == "another"
    assert "another" not in found["siting.backup"]["when"]["values"]
    assert found["siting.reach_min"]["when"] is None


def test_every_setting_that_is_a_number_a_choice_or_a_switch_has_a_control():
    by_file_or_command_line = {"format", "name", "area.extract", "area.osm_file", "sites.crs"}
    plain = {
        key
        for key, _ in fields()
        if isinstance(value_of(Scenario(), key), int | float | str) and key not in by_file_or_command_line
    }
    assert len(plain) > 60
    assert plain - set(controls()) == set()
