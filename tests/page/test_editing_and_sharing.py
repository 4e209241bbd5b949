import json
import shutil

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.page.test_views import serious_faults, visit_every_view
from tests.support.servers import Server, eventually
from tests.support.town import Town, lonlat

HOSTILE = '=1+1<b id="injected">x</b><img src=x onerror="window.injected=1">'


def place_site(planner, lon, lat):
    planner.press("Place a site").page.mouse.click(*planner.pixel(lon, lat))
    site = planner.settled().read("scenario.sites.custom.at(-1).id")
    planner.press("Require it").tab("Where").page.locator("#sites-filter").fill(
        planner.read("scenario.sites.custom.at(-1).name")
    )
    return site


def test_placing_editing_undo_redo_and_reload(planner):
    original = planner.station_ids
    site = place_site(planner, 24.9445, 60.1700)
    planner.edit_cell(site, "max_ports", 1).edit_cell(site, "max_ports", "many")
    planner.expect_message("Most ports must be a whole number")
    planner.edit_cell(site, "name", "Town hall")
    station = next(each for each in planner.read("plan.stations") if each["station_id"] == site)
    assert (station["name"], station["ports"]) == ("Town hall", 1)
    planner.enter("traffic.years", 3).toggle(site)
    scenario, stations = planner.read("scenario"), planner.read("plan.stations")

    planner.page.reload()
    assert planner.settled().read("scenario") | {"solution": None} == scenario
    assert (planner.read("plan.stations"), planner.text("#level"), planner.read("display.tab")) == (
        stations,
        "N-1",
        "sites",
    )
    for _ in range(6):
        planner.press("Undo")
    assert planner.station_ids == original
    expect(planner.control("traffic.years").get_by_role("slider")).to_have_value("10")
    expect(planner.page.locator("#undo")).to_be_disabled()
    for _ in range(6):
        planner.page.keyboard.press("Control+y")
    assert planner.settled().read("plan.stations") == stations


def test_a_slow_reload_keeps_the_change_made_just_before_it(planner, server):
    page = planner.page
    page.wait_for_url("**/#v1.*")
    page.wait_for_function("link => location.href !== link", arg=server.example)
    before = page.url
    held = []
    page.route(lambda url: url.split("#")[0] == server.url, lambda route: held.append(route), times=1)
    with page.expect_event("load"):
        planner.control("traffic.years").get_by_role("slider").evaluate(
            "slider => { slider.value = 3; slider.dispatchEvent(new Event('change')); location.reload() }"
        )
        # The address bar catches up while the old link is loading.
        eventually(lambda: page.wait_for_timeout(50) or (held and page.url != before), seconds=45)
        held[0].continue_()
    assert planner.settled().read("scenario.traffic.years") == 3

    page.goto(f"{server.url}healthz")
    assert planner.open(before).read("scenario.traffic.years") == 10


def test_a_number_out_of_range_is_refused_and_the_setting_stays(planner):
    planner.enter("demand.range_km", "-5").expect_message("Vehicle range must be a number above 0")
    expect(planner.control("demand.range_km").locator("input")).to_have_value("123")


def test_a_link_restores_everything_on_a_restarted_server_with_an_empty_disk(planners, tmp_path):
    with Server(tmp_path) as server:
        sender = planners(server.example, expects_failures=True)
        sender.draw_rectangle(24.937, 60.165, 24.951, 60.174).tab("Compare").press("Pin the current plan")
        place_site(sender, 24.9445, 60.1700)
        sender.enter("siting.time_limit_s", 0.000001).enter("siting.count", 7).enter("name", "Töölö 北")
        assert sender.read("plan.status") == "best_found"
        sender.toggle(sender.station_ids[1]).tab("When it is busy", "All stations").page.select_option(
            "#layer", "drive"
        )
        sender.look_at(24.944, 60.17, 15)
        link = sender.link()
        server.kill()
        shutil.rmtree(server.data)
        recipient = planners(server.start() and link)
        for what in ("plan.stations", "state.load", "display", "map.getZoom()", "scenario.area", "scenario.name"):
            as_json = f"JSON.parse(JSON.stringify(chargeplan.{what}))"
            assert recipient.page.evaluate(as_json) == sender.page.evaluate(as_json), what
        recipient.look_at(24.944, 60.17, 14)
        recipient.page.locator(".leaflet-draw-edit-edit").click()
        corner = recipient.read("scenario.area.polygon.coordinates[0][2]")
        recipient.drag(recipient.pixel(*corner), recipient.pixel(24.948, 60.172))
        recipient.page.get_by_role("link", name="Save").click()
        assert recipient.settled().read("plan.roadKm") < sender.read("plan.roadKm")
        assert len(sender.enter("siting.count", 6).station_ids) == 6  # the sender's old page still works


