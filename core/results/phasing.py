"""Year by year: which of the plan's stations are open, with how many ports, and what is spent.

Each year opens just enough of the final stations that its design case fits within their final ports.
Nothing is ever removed, and the last year is the plan.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from core.demand.growth import growth_path
from core.flows.assignment import AssignmentProblem
from core.flows.assignment.transport import UNSERVED_MIN
from core.flows.design_loads import design_loads, outage_statistics
from core.flows.outages import (
    UNSERVED,
    VEHICLE_MINUTES,
    Outages,
    outage_cases,
    three_nearest,
    without_limits,
)
from core.grid.feeders import NONE
from core.results.plan import Plan
from core.runtime.arrays import Bools, Floats, Ints, sums


@dataclass(frozen=True)
class Phasing:
    """Rows are years from 0 (today); columns are the plan's stations."""

    ports: Ints
    cost: Floats  # spent in that year
    design_load: Floats
    ev_share_pct: Floats
    arrivals: Floats
    mean_drive_min: Floats
    met: Bools  # whether the year's design case is served in full
    kerbside_cost: Floats | float = 0.0  # spent on kerbside chargers in that year

    @property
    def spent(self) -> Floats:
        """What each year spends on stations and kerbside chargers together."""
        return self.cost.sum(axis=1) + self.kerbside_cost


class _Year(NamedTuple):
    ports_added: Ints  # so far
    design_load: Floats
    arrivals: float
    mean_drive_min: float
    met: bool


def phase(plan: Plan) -> Phasing:
    share, scale = growth_path(plan.scenario)
    count = len(plan.stations)
    is_open, added = np.array([site.built for site in plan.stations], dtype=bool), np.zeros(count, dtype=int)
    is_open &= (plan.limits.existing_serving > 0) | (plan.limits.existing_ports == 0)
    years = []
    for part in scale[:-1]:
        arrivals = part * plan.study.arrivals
        is_open = _enough_stations(plan, arrivals, is_open)
        problem, reach_min = plan.problem.among(is_open), plan.scenario.siting.reach_min
        cases = outage_cases(problem, arrivals, reach_min, with_pairs=plan.design_level == 2)
        load = np.zeros(count)
        load[is_open] = _design_load(plan, cases)
        years.append(_year(plan, cases, load, is_open, added))
        added = years[-1].ports_added
    last = _year(plan, plan.solved, plan.sizes.load, np.ones(count, dtype=bool), plan.sizes.ports_to_add)
    if plan.study.drivers_choose:  # whose ports are not found by the rule, station by station
        last = last._replace(arrivals=float(plan.study.arrivals.sum()), met=plan.keeps_wait_target)
    years.append(last)
    ports_added = np.array([year.ports_added for year in years])
    return Phasing(
        ports=plan.limits.existing_ports + ports_added,
        cost=_spending(plan, ports_added),
        design_load=np.array([year.design_load for year in years]),
        ev_share_pct=share,
        arrivals=np.array([year.arrivals for year in years]),
        mean_drive_min=np.array([year.mean_drive_min for year in years]),
        met=np.array([year.met for year in years]),
        kerbside_cost=plan.study.kerbside.spending_by_year if plan.study.kerbside else 0.0,
    )


def _year(plan: Plan, cases: Outages, load: Floats, is_open: Bools, added_before: Ints) -> _Year:
    standing = plan.limits.existing_serving
    needed = np.maximum(
        plan.study.rule.ports(load, standing, plan.sizes.charger),
        is_open & (standing == 0) & (plan.limits.arrivals > 0),
    )
    added = np.maximum(added_before, np.minimum(needed, plan.sizes.ports_to_add))
    served, level = cases.normal[:UNSERVED].sum(), plan.design_level
    return _Year(
        ports_added=added,
        design_load=load,
        arrivals=served + cases.normal[UNSERVED],
        mean_drive_min=cases.normal[VEHICLE_MINUTES] / (served or 1),
        met=bool((needed <= added).all() and cases.worst_unserved(level) < plan.study.noticeable),
    )


def _design_load(plan: Plan, cases: Outages) -> Floats:
    statistics = outage_statistics(cases, plan.design_level)
    return design_loads(cases.normal[:UNSERVED], statistics, plan.scenario.sizing.statistic)[-1]


def _enough_stations(plan: Plan, arrivals: Floats, is_open: Bools) -> Bools:
    """Open, one at a time, the station that takes most of the drivers who are in trouble."""
    problem, level, is_open = plan.problem, plan.design_level, is_open.copy()
    room = plan.study.rule.most_arrivals(plan.sizes.serving_ports, plan.sizes.charger)
    in_range = np.isfinite(problem.minutes)
    wanted = np.minimum(in_range.sum(axis=1), level + 1)
    weights = plan.study.demand.weights
    while not is_open.all():
        opened = np.flatnonzero(is_open)
        nearest, minutes = three_nearest(problem.cost, problem.minutes, opened)
        troubled = (nearest < len(opened)).sum(axis=0) < wanted
        if not troubled.any() and len(opened):
            over = _design_load(plan, without_limits(nearest, minutes, arrivals, len(opened), 0)) - room[opened]
            if over.max() <= 0:
                break
            troubled = (nearest[: level + 1] == over.argmax()).any(axis=0)
        if not troubled.any():
            troubled = np.ones(len(weights), dtype=bool)
        is_open[_most_help(problem, weights, troubled, nearest[level] < len(opened), minutes[level], is_open)] = True
    return is_open


def _most_help(
    problem: AssignmentProblem, weights: Floats, who: Bools, has: Bools, drive: Floats, is_open: Bools
) -> int:
    """The closed station that most shortens these origins' drive in the design case."""
    now = np.where(has[who], drive[who], UNSERVED_MIN)
    saving = (weights[who, None] * np.maximum(now[:, None] - problem.cost[who, :-1], 0)).sum(axis=0)
    return int(np.where(is_open, -1, saving).argmax())


def _spending(plan: Plan, ports_added: Ints) -> Floats:
    """Ports and their power when they are added; the connection and the trench with a station's first new port."""
    costs, grid, station = plan.costs(), plan.grid, np.arange(len(plan.stations))
    added = np.diff(ports_added, axis=0, prepend=0)
    spent = added * (costs.ports + costs.power) / np.maximum(plan.sizes.ports_to_add, 1)
    year = np.where(added.any(axis=0), (added > 0).argmax(axis=0), len(added) - 1)
    spent[year, station] += costs.site + costs.transformer + costs.connection

    # A trench is dug when the first station that it leads to needs it, and is booked to its own feeder.
    never = len(added)
    year, dug = np.where(added.any(axis=0), year, never), np.full(len(grid.line_m), never)
    for each in grid.order[::-1]:
        dug[grid.lines[each]] = np.minimum(dug[grid.lines[each]], year[each])
        if grid.parent[each] != NONE:
            year[grid.parent[each]] = min(year[grid.parent[each]], year[each])
    spent[year[grid.order], grid.order] += grid.circuit_costs(plan.scenario.costs)[grid.order]
    for each, lines in enumerate(grid.new_lines):
        spent[:, each] += sums(dug[lines], grid.line_m[lines], never + 1)[:never] * plan.scenario.costs.trench_per_m
    return spent
