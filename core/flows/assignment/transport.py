"""Assignment under station limits alone: shortest augmenting paths on the station-to-station graph.

Every station has a price in minutes, and every driver goes where drive + price is least. While a station is
over its limit, drivers are passed along the cheapest chain of stations that ends at one with room, and the
prices on the way rise to match. Both optimality conditions hold throughout, so a solved state is a warm start
for any case with more stations out.
"""

from typing import NamedTuple

import numpy as np

from core.runtime.arrays import Bools, Floats, Ints
from core.runtime.jit import compiled

UNSERVED_MIN = 1e5  # what leaving a driver unserved costs: far more than any chain of detours
_NOTHING = 1e-11
_SHORTLIST = 8


class Shipments(NamedTuple):
    """Trips from origins to columns of the cost matrix."""

    origin: Ints
    station: Ints
    flow: Floats
    price: Floats  # one a column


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
        rows = 3 * len(flow) + 4 * columns
        trips, flows = np.empty((rows, 4), np.int64), np.zeros(rows)
        firsts = np.full(columns, -1), np.full(len(cost), -1)
        used = _rebalance(cost, limit, price, origin, station, flow, trips, flows, *firsts)
        kept = np.flatnonzero(flows[:used] > 0)
        origin, station, flow = trips[:, 0][kept], trips[:, 1][kept], flows[kept]
    raise AssertionError("the assignment does not settle")


@compiled
def _rebalance(
    cost: Floats,
    limit: Floats,
    price: Floats,
    origins: Ints,
    stations: Ints,
    flows: Floats,
    trips: Ints,
    flow: Floats,
    first_at: Ints,
    first_from: Ints,
) -> int:
    """Fill `trips` and `flow`, and say how many rows are used. Stops early when rows or patience run out.

    A row of `trips` is an origin, a station, the station's next trip and the origin's next trip.
    """
    columns, load, patience = len(price), np.zeros(len(price)), 20 * len(flow)
    used = 0 * columns  # a plain 0 would make numba compile the helpers a second time, for that constant
    for old in range(len(flows)):
        trip = _trip(trips, first_at, first_from, used, origins[old], stations[old])
        used = max(used, trip + 1)
        flow[trip] += flows[old]
        load[stations[old]] += flows[old]

    # The arc from a to b moves the trip at a that loses least by going to b. Each arc keeps a shortlist of
    # such trips, made on first use; `extra` is what the best would lose, or less while that is unknown.
    extra, mover = np.empty((columns, columns)), np.empty((columns, columns), np.int64)
    shortlist, listed = (np.empty((columns, columns, _SHORTLIST), np.int32), np.zeros((columns, columns), np.int64))
    known = np.zeros(columns, np.int64)
    distance, parent, moving = np.empty(columns), np.empty(columns, np.int64), np.empty(columns, np.int64)
    settled, is_settled = np.empty(columns, np.int64), np.empty(columns, np.int64)
    for source in range(columns - 1):
        while load[source] > limit[source] + _NOTHING * (1 + limit[source]):
            for other in range(columns):
                distance[other], is_settled[other] = np.inf, price[other] == np.inf
            distance[source], at, count = 0.0, source, 0
            while load[at] >= limit[at] - _NOTHING:
                is_settled[at], settled[count] = True, at
                count += 1
                if not known[at]:
                    known[at] = 1
                    for other in range(columns):
                        extra[at, other], mover[at, other] = np.inf, -1
                    trip = first_at[at]
                    while trip >= 0:
                        if flow[trip] > 0:
                            _offer(cost, trips, trip, extra, mover, shortlist, listed)
                        trip = trips[trip, 2]
                for other in range(columns):
                    through = distance[at] + extra[at, other] + price[other] - price[at]
                    if not is_settled[other] and through < distance[other]:
                        distance[other], parent[other] = through, at
                while True:
                    at = columns - 1
                    for other in range(columns):
                        if not is_settled[other] and distance[other] < distance[at]:
                            at = other
                    if flow[mover[parent[at], at]] > 0:
                        break
                    _renew(cost, trips, flow, first_at, parent[at], at, extra, mover, shortlist, listed)
                    distance[at] = np.inf
                    for rank in range(count):
                        other = settled[rank]
                        through = distance[other] + extra[other, at] + price[at] - price[other]
                        if through < distance[at]:
                            distance[at], parent[at] = through, other
            for rank in range(count):
                price[settled[rank]] += max(distance[at] - distance[settled[rank]], 0.0)

            # Where one origin would both enter and leave a station, send it straight through. Otherwise its
            # trip there, however small, would be the bottleneck of this same chain for ever.
            amount, to = min(load[source] - limit[source], limit[at] - load[at]), at
            while to != source:
                moving[to] = mover[parent[to], to]
                while parent[to] != source and trips[mover[parent[parent[to]], parent[to]], 0] == trips[moving[to], 0]:
                    moving[to], parent[to] = mover[parent[parent[to]], parent[to]], parent[parent[to]]
                amount, to = min(amount, flow[moving[to]]), parent[to]
            load[source] -= amount
            load[at] += amount
            while at != source:
                trip = _trip(trips, first_at, first_from, used, trips[moving[at], 0], at)
                used = max(used, trip + 1)
                if known[at] and flow[trip] == 0:
                    _offer(cost, trips, trip, extra, mover, shortlist, listed)
                flow[moving[at]] -= amount
                flow[trip] += amount
                at = parent[at]
            patience -= 1
            if used + columns > len(flow) or not patience:
                return used
    return used


