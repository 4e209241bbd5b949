"""The map's own rules: tunnels and bridges, streets that are not for through traffic, closures by day, bus lanes."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.inputs.osm import tags
from core.inputs.osm.conditions import by_day
from core.inputs.osm.extract import read_extract
from core.roads.network import build_network
from core.roads.routing import Roads
from core.roads.through import minutes_for_drivers
from tests.support.town import Town

MINUTES_A_KM = 3  # on residential streets


def block(folder, *short_cut, **short_cut_tags):
    """A car park at (0, 0). From (1000, 0) it is 1 km along the short cut, and 3 km round the block."""
    town = Town(folder)
    town.road([(1000, 0), (1000, 1000), (0, 1000), (0, 0)])
    for points in short_cut or ([(1000, 0), (600, 0)], [(600, 0), (0, 0)]):
        town.road(points, **short_cut_tags)
    town.lot = town.place(-5, -5, amenity="parking")
    return town


def km(plan, town, x_m, y_m, site=None):
    (origin,) = np.flatnonzero(plan.study.network.node_id[plan.study.demand.origin_node] == town.node(x_m, y_m))
    return round(float(plan.problem.minutes[origin, plan.ids.index(site or town.lot)]) / MINUTES_A_KM, 2)


@pytest.mark.parametrize(
    "way_tags",
    [
        {"motor_vehicle": "destination"},
        {"access": "customers"},
        {"access": "destination", "oneway": "yes"},
        {"vehicle": "delivery;destination"},
        {"motorcar:conditional": "destination @ (Mo-Fr 07:00-19:00)"},
        {"oneway": "reversible", "lanes": 1},
    ],
)
@pytest.mark.parametrize("goal", ["all", "fewest", "whole_cost"])
def test_only_its_own_traffic_uses_a_street_that_is_not_a_through_route(tmp_path, way_tags, goal):
    town = block(tmp_path, **way_tags)
    plan = town.plan({"siting.goal": goal})
    assert km(plan, town, 1000, 0) == 3
    assert km(plan, town, 600, 0) == 0.6
    assert plan.study.network.road_km == pytest.approx(7 if way_tags.get("oneway") == "yes" else 8, abs=0.01)


@pytest.mark.parametrize(
    "way_tags",
    [{"hgv": "destination"}, {"access": "destination", "motorcar": "yes"}, {"motor_vehicle:backward": "destination"}],
)
def test_a_rule_for_others_or_for_the_other_direction_leaves_the_route_open(tmp_path, way_tags):
    town = block(tmp_path, **way_tags)
    assert km(town.plan(), town, 1000, 0) == 1


def test_a_rule_for_one_direction_closes_that_direction_alone(tmp_path):
    town = block(tmp_path, **{"motor_vehicle:forward": "destination"})
    far_end = town.place(1005, -5, amenity="parking")
    plan = town.plan({"siting.goal": "all"})
    assert (km(plan, town, 1000, 0), km(plan, town, 0, 0, far_end)) == (3, 1)


@pytest.mark.parametrize("x_m", [500, 600])
def test_a_site_on_such_a_street_is_reached_and_opens_no_short_cut(tmp_path, x_m):
    town = block(tmp_path, [(1000, 0), (x_m, 0)], [(x_m, 0), (0, 0)], access="destination")
    inside = town.place(x_m, -5, amenity="parking")
    far_end = town.place(1005, -5, amenity="parking")
    plan = town.plan({"siting.goal": "all"})
    assert min(km(plan, town, 1000, 0, inside), km(plan, town, 0, 0, inside)) == (1000 - x_m) / 1000
    assert km(plan, town, 1000, 0) == km(plan, town, 0, 0, far_end) == 3


def test_an_estate_whose_entrances_alone_are_tagged_is_no_short_cut(tmp_path):
    town = block(tmp_path, [(1000, 0), (900, 0)], [(100, 0), (0, 0)], access="destination")
    town.road([(900, 0), (100, 0)])
    plan = town.plan()
    assert (km(plan, town, 1000, 0), km(plan, town, 900, 0)) == (3, 0.9)


@pytest.mark.parametrize("seed", range(8))
def test_every_node_still_reaches_every_site(tmp_path, seed):
    town, random = Town.grid(tmp_path, seed=seed, one_way=0.3), np.random.default_rng(seed)
    for way in (each for each in town.elements if each["type"] == "way"):
        if random.random() < 0.45:
            way["tags"]["access"] = "destination"
    network = build_network(read_extract(town.save()), None)
    sites = random.choice(network.nodes, 5, replace=False)
    minutes = minutes_for_drivers(network, network.length_m, sites)
    assert np.isinf(minutes).any()
    assert np.isfinite(minutes[~network.no_through]).all()
    roads, everywhere = Roads.of(network, minutes, 1e6), np.arange(network.nodes)
    drives = roads.drive(everywhere, sites)[0]
    assert np.array_equal(np.isfinite(drives), network.part[sites, None] == network.part)
    assert np.vstack(list(roads.drive_tables(everywhere, sites))) == pytest.approx(drives)


@pytest.mark.parametrize(
    ("condition", "holds"),
    [
        ("(Mo-Su 06:00-22:00)", True),
        ("6:00-22:00", True),
        ("(Mo-Fr 07:00-11:00,13:00-19:00; Sa 09:00-12:00)", True),
        ("(Mo-Fr 10:00-18:00, Sa 10:00-14:00; PH off)", True),
        ("(Sa-Th)", True),
        ("(10:00-06:00)", True),
        ("24/7", True),
        ("(22:00-06:00)", False),
        ("(Mo-Fr 07:30-09:00,15:00-16:00)", False),
        ("(Su,PH 07:00-14:00)", False),
        ("(PH 06:00-22:00)", False),
        ("(06:00-22:00; Mo-Th off)", False),
        ("(Nov 01-Mar 31)", False),
        ("(weight>7.5 AND 06:00-22:00)", False),
        ("wet", False),
    ],
)
def test_a_condition_counts_if_it_holds_for_most_of_a_working_day(condition, holds):
    closed = {"highway": "residential", "motor_vehicle:conditional": f"no @ {condition}"}
    opened = {"highway": "residential", "access": "no", "access:conditional": f"yes @ {condition}"}
    assert (tags.read_road(closed) is None) == holds
    assert (tags.read_road(opened) is None) != holds
    assert tags.stops_cars({"barrier": "gate", "access:conditional": f"no @ {condition}"}) == holds


@given(st.text() | st.text("no@() ;,-:0123456789MoFrSu"))
def test_any_condition_can_be_read(text):
    assert by_day({"name": "Mill Lane", "access:conditional": text})["name"] == "Mill Lane"


@pytest.mark.parametrize(
    ("way_tags", "lanes"),
    [
        ({"lanes": "4", "lanes:bus": "2"}, (1, 1)),
        ({"lanes": "3", "lanes:psv": "1", "oneway": "yes"}, (2, 0)),
        ({"lanes": "3", "psv:lanes": "yes|yes|designated", "lanes:psv": "1", "oneway": "yes"}, (2, 0)),
        ({"lanes": "3", "motor_vehicle:lanes": "||no", "oneway": "-1"}, (0, 2)),
        ({"lanes": "2", "vehicle:lanes": "yes|no|yes", "bicycle:lanes": "|designated|", "oneway": "yes"}, (2, 0)),
        ({"lanes": "4", "lanes:forward": "2", "lanes:backward": "2", "bus:lanes:backward": "|designated"}, (2, 1)),
        ({"lanes": "3", "lanes:psv:backward": "1"}, (1, 1)),
        ({"lanes": "6", "busway": "lane"}, (2, 2)),
        ({"lanes": "2", "busway:left": "opposite_lane", "oneway": "yes"}, (1, 0)),
        ({"lanes": "3", "cycleway:right": "share_busway", "oneway": "yes"}, (2, 0)),
        ({"lanes": "4", "cycleway:both": "share_busway", "busway:both": "lane"}, (1, 1)),
        ({"lanes": "3", "lanes:bus:conditional": "1 @ (Mo-Sa 07:00-19:00)", "oneway": "yes"}, (2, 0)),
        ({"lanes": "3", "lanes:bus:conditional": "1 @ (Mo-Fr 07:00-09:00)", "oneway": "yes"}, (3, 0)),
        ({"lanes": "3", "access:lanes": "||no", "motor_vehicle:lanes": "||", "oneway": "yes"}, (2, 0)),
        ({"lanes": "3", "access:lanes": "||", "bus:lanes": "||designated", "oneway": "yes"}, (2, 0)),
        ({"lanes": "3", "motorcar:lanes": "yes|yes|yes", "bus:lanes": "||designated", "oneway": "yes"}, (3, 0)),
        ({"lanes": "1", "lanes:bus": "1", "oneway": "yes"}, (1, 0)),
        ({"lanes:bus": "2"}, (1, 1)),  # with no lanes tag, the usual one each way stays for cars
    ],
)
def test_bus_lanes_are_not_for_cars(way_tags, lanes):
    road = tags.read_road({"highway": "primary", **way_tags})
    assert (road.lanes_forward, road.lanes_backward) == lanes


@pytest.mark.parametrize(
    ("way_tags", "joins_at_x_m"),
    [
        ({"tunnel": "yes"}, 0),
        ({"bridge": "viaduct"}, 0),
        ({"tunnel": "building_passage"}, 200),
        ({"bridge": "no"}, 200),
    ],
)
def test_no_site_joins_a_tunnel_or_a_bridge(tmp_path, way_tags, joins_at_x_m):
    town = block(tmp_path, [(1000, 0), (200, 0)], [(200, 0), (0, 0)], **way_tags)
    above = town.place(200, 5, amenity="parking")
    study = town.plan().study
    (site,) = (site for site in study.sites if site.id == above)
    assert study.network.node_id[site.node] == town.node(joins_at_x_m, 0)


def test_a_long_tunnel_gets_no_new_junction(tmp_path):
    town = block(tmp_path, [(1000, 0), (0, 0)], tunnel="yes")
    above = town.place(500, 5, amenity="parking")
    assert [site.node for site in town.plan().study.sites if site.id == above] == [None]


@pytest.mark.parametrize(
    ("width_m", "way_tags", "spaces"),
    [
        (2, {"parking": "street_side"}, 3),
        (5, {"parking": "street_side"}, 7),
        (5, {"parking": "lane", "orientation": "diagonal"}, 5),
        (2, {"parking": "street_side", "capacity": 4}, 4),
        (5, {"parking": "surface"}, None),
    ],
)
def test_a_bay_holds_what_its_length_allows(tmp_path, width_m, way_tags, spaces):
    town = Town(tmp_path)
    town.way([(0, 0), (18, 0), (18, width_m), (0, width_m), (0, 0)], amenity="parking", **way_tags)
    assert read_extract(town.save()).places[0].spaces == spaces


def test_a_substation_of_which_nothing_is_known_is_a_kiosk(tmp_path):
    town = Town(tmp_path)
    town.place(0, 0, power="substation")
    town.place(50, 0, power="substation", substation="distribution")
    assert [place.supply for place in read_extract(town.save()).places] == ["kiosk", "source"]
