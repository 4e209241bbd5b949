"""Goals that come to a location problem: the drive with every station up, within the sites' limits."""

from functools import cached_property

import numpy as np

from core.design.design import Design
from core.flows.assignment.transport import UNSERVED_MIN
from core.roads.sites import nodes_of
from core.runtime.arrays import Floats
from core.runtime.jit import clock
from core.runtime.storage import Cache, digest, note_cut_short
from core.siting.goals.goal import Goal, Siting, Watcher
from core.siting.solvers.lagrange import branch_and_bound
from core.siting.solvers.merged import head_start
from core.siting.solvers.nearest import nearest_sites
from core.siting.solvers.problem import Choices, LocationProblem, Search

LATE_SHARE = 0.2  # of the time limit, which a step gets however late it starts


class LocationGoal(Goal):
    """The problem's weights are the arrivals divided by `scale`, and its costs are minutes."""

    _started: float | None = None

    @property
    def count(self) -> int | None:
        """The number of stations, if the goal fixes it."""
        return None

    @cached_property
    def opening_cost(self) -> Floats:
        """Of each candidate, in vehicle-minutes."""
        return np.zeros(len(self.required))

    @cached_property
    def scale(self) -> float:
        return float(self.study.arrivals.sum())

    @cached_property
    def weights(self) -> Floats:
        """They add up to one, so that every growth rate has the same problem."""
        weights = self.study.demand.weights
        return weights / (weights.sum() or 1.0)

    @property
    def per_minute(self) -> float:
        """What a vehicle-minute comes to in the goal's unit."""
        return 1.0

    @cached_property
    def limits(self) -> Floats | None:
        return self.study.limits(self.study.candidates).arrivals / self.scale if self.scale else None

    @cached_property
    def choices(self) -> Choices:
        study = self.study
        return nearest_sites(study.roads, study.demand.origin_node, nodes_of(study.candidates))

    def problem(self, limited: bool = True) -> LocationProblem:
        return LocationProblem(
            choices=self.choices,
            weights=self.weights,
            opening_cost=self.opening_cost,
            required=self.required,
            count=self.count,
            limits=self.limits if limited else None,
            part=self.study.network.part[nodes_of(self.study.candidates)],
        )

    def start(self, problem: LocationProblem, seconds: float, hint: Search | None) -> Search:
        """A good layout, quickly. `hint` is the search without limits."""
        layout, multipliers = head_start(problem, clock() + seconds, hint.incumbent.is_open if hint else None)
        return Search(layout, bound=0.0, finished=False, multipliers=multipliers)

    def finish(self, problem: LocationProblem, seconds: float, first: Search) -> Search:
        """The best layout, with its proof if time allows."""
        return branch_and_bound(problem, first.incumbent, clock() + seconds, first.multipliers)

    def search(self, cache: Cache, watcher: Watcher) -> Siting:
        if self.has_no_choice:
            return Siting(np.arange(len(self.required)), 0.0, 0.0, "optimal")
        return self.siting_of(self._search(cache, watcher))

    def siting_of(self, search: Search) -> Siting:
        """Return a search's answer in the goal's own units."""
        layout, factor = search.incumbent, self.scale * self.per_minute
        return Siting(
            open=np.flatnonzero(layout.is_open),
            objective=layout.objective * factor,
            bound=(search.bound - layout.penalty) * factor,
            status="optimal" if search.finished else "best_found",
            stopped=not search.finished,
            unserved=layout.unserved * self.scale,
            fewest_bound=search.least_count or None,
        )

    @property
    def has_no_choice(self) -> bool:
        return bool(self.required.all()) or self.count == len(self.required)

    def _search(self, cache: Cache, watcher: Watcher) -> Search:
        """Solve without site limits first: if none binds, that answer holds and is shared by every growth rate."""

        def start(limited: bool, hint: Search | None = None) -> Search:
            watcher.started()
            problem = self.problem(limited)
            seconds, began = self._seconds_left() / 2, clock()
            search = self.start(problem, seconds, hint)
            if clock() - began > seconds:
                note_cut_short()
            return search

        def finish(limited: bool, first: Search) -> Search:
            watcher.found(first.incumbent.is_open)
            problem = self.problem(limited)
            search = self.finish(problem, self._seconds_left(), first)
            if not search.finished:
                note_cut_short()
            return search

        def fits(search: Search) -> bool:
            return self.limits is None or bool((search.incumbent.nearest_load <= self.limits).all())

        key = f"siting/{digest(*self._inputs())}"
        loose = first = cache.remember(f"{key}/first", lambda: start(limited=False))
        if fits(first):
            loose = cache.remember(f"{key}/best", lambda: finish(False, first))
            if fits(loose):
                return loose
        return cache.remember(f"{key}/{digest(self.limits)}", lambda: finish(True, start(True, loose)))

    def _inputs(self) -> list[object]:
        """All that the search without limits reads."""
        study = self.study
        roads = [study.network.key, study.roads.minutes, study.roads.farthest_m, study.demand.origin_node]
        sites = [nodes_of(study.candidates), self.opening_cost, self.required, self.count]
        return [type(self).__name__, *roads, *sites, self.weights, self.settings.time_limit_s]

    def _seconds_left(self) -> float:
        """The time limit runs from the first step, when the drive times are known."""
        self._started = self._started or clock()
        limit = self.settings.time_limit_s
        return max(limit - (clock() - self._started), LATE_SHARE * limit)

    def objective(self, design: Design) -> float:
        opening = float(self.opening_cost[self.is_open(design.ids)].sum())
        return (super().objective(design) + opening) * self.per_minute

    def bound_for(self, design: Design, found: Siting) -> float:
        if self.has_no_choice:
            return self.objective(design)
        if len(design.stations) > len(found.open) and not self.opening_cost.any():  # kept from a run that needed more
            everywhere = self.problem(limited=False).evaluate(np.ones_like(self.required))
            return everywhere.objective * self.scale * self.per_minute
        unserved = design.problem.least_travel(self.study.arrivals).unserved
        if np.isclose(unserved, found.unserved, rtol=1e-6, atol=1e-9):
            return found.bound
        return found.bound + (found.unserved - unserved) * UNSERVED_MIN * self.per_minute
