"""One set of figures: the tables of outages, the page's payload, the report and the exports all agree."""

import io
import itertools
import json
import re
from html import unescape

import numpy as np
import pandas as pd
import pytest

import core
from core.exports.folder import Exports
from core.exports.names import EXTRA, USUAL
from core.operation.substations import overloads
from core.results import story
from core.results.figures import FIGURES, Figures
from core.results.phasing import phase
from core.scenario import Scenario
from core.scenario.presets import REALISTIC
from dashboard.panels.compare import snapshot
from dashboard.replies import headline, payloads
from tests.support.data import public
from tests.support.town import Town, lonlat, zones

BUSY = {"demand.ev_share_pct": 70, "traffic.years": 2}
CHOOSING = {key: value for key, value in REALISTIC.settings.items() if not key.startswith(("place.", "traffic."))}
HOMES = [(x, y) for x in range(100, 3500, 700) for y in range(100, 3500, 700)]
KERBSIDE = {"residents.zones": zones(HOMES, people=[900] * len(HOMES)), "residents.cover_pct": 50}
REGISTER = {
    "sites.kinds": ["parking", "charger"],
    "sites.custom": [
        {"id": f"custom/{name}", "name": name, "kind": "charger", "lon": lon, "lat": lat, "existing_ports": 2, **kind}
        for name, (lon, lat), kind in (
            ("Quick", lonlat(700, 700), {"existing_dc_ports": 2, "existing_kw": 100}),
            ("Slow", lonlat(2100, 1400), {"existing_dc_ports": 0, "existing_kw": 44}),
        )
    ],
}
GOALS = {
    "count": {"siting.goal": "count", "siting.count": 4},
    "short of room": {"siting.goal": "count", "siting.count": 3, "sites.max_ports": 1},
    "fewest": {"siting.goal": "fewest"},
    "whole cost": {"siting.goal": "whole_cost"},
    "short of money": {"siting.goal": "budget", "siting.budget": 500_000},
}
MODELS = {"dispatch": {}, "drivers": CHOOSING}


def planned(folder, *settings, seed=0):
    return Town.grid(folder, seed=seed, block_m=700).plan({key: each[key] for each in settings for key in each})


def table(plan, name):
    return pd.read_csv(io.BytesIO(b"".join(Exports(plan, plan.state()).pieces(name))))


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("goal", ["count", "short of room"])
@pytest.mark.parametrize("model", MODELS)
def test_each_row_of_failures_is_the_switched_state_and_no_loss_serves_more(tmp_path, model, goal, seed):
    plan = planned(tmp_path, MODELS[model], BUSY, GOALS[goal], {"sizing.design_case": "n0"}, seed=seed)
    rows = table(plan, "failures.csv").fillna("").to_dict("records")
    assert len(rows) == 1 + len(plan.ids) + len(list(itertools.combinations(plan.ids, 2)))
    unserved, close = {}, {"rel": 2e-3, "abs": 2e-3 * plan.study.arrivals.sum()}
    for row in rows:
        out = frozenset({row["out_1"], row["out_2"]} - {""})
        state = plan.state(out)
        service = state.service
        assert [row[each] for each in plan.ids] == pytest.approx(state.assignment.load, **close)
        fared = [row["served_in_time"], row["served_late"], row["unserved"]]
        assert fared == pytest.approx([service.in_time, service.late, service.unserved], **close)
        assert row["late_pct"] / 100 == pytest.approx(service.late_share, abs=2e-3)
        assert service.drivers == pytest.approx(plan.study.arrivals.sum(), **close)
        assert all(row["unserved"] >= unserved[out - {each}] - 1e-6 for each in out)
        unserved[out] = row["unserved"]
    assert max(unserved.values()) > unserved[frozenset()]


