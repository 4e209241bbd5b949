"""Year by year: which of the plan's stations are open, with how many ports, and what is spent.

Each year opens just enough of the final stations that its design case fits within their final ports.
Nothing is ever removed, and the last year is the plan.
"""

from dataclasses import dataclass

import numpy as np

from core.equipment.costs import port_price
from core.flows.assignment import AssignmentProblem
from core.flows.assignment.transport import UNSERVED_MIN
from core.flows.design_loads import design_loads, outage_statistics
from core.flows.outages import UNSERVED, Outages, outage_cases, three_nearest, without_limits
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


def phase(plan: Plan) -> Phasing:
    scenario, study, count = plan.scenario, plan.study, len(plan.stations)
    years, final_share = scenario.traffic.years, scenario.demand.ev_share_pct
    first_share = min(scenario.demand.ev_share_today_pct, final_share) if years else final_share
    share = np.linspace(first_share, final_share, years + 1)
    scale = share / (final_share or 1) * (1 + scenario.traffic.growth_pct / 100) ** np.arange(-years, 1.0)

    ports = np.array([site.existing_ports for site in plan.stations])
    is_open = np.array([site.built for site in plan.stations])
    rows = []
    for year in range(years + 1):
        if year == years:
            is_open, cases, load = np.ones(count, dtype=bool), plan.outages, plan.sizes.load
        else:
            arrivals = scale[year] * study.arrivals
            is_open = _enough_stations(plan, arrivals, is_open)
            problem = plan.problem.among(is_open)
            cases = outage_cases(problem, arrivals, scenario.siting.reach_min, with_pairs=plan.design_level == 2)
            load = np.zeros(count)
            load[is_open] = _design_load(plan, cases)
        needed = np.maximum(study.rule.ports(load), is_open)
        ports = np.maximum(ports, np.minimum(needed, plan.sizes.ports))
        served = cases.normal[:UNSERVED].sum()
        met = (needed <= ports).all() and _worst_unserved(plan, cases) < 1e-6
        rows.append((ports, load, served + cases.normal[UNSERVED], cases.normal[-2] / (served or 1), met))
    all_ports, loads, totals, drives, all_met = map(np.array, zip(*rows, strict=True))
    return Phasing(all_ports, _spending(plan, all_ports), loads, share, totals, drives, all_met)


def _design_load(plan: Plan, cases: Outages) -> Floats:
    statistics = outage_statistics(cases, plan.design_level)
    return design_loads(cases.normal[:UNSERVED], statistics, plan.scenario.sizing.statistic)[-1]


def _worst_unserved(plan: Plan, cases: Outages) -> float:
    worst = cases.normal[UNSERVED]
    if plan.design_level >= 1:
        worst = cases.n1()[:, UNSERVED].max()
    return cases.n2_totals()[:, UNSERVED].max(initial=worst) if plan.design_level == 2 else worst


def _enough_stations(plan: Plan, arrivals: Floats, is_open: Bools) -> Bools:
    """Open, one at a time, the station that takes most of the drivers who are in trouble."""
    problem, level, is_open = plan.problem, plan.design_level, is_open.copy()
    room = plan.study.rule.most_arrivals(plan.sizes.ports)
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


def _spending(plan: Plan, ports: Ints) -> Floats:
    """Ports when they are added; the full-size transformer and the trench with a station's first new port."""
    costs, grid, station = plan.costs(), plan.grid, np.arange(len(plan.stations))
    added = np.diff(ports, axis=0, prepend=[[site.existing_ports for site in plan.stations]])
    spent = added * float(port_price(plan.study.rule.charger, plan.scenario.costs))
    year = np.where(added.any(axis=0), (added > 0).argmax(axis=0), len(ports) - 1)
    spent[year, station] += costs.site + costs.transformer

    # A trench is dug when the first station that it leads to needs it, and is booked to its own feeder.
    never = len(ports)
    year, dug = np.where(added.any(axis=0), year, never), np.full(len(grid.line_m), never)
    for each in grid.order[::-1]:
        dug[grid.lines[each]] = np.minimum(dug[grid.lines[each]], year[each])
        if grid.parent[each] != NONE:
            year[grid.parent[each]] = min(year[grid.parent[each]], year[each])
    for each, lines in enumerate(grid.new_lines):
        spent[:, each] += sums(dug[lines], grid.line_m[lines], never + 1)[:never] * plan.scenario.costs.trench_per_m
    return spent
