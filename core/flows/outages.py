"""Every case with one station out (N-1) or two (N-2).

A case is a row of figures: each station's arrivals, then the unserved, the vehicle-minutes and the arrivals
beyond reach. Two outages that touch no station in common simply add up, so only what other pairs add to that
sum is solved for and kept.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from core.flows.assignment import Assigner, Assignment, AssignmentProblem
from core.flows.assignment.transport import Shipments, reship
from core.runtime.arrays import Bools, Floats, Ints, sums
from core.runtime.jit import compiled
from core.runtime.progress import report_done
from core.runtime.released import takes_progress
from core.runtime.threads import in_threads

UNSERVED, VEHICLE_MINUTES, BEYOND_REACH = -3, -2, -1
NOTICEABLE = 1e-6  # cars an hour; less is rounding
_BLOCK_CELLS = 2_000_000
_TRIPS_WORTH_THREADS = 4_000
_CASES_AHEAD = 32  # that threads may solve, and hold in memory, before they are wanted


@dataclass(frozen=True)
class Outages:
    normal: Floats  # the figures of N-0
    single: Floats  # what each station's outage adds to them
    joint: sparse.csr_array  # what each pair adds to its two singles, in the order of `pairs`
    has_pairs: bool = True  # or else `joint` was not solved for, and only N-0 and N-1 hold
    late: Floats | None = None  # of a built plan: the drivers served late in N-0, each N-1 case and each pair

    @property
    def stations(self) -> int:
        return len(self.single)

    @cached_property
    def pairs(self) -> Ints:
        return np.column_stack(np.triu_indices(self.stations, 1))

    def n1(self) -> Floats:
        """Cases x figures, NaN for the station that is out."""
        figures = _tidy(self.normal + self.single)
        np.fill_diagonal(figures, np.nan)
        return figures

    def worst_unserved(self, level: int) -> float:
        """With up to this many stations out."""
        worst = self.normal[UNSERVED]
        if level >= 1:
            worst = self.n1()[:, UNSERVED].max(initial=worst)
        return float(self.n2_totals()[:, UNSERVED].max(initial=worst) if level == 2 else worst)

    def n2(self, cases: Ints | slice = slice(None), columns: slice = slice(None)) -> Floats:
        """Some or all of pairs x figures, NaN for the stations that are out."""
        first, second = self.pairs[cases].T
        single = self.single[:, columns].copy()
        single[np.eye(self.stations, self.stations + 3, dtype=bool)[:, columns]] = np.nan
        return _tidy(self.normal[columns] + single[first] + single[second] + self.joint[cases, columns].toarray())

    def n2_loads(self) -> Iterator[Floats]:
        """Pairs x stations, a few stations at a time."""
        step = max(1, _BLOCK_CELLS // max(1, len(self.pairs)))
        for start in range(0, self.stations or 1, step):  # with no station, one empty block
            yield self.n2(columns=slice(start, min(start + step, self.stations)))

    def n2_totals(self) -> Floats:
        """Pairs x (unserved, vehicle-minutes, beyond reach)."""
        return self.n2(columns=slice(UNSERVED, None))


def _tidy(figures: Floats) -> Floats:
    """Zero, where adding changes up has left rounding error."""
    figures[figures < 1e-11] = 0
    return figures


def pair_number(first: Ints | int, second: Ints | int, stations: int) -> Ints:
    """Where a pair stands in `Outages.pairs`."""
    low, high = np.minimum(first, second), np.maximum(first, second)
    return low * (2 * stations - low - 1) // 2 + high - low - 1


@takes_progress()
def outage_cases(
    problem: AssignmentProblem,
    arrivals: Floats,
    reach_min: float,
    *,
    redraw: Callable[[tuple[int, ...]], Floats] | None = None,
    with_pairs: bool = True,
) -> Outages:
    """Solve every case. `redraw` gives each its own arrivals. Without pairs, only `n1` can be trusted."""
    if redraw is None:
        nearest, minutes = three_nearest(problem.cost, problem.minutes, np.arange(problem.stations))
        cases = without_limits(nearest, minutes, arrivals, problem.stations, reach_min)
        if _within_limits(problem, cases, nearest, arrivals):
            return cases
    return case_by_case(problem, arrivals, reach_min, redraw, with_pairs, np.arange(problem.stations), problem.stations)


@compiled
def three_nearest(cost: Floats, drive_min: Floats, stations: Ints) -> tuple[Ints, Floats]:
    """Each origin's first three choices among these stations, and the drives. One past the last is unserved."""
    none = len(stations)
    nearest, minutes = np.full((3, len(cost)), none), np.zeros((3, len(cost)))
    for origin in range(len(cost)):
        first = second = third = none
        first_cost = second_cost = third_cost = cost[origin, -1]
        for place in range(none):
            this = cost[origin, stations[place]]
            if this < first_cost:
                first, second, third = place, first, second
                first_cost, second_cost, third_cost = this, first_cost, second_cost
            elif this < second_cost:
                second, third, second_cost, third_cost = place, second, this, second_cost
            elif this < third_cost:
                third, third_cost = place, this
        for rank, place in enumerate((first, second, third)):
            if place != none:
                nearest[rank, origin], minutes[rank, origin] = place, drive_min[origin, stations[place]]
    return nearest, minutes


