"""Slow, plain calculations that share no code with the solvers."""

import itertools
import math
from collections import Counter

import networkx as nx
import numpy as np
from scipy import sparse
from scipy.optimize import brentq, linprog

PENALTY = 1e4


def road_graph(tail, head, weight):
    graph = nx.MultiDiGraph()
    graph.add_weighted_edges_from(zip(head.tolist(), tail.tolist(), weight.tolist(), strict=True))
    return graph  # reversed: a search from a station gives the drive to it


def distances(graph, origins, sites):
    found = [nx.single_source_dijkstra_path_length(graph, int(site)) for site in sites]
    return np.array([[each.get(int(origin), np.inf) for each in found] for origin in origins])


def drive_table(study, sites):
    """Origins x sites minutes, infinite beyond half the range."""
    network, origins, nodes = study.network, study.demand.origin_node, [site.node for site in sites]
    minutes = distances(road_graph(network.tail, network.head, study.roads.minutes), origins, nodes)
    metres = distances(road_graph(network.tail, network.head, network.length_m), origins, nodes)
    return np.where(metres <= study.scenario.demand.range_km * 500, minutes, np.inf)


def link_lp(tail, head, minutes, section_limit, supply, station_node, station_limit, allowed=None):
    """(vehicle-minutes, unserved) with a variable for each section, rather than for each path.

    `supply` has a value for each node. With `allowed` (nodes x stations), each station is a commodity.
    """
    tail, head, minutes, section_limit = (each[np.isfinite(minutes)] for each in (tail, head, minutes, section_limit))
    nodes, sections, stations = len(supply), len(tail), len(station_node)
    each = np.arange(sections)
    leaves = sparse.csr_array((np.ones(sections), (tail, each)), (nodes, sections))
    leaves = leaves - sparse.csr_array((np.ones(sections), (head, each)), (nodes, sections))
    sinks = sparse.csr_array((np.ones(stations), (station_node, np.arange(stations))), (nodes, stations))
    if allowed is None:
        cost = np.concatenate([minutes, np.zeros(stations), np.full(nodes, PENALTY)])
        upper = np.concatenate([section_limit, station_limit, supply])
        model = {"A_eq": sparse.hstack([leaves, sinks, sparse.eye(nodes)]), "b_eq": supply}
    else:
        ones = np.ones((1, stations))
        arrive = sparse.block_diag([sinks[:, [station]] for station in range(stations)])
        balance = [sparse.kron(sparse.eye(stations), leaves), -sparse.eye(nodes * stations), arrive, None]
        equal = sparse.bmat([balance, [None, sparse.kron(ones, sparse.eye(nodes)), None, sparse.eye(nodes)]])
        shared = sparse.kron(ones, sparse.eye(sections), format="csr")
        shared.resize(sections, equal.shape[1])
        cost = np.concatenate([np.tile(minutes, stations), np.zeros((nodes + 1) * stations), np.full(nodes, PENALTY)])
        sends = np.where(allowed.T, np.inf, 0).ravel()
        upper = np.concatenate([np.full(sections * stations, np.inf), sends, station_limit, supply])
        model = {"A_eq": equal, "b_eq": np.append(np.zeros(nodes * stations), supply)}
        model |= {"A_ub": shared, "b_ub": section_limit}
    answer = linprog(cost, bounds=np.column_stack([np.zeros(len(cost)), upper]), **model)
    assert answer.success, answer.message
    return float(answer.x[:-nodes] @ cost[:-nodes]), float(answer.x[-nodes:].sum())


def plan_lp(plan, out=(), arrivals=None):
    """`link_lp` for a plan with these stations, by number, out."""
    study, network = plan.study, plan.study.network
    supply, limit = np.zeros(network.nodes), study.limits(plan.stations).arrivals.copy()
    supply[study.demand.origin_node] = study.arrivals if arrivals is None else arrivals
    limit[list(out)] = 0
    nodes, allowed = [site.node for site in plan.stations], None
    if study.scenario.demand.range_km < 50:
        metres = distances(road_graph(network.tail, network.head, network.length_m), range(network.nodes), nodes)
        allowed = metres <= study.scenario.demand.range_km * 500
    return link_lp(
        network.tail, network.head, study.roads.minutes, study.demand.section_limit, supply, nodes, limit, allowed
    )


def transport_lp(minutes, arrivals, limit):
    """(vehicle-minutes, unserved) for an origins x stations table."""
    origins, stations = minutes.shape
    usable = np.isfinite(minutes)
    nearest_load = np.bincount(minutes.argmin(axis=1), arrivals * usable.any(axis=1), stations)
    if (nearest_load <= limit).all():
        served = usable.any(axis=1)
        return float(minutes.min(axis=1)[served] @ arrivals[served]), float(arrivals[~served].sum())
    answer = linprog(
        np.where(usable, minutes - PENALTY, 1).ravel(),
        A_ub=sparse.vstack(
            [
                sparse.kron(sparse.eye(origins), np.ones((1, stations))),
                sparse.kron(np.ones((1, origins)), sparse.eye(stations)),
            ]
        ),
        b_ub=np.append(arrivals, limit),
    )
    return float(answer.x @ np.where(usable, minutes, 0).ravel()), float(arrivals.sum() - answer.x.sum())


def peak_kva(plan, stations, load):
    """The 99th percentile of busy ports over these stations, from each queue's birth-and-death chain."""
    charger, chances = plan.study.rule.charger, {0: 1.0}
    for station in stations:
        ports, weights = int(plan.sizes.ports[station]), [1.0]
        for cars in range(1, 2000):
            weights.append(weights[-1] * load[station] * charger.hours / min(cars, ports))
        busy = np.bincount(np.minimum(np.arange(2000), ports), weights) / sum(weights)
        together = Counter()
        for (before, chance), here in itertools.product(chances.items(), range(ports + 1)):
            together[before + here] += chance * busy[here]
        chances = together
    in_use = int(np.argmax(np.cumsum([chances[ports] for ports in sorted(chances)]) >= 0.99))
    return max(in_use, 1) * charger.kw / plan.scenario.sizing.power_factor


def built_state_lp(plan, out):
    """(vehicle-minutes with the penalty for overflow, unserved) on the built ports, from the settings alone."""
    sizing, hours = plan.scenario.sizing, plan.study.rule.charger.hours
    on = [station for station in range(len(plan.stations)) if station not in out]
    minutes = drive_table(plan.study, [plan.stations[station] for station in on])
    by_rule = np.array([most_arrivals(int(plan.sizes.ports[station]), hours, sizing) for station in on])
    beyond = np.maximum(0.95 * plan.sizes.ports[on] / hours - by_rule, 0)
    return transport_lp(
        np.hstack([minutes, minutes + sizing.wait_min]), plan.study.arrivals, np.append(by_rule, beyond)
    )


def most_arrivals(ports, hours, sizing):
    """That these ports serve within the wait target, by the textbook sum for Erlang C."""

    def too_late(busy):
        all_taken = busy**ports / math.factorial(ports) * ports / (ports - busy)
        waiting = all_taken / (all_taken + sum(busy**k / math.factorial(k) for k in range(ports)))
        spread = hours * (1 + sizing.duration_cv**2) / 2
        return waiting * math.exp(-(ports - busy) * sizing.wait_min / 60 / spread) - (1 - sizing.share_pct / 100)

    return brentq(too_late, 1e-12, ports - 1e-9, xtol=1e-12) / hours
