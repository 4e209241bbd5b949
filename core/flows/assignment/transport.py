"""Assignment under station limits alone: shortest augmenting paths on the station-to-station graph.

Every station has a price in minutes, and every driver goes where drive + price is least. While a station is
over its limit, drivers are passed along the cheapest chain of stations that ends at one with room, and the
prices on the way rise to match. Both optimality conditions hold throughout, so a solved state is a warm start
for any case with more stations out.
"""

from typing import NamedTuple

import numpy as np

from core.runtime.arrays import Bools, Floats, Ints
from core.runtime.jit import compiled, inner

UNSERVED_MIN = 1e5  # what leaving a driver unserved costs: far more than any chain of detours
_NOTHING = 1e-11
_TIED_MIN = 1e-12
_SHORTEST_LIST, _LONGEST_LIST = 8, 32
_TRIPS_A_PLACE = 16  # at a station, for each place in its arcs' lists


class Shipments(NamedTuple):
    """Trips from origins to columns of the cost matrix."""

    origin: Ints
    station: Ints
    flow: Floats
    price: Floats  # one a column


class _Trips(NamedTuple):
    """Rows that are linked into a list for each station and one for each origin. A list ends at -1."""

    origin: Ints
    station: Ints
    flow: Floats
    next_at: Ints  # the same station
    next_from: Ints  # the same origin
    first_at: Ints  # of each station
    first_from: Ints  # of each origin


class _Arcs(NamedTuple):
    """Columns x columns. The arc from a to b moves the trip at a that loses least by going to b."""

    known: Bools  # of each column: whether the arcs out of it have been filled in
    extra: Floats  # what that trip would lose, or less once it has left
    mover: Ints
    waiting: Ints  # a list of the next such trips, the best first, made on first use
    loss: Floats  # of each of them
    listed: Ints  # how long the list is
    cutoff: Floats  # the loss of its last


class _Chain(NamedTuple):
    """A shortest-path search over the columns."""

    distance: Floats
    parent: Ints
    is_settled: Bools
    settled: Ints  # in order
    moving: Ints  # the trip that moves into each column on the chain


def ship(cost: Floats, arrivals: Floats, limit: Floats, is_open: Bools) -> Shipments:
    """The cheapest trips. `cost` is origins x stations, plus a last column, never full, for going unserved."""
    origin, price = np.flatnonzero(arrivals > 0), np.where(np.append(is_open, True), 0.0, np.inf)
    nearest = (cost if is_open.all() else cost + price).argmin(axis=1)[origin]
    return _within_limits(cost, Shipments(origin, nearest, arrivals[origin], price), limit)


def reship(cost: Floats, before: Shipments, limit: Floats, is_open: Bools) -> Shipments:
    """The cheapest trips, starting from those of a case with fewer stations out."""
    price, station = np.where(np.append(is_open, True), before.price, np.inf), before.station.copy()
    stranded = np.flatnonzero(np.isinf(price)[station])
    station[stranded] = (cost[before.origin[stranded]] + price).argmin(axis=1)
    return _within_limits(cost, Shipments(before.origin, station, before.flow, price), limit)


def _within_limits(cost: Floats, start: Shipments, limit: Floats) -> Shipments:
    origin, station, flow, price = start
    limit, columns = np.append(limit, np.inf), len(price)
    for _ in range(100 * columns):
        if (np.bincount(station, flow, columns) <= limit + 2 * _NOTHING * (1 + limit)).all():
            return Shipments(origin, station, flow, price)
        trips = _no_trips(3 * len(flow) + 4 * columns, columns, len(cost))
        arcs = _no_arcs(columns, len(flow))
        chain = _no_chain(columns)
        used = _rebalance(cost, limit, Shipments(origin, station, flow, price), trips, arcs, chain)
        kept = np.flatnonzero(trips.flow[:used] > 0)
        origin, station, flow = trips.origin[kept], trips.station[kept], trips.flow[kept]
    raise AssertionError("the assignment does not settle")


def _no_trips(rows: int, columns: int, origins: int) -> _Trips:
    return _Trips(
        origin=np.empty(rows, int),
        station=np.empty(rows, int),
        flow=np.empty(rows),
        next_at=np.empty(rows, int),
        next_from=np.empty(rows, int),
        first_at=np.full(columns, -1),
        first_from=np.full(origins, -1),
    )


