"""What more or less money buys: plans from the cheapest that serves everyone to ones that spare most driving."""

import math
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from core.design.design import Design
from core.design.study import Study
from core.results.plan import Plan
from core.results.solution import solution_of
from core.runtime.arrays import Bools
from core.runtime.errors import InputError
from core.runtime.progress import stage
from core.runtime.released import takes_progress
from core.runtime.storage import Cache, digest
from core.scenario.io import with_settings
from core.siting.goals import Siting, Watcher
from core.siting.goals.budget import Budget
from core.siting.goals.whole_cost import WholeCost
from core.siting.shared_budget import keeping_kerbside
from core.siting.whole.search import Rank, Search
from core.siting.whole.tables import Tables

_TIME_VALUES = (0.02, 0.4, 1, 2, 4, 8, 16, 40)  # multiples of what drivers' time is worth
_SHORT_BUDGETS = (0.5, 0.75)  # shares of the cheapest plan that serves everyone
_SAME_PRICE = 1.02  # a plan that saves less than this is no alternative
_EFFORT = 0.2  # of a whole search, for each point


class Point(NamedTuple):
    cost: float  # to build, with the kerbside chargers
    mean_drive_min: float  # NaN if drivers go unserved, since those left out would be the farthest
    within_reach_pct: float  # of all drivers: served, and by a station within reach
    served_pct: float
    served_in_outage_pct: float  # in the design case
    stations: int
    ports: int
    yearly_cost: float
    this_plan: bool
    changes: dict[str, Any]  # the settings, by dotted key, that take this plan

    @property
    def serves_all(self) -> bool:
        return self.served_in_outage_pct == 100

    def is_beaten_by(self, other: "Point") -> bool:
        as_good = other.served_in_outage_pct >= self.served_in_outage_pct and other.served_pct >= self.served_pct
        shorter = not other.mean_drive_min >= self.mean_drive_min  # also where either has none
        as_cheap = other.cost <= self.cost or (other.serves_all and other.cost <= self.cost * _SAME_PRICE)
        return as_good and shorter and as_cheap and other is not self


@takes_progress(position=1)
def tradeoff(plan: Plan, cache: Cache | None = None) -> list[Point]:
    """This plan and the others that none beats, the cheapest first. They share its demand, prices and cover."""
    study, cache = plan.goal.with_free_choice(), cache or Cache()
    apart: Any = {"name": True, "outage": True, "solution": True, "siting": {"goal", "budget"}}
    settings = study.scenario.model_dump_json(exclude=apart)
    key = digest(settings, study.kerbside_cost, study.network.key, study.area_map.key, study.area_map.chargers_key)
    points = cache.remember(f"tradeoff/2/{key}", lambda: _other_plans(study, cache))
    own = _point(plan, {})
    others = list({(point.cost, point.ports): point for point in [*points, own]}.values())
    kept = [point for point in others if point is own or not any(map(point.is_beaten_by, others))]
    return sorted(kept, key=lambda point: point.cost)


def _other_plans(study: Study, cache: Cache) -> list[Point]:
    whole = WholeCost(study)
    whole.check()
    tables, steps = Tables(study, whole.required, cache), len(_TIME_VALUES) + len(_SHORT_BUDGETS)
    points = []
    for done, time_value in enumerate(_TIME_VALUES):
        with stage(done / steps, (done + 1) / steps):
            design = _cheapest_when_time_is_worth(time_value, whole, tables)
        points.append(_taken(_with_budget(study, float(design.costs().total.sum())), design))
    cheapest = min(point.cost for point in points) - study.kerbside_cost
    for done, share in enumerate(_SHORT_BUDGETS, len(_TIME_VALUES)):
        goal = _with_budget(study, share * cheapest)
        with stage(done / steps, (done + 1) / steps), suppress(InputError):  # too little for a single station
            found = goal.solve(tables, Watcher(), _EFFORT)
            points.append(_taken(goal, goal.rationed_design(goal.opened(found.open))))
    return points


def _cheapest_when_time_is_worth(multiple: float, goal: WholeCost, tables: Tables) -> Design:
    def rank(is_open: Bools) -> Rank:
        design = goal.full_design(is_open)
        yearly = design.yearly.paid + multiple * design.yearly.drivers_time
        return goal.rank(design)._replace(objective=float(yearly.sum()))

    terms = goal.terms._replace(per_minute=multiple * goal.terms.per_minute)
    best = goal.best_by(Search(tables, terms, rank, goal.deadline(tables), _EFFORT))
    return goal.full_design(goal.opened(best.sites))


def tradeoff_table(points: list[Point]) -> pd.DataFrame:
    """With the budget that gives each plan again."""
    rows = [point._asdict() | {"budget": point.changes.get("siting.budget")} for point in points]
    return pd.DataFrame(rows).drop(columns="changes").astype({"this_plan": int})


def _with_budget(study: Study, for_stations: float) -> Budget:
    """The goal whose budget pays this much for stations, and for the kerbside chargers, rounded up to three digits."""
    at_least = for_stations + study.kerbside_cost
    unit = 10 ** max(math.floor(math.log10(at_least or 1)) - 2, 0)
    budget = math.ceil(at_least / unit) * unit
    changes = {"siting.goal": "budget", "siting.budget": budget, "solution": None} | keeping_kerbside(study, budget)
    return Budget(replace(study, scenario=with_settings(study.scenario, changes)))


def _taken(goal: Budget, design: Design) -> Point:
    """Its stations are kept with the budget, so that taking the point gives just this plan."""
    scenario = goal.study.scenario
    found = Siting(
        open=np.flatnonzero(goal.is_open(design.ids)),
        objective=goal.objective(design),
        bound=0.0,
        status="best_found",
        unserved=design.normal.unserved,
    )
    solution = solution_of(Plan.of(replace(design, study=goal.study), found, ()))
    changes: dict[str, Any] = {
        "siting.goal": scenario.siting.goal,
        "siting.budget": scenario.siting.budget,
        "sites.kinds": list(scenario.sites.kinds),
        "solution": solution.model_dump(mode="json"),
    }
    if goal.study.kerbside:
        changes |= {
            "residents.budget": scenario.residents.budget,
            "residents.budget_pct": scenario.residents.budget_pct,
        }
    return _point(design, changes)


def _point(design: Design, changes: dict[str, Any]) -> Point:
    arrivals, trips = float(design.study.arrivals.sum()) or 1.0, design.normal
    noticeable = design.study.noticeable

    def served_pct(unserved: float) -> float:
        return 100 * (1 - unserved / arrivals) if unserved > noticeable else 100.0

    near = design.stations_in_reach[trips.origin] > 0
    return Point(
        cost=round(design.total_cost, 2),
        mean_drive_min=math.nan if trips.unserved > noticeable else trips.mean_drive_min,
        within_reach_pct=100 * float(trips.flow[near].sum()) / arrivals,
        served_pct=served_pct(trips.unserved),
        served_in_outage_pct=served_pct(design.worst_unserved),
        stations=len(design.stations),
        ports=int(design.sizes.ports.sum()),
        yearly_cost=design.yearly_with_time,
        this_plan=not changes,
        changes=changes,
    )
