"""Assignment under station limits alone: shortest augmenting paths on the station-to-station graph.

Every station has a price in minutes, and every driver goes where drive + price is least. While a station is
over its limit, drivers are passed along the cheapest chain of stations that ends at one with room, and the
prices on the way rise to match. Both optimality conditions hold throughout, so a solved state is a warm start
for any case with more stations out.
"""

from typing import NamedTuple

import numpy as np

from core.arrays import Bools, Floats, Ints
from core.jit import compiled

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
    origin = np.flatnonzero(arrivals > 0)
    nowhere = Shipments(origin, np.full(len(origin), -1), arrivals[origin], np.zeros(cost.shape[1]))
    return reship(cost, nowhere, limit, is_open)


def reship(cost: Floats, before: Shipments, limit: Floats, is_open: Bools) -> Shipments:
    """The cheapest trips, starting from those of a case with fewer stations out."""
    price = np.where(np.append(is_open, True), before.price, np.inf)
    origin, station, flow = _rebalance(cost, np.append(limit, np.inf), price, *before[:3])
    return Shipments(origin, station, flow, price)


@compiled
def _rebalance(
    cost: Floats, limit: Floats, price: Floats, origins: Ints, stations: Ints, flows: Floats
) -> tuple[Ints, Ints, Floats]:
    columns = cost.shape[1]
    # A trip is a row of `trips`: origin, station, the station's next trip, the origin's next trip.
    trips, flow = (np.empty((2 * len(flows) + 2 * columns, 4), np.int64), np.zeros(2 * len(flows) + 2 * columns))
    first_at, first_from = np.full(columns, -1), np.full(cost.shape[0], -1)
    load, used = np.zeros(columns), 0
    for old in range(len(flows)):
        origin, station = origins[old], stations[old]
        if station < 0 or price[station] == np.inf:
            station = 0
            for other in range(columns):
                if cost[origin, other] + price[other] < cost[origin, station] + price[station]:
                    station = other
        trip = _trip(trips, first_at, first_from, used, origin, station)
        used = max(used, trip + 1)
        flow[trip] += flows[old]
        load[station] += flows[old]

    # The arc from a to b moves the trip at a that loses least by going to b. Each arc keeps a shortlist of
    # such trips, made on first use; `extra` is what the best would lose, or less while that is unknown.
    extra, mover = np.empty((columns, columns)), np.empty((columns, columns), np.int64)
    shortlist, listed = (np.empty((columns, columns, _SHORTLIST), np.int32), np.zeros((columns, columns), np.int8))
    known = np.zeros(columns, np.bool_)
    distance, parent = np.empty(columns), np.empty(columns, np.int64)
    settled, is_settled = np.empty(columns, np.int64), np.empty(columns, np.bool_)
    for source in range(columns - 1):
        while load[source] > limit[source] + _NOTHING * (1 + limit[source]):
            for other in range(columns):
                distance[other], is_settled[other] = np.inf, price[other] == np.inf
            distance[source], at, count = 0.0, source, 0
            while load[at] >= limit[at] - _NOTHING:
                is_settled[at], settled[count] = True, at
                count += 1
                if not known[at]:
                    known[at] = True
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
                    for other in settled[:count]:
                        through = distance[other] + extra[other, at] + price[at] - price[other]
                        if through < distance[at]:
                            distance[at], parent[at] = through, other
            for other in settled[:count]:
                price[other] += max(distance[at] - distance[other], 0.0)

            amount, to = min(load[source] - limit[source], limit[at] - load[at]), at
            while to != source:
                amount, to = min(amount, flow[mover[parent[to], to]]), parent[to]
            load[source] -= amount
            load[at] += amount
            if used + columns > len(flow):
                trips, flow = np.concatenate((trips, trips)), np.concatenate((flow, np.zeros(len(flow))))
            while at != source:
                moved = mover[parent[at], at]
                trip = _trip(trips, first_at, first_from, used, trips[moved, 0], at)
                used = max(used, trip + 1)
                if known[at] and flow[trip] == 0:
                    _offer(cost, trips, trip, extra, mover, shortlist, listed)
                flow[moved] -= amount
                flow[trip] += amount
                at = parent[at]

    kept = np.flatnonzero(flow[:used])
    return trips[:, 0][kept], trips[:, 1][kept], flow[kept]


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
    cost: Floats, trips: Ints, flow: Floats, first_at: Ints, at: int, to: int,
    extra: Floats, mover: Ints, shortlists: Ints, listed: Ints,
) -> None:  # fmt: skip
    """Find an arc's best trip now that the last one has left."""
    shortlist, best = shortlists[at, to], -1
    for waiting in shortlist[: listed[at, to]]:
        if flow[waiting] > 0:
            best = waiting
            break
    if best < 0:
        size, worst, trip = 0, np.inf, first_at[at]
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
