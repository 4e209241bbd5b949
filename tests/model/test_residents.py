"""Residents in a whole plan: who is within reach, cover set on them, and energy counted once."""

import itertools
import json

import numpy as np
import pytest

from core.exports import residents
from core.exports.folder import Exports
from core.results.reach import reach_by_group
from core.runtime.errors import InputError
from tests.support import oracles
from tests.support.town import Town

REACH = {"siting.reach_min": 1.3, "sites.max_ports": 500}


def zones_at_junctions(plan, seed=0):
    random, (lon, lat) = np.random.default_rng(seed), plan.study.network.lonlat.T
    people = random.integers(20, 200, len(lon))
    columns = {"people": people.tolist(), "homes_without_parking": (people // 5).tolist()}
    groups = {"older": (people * (lon > np.median(lon)) // 3).tolist()}
    return {"residents.zones": {"lon": lon.tolist(), "lat": lat.tolist(), **columns, "groups": groups}}


def shares(plan, sites):
    """Of each column, within reach of these sites."""
    near = (oracles.drive_table(plan.study, sites) <= 1.3).any(axis=1)
    return {name: np.average(near, weights=values) for name, values in plan.scenario.residents.zones.columns.items()}


def test_shares_within_reach_in_n0_and_each_groups_worst_outage(town):
    settings = REACH | {"siting.goal": "count", "siting.count": 4}
    plan = town.plan(settings | zones_at_junctions(town.plan(settings)))
    outages = [shares(plan, left) for left in itertools.combinations(plan.stations, 3)]
    for name, group in reach_by_group(plan).items():
        assert group.share == pytest.approx(shares(plan, plan.stations)[name])
        assert group.worst_share == pytest.approx(min(each[name] for each in outages))
        assert 0 < group.worst_share < group.share < 1
    table = residents.zones(plan, plan.state(plan.ids[:1]))
    assert table.drive_min.to_numpy() == pytest.approx(oracles.drive_table(plan.study, plan.stations[1:]).min(axis=1))


@pytest.mark.parametrize("whom", ["people", "worst_group"])
@pytest.mark.parametrize("goal", ["fewest", "whole_cost"])
def test_the_cover_can_be_set_on_people_or_the_worst_served_group(tmp_path, goal, whom):
    town = Town.grid(tmp_path, sites=8, seed=2)
    settings = REACH | {"siting.goal": goal, "siting.backup": 0, "siting.cover_pct": 55, "siting.cover_of": whom}
    with pytest.raises(InputError, match="where they live"):
        town.plan(settings)
    plan = town.plan(settings | zones_at_junctions(town.plan(REACH)))

    def is_enough(sites):
        found = shares(plan, sites)
        return (found["people"] if whom == "people" else min(found.values())) >= 0.55

    assert is_enough(plan.stations)
    if goal == "fewest":
        assert not any(map(is_enough, itertools.combinations(plan.study.candidates, len(plan.ids) - 1)))


def test_no_energy_is_counted_twice(town):
    settings = {"siting.goal": "count", "siting.count": 3} | zones_at_junctions(without := town.plan(REACH))
    assert town.plan(settings).kwh_per_day == pytest.approx(without.kwh_per_day)
    plan = town.plan(settings | {"residents.chargers": 5})
    at_kerbs = residents.kerbside(plan, plan.state()).energy_kwh_per_day.sum()
    assert at_kerbs > 0
    assert plan.kwh_per_day + at_kerbs == pytest.approx(without.kwh_per_day)


def test_kerbside_chargers_switch_off_and_are_in_every_export(town):
    settings = {"residents.chargers": 4} | zones_at_junctions(town.plan(REACH))
    off = town.plan(settings).study.kerbside.ids[0]
    plan = town.plan(settings | {"outage": [off]})
    before, after = (residents.summary(plan, state)["kerbside"] for state in (plan.state([]), plan.state()))
    assert after["covered_pct"]["people"] < before["covered_pct"]["people"]
    walks = residents.zones(plan, plan.state())
    assert 100 * np.average(walks.walk_m <= 400, weights=walks.people) == pytest.approx(after["covered_pct"]["people"])
    exports = Exports(plan, plan.state())
    features = json.loads(b"".join(exports.pieces("plan.geojson")))["features"]
    assert [each["properties"]["switched_off"] for each in features if "charger_id" in each["properties"]] == [
        1,
        0,
        0,
        0,
    ]
    assert b"kerbside" in b"".join(exports.pieces("report.html")).lower()
    assert b"".join(exports.pieces("plan.xlsx")).startswith(b"PK")
