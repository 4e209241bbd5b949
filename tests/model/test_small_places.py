"""Kerbside places of a few ports each, against linear and integer programs and simulated drivers."""

import itertools

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import LinearConstraint, linprog, milp
from scipy.sparse.csgraph import floyd_warshall
from scipy.spatial.distance import pdist

from core.residents.addresses import in_index_order
from core.residents.ports import PortRule
from core.residents.serving import Links, open_greedily, serve
from core.scenario.residents import ResidentSettings
from tests.model.test_kerbside import residents
from tests.support.town import METRE, Town, lonlat, zones

SMALL = {"residents.max_ports": 4}


def most_served(can_walk, homes, capacity):
    """The maximum flow, as a linear program."""
    zone, place = np.nonzero(can_walk)
    if not len(zone):
        return 0.0
    rows = np.vstack([zone == np.arange(len(homes))[:, None], place == np.arange(len(capacity))[:, None]])
    return -linprog(-np.ones(len(zone)), A_ub=rows, b_ub=[*homes, *capacity]).fun


def best_choice(can_walk, homes, capacity, count):
    """The most homes that any `count` places serve, as an integer program."""
    zone, place = np.nonzero(can_walk)
    zones, places = can_walk.shape
    rows = np.block(
        [
            [zone == np.arange(zones)[:, None], np.zeros((zones, places))],
            [place == np.arange(places)[:, None], -capacity * np.eye(places)],
            [np.zeros((1, len(zone))), np.ones((1, places))],
        ]
    )
    is_place = np.arange(rows.shape[1]) >= len(zone)
    limits = LinearConstraint(rows, ub=[*homes, *np.zeros(places), count])
    found = milp(-1.0 * ~is_place, constraints=limits, integrality=is_place, bounds=(0, np.where(is_place, 1, np.inf)))
    return -found.fun


def named_grid(folder, size=5, block_m=200):
    town = Town(folder)
    for row, step in itertools.product(range(size), range(size - 1)):
        ends = np.array([(step, row), (step + 1, row)]) * block_m
        town.road(list(map(tuple, ends)), name=f"Street {row + 8}")
        town.road(list(map(tuple, ends[:, ::-1])), "tertiary", name=f"Avenue {row + 8}")
    return town


def homes_at_junctions(homes, size=5, block_m=200):
    points = [(x * block_m, y * block_m) for x, y in itertools.product(range(size), repeat=2)]
    homes = np.broadcast_to(homes, len(points)).tolist()
    return {"residents.zones": zones(points, people=[3 * each + 1 for each in homes], homes_without_parking=homes)}


@pytest.fixture
def grid(tmp_path):
    return named_grid(tmp_path)


@pytest.mark.parametrize("seed", range(25))
def test_homes_are_served_as_by_a_linear_program(seed):
    random = np.random.default_rng(seed)
    walks = random.uniform(1, 400, (14, 9)) * (random.random((14, 9)) < 0.25)
    homes, capacity = random.uniform(0, 30, 14) * (random.random(14) < 0.9), random.choice([0.0, 15, 25, 60], 9)
    links = Links.of(sparse.csr_array(walks))
    flow = serve(links, homes, capacity)
    assert flow.sum() == pytest.approx(most_served(walks, homes, capacity))
    assert flow.min() >= 0
    assert (np.bincount(links.zone, flow, 14) <= homes + 1e-9).all()
    assert (np.bincount(links.place, flow, 9) <= capacity + 1e-9).all()

    order, added = open_greedily(links, homes, capacity, np.arange(1), np.ones(9), np.zeros((9, 2)), 0.0)
    for count, covered in enumerate(np.cumsum(added), 1):
        assert covered == pytest.approx(most_served(walks[:, order[:count]], homes, capacity[order[:count]]))
    assert added.sum() == pytest.approx(flow.sum())


