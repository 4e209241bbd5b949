"""What a newcomer and a reader meet: the recommended plan, its summary and cards, on a laptop and on a phone."""

import itertools

import pytest
from playwright.sync_api import expect

from tests.page.test_views import serious_faults, write_counts
from tests.support.client import link
from tests.support.town import Town, lonlat


def test_a_newcomer_gets_the_recommended_plan_in_words_and_three_steps_once(planners, server):
    planner = planners(server.url)
    assert planner.read("scenario.siting.goal") == "whole_cost"
    assert planner.text(".lead").startswith(f"Build {len(planner.station_ids)} stations")
    assert "likely" in planner.text("#figure-cost")
    assert serious_faults(planner) == []
    assert "3 of 3" in planner.press("Next").press("Next").text("#guide")
    planner.press("Done").page.goto(f"{server.url}healthz")
    expect(planner.open(server.url).page.locator("#guide")).to_be_hidden()


def test_a_note_has_a_button_that_acts_and_todays_chargers_are_one_click_away(planners, server):
    planner = planners(server.url).press("Compare with today's chargers")
    assert "Pinned: Today's chargers" in planner.text("#compare-aside")
    assert ("stays" in planner.text("#compare-aside"), "dropped" in planner.text("main")) == (True, False)
    assert "charger" in planner.press("Include them").read("scenario.sites.kinds")
    expect(planner.page.get_by_role("button", name="Include them")).to_have_count(0)


def test_charts_and_tables_load_only_when_they_are_opened(planner):
    assert planner.page.locator(".js-plotly-plot, .ag-root").count() == 0
    assert not [request for request in planner.requests if "plotly" in request.url]
    planner.tab("What to build").view("Chart")
    assert [planner.page.locator(part).count() for part in (".js-plotly-plot", ".ag-root")] == [1, 1]


def test_the_note_on_unknown_headroom_leads_to_the_table_that_takes_it(planners, server):
    planner = planners(server.url).enter("demand.ev_share_pct", 100).enter("demand.public_share_pct", 100)
    loaded = max(planner.press("Enter their answer").read("plan.substations"), key=lambda each: each["peak_n1_kva"])
    planner.edit_cell(loaded["substation_id"], "headroom_kva", 50_000)
    expect(planner.page.locator("#summary")).not_to_contain_text("unknown headroom")


def test_a_point_of_the_trade_off_takes_that_plan(planners, server):
    planner = planners(server.url).tab("What it costs")
    dearest = planner.page.locator("#money-aside td button").last
    price = dearest.inner_text()
    assert price != planner.figure("cost")
    dearest.click()
    assert planner.settled().figure("cost") == price


def test_a_new_area_starts_from_the_recommended_settings_and_the_old_ones_can_be_kept(planner, services, tmp_path):
    services.serve(Town.grid(tmp_path))
    planner.enter("costs.currency", "EUR").look_at(*lonlat(1000, 1000), 13)
    scenario = planner.draw_rectangle(*lonlat(-200, -200), *lonlat(2200, 2200)).read("scenario")
    assert scenario | {"area": None} == planner.read("config.fresh") | {"area": None}
    assert planner.keep_settings().read("scenario.costs.currency") == "EUR"
    assert planner.read("scenario.area") == scenario["area"]


def test_work_on_an_area_that_has_no_plan_yet_is_kept_and_the_old_plan_keeps_its_name(planner, tmp_path):
    planner.upload("Upload an OpenStreetMap extract…", Town.grid(tmp_path, sites=0).save())
    planner.expect_message("no ticked sites")
    assert planner.read("scenario.name").startswith("Town")
    report = planner.download("Export", "Report for a committee (HTML)").decode()
    assert "<h1>Central Helsinki</h1>" in report
    planner.expect_message("earlier settings")

    expect(planner.button("Keep my settings")).to_be_visible()
    planner.enter("traffic.growth_pct", 9)
    expect(planner.page.get_by_role("button", name="Keep my settings")).to_have_count(0)
    planner.draw_rectangle(*lonlat(0, 0), *lonlat(1500, 1500))
    assert planner.read("scenario.traffic.growth_pct") == 9


def test_the_page_the_comparison_and_the_report_agree_on_who_is_within_reach(planner):
    planner.enter("siting.count", 3).enter("siting.reach_min", 0.7).enter("sites.max_ports", 4)
    share = planner.text("#figure-drive small").split()[0]
    assert 0 < int(share) < 100
    planner.tab("Compare").press("Pin the current plan")
    assert f"Drivers within reach\t{share}\N{NO-BREAK SPACE}%\t" in planner.text("#compare-aside")
    report = planner.download("Export", "Report for a committee (HTML)").decode()
    assert f"<b>{share}\N{NO-BREAK SPACE}%</b>of drivers within" in report


def test_a_chart_fills_its_box_after_each_new_plan(planner):
    planner.tab("What it costs", "Year by year")
    for count in (4, 6):
        planner.enter("siting.count", count).page.wait_for_function(
            """() => Math.abs(document.querySelector('#money-chart .main-svg').getBoundingClientRect().width
              - document.querySelector('#money-chart-box').clientWidth) < 2"""
        )


def test_changed_settings_are_listed_and_reset(planner):
    planner.enter("costs.site", 123).press("Reset Site works")
    assert planner.read("scenario.costs.site") == planner.read("config.fresh.costs.site")
    expect(planner.page.locator("#changed")).to_contain_text("Electric cars")


