"""`Scenario.preset` and `Scenario.changed`."""

from pathlib import Path

import numpy as np
import pytest

import core
from core.scenario.io import value_of
from core.scenario.presets import PRESETS


@pytest.mark.parametrize("name", PRESETS)
def test_a_preset_sets_its_settings(name):
    scenario = core.Scenario.preset(name)
    for key, value in PRESETS[name].settings.items():
        assert value_of(scenario, key) == (tuple(value) if isinstance(value, list) else value)


def test_changed_alters_only_what_is_named_and_takes_a_notebooks_values():
    first = core.Scenario(siting={"goal": "count"})
    second = first.changed(
        {"siting": {"count": np.int64(4)}, "sites.excluded": np.array(["way/1"]), "area.osm_file": Path("a.pbf")}
    )
    assert first == core.Scenario(siting={"goal": "count"})
    assert second == core.Scenario(
        siting={"goal": "count", "count": 4}, sites={"excluded": ["way/1"]}, area={"osm_file": "a.pbf"}
    )


def test_mistakes_are_named():
    with pytest.raises(core.ChargeplanError, match=r"no preset 'real'.*realistic"):
        core.Scenario.preset("real")
    with pytest.raises(core.ChargeplanError, match=r"Did you mean siting\.count"):
        core.Scenario().changed({"siting.cout": 3})
    with pytest.raises(core.ChargeplanError, match=r"siting\.count: it should be greater"):
        core.Scenario().changed({"siting.count": 0})
