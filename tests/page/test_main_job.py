"""Draw an area, get stations, switch some off, export the CSV."""

import json

import pytest
from playwright.sync_api import expect

from core.siting.goals import GOALS
from dashboard.cli import main
from tests.support.data import public
from tests.support.servers import Server, eventually
from tests.support.town import Town, lonlat

DOWNTOWN = (24.937, 60.165, 24.951, 60.174)


def figures(planner):
    return [(row["station_id"], row["arrivals_n0"], row["arrivals_n1"]) for row in planner.read("plan.stations")]


@pytest.fixture(params=["forkserver", "spawn"])
def on_each_system(request, planners, tmp_path, shared_services):
    """Jobs are forked on Linux, and started afresh on Windows and macOS."""
    if request.param == "forkserver":
        yield request.getfixturevalue("planner")
        return
    with Server(tmp_path, START_METHOD="spawn", OVERPASS_URL=shared_services.url) as server:
        yield planners(server.example)


def test_from_drawing_to_the_csv(on_each_system, services, tmp_path):
    planner = on_each_system
    page = planner.page
    assert planner.figure("stations") == "10"
    whole_km = planner.read("plan.roadKm")
    planner.draw_rectangle(*DOWNTOWN)
    assert 5 < planner.read("plan.roadKm") < whole_km - 3

    dropped = planner.station_ids[0]
    planner.tab("Where")
    page.locator("#sites-filter").fill(planner.read("plan.stations[0].name"))
    planner.cell(dropped, "ticked").get_by_role("checkbox").click()
    planner.settled()
    assert dropped not in planner.station_ids

    planner.tab("What to build", "All sizing figures")
    speeds = [f"traffic.speed_kmh.{group}" for group in ("local", "collector", "arterial")]
    for key in ["traffic.growth_pct", "traffic.years", *speeds, "traffic.gap_m", "demand.ev_share_pct", "siting.count"]:
        before, shown = figures(planner), planner.text("#stations-grid")
        planner.slide(key, 0.15 if key == "siting.count" else 0.65)
        assert figures(planner) != before, key
        assert planner.text("#stations-grid") != shown, key

    first, second = planner.station_ids[:2]
    normal = planner.read("state.load")
    planner.tab("When it is busy", "By station")
    curves = "document.querySelector('#energy-chart .js-plotly-plot').data.map(trace => trace.y)"
    drawing = "document.querySelector('.leaflet-roads-pane canvas').toDataURL()"
    planner.look_at(
        *[
            (planner.read(f"plan.stations[0].{axis}") + planner.read(f"plan.stations[1].{axis}")) / 2
            for axis in ("lon", "lat")
        ],
        14.5,
    )
    energy, roads = page.evaluate(curves), page.evaluate(drawing)
    assert planner.toggle(first).text("#level") == "N-1"
    assert planner.toggle(second).text("#level") == "N-2"
    loads = planner.read("state.load")
    assert loads[:2] == [0, 0]
    unserved = planner.read("state.unserved.reduce((sum, each) => sum + each, 0)")
    assert sum(loads) + unserved == pytest.approx(sum(normal), abs=1e-3)
    assert page.evaluate(curves) != energy
    assert page.evaluate(drawing) != roads
    assert page.locator(".marker .gains").count() >= 1
    gainer = max(range(len(loads)), key=lambda index: loads[index] - normal[index])
    assert planner.text("#banner span").startswith(f"S1 and S2 off. S{gainer + 1} ")
    planner.tab("What to build", "Before and after")
    cells = [
        planner.cell(planner.station_ids[gainer], column).inner_text() for column in ("arrivals_n0", "load", "wait")
    ]
    assert [float(text) for text in cells[:2]] == pytest.approx([normal[gainer], loads[gainer]], abs=0.0051)
    assert cells[2]
    during = planner.sizing_csv()
    assert planner.toggle(first).toggle(second).text("#level") == "N-0"
    assert planner.read("state.load") == normal

    rows = planner.tab("What to build", "All sizing figures").sizing_csv()
    assert rows == during
    assert [row["station_id"] for row in rows] == planner.station_ids
    for column in ("arrivals_n0", "arrivals_n1", "ports", "installed_kw"):
        assert float(planner.cell(first, column).inner_text()) == pytest.approx(float(rows[0][column]), abs=0.0051)
    scenario = json.loads(planner.download("File", "Save scenario")) | {"solution": None}
    (tmp_path / "saved.json").write_text(json.dumps(scenario))
    assert main(["plan", str(tmp_path / "saved.json"), "--out", str(tmp_path)]) == 0
    assert planner.download("Export", "Station sizing (CSV)") == (tmp_path / "stations.csv").read_bytes()
    assert services.requests == []


