"""The electric share and the demand in each year up to the plan's."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit

from core.runtime.arrays import Floats
from core.scenario import Scenario

_LEAST_SHARE = 1e-4  # stands in for none, and 1 less this for all, so that the odds are finite


class GrowthPath(NamedTuple):
    """One value a year, from today to the plan year."""

    ev_share_pct: Floats
    of_demand: Floats  # as a share of the plan year's


def share_pct_in(year: int, known_pct: Mapping[int, float], odds_growth_pct: float = 0) -> float:
    """Return the electric share of a year, on the S-curve through the shares of the known years.

    Between known years, the odds share / (1 - share) grow at a steady rate. Outside them they grow at the given one.
    """
    if year in known_pct:
        return known_pct[year]
    years = sorted(known_pct)
    log_odds = logit(np.clip([known_pct[each] / 100 for each in years], _LEAST_SHARE, 1 - _LEAST_SHARE))
    years_outside = year - np.clip(year, years[0], years[-1])
    return 100 * float(expit(np.interp(year, years, log_odds) + years_outside * np.log1p(odds_growth_pct / 100)))


def targets_ahead(scenario: Scenario) -> dict[int, float]:
    """Return the planner's targets that are still to come, by years from today."""
    today = scenario.place.year
    if today is None:
        return {}
    return {int(year) - today: pct for year, pct in scenario.demand.ev_targets.items() if int(year) > today}


def growth_path(scenario: Scenario) -> GrowthPath:
    """Return the path to the plan year: an S-curve if there are targets or an outlook, and else a straight line."""
    demand, years, final_share = scenario.demand, scenario.traffic.years, scenario.demand.ev_share_pct
    first_share = min(demand.ev_share_today_pct, final_share) if years else final_share
    if demand.ev_targets or demand.ev_odds_growth_pct is not None:
        known = {0: first_share} | targets_ahead(scenario) | {years: final_share}
        on_curve = np.array([share_pct_in(year, known) for year in range(years + 1)])
        share = np.minimum.accumulate(on_curve[::-1])[::-1]  # so that no year passes a later one
    else:
        share = np.linspace(first_share, final_share, years + 1)
    traffic = (1 + scenario.traffic.growth_pct / 100) ** np.arange(-years, 1.0)
    return GrowthPath(share, share / (final_share or 1) * traffic)
