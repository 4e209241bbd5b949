"""From OpenStreetMap's ways to a network and its sites."""

import bz2
import gzip
import math
import re

import numpy as np
import osmium
import pytest
from hypothesis import given
from hypothesis import strategies as st

import core
from core import pipeline
from core.inputs.osm import tags
from core.inputs.osm.extract import place_name, read_extract
from core.roads.network import build_network
from core.runtime.errors import InputError, NoRoadsError, NoSitesError
from core.scenario import Scenario
from core.scenario.io import with_settings
from tests.support.data import public
from tests.support.town import Town, box, lonlat


@pytest.mark.parametrize(
    ("given_tags", "lanes"),
    [
        ({"highway": "residential"}, (1, 1)),
        ({"highway": "primary", "lanes": "6"}, (3, 3)),
        ({"highway": "primary", "lanes": "1"}, (1, 1)),
        ({"highway": "primary"}, (1, 1)),
        ({"highway": "trunk", "oneway": "yes"}, (2, 0)),
        ({"highway": "primary", "lanes": "3", "lanes:forward": "2"}, (2, 1)),
        ({"highway": "primary", "lanes": "2;3", "oneway": "yes"}, (2, 0)),
        ({"highway": "primary", "lanes": "many", "oneway": "-1"}, (0, 2)),
        ({"highway": "primary_link", "lanes": "-3", "oneway": "True"}, (1, 0)),
        ({"highway": "motorway", "lanes": "400"}, (2, 0)),
        ({"highway": "motorway", "oneway": "no"}, (2, 2)),
        ({"highway": "tertiary", "junction": "roundabout"}, (1, 0)),
        ({"highway": "road", "access": "no", "motorcar": "yes"}, (1, 1)),
        ({"highway": "residential", "access": "private"}, None),
        ({"highway": "residential", "motor_vehicle": "no"}, None),
        ({"highway": "trail"}, None),
        ({"highway": "service"}, None),
    ],
)
def test_lanes_each_way(given_tags, lanes):
    road = tags.read_road(given_tags)
    assert (road and (road.lanes_forward, road.lanes_backward)) == lanes


@pytest.mark.parametrize(
    ("text", "kmh"),
    [("50", 50), ("30 mph", 48.28), ("30MPH", 48.28), ("RU:urban", 50), ("50;80", 50), ("DE:zone30", 30), ("walk", 7),
     ("none", math.inf), ("0", math.inf), ("signals", math.inf), ("", math.inf), ("7,5 km/h", 7.5)],
)  # fmt: skip
def test_posted_limits(text, kmh):
    assert tags.posted_kmh(text) == pytest.approx(kmh, abs=0.01)


TAG_TEXT = st.text() | st.text("0123456789.,;- mphe")


@given(
    st.sampled_from(list(tags.HIGHWAYS)),
    st.dictionaries(
        st.sampled_from(["lanes", "lanes:forward", "lanes:backward", "maxspeed", "oneway", "capacity"]), TAG_TEXT
    ),
)
def test_any_tags_give_a_usable_road(highway, more):
    road = tags.read_road({"highway": highway, **more})
    assert 1 <= max(road.lanes_forward, road.lanes_backward) <= 12
    assert min(road.lanes_forward, road.lanes_backward) >= 0
    assert road.posted_kmh >= 1
    assert (tags.capacity(more) or 1) >= 1


def test_every_extract_format_and_order_gives_the_same_map(town, tmp_path):
    ring = [(100, 100), (300, 100), (300, 300), (100, 100)]
    town.relation([town.way(ring[:3]), town.way(ring[2:])], leisure="park")
    xml, expected = town.xml(), read_extract(town.save())
    with osmium.SimpleWriter(str(tmp_path / "town.osm.pbf")) as writer:
        for element in osmium.FileProcessor(str(town.save())):
            writer.add(element)
    forms = [
        (tmp_path / "town.osm.pbf").read_bytes(),
        gzip.compress(xml),
        bz2.compress(xml),
        town.xml(order=("relation", "way", "node")),
        b"\xef\xbb\xbf" + xml,
    ]
    town.elements.reverse()
    for form in [*forms, town.xml()]:
        (tmp_path / "no-extension").write_bytes(form)
        found = read_extract(tmp_path / "no-extension")
        assert (build_network(found, None).key, found.places) == (build_network(expected, None).key, expected.places)
    (tmp_path / "unsaved.osm").write_bytes(re.sub(rb'(id|ref)="', rb'\1="-', xml))
    unsaved = read_extract(tmp_path / "unsaved.osm")
    assert build_network(unsaved, None).road_km == pytest.approx(build_network(expected, None).road_km)
    assert sorted(place.shape.area for place in unsaved.places)[-1] == expected.places[-1].shape.area > 0


