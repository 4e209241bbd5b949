"""Questions about the choice of stations: more or fewer of them, or another site in place of one."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from core.flows.outages import NOTICEABLE
from core.results.plan import Plan
from core.runtime.arrays import Bools
from core.runtime.jit import clock
from core.runtime.limits import limit
from core.runtime.progress import report_done
from core.runtime.released import takes_progress
from core.siting.goals.location import LocationGoal
from core.siting.solvers.lagrange import branch_and_bound
from core.siting.solvers.swaps import greedy, improve, move_costs

_CURVE_POINTS = 12
_SHOWN, _TRIED = 5, 15


class Alternative(NamedTuple):
    """A site in place of a station, with the rest unchanged."""

    station_id: str
    site_id: str
    name: str
    extra_vehicle_minutes: float
    extra_drive_s: float
    extra_unserved: float
    keeps_cover: bool


def _travel_goal(plan: Plan) -> LocationGoal:
    """The plan's own location problem if it has one, or else plain travel."""
    return plan.goal if isinstance(plan.goal, LocationGoal) else LocationGoal(plan.study)


def _figures(goal: LocationGoal, is_open: Bools) -> dict[str, float]:
    """How these candidates would do in N-0. Unserved drivers are not within reach, and leave no mean drive to give."""
    study = goal.study
    problem = study.assignment_problem(tuple(study.candidates[index] for index in np.flatnonzero(is_open)))
    arrivals, weights = study.arrivals, study.demand.weights
    minutes, unserved = problem.least_travel(arrivals)
    near = problem.minutes.min(axis=1) <= goal.settings.reach_min
    if unserved > NOTICEABLE:
        origin, station, flow, _ = problem.all_up(arrivals)
        served = station < problem.stations
        weights, near = np.append(flow[served], unserved), np.append(near[origin[served]], False)
    return {
        "vehicle_minutes": minutes,
        "mean_drive_min": np.nan if unserved > NOTICEABLE else minutes / (arrivals.sum() or 1),
        "within_reach_pct": 100 * weights[near].sum() / (weights.sum() or 1),
        "unserved": unserved,
    }


@takes_progress(position=1)
def stations_curve(plan: Plan) -> pd.DataFrame:
    """The shortest mean drive, and its coverage, for counts up to twice the plan's. They share one time limit."""
    goal, own = _travel_goal(plan), len(plan.stations)
    required = goal.required
    base = replace(goal.problem(), opening_cost=np.zeros(len(required)), required=required)
    most = min(len(required), max(2 * own, _CURVE_POINTS), limit("stations"))
    counts = np.union1d(np.linspace(max(1, required.sum()), most, _CURVE_POINTS).round().astype(int), [own or 1])
    rows, end = [], clock() + goal.settings.time_limit_s
    for done, count in enumerate(counts[::-1].tolist()):
        report_done(done / len(counts))
        problem = replace(base, count=count)
        deadline = clock() + max(end - clock(), 0) / (len(counts) - done)
        search = branch_and_bound(problem, improve(problem, problem.evaluate(greedy(problem)), deadline), deadline)
        status = "optimal" if search.finished else "best_found"
        rows.append({"stations": count, **_figures(goal, search.incumbent.is_open), "status": status})
    return pd.DataFrame(rows[::-1])


def alternatives(plan: Plan, station_ids: list[str]) -> pd.DataFrame:
    """For each of these stations, the best sites to open in its place with the rest unchanged, and the cost."""
    goal, sites = _travel_goal(plan), plan.study.candidates
    problem = replace(goal.problem(), required=np.zeros(len(sites), dtype=bool))
    is_open = np.isin(np.arange(len(sites)), plan.siting.open)
    now, row_of = problem.evaluate(is_open), {sites[site].id: row for row, site in enumerate(plan.siting.open)}
    least_rise, served = move_costs(problem, is_open, now.price), (problem.weights.sum() - now.unserved) * goal.scale
    keeps, rows = plan.goal.allowed_swaps(is_open), []
    for station_id in station_ids:
        row, tried = row_of[station_id], []
        for site in np.lexsort((least_rise[row, :-1], ~keeps[row], is_open))[: min(_TRIED, (~is_open).sum())]:
            swapped = is_open.copy()
            swapped[[plan.siting.open[row], site]] = False, True
            layout = problem.evaluate(swapped)
            opening = float(problem.opening_cost @ (swapped - 1.0 * is_open))
            minutes = (layout.objective - now.objective - opening) * goal.scale
            alternative = Alternative(
                station_id=station_id,
                site_id=sites[site].id,
                name=sites[site].name,
                extra_vehicle_minutes=minutes,
                extra_drive_s=60 * minutes / served if served > 0 else 0.0,
                extra_unserved=(layout.unserved - now.unserved) * goal.scale,
                keeps_cover=bool(keeps[row, site]),
            )
            tried.append((not alternative.keeps_cover, layout.total, alternative))
        rows += [alternative for *_, alternative in sorted(tried)[:_SHOWN]]
    return pd.DataFrame(rows, columns=list(Alternative._fields))
