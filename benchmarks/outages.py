"""All 630 outage cases of 35 stations in Bogotá. Our times include finding the quickest paths."""

import itertools
from dataclasses import replace

import networkx as nx
import numpy as np

from benchmarks import Line, plan, timed
from core.flows.outages import VEHICLE_MINUTES, outage_cases
from tests.support.oracles import link_lp

STATIONS = 35
CASES = [*itertools.combinations(range(STATIONS), 1), *itertools.combinations(range(STATIONS), 2)]


def all_cases():
    bogota = plan("bogota", STATIONS)
    study, network, demand = bogota.study, bogota.study.network, bogota.study.demand
    nodes, supply = bogota.problem.station_node, np.bincount(demand.origin_node, study.arrivals, network.nodes)

    def ours(limit, problem=None):
        problem = replace(problem or study.assignment_problem(bogota.stations), station_limit=np.full(STATIONS, limit))
        cases = outage_cases(problem, study.arrivals, 3)
        return np.vstack([cases.n1(), cases.n2()])[:, VEHICLE_MINUTES]

    backwards = nx.DiGraph()
    for section in np.argsort(-study.traffic.minutes):  # so that the quickest of parallel sections stays
        backwards.add_edge(
            int(network.head[section]), int(network.tail[section]), weight=float(study.traffic.minutes[section])
        )

    def by_networkx(out):
        minutes = nx.multi_source_dijkstra_path_length(backwards, set(np.delete(nodes, out).tolist()))
        return supply[list(minutes)] @ list(minutes.values())

    limit = 1.35 * supply.sum() / STATIONS

    def by_lp(out):
        limits = np.where(np.isin(range(STATIONS), out), 0, limit)
        return link_lp(network.tail, network.head, study.traffic.minutes, demand.section_limit, supply, nodes, limits)[
            0
        ]

    for work, each, station_limit, target in (
        ("no limit binding, against networkx", by_networkx, 1e9, 500),
        ("limits at 1.35 x the mean load, against a link LP", by_lp, limit, 20),
    ):
        found, our_s = timed(lambda station_limit=station_limit: ours(station_limit), 9)
        routed_s = timed(lambda station_limit=station_limit: ours(station_limit, bogota.problem), 9)[1]
        expected, their_s = timed(lambda each=each: [each(out) for out in CASES])
        np.testing.assert_allclose(found, expected, rtol=1e-6)
        measured = f"{their_s / our_s:.0f}x ({1000 * our_s:.1f} ms; {their_s / routed_s:.0f}x on the plan's own paths)"
        yield Line(f"630 outage cases, Bogotá, {work}", measured, f"{target}x", their_s / our_s >= target)


BENCHMARKS = {"outages": all_cases}
