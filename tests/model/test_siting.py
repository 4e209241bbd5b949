"""Siting against brute force and published optima."""

import itertools
from functools import partial

import numpy as np
import pytest

import core
from core import pipeline
from core.examples import example
from core.results import whatif
from core.roads.sites import nodes_of
from core.runtime.errors import InputError
from core.scenario.io import with_settings
from core.siting import fixed_charge, p_median
from core.siting.goals import location
from core.siting.solvers.cover import Cover
from core.siting.solvers.nearest import nearest_sites
from tests.support.data import cap_instance, pmed_instance, public
from tests.support.oracles import drive_table, transport_lp
from tests.support.town import Town


def subsets(sites, sizes):
    return [list(chosen) for size in sizes for chosen in itertools.combinations(range(sites), size)]


@pytest.mark.parametrize("seed", range(40))
def test_matrix_solvers_match_brute_force(seed):
    random = np.random.default_rng(seed)
    origins, sites = random.integers(1, 30), random.integers(1, 11)
    cost, weights = random.uniform(0, 50, (origins, sites)), random.uniform(0, 3, origins)
    opening, count = random.uniform(0, 80, sites), int(random.integers(1, sites + 1))
    if seed % 2:
        cost, weights, opening = cost.round(-1), weights.round(), opening.round()

    def total(chosen, fixed):
        return cost[:, chosen].min(axis=1) @ weights + fixed[chosen].sum()

    for result, sizes, fixed in (
        (p_median(cost, weights, count), [count], 0 * opening),
        (fixed_charge(cost, weights, opening), range(1, sites + 1), opening),
    ):
        best = min(total(chosen, fixed) for chosen in subsets(sites, sizes))
        assert len(result.open) in sizes
        assert result.status == "optimal"
        assert result.objective == pytest.approx(total(result.open, fixed)) == pytest.approx(best)
        assert result.bound <= best + 1e-9


@pytest.mark.parametrize("number", range(1, 40, 2))
def test_p_median_reaches_the_or_library_optimum(number):
    cost, count, optimum = pmed_instance(public(f"orlib/pmed{number}.txt"))
    result = p_median(cost, np.ones(len(cost)), count, time_limit_s=300)
    assert (result.objective, result.bound, result.status) == (optimum, optimum, "optimal")


@pytest.mark.parametrize("number", [71, 73, 101, 103, 131, 133])
def test_fixed_charge_reaches_the_or_library_optimum(number):
    cost, opening, optimum = cap_instance(public(f"orlib/cap{number}.txt"))
    result = fixed_charge(cost, np.ones(len(cost)), opening, time_limit_s=300)
    assert (result.objective, result.status) == (pytest.approx(optimum, abs=1e-3), "optimal")
    assert result.bound <= optimum + 1e-3


def test_a_time_out_is_never_called_optimal():
    cost = np.random.default_rng(0).uniform(1, 100, (60, 40))
    stopped, proven = (p_median(cost, np.ones(60), 5, time_limit_s=limit) for limit in (0, 300))
    assert (stopped.status, proven.status, len(stopped.open)) == ("best_found", "optimal", 5)
    assert stopped.bound <= proven.objective <= stopped.objective


@pytest.mark.parametrize("goal", ["fewest", "count", "cost"])
def test_a_plan_stopped_by_its_time_limit_says_so_and_keeps_a_true_bound(goal):
    scenario = with_settings(example(), {"siting.goal": goal, "siting.reach_min": 1.2, "sites.max_ports": 5})
    stopped, proven = (core.plan(with_settings(scenario, {"siting.time_limit_s": limit})) for limit in (1e-9, 60))
    assert (stopped.siting.status, proven.siting.status) == ("best_found", "optimal")
    assert any("time limit" in warning for warning in stopped.warnings)
    if goal == "fewest":
        assert stopped.siting.fewest_bound <= len(proven.stations) <= len(stopped.stations)
    assert stopped.siting.bound <= proven.siting.objective