def through_overpass(planner, services, bounds, goal):
    west, south, east, north = bounds
    planner.look_at((west + east) / 2, (south + north) / 2, 13.75 if north - south < 0.015 else 13.25)
    planner.draw_rectangle(*bounds)
    assert planner.read("scenario.siting.goal") == goal
    assert planner.read("plan.extract") is None
    assert len(services.requests) == 2
    before = figures(planner)
    planner.slide("traffic.growth_pct", 0.9)
    assert figures(planner) != before
    assert len(services.requests) == 2
    planner.tab("What to build", "Before and after")
    for station in planner.station_ids[:2]:
        planner.cell(station, "on").get_by_role("checkbox").click()
        planner.settled()
    assert planner.text("#level") == "N-2"
    assert [row["station_id"] for row in planner.sizing_csv()] == planner.station_ids
    assert planner.press("All on").text("#level") == "N-0"


def test_through_overpass_with_real_replies(planner, services):
    services.roads = json.loads(public("overpass/kamppi_all_network.json").read_text())["elements"]
    services.places = json.loads(public("overpass/kamppi_parks_features.json").read_text())["elements"]
    through_overpass(planner, services, (24.922, 60.161, 24.941, 60.172), "count")


def test_through_overpass_with_a_made_up_town(planner, services, tmp_path):
    town = Town.grid(tmp_path, sites=14)
    town.road([(700, 700), (1100, 1100), town.elements[0]["id"]], "motorway", oneway="no")
    services.serve(town)
    through_overpass(planner, services, (*lonlat(-150, -150), *lonlat(2150, 2150)), "whole_cost")
    before = figures(planner)
    planner.slide("traffic.speed_kmh.motorway", 0.1)
    assert figures(planner) != before


def test_a_polygon_can_be_drawn_edited_and_deleted(planner):
    page, whole_km = planner.page, planner.read("plan.roadKm")
    planner.draw_polygon([(24.937, 60.166), (24.952, 60.166), (24.950, 60.176), (24.939, 60.173)])
    drawn_km = planner.read("plan.roadKm")
    assert len(planner.read("scenario.area.polygon.coordinates[0]")) == 5
    assert planner.read("scenario.sites.excluded") == []
    page.locator(".leaflet-draw-edit-edit").click()
    planner.drag(planner.pixel(24.950, 60.176), planner.pixel(24.946, 60.171))
    page.get_by_role("link", name="Save").click()
    assert planner.settled().read("plan.roadKm") < drawn_km < whole_km
    page.locator(".leaflet-draw-edit-remove").click()
    page.mouse.click(*planner.pixel(24.943, 60.169))
    page.get_by_role("link", name="Save").click()
    assert planner.settled().read("scenario.area.polygon") is None
    assert planner.read("plan.roadKm") == whole_km


def test_a_self_crossing_drawing_made_after_panning_round_the_world_is_planned(planner):
    planner.look_at(384.944, 60.171, 14)
    planner.draw_polygon([(384.937, 60.166), (384.952, 60.175), (384.952, 60.166), (384.937, 60.175)])
    assert planner.read("scenario.area.polygon.coordinates[0][0][0]") == pytest.approx(24.937, abs=0.001)
    assert any("crosses itself" in warning for warning in planner.read("plan.warnings"))
    expect(planner.marker(planner.station_ids[0])).to_be_in_viewport()


def test_sites_are_ticked_by_kind_and_on_the_map(planner):
    candidates = planner.read("plan.candidates")
    planner.choose("sites.kinds", "Park")
    assert "park" not in {station["kind"] for station in planner.read("plan.stations")}
    planner.choose("sites.kinds", "Park")
    site = max((each for each in planner.read("plan.sites") if each["ticked"]), key=lambda each: each["lat"])
    planner.look_at(site["lon"], site["lat"], 17)
    for expected in (candidates - 1, candidates):
        planner.page.mouse.click(*planner.pixel(site["lon"], site["lat"]))
        assert planner.settled().read("plan.candidates") == expected


def test_goal_reach_and_the_papers_preset(planner):
    planner.choose("siting.goal", "Fewest within reach")
    expect(planner.control("siting.count")).to_be_hidden()
    wide = len(planner.station_ids)
    assert len(planner.enter("siting.reach_min", 1).station_ids) > wide
    assert len(planner.choose("siting.goal", "Every ticked site").station_ids) == planner.read("plan.candidates")
    planner.press("Campaña & Inga worst case")
    assert (planner.read("scenario.demand.method"), planner.read("scenario.sizing.rule")) == ("saturation", "paper")
    expect(planner.control("sizing.statistic").get_by_label("Mean + 2σ")).to_be_checked()


