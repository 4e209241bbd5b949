"""Results that take too long for a web request. A job makes them, and the panels find them in the cache."""

from collections.abc import Callable
from typing import Any

from core.exports import tables
from core.operation import dispatch
from core.results import whatif
from core.results.phasing import phase
from core.results.safe_bets import safe_bets
from core.results.tradeoff import tradeoff
from core.runtime.errors import InputError
from core.runtime.storage import digest
from dashboard.backend import plans
from dashboard.backend.messages import About, Study
from dashboard.backend.settings import backend


def needs(study: Study, about: About) -> dict[str, Any]:
    """The request for a study: only what it depends on."""
    extra = {"alternatives": {"selected"}, "dispatch": {"outage"}, "rounds": {"outage"}}.get(study, set())
    return {"study": study, **about.model_dump(mode="json", include={"plan", *extra})}


def found(study: Study, about: About) -> Any:
    return backend().workspace.cache.get(f"study/{digest(needs(study, about))}")


def make(study: Study, about: About, progress: Callable[[float], None] = lambda done: None) -> Any:
    if (result := found(study, about)) is not None:
        return result
    plan, state = plans.fetch(about.plan), plans.state(about.plan, about.outage)
    if study == "alternatives" and about.selected not in plan.ids:
        raise InputError("Select a station to see its alternatives.")
    makers: dict[Study, Callable[[], Any]] = {
        "phasing": lambda: phase(plan),
        "curve": lambda: whatif.stations_curve(plan, progress),
        "tradeoff": lambda: tradeoff(plan, progress, backend().workspace.cache),
        "safe_bets": lambda: safe_bets(plan, progress, backend().workspace.cache),
        "alternatives": lambda: whatif.alternatives(plan, [str(about.selected)]),
        "dispatch": lambda: dispatch.dispatch(plan, state),
        "rounds": lambda: tables.rounds(plan, state),
    }
    result = makers[study]()
    backend().workspace.cache.set(f"study/{digest(needs(study, about))}", result)
    return result