def test_reordering_the_sites_does_not_change_the_objective():
    random = np.random.default_rng(3)
    points = random.uniform(size=(200, 2))
    cost, weights = np.linalg.norm(points[:, None] - points[:28], axis=2), random.uniform(size=200)
    objectives = [p_median(cost[:, random.permutation(28)], weights, 6).objective for _ in range(5)]
    assert objectives == pytest.approx([objectives[0]] * 5, rel=1e-7)


def test_infinite_costs_are_sites_that_cannot_serve():
    cost = [[1, np.inf, 9], [np.inf, 1, 9]]
    assert p_median(cost, [1, 1e-6], 1).open.tolist() == [2]
    assert fixed_charge(cost, [1, 1], [5, 5, 100]).objective == 12
    with pytest.raises(InputError, match="serves every origin"):
        p_median([[1, np.inf], [np.inf, 1]], [1, 1], 1)


@pytest.mark.parametrize(
    ("cost", "weights", "count"),
    [([[1, np.nan]], [1], 1), ([[1, 2]], [1, 1], 1), ([[1, 2]], [-1], 1), ([[1, 2]], [1], 3), ([1, 2], [1], 1)],
)
def test_a_bad_matrix_is_refused(cost, weights, count):
    with pytest.raises(InputError):
        p_median(cost, weights, count)


def brute_force(study):
    """The least (unserved, stations if the goal counts them, objective) over every set of candidates."""
    scenario, sites, arrivals = study.scenario, study.candidates, study.arrivals
    settings, minutes, limit = scenario.siting, drive_table(study, sites), study.limits(sites).arrivals
    need = np.minimum((minutes <= settings.reach_min).sum(axis=1), 1 + settings.backup)
    must = {index for index, site in enumerate(sites) if site.required or site.existing_ports}
    sizes = {"count": [min(settings.count, len(sites))], "all": [len(sites)]}.get(
        settings.goal, range(1, len(sites) + 1)
    )
    scores = []
    for chosen in subsets(len(sites), sizes):
        covered = ((minutes[:, chosen] <= settings.reach_min).sum(axis=1) >= need).all()
        if must <= set(chosen) and (covered or settings.goal != "fewest"):
            objective, unserved = transport_lp(minutes[:, chosen], arrivals, limit[chosen])
            if settings.goal == "cost":
                works = sum(4000 * (not sites[index].existing_ports) + 6000 for index in chosen)
                objective = objective / study.rule.day_shares.max() * 365 * 15 / 60 + works
            scores.append((round(unserved, 6), len(chosen) * (settings.goal == "fewest"), objective))
    return min(scores)


@pytest.mark.parametrize("seed", range(16))
@pytest.mark.parametrize("goal", ["fewest", "count", "cost", "all"])
def test_every_goal_matches_brute_force(tmp_path, goal, seed):
    town, random = Town.grid(tmp_path, size=5, sites=7, seed=seed, one_way=0.15), np.random.default_rng(seed)
    settings = {
        "siting.goal": goal,
        "siting.count": int(random.integers(2, 6)),
        "siting.reach_min": random.uniform(1, 4),
        "siting.backup": seed % 3,
        "siting.time_limit_s": 120,
        "demand.ev_share_pct": random.uniform(30, 100),
    }
    if seed % 4:
        settings["sites.edits"] = {name: {"max_ports": int(random.integers(2, 10))} for name in town.site_ids}
    if seed % 5 == 1:
        settings["sites.required"] = town.site_ids[:1]
        settings["sites.edits"] = settings.get("sites.edits", {}) | {town.site_ids[1]: {"existing_ports": 2}}
    if seed % 5 == 2:
        settings["demand.range_km"] = 2.2
    plan = town.plan(settings)
    unserved, stations, objective = brute_force(plan.study)
    assert plan.normal.unserved == pytest.approx(unserved, abs=1e-5)
    assert len(plan.stations) == stations or goal != "fewest"
    assert plan.siting.objective == pytest.approx(objective, rel=1e-6)
    assert plan.siting.bound <= objective * (1 + 1e-7)
    assert plan.siting.status == "optimal"