def test_the_recipient_is_told_when_the_map_data_has_changed(planners, server, services, tmp_path):
    town, sender = Town.grid(tmp_path), planners(server.example)
    services.serve(town)
    sender.look_at(*lonlat(1000, 1000), 13)
    sender.draw_rectangle(*lonlat(-400, -400), *lonlat(2500, 2500)).keep_settings().enter("siting.count", 3)
    link = sender.link()
    town.place(1000, 810, amenity="parking")
    shutil.rmtree(server.data / "cache" / "results")
    recipient = planners(link)
    recipient.expect_message("map data has changed")
    assert recipient.station_ids == sender.station_ids


def test_a_plan_too_big_for_a_url_is_stored_and_says_so(planner, planners, tmp_path):
    points = np.random.default_rng(0).uniform([24.937, 60.165], [24.951, 60.174], (500, 2))
    (tmp_path / "many.csv").write_text("lon,lat\n" + "\n".join(f"{x:.7f},{y:.7f}" for x, y in points))
    planner.enter("siting.time_limit_s", 0.5).upload("Upload sites or chargers…", tmp_path / "many.csv")
    link = planner.press("Use this file").link()
    planner.expect_message("stored on this server")
    assert "#s1." in link
    assert planners(link).read("plan.stations") == planner.read("plan.stations")
    planner.page.route("**/api/storage", lambda route: route.fulfill(json={"lasts": False}))
    planner.link()
    planner.expect_message("will stop working when the server restarts")


def test_a_damaged_link_gets_a_message_and_the_example(planner, planners):
    recipient = planners(planner.enter("siting.count", 4).link()[:-15], expects_failures=True)
    recipient.expect_message("link is damaged")
    assert recipient.read("scenario") == recipient.read("config.opening")


def test_two_planners_never_see_each_others_state(planner, planners, server):
    other = planners(server.example)
    planner.enter("siting.count", 4, wait=False)
    other.enter("siting.count", 7, wait=False)
    planner.settled().toggle(planner.station_ids[0])
    assert [(len(each.settled().sizing_csv()), each.text("#level")) for each in (planner, other)] == [
        (4, "N-1"),
        (7, "N-0"),
    ]
    assert len(planners(server.example).station_ids) == 10


def test_a_scenario_file_round_trips_and_cannot_name_a_file(planners, server, tmp_path):
    saver, opener, path = planners(server.example), planners(server.url, expects_failures=True), tmp_path / "plan.json"
    saved = saver.enter("traffic.growth_pct", 7).download("File", "Save scenario")
    stretched = json.loads(saved)
    stretched["traffic"]["growth_pct"] = 17.25  # beyond the slider's end, and between its steps
    for content in (b'{"area": {"osm_file": "roads.osm"}}', saved, json.dumps(stretched).encode()):
        path.write_bytes(content)
        opener.page.locator("header summary", has_text="File").click()
        with opener.page.expect_response("**/api/scenario"):
            opener.upload("Open scenario…", path)
        opener.settled()
        if b"roads.osm" in content:
            opener.expect_message("names a file")
        elif content == saved:
            assert opener.read("plan.stations") == saver.read("plan.stations")
    assert opener.read("scenario.traffic.growth_pct") == 17.25


