"""A finished plan."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from core.design.design import Design
from core.operation.state import State, run
from core.siting.goals import Goal, Siting, goal_of


@dataclass(frozen=True)
class Plan(Design):
    """A design, with how good its choice of sites is and what a planner should know of it."""

    siting: Siting
    warnings: tuple[str, ...] = ()

    @cached_property
    def goal(self) -> Goal:
        return goal_of(self.study)

    def state(self, outage: Iterable[str] | None = None) -> State:
        """The plan as it runs with these stations and substations off, by id; by default, the scenario's."""
        return run(self, self.scenario.outage if outage is None else outage)
