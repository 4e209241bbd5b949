"""A finished plan."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Self

from core.design.design import Design
from core.design.use import Use, expected_use
from core.operation.state import State, run
from core.results.ranges import Ranges, ranges_of
from core.siting.goals import Goal, Siting, goal_of


@dataclass(frozen=True)
class Plan(Design):
    """A design, with how good its choice of sites is and what a planner should know of it."""

    siting: Siting
    warnings: tuple[str, ...] = ()

    worth_keeping = (*Design.worth_keeping, "use", "ranges")

    @classmethod
    def of(cls, design: Design, siting: Siting, warnings: tuple[str, ...]) -> Self:
        """With all that the design has worked out already."""
        plan = cls(design.study, design.stations, design.normal, design.solved, siting, warnings)
        vars(plan).update(vars(design))
        return plan

    @cached_property
    def use(self) -> Use:
        return expected_use(self)

    @cached_property
    def ranges(self) -> Ranges:
        return ranges_of(self) if self.goal.builds else Ranges.none(self)

    @cached_property
    def goal(self) -> Goal:
        return goal_of(self.study)

    def state(self, outage: Iterable[str] | None = None) -> State:
        """The plan as it runs with these stations and substations off, by id; by default, the scenario's."""
        return run(self, self.scenario.outage if outage is None else outage)
