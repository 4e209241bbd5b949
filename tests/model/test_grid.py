"""Feeders, substations, cost and phasing."""

import itertools

import networkx as nx
import numpy as np
import pytest

from core.equipment.queues import queue_ports
from core.exports import tables
from core.exports.summary import summary
from core.inputs.osm.tags import ROAD_CLASSES
from core.results.phasing import phase
from tests.support.oracles import drive_table, peak_kva
from tests.support.town import Town, lonlat


def with_substations(folder, seed=0, count=2):
    town = Town.grid(folder, size=7, sites=10, seed=seed, one_way=0.15)
    corners = np.random.default_rng(seed).integers(1, 6, size=(count, 2)) * 400
    return town, [town.place(x, y, power="substation", substation="distribution") for x, y in corners]


@pytest.mark.parametrize("substations", [0, 1, 3])
@pytest.mark.parametrize("seed", range(5))
def test_feeders_are_networkxs_minimum_spanning_forest(tmp_path, seed, substations):
    plan = with_substations(tmp_path, seed, substations)[0].plan({"siting.goal": "all"})
    network, roads, closure = plan.study.network, nx.MultiGraph(), nx.Graph()
    roads.add_weighted_edges_from(zip(network.tail.tolist(), network.head.tolist(), network.length_m, strict=True))
    points = {site.id: site.node for site in (*plan.stations, *plan.study.substations)}
    for a, b in itertools.combinations(points, 2):
        joined = a not in plan.ids and b not in plan.ids  # substations are all on the grid already
        closure.add_edge(a, b, weight=0 if joined else nx.dijkstra_path_length(roads, points[a], points[b]))
    feeders = tables.feeders(plan)
    assert feeders["length_m"].sum() == pytest.approx(nx.minimum_spanning_tree(closure).size("weight"))
    assert len(feeders) == len(plan.ids) - (substations == 0)
    for row in feeders.itertuples():
        assert row.length_m == pytest.approx(closure[row.from_id][row.to_id]["weight"])
    assert any("supply point is unknown" in warning for warning in plan.warnings) == (substations == 0)


def test_shared_trench_counts_once_and_feeders_carry_all_beyond_them(tmp_path):
    town = Town(tmp_path)
    town.road([(0, -900), (0, 0), (0, 1000)])
    town.road([(0, 0), (500, 0)])
    south, north = town.place(0, -900, amenity="parking"), town.place(0, 1000, amenity="parking")
    town.road([(0, 1000), (0, 1700)])
    far, source = (
        town.place(0, 1700, amenity="parking"),
        town.place(500, 0, power="substation", substation="distribution"),
    )
    plan = town.plan({"siting.goal": "all"})
    feeders = tables.feeders(plan).set_index("to_id")
    assert feeders.loc[[south, north, far], "from_id"].tolist() == [source, source, north]
    assert feeders.loc[[south, north, far], "length_m"].tolist() == pytest.approx([1400, 1500, 700], abs=0.1)
    assert feeders["trench_m"].sum() == pytest.approx(3100, abs=0.1)
    beyond = [plan.ids.index(name) for name in (north, far)]
    assert feeders.loc[north, "peak_kva"] == pytest.approx(peak_kva(plan, beyond, plan.normal.load))


def test_substation_peaks_and_outage(tmp_path):
    town, names = with_substations(tmp_path, seed=1)
    plan = town.plan({"siting.goal": "all"})
    load = next(each for each in plan.substation_loads if each.site.id == names[0])
    fed = [plan.ids[index] for index in load.stations]
    cases = [[], *([name] for name in plan.ids)]
    peaks = [peak_kva(plan, load.stations, plan.state(out).assignment.load) for out in cases]
    assert (load.peak_n0_kva, load.peak_n1_kva) == pytest.approx((peaks[0], max(peaks)))
    assert max(peaks) > peaks[0]
    state = plan.state([names[0]])
    assert state.level == f"N-{len(fed)}"
    assert state.assignment.load == pytest.approx(plan.state(fed).assignment.load)


