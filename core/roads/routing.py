"""Quickest paths from every node to a set of sites, and flows along them."""

import os
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from core.roads.hierarchy import Hierarchy, side_by_side
from core.roads.network import Network
from core.runtime.arrays import Bools, Floats, Ints, sums
from core.runtime.jit import compiled
from core.runtime.threads import in_threads

_WORTH_THREADS = 200_000  # node visits


class WeightedGraph(NamedTuple):
    """A graph's sections in the order of the node that they lead to."""

    start: Ints
    tail: Ints
    section: Ints
    weight: Floats
    one_exit: Bools  # of each node

    def search(self, targets: Ints, ceiling: Floats | float | None = None) -> tuple[Floats, Ints]:
        """As `Graph.search`."""
        distance = np.empty((len(targets), len(self.one_exit)))
        distance[:] = np.inf if ceiling is None else ceiling
        via = np.full(distance.shape, -1, dtype=np.int32)
        targets = np.asarray(targets, dtype=np.int64)
        threads = min(os.cpu_count() or 1, 4) if distance.size > _WORTH_THREADS else 1
        cuts = np.linspace(0, len(targets), threads + 1).astype(int)

        def run(first: int, end: int) -> None:
            _dijkstra(*self, targets[first:end], distance[first:end], via[first:end])

        if threads == 1:
            run(0, len(targets))
        else:
            with ThreadPoolExecutor(threads) as pool:
                list(pool.map(run, cuts[:-1], cuts[1:]))
        return distance, via


@dataclass(frozen=True)
class Graph:
    """Sections grouped by the node that they lead to, for searching backwards from a destination."""

    tail: Ints
    head: Ints
    start: Ints
    section: Ints

    @classmethod
    def of(cls, tail: Ints, head: Ints, nodes: int) -> Self:
        start = np.concatenate([[0], np.cumsum(np.bincount(head, minlength=nodes))])
        section = np.argsort(head, kind="stable").astype(np.int32)
        return cls(tail.astype(np.int32), head.astype(np.int32), start, section)

    @property
    def nodes(self) -> int:
        return len(self.start) - 1

    @cached_property
    def hierarchy(self) -> Hierarchy:
        return Hierarchy.of(self.tail, self.head, self.nodes)

    def search(self, weight: Floats, targets: Ints, ceiling: Floats | None = None) -> tuple[Floats, Ints]:
        """For each target and node, the least weight to get there and the section to leave by (or -1).

        A search does not pass a node at or above its `ceiling`, and leaves the ceiling as that node's value.
        """
        return self.weighted(weight).search(targets, ceiling)

    def weighted(self, weight: Floats) -> "WeightedGraph":
        """Ready for many searches with the same weights."""
        # Unsigned indices spare the compiled loop its checks for negative ones.
        tail = self.tail[self.section].astype(np.uint32)
        return WeightedGraph(
            start=self.start.astype(np.uint32),
            tail=tail,
            section=self.section,
            weight=weight[self.section].astype(float),
            one_exit=np.bincount(tail, minlength=self.nodes) == 1,
        )

    def spread(self, weight: Floats, value: Floats) -> Floats:
        """For each node, the least of (weight to reach any node + that node's value)."""
        return self._to_valued(weight, value)[0]

    def nearest_of(self, weight: Floats, targets: Ints) -> Ints:
        """For each node, the target that it reaches with the least weight; itself if it reaches none."""
        value = np.full(self.nodes, np.inf)
        value[targets] = 0
        via = self._to_valued(weight, value)[1]
        onward = np.where((via >= 0) & (via < len(self.head)), self.head.take(via, mode="clip"), np.arange(self.nodes))
        while not np.array_equal(farther := onward[onward], onward):
            onward = farther
        return onward

    def _to_valued(self, weight: Floats, value: Floats) -> tuple[Floats, Ints]:
        """One search from a sink that every node with a value leads to."""
        valued = np.flatnonzero(np.isfinite(value))
        sink = np.full(len(valued), self.nodes)
        joined = Graph.of(np.append(self.tail, valued), np.append(self.head, sink), self.nodes + 1)
        distance, via = joined.search(np.append(weight, value[valued]), np.array([self.nodes]))
        return distance[0, :-1], via[0, :-1]

    def paths(self, via: Ints, node: Ints, target: Ints) -> tuple[Ints, Ints]:
        """The sections from each node to its target: path `p` is `sections[offsets[p]:offsets[p + 1]]`."""
        return _trace(via, self.head, node.astype(np.int64), target.astype(np.int64))

    def section_flow(self, via: Ints, node: Ints, target: Ints, flow: Floats) -> Floats:
        """The flow on each section when every trip takes its quickest path."""
        order = np.argsort(target.astype(np.int16), kind="stable")
        return _push(via, self.head, node[order].astype(np.int64), target[order].astype(np.int64), flow[order])


