"""Who can drive where, and the form of an answer."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

import numpy as np

from core.flows.assignment.transport import UNSERVED_MIN, Shipments, ship
from core.roads.routing import Roads
from core.runtime.arrays import Bools, Floats, Ints, sums

TIE_BREAK_MIN = 1e-9  # of equally near stations, the earlier one fills first


class Travel(NamedTuple):
    """In the peak hour."""

    vehicle_minutes: float
    unserved: float


class Round(NamedTuple):
    """One step towards the optimum (the paper's Fig. 9)."""

    method: str
    columns: int
    vehicle_minutes: float
    unserved: float
    master_s: float
    pricing_s: float


def _costs(minutes: Floats, surcharge: Floats) -> Floats:
    cost = np.full((len(minutes), len(surcharge) + 1), UNSERVED_MIN)
    np.add(minutes, surcharge, out=cost[:, :-1])
    return cost


@dataclass(frozen=True)
class AssignmentProblem:
    """Origins, stations and the limits between them. Stations are numbered by their place in `station_node`."""

    roads: Roads
    origin_node: Ints
    station_node: Ints
    station_limit: Floats
    section_limit: Floats
    minutes: Floats  # origins x stations by the quickest path; infinite out of range
    surcharge: Floats  # minutes that each station counts for beside the drive, if only to break ties
    cost: Floats  # minutes + surcharge, and a last column for going unserved
    via: Ints
    _last_all_up: dict[str, tuple[Floats, Shipments]] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def of(
        cls, roads: Roads, origin_node: Ints, station_node: Ints, station_limit: Floats, section_limit: Floats
    ) -> Self:
        minutes, via = roads.drive(origin_node, station_node)
        minutes[station_limit <= 0] = np.inf
        surcharge = TIE_BREAK_MIN * np.arange(len(station_node))
        return cls(
            roads=roads,
            origin_node=origin_node,
            station_node=station_node,
            station_limit=station_limit,
            section_limit=section_limit,
            minutes=minutes.T.copy(),
            surcharge=surcharge,
            cost=_costs(minutes.T, surcharge),
            via=via,
        )

    @property
    def stations(self) -> int:
        return len(self.station_node)

    def among(self, keep: Bools) -> Self:
        """With only these stations."""
        return replace(
            self,
            station_node=self.station_node[keep],
            station_limit=self.station_limit[keep],
            minutes=self.minutes.compress(keep, axis=1),
            surcharge=self.surcharge[keep],
            cost=self.cost.compress(np.append(keep, True), axis=1),
            via=self.via[keep],
        )

    def with_columns(self, station: Ints, limit: Floats, penalty_min: Floats) -> Self:
        """With these stations, which may repeat, each with a limit and a penalty of its own."""
        minutes, surcharge = self.minutes.take(station, axis=1), self.surcharge[station] + penalty_min
        return replace(
            self,
            station_node=self.station_node[station],
            station_limit=limit,
            minutes=minutes,
            surcharge=surcharge,
            cost=_costs(minutes, surcharge),
            via=self.via[station],
        )

    def nearest_load(self, arrivals: Floats, is_open: Bools) -> Floats:
        """Each station's arrivals if everyone went to the nearest that is open."""
        nearest = (self.cost + np.where(np.append(is_open, True), 0.0, np.inf)).argmin(axis=1)
        return sums(nearest, arrivals, self.stations + 1)[:-1]

    def all_up(self, arrivals: Floats) -> Shipments:
        """The N-0 trips under station limits. The last answer is kept, as every later stage starts from it."""
        last = self._last_all_up.get("answer")
        if last is None or not np.array_equal(last[0], arrivals):
            last = arrivals, ship(self.cost, arrivals, self.station_limit, np.ones(self.stations, dtype=bool))
            self._last_all_up["answer"] = last
        return last[1]

    def least_travel(self, arrivals: Floats) -> Travel:
        """Travel as siting sees it: with every station up, and no road limits."""
        origin, station, flow, _ = self.all_up(arrivals)
        served = station < self.stations
        minutes = self.minutes[origin[served], station[served]]
        return Travel(float((flow[served] * minutes).sum()), float(flow[~served].sum()))

    def section_flow(self, origin: Ints, station: Ints, flow: Floats) -> Floats:
        """Flows on the sections when these trips take their quickest paths."""
        return self.roads.graph.section_flow(self.via, self.origin_node[origin], station, flow)

    def over_limit(self, section_flow: Floats) -> Ints:
        over = np.flatnonzero(section_flow > self.section_limit)
        return over[section_flow[over] > self.section_limit[over] * (1 + 1e-9) + 1e-9]


@dataclass(frozen=True)
class Assignment:
    """Served trips in the peak hour, one entry a path."""

    origin: Ints
    station: Ints
    flow: Floats
    minutes: Floats
    load: Floats  # arrivals at each station
    unserved_at: Floats  # each origin
    section_flow: Floats
    rounds: tuple[Round, ...]
    detours: bool = False  # whether road limits had to be solved for

    @property
    def unserved(self) -> float:
        return float(self.unserved_at.sum())

    @property
    def vehicle_minutes(self) -> float:
        return float((self.flow * self.minutes).sum())

    @property
    def mean_drive_min(self) -> float:
        return self.vehicle_minutes / float(self.flow.sum()) if self.flow.any() else 0.0

    def beyond(self, reach_min: float) -> float:
        """Served arrivals that drive longer than the reach."""
        return float(self.flow[self.minutes > reach_min].sum())

    def origin_minutes(self) -> Floats:
        """Each origin's mean drive; NaN where nobody is served."""
        size = len(self.unserved_at)
        served, minutes = (sums(self.origin, self.flow, size), sums(self.origin, self.flow * self.minutes, size))
        return np.divide(minutes, served, out=np.full(size, np.nan), where=served > 0)
