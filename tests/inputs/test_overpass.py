import json
import re
import socket
import time
from dataclasses import replace

import pytest
import shapely

import core
from core.examples import example
from core.inputs.osm import overpass
from core.inputs.osm.extract import read_extract
from core.inputs.osm.overpass import ATTEMPTS, MOST_SPLITS, MapService
from core.inputs.workspace import Workspace, map_service
from core.runtime.errors import LimitError, MapServiceError, NoRoadsError
from core.runtime.storage import Cache, DiskStore, MemoryStore
from core.scenario import Scenario
from core.scenario.area import area_shape
from core.scenario.io import with_settings
from dashboard.replies import geocoding
from dashboard.storage.backend import Backend, Settings
from tests.support.data import public
from tests.support.services import MapServer, _Handler
from tests.support.town import Town, box

AREA = {"area.polygon": box(100, -200, 1700, 1900)}


@pytest.fixture
def workspace(map_server, tmp_path):
    service = MapService(map_server.url + "/api", "Chargeplan test", timeout_s=1, pause_s=0.001, queue_s=0)
    return Workspace(Cache(DiskStore(tmp_path / "cache", 100)), overpass_service=service, records=MemoryStore())


def assert_same_plan_both_ways(town, settings, workspace):
    online, local = core.plan(with_settings(Scenario(), settings), workspace), town.plan(settings)
    assert (online.study.area_map.extract, local.study.area_map.extract is None) == (None, False)
    assert online.study.area_map.key == local.study.area_map.key
    assert online.normal.load.tolist() == local.normal.load.tolist()


def test_overpass_and_an_extract_give_the_same_plan_and_replies_are_cached(town, map_server, workspace):
    ring = [(500, 500), (700, 500), (700, 700), (500, 500)]
    town.relation([town.way(ring[:3]), town.way(ring[2:])], leisure="park", name="Two ways")
    town.road([(300, 300), (350, 350), 999_999])
    map_server.serve(town)
    lookup = socket.getaddrinfo
    assert_same_plan_both_ways(town, AREA, workspace)
    core.plan(with_settings(Scenario(), AREA | {"traffic.gap_m": 3}), workspace)
    assert [(each["path"], each["headers"]["User-Agent"]) for each in map_server.requests] == [
        ("/api/interpreter", "Chargeplan test")
    ] * 2
    assert socket.getaddrinfo is lookup


def test_real_replies_give_the_same_plan_as_the_same_data_in_an_extract(map_server, workspace, tmp_path):
    map_server.roads, map_server.places = (
        json.loads(public(f"overpass/kamppi_{name}.json").read_text())["elements"]
        for name in ("all_network", "parks_features")
    )
    town = Town(tmp_path)
    town.elements = list({(each["type"], each["id"]): each for each in map_server.roads + map_server.places}.values())
    corners = [[24.922, 60.161], [24.941, 60.161], [24.941, 60.172], [24.922, 60.172]]
    assert_same_plan_both_ways(town, {"area.polygon": {"type": "Polygon", "coordinates": [corners]}}, workspace)


def test_an_area_inside_an_extract_on_offer_needs_no_network(town, map_server, workspace):
    plan = core.plan(
        with_settings(Scenario(), {"area.polygon": box(100, 100, 1900, 1900)}),
        replace(workspace, extracts=(town.save(),)),
    )
    assert plan.stations
    assert map_server.requests == []


def partial_reply(town):
    return json.dumps({"elements": town.elements[:60], "remark": "runtime error: Database not available"}).encode()


@pytest.mark.parametrize("second_query", [False, True])
@pytest.mark.parametrize(
    ("status", "body", "words"),
    [
        (429, b"", "too busy"),
        (504, b"", "timed out"),
        (200, b"<html>Sorry</html>", "not map data"),
        (200, b"", "empty reply"),
        (200, b'{"elements": [{"type": "no', "not map data"),
        (0, b"", "could not be reached"),
        (200, partial_reply, "incomplete"),
    ],
)
def test_a_failing_overpass_is_tried_three_times_and_nothing_partial_is_kept(
    town, map_server, workspace, status, body, words, second_query
):
    map_server.serve(town)
    scenario, fault = with_settings(Scenario(), AREA), (status, body(town) if callable(body) else body)
    map_server.faults = [None] * second_query + [fault] * ATTEMPTS
    with pytest.raises(MapServiceError, match=words):
        core.plan(scenario, workspace)
    assert len(map_server.requests) == second_query + ATTEMPTS
    map_server.faults = [fault] * (ATTEMPTS - 1)
    assert core.plan(scenario, workspace).study.area_map.key == town.plan(AREA).study.area_map.key


def test_a_silent_overpass_times_out(map_server, workspace):
    map_server.delay_s = 30
    with pytest.raises(MapServiceError, match="did not answer in time"):
        core.plan(with_settings(Scenario(), AREA), workspace)


