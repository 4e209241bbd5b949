"""From a study and its goal to a choice of stations."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from core.design.study import Study
from core.equipment.costs import site_cost
from core.flows.assignment.transport import UNSERVED_MIN
from core.roads.sites import nodes_of
from core.runtime.arrays import Floats
from core.runtime.errors import InputError, LimitError, NoSitesError
from core.runtime.jit import clock
from core.runtime.limits import check_limit
from core.runtime.storage import Cache, digest
from core.siting.solvers.cover import Cover
from core.siting.solvers.fewest import Fewest
from core.siting.solvers.lagrange import branch_and_bound
from core.siting.solvers.merged import head_start
from core.siting.solvers.nearest import nearest_sites
from core.siting.solvers.problem import Choices, Layout, LocationProblem


class Selection(NamedTuple):
    """Open candidates and what is proven about them, in the problem's own units."""

    layout: Layout
    bound: float = 0.0
    finished: bool = False
    fewest_bound: int = 0
    reach_for_all_min: float = 0.0  # the reach at which every origin would have its backups among the candidates
    offer: Floats | None = None  # where the search for a bound starts


def money_per_minute(study: Study) -> float:
    """What a vehicle-minute in the peak hour comes to over a year."""
    return study.scenario.costs.time_per_h / 60 * 365 / float(study.rule.day_shares.max())


class Task:
    """A study as a siting problem. Its weights are the arrivals divided by `scale`."""

    def __init__(self, study: Study) -> None:
        self.study, self.settings, sites = study, study.scenario.siting, study.candidates
        demand, costs = study.demand, study.scenario.costs
        self.required = np.array([site.always_open or self.settings.goal == "all" for site in sites])
        self.count = min(self.settings.count, len(sites)) if self.settings.goal == "count" else None
        self.opening_cost: Floats = np.zeros(len(sites))
        if self.settings.goal == "cost":
            self.weights, self.scale = study.arrivals, 1.0
            works = np.array([site_cost(site, costs) for site in sites])
            self.opening_cost = (works / costs.life_years + costs.upkeep_per_year) / money_per_minute(study)
        else:
            total = float(demand.weights.sum()) or 1.0
            self.weights, self.scale = demand.weights / total, float(study.rule.arrivals(demand.scale * total))
        self.limits = study.limits(sites).arrivals / self.scale if self.scale else None

    def check(self) -> None:
        study = self.study
        for site in study.sites:
            if site.required and site not in study.candidates:
                raise InputError(
                    f"The required site {site.name} has no room for a port. Raise its most ports or its headroom."
                )
        if not study.candidates:
            raise NoSitesError("No ticked site has room for a port. Raise their most ports or their headroom.")
        if np.median(self.opening_cost) > UNSERVED_MIN / 10:  # it would pay to leave drivers unserved
            raise InputError(
                "A station costs far more than any driving that it could save. Check that drivers' time is "
                "priced in the same currency as site works and upkeep."
            )
        if self.count is not None and self.required.sum() > self.count:
            raise InputError(
                f"{self.required.sum()} sites are required or already built, which is more than the "
                f"{self.count} stations asked for. Ask for more stations, or untick some of them."
            )
        check_limit("stations", max(self.count or 0, self.required.sum()))

    @cached_property
    def choices(self) -> Choices:
        study = self.study
        return nearest_sites(study.roads, study.demand.origin_node, nodes_of(study.candidates))

    @cached_property
    def cover(self) -> Cover:
        if (self.choices.fallback <= self.settings.reach_min).any():
            raise LimitError("Too many sites lie within this reach of one place. Shorten it or tick fewer sites.")
        return Cover.of(self.choices, len(self.required), self.settings.reach_min, 1 + self.settings.backup)

    def problem(self, limited: bool = True) -> LocationProblem:
        limits = self.limits if limited else None
        part = self.study.network.part[nodes_of(self.study.candidates)]
        return LocationProblem(
            self.choices, self.weights, self.opening_cost, self.required, self.count, limits, part=part
        )

    def key(self, limited: bool) -> str:
        study, settings = self.study, self.settings
        return digest(
            study.network.key, study.traffic.minutes, study.roads.farthest_m, study.demand.origin_node,
            nodes_of(study.candidates), self.weights, self.opening_cost, self.required, self.count,
            (settings.reach_min, settings.backup) if settings.goal == "fewest" else None,
            settings.time_limit_s, self.limits if limited else None,
        )  # fmt: skip

    def fits(self, selection: Selection) -> bool:
        return self.limits is None or bool((selection.layout.nearest_load <= self.limits).all())

    def start(self, limited: bool, seconds: float, hint: Selection | None = None) -> Selection:
        """A good layout, quickly. `hint` is the one found without limits."""
        problem = self.problem(limited)
        if self.settings.goal != "fewest":
            layout, offer = head_start(problem, clock() + seconds, hint.layout.is_open if hint else None)
            return Selection(layout, offer=offer)
        fewest, deadline = Fewest(problem, self.cover), clock() + seconds
        if hint and fewest.serves_all(layout := problem.evaluate(hint.layout.is_open)):
            least = hint.fewest_bound
        else:
            layout, least = fewest.count_stations(deadline)
        check_limit("stations", layout.is_open.sum())
        start, _, cost, _ = self.choices
        last_wanted = np.minimum(start[:-1] + self.settings.backup, start[1:] - 1)[start[1:] > start[:-1]]
        polished = fewest.polish(layout, max(deadline, clock() + seconds / 5))
        return Selection(polished, 0.0, False, least, float(cost[last_wanted].max(initial=0)))

    def finish(self, limited: bool, seconds: float, first: Selection) -> Selection:
        """The best layout, with its proof if time allows."""
        problem, deadline = self.problem(limited), clock() + seconds
        if self.settings.goal == "fewest":
            search = Fewest(problem, self.cover).shorten_travel(first.layout, deadline)
        else:
            search = branch_and_bound(problem, first.layout, deadline, first.offer)
        finished = search.finished and first.fewest_bound in (0, search.best.is_open.sum())
        return first._replace(layout=search.best, bound=search.bound, finished=finished)


def select_stations(
    task: Task, cache: Cache, on_first: Callable[[Selection], None] = lambda first: None
) -> Selection | None:
    """Solve without site limits first: if none binds, that answer holds and is shared by every growth rate.

    None stands for opening every candidate, which needs no search.
    """
    task.check()
    if task.required.all() or task.count == len(task.required):
        return None
    budget = _Budget(task)
    loose, tight = f"siting/{task.key(False)}", f"siting/{task.key(True)}"
    selection = cache.remember(f"{loose}/first", lambda: task.start(False, budget.left() / 2))
    if task.fits(first := selection):
        on_first(first)
        selection = cache.remember(f"{loose}/best", lambda: task.finish(False, budget.left(), first))
        if task.fits(selection):
            return selection

    def within_limits() -> Selection:
        first = task.start(True, budget.left() / 2, selection)
        on_first(first)
        return task.finish(True, budget.left(), first)

    return cache.remember(f"{tight}/limited", within_limits)


@dataclass
class _Budget:
    """The time limit runs from when the drive times are known. A late step still gets a fifth of it."""

    task: Task
    started: float | None = None

    def left(self) -> float:
        if self.started is None:
            _ = self.task.choices
            self.started = clock()
        limit = self.task.settings.time_limit_s
        return max(limit - (clock() - self.started), limit / 5)
