"""Residents and their kerbside chargers, on made-up towns."""

import itertools
import math

import numpy as np
import pytest
from scipy.sparse.csgraph import floyd_warshall

from core.inputs.workspace import Workspace
from core.residents import layout
from core.residents.kerbside import erlang_b_ports
from core.residents.residents import residents_of
from core.roads.area_map import load_area_map
from core.roads.sites import own_sites, ticked_sites
from core.runtime.errors import InputError
from core.runtime.storage import Cache, DiskStore
from tests.support.town import Town, box, lonlat, zones


def residents(town, settings, cache=None):
    scenario = town.scenario(settings)
    area_map = load_area_map(scenario.area, Workspace(cache=Cache()))
    sites = [*area_map.places, *own_sites(scenario.sites.custom, area_map.network, area_map.area)]
    return residents_of(scenario, area_map, ticked_sites(sites, scenario.sites), cache or Cache())


@pytest.fixture
def street(tmp_path):
    """A street of 2 km with a junction every 200 m."""
    town = Town(tmp_path)
    for x in range(0, 2000, 200):
        town.road([(x, 0), (x + 200, 0)], name="Long Street")
    return town


HOMES = {
    "residents.zones": zones(
        [(0, 10), (600, 10), (1400, 10), (2000, 10)],
        people=[100, 100, 900, 100],
        homes_without_parking=[40, 30, 5, 25],
        groups={"over 65": [0, 10, 30, 0]},
    ),
    "residents.walk_m": 410,
}


@pytest.mark.parametrize("seed", range(4))
def test_chargers_cover_as_many_as_the_best_of_all_choices(tmp_path, seed):
    town, random = (
        Town.grid(tmp_path, size=4, block_m=300, sites=2, seed=seed, one_way=0.2),
        np.random.default_rng(seed),
    )
    network = load_area_map(town.scenario().area, Workspace(cache=Cache())).network
    people = random.integers(1, 99, network.nodes)
    at_nodes = {"lon": network.lonlat[:, 0].tolist(), "lat": network.lonlat[:, 1].tolist(), "people": people.tolist()}
    metres = np.zeros((network.nodes, network.nodes))
    metres[network.tail, network.head] = network.length_m
    metres = floyd_warshall(metres, directed=False)
    found = residents(town, {"residents.zones": at_nodes, "residents.chargers": 3, "sites.kinds": []}).kerbside

    minor = network.road_class > 2
    choices = itertools.combinations(np.union1d(network.tail[minor], network.head[minor]), 3)
    best = max(people @ (metres[:, chosen] <= 400).any(axis=1) for chosen in choices) / people.sum()
    assert [found.layout.share, found.layout.bound, found.normal.shares["people"]] == pytest.approx([best] * 3)
    assert found.layout.walk_m == pytest.approx(metres[:, found.layout.nodes].min(axis=1), abs=0.01)


def test_homes_without_parking_are_covered_before_people_and_groups_are_reported(street):
    found = residents(street, HOMES | {"residents.chargers": 1}).kerbside
    assert found.normal.shares == pytest.approx({"people": 1 / 6, "homes_without_parking": 0.7, "over 65": 0.25})
    assert found.normal.homes.tolist() == [70]
    assert found.places[0].name == "Long Street"


@pytest.mark.parametrize(("target", "chargers"), [(70, 1), (70.1, 2), (100, 2)])
def test_a_target_takes_the_fewest_chargers(street, target, chargers):
    found = residents(street, HOMES | {"residents.cover_pct": target}).kerbside
    assert len(found.places) == found.layout.fewest_bound == chargers
    assert found.layout.curve.chargers.tolist() == [0, 1, 2]
    assert found.layout.curve.share == pytest.approx([0, 0.7, 1])


def test_spare_chargers_shorten_walks_until_nobody_walks(street):
    found = residents(street, HOMES | {"residents.chargers": 9})
    assert found.kerbside.layout.walk_m == pytest.approx([0] * 4, abs=0.1)
    assert (found.kerbside.normal.homes > 0).all()
    assert "4 of the 9" in found.notes[0]


def test_a_target_beyond_reach_covers_all_it_can_and_says_so(street):
    far = zones([(0, 10), (1000, 3000)], people=[60, 40])
    found = residents(street, {"residents.zones": far, "residents.cover_pct": 90})
    assert found.kerbside.layout.share == pytest.approx(0.6)
    assert "Only 60.0 % have any possible place" in found.notes[0]
    assert any("40 people live more than" in note for note in found.notes)


def test_nobody_walks_along_a_motorway(street):
    street.road([(0, 0), (0, 300)], "motorway", oneway="no")
    street.road([(0, 300), (50, 300)])
    settings = {"residents.zones": zones([(0, 0), (50, 300)], people=[2, 1]), "residents.chargers": 1}
    assert residents(street, settings).kerbside.layout.walk_m[1] == math.inf


def test_existing_ac_chargers_count_but_dc_and_excluded_ones_do_not(street):
    lon, lat = lonlat(200, 5)
    old = {"id": "custom/old", "lon": lon, "lat": lat, "existing_ports": 30, "existing_dc_ports": 0}
    settings = HOMES | {"residents.cover_pct": 100, "sites.custom": [old]}
    found = residents(street, settings).kerbside
    assert found.is_new.tolist() == [False, True]
    assert (found.layout.existing_share, found.ports[0], found.cost[0]) == (0.7, 30, 0)
    for change in ({"sites.custom": [old | {"existing_dc_ports": 30}]}, {"residents.excluded": ["kerb/custom/old"]}):
        assert residents(street, settings | change).kerbside.is_new.tolist() == [True, True]