def test_one_cars_draw_passes_a_small_headroom(tmp_path):
    town, (name,) = with_substations(tmp_path, count=1)
    settings = {"siting.goal": "all", "sizing.charger": "ultra_fast", "demand.ev_share_pct": 1}
    (load,) = town.plan(settings).substation_loads
    assert load.peak_n0_kva >= 350 / 0.95
    for headroom, flagged in ((load.peak_n1_kva + 1, False), (load.peak_n1_kva - 1, True)):
        warnings = town.plan(settings | {"grid.headroom_kva": {name: headroom}}).warnings
        assert any("kVA of headroom" in warning for warning in warnings) == flagged


@pytest.mark.parametrize("seed", range(4))
def test_headroom_steers_stations_to_the_substation_with_room(tmp_path, seed):
    town, names = with_substations(tmp_path, seed)
    busiest = max(town.plan({"siting.goal": "all"}).substation_loads, key=lambda load: load.peak_n1_kva)
    steered = town.plan({"siting.goal": "all", "grid.headroom_kva": {busiest.site.id: busiest.peak_n1_kva / 2}})
    load = steered.substation_loads[names.index(busiest.site.id)]
    assert len(load.stations) < len(busiest.stations)
    assert load.peak_n1_kva <= busiest.peak_n1_kva / 2
    assert sum(len(each.stations) for each in steered.substation_loads) == len(steered.ids)


def test_a_site_with_headroom_of_its_own_and_a_charger_that_gains_no_port_have_no_feeder(tmp_path):
    town, _ = with_substations(tmp_path)
    own, built = town.site_ids[:2]
    plan = town.plan(
        {"siting.goal": "all", "sites.edits": {own: {"headroom_kva": 5000}, built: {"existing_ports": 24}}}
    )
    stations, feeders = tables.stations(plan).set_index("station_id"), tables.feeders(plan)
    assert not {own, built} & {*feeders["from_id"], *feeders["to_id"]}
    assert len(feeders) == len(plan.ids) - 2
    assert (stations.loc[own, "cost_trench"], stations.loc[built, "cost"]) == (0, 0)
    assert not any("supply point is unknown" in warning for warning in plan.warnings)


def test_a_feeder_over_its_cables_rating_gets_further_circuits_and_pays_for_them(tmp_path):
    town, _ = with_substations(tmp_path, count=1)
    ample, thin = (town.plan({"siting.goal": "all", "grid.cable_a": amperes}) for amperes in (421, 30))
    assert ample.scenario.grid.cable_kva == pytest.approx(8021, abs=1)
    assert set(tables.feeders(ample)["circuits"]) == {1}
    feeders = tables.feeders(thin).query("length_m > 0")
    assert feeders["circuits"].tolist() == np.ceil(feeders["peak_n1_kva"] / (3**0.5 * 11 * 30)).tolist()
    extra = 50 * ((feeders["circuits"] - 1) * feeders["length_m"]).sum()
    assert thin.costs().total.sum() - ample.costs().total.sum() == pytest.approx(extra)
    assert phase(thin).cost.sum() == pytest.approx(thin.costs().total.sum())
    assert extra > 0
    assert any("further circuits" in warning for warning in thin.warnings)


def test_own_substations_join_and_far_ones_are_listed(town):
    near, far = (
        {"id": f"custom/{x}", "name": f"At {x}", **dict(zip(("lon", "lat"), lonlat(x, 0), strict=True))}
        for x in (0, 9000)
    )
    plan = town.plan({"grid.custom": [near, far]})
    assert set(tables.stations(plan)["substation_id"]) == {"custom/0"}
    assert any("left out: At 9000" in warning for warning in plan.warnings)


def test_a_weak_connection_limits_ports_and_siting_works_around_it(town):
    settings = {"siting.goal": "count", "siting.count": 2}
    before = town.plan(settings)
    weak = {"sites.edits": {before.ids[0]: {"headroom_kva": 60}}}
    assert before.ids[0] not in town.plan(settings | weak).ids
    forced = town.plan(settings | weak | {"sites.required": before.ids})
    assert forced.sizes.ports[0] == 1
    assert forced.normal.load[0] == pytest.approx(forced.problem.station_limit[0])