def without_limits(nearest: Ints, minutes: Floats, arrivals: Floats, stations: int, reach_min: float) -> Outages:
    """All cases at once, when everyone can go to the nearest station that is up."""
    width, pairs = stations + 3, stations * (stations - 1) // 2

    def figures(rank: int, row: Ints, who: Bools, rows: int) -> Floats:
        """The figures of these origins at their choice of this rank, added up by row."""
        flow, drive = arrivals[who], minutes[rank, who]
        table = sums(row * width + nearest[rank, who], flow, rows * width).reshape(rows, width)
        table[:, VEHICLE_MINUTES] = sums(row, flow * drive, rows)
        table[:, BEYOND_REACH] = sums(row, flow * (drive > reach_min), rows)
        return table

    everyone, (has_first, has_second) = np.ones(len(arrivals), bool), nearest[:2] < stations
    by_first = figures(0, nearest[0], everyone, stations + 1)
    single = figures(1, nearest[0, has_first], has_first, stations) - by_first[:stations]
    pair, row = np.unique(pair_number(nearest[0, has_second], nearest[1, has_second], stations), return_inverse=True)
    joint = figures(2, row, has_second, len(pair)) - figures(1, row, has_second, len(pair))
    row, column = np.nonzero(joint)
    start = np.searchsorted(pair[row], np.arange(pairs + 1))
    return Outages(by_first.sum(axis=0), single, sparse.csr_array((joint[row, column], column, start), (pairs, width)))


def _within_limits(problem: AssignmentProblem, cases: Outages, nearest: Ints, arrivals: Floats) -> bool:
    """A cautious test that no case passes a limit."""
    most_joint = np.zeros(len(cases.normal))
    np.maximum.at(most_joint, cases.joint.indices, cases.joint.data)
    most = cases.normal + np.sort(np.maximum(cases.single, 0), axis=0)[-2:].sum(axis=0) + most_joint
    if (most[: problem.stations] > problem.station_limit).any():
        return False
    if arrivals.sum() <= problem.section_limit.min():
        return True
    rank, origin = np.nonzero(nearest < problem.stations)
    return not len(problem.over_limit(problem.section_flow(origin, nearest[rank, origin], arrivals[origin])))


def case_by_case(
    problem: AssignmentProblem,
    arrivals: Floats,
    reach_min: float,
    redraw: Callable[[tuple[int, ...]], Floats] | None,
    with_pairs: bool,
    of_column: Ints,
    stations: int,
) -> Outages:
    """Solve each case under every limit. A station may stand in several of the problem's columns."""
    assigner = Assigner(problem)

    def solve(out: tuple[int, ...], warm: Shipments | None) -> tuple[Floats, Assignment, Shipments]:
        is_open = ~np.isin(of_column, out)
        result, trips = assigner.assign(redraw(out), is_open) if redraw else assigner.assign(arrivals, is_open, warm)
        totals = [result.unserved, result.vehicle_minutes, result.beyond(reach_min)]
        return np.append(sums(of_column, result.load, stations), totals), result, trips

    def started_from(trips: Shipments, outs: list[int]) -> Iterable[Shipments | None]:
        if redraw:
            return [None] * len(outs)
        return (
            _reshipped(problem, trips, outs, of_column)
            if len(trips.flow) > _TRIPS_WORTH_THREADS
            else [trips] * len(outs)
        )

    normal, base, base_trips = solve((), None)
    single = np.empty((stations, stations + 3))
    touched = np.ones((stations, stations), dtype=bool)
    room = problem.section_limit - base.section_flow
    fillable = np.flatnonzero(room < arrivals.sum())
    added = np.zeros((stations, len(fillable)), dtype=np.float32)  # share of each road's room that a case takes
    rows, columns, values = [np.empty(0, int)], [np.empty(0, int)], [np.empty(0)]
    for last, start in enumerate(started_from(base_trips, list(range(stations)))):
        report_done((last / stations) ** 2)
        figures, result, trips = solve((last,), start)
        single[last] = figures - normal
        if not with_pairs:
            continue
        if not (redraw or base.detours or result.detours):
            is_changed = (trips.price != base_trips.price)[:-1] | _changed(base, result, len(of_column))
            touched[last] = sums(of_column, 1.0 * is_changed, stations) > 0
            added[last] = (result.section_flow - base.section_flow)[fillable] / np.maximum(room[fillable], 1e-9)
        linked = (touched[:last] & touched[last]).any(axis=1)
        # Outages that are apart may still share a road, and fill it between them.
        shared = np.flatnonzero(added[last] > 0)
        linked |= (added[:last, shared] + added[last, shared] > 0.999).any(axis=1)
        firsts = np.flatnonzero(linked).tolist()
        for first, pair_start in zip(firsts, started_from(trips, firsts), strict=True):
            joint = solve((first, last), pair_start)[0] - figures - single[first]
            where = np.flatnonzero(np.abs(joint) > 1e-12)
            rows.append(np.full(len(where), pair_number(first, last, stations)))
            columns.append(where)
            values.append(joint[where])
    cells = np.concatenate(values), (np.concatenate(rows), np.concatenate(columns))
    joint = sparse.csr_array(cells, (stations * (stations - 1) // 2, stations + 3))
    return Outages(normal, single, joint, has_pairs=with_pairs)


def _reshipped(problem: AssignmentProblem, trips: Shipments, outs: list[int], of_column: Ints) -> Iterable[Shipments]:
    """With each of these stations out as well, under station limits alone: the slow part, which threads share."""

    def without(out: int) -> Shipments:
        return reship(problem.cost, trips, problem.station_limit, of_column != out)

    return in_threads(without, outs, _CASES_AHEAD)


def _changed(before: Assignment, after: Assignment, stations: int) -> Bools:
    """The stations that gain or lose any driver."""
    trip = np.concatenate([before.origin * stations + before.station, after.origin * stations + after.station])
    trip, which = np.unique(trip, return_inverse=True)
    moved = np.abs(np.bincount(which, np.concatenate([before.flow, -after.flow]))) > 1e-13
    return np.bincount(trip[moved] % stations, minlength=stations) > 0
