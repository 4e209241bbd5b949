"""Where cable can run: along the roads, whatever their direction."""

import numpy as np

from core.roads.network import Network
from core.roads.routing import Graph
from core.runtime.arrays import Floats, Ints

_CELLS_AT_ONCE = 2_000_000


class CableRoutes:
    """Between a fixed set of points. Each distance and route is searched for once."""

    def __init__(self, network: Network, points: Ints) -> None:
        self.points = np.unique(points)
        self._graph = Graph.of(
            np.append(network.tail, network.head), np.append(network.head, network.tail), network.nodes
        )
        self._by_length = self._graph.weighted(np.tile(network.length_m, 2))
        self._line = np.tile(network.line, 2)
        self.line_m = np.zeros(len(network.line_way_id))
        self.line_m[network.line] = network.length_m
        self._metres: dict[int, Floats] = {}
        self._lines: dict[tuple[int, int], Ints] = {}

    def metres(self, starts: Ints, ends: Ints) -> Floats:
        """Starts x ends, which are nodes among the points; infinite where no road joins them."""
        new = sorted(set(starts.tolist()) - set(self._metres))
        batch = max(1, _CELLS_AT_ONCE // self._graph.nodes)
        for first in range(0, len(new), batch):
            nodes = new[first : first + batch]
            self._metres.update(zip(nodes, self._by_length.search(np.array(nodes))[0][:, self.points], strict=True))
        columns = np.searchsorted(self.points, ends)
        return np.array([self._metres[node][columns] for node in starts.tolist()]).reshape(len(starts), len(ends))

    def lines(self, start: int, end: int, metres: float) -> Ints:
        """The road lines of the shortest route, which is this long."""
        if (start, end) not in self._lines:
            via = self._by_length.search(np.array([end]), ceiling=metres + 1)[1]
            self._lines[start, end] = self._line[self._graph.paths(via, np.array([start]), np.zeros(1, int))[1]]
        return self._lines[start, end]
