"""Homes shared among places of limited ports: a maximum flow, and the greedy choice of places that is built on it."""

import heapq
from typing import NamedTuple, Self

import numpy as np
from scipy import sparse

from core.runtime.arrays import Bools, Floats, Ints
from core.runtime.jit import compiled

NEGLIGIBLE_HOMES = 1e-9
_LONGEST_WALK_COSTS = 0.1  # of a home's worth to the greedy choice: enough to break ties between places that fill up


class Links(NamedTuple):
    """The walks that are short enough. Those of place `p` are `place_start[p]:place_start[p + 1]`, shortest first."""

    place_start: Ints
    place: Ints
    zone: Ints
    metres: Floats
    zone_start: Ints  # into `by_zone`
    by_zone: Ints

    @classmethod
    def of(cls, walks: sparse.csr_array | sparse.csc_array) -> Self:
        """From a matrix of zones x places."""
        (zones, places), entries = walks.shape, walks.tocoo()
        order = np.lexsort((entries.row, entries.data, entries.col))
        zone, place = entries.row[order].astype(np.int32), entries.col[order].astype(np.int32)
        by_zone = np.argsort(zone, kind="stable")
        return cls(
            place_start=np.searchsorted(place, np.arange(places + 1)),
            place=place,
            zone=zone,
            metres=entries.data[order].astype(np.float32),
            zone_start=np.searchsorted(zone[by_zone], np.arange(zones + 1)),
            by_zone=by_zone,
        )


class _Flow(NamedTuple):
    """A maximum flow as it is being built."""

    homes: Floats  # on each link
    waiting: Floats  # in each zone, not yet served
    settled: Bools  # zones from which no chain of moves leads to a waiting home, now or later
    zone_reached_by: Ints  # a link, or -1 between searches
    place_reached_by: Ints

    @classmethod
    def none(cls, links: Links, homes: Floats) -> Self:
        zones, places = len(homes), len(links.place_start) - 1
        unreached = np.full(zones, -1), np.full(places, -1)
        return cls(np.zeros(len(links.zone)), homes.astype(float), np.zeros(zones, dtype=bool), *unreached)


def serve(links: Links, homes: Floats, capacity: Floats) -> Floats:
    """The homes on each link when as many are served as can be. Short walks are taken first."""
    flow = _Flow.none(links, homes)
    _serve(links, flow, capacity.astype(float), np.argsort(links.metres, kind="stable"))
    return flow.homes


def open_greedily(
    links: Links, homes: Floats, capacity: Floats, first: Ints, liking: Floats, points: Floats, apart_m: float
) -> tuple[Ints, Floats]:
    """The places in the order to open them, until none adds anything, and the homes that each adds.

    Those of `first` open in any case. Then it is always the place that the most waiting homes can walk to, up to its
    capacity and times its `liking`, and that is at least `apart_m` from every open one. `points` are in metres.
    """
    order, added = np.concatenate([first, np.setdiff1d(np.arange(len(capacity)), first)]), np.zeros(len(capacity))
    longest_m = float(links.metres.max(initial=1))
    flow = _Flow.none(links, homes)
    count = _open(links, flow, capacity, order, added, len(first), liking, points, float(apart_m), longest_m)
    return order[:count], added[:count]


@compiled
def _serve(links: Links, flow: _Flow, room: Floats, shortest_first: Ints) -> None:
    for link in shortest_first:
        flow.homes[link] = min(room[links.place[link]], flow.waiting[links.zone[link]])
        room[links.place[link]] -= flow.homes[link]
        flow.waiting[links.zone[link]] -= flow.homes[link]
    for place in range(len(room)):
        _fill(links, flow, place, room[place])


