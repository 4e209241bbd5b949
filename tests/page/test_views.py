import json

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from dashboard.panels import TABS
from dashboard.panels.map import LAYERS
from tests.support.servers import Server

NO_CHART = {"sizing", "coping", "figures", "alternatives", "list", "compare", "n1-statistics", "n2-statistics"}
NO_CHART |= {"reach", "kerbside", "counts", "next", "bets"}
DRAWING = "document.querySelector('.leaflet-roads-pane canvas').toDataURL()"


def serious_faults(planner, within=None):
    found = Axe().run(planner.page, context=within).response["violations"]
    return [
        (each["id"], node["html"][:160])
        for each in found
        if each["impact"] in ("serious", "critical")
        for node in each["nodes"]
    ]


def write_counts(planner, folder):
    """At the intersections of five stations."""
    rows = planner.page.evaluate(
        """() => chargeplan.plan.stations.slice(0, 5).map(({ at_node }, index) => {
          const { roads } = chargeplan, at = roads.nodePoint[at_node];
          const { lng, lat } = L.CRS.EPSG3857.pointToLatLng(L.point(roads.x[at], roads.y[at]), 0);
          return `Count ${index},${lng},${lat},${2000 * (index + 1)}` })"""
    )
    (folder / "counts.csv").write_text("\n".join(["name,lon,lat,aadt", *rows]))
    return folder / "counts.csv"


def visit_every_view(planner):
    for tab in TABS:
        planner.tab(tab.title)
        if len(tab.views) < 2:
            yield tab, None
        for name, view in tab.views.items() if len(tab.views) > 1 else ():
            planner.view(view.label)
            yield tab, name


def test_every_view_shows_something_and_passes_axe(planner, tmp_path):
    planner.unfold()
    planner.enter("residents.people", 9000).enter("residents.chargers", 6)
    planner.upload("Upload counts…", write_counts(planner, tmp_path))
    planner.press("Use this file").toggle(planner.station_ids[5]).select(planner.station_ids[2])
    planner.tab("Compare").press("Pin the current plan")
    for tab, view in visit_every_view(planner):
        body = planner.page.locator(f"#panel-{tab.name} .body")
        if view and view not in NO_CHART:
            expect(body.locator(".cartesianlayer .trace, .cartesianlayer .hm").first).to_be_visible()
        else:
            expect(body.locator("[role=gridcell]:visible, td:visible").first).to_be_visible()
        assert serious_faults(planner, f"#panel-{tab.name}, #layers") == [], (tab.name, view)
    assert serious_faults(planner) == []


@pytest.mark.parametrize("settings", [{"siting.count": 1}, {"demand.ev_share_pct": 0, "traffic.years": 0}])
def test_every_view_copes_with_one_station_or_no_demand_and_all_off(planner, settings):
    for key, value in settings.items():
        planner.enter(key, value)
    for station in planner.station_ids:
        planner.marker(station).dispatch_event("contextmenu")
    assert "Every station is off" in planner.settled().text("#banner")
    for tab, _ in visit_every_view(planner):
        words = planner.text(f"#panel-{tab.name}").lower().split()
        assert not {"nan", "inf", "undefined", "null"} & set(words), tab.name


def test_each_layer_has_its_own_picture_and_legend_and_the_day_plays(planner):
    planner.enter("residents.people", 9000).enter("residents.walk_m", 100).enter("residents.chargers", 2)
    page, seen = planner.toggle(planner.station_ids[6]).page, set()
    for layer in LAYERS:
        page.select_option("#layer", layer)
        seen |= {page.evaluate(DRAWING), planner.text("#legend")}
    assert len(seen) == 2 * len(LAYERS)
    page.select_option("#layer", "traffic")
    peak = page.evaluate(DRAWING)
    # Each hour shows for a moment only, so the page itself keeps the picture.
    page.locator("#hour-player output").evaluate(
        f"""output => new MutationObserver(() => {{
          if (output.textContent === '02:00') window.atTwo = {DRAWING}
        }}).observe(output, {{ childList: true }})"""
    )
    page.get_by_role("button", name="Play: hour of the day").click()
    assert page.wait_for_function("window.atTwo").json_value() != peak


