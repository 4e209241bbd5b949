"""What OpenStreetMap's tags and files mean: barriers, access, chargers, substations, and edited or partial files."""

import pytest

import core
from core.inputs.osm import power
from core.inputs.osm.extract import read_extract
from core.results.solution import solution_of
from core.runtime.errors import InputError
from core.scenario.io import with_settings
from tests.support.town import Town


@pytest.fixture
def block(tmp_path):
    """A square of streets, 1 km a side, with a car park at its south-west corner."""
    town = Town(tmp_path)
    town.road([(0, 0), (500, 0), (1000, 0)], name="South Street")
    town.road([(1000, 0), (1000, 1000), (0, 1000), (0, 0)], name="Round Road")
    town.lot = town.place(-5, -5, amenity="parking")
    return town


def tag(town, element_id, **tags):
    next(each for each in town.elements if each["id"] == element_id).setdefault("tags", {}).update(tags)


def km_from_the_south_east(town):
    plan = town.plan()
    origin = plan.study.network.node_id[plan.study.demand.origin_node] == town.node(1000, 0)
    return round(float(plan.problem.minutes[origin].min()) / 3, 2)


@pytest.mark.parametrize(
    ("tags", "km"),
    [
        ({"barrier": "bollard"}, 3),
        ({"barrier": "bus_trap"}, 3),
        ({"barrier": "gate", "access": "private"}, 3),
        ({"barrier": "gate"}, 1),
        ({"barrier": "toll_booth"}, 1),
        ({"barrier": "bollard", "motorcar": "yes"}, 1),
    ],
)
def test_barriers(block, tags, km):
    tag(block, block.node(500, 0), **tags)
    assert km_from_the_south_east(block) == km


@pytest.mark.parametrize(
    ("tags", "km"),
    [
        ({"motor_vehicle": "permit"}, 3),
        ({"access": "residents"}, 3),
        ({"access": "destination"}, 3),
        ({"oneway:motor_vehicle": "yes"}, 3),
        ({"oneway": "yes", "oneway:motor_vehicle": "no"}, 1),
    ],
)
def test_access_and_direction(block, tags, km):
    tag(block, next(each["id"] for each in block.elements if each["type"] == "way"), **tags)
    assert km_from_the_south_east(block) == km


@pytest.mark.parametrize(
    "tags",
    [
        {"amenity": "parking", "access": "employees"},
        {"amenity": "parking", "parking": "lane"},
        {"amenity": "parking", "parking": "garage_boxes"},
        {"amenity": "charging_station", "access": "private", "motorcar": "yes"},
        {"amenity": "charging_station", "bus": "designated"},
    ],
)
def test_a_place_that_is_no_public_site_is_not_ticked_but_a_saved_plan_keeps_it(block, tags):
    settings = {"siting.goal": "all", "sites.kinds": ["parking", "charger"]}
    other = block.place(1005, 1005, amenity=tags["amenity"])
    saved = solution_of(block.plan(settings))
    assert other in saved.stations
    block.elements[-1]["tags"] = tags
    block.node(7, 7)
    assert block.plan(settings).ids == [block.lot]
    assert other in block.plan(settings | {"solution": saved.model_dump()}).ids


def test_a_site_beside_a_long_road_joins_it_there_and_takes_its_name(block):
    block.place(1003, 500, amenity="parking")
    plan = block.plan({"siting.goal": "all"})
    assert plan.stations[0].name.startswith("Car park, Round Road")
    assert plan.study.network.lonlat[plan.stations[0].node] == pytest.approx(
        [plan.stations[0].lon, plan.stations[0].lat], abs=1e-4
    )
    assert plan.study.network.road_km == pytest.approx(8, abs=0.01)
    assert len({site.name for site in plan.stations}) == 2


@pytest.mark.parametrize(
    ("tags", "ports"),
    [
        ({"capacity": "4"}, (4, None, None)),
        ({"socket:type2": "4", "socket:type2:output": "22 kW"}, (4, 0, 88)),
        ({"socket:chademo": "1", "socket:type2_combo": "1", "output": "50 kW"}, (1, 1, 50)),
        ({"capacity": "2", "socket:type2": "2", "socket:type2_combo": "1"}, (2, 1, None)),
    ],
)
def test_a_chargers_sockets(tags, ports):
    assert power.ports(tags) == ports


def test_only_some_substations_supply_stations(block):
    block.place(5, 5, power="substation", substation="traction")
    block.place(505, 5, power="substation", substation="transmission", voltage="400000")
    kiosk = block.place(1005, 5, power="substation", substation="minor_distribution")
    primary = block.place(1005, 1005, power="substation", voltage="132000;11000")
    for x_m in (500, 990, 1000, 1010):
        block.place(x_m, -20, amenity="parking")
    plan = block.plan({"siting.goal": "all"})
    fed = {load.site.id: len(load.stations) for load in plan.substation_loads if len(load.stations)}
    assert fed == {kiosk: 3, primary: 2}


def read(town, text):
    (path := town.folder / "edited.osm").write_bytes(text)
    return read_extract(path)


def test_deleted_objects_and_old_versions_are_left_out(block):
    lot = f'<node id="{block.lot[5:]}"'.encode()
    assert read(block, block.xml().replace(lot, lot + b' action="delete"')).places == ()
    history = block.xml().replace(b"</osm>", lot + b' version="2" visible="false"/></osm>')
    assert read(block, history).places == ()
    assert len(read(block, block.xml().replace(b'version="0.6"', b'version="1"')).places) == 1


def test_a_partial_file_is_refused_with_its_cause(block):
    with pytest.raises(InputError, match="Overpass gave up"):
        read(block, block.xml().replace(b"</osm>", b"<remark>runtime error: Query timed out</remark></osm>"))
    block.elements = [each for each in block.elements if each["type"] == "way"]
    with pytest.raises(InputError, match="2 roads, but they lack their points"):
        read(block, block.xml())


def test_an_outline_with_its_axes_swapped_is_told_so(block, uncached):
    swapped = {"type": "Polygon", "coordinates": [[[-0.1, 9.9], [0.1, 9.9], [0.1, 10.1], [-0.1, 10.1]]]}
    with pytest.raises(core.ChargeplanError, match="swapped"):
        core.plan(with_settings(block.scenario(), {"area.polygon": swapped}), uncached)
