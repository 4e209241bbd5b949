"""Results that take too long for a web request. A job makes them, and the panels find them in the cache."""

from collections.abc import Callable
from typing import Any

import core
from core.demand.uncertainty import roads_to_count
from core.exports import tables
from core.operation import dispatch
from core.results import whatif
from core.results.phasing import Phasing, phase
from core.results.plan import Plan
from core.results.safe_bets import safe_bets
from core.results.tradeoff import tradeoff
from core.runtime.errors import InputError
from core.runtime.storage import WEEK_S, digest, searches_cut_short
from core.scenario.io import with_settings
from dashboard.messages import About, Analysis
from dashboard.storage import plans
from dashboard.storage.backend import backend

_CUT_SHORT_KEPT_S = 300  # long enough for the page to fetch and show what a time limit cut short


def needs(analysis: Analysis, about: About) -> dict[str, Any]:
    """The request for an analysis: only what it depends on."""
    extra = {"alternatives": {"selected"}, "dispatch": {"outage"}, "rounds": {"outage"}}.get(analysis, set())
    return {"analysis": analysis, **about.model_dump(mode="json", include={"plan", *extra})}


def found(analysis: Analysis, about: About) -> Any:
    return backend().workspace.cache.get(f"analysis/{digest(needs(analysis, about))}")


def make(analysis: Analysis, about: About) -> Any:
    if (result := found(analysis, about)) is not None:
        return result
    plan, state = plans.fetch(about.plan), plans.state(about.plan, about.outage)
    if analysis == "alternatives" and about.selected not in plan.ids:
        raise InputError("Select a station to see its alternatives.")
    makers: dict[Analysis, Callable[[], Any]] = {
        "phasing": lambda: phase(plan),
        "curve": lambda: whatif.stations_curve(plan),
        "tradeoff": lambda: tradeoff(plan, backend().workspace.cache),
        "safe_bets": lambda: safe_bets(plan, backend().workspace.cache),
        "today": lambda: _todays_network(plan),
        "count_next": lambda: roads_to_count(plan.study.network, plan.study.traffic),
        "alternatives": lambda: whatif.alternatives(plan, [str(about.selected)]),
        "dispatch": lambda: dispatch.dispatch(plan, state),
        "rounds": lambda: tables.rounds(plan, state),
    }
    before = searches_cut_short()
    result = makers[analysis]()
    expire_s = WEEK_S if searches_cut_short() == before else _CUT_SHORT_KEPT_S
    backend().workspace.cache.set(f"analysis/{digest(needs(analysis, about))}", result, expire_s)
    return result


def _todays_network(plan: Plan) -> tuple[Plan, Phasing]:
    """The existing chargers under the same demand."""
    changes = {"siting.goal": "existing", "solution": None, "residents.chargers": None, "residents.cover_pct": None}
    today = core.plan(with_settings(plan.scenario, changes), backend().workspace)
    return today, phase(today)
