"""`whole_cost`, `budget` and `cover_pct`, against every choice of sites and on real cities."""

import itertools
import math
from typing import NamedTuple

import networkx as nx
import numpy as np
import pytest

import core
from core.design.design import design_stations
from core.examples import example
from core.exports import tables
from core.inputs.workspace import Workspace
from core.results.solution import solution_of
from core.results.tradeoff import tradeoff
from core.runtime.errors import InputError
from core.runtime.storage import Cache, DiskStore
from core.runtime.words import power, roughly
from core.scenario import Scenario
from core.scenario.io import with_settings
from core.scenario.presets import RECOMMENDED
from core.siting.goals.priced import PricedGoal
from core.siting.whole.annealing import score_of
from core.siting.whole.records import Model
from core.siting.whole.search import Search
from core.siting.whole.tables import Tables
from tests.support import oracles
from tests.support.data import public
from tests.support.town import Town, lonlat

WHOLE = {"siting.goal": "whole_cost"}
PATIENT = {"siting.time_limit_s": 600}  # so that a busy machine does not stop a search
TOWNS = [
    {},
    {"sites.max_ports": 5, "sizing.design_case": "n0", "costs.time_per_h": 200},
    {"sites.max_ports": 6, "costs.time_per_h": 400},
    {"sizing.design_case": "n2", "costs.time_per_h": 600, "costs.trench_per_m": 20},
    {"siting.cover_pct": 80, "siting.reach_min": 1.5},
    {"sizing.charger": "rapid", "sizing.statistic": "two_sigma", "demand.arrivals": "dc", "costs.time_per_h": 300},
]


class Layout(NamedTuple):
    ids: frozenset
    cost: float
    yearly: float
    minutes: float
    covered: float


def small_town(folder, seed):
    town = Town.grid(folder, size=5, block_m=700, sites=6, seed=seed, one_way=0.15)
    town.place(700, 1400, power="substation", substation="distribution")
    return town


def every_layout_that_serves_all(study):
    """The yearly cost is added up here, and the drives come from networkx."""
    prices, layouts = study.scenario.costs, []
    drives = oracles.drive_table(study, study.candidates)
    for size in range(1, len(study.candidates) + 1):
        for chosen in itertools.combinations(range(len(study.candidates)), size):
            design = design_stations(study, [study.candidates[site] for site in chosen], all_pairs=False)
            if design.worst_unserved < 1e-6:
                cost, minutes = design.costs().total.sum(), design.normal.vehicle_minutes
                time = minutes / study.rule.day_shares.max() * 365 / 60 * prices.time_per_h
                near = drives[:, chosen].min(axis=1) <= study.scenario.siting.reach_min
                yearly = cost / prices.life_years + size * prices.upkeep_per_year + time
                layouts.append(
                    Layout(frozenset(design.ids), cost, yearly, minutes, np.average(near, weights=study.arrivals))
                )
    wanted = min((study.scenario.siting.cover_pct or 0) / 100, max(layout.covered for layout in layouts))
    return [layout for layout in layouts if layout.covered >= wanted - 1e-9]


@pytest.mark.parametrize("seed", range(len(TOWNS)))
def test_both_goals_match_brute_force_whether_they_enumerate_or_search(tmp_path, monkeypatch, seed):
    town, settings = small_town(tmp_path, seed), TOWNS[seed] | PATIENT
    layouts = every_layout_that_serves_all(town.plan(settings | WHOLE).study)
    cheapest = min(layout.yearly for layout in layouts)
    budget = float(np.quantile([layout.cost for layout in layouts], 0.4))
    shortest = min(layout.minutes for layout in layouts if layout.cost <= budget)
    for status in ("optimal", "best_found"):
        whole = town.plan(settings | WHOLE).siting
        within = town.plan(settings | {"siting.goal": "budget", "siting.budget": budget})
        assert (whole.objective, within.siting.objective) == pytest.approx((cheapest, shortest))
        assert whole.status == status
        assert 0 < whole.bound <= cheapest * (1 + 1e-9)
        assert within.siting.bound <= shortest * (1 + 1e-9)
        assert within.costs().total.sum() <= budget + 1e-4
        monkeypatch.setattr(Search, "can_enumerate", False)


