"""The first release's way from a study to its stations, as a `Task`, which today's goals have replaced."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from core.design.design import design_stations
from core.design.study import Study
from core.flows.assignment.problem import AssignmentProblem
from core.results import advice
from core.results.plan import Plan
from core.roads.sites import Site
from core.runtime.arrays import Bools, Floats, Ints
from core.runtime.errors import InputError
from core.runtime.storage import Cache, digest
from core.siting.goals import Siting, Watcher, goal_of
from core.siting.goals.fewest import Fewest as FewestGoal
from core.siting.goals.location import LocationGoal
from core.siting.solvers.cover import Cover
from core.siting.solvers.problem import Choices, Layout, LocationProblem, Search
from core.siting.solvers.set_cover import SetCover

Fewest = SetCover
_GOALS = ("fewest", "count", "cost", "all")  # those that the first release had
_ROUNDING = 1e-6


class Selection(NamedTuple):
    """Open candidates and what is proven about them, in the location problem's own units."""

    layout: Layout
    bound: float = 0.0
    finished: bool = False
    fewest_bound: int = 0
    reach_for_all_min: float = 0.0  # the reach at which every origin would have its backups among the candidates
    offer: Floats | None = None  # the multipliers from which the search for a bound starts


class Task:
    """A study as a location problem, whose weights are the arrivals divided by `scale`."""

    def __init__(self, study: Study) -> None:
        self.study, self.settings, self.goal = study, study.scenario.siting, goal_of(study)
        if self.settings.goal not in _GOALS:
            raise InputError(f"A Task takes the goals {', '.join(_GOALS)}. Use core.plan for {self.settings.goal}.")
        located = self.goal if isinstance(self.goal, LocationGoal) else LocationGoal(study)
        self.located, self.required = located, self.goal.required
        self.count, self.opening_cost = located.count, located.opening_cost
        self.weights, self.scale, self.limits = located.weights, located.scale, located.limits

    @property
    def choices(self) -> Choices:
        return self.located.choices

    @property
    def cover(self) -> Cover:
        return (self.goal if isinstance(self.goal, FewestGoal) else FewestGoal(self.study)).cover

    def check(self) -> None:
        """Raise, in the planner's terms, if the goal cannot be pursued."""
        self.goal.check()

    def problem(self, limited: bool = True) -> LocationProblem:
        """Return the location problem, with or without the sites' limits."""
        return replace(self.located.problem(limited), required=self.required)

    def key(self, limited: bool) -> str:
        """Return a hash of all that the search reads."""
        return digest(*self.located._inputs(), self.limits if limited else None)

    def fits(self, selection: Selection) -> bool:
        """Return whether every station has room for the drivers to whom it is nearest."""
        return self.limits is None or bool((selection.layout.nearest_load <= self.limits).all())

    def start(self, limited: bool, seconds: float, hint: Selection | None = None) -> Selection:
        """Return a good layout, quickly. `hint` is the one found without limits."""
        return self._selection(self.located.start(self.problem(limited), seconds, _search(hint) if hint else None))

    def finish(self, limited: bool, seconds: float, first: Selection) -> Selection:
        """Return the best layout, with its proof if time allows."""
        return self._selection(self.located.finish(self.problem(limited), seconds, _search(first)))

    def _selection(self, search: Search) -> Selection:
        reach_min = self.goal._reach_for_all() if isinstance(self.goal, FewestGoal) else 0.0
        layout, bound, finished, multipliers, least_count = search
        return Selection(layout, bound, finished, least_count, reach_min, multipliers)


def _search(selection: Selection) -> Search:
    return Search(selection.layout, selection.bound, selection.finished, selection.offer, selection.fewest_bound)


def select_stations(
    task: Task, cache: Cache, on_first: Callable[[Selection], None] = lambda first: None
) -> Selection | None:
    """Return the best stations, or None if every candidate opens, which needs no search."""
    task.check()
    if task.required.all() or task.count == len(task.required):
        return None
    watcher = Watcher(found=lambda is_open: on_first(Selection(task.problem().evaluate(is_open))))
    return task._selection(task.located._search(cache, watcher))


def judge(task: Task, selection: Selection | None, is_open: Bools, problem: AssignmentProblem) -> Siting:
    """Return the true objective of these stations, against the selection's bound."""
    design = design_stations(task.study, task.goal.stations(is_open), all_pairs=False)
    if selection is None:
        return task.goal.judge(design, task.goal.search(Cache(), Watcher()))
    found = replace(task.located.siting_of(_search(selection)), reach_for_all_min=selection.reach_for_all_min)
    return task.goal.judge(design, found)


def broken_rule(task: Task, stations: tuple[Site, ...], problem: AssignmentProblem) -> str | None:
    """Return the first rule of the goal that these stations break."""
    return task.goal.broken_rule(design_stations(task.study, stations, all_pairs=False))


def stations_in_reach(study: Study, problem: AssignmentProblem) -> Ints:
    """Return how many stations each origin has within reach."""
    return (problem.minutes <= study.scenario.siting.reach_min * (1 + _ROUNDING)).sum(axis=1)


def money_per_minute(study: Study) -> float:
    """Return what a vehicle-minute in the peak hour comes to over a year."""
    return study.yearly_cost_per_minute


def siting_in_words(plan: Plan) -> str:
    """Return a sentence on how good the plan's choice of sites is."""
    return plan.goal.in_words(plan.siting)


def warnings_for(plan: Plan, problem: AssignmentProblem) -> tuple[str, ...]:
    """Return what a planner should know of the plan."""
    return tuple(advice.warnings_for(plan, plan.goal, plan.siting))
