"""Feeders from substations to stations: a spanning forest over road distance (the paper's second level)."""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from core.equipment.connections import Connection
from core.grid.peaks import Peaks
from core.grid.routes import CableRoutes
from core.grid.supply import SupplyPoints
from core.runtime.arrays import Bools, Floats, Ints
from core.scenario.costs import CostSettings

NONE = -1
_MOST_SPLITS_TRIED = 300


@dataclass(frozen=True)
class Grid:
    """One value a station."""

    fed: Bools  # by a new feeder; the others are connected already, have headroom, or join the nearest cable
    substation: Ints  # that carries its new load; NONE where there is none, or the supply point is unknown
    parent: Ints  # the station that feeds this one; NONE if a substation does, or nothing
    length_m: Floats
    lines: tuple[Ints, ...]  # the road lines that the feeder follows
    new_lines: tuple[Ints, ...]  # those that no earlier feeder dug, so that shared trench counts once
    line_m: Floats
    circuits: Ints
    order: Ints  # of the fed stations, each after its parent
    beyond: tuple[Ints, ...]  # the station itself and all that are fed through it
    crowded: Ints  # the substations that were given more than they have room for
    diverted: tuple[int, ...] = ()  # the stations that their nearest substation's given headroom sent to another

    @property
    def trench_m(self) -> Floats:
        """Each feeder's own share of the trench."""
        return np.array([self.line_m[new].sum() for new in self.new_lines], dtype=float)

    @property
    def unknown_supply(self) -> Bools:
        return self.fed & (self.substation == NONE)

    def circuit_costs(self, prices: CostSettings) -> Floats:
        """Of the circuits after each feeder's first."""
        return (self.circuits - 1) * self.length_m * prices.circuit_per_m

    def costs(self, prices: CostSettings) -> Floats:
        return self.trench_m * prices.trench_per_m + self.circuit_costs(prices)


class _Forest:
    """Prim's algorithm from all supply points at once, taking only feeders that their supply point has room for.

    A station that fits nowhere takes its shortest feeder anyway. Roads with no supply point grow from a station.
    """

    def __init__(self, metres: Floats, supply: SupplyPoints, peaks: Peaks, fed: Ints, barred: Bools) -> None:
        """`metres` is the fed stations x (the supply points, then the same stations).

        `barred` is the fed stations x the supply points that they may not draw on, even through another station.
        """
        self.metres, self.supply, self.peaks, self.fed = metres.copy(), supply, peaks, fed
        self.barred = barred
        self.metres[:, : len(supply.node)][barred] = np.inf
        self.points = len(supply.node)
        self.joins = np.full(len(fed), NONE)  # the column that each station's feeder leads to
        self.root = np.append(np.arange(self.points), np.full(len(fed), NONE))  # each column's supply point
        self.order: list[int] = []
        self.crowded: set[int] = set()

    def grow(self) -> None:
        waiting, live = np.ones(len(self.fed), dtype=bool), self.root != NONE
        refused = np.pad(self.barred, [(0, 0), (0, 1)])  # the last column is for no supply point
        offers = np.where(live, self.metres, np.inf)
        shortest = offers.min(axis=1)
        while waiting.any():
            station = int(np.where(waiting, shortest, np.inf).argmin())
            if not waiting[station] or np.isinf(shortest[station]):
                station, column = self._shortest_anyway(waiting, live)
            else:
                column = int(offers[station].argmin())
                if not self._has_room(point := int(self.root[column]), station):
                    refused[station, point] = True
                    offers[station, self.root == point] = np.inf
                    shortest[station] = offers[station].min()
                    continue
            own = self.points + station
            self.joins[station], self.root[own] = column, NONE if column == NONE else self.root[column]
            waiting[station], live[own] = False, True
            self.order.append(station)
            offers[:, own] = np.where(refused[:, self.root[own]], np.inf, self.metres[:, own])
            shortest = np.minimum(shortest, offers[:, own])

    def _has_room(self, point: int, station: int) -> bool:
        if point == NONE:
            return True
        return self._fits(point, self.fed[np.append(np.flatnonzero(self.root[self.points :] == point), station)])

    def _fits(self, point: int, group: Ints) -> bool:
        return len(group) <= self.supply.room_stations[point] and self.peaks.within(group, self.supply.room_kva[point])

    @property
    def passes_given_headroom(self) -> bool:
        return any(point != NONE and np.take(self.supply.is_given, point) for point in self.crowded)

    def split_that_fits(self) -> Ints | None:
        """Return a supply point for each station such that all have room, if a short search finds one.

        The largest stations are placed first, each at the nearest point that it fits.
        """
        largest_first = np.argsort(-self.peaks.sizes.power_kw[self.fed], kind="stable").tolist()
        point, tries = np.full(len(self.fed), NONE), itertools.count()

        def place(placed: int) -> bool:
            if placed == len(point):
                return True
            metres = self.metres[station := largest_first[placed], : self.points]
            if not np.isfinite(metres).any():
                return place(placed + 1)
            for each in np.argsort(metres, kind="stable")[: np.isfinite(metres).sum()].tolist():
                if next(tries) > _MOST_SPLITS_TRIED:
                    break
                point[station] = each
                if self._fits(each, self.fed[point == each]) and place(placed + 1):
                    return True
            point[station] = NONE
            return False

        return point if len(point) < _MOST_SPLITS_TRIED and place(0) else None

    def _shortest_anyway(self, waiting: Bools, live: Bools) -> tuple[int, int]:
        metres = np.where(waiting[:, None] & live, self.metres, np.inf)
        station, column = divmod(int(metres.argmin()), len(live))
        if np.isinf(metres[station, column]):
            return int(waiting.argmax()), NONE
        self.crowded.add(int(self.root[column]))
        return station, column