@pytest.mark.parametrize("extra", [{}, REGISTER | KERBSIDE], ids=["bare", "register and kerbside"])
@pytest.mark.parametrize("goal", GOALS)
@pytest.mark.parametrize("model", MODELS)
def test_the_page_the_report_and_the_exports_give_the_same_figures(tmp_path, model, goal, extra):
    plan = planned(tmp_path, MODELS[model], BUSY, GOALS[goal], extra)
    state, words = plan.state(), Figures.normal(plan).words
    exports = Exports(plan, state, tradeoff=lambda _: [])
    summary = json.loads(b"".join(exports.pieces("summary.json")))
    figures, stations = summary["figures"], table(plan, "stations.csv")
    at_kerbs = table(plan, "kerbside.csv")["cost"].sum()

    assert figures["total_cost"] == summary["total_cost"] == pytest.approx(stations["cost"].sum() + at_kerbs)
    assert figures["total_cost"] == pytest.approx(phase(plan).spent.sum())
    assert figures["total_cost"] <= (plan.scenario.siting.budget if "money" in goal else np.inf)
    parts = [name for name in stations if name.startswith("cost_") and name != "cost_per_kwh"]
    assert stations[parts].sum(axis=1).tolist() == pytest.approx(stations["cost"].tolist())
    assert figures["yearly_paid"] == pytest.approx(
        stations["yearly_paid"].sum() + at_kerbs * plan.scenario.costs.yearly_share
    )
    assert figures["ports"] == summary["ports"] == stations["ports"].sum()
    assert figures["energy_kwh_per_day"] == pytest.approx(table(plan, "hourly.csv")["energy_kwh"].sum())
    assert figures["drivers_within_reach_pct"] == pytest.approx(summary["within_reach_pct"])
    assert figures["served_pct"] == pytest.approx(summary["served_pct"], abs=0.1)
    assert figures["unserved_n1"] == pytest.approx(
        table(plan, "failures.csv").query("out_2 != out_2")["unserved"].max()
    )
    assert figures["cost_per_kwh"] >= stations["cost_per_kwh"].min() - 1e-4

    tiles = {
        tile.name: tile for tile in (*headline.figures(plan, state), *headline.about_the_plan(plan)["runningCosts"])
    }
    report = unescape(b"".join(exports.pieces("report.html")).decode())
    in_report = re.findall(r"<div><b>(.*?)</b>", report)
    assert in_report == [words(name) for name in ("total_cost", "ports", "drivers_within_reach_pct", "cost_per_kwh")]
    assert [tiles[name].figure for name in ("cost", "ports", "kwh")] == [in_report[0], in_report[1], in_report[3]]
    assert tiles["drive"].remark.startswith(in_report[2])
    assert f"come to {tiles['yearly'].figure} " in report

    known = {name: value for name, value in figures.items() if value is not None}
    sheet = pd.read_excel(io.BytesIO(b"".join(exports.pieces("plan.xlsx"))), "Figures").set_index("key")
    assert sheet["value"].to_dict() == pytest.approx(known)
    assert sheet["figure"].to_dict() == {name: FIGURES[name].label for name in known}
    pinned = snapshot(plan, exports.phases, "").figures
    assert {name: pinned[name] for name in known} == pytest.approx(known, abs=1e-4)


def test_a_plan_that_serves_few_promises_no_wait_and_quotes_no_drive(tmp_path):
    short, ample = (planned(tmp_path, BUSY, GOALS[goal]) for goal in ("short of room", "whole cost"))
    assert short.normal_state.service.served_share < 0.9
    assert "These ports fall short of it." in " ".join(story.what_is_assumed(short))
    assert "Ports are sized so that" in " ".join(story.what_is_assumed(ample))
    assert "after a drive" not in story.whom_it_serves(short)
    assert "after a drive" in story.whom_it_serves(ample)
    drive = {tile.name: tile for tile in headline.figures(ample, ample.state(ample.ids))}["drive"]
    assert (drive.figure, drive.what) == ("0\N{NO-BREAK SPACE}%", "of drivers served")


def test_a_substation_is_over_only_in_the_outage_that_sends_it_the_drivers(tmp_path):
    town = Town.grid(tmp_path, block_m=700)
    for corner in (0, 3500):
        town.place(corner, corner, power="substation", voltage="110000;20000")
    settings = BUSY | {"siting.goal": "count", "siting.count": 2}
    free = town.plan(settings)
    loads = [load for load in free.substation_loads if len(load.stations)]
    assert len(loads) == 2
    headroom = {load.site.id: (load.peak_n0_kva + load.peak_n1_kva) / 2 for load in loads}
    plan = town.plan(settings | {"grid.headroom_kva": headroom})
    assert overloads(plan, plan.state(())) == []
    state = plan.state(plan.ids[:1])
    (over,) = overloads(plan, state)
    assert over.peak_kva > over.headroom_kva
    assert over.words in headline.outage_in_words(plan, state)


def test_a_plan_with_nothing_to_build_has_its_page_and_every_export(tmp_path):
    plan = planned(tmp_path, CHOOSING, REGISTER, {"demand.ev_share_pct": 0.5, "residents.people": 5000})
    assert plan.ids == []
    page = json.loads(payloads.plan_with_state(plan, plan.state()))["plan"]
    assert (page["story"][0], page["weakest"]) == ("No station needs building.", None)
    exports = Exports(plan, plan.state())
    files = {name: b"".join(exports.pieces(name)) for name in (*USUAL, *EXTRA.values())}
    assert json.loads(files["summary.json"])["total_cost"] == 0
    assert b"No station needs building." in files["report.html"]


def test_a_short_budget_buys_drivers_who_choose_about_as_many_ports_as_a_dispatcher():
    """Small sites draw few drivers, which must not make them look sufficient."""
    extract = {"area.osm_file": str(public("osm/las_palmas_es.osm.pbf"))}
    short = Scenario.preset("realistic").changed(extract | {"demand.ev_share_pct": 30, "siting.goal": "budget"})
    choosing, dispatched = (
        core.plan(short.changed({"siting.budget": 2e6, "demand.choice": choice})) for choice in ("drivers", "dispatch")
    )
    assert 1.8e6 < choosing.total_cost <= 2e6
    assert choosing.sizes.ports_to_add.sum() >= 0.9 * dispatched.sizes.ports_to_add.sum()
