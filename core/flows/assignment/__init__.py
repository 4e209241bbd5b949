"""Sending drivers to stations for the least total time, by the cheapest method that is exact for the case."""

import time

import numpy as np

from core.flows.assignment.columns import Master
from core.flows.assignment.problem import Assignment, AssignmentProblem, Round
from core.flows.assignment.transport import Shipments, reship, ship
from core.runtime.arrays import Bools, Floats, sums

__all__ = ["Assigner", "Assignment", "AssignmentProblem", "Round", "by_column_generation"]


class Assigner:
    """Solves one problem case after case. The LP is built only if a road limit binds, and is then reused."""

    def __init__(self, problem: AssignmentProblem) -> None:
        self.problem = problem
        self._master: Master | None = None

    def assign(self, arrivals: Floats, is_open: Bools, warm: Shipments | None = None) -> tuple[Assignment, Shipments]:
        """The optimum, and a warm start for cases with the same arrivals and more stations out."""
        problem, started = self.problem, time.perf_counter()
        if is_open.all():
            trips = problem.all_up(arrivals)
        elif warm is None:
            trips = ship(problem.cost, arrivals, problem.station_limit, is_open)
        else:
            trips = reship(problem.cost, warm, problem.station_limit, is_open)
        served = trips.station < problem.stations
        origin, station, flow = trips.origin[served], trips.station[served], trips.flow[served]
        section_flow = problem.section_flow(origin, station, flow)
        if len(problem.over_limit(section_flow)):
            self._master = self._master or Master(problem, origin, station)
            return self._master.solve(arrivals, is_open), trips

        minutes = problem.minutes[origin, station]
        unserved_at = sums(trips.origin[~served], trips.flow[~served], len(arrivals))
        method = "augmenting paths" if trips.price[:-1][is_open].any() else "nearest station"
        totals = float((flow * minutes).sum()), float(unserved_at.sum())
        only_round = Round(method, len(flow), *totals, time.perf_counter() - started, 0.0)
        load = sums(station, flow, problem.stations)
        return Assignment(origin, station, flow, minutes, load, unserved_at, section_flow, (only_round,)), trips


def by_column_generation(problem: AssignmentProblem, arrivals: Floats, is_open: Bools) -> Assignment:
    """The paper's method with no shortcut: the LP, started from each origin's nearest station."""
    nearest = ship(problem.cost, arrivals, np.full(problem.stations, np.inf), is_open)
    served = nearest.station < problem.stations
    return Master(problem, nearest.origin[served], nearest.station[served]).solve(arrivals, is_open)
