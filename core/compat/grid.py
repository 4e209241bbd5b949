"""The first release's feeders, which took no account of load. Plans now use `core.grid.feeders`."""

from dataclasses import dataclass

import numpy as np

from core.roads.network import Network
from core.roads.routing import Graph
from core.roads.sites import Site, nodes_of
from core.runtime.arrays import Bools, Floats, Ints

NONE = -1


@dataclass(frozen=True)
class Grid:
    """A tree of feeders, with one value for each station. Feeders ignore the direction of roads."""

    substation: Ints  # NONE where the supply point is unknown
    parent: Ints  # the station that feeds this one; NONE if a substation does, or nothing
    length_m: Floats
    lines: tuple[Ints, ...]  # the road lines that the feeder follows
    new_lines: tuple[Ints, ...]  # those that no earlier feeder dug, so that shared trench counts once
    line_m: Floats
    order: Ints  # every station comes after its parent

    def trench_m(self, growing: Bools) -> Floats:
        """Return each feeder's own share of the trench that the growing stations need."""
        needed = np.zeros(len(self.line_m), dtype=bool)
        for station in np.flatnonzero(self.downstream(1.0 * growing)):
            needed[self.lines[station]] = True
        return np.array([self.line_m[new] @ needed[new] for new in self.new_lines], dtype=float)

    def downstream(self, load: Floats) -> Floats:
        """Return, for each feeder, its station's load and that of all fed through it."""
        total = load.copy()
        for station in self.order[::-1]:
            if self.parent[station] != NONE:
                total[self.parent[station]] += total[station]
        return total


def connect(network: Network, stations: tuple[Site, ...], substations: tuple[Site, ...]) -> Grid:
    """Grow feeders from all substations at once, by Prim's algorithm. Roads with none grow from a station."""
    both = np.append(network.tail, network.head), np.append(network.head, network.tail)
    graph, length_m, line = (Graph.of(*both, network.nodes), np.tile(network.length_m, 2), np.tile(network.line, 2))
    # Each node's distance to the nearest connected point, the first step towards it, and which point that is.
    distance, via = np.full(network.nodes, np.inf), np.full((1, network.nodes), -1, dtype=np.int32)
    nearest = np.full(network.nodes, NONE)

    def offer(node: int, point: int) -> None:
        found, steps = graph.search(length_m, np.array([node]), distance)
        nearer = found[0] < distance
        distance[nearer], via[0, nearer], nearest[nearer] = found[0, nearer], steps[0, nearer], point

    count, node = len(stations), nodes_of(stations)
    for index, substation in enumerate(substations):
        if substation.node is not None:
            offer(substation.node, count + index)
    supply, parent, feeder_m = np.full(count, NONE), np.full(count, NONE), np.zeros(count)
    lines: list[Ints] = [np.empty(0, int)] * count
    new_lines, dug = list(lines), np.zeros(len(network.line_way_id), dtype=bool)
    waiting, order = list(range(count)), []
    while waiting:
        station = waiting.pop(int(distance[node[waiting]].argmin()))
        source = nearest[node[station]]
        if source != NONE:
            supply[station], parent[station] = (source - count, NONE) if source >= count else (supply[source], source)
            feeder_m[station] = distance[node[station]]
            lines[station] = line[graph.paths(via, node[[station]], np.zeros(1, int))[1]]
            new_lines[station] = lines[station][~dug[lines[station]]]
            dug[lines[station]] = True
        order.append(station)
        offer(node[station], station)
    line_m = np.zeros(len(dug))
    line_m[network.line] = network.length_m
    return Grid(supply, parent, feeder_m, tuple(lines), tuple(new_lines), line_m, np.array(order))
