"""Finished plans in the shared cache, by a hash of their content."""

import re
from functools import lru_cache
from typing import Any

from core.operation.state import State
from core.results.plan import Plan
from core.runtime.errors import ChargeplanError, InputError
from core.runtime.storage import digest
from dashboard.backend.settings import backend


class PlanGoneError(ChargeplanError):
    """The cache has dropped the plan. The page makes it again from its scenario."""

    def __init__(self) -> None:
        super().__init__("This plan is no longer in the server's cache, and is being made again.")


def checked_key(key: Any) -> str:
    if not isinstance(key, str) or not re.fullmatch("[0-9a-f]{24}", key):
        raise InputError("That is not the key of anything on this server.")
    return key


def keep(plan: Plan) -> str:
    key = digest(plan.scenario, plan.ids, plan.study.basemap.key, plan.siting.status, plan.siting.bound)
    backend().workspace.cache.set(f"plan/{key}", plan)
    return key


@lru_cache(maxsize=8)
def fetch(key: str) -> Plan:
    """Plans are immutable and named by content, so any two users may share one in memory."""
    plan = backend().workspace.cache.get(f"plan/{checked_key(key)}")
    if plan is None:
        raise PlanGoneError
    return plan


@lru_cache(maxsize=16)
def state(key: str, outage: tuple[str, ...]) -> State:
    return fetch(key).state(outage)