def _no_arcs(columns: int, trips: int) -> _Arcs:
    square = (columns, columns)
    lists = (*square, min(max(trips // (_TRIPS_A_PLACE * columns), _SHORTEST_LIST), _LONGEST_LIST))
    return _Arcs(
        known=np.zeros(columns, bool),
        extra=np.empty(square),
        mover=np.empty(square, int),
        waiting=np.empty(lists, np.int32),
        loss=np.empty(lists),
        listed=np.empty(square, int),
        cutoff=np.empty(square),
    )


def _no_chain(columns: int) -> _Chain:
    parent, settled, moving = np.empty((3, columns), int)
    return _Chain(np.empty(columns), parent, np.empty(columns, bool), settled, moving)


@compiled
def _rebalance(cost: Floats, limit: Floats, start: Shipments, trips: _Trips, arcs: _Arcs, chain: _Chain) -> int:
    """Fill `trips`, raise the prices, and say how many rows are used. Stops early when rows or patience run out."""
    price, flow, parent, moving = start.price, trips.flow, chain.parent, chain.moving
    columns, load, patience = len(price), np.zeros(len(price)), 20 * len(flow)
    used = 0 * columns  # a plain 0 would make numba compile the helpers a second time, for that constant
    for old in range(len(start.flow)):
        trip = _trip(trips, used, start.origin[old], start.station[old])
        used = max(used, trip + 1)
        flow[trip] += start.flow[old]
        load[start.station[old]] += start.flow[old]

    has_many_ties = arcs.waiting.shape[2] > _SHORTEST_LIST
    for source in range(columns - 1):
        end = source
        while load[source] > limit[source] + _NOTHING * (1 + limit[source]):
            worth_trying = has_many_ties and load[end] < limit[end] - _NOTHING
            if not worth_trying or not _is_still_cheapest(cost, price, trips, arcs, parent, source, end):
                end = _cheapest_chain(cost, limit, load, price, trips, arcs, chain, source)
            smallest = _pick_movers(trips, arcs, chain, source, end)
            amount = min(load[source] - limit[source], limit[end] - load[end], smallest)
            load[source] -= amount
            load[end] += amount
            at = end
            while at != source:
                trip = _trip(trips, used, trips.origin[moving[at]], at)
                used = max(used, trip + 1)
                if arcs.known[at] and flow[trip] == 0:
                    _offer(cost, trips, trip, arcs)
                flow[moving[at]] -= amount
                flow[trip] += amount
                at = parent[at]
            patience -= 1
            if used + columns > len(flow) or not patience:
                return used
    return used


@inner
def _is_still_cheapest(
    cost: Floats, price: Floats, trips: _Trips, arcs: _Arcs, parent: Ints, source: int, end: int
) -> bool:
    """The last chain often is, since the drivers who pass one junction all lose the same by a move."""
    at = end
    while at != source:
        mover = arcs.mover[parent[at], at]
        if mover >= 0 and trips.flow[mover] <= 0:
            _renew(cost, trips, parent[at], at, arcs)
        if arcs.extra[parent[at], at] + price[at] - price[parent[at]] > _TIED_MIN:
            return False
        at = parent[at]
    return True


@inner
def _cheapest_chain(
    cost: Floats, limit: Floats, load: Floats, price: Floats, trips: _Trips, arcs: _Arcs, chain: _Chain, source: int
) -> int:
    """The nearest column with room, by Dijkstra's method. The prices of those passed on the way are raised to match."""
    distance, parent, is_settled, settled, _ = chain
    columns, extra = len(price), arcs.extra
    for other in range(columns):
        distance[other], is_settled[other] = np.inf, price[other] == np.inf
    distance[source], at, count = 0.0, source, 0
    while load[at] >= limit[at] - _NOTHING:
        is_settled[at], settled[count] = True, at
        count += 1
        if not arcs.known[at]:
            _learn(cost, trips, at, arcs)
        for other in range(columns):
            through = distance[at] + extra[at, other] + price[other] - price[at]
            if not is_settled[other] and through < distance[other]:
                distance[other], parent[other] = through, at
        while True:
            at, least = columns - 1, distance[columns - 1]
            for other in range(columns):
                if not is_settled[other] and distance[other] < least:
                    at, least = other, distance[other]
            if trips.flow[arcs.mover[parent[at], at]] > 0:
                break
            _renew(cost, trips, parent[at], at, arcs)
            distance[at] = np.inf
            for other in settled[:count]:
                through = distance[other] + extra[other, at] + price[at] - price[other]
                if through < distance[at]:
                    distance[at], parent[at] = through, other
    for other in settled[:count]:
        price[other] += max(distance[at] - distance[other], 0.0)
    return at


@inner
def _pick_movers(trips: _Trips, arcs: _Arcs, chain: _Chain, source: int, end: int) -> float:
    """Note the trips that move along the chain, and return the smallest one's flow.

    Where one origin would both enter and leave a station, it is sent straight through. Otherwise its trip there,
    however small, would be the bottleneck of this same chain for ever.
    """
    parent, moving, smallest, to = chain.parent, chain.moving, np.inf, end
    while to != source:
        moving[to] = arcs.mover[parent[to], to]
        while parent[to] != source:
            entering = arcs.mover[parent[parent[to]], parent[to]]
            if trips.origin[entering] != trips.origin[moving[to]]:
                break
            moving[to], parent[to] = entering, parent[parent[to]]
        smallest, to = min(smallest, trips.flow[moving[to]]), parent[to]
    return smallest


@inner
def _trip(trips: _Trips, unused: int, origin: int, station: int) -> int:
    """The trip from this origin to this station, made in row `unused` if there is none."""
    trip = trips.first_from[origin]
    while trip >= 0:
        if trips.station[trip] == station:
            return trip
        trip = trips.next_from[trip]
    trips.origin[unused], trips.station[unused], trips.flow[unused] = origin, station, 0.0
    trips.next_at[unused], trips.next_from[unused] = trips.first_at[station], trips.first_from[origin]
    trips.first_at[station] = trips.first_from[origin] = unused
    return unused


@inner
def _learn(cost: Floats, trips: _Trips, at: int, arcs: _Arcs) -> None:
    """Fill in the arcs out of a station."""
    arcs.known[at], trip = True, trips.first_at[at]
    for to in range(cost.shape[1]):
        arcs.extra[at, to], arcs.mover[at, to], arcs.listed[at, to], arcs.cutoff[at, to] = np.inf, -1, 0, -np.inf
    while trip >= 0:
        if trips.flow[trip] > 0:
            _offer(cost, trips, trip, arcs)
        trip = trips.next_at[trip]


@inner
def _offer(cost: Floats, trips: _Trips, trip: int, arcs: _Arcs) -> None:
    """Let a trip compete for every arc out of its station."""
    origin, at = trips.origin[trip], trips.station[trip]
    for to in range(cost.shape[1]):
        loss = cost[origin, to] - cost[origin, at]
        if loss < arcs.extra[at, to]:
            arcs.extra[at, to], arcs.mover[at, to] = loss, trip
        if loss < arcs.cutoff[at, to]:
            _enlist(trip, loss, at, to, arcs)


@inner
def _enlist(trip: int, loss: float, at: int, to: int, arcs: _Arcs) -> None:
    """Put a trip in its place in an arc's list, over the last there."""
    waiting, losses, last = arcs.waiting[at, to], arcs.loss[at, to], arcs.listed[at, to] - 1
    place = last
    while place and losses[place - 1] > loss:
        waiting[place], losses[place] = waiting[place - 1], losses[place - 1]
        place -= 1
    waiting[place], losses[place] = trip, loss
    arcs.cutoff[at, to] = losses[last]


@inner
def _renew(cost: Floats, trips: _Trips, at: int, to: int, arcs: _Arcs) -> None:
    """Find an arc's best trip now that the last one has left."""
    waiting, best = arcs.waiting[at, to], 0
    while best < arcs.listed[at, to] and trips.flow[waiting[best]] <= 0:
        best += 1
    if best == arcs.listed[at, to]:
        _list_afresh(cost, trips, at, to, arcs)
        best = 0
    arcs.mover[at, to] = waiting[best] if arcs.listed[at, to] else -1
    arcs.extra[at, to] = arcs.loss[at, to, best] if arcs.listed[at, to] else np.inf


@inner
def _list_afresh(cost: Floats, trips: _Trips, at: int, to: int, arcs: _Arcs) -> None:
    arcs.listed[at, to], arcs.cutoff[at, to] = 0, -np.inf
    room, worst, trip = arcs.waiting.shape[2], np.inf, trips.first_at[at]
    while trip >= 0:
        if trips.flow[trip] > 0:
            loss = cost[trips.origin[trip], to] - cost[trips.origin[trip], at]
            if loss < worst:
                arcs.listed[at, to] = min(arcs.listed[at, to] + 1, room)
                _enlist(trip, loss, at, to, arcs)
                if arcs.listed[at, to] == room:
                    worst = arcs.cutoff[at, to]
        trip = trips.next_at[trip]