@pytest.mark.parametrize(("seed", "most_homes"), [(0, 12), (1, 25), (2, 40), (3, 60), (4, 200)])
def test_the_choice_is_near_the_best_and_its_bounds_hold(grid, seed, most_homes):
    homes = np.random.default_rng(seed).integers(0, most_homes, 25)
    settings = SMALL | homes_at_junctions(homes) | {"residents.walk_m": 250}
    found = residents(grid, settings | {"residents.chargers": 5}).kerbside
    points = np.array(list(itertools.product(range(5), repeat=2))) * 200
    can_walk = floyd_warshall(np.abs(points[:, None] - points).sum(axis=2) == 200) <= 1
    capacity = found.rule.homes_for(np.array([4]))[0]

    best = best_choice(can_walk, homes, capacity, 5) / homes.sum()
    assert 0.95 * best <= found.layout.share <= best + 1e-6 <= found.layout.bound + 2e-6
    assert found.normal.shares["homes_without_parking"] == pytest.approx(found.layout.share)

    for_target = residents(grid, settings | {"residents.cover_pct": 60}).kerbside
    fewest = next(n for n in itertools.count(1) if best_choice(can_walk, homes, capacity, n) >= 0.6 * homes.sum())
    assert for_target.layout.share >= 0.6
    assert for_target.layout.fewest_bound <= fewest <= for_target.new_places <= fewest + 1


def test_a_busy_street_gets_more_places_and_none_passes_its_ports(grid):
    homes = np.where(np.arange(25) == 0, 300, 0) + np.where(np.arange(25) == 24, 30, 0)
    settings = homes_at_junctions(homes) | {"residents.cover_pct": 100, "residents.walk_m": 410}
    any_size, small = residents(grid, settings).kerbside, residents(grid, settings | SMALL).kerbside
    assert (any_size.new_places, any_size.ports.max() > 4) == (2, True)
    assert (small.ports.max(), small.layout.share) == (4, pytest.approx(1))
    assert sum(place.lat < 500 * METRE for place in small.places) == 4
    assert small.normal.homes.sum() == pytest.approx(330)
    assert small.normal.kwh_per_day.sum() == pytest.approx(any_size.normal.kwh_per_day.sum())


def test_homes_beside_a_full_place_are_not_covered(grid):
    found = residents(grid, SMALL | homes_at_junctions(500) | {"residents.chargers": 2, "residents.walk_m": 3000})
    kerbside = found.kerbside
    # Four lines carry 2.045 erlangs at 10 % blocking, by the published table.
    assert kerbside.normal.homes * kerbside.rule._busy_per_home == pytest.approx([2.045] * 2, abs=1e-3)
    assert kerbside.layout.share == pytest.approx(kerbside.normal.homes.sum() / 12_500)
    assert (kerbside.normal.charger == -1).all()
    assert kerbside.state(kerbside.ids[:1]).homes.tolist() == [0, pytest.approx(kerbside.normal.homes[1])]


@pytest.mark.parametrize("ports", [2, 4])
def test_simulated_drivers_of_a_full_place_find_a_free_port_about_as_often_as_promised(ports):
    rule, random = PortRule(ResidentSettings(), kwh_per_home=0.6), np.random.default_rng(0)

    def turned_away_in_the_busiest_hours(homes):
        per_hour = np.tile(rule.arrival_shares, 30_000) * homes * 0.6 / 15.1
        hours = np.repeat(np.arange(len(per_hour)), random.poisson(per_hour))
        times, free_at, away = np.sort(hours + random.random(len(hours))), [0.0] * ports, []
        for time in times.tolist():
            away.append(min(free_at) > time)
            if not away[-1]:
                free_at[free_at.index(min(free_at))] = time + 6.5
        return np.mean(np.array(away)[np.isin(hours % 24, (20, 21))])

    full = rule.homes_for(np.array([ports]))[0]
    assert 0.09 < turned_away_in_the_busiest_hours(full) < 0.125 < turned_away_in_the_busiest_hours(1.4 * full)


def test_places_keep_apart_and_the_note_says_when_they_run_out(tmp_path):
    town = named_grid(tmp_path, block_m=30)
    found = residents(town, SMALL | homes_at_junctions(100, block_m=30) | {"residents.cover_pct": 90})
    assert pdist([(place.lon, place.lat) for place in found.kerbside.places]).min() >= 50 * METRE
    assert "Places of up to 4 ports, 50 m apart, run out at" in found.notes[0]


