"""Feeders from substations to stations: a spanning forest over road distance (the paper's second level)."""

import math
from dataclasses import dataclass

import numpy as np

from core.grid.peaks import Peaks
from core.grid.routes import CableRoutes
from core.grid.supply import SupplyPoints
from core.runtime.arrays import Bools, Floats, Ints
from core.scenario.costs import CostSettings

NONE = -1


@dataclass(frozen=True)
class Grid:
    """One value a station."""

    fed: Bools  # by a new feeder; the others are connected already, or have headroom of their own
    substation: Ints  # NONE where there is no feeder, or the supply point is unknown
    parent: Ints  # the station that feeds this one; NONE if a substation does, or nothing
    length_m: Floats
    lines: tuple[Ints, ...]  # the road lines that the feeder follows
    new_lines: tuple[Ints, ...]  # those that no earlier feeder dug, so that shared trench counts once
    line_m: Floats
    circuits: Ints
    order: Ints  # of the fed stations, each after its parent
    beyond: tuple[Ints, ...]  # the station itself and all that are fed through it
    crowded: Ints  # the substations that were given more than they have room for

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

    def __init__(self, metres: Floats, supply: SupplyPoints, peaks: Peaks, fed: Ints) -> None:
        """`metres` is the fed stations x (the supply points, then the same stations)."""
        self.metres, self.supply, self.peaks, self.fed = metres, supply, peaks, fed
        self.points = len(supply.node)
        self.joins = np.full(len(fed), NONE)  # the column that each station's feeder leads to
        self.root = np.append(np.arange(self.points), np.full(len(fed), NONE))  # each column's supply point
        self.order: list[int] = []
        self.crowded: set[int] = set()

    def grow(self) -> None:
        waiting, live = np.ones(len(self.fed), dtype=bool), self.root != NONE
        refused = np.zeros((len(self.fed), self.points + 1), dtype=bool)  # the last column is for no supply point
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
        group = self.fed[np.append(np.flatnonzero(self.root[self.points :] == point), station)]
        return len(group) <= self.supply.room_stations[point] and self.peaks.within(group, self.supply.room_kva[point])

    def _shortest_anyway(self, waiting: Bools, live: Bools) -> tuple[int, int]:
        metres = np.where(waiting[:, None] & live, self.metres, np.inf)
        station, column = divmod(int(metres.argmin()), len(live))
        if np.isinf(metres[station, column]):
            return int(waiting.argmax()), NONE
        self.crowded.add(int(self.root[column]))
        return station, column


def connect(routes: CableRoutes, node: Ints, fed: Bools, supply: SupplyPoints, peaks: Peaks, cable_kva: float) -> Grid:
    """Feeders for the stations, at these nodes, that are to be `fed`. Where all has room, they are the shortest."""
    count, stations = len(node), np.flatnonzero(fed)
    ends = np.append(supply.node, node[stations])
    forest = _Forest(routes.metres(node[stations], ends), supply, peaks, stations)
    if len(stations):
        forest.grow()

    substation, parent, length_m = np.full(count, NONE), np.full(count, NONE), np.zeros(count)
    lines: list[Ints] = [np.empty(0, int)] * count
    new_lines, dug = list(lines), np.zeros(len(routes.line_m), dtype=bool)
    for row in forest.order:
        station, column = stations[row], forest.joins[row]
        if column == NONE:
            continue
        if forest.root[column] != NONE:
            substation[station] = supply.substation[forest.root[column]]
        if column >= forest.points:
            parent[station] = stations[column - forest.points]
        length_m[station] = forest.metres[row, column]
        lines[station] = routes.lines(int(node[station]), int(ends[column]), length_m[station])
        new_lines[station] = lines[station][~dug[lines[station]]]
        dug[lines[station]] = True

    order, beyond = stations[forest.order], [[station] for station in range(count)]
    circuits = np.ones(count, dtype=int)
    for station in order[::-1].tolist():
        if parent[station] != NONE:
            beyond[parent[station]] += beyond[station]
        if length_m[station] and not peaks.within(beyond[station], cable_kva):
            circuits[station] = math.ceil(peaks.of(beyond[station]).n1_kva / cable_kva)
    return Grid(
        fed=fed,
        substation=substation,
        parent=parent,
        length_m=length_m,
        lines=tuple(lines),
        new_lines=tuple(new_lines),
        line_m=routes.line_m,
        circuits=circuits,
        order=order,
        beyond=tuple(map(np.array, beyond)),
        crowded=supply.substation[sorted(forest.crowded)],
    )
