"""A finished plan."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from core.design.design import Design
from core.design.use import Use, chosen_use, expected_use
from core.operation.state import State, run
from core.results.notebook import NotebookViews
from core.results.ranges import Ranges, ranges_of
from core.runtime.memo import remembered, stored
from core.siting.goals import Goal, Siting, goal_of


@dataclass(frozen=True, repr=False)
class Plan(NotebookViews, Design):
    """A design, with how good its choice of sites is and what a planner should know of it."""

    siting: Siting
    warnings: tuple[str, ...] = ()

    @classmethod
    def of(cls, design: Design, siting: Siting, warnings: tuple[str, ...]) -> Self:
        """Return the plan of a design, with all that the design has worked out already."""
        plan = cls(design.study, design.stations, design.normal, design.solved, siting, warnings)
        plan.memo.adopt(design.memo)
        return plan

    def shown_as(self, name: str, outage: tuple[str, ...]) -> Self:
        """Return a copy under another name and with other stations switched off, neither of which alters the design."""
        study = replace(self.study, scenario=self.scenario.model_copy(update={"name": name, "outage": outage}))
        study.memo.adopt(self.study.memo)
        twin = replace(self, study=study)
        twin.memo.adopt(self.memo)
        return twin

    @stored
    def use(self) -> Use:
        if not self.study.drivers_choose:
            return expected_use(self)
        return chosen_use(self, np.append(self.normal_state.kwh_per_day, self.normal_state.others_kwh_per_day))

    @property
    def sold_kwh_per_day(self) -> float:
        """The stations' expected use, which leaves out what other chargers sell."""
        return float(self.use.kwh_per_day[: len(self.stations)].sum())

    @remembered
    def normal_state(self) -> State:
        """The plan as it runs with everything on."""
        return run(self, ())

    @stored
    def ranges(self) -> Ranges:
        return ranges_of(self) if self.goal.builds else Ranges.none(self)

    @remembered
    def goal(self) -> Goal:
        return goal_of(self.study)

    def state(self, outage: Iterable[str] | None = None) -> State:
        """The plan as it runs with these stations and substations off, by id; by default, the scenario's."""
        off = tuple(self.scenario.outage if outage is None else outage)
        return run(self, off) if off else self.normal_state