def test_places_have_a_street_a_landmark_and_a_district(grid):
    grid.road([(0, 0), (-100, 0)])
    grid.place(-110, 10, amenity="fuel")
    at_the_lane = {"residents.zones": zones([(-100, 0)], people=[50]), "residents.chargers": 1, "sites.kinds": ["fuel"]}
    place = residents(grid, SMALL | at_the_lane).kerbside.places[0]
    assert (place.street, place.near, place.district) == ("Street 8", "Avenue 8", "Square A1")
    grid.place(50, 50, place="suburb", name="Old Town")
    found = residents(grid, SMALL | at_the_lane | {"residents.walk_m": 50})
    place = found.kerbside.places[0]
    assert (place.street, place.near, place.district) == ("Unnamed street", "Street 8", "Old Town")
    assert "on streets that the map does not name: 1" in found.notes[0]


def test_names_sort_as_in_an_index():
    names = ["Álamo", "alder", "Birch", "Street 9", "Street 10"]
    assert sorted(names[3:] + names[2::-1], key=in_index_order) == names


def test_existing_chargers_gain_ports_only_up_to_the_limit_and_only_if_needed(grid):
    def charger(name, x, ports):
        lon, lat = lonlat(x, 400)
        return {"id": f"custom/{name}", "lon": lon, "lat": lat, "existing_ports": ports, "existing_dc_ports": 0}

    settings = SMALL | homes_at_junctions(40) | {"sites.custom": [charger("a", 0, 1), charger("b", 800, 6)]}
    enough = residents(grid, settings | {"residents.cover_pct": 10}).kerbside
    assert (enough.ports_added, enough.total_cost, enough.works) == (0, 0, [])
    more = residents(grid, settings | {"residents.cover_pct": 40}).kerbside
    assert more.ports[:2].tolist() == [4, 6]
    assert (more.enlarged_places, more.ports_added_at_existing) == (1, 3)
    assert more.ports_added == 3 + more.ports_at_new_places == more.ports.sum() - 7
    assert more.kw_added == pytest.approx(7.4 * more.ports_added)
    assert more.total_cost == 3500 * more.ports_added + 6000 * more.new_places
    assert more.yearly_cost == pytest.approx(more.total_cost / 10)


def test_each_place_is_built_once_and_the_years_add_up(grid):
    kerbside = residents(grid, SMALL | homes_at_junctions(40) | {"residents.cover_pct": 90}).kerbside
    years = kerbside.years
    assert ((years.cost > 0).sum(axis=0) == 1).all()
    assert years.ports[-1].tolist() == kerbside.ports.tolist()
    assert np.count_nonzero(kerbside.spending_by_year) == len(years.ports) > 1
    assert kerbside.spending_by_year.sum() == pytest.approx(kerbside.total_cost)
    assert years.share[-1] == pytest.approx(kerbside.layout.share)


@pytest.mark.parametrize(
    "change", [{"residents.cars_per_home": 0}, {"residents.max_ports": 1}, {"residents.walk_m": 10}]
)
def test_extreme_settings_still_give_places_within_the_limit(grid, change):
    settings = SMALL | homes_at_junctions(4) | {"residents.cover_pct": 50} | change
    kerbside = residents(grid, settings).kerbside
    assert kerbside.layout.share >= 0.5
    assert 0 < kerbside.ports.min() <= kerbside.ports.max() <= settings["residents.max_ports"]
    assert np.isfinite(kerbside.years.share).all()


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"residents.port_kw": 11}, "no number or target of kerbside chargers is set: Kerbside power."),
        ({"residents.chargers": 9, "residents.cover_pct": 5}, "a number of kerbside chargers is set: Kerbside target."),
        ({"residents.chargers": 1, "residents.apart_m": 80}, "any number of ports: Places apart."),
        ({"residents.chargers": 1, "residents.budget_pct": 80}, "the goal has no budget to share"),
        ({"residents.chargers": 1, "residents.without_parking_pct": 80}, "the zones count homes without parking"),
        (SMALL, None),
        (SMALL | {"residents.chargers": 1, "residents.apart_m": 80, "residents.port_kw": 11}, None),
    ],
)
def test_a_setting_that_does_nothing_says_so(grid, settings, words):
    notes = [note for note in residents(grid, homes_at_junctions(4) | settings).notes if "do nothing" in note]
    assert [words in note for note in notes] == ([True] if words else [])