def test_awkward_roads_are_planned_and_what_is_left_out_is_counted(tmp_path):
    town = Town(tmp_path)
    town.road([(0, 0), (1000, 0)])
    town.road([(0, 0), (500, 300), (1000, 0)], "primary")  # parallel, longer and quicker
    town.road([(1000, 0), (1000, 400), 999_999, (1000, 800), (1000, 900)])  # a missing node strands 100 m
    town.road([(0, 0), (-700, 0)], oneway="yes")  # clipped: no way back
    town.road([(0, 0), (0, -100), (100, -100), (0, 0)])  # a loop
    twin = int(town.place(1000, 400).removeprefix("node/"))
    town.road([(1000, 400), twin, twin])  # zero length
    town.place(0, 5, amenity="parking")
    plan = town.plan()
    network, slant = plan.study.network, 2 * math.hypot(500, 300)
    assert network.road_km == pytest.approx(2 * (1000 + slant + 400 + 200 + math.hypot(100, 100)) / 1000, abs=1e-3)
    assert network.left_out_km == pytest.approx(0.9, abs=1e-3)
    assert plan.problem.minutes.max() == pytest.approx(slant / 1000 + 0.4 * 3, abs=1e-3)
    assert any("0.9 km of road was left out" in warning for warning in plan.warnings)
    assert any("lacks their points: 1" in warning for warning in plan.warnings)


def test_routes_use_the_belt_outside_the_area_but_only_road_inside_makes_demand(tmp_path):
    town = Town(tmp_path)
    town.road([(0, 0), (1000, 0), (1000, 400), (0, 400), (0, 0)], oneway="yes")
    town.road([(1000, 0), (1000, -3000)])
    town.place(0, 0, amenity="parking")
    network = town.plan({"area.polygon": box(-50, -50, 800, 50)}).study.network
    assert (network.road_km, network.length_m.sum()) == pytest.approx((0.85, 2800), rel=1e-3)
    town.road([(0, 400), (0, 401)])
    with pytest.raises(NoRoadsError, match="one-way"):
        town.plan({"area.polygon": box(-50, -50, 300, 50)})


def test_holes_and_several_parts(town):
    outer, hole, far = (
        box(*corners)["coordinates"][0]
        for corners in ((-100, -100, 1500, 2100), (600, 600, 1400, 1400), (1700, -100, 2100, 2100))
    )

    def km(*parts):
        return town.plan(
            {
                "area.polygon": {"type": "MultiPolygon", "coordinates": parts},
                "sites.custom": [
                    {"id": "custom/a", "lon": 10.0072, "lat": 0.0072},
                    {"id": "custom/b", "lon": 10.018, "lat": 0},
                ],
            }
        ).study.network.road_km

    assert km([outer, hole], [far]) == pytest.approx(km([outer]) - km([hole]) + km([far]))


def test_islands_are_planned_apart(tmp_path):
    town = Town(tmp_path)
    for x in (0, 5000):
        town.road([(x, 0), (x + 1000, 0)])
        town.place(x, 0, amenity="parking")
    assert town.plan({"siting.backup": 0}).normal.unserved == 0
    plan = town.plan({"siting.goal": "count", "siting.count": 1})
    assert plan.normal.unserved == pytest.approx(plan.normal.load.sum())
    assert any("no station within half their range" in warning for warning in plan.warnings)


