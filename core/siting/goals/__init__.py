"""The siting goals, a file each. Nothing outside this table knows one by name."""

from core.design.study import Study
from core.siting.goals.budget import Budget
from core.siting.goals.cost import Cost
from core.siting.goals.count import Count
from core.siting.goals.every_site import EverySite
from core.siting.goals.existing import Existing
from core.siting.goals.fewest import Fewest
from core.siting.goals.goal import Goal, Siting, Watcher
from core.siting.goals.whole_cost import WholeCost

__all__ = ["GOALS", "Goal", "Siting", "Watcher", "goal_of"]

GOALS: dict[str, type[Goal]] = {
    "whole_cost": WholeCost,
    "budget": Budget,
    "count": Count,
    "fewest": Fewest,
    "cost": Cost,
    "all": EverySite,
    "existing": Existing,
}


def goal_of(study: Study) -> Goal:
    """The scenario's goal, on this study."""
    return GOALS[study.scenario.siting.goal](study)