def test_a_link_on_a_phone_is_a_full_width_map_on_which_stations_are_inspected_and_switched(planner, planners):
    phone = planners(planner.tab("What to build").link(), size=(390, 844), has_touch=True, is_mobile=True)
    assert phone.page.locator("#map").bounding_box()["width"] == 390
    expect(phone.page.locator(".lead")).to_be_in_viewport()
    for station in phone.station_ids:
        expect(phone.marker(station)).to_be_in_viewport()
    phone.marker(phone.station_ids[0]).tap()
    assert phone.settled().read("state.off") == []
    phone.page.locator("#switch").tap()
    assert phone.settled().text("#level") == "N-1"
    assert serious_faults(phone) == []


def test_labels_never_overlap_and_come_back_on_zooming_in(planner):
    def labels():
        shown = planner.page.locator(".marker .label:visible")
        return shown.evaluate_all("all => all.map(each => each.getBoundingClientRect().toJSON())")

    planner.choose("siting.goal", "Every ticked site").look_at(24.944, 60.171, 13)
    far = labels()
    assert 0 < len(far) < len(planner.station_ids) == planner.page.locator(".marker .station:visible").count()
    for one, other in itertools.combinations(far, 2):
        across = min(one["right"], other["right"]) - max(one["left"], other["left"])
        down = min(one["bottom"], other["bottom"]) - max(one["top"], other["top"])
        assert min(across, down) <= 3  # their padding
    planner.look_at(24.944, 60.171, 19)
    assert len(labels()) == len(planner.station_ids)


def test_panels_fold_and_resize_and_the_map_follows(planner):
    page, zoom = planner.page, planner.read("map.getZoom()")
    width = page.locator("#map").bounding_box()["width"]
    edge = page.locator("#split-left").bounding_box()
    planner.drag((edge["x"] + 3, 300), (edge["x"] + 103, 300))
    assert page.locator("#map").bounding_box()["width"] == pytest.approx(width - 100, abs=2)
    assert planner.press("Settings").press("Summary").page.locator("#map").bounding_box()["width"] == 1280
    assert planner.press("Details").read("map.getZoom()") < zoom


@pytest.mark.parametrize(
    ("look", "tab", "view"),
    [({"tab": "grid", "views": {"grid": "phasing"}}, "money", "phasing"), ({"tab": "growth"}, "trust", "vehicles")],
)
def test_an_older_link_opens_on_its_view_wherever_that_now_is(planners, server, look, tab, view):
    scenario = {"format": 1, "siting": {"goal": "count", "count": 3}}
    planner = planners(f"{server.url}#{link({'scenario': scenario, 'look': look})}")
    expect(planner.page.locator(f"#panel-{tab}[data-view={view}] .js-plotly-plot")).to_be_visible()


def test_counts_are_shown_moved_and_dropped(planner, tmp_path):
    planner.upload("Upload counts…", write_counts(planner, tmp_path))
    assert "5 places" in planner.settled().text("#upload-counts")
    planner.press("Use this file")
    assert (planner.read("display.layer"), "left out in turn" in planner.text("#trust-aside")) == ("sure", True)
    planner.cell("count/1", "name").click()
    planner.settled().press("Move it").page.mouse.click(*planner.pixel(24.9445, 60.1700))
    assert planner.settled().read("scenario.traffic.counts[1].lat") == pytest.approx(60.17, abs=2e-4)
    names = [count["name"] for count in planner.press("Drop it").read("scenario.traffic.counts")]
    assert names == ["Count 0", "Count 2", "Count 3", "Count 4"]


def test_a_census_brings_groups_and_kerbside_chargers_that_can_be_switched_excluded_and_shared(
    planner, planners, tmp_path
):
    points = itertools.product((24.938, 24.942, 24.946, 24.95), (60.166, 60.169, 60.172))
    rows = [f"{lon},{lat},{300 + 10 * at},{20 + at}" for at, (lon, lat) in enumerate(points)]
    (tmp_path / "census.csv").write_text("\n".join(["lon,lat,population,over 65", *rows]))
    planner.tab("Who is served").upload("Upload population…", tmp_path / "census.csv")
    planner.settled().page.get_by_role("dialog").get_by_role("checkbox", name="over 65").check()
    assert "over 65" in planner.settled().press("Use this file").text("#residents-aside").lower()
    assert "of residents live within" in planner.text("#summary")

    first = planner.view("Kerbside chargers").press("Cover half of those homes").read("plan.kerbside[0]")
    assert "kerbside" in planner.text(".lead")
    planner.look_at(first["lon"], first["lat"], 18)
    planner.page.mouse.click(*planner.pixel(first["lon"], first["lat"]))
    assert "1 kerbside charger off" in planner.settled().press("Switch off").text("#banner")
    assert planners(planner.link()).read("state.words") == planner.read("state.words")
    chargers = planner.press("All on").press("Exclude this place").read("plan.kerbside")
    assert first["charger_id"] not in [each["charger_id"] for each in chargers]


def test_an_upload_with_no_unit_asks_for_it(planner, tmp_path):
    (tmp_path / "grid.csv").write_text("name,lon,lat,headroom\nEast,24.9445,60.17,2.5")
    planner.upload("Upload substations…", tmp_path / "grid.csv")
    assert planner.press("MVA").press("Use this file").read("scenario.grid.custom[0].headroom_kva") == 2500


def test_the_controls_show_what_the_country_filled_in_until_the_planner_sets_their_own(planner):
    share = planner.page.locator('[data-key="demand.ev_share_pct"] input:not([type=range])')
    planner.enter("demand.ev_share_pct", 30).unfold()
    planner.press("Realistic")
    filled = planner.read("plan.filled")
    assert filled["costs.currency"] == "EUR"
    assert float(share.input_value()) == filled["demand.ev_share_pct"] != 30

    planner.enter("demand.ev_share_pct", 30)  # which is the default, and must win all the same
    assert "demand.ev_share_pct" not in planner.read("plan.filled")
    expect(share).to_have_value("30")
    planner.press("Reset Electric cars")
    assert planner.read("plan.filled") == filled
