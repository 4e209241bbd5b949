"""Walks by street, in either direction along any road but a motorway."""

import heapq
from dataclasses import dataclass
from typing import Self

import numpy as np
import shapely
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from core.inputs.osm.tags import ROAD_CLASSES
from core.roads.network import Network
from core.runtime.arrays import Floats, Ints
from core.runtime.errors import InputError
from core.runtime.jit import compiled
from core.runtime.limits import check_limit, limit

# A zone's point lies inside its block while its homes front the streets, so this much of the way there is not walked.
FRONTAGE_M = 75.0
_SHORTEST_M = 1e-6  # a sparse matrix would drop a length of nought


def streets(network: Network) -> Ints:
    """One section for each line that can be walked."""
    walkable = np.flatnonzero(network.road_class != ROAD_CLASSES.index("motorway"))
    if not len(walkable):
        raise InputError("This area has no roads but motorways, so no homes can be joined to it.")
    return walkable[np.unique(network.line[walkable], return_index=True)[1]]


@dataclass(frozen=True)
class Doorsteps:
    """Where points meet the streets: each can set out for either end of its nearest street."""

    ends: Ints  # points x 2 nodes, the nearer first
    metres: Floats  # points x 2: straight to the street, then along it
    off_street_m: Floats

    @classmethod
    def of(cls, network: Network, lonlat: Floats) -> Self:
        section, flat = streets(network), network.metres
        lines, points = flat.project(network.lines()[network.line[section]]), shapely.points(lonlat * flat.scale)
        (_, nearest), off_street_m = shapely.STRtree(lines).query_nearest(
            points, return_distance=True, all_matches=False
        )
        section = section[nearest]
        drawn = np.nan_to_num(shapely.line_locate_point(lines[nearest], points, normalized=True))
        from_tail = np.where(network.forward[section], drawn, 1 - drawn)
        along = np.column_stack([from_tail, 1 - from_tail]) * network.length_m[section, None]
        ends = np.column_stack([network.tail[section], network.head[section]])
        order = np.argsort(along, axis=1, kind="stable")
        metres = np.take_along_axis(along, order, axis=1) + np.maximum(off_street_m - FRONTAGE_M, 0)[:, None]
        return cls(np.take_along_axis(ends, order, axis=1), metres, off_street_m)


class Walks:
    """The street graph on foot."""

    def __init__(self, network: Network) -> None:
        section = streets(network)
        tail = np.concatenate([network.tail[section], network.head[section]]).astype(np.int64)
        head = np.concatenate([network.head[section], network.tail[section]])
        metres = np.maximum(np.tile(network.length_m[section], 2), _SHORTEST_M)
        shortest_first = np.argsort(metres, kind="stable")
        once = shortest_first[np.unique((tail * network.nodes + head)[shortest_first], return_index=True)[1]]
        ends = (tail[once].astype(np.int32), head[once].astype(np.int32))
        self.graph = sparse.csr_array((metres[once], ends), shape=(network.nodes, network.nodes))

    def within(self, homes: Doorsteps, nodes: Ints, walk_m: float) -> sparse.csr_array:
        """Homes x nodes: the length of each walk of at most `walk_m`."""
        graph, column = self.graph, np.full(self.graph.shape[0], -1, np.int32)
        column[nodes] = np.arange(len(nodes))
        start, found, metres = _walks_within(
            (graph.indptr, graph.indices, graph.data), homes.ends, homes.metres, column, float(walk_m), limit("walks")
        )
        check_limit("walks", len(found))
        return sparse.csr_array((metres, found, start), shape=(len(homes.ends), len(nodes)))

    def nearest_m(self, homes: Doorsteps, nodes: Ints) -> Floats:
        """Each home's walk to the nearest of these nodes; infinite with no way there."""
        if not len(nodes):
            return np.full(len(homes.ends), np.inf)
        return (dijkstra(self.graph, indices=nodes, min_only=True)[homes.ends] + homes.metres).min(axis=1)


@compiled
def _walks_within(
    graph: tuple[Ints, Ints, Floats], ends: Ints, first_m: Floats, column: Ints, walk_m: float, most: int
) -> tuple[Ints, Ints, Floats]:
    """Dijkstra's search from each home, cut off at `walk_m`. It gives up after `most` walks."""
    arc_start, head, length_m = graph
    start, settled_by = np.zeros(len(ends) + 1, np.int64), np.full(len(column), -1)
    found, metres = [np.int32(0) for _ in range(0)], [np.float32(0) for _ in range(0)]  # typed, empty lists
    for home in range(len(ends)):
        heap = [(first_m[home, end], np.int64(ends[home, end])) for end in range(2)]
        while heap and len(found) <= most:
            walked, node = heapq.heappop(heap)
            if walked > walk_m:
                break
            if settled_by[node] == home:
                continue
            settled_by[node] = home
            if column[node] >= 0:
                found.append(column[node])
                metres.append(np.float32(max(walked, _SHORTEST_M)))
            for arc in range(arc_start[node], arc_start[node + 1]):
                if settled_by[head[arc]] != home:
                    heapq.heappush(heap, (walked + length_m[arc], np.int64(head[arc])))
        start[home + 1] = len(found)
    return start, np.array(found), np.array(metres)