@compiled
def _open(
    links: Links,
    flow: _Flow,
    capacity: Floats,
    order: Ints,
    added: Floats,
    count: int,
    liking: Floats,
    points: Floats,
    apart_m: float,
    longest_m: float,
) -> int:
    """Open the first `count` places of `order` and then the best of the rest, rewriting it. Return how many open."""
    for step in range(count):
        added[step] = _fill(links, flow, order[step], capacity[order[step]])
    # The queue is by each place's worth when it was last looked at, which can only have fallen since.
    queue = [(-np.inf, order[step]) for step in range(count, len(order))]
    while queue:
        place = heapq.heappop(queue)[1]
        worth = liking[place] * _worth(links, flow, place, capacity[place], longest_m)
        if queue and (-worth, place) > queue[0]:
            heapq.heappush(queue, (-worth, place))
        elif _is_clear(points, order[:count], place, apart_m):
            order[count], added[count] = place, _fill(links, flow, place, capacity[place])
            count += added[count] > NEGLIGIBLE_HOMES
    return count


@compiled
def _is_clear(points: Floats, others: Ints, place: int, apart_m: float) -> bool:
    for other in others:
        if np.hypot(points[other, 0] - points[place, 0], points[other, 1] - points[place, 1]) < apart_m:
            return False
    return True


@compiled
def _worth(links: Links, flow: _Flow, place: int, room: float, longest_m: float) -> float:
    """The waiting homes that the place could take, each less a little for its walk."""
    worth = 0.0
    for link in range(links.place_start[place], links.place_start[place + 1]):
        taken = min(room, flow.waiting[links.zone[link]])
        worth += taken * (1 - _LONGEST_WALK_COSTS * links.metres[link] / longest_m)
        room -= taken
    return worth


@compiled
def _fill(links: Links, flow: _Flow, place: int, room: float) -> float:
    """Give the place up to `room` more homes, and return how many more are served.

    Once no waiting home can walk to it, it takes over the homes of other places, which then take waiting ones.
    """
    served = 0.0
    while room - served > NEGLIGIBLE_HOMES:
        chain = _chain_to_waiting_homes(links, flow, place)
        if not len(chain):
            break
        moved = min(room - served, flow.waiting[links.zone[chain[0]]])
        for step in range(1, len(chain), 2):
            moved = min(moved, flow.homes[chain[step]])
        for step in range(len(chain)):
            flow.homes[chain[step]] += -moved if step % 2 else moved
        flow.waiting[links.zone[chain[0]]] -= moved
        served += moved
    return served


@compiled
def _chain_to_waiting_homes(links: Links, flow: _Flow, start: int) -> list[int]:
    """A shortest augmenting path, by breadth-first search, or no links if there is none.

    It runs from a zone with waiting homes back to `start`. Its links gain and lose homes by turns.
    """
    places, zones, found = [start], [np.int32(0) for _ in range(0)], -1  # a typed, empty list
    searched = 0
    while searched < len(places):
        place, first_new = places[searched], len(zones)
        searched += 1
        for link in range(links.place_start[place], links.place_start[place + 1]):
            zone = links.zone[link]
            if flow.zone_reached_by[zone] < 0 and not flow.settled[zone]:
                flow.zone_reached_by[zone] = link
                zones.append(zone)
                if flow.waiting[zone] > NEGLIGIBLE_HOMES:
                    found = link
                    break
        if found >= 0:
            break
        for reached in range(first_new, len(zones)):
            zone = zones[reached]
            for link in links.by_zone[links.zone_start[zone] : links.zone_start[zone + 1]]:
                other = links.place[link]
                if flow.homes[link] > NEGLIGIBLE_HOMES and other != start and flow.place_reached_by[other] < 0:
                    flow.place_reached_by[other] = link
                    places.append(other)

    chain = [found for _ in range(found >= 0)]
    while chain and links.place[chain[-1]] != start:
        chain.append(flow.place_reached_by[links.place[chain[-1]]])
        chain.append(flow.zone_reached_by[links.zone[chain[-1]]])
    for zone in zones:
        flow.zone_reached_by[zone], flow.settled[zone] = -1, found < 0
    for place in places:
        flow.place_reached_by[place] = -1
    return chain