def _grown(metres: Floats, supply: SupplyPoints, peaks: Peaks, stations: Ints, barred: Bools) -> _Forest:
    """Return the shortest forest; or, if that passes given headroom, one on a split of the stations that does not."""
    forest = _Forest(metres, supply, peaks, stations, barred)
    if len(stations):
        forest.grow()
    if forest.passes_given_headroom and (point := forest.split_that_fits()) is not None:
        forest = _Forest(metres, supply, peaks, stations, np.arange(len(supply.node)) != point[:, None])
        forest.grow()
    return forest


def connect(
    routes: CableRoutes,
    node: Ints,
    fed: Bools,
    supply: SupplyPoints,
    peaks: Peaks,
    cable_kva: float,
    named: Ints | None = None,
) -> Grid:
    """Return the supply of the stations, at these nodes, that are to be `fed`. Where all has room, it is the shortest.

    `named` is the substation that each must be fed from, or NONE. A station that can join the nearest cable loads its
    nearest substation, and needs a feeder only if that has no room for it.
    """
    count, stations, points = len(node), np.flatnonzero(fed), len(supply.node)
    ends = np.append(supply.node, node[stations])
    metres, connection = routes.metres(node[stations], ends), np.broadcast_to(peaks.sizes.connection, count)[stations]
    is_low_voltage = connection == Connection.LOW_VOLTAGE
    barred = np.outer(~is_low_voltage, np.broadcast_to(supply.low_voltage_only, points))
    if named is not None:
        barred = np.where(named[stations, None] == NONE, barred, supply.substation != named[stations, None])
    to_points = np.column_stack([np.where(barred, np.inf, metres[:, :points]), np.full(len(stations), 1e300)])
    nearest = to_points.argmin(axis=1)  # one past the last, if there is none
    barred[is_low_voltage] = np.arange(points) != nearest[is_low_voltage, None]
    could_be_local = (connection < Connection.FEEDER) | (peaks.rule.local & (nearest == points))
    metres[could_be_local, points:], metres[:, points:][:, could_be_local] = np.inf, np.inf

    forest = _grown(metres, supply, peaks, stations, barred)
    root = forest.root[points:]
    is_elsewhere = (root != NONE) & (root != nearest)
    is_local = could_be_local & ~is_elsewhere
    is_diverted = is_elsewhere & np.append(np.broadcast_to(supply.is_given, points), False)[nearest]
    for row in np.flatnonzero(is_diverted).tolist():
        with_it = stations[(root == nearest[row]) | (stations == stations[row])]
        is_diverted[row] = not peaks.within(with_it, supply.room_kva[nearest[row]])

    substation, parent, length_m = np.full(count, NONE), np.full(count, NONE), np.zeros(count)
    lines: list[Ints] = [np.empty(0, int)] * count
    new_lines, dug = list(lines), np.zeros(len(routes.line_m), dtype=bool)
    for row in forest.order:
        station, column = stations[row], forest.joins[row]
        if column == NONE:
            continue
        if forest.root[column] != NONE:
            substation[station] = supply.substation[forest.root[column]]
        if is_local[row]:
            continue
        if column >= forest.points:
            parent[station] = stations[column - forest.points]
        length_m[station] = forest.metres[row, column]
        lines[station] = routes.lines(int(node[station]), int(ends[column]), length_m[station])
        new_lines[station] = lines[station][~dug[lines[station]]]
        dug[lines[station]] = True

    order, beyond = (
        stations[[row for row in forest.order if not is_local[row]]],
        [[station] for station in range(count)],
    )
    circuits = np.ones(count, dtype=int)
    for station in order[::-1].tolist():
        if parent[station] != NONE:
            beyond[parent[station]] += beyond[station]
        if length_m[station] and not peaks.within(beyond[station], cable_kva):
            circuits[station] = math.ceil(peaks.of(beyond[station]).n1_kva / cable_kva)
    return Grid(
        fed=np.isin(np.arange(count), stations[~is_local]),
        substation=substation,
        parent=parent,
        length_m=length_m,
        lines=tuple(lines),
        new_lines=tuple(new_lines),
        line_m=routes.line_m,
        circuits=circuits,
        order=order,
        beyond=tuple(map(np.array, beyond)),
        crowded=supply.substation[sorted(forest.crowded - {NONE})],
        diverted=tuple(stations[is_diverted].tolist()),
    )