def test_each_goal_shows_its_own_settings_and_no_other_goals(planner):
    owned = {key for goal in GOALS.values() for key in goal.own_settings}
    for goal in GOALS.values():
        planner.choose("siting.goal", goal.label, wait=False)
        assert {key for key in owned if planner.control(key).is_visible()} == set(goal.own_settings)
    slider = planner.choose("siting.goal", GOALS["count"].label).control("siting.count").get_by_role("slider")
    assert int(slider.get_attribute("max")) == planner.read("plan.candidates")


def test_sea_no_sites_and_no_service_each_get_their_sentence_and_the_plan_stays(planner, services, tmp_path):
    before = figures(planner)
    planner.look_at(*lonlat(1000, 1000), 13)
    # Each is larger than the last, or its download would be used again.
    for size, sentence in ((2100, "no roads"), (2500, "no ticked sites"), (2900, "map service")):
        if sentence == "no ticked sites":
            services.serve(Town.grid(tmp_path, sites=0))
        services.faults = [(504, b"")] * 3 * (sentence == "map service")
        planner.draw_rectangle(*lonlat(-100, -100), *lonlat(size, size))
        planner.expect_message(sentence)
        assert figures(planner) == before
        assert "earlier settings" in planner.text("#progress")
    services.serve(Town.grid(tmp_path))
    assert planner.press("Try again").read("plan.candidates") == 7


def test_the_papers_cases_say_when_overpass_is_out_of_reach(planner, services):
    services.faults = [(0, b"")] * 3
    planner.press("Case A: Grover Beach (approximate outline)")
    planner.expect_message("Overpass.*could not be reached")
    planner.page.locator("#messages").get_by_role("button", name="Undo").click()
    assert planner.settled().read("scenario.name") == "Central Helsinki"


def test_progress_cancel_and_a_newer_request_superseding(planner, services, server, tmp_path):
    before = figures(planner)
    services.serve(Town.grid(tmp_path))
    services.delay_s = 8
    planner.look_at(*lonlat(1000, 1000), 13)
    stopped = server.log.read_text().count("no longer wanted")
    planner.draw_rectangle(*lonlat(-300, -300), *lonlat(2400, 2400), wait=False).keep_settings(wait=False)
    expect(planner.page.locator("#progress")).to_contain_text("Downloading roads")
    planner.press("Cancel")
    assert figures(planner) == before
    planner.page.get_by_role("button", name="Plan again").click()
    expect(planner.page.locator("#progress")).to_contain_text("Downloading")
    services.delay_s = 0
    planner.enter("siting.count", 3)
    assert len(planner.station_ids) == 3
    eventually(lambda: server.log.read_text().count("no longer wanted") >= stopped + 2)
    assert len(services.requests) == 2  # the roads and the places, once each


def test_place_search_is_on_request_cached_and_spaced(planner, services):
    outline = {
        "type": "Polygon",
        "coordinates": [[[24.938, 60.166], [24.95, 60.166], [24.944, 60.175], [24.938, 60.166]]],
    }
    services.found = [
        {"display_name": "<b>Kluuvi</b>", "boundingbox": ["60.166", "60.175", "24.938", "24.95"], "geojson": outline}
    ]
    box, results = planner.page.locator("#search"), planner.page.locator("#search-results")
    planner.look_at(0, 0, 3)
    box.press_sequentially("Kluuvi & co", delay=30)
    assert services.requests == []
    box.press("Enter")
    results.get_by_role("button", name="<b>Kluuvi</b>", exact=True).click()
    assert planner.read("map.getCenter().lat") == pytest.approx(60.17, abs=0.01)
    services.found = []
    for query, shown in (("Nowhere", "No place called"), ("kluuvi & co", "Kluuvi")):
        box.fill(query)
        box.press("Enter")
        expect(results).to_contain_text(shown)
    first, second = services.requests
    assert first["query"]["q"] == ["Kluuvi & co"]
    assert first["headers"]["User-Agent"].startswith("Chargeplan/")
    assert second["at"] - first["at"] >= 1
    assert planner.press("Plan <b>Kluuvi</b>").read("scenario.area.polygon") == outline
    assert planner.read("scenario.name") == "<b>Kluuvi</b>"
    services.faults = [(503, b"")]
    box.fill("Elsewhere")
    box.press("Enter")
    expect(results).to_contain_text("did not answer")