def fetch(server, **service):
    settings = {"timeout_s": 1, "pause_s": 0.001, "queue_s": 0} | service
    return overpass.download(area_shape(AREA["area.polygon"])[0], MapService(server, "Chargeplan test", **settings))


def outline_of(query):
    degrees = [float(each) for each in re.search(r'poly:"([^"]*)"', query["data"][0])[1].split()]
    return shapely.Polygon(zip(degrees[1::2], degrees[::2], strict=True))


@pytest.mark.parametrize(
    "remark",
    [
        'runtime error: Query timed out in "recurse" at line 1 after 91 seconds.',
        "runtime error: Query run out of memory using about 2048 MB of RAM.",
    ],
)
def test_a_query_that_is_too_heavy_is_split_and_the_pieces_give_the_whole(town, map_server, remark):
    nodes = {each["id"]: each for each in town.elements if each["type"] == "node"}
    most_area = 10 * area_shape(AREA["area.polygon"])[0].area

    class Limited(_Handler):
        def _answer(self, path, query, _):
            outline, found = outline_of(query), []
            for each in town.elements:
                members = [nodes[ref] for ref in each.get("nodes", [each["id"]])]
                points = [(node["lon"], node["lat"]) for node in members]
                if outline.intersects(shapely.MultiPoint(points).convex_hull):
                    found += [each, *members]
            reply = {"elements": found} if outline.area < most_area else {"elements": found[:9], "remark": remark}
            super()._answer(path, query, json.dumps(reply).encode())

    map_server.RequestHandlerClass = Limited
    whole = fetch(map_server.url)
    most_area /= 100
    map_server.requests.clear()
    pieced = fetch(map_server.url)
    asked = [each["query"]["data"][0] for each in map_server.requests]
    assert len(set(asked)) == len(asked) == 2 * (1 + 4 + 16)
    assert (pieced.way_id.tolist(), pieced.lonlat.tolist()) == (whole.way_id.tolist(), whole.lonlat.tolist())
    assert pieced.places == whole.places != ()


def test_splitting_ends_and_a_mere_remark_is_no_fault(town, map_server):
    map_server.faults = [(200, b'{"elements": [], "remark": "runtime error: Query timed out"}')] * 99
    with pytest.raises(MapServiceError, match="even on a small piece"):
        fetch(map_server.url)
    assert len(map_server.requests) == 1 + MOST_SPLITS
    map_server.faults = [(200, json.dumps({"elements": town.elements, "remark": "runtime remark: Hello"}).encode())]
    assert len(fetch(map_server.url).way_id)


def test_time_in_the_servers_queue_is_waited_for_on_top_of_the_querys_own(town, map_server):
    map_server.serve(town)
    map_server.delay_s = 0.3
    assert len(fetch(map_server.url, timeout_s=0.1, queue_s=30).way_id)
    assert len(map_server.requests) == 2
    assert map_service("NOT_SET", map_server.url).queue_s == 30


@pytest.mark.parametrize("status", [403, 406])
def test_a_server_that_refuses_is_not_asked_again(town, map_server, status):
    map_server.faults = [(status, b"")] * 9
    with pytest.raises(MapServiceError, match=rf"refuses .*HTTP {status}.*extract.*CHARGEPLAN_CONTACT"):
        fetch(map_server.url)
    with MapServer() as second:
        second.serve(town)
        second.faults = [(500, b"")]
        assert len(fetch(f"{map_server.url}, {second.url}").way_id)
    assert len(map_server.requests) == 2


@pytest.mark.parametrize(("silence_s", "words"), [(1, "then stalled"), (0, "broke off")])
def test_a_reply_that_stalls_is_told_from_one_that_breaks_off(map_server, silence_s, words):
    class Halting(_Handler):
        def _answer(self, *_):
            self.wfile.write(b'HTTP/1.0 200 OK\r\nContent-Length: 999\r\n\r\n{"elements": [')
            time.sleep(silence_s)

    map_server.RequestHandlerClass = Halting
    with pytest.raises(MapServiceError, match=words):
        fetch(map_server.url, timeout_s=0.2 if silence_s else 30)


def test_a_reply_that_is_too_large_is_not_called_a_file(map_server, monkeypatch):
    monkeypatch.setenv("CHARGEPLAN_MAX_UPLOAD_MB", "1")
    map_server.faults = [(200, b" " * 1_100_000)]
    with pytest.raises(LimitError, match="more map data than can be downloaded at once, which is 1 MB"):
        fetch(map_server.url)
    assert len(map_server.requests) == 1