def estimated_and_exact(plan, layouts):
    """For each layout that serves everyone, the estimated and the designed yearly cost."""
    prepared = Tables(plan.study, plan.goal.required, Cache())
    model = Model(prepared.drives, prepared.equipment, prepared.sites, prepared.wiring, plan.goal.terms)
    pairs = []
    for layout in layouts:
        score = score_of(model, np.array(layout))
        design = design_stations(plan.study, [prepared.listed[site] for site in layout], all_pairs=False)
        assert (score.unserved > 1e-6) == (design.worst_unserved > 1e-6), layout
        if design.worst_unserved <= 1e-6:
            pairs.append((score.objective, design.yearly.total.sum()))
    return np.transpose(pairs)


EVERY_LAYOUT = [layout for size in range(1, 7) for layout in itertools.combinations(range(6), size)]


@pytest.mark.parametrize("seed", range(len(TOWNS)))
def test_the_searchs_estimate_is_exact_where_no_site_fills_up_and_cable_is_free(tmp_path, seed):
    """N-2 and mean + 2 sigma are only approximated: it knows two stations an origin, and no load above the total."""
    is_exact = not {"n2", "two_sigma"} & set(TOWNS[seed].values())
    roomy = {"sites.max_ports": 500, "costs.trench_per_m": 0, "costs.circuit_per_m": 0}
    estimated, exact = estimated_and_exact(small_town(tmp_path, seed).plan(TOWNS[seed] | WHOLE | roomy), EVERY_LAYOUT)
    assert len(exact) > 30
    assert estimated == pytest.approx(exact, rel=1e-5 if is_exact else 0.05)


@pytest.mark.parametrize("seed", range(len(TOWNS)))
def test_the_layout_that_the_estimate_prefers_is_nearly_the_best_when_designed(tmp_path, seed):
    estimated, exact = estimated_and_exact(small_town(tmp_path, seed).plan(TOWNS[seed] | WHOLE), EVERY_LAYOUT)
    assert np.median(np.abs(estimated / exact - 1)) < 0.05
    assert exact[estimated.argmin()] <= 1.02 * exact.min()


def test_the_estimate_is_near_the_design_on_real_streets(uncached):
    plan, random = core.plan(with_settings(example(), RECOMMENDED.settings), uncached), np.random.default_rng(0)
    others = [random.choice(len(plan.study.candidates), len(plan.ids) + more % 4, replace=False) for more in range(20)]
    estimated, exact = estimated_and_exact(plan, [plan.siting.open, *others])
    assert len(exact) > 10
    assert estimated == pytest.approx(exact, rel=0.05)


@pytest.mark.parametrize("goal", [WHOLE, {"siting.goal": "budget", "siting.budget": 3e6}])
def test_required_sites_chargers_limits_and_headroom_are_respected(tmp_path, goal):
    town = small_town(tmp_path, 1)
    free = town.plan(goal)
    other = next(name for name in [*town.site_ids, free.ids[-1]] if name not in free.ids[:-1])
    lon, lat = lonlat(0, 0)
    old = {"id": "custom/old", "lon": lon, "lat": lat, "existing_ports": 2, "existing_kw": 100, "max_ports": 2}
    edits = {free.ids[0]: {"headroom_kva": 110}, other: {"max_ports": 1}}
    plan = town.plan(goal | {"sites.required": [other, free.ids[0]], "sites.custom": [old], "sites.edits": edits})
    ports = dict(zip(plan.ids, plan.sizes.ports, strict=True))
    assert (ports[other], ports["custom/old"]) == (1, 2)
    assert ports[free.ids[0]] <= 2
    assert plan.worst_unserved == 0


def test_sites_that_cannot_serve_everyone_are_said_to_be_the_cause(tmp_path):
    plan = small_town(tmp_path, 0).plan(WHOLE | {"sites.max_ports": 1})
    assert len(plan.ids) == 6
    assert any(note.startswith("No choice of the ticked sites can serve everyone in N-1") for note in plan.warnings)
    assert any("as together they have too little room" in note for note in plan.warnings)


def test_a_small_budget_says_whom_it_serves_and_for_how_long(tmp_path):
    town, served = small_town(tmp_path, 0), []
    for budget in (350_000, 450_000, 550_000):
        plan = town.plan({"siting.goal": "budget", "siting.budget": budget, "demand.ev_share_pct": 60})
        assert plan.costs().total.sum() <= budget
        served.append(plan.served_share)
        note = next(note for note in plan.warnings if note.startswith("The budget of"))
        assert f"serves {100 * plan.served_share:.0f}\N{NO-BREAK SPACE}%" in note
        room = sum(oracles.most_arrivals(int(ports), 0.5, plan.scenario.sizing) for ports in plan.sizes.ports)
        by_year = plan.study.arrivals.sum() * np.linspace(5, 60, 5) / 60 * 1.03 ** np.arange(-4.0, 1)
        last = int(np.flatnonzero(by_year <= room).max())
        assert (f"until year {last}" if last else "only for today") in note
    assert served[0] < served[1] < served[2] < 1
    with pytest.raises(InputError, match="does not pay for one station"):
        town.plan({"siting.goal": "budget", "siting.budget": 1000})


