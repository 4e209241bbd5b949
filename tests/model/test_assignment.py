"""Assignment and outages against a link-based LP."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

import core
from core.examples import example
from core.flows.assignment import Assigner, AssignmentProblem, by_column_generation
from core.flows.assignment.transport import UNSERVED_MIN, reship, ship
from core.flows.outages import UNSERVED, VEHICLE_MINUTES, outage_cases
from core.roads.routing import Graph, Roads
from core.scenario import Scenario
from core.scenario.io import with_settings
from tests.support.data import public
from tests.support.oracles import distances, link_lp, plan_lp, road_graph, transport_lp
from tests.support.town import Town

REGIMES = {
    "nothing binds": {},
    "stations bind": {"station_room": 1.25},
    "roads bind": {"road_room": 0.12},
    "range binds": {"farthest": 14.0, "station_room": 1.6},
    "too much demand": {"station_room": 0.7},
    "everything binds": {"station_room": 1.1, "road_room": 0.1, "farthest": 20.0},
}


def random_problem(seed, station_room=100.0, road_room=100.0, farthest=1e9, nodes=24, stations=5):
    """A ring with one-way chords, parallel sections, loops, zero lengths and shared station nodes."""
    random = np.random.default_rng(seed)
    ring, chords = np.arange(nodes), random.integers(nodes, size=(2, nodes))
    tail, head = (
        np.concatenate([ring, np.roll(ring, 1), chords[0]]),
        np.concatenate([np.roll(ring, 1), ring, chords[1]]),
    )
    length = random.uniform(1, 9, len(tail)) * (random.random(len(tail)) > 0.05)
    arrivals = random.uniform(0, 4, nodes) * (random.random(nodes) > 0.1)
    roads = Roads(Graph.of(tail, head, nodes), length * random.uniform(0.5, 2, len(tail)), length, farthest)
    limit = random.dirichlet(np.full(stations, 6)) * station_room * arrivals.sum()
    road_limit = random.uniform(0.3, 1, len(tail)) * road_room * arrivals.sum()
    return AssignmentProblem.of(roads, ring, random.integers(nodes, size=stations), limit, road_limit), arrivals


def by_links(problem, arrivals, is_open):
    roads, graph = problem.roads, problem.roads.graph
    metres = distances(road_graph(graph.tail, graph.head, roads.length_m), problem.origin_node, problem.station_node)
    return link_lp(
        graph.tail,
        graph.head,
        roads.minutes,
        problem.section_limit,
        arrivals,
        problem.station_node,
        problem.station_limit * is_open,
        metres <= roads.farthest_m,
    )


def assert_balanced(problem, arrivals, result):
    graph, nodes = problem.roads.graph, problem.roads.graph.nodes
    flow_in, flow_out = (np.bincount(end, result.section_flow, nodes) for end in (graph.head, graph.tail))
    arising = np.bincount(problem.origin_node, arrivals - result.unserved_at, nodes)
    assert flow_in + arising == pytest.approx(
        flow_out + np.bincount(problem.station_node, result.load, nodes), abs=1e-7
    )
    assert (result.load <= problem.station_limit + 1e-7).all()
    assert (result.section_flow <= problem.section_limit + 1e-6).all()
    used = result.section_flow > 0
    assert result.section_flow[used] @ problem.roads.minutes[used] == pytest.approx(result.vehicle_minutes)


@pytest.mark.parametrize("regime", REGIMES)
def test_both_methods_match_the_link_lp(regime):
    differs_from_nearest = 0
    for seed in range(25):
        problem, arrivals = random_problem(seed, **REGIMES[regime])
        is_open = np.arange(5) != seed % 7
        expected = by_links(problem, arrivals, is_open)
        for result in (
            Assigner(problem).assign(arrivals, is_open)[0],
            by_column_generation(problem, arrivals, is_open),
        ):
            assert (result.vehicle_minutes, result.unserved) == pytest.approx(expected, abs=1e-5), seed
            assert_balanced(problem, arrivals, result)
        differs_from_nearest += expected != pytest.approx(by_links(*random_problem(seed), is_open), abs=1e-5)
    assert differs_from_nearest >= 20 or regime == "nothing binds"


@pytest.mark.parametrize("regime", REGIMES)
@pytest.mark.parametrize("seed", range(3))
def test_every_outage_case_matches_the_link_lp(regime, seed):
    problem, arrivals = random_problem(seed, **REGIMES[regime])
    cases = outage_cases(problem, arrivals, 3)
    outs = [(), *itertools.combinations(range(5), 1), *itertools.combinations(range(5), 2)]
    unserved = {}
    for out, figures in zip(outs, [cases.normal, *cases.n1(), *cases.n2()], strict=True):
        expected = by_links(problem, arrivals, ~np.isin(range(5), out))
        assert figures[[VEHICLE_MINUTES, UNSERVED]] == pytest.approx(expected, abs=1e-5)
        assert np.flatnonzero(np.isnan(figures)).tolist() == list(out)
        assert np.nansum(figures[: UNSERVED + 1]) == pytest.approx(arrivals.sum())
        unserved[out] = figures[UNSERVED]
        for fewer in itertools.combinations(out, max(len(out) - 1, 0)):
            assert unserved[out] >= unserved[fewer] - 1e-6


@pytest.mark.parametrize("road_room", [100, 0.06])
@pytest.mark.parametrize("seed", range(4))
def test_pairs_that_are_added_up_equal_pairs_solved_afresh(seed, road_room):
    problem, arrivals = random_problem(seed, station_room=2.2, road_room=road_room, nodes=150, stations=18)
    cases = outage_cases(problem, arrivals, 6)
    for pair, figures in zip(cases.pairs, cases.n2(), strict=True):
        fresh = Assigner(problem).assign(arrivals, ~np.isin(range(18), pair))[0]
        assert figures[[VEHICLE_MINUTES, UNSERVED]] == pytest.approx([fresh.vehicle_minutes, fresh.unserved], abs=1e-5)
    assert road_room < 1 or (np.diff(cases.joint.indptr) == 0).any()


@pytest.mark.parametrize("seed", range(3))
def test_thousands_of_origins_that_share_their_junctions_match_the_transport_lp(seed):
    """Those behind one junction all lose the same by changing station, as in a city."""
    random, stations, origins = np.random.default_rng(seed), 5, 2000
    minutes = random.uniform(0, 9, (150, stations))[random.integers(150, size=origins)] + random.random((origins, 1))
    arrivals = random.random(origins)
    limit = random.dirichlet(np.full(stations, 9)) * 1.15 * arrivals.sum()
    cost = np.column_stack([minutes, np.full(origins, UNSERVED_MIN)])
    normal = ship(cost, arrivals, limit, np.ones(stations, dtype=bool))
    for out in (None, 0, 1):
        is_open = np.arange(stations) != out
        origin, station, flow, _ = reship(cost, normal, limit, is_open)
        served = station < stations
        found = flow[served] @ minutes[origin[served], station[served]], flow[~served].sum()
        assert found == pytest.approx(transport_lp(minutes, arrivals, limit * is_open), abs=1e-5)


@pytest.mark.parametrize("seed", range(20))
def test_drives_to_many_sites_at_once_match_networkx(seed):
    """On random one-way sections, with loops, doubles, zero lengths and nodes that nothing joins."""
    random, nodes = np.random.default_rng(seed), 70
    tail, head = random.integers(nodes, size=(2, 60 + 10 * seed))
    length = random.uniform(1, 9, len(tail)) * (random.random(len(tail)) > 0.05)
    roads = Roads(Graph.of(tail, head, nodes), length * random.uniform(0.5, 2, len(tail)), length, [15, 1e9][seed % 2])
    origins, sites = np.arange(nodes), random.choice(head, 40)
    minutes, metres = (distances(road_graph(tail, head, each), origins, sites) for each in (roads.minutes, length))
    found = np.vstack(list(roads.drive_tables(origins, sites)))
    np.testing.assert_allclose(found.T, np.where(metres <= roads.farthest_m, minutes, np.inf), rtol=1e-12)


def test_a_full_road_forces_a_detour():
    tail, head, minutes = np.array([0, 0, 2]), np.array([1, 2, 1]), np.array([1.0, 2, 2])
    roads = Roads(Graph.of(tail, head, 3), minutes, minutes, 1e9)
    problem = AssignmentProblem.of(roads, np.array([0]), np.array([1]), np.array([99.0]), np.array([6.0, 99, 99]))
    result = Assigner(problem).assign(np.array([10.0]), np.array([True]))[0]
    assert result.section_flow == pytest.approx([6, 4, 4])
    assert result.vehicle_minutes == pytest.approx(6 * 1 + 4 * 4)
    assert [each.vehicle_minutes for each in result.rounds] == pytest.approx([10, 6, 22])


CITY_REGIMES = {
    "nothing binds": {},
    "stations bind": {"sites.max_ports": 4, "demand.ev_share_pct": 90},
    "roads bind": {
        "demand.method": "saturation",
        "sites.max_ports": 2000,
        "demand.ev_share_pct": 100,
        "traffic.years": 20,
        "traffic.growth_pct": 12,
    },
    "range binds": {"demand.range_km": 0.9},
    "too much demand": {"demand.method": "saturation"},
}


@pytest.mark.parametrize("regime", CITY_REGIMES)
@pytest.mark.parametrize("city", ["helsinki", "austin"])
def test_real_cities_match_the_link_lp(city, regime):
    area = {} if city == "helsinki" else {"area.osm_file": str(public("osm/austin*"))}
    settings = {**area, "siting.count": 6, "siting.time_limit_s": 1, **CITY_REGIMES[regime]}
    if regime == "stations bind":
        settings["sites.max_ports"] = 6
    plan = core.plan(with_settings(example(), settings))
    arrivals, seen = plan.study.arrivals, set()
    for out, figures in [((), plan.outages.normal), ((2,), plan.outages.n1()[2]), ((0, 1), plan.outages.n2()[0])]:
        is_open = ~np.isin(np.arange(len(plan.ids)), out)
        assigned = Assigner(plan.problem).assign(arrivals, is_open)[0]
        expected = pytest.approx(plan_lp(plan, out), rel=1e-6, abs=1e-5)
        assert tuple(figures[[VEHICLE_MINUTES, UNSERVED]]) == expected
        for result in (assigned, by_column_generation(plan.problem, arrivals, is_open)):
            assert (result.vehicle_minutes, result.unserved) == expected
            assert_balanced(plan.problem, arrivals, result)
        seen |= {each.method for each in assigned.rounds}
    method = {"stations bind": "augmenting paths", "roads bind": "column generation"}.get(regime)
    assert method in seen if method else (plan.normal.unserved > 0) == (regime != "nothing binds")


def test_bogota_under_station_limits_matches_the_link_lp():
    settings = {"area.osm_file": str(public("osm/bogota*")), "siting.goal": "count", "siting.count": 20}
    plan = core.plan(with_settings(Scenario(), {**settings, "sites.max_ports": 6, "siting.time_limit_s": 1}))
    for case in (0, 57, 189):
        figures = plan.outages.n2()[case]
        assert tuple(figures[[VEHICLE_MINUTES, UNSERVED]]) == pytest.approx(plan_lp(plan, plan.outages.pairs[case]))
    assert np.nanmax(plan.outages.n2()[:, :20]) == pytest.approx(plan.problem.station_limit.max())


def test_switching_off_what_it_is_sized_for_gives_the_loads_in_the_table_of_outages():
    helsinki = core.plan(with_settings(example(), {"sizing.design_case": "n2"}))
    for pair, figures in zip(helsinki.outages.pairs, helsinki.outages.n2(), strict=True):
        result = helsinki.state([helsinki.ids[index] for index in pair]).assignment
        assert np.nan_to_num(figures) == pytest.approx([*result.load, 0, result.vehicle_minutes, result.beyond(2)])


def test_with_every_station_off_nobody_is_served(helsinki):
    state = helsinki.state(helsinki.ids)
    assert state.level == "N-10"
    assert state.assignment.unserved == pytest.approx(helsinki.study.arrivals.sum())
    assert state.assignment.mean_drive_min == 0


def test_a_seed_repeats_exactly_and_draws_afresh_for_each_case(tmp_path):
    town, settings = Town.grid(tmp_path), {"siting.goal": "all", "traffic.seed": 7, "sizing.design_case": "n2"}
    plan, again, other = town.plan(settings), town.plan(settings), town.plan(settings | {"traffic.seed": 8})
    np.testing.assert_array_equal(plan.outages.n2(), again.outages.n2())
    assert not np.allclose(plan.normal.load, other.normal.load)
    totals = np.nansum(plan.outages.n2()[:, : UNSERVED + 1], axis=1)
    assert len(set(totals.round(9))) == len(totals)
    assert totals == pytest.approx(town.plan({"siting.goal": "all"}).study.arrivals.sum(), rel=0.03)
    state = plan.state([plan.ids[1], plan.ids[0]])
    assert state.assignment.load == pytest.approx(np.nan_to_num(plan.outages.n2()[0, :7]))
    assert state.assignment.vehicle_minutes == pytest.approx(plan_lp(plan, (0, 1), state.arrivals)[0])


@pytest.mark.parametrize("share_pct", [5, 12, 20, 27, 35, 50, 65, 80])
def test_stations_that_are_all_full_settle_in_every_case(helsinki, share_pct):
    """Real roads give many origins the same difference between two stations, and such ties invite cycling."""
    limit = np.full(10, 0.26)
    problem = replace(helsinki.problem, station_limit=limit)
    arrivals = helsinki.study.arrivals * share_pct / 100
    cases = outage_cases(problem, arrivals, 2)
    assert cases.n2_totals()[:, 0] == pytest.approx(max(arrivals.sum() - 8 * 0.26, 0), abs=1e-8)
    assert cases.normal[[VEHICLE_MINUTES, UNSERVED]] == pytest.approx(
        transport_lp(problem.minutes, arrivals, limit), abs=1e-5
    )