def test_a_county_is_too_large_to_download_but_plans_from_an_extract(town, map_server, workspace, monkeypatch):
    county = {"area.polygon": box(-55_000, -55_000, 55_000, 55_000)}
    assert town.plan(county).stations
    with pytest.raises(LimitError, match=r"12,100 km² to download, and the limit is 5,000.*extract"):
        core.plan(with_settings(Scenario(), county), workspace)
    town.road([(at, at) for at in range(-50_000, 50_000, 1000)])  # which leaves a sixth of the county uncovered
    assert core.plan(with_settings(Scenario(), county), replace(workspace, extracts=(town.save(),))).stations
    assert map_server.requests == []
    monkeypatch.setenv("CHARGEPLAN_MAX_AREA_KM2", "20000")
    map_server.serve(town)
    assert core.plan(with_settings(Scenario(), county), workspace).stations


def test_an_empty_reply_is_an_area_with_no_roads(workspace):
    with pytest.raises(NoRoadsError):
        core.plan(with_settings(Scenario(), AREA), workspace)


@pytest.mark.parametrize(("name", "stations"), [("case_a", 35), ("case_b", 9)])
def test_the_papers_cases_plan_on_streets_from_overpass(map_server, workspace, tmp_path, name, stations):
    town, scenario = Town.grid(tmp_path, size=15, block_m=160, sites=90), example(name)
    west, south, *_ = area_shape(scenario.area.polygon)[0].bounds
    for node in (each for each in town.elements if "lon" in each):
        node.update(lon=node["lon"] - 10 + west, lat=node["lat"] + south)
    map_server.serve(town)
    assert len(core.plan(with_settings(scenario, {"siting.time_limit_s": 1}), workspace).stations) == stations


def test_a_real_nominatim_reply(map_server, workspace, tmp_path):
    map_server.found = json.loads(public("overpass/nominatim_slo.json").read_text())
    backend = Backend(
        Settings(nominatim=MapService(map_server.url, "test")), workspace, DiskStore(tmp_path / "jobs", 1)
    )
    county, *others = geocoding.search("San Luis Obispo", backend)
    assert county["name"].startswith("San Luis Obispo County")
    assert county["bounds"][0] < -120.4 < county["bounds"][2]
    assert county["outline"]  # too large to download, but an extract could serve it
    assert others[0]["outline"]


def test_a_road_that_overhangs_an_extract_does_not_stretch_what_it_covers(town, map_server, workspace):
    town.road([town.elements[0]["id"], (-9000, -9000)])
    path = town.save()
    path.write_bytes(
        town.xml().replace(b"<node", b'<bounds minlat="0" minlon="10" maxlat="0.02" maxlon="10.02"/><node', 1)
    )
    with pytest.raises(NoRoadsError):
        core.plan(
            with_settings(Scenario(), {"area.polygon": box(-5000, -5000, 500, 500)}),
            replace(workspace, extracts=(path,)),
        )
    assert map_server.requests


@pytest.mark.parametrize("fault", [(429, b""), (200, b"<html>runtime error: open64: duplicate_query</html>")])
def test_a_busy_server_is_left_alone_for_thirty_seconds(town, map_server, monkeypatch, fault):
    map_server.serve(town)
    map_server.faults, waits = [fault], []
    monkeypatch.delenv("CHARGEPLAN_MAP_PAUSE_S")
    monkeypatch.setattr(overpass._Servers, "_pause", lambda _, until, words: waits.append(until - overpass.time.time()))
    overpass.download(area_shape(AREA["area.polygon"])[0], map_service("NOT_SET", map_server.url))
    assert waits[1] == pytest.approx(30, abs=1)


def test_a_second_server_is_tried_at_once_and_any_contact_can_be_sent(town, map_server, monkeypatch):
    map_server.faults = [(429, b"")]
    monkeypatch.setenv("CHARGEPLAN_CONTACT", "Łódź 北 office")
    with MapServer() as second:
        second.serve(town)
        service = replace(map_service("NOT_SET", f"{map_server.url}/api, {second.url}/api"), pause_s=60)
        assert len(overpass.download(area_shape(AREA["area.polygon"])[0], service).way_id)
    assert (len(map_server.requests), len(second.requests)) == (1, 2)
    assert "%E5%8C%97 office" in second.requests[0]["headers"]["User-Agent"]


def test_an_area_inside_a_download_needs_no_other_and_gives_the_same_plan(town, map_server, workspace):
    map_server.serve(town)
    core.plan(with_settings(Scenario(), AREA), workspace)
    assert_same_plan_both_ways(town, {"area.polygon": box(100, -200, 1300, 1500)}, workspace)
    assert len(map_server.requests) == 2


def test_a_graph_that_osmnx_saved_is_read(town, tmp_path, monkeypatch):
    import osmnx

    monkeypatch.setattr(osmnx.settings, "all_oneway", True)
    osmnx.save_graph_xml(osmnx.graph_from_xml(town.save(), simplify=False), tmp_path / "saved.osm")
    assert len(read_extract(tmp_path / "saved.osm").way_id) == len(read_extract(town.save()).way_id)
