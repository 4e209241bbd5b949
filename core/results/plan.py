"""A finished plan."""

from collections.abc import Iterable
from dataclasses import dataclass

from core.design.design import Design
from core.operation.state import State, run
from core.siting.verdict import Siting


@dataclass(frozen=True)
class Plan(Design):
    """A design, with how good its choice of sites is and what a planner should know of it."""

    siting: Siting
    warnings: tuple[str, ...] = ()

    def state(self, outage: Iterable[str] | None = None) -> State:
        """The plan as it runs with these stations and substations off, by id; by default, the scenario's."""
        return run(self, self.scenario.outage if outage is None else outage)
