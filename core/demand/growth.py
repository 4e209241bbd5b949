"""Demand in the years up to the plan's."""

from typing import NamedTuple

import numpy as np

from core.runtime.arrays import Floats
from core.scenario import Scenario


class GrowthPath(NamedTuple):
    """One value a year, from today to the plan year."""

    ev_share_pct: Floats  # which rises in a straight line
    of_demand: Floats  # as a share of the plan year's


def growth_path(scenario: Scenario) -> GrowthPath:
    years, final_share = scenario.traffic.years, scenario.demand.ev_share_pct
    first_share = min(scenario.demand.ev_share_today_pct, final_share) if years else final_share
    share = np.linspace(first_share, final_share, years + 1)
    traffic = (1 + scenario.traffic.growth_pct / 100) ** np.arange(-years, 1.0)
    return GrowthPath(share, share / (final_share or 1) * traffic)