@pytest.mark.parametrize("seed", range(4))
def test_fewest_may_leave_out_the_last_few_per_cent(tmp_path, seed):
    town = Town.grid(tmp_path, size=6, sites=9, seed=seed)
    plan = town.plan({"siting.cover_pct": 60, "siting.reach_min": 1.2, "siting.backup": 0, "sites.max_ports": 500})
    near = oracles.drive_table(plan.study, plan.study.candidates) <= 1.2
    shares = {
        chosen: np.average(near[:, chosen].any(axis=1), weights=plan.study.arrivals)
        for size in range(1, 10)
        for chosen in itertools.combinations(range(9), size)
    }
    wanted = min(0.6, max(shares.values())) - 1e-9
    assert len(plan.ids) == min(len(chosen) for chosen, share in shares.items() if share >= wanted)
    assert plan.covered_share >= wanted


def test_yearly_cost_and_cost_per_kwh_add_up_over_the_stations(tmp_path):
    plan = small_town(tmp_path, 2).plan(WHOLE)
    table = tables.stations(plan)
    paid = table.cost / 10 + 6000
    assert table.yearly_cost.sum() == pytest.approx(plan.siting.objective)
    assert table.cost_per_kwh.tolist() == pytest.approx((paid / 365 / table.expected_kwh_per_day).tolist(), abs=1e-3)
    assert plan.cost_per_kwh == pytest.approx(paid.sum() / 365 / table.energy_kwh_per_day.sum(), rel=1e-4)


def test_a_point_of_the_tradeoff_gives_its_plan_and_none_gains_by_leaving_drivers_out(tmp_path):
    town = small_town(tmp_path, 3)
    settings = WHOLE | {"demand.ev_share_pct": 40}
    points = tradeoff(town.plan(settings))
    whole = [point for point in points if point.serves_all]
    assert sum(point.this_plan for point in points) == 1
    assert len(points) > len(whole) > 2
    assert [point.mean_drive_min for point in whole] == sorted((point.mean_drive_min for point in whole), reverse=True)
    for point in points:
        assert math.isnan(point.mean_drive_min) == (point.served_pct < 100)
        assert point.within_reach_pct <= point.served_pct + 1e-9
        taken = town.plan(settings | point.changes)
        assert (taken.costs().total.sum(), len(taken.ids)) == pytest.approx((point.cost, point.stations))


def test_a_saved_plan_opens_with_no_search_unless_its_proof_is_false(uncached, monkeypatch):
    scenario = with_settings(example(), RECOMMENDED.settings | PATIENT)
    plan = core.plan(scenario, uncached)
    kept = solution_of(plan).model_dump()
    monkeypatch.setattr(PricedGoal, "search", None)
    opened = core.plan(with_settings(scenario, {"solution": kept}), uncached)
    assert (opened.ids, opened.siting.bound, opened.warnings) == (plan.ids, plan.siting.bound, plan.warnings)
    kept["proof"]["objective"] /= 2
    with pytest.raises(TypeError, match="not callable"):
        core.plan(with_settings(scenario, {"solution": kept}), uncached)


def test_the_stations_on_screen_give_a_first_answer_and_leave_the_last_alone(helsinki, uncached):
    scenario, first = with_settings(example(), RECOMMENDED.settings | PATIENT), []
    plan = core.plan(scenario, uncached, on_first=first.append, shown=helsinki.ids)
    assert [(each.ids, each.siting.searched) for each in first] == [(helsinki.ids, False)]
    assert plan.ids == core.plan(scenario, uncached).ids != helsinki.ids


def test_many_idle_stations_bring_a_note_that_names_the_preset(town):
    quiet = {"siting.goal": "all", "demand.ev_share_pct": 1}
    (note,) = (note for note in town.plan(quiet).warnings if "fewer than 10 cars a day" in note)
    assert '"recommended"' in note
    assert len(town.plan(quiet | note.changes).ids) == 2