@dataclass(frozen=True)
class Roads:
    """What drivers face: the time and length of each section, and how far they will go."""

    graph: Graph
    minutes: Floats
    length_m: Floats
    farthest_m: float

    @classmethod
    def of(cls, network: Network, minutes: Floats, range_km: float) -> Self:
        """A driver must get there and back, so a station serves within half the range."""
        return cls(Graph.of(network.tail, network.head, network.nodes), minutes, network.length_m, range_km * 500)

    @property
    def top_speed(self) -> float:
        """In metres a minute."""
        return float(np.max(self.length_m / np.maximum(self.minutes, 1e-12), initial=0))

    def drive(self, origin_node: Ints, site_node: Ints, ceiling: Floats | None = None) -> tuple[Floats, Ints]:
        """Minutes as sites x origins, infinite out of range or past the ceiling, and the paths' first steps."""
        distance, via = self.graph.search(self.minutes, site_node, ceiling)
        minutes = distance.take(origin_node, axis=1)
        if ceiling is not None:
            minutes[minutes >= ceiling[origin_node]] = np.inf
        if len(doubtful := self._might_pass_range(minutes)):
            beyond = np.full(self.graph.nodes, np.nextafter(self.farthest_m, np.inf))
            metres = self.graph.search(self.length_m, site_node[doubtful], beyond)[0][:, origin_node]
            minutes[doubtful] = np.where(metres > self.farthest_m, np.inf, minutes[doubtful])
        return minutes, via

    def drive_tables(self, origin_node: Ints, site_node: Ints) -> Iterator[Floats]:
        """The minutes of `drive`, a few sites at a time. For hundreds of sites this is about ten times as quick."""
        graph = self.graph
        by_time, by_length = (
            graph.hierarchy.weighted(graph.tail, graph.head, weight) for weight in (self.minutes, self.length_m)
        )

        def table(sites: Ints) -> Floats:
            minutes = by_time.table(origin_node, sites)
            if len(self._might_pass_range(minutes)):
                minutes[by_length.table(origin_node, sites) > self.farthest_m] = np.inf
            return minutes

        return in_threads(table, side_by_side(site_node))

    def _might_pass_range(self, minutes: Floats) -> Ints:
        """No path is longer than its time at top speed, which spares most sites a second search."""
        longest = minutes.max(axis=1, initial=0)
        cut_off = np.flatnonzero(np.isinf(longest))
        longest[cut_off] = np.where(minutes[cut_off] < np.inf, minutes[cut_off], 0).max(axis=1, initial=0)
        return np.flatnonzero(longest * self.top_speed > self.farthest_m)


@dataclass(frozen=True)
class RememberedRoads(Roads):
    """For trying many sets of stations on the same origins: each site is searched from only once."""

    known: dict[int, tuple[Floats, Ints]] = field(default_factory=dict)

    def drive(self, origin_node: Ints, site_node: Ints, ceiling: Floats | None = None) -> tuple[Floats, Ints]:
        if ceiling is not None or not len(site_node):
            return super().drive(origin_node, site_node, ceiling)
        if new := sorted(set(site_node.tolist()) - set(self.known)):
            self.known.update(zip(new, zip(*super().drive(origin_node, np.array(new)), strict=True), strict=True))
        minutes, via = zip(*(self.known[node] for node in site_node.tolist()), strict=True)
        return np.array(minutes), np.array(via)