def test_places_can_be_required_and_excluded(street):
    middle, *best = (f"kerb/node/{street.node(x, 0)}" for x in (1000, 200, 400))
    one = HOMES | {"residents.chargers": 1}
    assert residents(street, one | {"residents.required": [middle]}).kerbside.ids == [middle]
    assert residents(street, one | {"residents.excluded": best}).kerbside.layout.share == 0.4
    with pytest.raises(InputError, match="kerb/node/999 is no junction"):
        residents(street, one | {"residents.required": ["kerb/node/999"]})
    with pytest.raises(InputError, match="2 kerbside places are required"):
        residents(street, one | {"residents.required": best})


def test_homes_go_to_the_next_charger_when_theirs_is_off(street):
    ids = [f"kerb/node/{street.node(x, 0)}" for x in (0, 400)]
    found = residents(street, HOMES | {"residents.chargers": 2, "residents.required": ids}).kerbside
    assert found.normal.homes.tolist() == [40, 30]
    assert found.state(ids[:1]).homes.tolist() == [0, 70]
    assert found.state(ids[1:]).shares["homes_without_parking"] == 0.4


def test_energy_load_and_cost_follow_from_the_covered_homes(street):
    found = residents(street, HOMES | {"residents.chargers": 1, "residents.cars_per_home": 2}).kerbside
    kwh = 70 * 2 * 0.3 * 28 * 0.21 * 0.5
    assert [found.normal.kwh_per_day[0], found.hourly_kw.sum()] == pytest.approx([kwh, kwh])
    assert 17 <= found.hourly_kw.argmax() <= 22
    assert found.cost.tolist() == [6000 + 3500 * found.ports[0]]


def test_simulated_drivers_find_a_free_port_as_often_as_promised(street):
    found = residents(street, HOMES | {"residents.chargers": 1, "residents.cars_per_home": 6}).kerbside
    random, days = np.random.default_rng(0), 600
    per_hour = np.tile(found.rule.arrival_shares, days) * found.normal.kwh_per_day[0] / 15.1
    hours = np.repeat(np.arange(len(per_hour)), random.poisson(per_hour))
    times = np.sort(hours + random.random(len(hours)))

    def turned_away_late_in_the_evening(ports):
        free_at, away = np.zeros(ports), []
        for time in times:
            away.append(free_at.min() > time)
            if not away[-1]:
                free_at[free_at.argmin()] = time + 6.5
        return np.mean(np.array(away)[(times % 24 > 20) & (times % 24 < 23)])

    assert turned_away_late_in_the_evening(found.ports[0]) < 0.11 < turned_away_late_in_the_evening(found.ports[0] - 3)


def test_erlang_b_agrees_with_the_published_table():
    # At 1 % blocking, 5 lines carry 1.36 erlangs and 10 lines 4.46.
    assert erlang_b_ports(np.array([0, 1.36, 1.37, 4.46, 4.47]), 0.01).tolist() == [0, 5, 6, 10, 11]


def test_phasing_opens_the_most_useful_first_and_ends_at_the_plan(street):
    found = residents(street, HOMES | {"residents.chargers": 2, "residents.cars_per_home": 5}).kerbside
    years = found.phase(np.array([0, 0.3, 0.7, 1]))
    assert years.share == pytest.approx([0, 0.7, 1, 1])
    assert (np.diff(years.ports, axis=0) >= 0).all()
    assert years.ports[-1].tolist() == found.ports.tolist()
    assert years.cost.sum(axis=0) == pytest.approx(found.cost)


def test_a_typed_total_is_spread_along_residential_streets_in_the_area(street):
    street.road([(0, 0), (0, 900)], "primary")
    found = residents(street, {"residents.people": 5000, "area.polygon": box(-50, -50, 1000, 1000)})
    population = found.population
    assert population.people.sum() == pytest.approx(5000)
    assert population.people @ population.lonlat / 5000 == pytest.approx(lonlat(500, 0), abs=3e-4)
    assert "estimate" in found.notes[0]


def test_traffic_and_prices_do_not_solve_it_again(street, tmp_path, monkeypatch):
    cache, settings = Cache(DiskStore(tmp_path / "cache", 10)), HOMES | {"residents.chargers": 1}
    first = residents(street, settings, cache).kerbside
    monkeypatch.setattr(layout, "CoverProblem", None)
    changes = {"traffic.growth_pct": 9, "demand.ev_share_pct": 60, "residents.port_cost": 1}
    second = residents(street, settings | changes, cache).kerbside
    assert second.normal.kwh_per_day == pytest.approx(2 * first.normal.kwh_per_day)


def test_settings_that_cannot_be_planned_name_the_cause(street):
    with pytest.raises(InputError, match="need to know where people live"):
        residents(street, {"residents.chargers": 5})
    with pytest.raises(InputError, match="Nobody in the zones"):
        residents(street, HOMES | {"area.polygon": box(700, -50, 1300, 50)})
    with pytest.raises(InputError, match="2 zones, but people has 1"):
        street.scenario({"residents.zones": zones([(0, 0), (1, 1)], people=[1])})