@compiled
def _trip(trips: Ints, first_at: Ints, first_from: Ints, unused: int, origin: int, station: int) -> int:
    """The trip from this origin to this station, made in row `unused` if there is none."""
    trip = first_from[origin]
    while trip >= 0:
        if trips[trip, 1] == station:
            return trip
        trip = trips[trip, 3]
    trips[unused, 0], trips[unused, 1] = origin, station
    trips[unused, 2], trips[unused, 3] = first_at[station], first_from[origin]
    first_at[station] = first_from[origin] = unused
    return unused


@compiled
def _offer(cost: Floats, trips: Ints, trip: int, extra: Floats, mover: Ints, shortlist: Ints, listed: Ints) -> None:
    """Let a trip compete for every arc out of its station."""
    origin, at = trips[trip, 0], trips[trip, 1]
    for to in range(cost.shape[1]):
        loss = cost[origin, to] - cost[origin, at]
        if loss < extra[at, to]:
            extra[at, to], mover[at, to] = loss, trip
        if listed[at, to]:
            last = trips[shortlist[at, to, listed[at, to] - 1], 0]
            if loss < cost[last, to] - cost[last, at]:
                _enlist(cost, trips, trip, to, loss, shortlist[at, to], listed[at, to])


@compiled
def _enlist(cost: Floats, trips: Ints, trip: int, to: int, loss: float, shortlist: Ints, size: int) -> None:
    """Put a trip in its place among the first `size`, over the last of them."""
    place = size - 1
    while place:
        other = trips[shortlist[place - 1], 0]
        if cost[other, to] - cost[other, trips[trip, 1]] <= loss:
            break
        shortlist[place] = shortlist[place - 1]
        place -= 1
    shortlist[place] = trip


@compiled
def _renew(
    cost: Floats,
    trips: Ints,
    flow: Floats,
    first_at: Ints,
    at: int,
    to: int,
    extra: Floats,
    mover: Ints,
    shortlists: Ints,
    listed: Ints,
) -> None:
    """Find an arc's best trip now that the last one has left."""
    shortlist, best = shortlists[at, to], -1
    for waiting in shortlist[: listed[at, to]]:
        if flow[waiting] > 0:
            best = waiting
            break
    if best < 0:
        size, worst, trip = 0 * at, np.inf, first_at[at]
        while trip >= 0:
            if flow[trip] > 0:
                loss = cost[trips[trip, 0], to] - cost[trips[trip, 0], at]
                if loss < worst:
                    size = min(size + 1, _SHORTLIST)
                    _enlist(cost, trips, trip, to, loss, shortlist, size)
                    if size == _SHORTLIST:
                        worst = cost[trips[shortlist[-1], 0], to] - cost[trips[shortlist[-1], 0], at]
            trip = trips[trip, 2]
        listed[at, to], best = size, shortlist[0] if size else -1
    mover[at, to] = best
    extra[at, to] = np.inf if best < 0 else cost[trips[best, 0], to] - cost[trips[best, 0], at]