def path_sums(offsets: Ints, sections: Ints, values: Floats) -> Floats:
    """A per-section value added up along each path."""
    size = np.diff(offsets)
    return sums(np.repeat(np.arange(len(size)), size), values[sections], len(size))


@compiled
def _dijkstra(
    start: Ints,
    tail: Ints,
    section: Ints,
    weight: Floats,
    one_exit: Bools,
    targets: Ints,
    distances: Floats,
    vias: Ints,
) -> None:
    """A node with one exit is final as soon as it is reached, so it goes on a stack instead of the heap."""
    keys, nodes = np.empty(len(tail) + 2), np.empty(len(tail) + 2, np.uint32)
    stack, one, two = np.empty(len(one_exit), np.uint32), np.uint64(1), np.uint64(2)
    for row in range(len(targets)):
        distance, via = distances[row], vias[row]
        distance[targets[row]] = 0.0
        stack[0], stacked, size = targets[row], 1, np.uint64(0)
        while stacked or size:
            if stacked:
                stacked -= 1
                node = stack[stacked]
            else:
                popped, node = keys[0], nodes[0]
                size -= one
                key, hole = keys[size], np.uint64(0)
                while two * hole + one < size:
                    child = two * hole + one
                    child += np.uint64(keys[child + one] < keys[child])  # one past the end holds `key` itself
                    if keys[child] >= key:
                        break
                    keys[hole], nodes[hole], hole = keys[child], nodes[child], child
                keys[hole], nodes[hole] = key, nodes[size]
                if popped > distance[node]:
                    continue
            reached = distance[node]
            for arc in range(start[node], start[node + one]):
                key, other = reached + weight[arc], tail[arc]
                if key < distance[other]:
                    distance[other], via[other] = key, section[arc]
                    if one_exit[other]:
                        stack[stacked] = other
                        stacked += 1
                        continue
                    hole = size
                    while hole and keys[(hole - one) >> one] > key:
                        parent = (hole - one) >> one
                        keys[hole], nodes[hole], hole = keys[parent], nodes[parent], parent
                    keys[hole], nodes[hole] = key, other
                    size += one


@compiled
def _trace(via: Ints, head: Ints, node: Ints, target: Ints) -> tuple[Ints, Ints]:
    offsets, sections = np.zeros(len(node) + 1, np.int64), np.empty(0, np.int32)
    for filling in range(2):
        sections = np.empty(offsets[-1], np.int32)
        for path in range(len(node)):
            at, section = offsets[path], via[target[path], node[path]]
            while section >= 0:
                if filling:
                    sections[at] = section
                at, section = at + 1, via[target[path], head[section]]
            offsets[path + 1] = at
    return offsets, sections


@compiled
def _push(via: Ints, head: Ints, node: Ints, target: Ints, flow: Floats) -> Floats:
    """Add up flows on each target's tree from the leaves down, visiting each used node once."""
    result, held = np.zeros(len(head)), np.zeros(via.shape[1])
    seen, stack = np.full(via.shape[1], -1, np.int64), np.empty(via.shape[1], np.int64)
    free = len(stack)
    for trip in range(len(node)):
        tree, at, walked = target[trip], node[trip], 0
        held[at] += flow[trip]
        while seen[at] != tree:
            seen[at], stack[walked] = tree, at
            walked += 1
            if via[tree, at] >= 0:
                at = head[via[tree, at]]
        # A walk ends on an earlier one, so stacking it in front puts every node before its parent.
        for back in range(walked):
            stack[free - 1 - back] = stack[walked - 1 - back]
        free -= walked
        if trip + 1 == len(node) or target[trip + 1] != tree:
            for at in stack[free:]:
                if via[tree, at] >= 0:
                    result[via[tree, at]] += held[at]
                    held[head[via[tree, at]]] += held[at]
                held[at] = 0.0
            free = len(stack)
    return result