@pytest.mark.parametrize("range_km", [123, 1.5])
def test_lists_cut_to_save_memory_keep_every_site_below_their_fallback(helsinki, uncached, range_km):
    study = pipeline.prepare(with_settings(helsinki.scenario, {"demand.range_km": range_km}), uncached)
    minutes, origins = drive_table(study, study.candidates), study.demand.origin_node
    start, site, cost, fallback = nearest_sites(study.roads, origins, nodes_of(study.candidates), 12 * len(origins))
    assert np.diff(start).max() == 12
    for origin, row in enumerate(minutes):
        mine = slice(start[origin], start[origin + 1])
        assert cost[mine] == pytest.approx(row[site[mine]], rel=1e-6)
        assert np.delete(row, site[mine]).min() >= fallback[origin] * (1 - 1e-6)


def test_a_plan_on_cut_lists_keeps_a_true_bound(helsinki, uncached, monkeypatch):
    monkeypatch.setattr(location, "nearest_sites", partial(nearest_sites, most_pairs=6 * 640))
    siting = core.plan(helsinki.scenario, uncached).siting
    assert siting.bound <= helsinki.siting.objective <= siting.objective * (1 + 1e-4)


def test_growth_reuses_the_siting_while_no_limit_binds(helsinki, monkeypatch):
    monkeypatch.setattr(location, "nearest_sites", lambda *_: pytest.fail("sited again"))
    grown = core.plan(with_settings(helsinki.scenario, {"traffic.growth_pct": 5}))
    assert grown.ids == helsinki.ids
    assert grown.siting.bound == pytest.approx(helsinki.siting.bound * (1.05 / 1.03) ** 10)


def test_the_independent_check_catches_a_solver_that_drops_the_cover(town, monkeypatch):
    cover = Cover.of
    monkeypatch.setattr(Cover, "of", lambda choices, sites, *_: cover(choices, sites, 99.0, 1))
    with pytest.raises(AssertionError, match="lacks a station"):
        town.plan()


def test_the_reach_that_a_warning_names_covers_everyone(town):
    warning = next(text for text in town.plan({"siting.reach_min": 1}).warnings if "A reach of" in text)
    reach = float(warning.split("A reach of ")[1].split()[0])
    short = [
        any("cannot have" in text for text in town.plan({"siting.reach_min": each}).warnings)
        for each in (reach, reach - 0.1)
    ]
    assert short == [False, True]


def test_the_curve_and_the_alternatives_match_brute_force(town):
    plan = town.plan({"siting.goal": "count", "siting.count": 3, "siting.reach_min": 1})
    minutes, arrivals = drive_table(plan.study, plan.study.candidates), plan.study.arrivals
    curve = whatif.stations_curve(plan)
    assert curve["stations"].tolist() == [1, 2, 3, 4, 5, 6, 7]
    for row in curve.itertuples():
        drive = min((minutes[:, chosen].min(axis=1) for chosen in subsets(7, [row.stations])), key=arrivals.dot)
        assert row.mean_drive_min == pytest.approx(drive @ arrivals / arrivals.sum())
        assert row.within_reach_pct == pytest.approx(100 * arrivals[drive <= 1].sum() / arrivals.sum())

    ids = [site.id for site in plan.study.candidates]
    others = [ids.index(name) for name in plan.ids[1:]]
    extra = {
        name: minutes[:, [*others, ids.index(name)]].min(axis=1) @ arrivals - plan.normal.vehicle_minutes
        for name in set(ids) - set(plan.ids)
    }
    table = whatif.alternatives(plan, plan.ids[:1])
    assert table["site_id"].tolist() == sorted(extra, key=extra.get)
    assert table["extra_vehicle_minutes"].tolist() == pytest.approx(sorted(extra.values()), abs=1e-5)
