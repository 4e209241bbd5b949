"""Keeps through traffic off streets that are only for those who start or end there.

Routing knows sections, not trips. So such a street is closed to all who come from the ordinary roads, but for one way
in to each site behind it and one way out again. On two-way streets both use one entrance, which leads nowhere else.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from core.roads.network import Network
from core.roads.routing import Graph
from core.runtime.arrays import Bools, Floats, Ints

_ORDINARY_WEIGHT = 1e-6  # of a metre of ordinary road: next to nothing, so that a whole estate uses one entrance
_TIE_BREAK_M = 1e-9  # times a line's number, so that of two equal entrances the way in and the way out take the same


def minutes_for_drivers(network: Network, minutes: Floats, site_node: Ints) -> Floats:
    """Return each section's minutes, infinite where only through traffic would use a street that is not for it."""
    if not network.no_through.any():
        return minutes
    is_main = _on_main_network(network)
    weight = network.length_m * np.where(network.no_through, 1, _ORDINARY_WEIGHT) + _TIE_BREAK_M * (network.line + 1)
    way_in = _steps_to(is_main, tail=network.head, head=network.tail, weight=weight)
    way_out = _steps_to(is_main, tail=network.tail, head=network.head, weight=weight)

    is_open = ~network.no_through
    _open_routes(is_open, site_node, step=way_in, leads_to=network.tail)
    entered = is_main
    while not np.array_equal(reached := _reached_from(is_main, network, is_open), entered):
        entered = reached
        _open_routes(is_open, np.flatnonzero(entered), step=way_out, leads_to=network.head)
    # Those who set out where nobody else gets to may leave by any way.
    return np.where(is_open | ~entered[network.tail], minutes, np.inf)


def _on_main_network(network: Network) -> Bools:
    """Return which nodes are in their part's largest group that ordinary roads connect both ways."""
    tail, head = network.tail[~network.no_through], network.head[~network.no_through]
    roads = sparse.csr_array((np.ones(len(tail)), (tail, head)), shape=(network.nodes, network.nodes))
    group = connected_components(roads, connection="strong")[1]
    largest = [np.bincount(group[network.part == part]).argmax() for part in np.unique(network.part)]
    return np.isin(group, largest)


def _steps_to(is_goal: Bools, *, tail: Ints, head: Ints, weight: Floats) -> Ints:
    """Return the section by which each node sets off for the nearest goal, or -1 at a goal."""
    sink, goals = len(is_goal), np.flatnonzero(is_goal)
    graph = Graph.of(np.append(tail, goals), np.append(head, np.full(len(goals), sink)), sink + 1)
    step = graph.search(np.append(weight, np.zeros(len(goals))), np.array([sink]))[1][0, :sink]
    return np.where(is_goal, -1, step)


def _open_routes(is_open: Bools, nodes: Ints, *, step: Ints, leads_to: Ints) -> None:
    """Open the sections that lead, step by step, from these nodes to the main network."""
    while len(sections := np.unique(step[nodes[step[nodes] >= 0]])):
        is_open[sections] = True
        nodes = leads_to[sections]


def _reached_from(is_start: Bools, network: Network, is_open: Bools) -> Bools:
    """Return which nodes can be reached from these over the open sections."""
    backwards = Graph.of(network.head[is_open], network.tail[is_open], network.nodes)
    return np.isfinite(backwards.spread(network.length_m[is_open], np.where(is_start, 0.0, np.inf)))