def test_an_intersections_balance_adds_up(planner):
    lon, lat = planner.page.evaluate(
        """() => { const { roads, plan } = chargeplan, at = roads.nodePoint[plan.stations[1].at_node];
          const { lng, lat } = L.CRS.EPSG3857.pointToLatLng(L.point(roads.x[at], roads.y[at]), 0);
          return [lng, lat] }"""
    )
    planner.look_at(lon, lat, 18)
    planner.page.mouse.move(*planner.pixel(lon, lat))
    left, right = (
        [float(word) for word in side.split() if word[0].isdigit()] for side in planner.text("#tip").split("=")
    )
    assert sum(left) == pytest.approx(sum(right), abs=0.03)
    assert right[1] == pytest.approx(planner.read("state.load[1]"), abs=0.006)


def test_the_weakest_point_and_any_case_are_one_click_away(planner):
    planner.press("Show it")
    assert planner.settled().read("state.off") == [planner.read("plan.weakest.id")]
    planner.tab("If one fails", "Two out (N-2)")
    ranked = planner.page.locator("#outages-aside li button").nth(1)
    ranked.click()
    assert planner.settled().read("state.off") == json.loads(ranked.get_attribute("data-value"))
    planner.press("One out (N-1)")
    planner.point_at_chart(
        planner.page.locator("#outages-chart .ytick").get_by_text("S3 out", exact=True), "S3 out", 100
    )
    planner.page.mouse.down()
    planner.page.mouse.up()
    assert planner.settled().read("state.off") == [planner.station_ids[2]]


def test_one_selection_explains_the_ports_and_offers_a_swap(planner):
    station = planner.read("plan.stations[2]")
    card = planner.tab("What to build").select(station["station_id"]).page.locator("#card")
    assert planner.read("state.off") == []
    expect(card).to_contain_text(f"{station['ports']}ports")
    expect(card.locator("h3")).to_have_text(
        ["Why here", "Why this size", "The site", "What it should sell", "If it fails"]
    )
    expect(card).to_contain_text("wait over 10 min")
    expect(planner.page.locator(".ag-row-selected").first).to_have_attribute("row-id", station["station_id"])
    swap = (
        planner.press("Other sites in its place")
        .page.locator("#stations-aside")
        .get_by_role("button", name="instead")
        .first
    )
    _, other = json.loads(swap.get_attribute("data-value"))
    swap.click()
    assert other in planner.settled().station_ids
    assert station["station_id"] not in planner.station_ids
    planner.point_at_chart(planner.press("Chart").page.locator("#stations-chart .bars .point path").nth(4), "S5")
    planner.page.mouse.down()
    planner.page.mouse.up()
    assert "selected" in planner.settled().marker(planner.station_ids[4]).get_attribute("class")


def test_a_click_on_a_line_or_a_bar_selects_its_station_or_year(planner):
    def click(part, words):
        planner.point_at_chart(part, words)
        planner.page.mouse.down()
        planner.page.mouse.up()
        return planner.settled()

    page = planner.tab("What it costs", "By station").page
    bars = page.locator("#money-chart .bars .point path")
    assert click(bars.nth(3), "S4").read("display.selected") == planner.station_ids[3]
    planner.press("Year by year")
    assert click(bars.first, "Year 0").read("display.year") == 0
    planner.tab("When it is busy", "By station")
    x, y = page.locator("#energy-chart .js-line").first.evaluate(
        """line => { const { x, y } = line.getPointAtLength(0).matrixTransform(line.getScreenCTM());
          return [x + 1, y] }"""
    )
    page.mouse.move(x, y)
    label = page.locator("#energy-chart .hovertext").text_content().split()[0]
    page.mouse.click(x, y)
    named = next(each for each in planner.read("plan.stations") if each["label"] == label)
    assert planner.settled().read("display.selected") == named["station_id"] != planner.station_ids[3]


def test_the_table_sorts_and_switches_stations_by_keyboard(planner):
    planner.tab("What to build").page.locator("#stations-grid .ag-header-cell[col-id=ports]").click()
    smallest = planner.page.locator("#stations-grid .ag-row[row-index='0'] [col-id=ports]")
    expect(smallest).to_have_text(str(min(row["ports"] for row in planner.read("plan.stations"))))
    smallest.click()
    chosen = planner.settled().read("display.selected")
    for key in ("Home", "Space"):
        planner.page.keyboard.press(key)
    assert planner.settled().read("state.off") == [chosen]


