"""Shortest paths from every node to hundreds of targets at once, by a customisable contraction hierarchy.

Nodes are taken out one by one, and the neighbours of each are linked to one another. Every shortest path can then be
driven as links up that order and then links down it, so one sweep over the nodes finds them all, for many targets side
by side (Delling et al. 2011, PHAST; Dibbelt et al. 2016). The links depend on the streets, and not on their speeds.
"""

from typing import NamedTuple, Self

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from core.runtime.arrays import Floats, Ints
from core.runtime.jit import compiled

_SIDE_BY_SIDE = 32


class Hierarchy(NamedTuple):
    """The links of the node of rank `r` lead up to the ranks `upper[start[r]:start[r + 1]]`, in rising order."""

    rank: Ints  # of each node
    start: Ints
    upper: Ints

    @classmethod
    def of(cls, tail: Ints, head: Ints, nodes: int) -> Self:
        """The order is the one in which SuperLU would eliminate the nodes, which keeps the links few."""
        one_way = sparse.csc_array((np.ones(len(tail)), (tail, head)), shape=(nodes, nodes))
        joined = one_way + one_way.T
        dominant = sparse.csc_array(joined + sparse.diags_array(joined.sum(axis=0) + 1))
        rank = splu(dominant, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True}).perm_c
        low, high = np.minimum(rank[tail], rank[head]), np.maximum(rank[tail], rank[head])
        below = sparse.csr_array((np.ones(len(low)), (high, low)), shape=(nodes, nodes))
        return cls(rank.astype(np.int64), *_links(below.indptr.astype(np.int64), below.indices.astype(np.int64)))

    def weighted(self, tail: Ints, head: Ints, weight: Floats) -> "WeightedHierarchy":
        """With the weights of these sections, which are among those that it was made from, in either direction."""
        return WeightedHierarchy(self, *_weigh(self.start, self.upper, self.rank[tail], self.rank[head], weight))


class WeightedHierarchy(NamedTuple):
    hierarchy: Hierarchy
    up: Floats  # the weight of each link from its lower end
    down: Floats

    def table(self, sources: Ints, targets: Ints) -> Floats:
        """The least weights as targets x sources; infinite where there is no way. See `side_by_side`."""
        rank, start, upper = self.hierarchy
        return _sweep(start, upper, self.up, self.down, rank[sources], rank[targets])


def side_by_side(targets: Ints) -> list[Ints]:
    """In groups of the size that one sweep takes best."""
    return [targets[first : first + _SIDE_BY_SIDE] for first in range(0, len(targets), _SIDE_BY_SIDE)]


@compiled
def _links(first_below: Ints, below: Ints) -> tuple[Ints, Ints]:
    """A rank is linked to its lower neighbours, and to all that lie between them and it in the elimination tree."""
    nodes = len(first_below) - 1
    start, upper = np.zeros(nodes + 1, np.int64), np.empty(0, np.uint32)
    for filling in range(2):
        parent, seen_by, count = np.full(nodes, -1), np.full(nodes, -1), np.zeros(nodes, np.int64)
        upper = np.empty(start[nodes], np.uint32)
        for high in range(nodes):
            seen_by[high] = high
            for low in below[first_below[high] : first_below[high + 1]]:
                while seen_by[low] != high:
                    if filling:
                        upper[start[low] + count[low]] = high
                    count[low] += 1
                    if parent[low] < 0:
                        parent[low] = high
                    seen_by[low] = high
                    low = parent[low]
        for low in range(nodes):
            start[low + 1] = start[low] + count[low]
    return start, upper


@compiled
def _weigh(start: Ints, upper: Ints, tail: Ints, head: Ints, weight: Floats) -> tuple[Floats, Floats]:
    """A link weighs the least of its sections and of the ways round through a lower rank."""
    up, down = np.full(len(upper), np.inf), np.full(len(upper), np.inf)
    for section in range(len(weight)):
        low, high = min(tail[section], head[section]), max(tail[section], head[section])
        if low != high:
            link, way = start[low], up if tail[section] == low else down
            while upper[link] != high:
                link += 1
            way[link] = min(way[link], weight[section])
    for low in range(len(start) - 1):
        for to_middle in range(start[low], start[low + 1]):
            across = start[upper[to_middle]]
            for to_high in range(to_middle + 1, start[low + 1]):
                while upper[across] != upper[to_high]:
                    across += 1
                up[across] = min(up[across], down[to_middle] + up[to_high])
                down[across] = min(down[across], down[to_high] + up[to_middle])
    return up, down


@compiled
def _sweep(start: Ints, upper: Ints, up: Floats, down: Floats, sources: Ints, targets: Ints) -> Floats:
    """First the links down to each target, from the ranks above it; then every rank's links up, from the top."""
    nodes, columns = len(start) - 1, len(targets)
    least = np.full((nodes, columns), np.inf)
    for column in range(columns):
        low = targets[column]
        least[low, column] = 0.0
        while start[low] < start[low + 1]:
            for link in range(start[low], start[low + 1]):
                least[upper[link], column] = min(least[upper[link], column], down[link] + least[low, column])
            low = np.int64(upper[start[low]])
    best = np.empty(columns)
    for low in range(nodes - 1, -1, -1):
        for column in range(columns):
            best[column] = least[low, column]
        for link in range(start[low], start[low + 1]):
            high, weight = upper[link], up[link]
            for column in range(columns):
                through = weight + least[high, column]
                best[column] = through if through < best[column] else best[column]
        for column in range(columns):
            least[low, column] = best[column]
    table = np.empty((columns, len(sources)))
    for source in range(len(sources)):
        for column in range(columns):
            table[column, source] = least[sources[source], column]
    return table
