"""Multi-commodity flow by column generation (Campaña & Inga 2023, Eqs. 6-31).

    minimise    sum over paths of minutes x flow  +  M x unserved
    subject to  an origin's flows + its unserved = its arrivals
                flows into a station <= its limit
                flows over a section <= its limit

The master holds the paths found so far and the sections that have been over their limit. Pricing looks for
better paths with Dijkstra on minutes less the duals. One master serves every outage case in turn.
"""

import time

import numpy as np
from scipy import sparse

from core.flows.assignment.problem import Assignment, AssignmentProblem, Round
from core.flows.assignment.transport import UNSERVED_MIN
from core.roads.routing import path_sums
from core.runtime import highs
from core.runtime.arrays import Bools, Floats, Ints, sums
from core.runtime.errors import ChargeplanError

_WORTH_ADDING_MIN = 1e-6  # above HiGHS's dual tolerance, so that no path is added twice


class Master:
    """Rows are origins, stations, then watched sections. Columns are each origin's unserved, then paths."""

    def __init__(self, problem: AssignmentProblem, origin: Ints, station: Ints) -> None:
        """Start with the quickest paths of these trips."""
        self.problem, self.origins = problem, len(problem.origin_node)
        self.fixed_rows = self.origins + problem.stations
        self.origin = self.station = self.watched = np.empty(0, dtype=np.int64)
        self.minutes: Floats = np.empty(0)
        self.uses = sparse.csr_array((0, len(problem.section_limit)))
        self.model = highs.new_model()
        highs.add_rows(self.model, sparse.csr_array((self.fixed_rows, 1)))
        highs.add_columns(self.model, np.full(self.origins, UNSERVED_MIN), matrix=sparse.eye_array(self.origins))
        self._add_paths(problem.via, origin, station)

    def solve(self, arrivals: Floats, is_open: Bools) -> Assignment:
        problem = self.problem
        lower = np.append(arrivals, np.full(problem.stations, -np.inf))
        upper = np.append(arrivals, np.where(is_open, problem.station_limit, 0))
        self.model.changeRowsBounds(self.fixed_rows, np.arange(self.fixed_rows, dtype=np.int32), lower, upper)
        rounds = []
        while True:
            started = time.perf_counter()
            values, duals = self._solve_master()
            unserved, flow = values[: self.origins], values[self.origins :]
            section_flow = flow @ self.uses
            over = np.setdiff1d(problem.over_limit(section_flow), self.watched)
            solved, minutes = time.perf_counter(), float((flow * self.minutes).sum())
            if len(over):
                self._watch(over)
            finished = not len(over) and not self._price(duals, is_open & (problem.station_limit > 0), arrivals)
            times = (solved - started, time.perf_counter() - solved)
            rounds.append(Round("column generation", len(flow), minutes, float(unserved.sum()), *times))
            if finished:
                used = np.flatnonzero(flow)
                return Assignment(
                    origin=self.origin[used],
                    station=self.station[used],
                    flow=flow[used],
                    minutes=self.minutes[used],
                    load=sums(self.station, flow, problem.stations),
                    unserved_at=unserved,
                    section_flow=section_flow,
                    rounds=tuple(rounds),
                    detours=bool(len(self.watched)),
                )

    def _solve_master(self) -> tuple[Floats, Floats]:
        if not highs.run(self.model):
            self.model.clearSolver()
            if not highs.run(self.model):
                status = self.model.modelStatusToString(self.model.getModelStatus())
                raise ChargeplanError(f"Drivers could not be assigned ({status}). Try less extreme settings.")
        solution = self.model.getSolution()
        values = np.array(solution.col_value)
        return np.where(values > 1e-12, values, 0), np.array(solution.row_dual)

    def _watch(self, sections: Ints) -> None:
        rows = sparse.hstack([sparse.csr_array((len(sections), self.origins)), self.uses[:, sections].T])
        highs.add_rows(self.model, rows, upper=self.problem.section_limit[sections])
        self.watched = np.append(self.watched, sections)

    def _price(self, duals: Floats, usable: Bools, arrivals: Floats) -> bool:
        """Add each origin's path of most negative reduced cost, and say whether there was any."""
        problem, toll = self.problem, np.maximum(-duals[self.fixed_rows :], 0)
        minutes, via = problem.minutes, problem.via
        if toll.any():
            weight = problem.roads.minutes + sums(self.watched, toll, len(problem.section_limit))
            distance, via = problem.roads.graph.search(weight, problem.station_node)
            minutes = np.where(np.isfinite(minutes), distance[:, problem.origin_node].T, np.inf)
        price = problem.surcharge - duals[self.origins : self.fixed_rows]
        priced = minutes + np.where(usable, price, np.inf)
        reduced = priced.min(axis=1) - duals[: self.origins]
        origin = np.flatnonzero((reduced < -_WORTH_ADDING_MIN) & (arrivals > 0))
        self._add_paths(via, origin, priced[origin].argmin(axis=1))
        return bool(len(origin))

    def _add_paths(self, via: Ints, origin: Ints, station: Ints) -> None:
        if not len(origin):
            return
        problem, ones, each = self.problem, np.ones(len(origin)), np.arange(len(origin))
        offsets, sections = problem.roads.graph.paths(via, problem.origin_node[origin], station)
        minutes = path_sums(offsets, sections, problem.roads.minutes)
        uses = sparse.csr_array((np.ones(len(sections)), sections, offsets), (len(origin), self.uses.shape[1]))
        blocks = [
            sparse.csr_array((ones, (each, origin)), (len(origin), self.origins)),
            sparse.csr_array((ones, (each, station)), (len(origin), problem.stations)),
            uses[:, self.watched],
        ]
        highs.add_columns(self.model, minutes + problem.surcharge[station], matrix=sparse.hstack(blocks))
        self.origin, self.station = np.append(self.origin, origin), np.append(self.station, station)
        self.minutes, self.uses = (np.append(self.minutes, minutes), sparse.vstack([self.uses, uses], format="csr"))
