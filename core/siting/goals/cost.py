"""`cost`: the least yearly cost of site works, upkeep and drivers' time (the fixed-charge problem).

It leaves out ports, transformers and trench, which `whole_cost` counts.
"""

from functools import cached_property

import numpy as np

from core.equipment.costs import site_cost
from core.flows.assignment.transport import UNSERVED_MIN
from core.runtime.arrays import Floats
from core.runtime.errors import InputError
from core.siting.goals.location import LocationGoal

_DEAREST_OPENING_MIN = UNSERVED_MIN / 10  # past this, it would pay to leave drivers unserved


class Cost(LocationGoal):
    label = "Lowest cost, without ports or grid"
    aim = "yearly cost of site works, upkeep and driving"

    @property
    def unit(self) -> str:
        return f"{self.study.scenario.costs.currency} a year"

    @cached_property
    def scale(self) -> float:
        return 1.0

    @cached_property
    def weights(self) -> Floats:
        return self.study.arrivals

    @property
    def per_minute(self) -> float:
        return self.study.yearly_cost_per_minute

    @cached_property
    def opening_cost(self) -> Floats:
        prices = self.study.scenario.costs
        works = np.array([site_cost(site, prices) for site in self.study.candidates])
        return (works * prices.yearly_share + prices.upkeep_per_year) / self.per_minute

    def check(self) -> None:
        super().check()
        if np.median(self.opening_cost) > _DEAREST_OPENING_MIN:
            raise InputError(
                "A station costs far more than any driving that it could save. Check that drivers' time is "
                "priced in the same currency as site works and upkeep."
            )