def test_how_sites_join_the_roads(tmp_path, uncached):
    town = Town(tmp_path)
    town.road([(0, 0), (1000, 0)])
    town.road([(1000, 0), (2000, 0)], "motorway", oneway="no")
    big = town.way([(-2000, 250), (0, 250), (0, 2000), (-2000, 2000), (-2000, 250)], leisure="park")
    crossed = town.way([(900, 50), (1100, 150), (1100, 50), (900, 150), (900, 50)], shop="mall")
    clipped = town.way([(50, -50), 999_998, (80, -90), (50, -50)], leisure="park")
    twins = [town.place(5, 5, amenity="parking", capacity="3"), town.place(6, 6, amenity="parking", access="private")]
    by_motorway = town.place(2000, 10, amenity="parking", name="Lay-by")
    study = pipeline.prepare(town.scenario(), uncached)
    sites = {site.id: site for site in study.sites}
    assert [sites[f"way/{way}"].node for way in (big, crossed, clipped)] == [0, 1, 0]
    assert [(sites[name].node, sites[name].ticked) for name in twins] == [(0, True), (0, False)]
    assert study.limits([sites[twins[0]]]).ports.tolist() == [3]
    assert sites[by_motorway].node is None
    assert any("left out: Lay-by" in note for note in study.notes)
    with pytest.raises(InputError, match=r"Lay-by.*more than 300 m"):
        town.plan({"sites.required": [by_motorway]})
    with pytest.raises(NoSitesError, match="car park, mall, park"):
        town.plan({"sites.kinds": ["fuel"]})


def test_longitudes_are_wrapped_and_the_180th_meridian_is_refused(town):
    area = box(-100, -100, 2100, 2100)
    turned = {"type": "Polygon", "coordinates": (np.array(area["coordinates"]) + np.array([360, 0])).tolist()}
    assert town.plan({"area.polygon": turned}).normal.load == pytest.approx(
        town.plan({"area.polygon": area}).normal.load
    )
    for east in (180.1, -179.9):
        across = {"type": "Polygon", "coordinates": [[[179.9, 0], [east, 0], [east, 0.1], [179.9, 0]]]}
        with pytest.raises(InputError, match="180th meridian"):
            town.plan({"area.polygon": across})
    with pytest.raises(NoRoadsError, match="no roads"):
        town.plan({"area.polygon": box(9000, 9000, 9500, 9500)})


def test_an_own_site_far_from_any_road_is_listed_not_snapped(town):
    lon, lat = lonlat(6000, 1000)
    plan = town.plan(
        {"siting.goal": "all", "sites.custom": [{"id": "custom/far", "name": "Far", "lon": lon, "lat": lat}]}
    )
    assert "custom/far" not in plan.ids
    assert any("left out: Far" in warning for warning in plan.warnings)


# Each extract's largest strongly connected part, in directed km, as counted by an independent loader.
@pytest.mark.parametrize(
    ("city", "km"),
    [
        ("austin", 24.3),
        ("bogota", 465.8),
        ("harrisburg", 1472),
        ("las_palmas", 1687),
        ("malta", 3333),
        ("porto", 15656),
    ],
)
def test_every_real_extract_is_planned(city, km):
    settings = {"area.osm_file": str(public(f"osm/{city}*")), "siting.time_limit_s": 1}
    plan = core.plan(with_settings(Scenario(), settings))
    network, arrivals = plan.study.network, plan.study.arrivals.sum()
    assert np.bincount(network.part[network.tail], network.length_m).max() / 1000 == pytest.approx(km, rel=0.02)
    served = [np.nansum(block, axis=1) for block in plan.outages.n2_loads()]
    assert np.sum(served, axis=0) + plan.outages.n2_totals()[:, 0] == pytest.approx(arrivals)
    assert city != "malta" or sum(site.lat > 36.01 for site in plan.stations) > 10  # Gozo


@pytest.mark.parametrize(
    ("file", "place"),
    [
        ("las_palmas_es.osm.pbf", "Las Palmas"),
        ("isle-of-man-latest.osm.pbf", "Isle Of Man"),
        ("malta-261201.osm.pbf", "Malta"),
        ("McAllen.osm", "McAllen"),
        ("_es.osm", "_es.osm"),
    ],
)
def test_an_extract_is_named_for_its_place(file, place):
    assert place_name(file) == place