def test_substations_costs_and_the_year_slider(planner):
    page = planner.page
    planner.tab("The grid", "Substation load").press("Place a substation")
    page.mouse.click(*planner.pixel(24.9405, 60.1665))
    own = planner.settled().read("scenario.grid.custom[0].id")
    planner.press("All substations").edit_cell(own, "headroom_kva", 50)
    planner.control("grid.mapped").get_by_role("checkbox").uncheck()
    expect(planner.settled().marker(own)).to_contain_text("over headroom")
    planner.press("Undo").press("Undo")
    fed = [station["station_id"] for station in planner.read("plan.stations") if station["substation_id"] == own]
    assert 0 < len(fed) < 10
    planner.select(own)
    planner.press("Substation load").press("Switch this substation off")
    assert planner.text("#level") == f"N-{len(fed)}"
    assert [name for name, up in zip(planner.station_ids, planner.read("state.isOpen"), strict=True) if not up] == fed
    planner.press("All on").tab("What it costs", "By station")
    cost = planner.figure("cost")
    planner.enter("costs.trench_per_m", "1,500").enter("costs.currency", "€")
    assert planner.read("scenario.costs.trench_per_m") == 1500
    assert planner.figure("cost") != cost
    expect(page.locator("#money-aside")).to_contain_text("€")
    planner.press("Year by year")
    page.get_by_role("slider", name="Year", exact=True).fill("0")
    assert 0 < planner.settled().page.locator(".marker .later").count() < 10
    page.get_by_role("button", name="Play: year").click()
    expect(page.locator(".marker .later")).to_have_count(0)


def test_a_pinned_plan_is_compared_in_figures_and_on_the_map(planner):
    pinned = set(planner.station_ids)
    planner.tab("Compare").press("Pin the current plan").enter("siting.count", 6)
    now, words = set(planner.station_ids), planner.text("#compare-aside")
    assert (words.count("added"), words.count("dropped")) == (len(now - pinned), len(pinned - now))
    assert "resized" in words
    assert "Stations\t10\t6\t−4" in words
    assert planner.page.locator(".marker .dropped").count() == len(pinned - now)


def test_a_toggle_is_one_small_request_and_roads_are_sent_once(planner):
    planner.tab("What to build", "Before and after").slide("traffic.growth_pct", 0.5)
    sent = len(planner.requests)
    planner.toggle(planner.station_ids[6])
    (request,) = planner.requests[sent:]
    assert request.sizes()["requestBodySize"] + request.sizes()["responseBodySize"] < 3000
    (roads,) = [each for each in planner.requests if "/api/roads/" in each.url]
    assert roads.response().headers["content-encoding"] == "gzip"


@pytest.mark.parametrize("size", [(1280, 720), (1920, 1080), (768, 1024), (1024, 768), (390, 844)])
def test_the_page_fits_the_window(planners, server, size):
    page = planners(server.url, size=size).page
    for part in (
        page.locator("header > :not(.status), #map, #layers, #side, .lead, .tabs").locator("visible=true").all()
    ):
        expect(part).to_be_in_viewport(ratio=0.99)
    assert page.locator("#map").bounding_box()["height"] > (0.7 if size[0] > 400 else 0.35) * size[1]
    if size[0] > 1000:
        for key in ("sites.kinds", "siting.goal", "traffic.growth_pct", "traffic.speed_kmh.motorway", "traffic.gap_m"):
            expect(page.locator(f'[data-key="{key}"]')).to_be_in_viewport(ratio=0.99)


def test_tiles_load_with_a_referer_and_openstreetmap_is_credited(planners, map_server, tmp_path):
    with Server(tmp_path, TILE_URL=map_server.url + "/{z}/{x}/{y}.png") as server:
        planner = planners(server.url)
        expect(planner.page.locator(".leaflet-tile-loaded").first).to_be_visible()
    assert {request["headers"]["Referer"] for request in map_server.requests} == {server.url}
    assert "OpenStreetMap" in planner.text(".leaflet-control-attribution")


def test_every_view_copes_with_nothing_to_build(planner):
    planner.unfold()
    planner.press("Realistic").enter("demand.ev_share_pct", 1)
    assert planner.text("#summary .lead") == "No station needs building."
    for tab, _ in visit_every_view(planner):
        words = planner.text(f"#panel-{tab.name}").lower().split()
        assert not {"nan", "inf", "undefined", "null"} & set(words), tab.name


def test_with_no_census_the_unserved_are_counted_and_shown_on_the_map(planner):
    planner.enter("siting.count", 2).enter("sites.max_ports", 2).tab("Who is served")
    unserved = planner.read("state.figures")[-1][-1].split()[0]
    assert f"{unserved} go unserved" in planner.text("#panel-residents")
    planner.press("Show them on the map")
    expect(planner.page.locator("#legend")).to_contain_text("unserved")