def test_costs_by_hand(tmp_path):
    town, _ = with_substations(tmp_path)
    prices = {"port": 1000, "site": 500, "transformer": 70, "transformer_per_kva": 2, "trench_per_m": 3}
    plan = town.plan({"siting.goal": "all", "costs": prices, "sites.edits": {town.site_ids[0]: {"cost": 9}}})
    table = tables.stations(plan).set_index("station_id")
    site = np.where(table.index == town.site_ids[0], 9, 500)
    trench = 3 * tables.feeders(plan).set_index("to_id")["trench_m"][table.index]
    assert table["cost"].tolist() == pytest.approx(
        (1000 * table["ports"] + site + 70 + 2 * table["transformer_kva"] + trench).tolist()
    )
    by_case = summary(plan, plan.state())["cost_by_design_case"]
    n2 = town.plan(
        {
            "siting.goal": "all",
            "costs": prices,
            "sites.edits": {town.site_ids[0]: {"cost": 9}},
            "sizing.design_case": "n2",
        }
    )
    assert by_case["n0"] < by_case["n1"] < by_case["n2"] == pytest.approx(n2.costs().total.sum())


@pytest.mark.parametrize("level", [0, 1, 2])
@pytest.mark.parametrize("seed", range(4))
def test_phasing_only_adds_meets_each_year_and_ends_at_the_plan(tmp_path, seed, level):
    town, _ = with_substations(tmp_path, seed)
    settings = {"siting.goal": "all", "traffic.years": 6, "sizing.design_case": f"n{level}", "demand.ev_share_pct": 35}
    plan = town.plan(settings | ({"sites.edits": {town.site_ids[0]: {"existing_ports": 2}}} if seed % 2 else {}))
    phases, minutes = phase(plan), drive_table(plan.study, plan.stations)
    assert (np.diff(phases.ports, axis=0) >= 0).all()
    assert (phases.ports[0] >= [site.existing_ports for site in plan.stations]).all()
    assert phases.ports[-1].tolist() == plan.sizes.ports.tolist()
    assert (phases.ports[0] > 0).sum() < len(plan.ids)
    assert phases.cost.sum(axis=0) == pytest.approx(plan.costs().total)
    assert phases.met.all()
    for year, ports in enumerate(phases.ports):
        arrivals = plan.study.arrivals * (5 + 5 * year) / 35 * 1.03 ** (year - 6)
        opened = np.flatnonzero(ports)
        for up in map(list, itertools.combinations(opened, len(opened) - level)):
            loads = np.bincount(minutes[:, up].argmin(axis=1), arrivals, len(up))
            assert ([queue_ports(load, 0.5) for load in loads] <= ports[up]).all()


def test_phasing_says_which_years_the_sites_cannot_meet(town):
    phases = phase(town.plan({"sites.max_ports": 2, "demand.ev_share_today_pct": 1}))
    assert (phases.met[0], phases.met[-1]) == (True, False)
    assert phases.ports.max() == 2


def test_built_chargers_that_gain_no_port_cost_nothing(tmp_path):
    town, _ = with_substations(tmp_path)
    for x in (0, 2400):
        town.place(x, x, amenity="charging_station", capacity="24")
    plan = town.plan({"sites.kinds": ["charger"]})
    assert tables.feeders(plan).empty
    assert (plan.costs().total.sum(), phase(plan).cost.sum()) == (0, 0)


def test_no_traffic_at_all_still_phases_and_unknown_headroom_is_noted(town):
    plan = town.plan({"traffic.loading": dict.fromkeys(ROAD_CLASSES, 0), "grid.headroom_kva": {"way/0": 5}})
    assert phase(plan).ports[-1].tolist() == [1]
    assert any("no effect: way/0" in warning for warning in plan.warnings)