def test_a_hostile_name_stays_text_everywhere(planner):
    site = place_site(planner, 24.9445, 60.1700)
    planner.edit_cell(site, "name", HOSTILE).enter("name", HOSTILE).enter("costs.currency", "<b>x</b>").tab(
        "Compare"
    ).press("Pin the current plan")
    planner.marker(site).hover()
    assert HOSTILE in planner.text("#tip")
    assert HOSTILE in planner.select(site).text("#card h2")
    for tab, view in visit_every_view(planner):
        if view == "chart":
            bar = planner.page.locator("#stations-chart .bars .point").nth(planner.station_ids.index(site))
            planner.point_at_chart(bar.locator("path"), HOSTILE)
        if view == "cost":
            expect(planner.page.locator("#money-chart .ytitle")).to_have_text("<b>x</b>")
        assert planner.page.locator("#injected, img[src=x]").count() == 0, tab.name
    assert f"'{HOSTILE}" in [row["name"] for row in planner.sizing_csv()]
    for item, start in (
        ("Workbook of all tables (Excel)", b"PK"),
        ("GeoJSON for QGIS", b"{"),
        ("All outage cases (CSV)", b"out_1"),
    ):
        assert planner.download("Export", item).startswith(start)
    assert planner.download("Export", "Station sizing (CSV with ; and decimal commas)").count(b";") > 100
    content, report = planner.download("Export", "Report for a committee (HTML)").decode(), planner.context.new_page()
    report.set_content(content)
    assert report.locator("h1").inner_text() == HOSTILE
    assert [page.evaluate("window.injected") for page in (planner.page, report)] == [None, None]


def test_an_upload_previews_offers_the_swap_and_takes_other_columns(planner, tmp_path):
    rows = ["Car parks", "Nimi;Lon;Lat;Limit", "Töölö;60,1700;24,9445;3", "Tampere;61,5;23,8;4", "Broken;?;24,9;5"]
    (tmp_path / "lots.csv").write_bytes("\r\n".join(rows).encode("cp1252"))
    planner.upload("Upload sites or chargers…", tmp_path / "lots.csv")
    dialog = planner.page.get_by_role("dialog")
    expect(dialog).to_contain_text("look swapped")
    expect(dialog.get_by_role("button", name="Use this file")).to_be_disabled()
    planner.press("Swap them")
    for words in ("1 row used, 1 outside the area, 1 unreadable", "Unreadable, row 5", "Outside the area: row 4"):
        expect(dialog).to_contain_text(words)
    assert serious_faults(planner) == []
    dialog.get_by_label("Most ports").select_option("Limit")
    (site,) = planner.settled().press("Use this file").read("scenario.sites.custom")
    assert (site["name"], site["lon"], site["max_ports"]) == ("Töölö", 24.9445, 3)
    assert site["id"] in [each["id"] for each in planner.read("plan.sites") if each["ticked"]]


def test_an_extract_an_outline_counts_hours_and_substations_by_upload(planner, services, tmp_path):
    planner.upload("Upload an OpenStreetMap extract…", Town.grid(tmp_path).save())
    expect(planner.page.locator("#area-words")).to_contain_text("your extract")
    whole_km = planner.settled().read("plan.roadKm")
    ring = ", ".join("{} {}".format(*lonlat(x, y)) for x, y in [(0, 0), (2000, 0), (2000, 2000), (0, 0)])
    lon, lat = lonlat(1200, 400)
    files = {
        "Upload an outline…": f'wkt\n"POLYGON(({ring}))"',
        "Upload counts…": f"lon,lat,aadt\n{lon},{lat},9000",
        "Upload 24 hourly values…": "\n".join(["1"] * 23 + ["7"]),
        "Upload substations…": f"name,lon,lat,headroom_kva\nEast,{lon},{lat},500",
    }
    for button, text in files.items():
        (tmp_path / "file.csv").write_text(text)
        planner.upload(button, tmp_path / "file.csv")
        planner.press("Use this file")
    assert planner.read("plan.roadKm") < 0.7 * whole_km
    assert planner.read("scenario.traffic.counts[0].vehicles_per_day") == 9000
    assert planner.read("plan.trafficShares[23]") == pytest.approx(7 / 30)
    assert [(each["name"], each["headroom_kva"]) for each in planner.read("plan.substations")] == [("East", 500)]
    assert services.requests == []

    (tmp_path / "cut.osm").write_bytes(Town.grid(tmp_path).xml()[:-300])
    planner.upload("Upload an OpenStreetMap extract…", tmp_path / "cut.osm")
    planner.expect_message("cut.osm is damaged or cut short")
