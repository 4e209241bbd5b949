"""A refusal carries the change that mends it, and figures that could mislead say what they are."""

import io
import itertools

import openpyxl
import pytest

import core
from core.exports.workbook import workbook
from core.inputs.workspace import Workspace
from core.results import story
from core.results.phasing import phase
from core.runtime.errors import ChargeplanError, LimitError
from core.runtime.storage import Cache, MemoryStore
from core.runtime.words import Note, percent
from core.siting.goals import GOALS, Watcher
from tests.support.town import box, lonlat, zones


def own(key, x_m, y_m, **more):
    return {"id": f"custom/{key}", **dict(zip(("lon", "lat"), lonlat(x_m, y_m), strict=True)), **more}


REFUSED = {
    "required, elsewhere": lambda ids: {"sites.required": ["way/7777", ids[0], "way/8888"]},
    "required, off the roads": lambda ids: {"sites.custom": [own("a", 9000, 0)], "sites.required": ["custom/a"]},
    "required, with no room": lambda ids: {"sites.required": ids[:1], "sites.edits": {ids[0]: {"max_ports": 0}}},
    "too many required": lambda ids: {"sites.required": ids[:3], "siting.goal": "count", "siting.count": 2},
    "a census elsewhere": lambda ids: {
        "area.polygon": box(-100, -100, 2100, 2100),
        "residents.zones": zones([(9000, 0)], people=[5]),
    },
    "kerbside without people": lambda ids: {"residents.chargers": 3},
    "a kerb elsewhere": lambda ids: {
        "residents.people": 900,
        "residents.chargers": 2,
        "residents.required": ["kerb/node/99999"],
    },
    "cover without people": lambda ids: {"siting.cover_pct": 50, "siting.cover_of": "people"},
    "nothing measured": lambda ids: {"demand.total_from_measured": True},
}


@pytest.mark.parametrize("case", REFUSED)
def test_a_refusals_button_leads_to_a_plan(town, case):
    settings = REFUSED[case](town.site_ids)
    with pytest.raises(ChargeplanError) as refused:
        town.plan(settings)
    (note,) = refused.value.args
    assert note.remedy
    assert town.plan(settings | note.changes).ids
    if case == "required, elsewhere":
        assert note.changes == {"sites.required": town.site_ids[:1]}


@pytest.mark.parametrize("goal", ["whole_cost", "count"])
def test_a_search_that_was_cut_short_is_made_again_and_a_finished_one_is_not(town, goal, monkeypatch):
    cache = Cache(MemoryStore())
    study = town.plan({"siting.goal": goal, "siting.count": 3}).study

    def search():
        started = []
        found = GOALS[goal](study).search(cache, Watcher(started=lambda: started.append(True)))
        return found.stopped, bool(started)

    with monkeypatch.context() as busy:
        busy.setattr("core.runtime.jit.time", type("Slow", (), {"monotonic": itertools.count(0, 1000).__next__}))
        assert search() == (True, True)
    assert [search(), search()] == [(False, True), (False, False)]


@pytest.mark.parametrize("goal", ["count", "all"])
def test_too_many_routes_are_refused_before_the_search(town, goal, monkeypatch):
    monkeypatch.setenv("CHARGEPLAN_MAX_ROUTES", "100")
    stages = []
    with pytest.raises(LimitError, match="routes"):
        core.plan(
            town.scenario({"siting.goal": goal, "siting.count": 5}),
            Workspace(cache=Cache()),
            progress=lambda stage, _: stages.append(stage),
        )
    assert set(stages) == {"Loading roads and sites"}


def test_a_mapped_charger_that_the_register_has_counts_once(town):
    twin, apart = (town.place(x, 20, amenity="charging_station", capacity="2") for x in (400, 1200))
    register = [own("r", 412, 20, kind="charger", name="Listed", existing_ports=4)]
    settings = {"sites.kinds": ["parking", "charger"], "sites.custom": register}

    def chargers(plan):
        return {site.id: site.existing_ports for site in plan.study.sites if site.existing_ports}

    plan = town.plan(settings)
    assert chargers(plan) == {"custom/r": 4, apart: 2}
    assert any("count once" in note and "Listed" in note for note in plan.warnings)
    assert twin in chargers(town.plan(settings | {"sites.required": [twin]}))


def test_a_census_of_part_of_the_area_is_not_taken_for_all_residents(town):
    def planned(east_m):
        points = list(itertools.product(range(0, east_m + 1, 200), range(0, 2001, 200)))
        plan = town.plan({"residents.zones": zones(points, people=[10] * len(points))})
        notes = [note for note in plan.warnings if isinstance(note, Note) and note.see == "residents.zones"]
        return "only a part of the area" in story.whom_it_serves(plan), len(notes)

    assert [planned(1000), planned(2000)] == [(True, 1), (False, 0)]


def test_a_small_share_reads_as_itself():
    shares = [0, 0.0003, 0.0096, 0.014, 0.999, 1]
    assert [percent(share).split()[0] for share in shares] == ["0", "0.03", "1", "1", "99", "100"]


def test_a_name_that_xml_cannot_hold_still_gives_a_workbook_that_opens(town):
    plan = town.plan({"name": "a\ufffe\uffff\x01b"})
    book = openpyxl.load_workbook(io.BytesIO(workbook(plan, plan.state(()), phase(plan))))
    assert "a\ufffd\ufffd\ufffdb" in [row[1] for row in book["Summary"].values]