def one_step_away(plan, stations=4):
    """Layouts in which one of a few stations is closed, moved to the nearest free site, or joined by that site."""
    taken = {station.node for station in plan.stations}
    free = [site for site in plan.study.candidates if site.node not in taken]
    for station in plan.stations[:: max(1, len(plan.ids) // stations)][:stations]:
        nearest = min(free, key=lambda site: math.hypot(site.lon - station.lon, site.lat - station.lat))
        others = [site for site in plan.stations if site is not station]
        yield from (others, [*others, nearest], [*plan.stations, nearest])


@pytest.mark.parametrize(
    ("city", "trial"),
    [("austin", math.inf), ("harrisburg", math.inf), ("bogota", 0.820e6), ("las_palmas", 3.94e6), ("malta", 4.95e6)],
)
def test_real_cities_are_cheaper_than_by_any_other_goal(tmp_path, city, trial):
    """`trial` is what ten seconds of plain annealing reached. The other expectations share nothing with the search."""
    workspace = Workspace(cache=Cache(DiskStore(tmp_path, 500)))

    def planned(settings):
        return core.plan(
            with_settings(Scenario(), {"area.osm_file": str(public(f"osm/{city}*"))} | settings), workspace
        )

    plan = planned(WHOLE | PATIENT)
    assert plan.worst_unserved == 0
    assert plan.siting.bound < plan.siting.objective < trial
    rivals = [{"siting.goal": "count", "siting.count": len(plan.ids) + more} for more in (0, 2)]
    for rival in map(planned, (each | {"siting.time_limit_s": 0.5} for each in [*rivals, {"siting.goal": "cost"}])):
        assert rival.worst_unserved > 1e-6 or plan.siting.objective <= rival.yearly.total.sum()

    # networkx's drives to the nearest station; a full station can only lengthen them.
    study, prices = plan.study, plan.scenario.costs
    roads = oracles.road_graph(study.network.tail, study.network.head, study.roads.minutes)
    to_nearest = nx.multi_source_dijkstra_path_length(roads, {int(site.node) for site in plan.stations})
    minutes = study.arrivals @ [to_nearest[node] for node in study.demand.origin_node.tolist()]
    time = minutes / study.rule.day_shares.max() * 365 / 60 * prices.time_per_h
    added_up = plan.costs().total.sum() / prices.life_years + len(plan.ids) * prices.upkeep_per_year + time
    assert added_up * (1 - 1e-6) <= plan.siting.objective <= added_up * 1.02

    designs = [design_stations(study, sites, all_pairs=False) for sites in one_step_away(plan)]
    costs = [design.yearly.total.sum() for design in designs if design.worst_unserved < 1e-6]
    assert len(costs) >= 3
    assert plan.siting.objective <= 1.01 * min(costs)


def test_a_hub_in_a_park_and_a_large_load_on_unknown_headroom_each_bring_a_note_until_they_are_settled(tmp_path):
    town = small_town(tmp_path, 0)
    park = town.place(1400, 1410, leisure="park", name="Green")
    busy = RECOMMENDED.settings | {"demand.ev_share_pct": 100, "demand.public_share_pct": 100}
    busy |= {"sites.edits": {park: {"cost": 0}}, "costs.site": 500_000}
    plan = town.plan(busy)
    (paved,) = (note for note in plan.warnings if "parkland" in note)
    assert paved.startswith(f"About {roughly(25 * plan.sizes.ports[plan.ids.index(park)])} m²")
    assert park not in town.plan(busy | paved.changes).ids
    (load,) = plan.substation_loads
    assert any(f"unknown headroom would take {power(load.peak_n1_kva, 'VA')}." in note for note in plan.warnings)
    told = town.plan(busy | {"grid.headroom_kva": {load.site.id: 99_000}})
    assert not any("unknown headroom" in note for note in told.warnings)


def test_existing_chargers_that_would_be_enlarged_can_be_kept_as_they_stand(tmp_path):
    town, (lon, lat) = small_town(tmp_path, 1), lonlat(1400, 1400)
    old = {"id": "custom/old", "lon": lon, "lat": lat, "existing_ports": 1, "existing_kw": 50}
    settings = WHOLE | {"sites.custom": [old], "sites.edits": {"custom/old": {"name": "Old"}}}
    settings |= {"demand.ev_share_pct": 50}
    (note,) = (note for note in town.plan(settings).warnings if "at existing chargers" in note)
    kept = town.plan(settings | note.changes)
    at = kept.ids.index("custom/old")
    assert (kept.sizes.ports[at], kept.stations[at].name, kept.worst_unserved) == (1, "Old", 0)
    assert not any("at existing chargers" in note for note in kept.warnings)
