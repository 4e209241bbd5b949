"""One budget for stations and kerbside chargers.

If it cannot pay for both, kerbside chargers get `residents.budget_pct` of it, or all that the stations do not need if
that is more. The stations need what the plan of lowest whole cost would cost. They get all that the kerbside leaves.
"""

import math
from dataclasses import replace
from typing import Any

from core.design.design import design_stations
from core.design.study import Study
from core.residents.affording import least_cost
from core.residents.residents import Residents
from core.runtime.storage import Cache
from core.scenario.io import with_settings
from core.scenario.residents import ResidentSettings
from core.scenario.siting import SitingSettings
from core.siting.goals import Watcher
from core.siting.goals.whole_cost import WholeCost


def with_residents_in_budget(study: Study, residents: Residents | None, cache: Cache) -> Study:
    """The study with its residents, and as many of their kerbside chargers as the goal's budget allows."""
    scenario, whole = study.scenario, study.with_residents(residents)
    budget = scenario.siting.budget
    if residents is None or residents.kerbside is None or scenario.siting.goal != "budget":
        return whole
    share = max(budget * scenario.residents.budget_pct / 100, min(least_cost(residents.kerbside), budget))
    if whole.kerbside_cost <= share:
        return whole

    def held_to(money: float) -> Study:
        return study.with_residents(residents.within(money, study.network, scenario))

    left_over = budget - _stations_need(whole, cache)
    if left_over >= whole.kerbside_cost:
        return whole
    at_share = held_to(share)
    if left_over <= share:
        return at_share
    return held_to(max(share, budget - _stations_need(at_share, cache)))  # fewer kerbside ports send more to stations


def _stations_need(study: Study, cache: Cache) -> float:
    """What the stations of lowest whole cost take to build."""
    unbudgeted = {  # so that every budget finds this search in the cache
        "siting.goal": "whole_cost",
        "siting.budget": SitingSettings().budget,
        "residents.budget": study.kerbside.cut_to if study.kerbside else None,
        "residents.budget_pct": ResidentSettings().budget_pct,
        "solution": None,
    }
    goal = WholeCost(replace(study, scenario=with_settings(study.scenario, unbudgeted)))
    goal.check()
    is_open = goal.opened(goal.search(cache, Watcher()).open)
    return float(design_stations(goal.study, goal.stations(is_open), all_pairs=False).costs().total.sum())


def keeping_kerbside(study: Study, budget: float) -> dict[str, Any]:
    """The settings, by dotted key, that leave this study's kerbside chargers as they are under another budget."""
    changes: dict[str, Any] = {}
    if study.kerbside and study.kerbside.cut_to is not None:
        changes["residents.budget"] = study.kerbside.cut_to
    if study.kerbside_cost > budget * study.scenario.residents.budget_pct / 100:
        changes["residents.budget_pct"] = min(math.floor(100 * study.kerbside_cost / budget) + 1, 100)
    return changes
