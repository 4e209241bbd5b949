"""Checking a choice of stations with code that shares nothing with the solvers, and saying how good it is."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from core.design.study import Study
from core.flows import assignment
from core.flows.assignment.transport import UNSERVED_MIN
from core.roads.sites import Site, nodes_of
from core.runtime.arrays import Bools
from core.siting.goals import Selection, Task, money_per_minute
from core.siting.solvers.problem import Result

_ROUNDING = 1e-6


@dataclass(frozen=True)
class Siting(Result):
    """`open` counts among the study's candidates. Road limits play no part in the objective."""

    unit: str
    stopped: bool  # by the time limit
    fewest_bound: int | None  # no layout with the cover has fewer stations
    reach_for_all_min: float


def judge(task: Task, selection: Selection | None, is_open: Bools, problem: assignment.AssignmentProblem) -> Siting:
    """The true objective of these stations, against the solver's bound."""
    goal = task.settings.goal
    travel, unserved = problem.least_travel(task.study.arrivals)
    objective = travel + float(task.opening_cost[is_open].sum())
    bound, finished, fewest = objective, True, int(is_open.sum())
    if selection is not None:
        # Less the price of the unserved, the bound holds for every layout that serves at least as many.
        same = np.isclose(unserved, selection.layout.unserved * task.scale, rtol=1e-6, atol=1e-9)
        bound = selection.bound * task.scale - (
            selection.layout.penalty * task.scale if same else unserved * UNSERVED_MIN
        )
        finished, fewest = selection.finished, selection.fewest_bound
        if goal != "cost" and is_open.sum() > selection.layout.is_open.sum():  # kept from a run that needed more
            bound = task.problem(limited=False).evaluate(np.ones_like(is_open)).objective * task.scale
        if np.array_equal(is_open, selection.layout.is_open) and bound > objective * (1 + _ROUNDING) + 1e-4:
            raise AssertionError(f"the siting bound {bound} is above the objective {objective}")
    factor, unit = 1.0, "vehicle-minutes in the peak hour"
    if goal == "cost":
        factor, unit = money_per_minute(task.study), f"{task.study.scenario.costs.currency} a year"
    proven_count = goal != "fewest" or fewest == is_open.sum()
    result = Result.of(is_open, objective * factor, bound * factor, finished and proven_count)
    return Siting(
        **vars(result),
        unit=unit,
        stopped=not finished,
        fewest_bound=fewest if goal == "fewest" else None,
        reach_for_all_min=selection.reach_for_all_min if selection else _reach_for_all(task, problem),
    )


def _reach_for_all(task: Task, problem: assignment.AssignmentProblem) -> float:
    nearest = np.sort(problem.minutes, axis=1)[:, : 1 + task.settings.backup]
    return float(nearest.max(where=np.isfinite(nearest), initial=0))


def stations_in_reach(study: Study, problem: assignment.AssignmentProblem) -> np.ndarray:
    """How many each origin has."""
    return (problem.minutes <= study.scenario.siting.reach_min * (1 + _ROUNDING)).sum(axis=1)


def broken_rule(task: Task, stations: tuple[Site, ...], problem: assignment.AssignmentProblem) -> str | None:
    """The first rule of the goal that these stations break."""
    study, settings, ids = task.study, task.settings, {site.id for site in stations}
    others = tuple(site for site in study.candidates if site.id not in ids)
    if any(site.always_open or settings.goal == "all" for site in others):
        return "a site that must open is closed"
    if task.count not in (None, len(stations)):
        return f"there are {len(stations)} stations, not {task.count}"
    short = study.demand.origin_node[stations_in_reach(study, problem) <= settings.backup]
    range_is_ample = settings.reach_min * study.roads.top_speed <= study.roads.farthest_m
    if settings.goal == "fewest" and others and len(short) and range_is_ample:
        network, quickest_first = study.network, np.argsort(study.traffic.minutes)
        pairs = (network.head.astype(np.int64) * network.nodes + network.tail)[quickest_first]
        keep = quickest_first[np.unique(pairs, return_index=True)[1]]
        arcs = study.traffic.minutes[keep] + 1e-12, (network.head[keep], network.tail[keep])
        backwards = sparse.csr_array(arcs, (network.nodes, network.nodes))
        minutes = dijkstra(backwards, indices=np.unique(nodes_of(others)), min_only=True, limit=settings.reach_min)
        if np.isfinite(minutes[short]).any():
            return "an origin lacks a station that it could have within reach"
    return None
