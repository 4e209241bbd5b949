"""Finished plans in the shared cache, by a hash of their content."""

import re
from functools import lru_cache
from typing import Any

from core.operation.state import State
from core.results.plan import Plan
from core.results.solution import kept_ids, solution_of
from core.roads.area_map import AreaMap, load_area_map
from core.roads.network import Network
from core.runtime.errors import ChargeplanError, InputError
from core.runtime.storage import digest
from core.scenario import Scenario
from dashboard.host.version import dashboard_version
from dashboard.storage.backend import backend


class PlanGoneError(ChargeplanError):
    """The cache has dropped the plan. The page makes it again from its scenario."""

    def __init__(self) -> None:
        super().__init__("This plan is no longer in the server's cache, and is being made again.")


def checked_key(key: Any) -> str:
    if not isinstance(key, str) or not re.fullmatch("[0-9a-f]{24}", key):
        raise InputError("That is not the key of anything on this server.")
    return key


def roads_key(network: Network) -> str:
    """The name of the roads as this version sends them. Browsers keep them under it for good."""
    return digest(dashboard_version(), network.key)


def _map_keys(area_map: AreaMap) -> tuple[str, ...]:
    return area_map.key, area_map.chargers_key, area_map.network.key


def keep(plan: Plan) -> str:
    """Put the plan in the cache and return its key, under which this version also keeps what it makes of the plan."""
    siting, cache = plan.siting, backend().workspace.cache
    proven = siting.status, siting.bound, siting.searched, siting.stopped, plan.solved.has_pairs
    key = digest(dashboard_version(), plan.scenario, plan.ids, _map_keys(plan.study.area_map), *proven)
    cache.set(f"plan/{key}", plan)
    cache.set(f"stations/{key}", (_choice_key(plan.scenario), plan.ids))
    return key


def keep_for_links(plan: Plan, key: str) -> None:
    """Let the plan's link find it in the cache, but only if opening the link would give exactly this plan.

    One that came from a link may have notes on that, and a proven one is exported with its stations only from a link.
    """
    if plan.siting.status != "optimal" and not kept_ids(plan.scenario):
        linked = plan.scenario.model_copy(update={"solution": solution_of(plan)})
        backend().workspace.cache.set(f"linked/{digest(dashboard_version(), linked)}", key)


def made_before(scenario: Scenario) -> tuple[str, Plan] | None:
    """The finished plan that a link was copied from, and its key, if it is still here and the map is the same."""
    workspace = backend().workspace
    key = scenario.solution and workspace.cache.get(f"linked/{digest(dashboard_version(), scenario)}")
    if not key or (plan := workspace.cache.get(f"plan/{key}")) is None:
        return None
    then, now = plan.study.area_map, load_area_map(scenario.area, workspace).with_junctions_for_own(scenario)
    return (key, plan) if _map_keys(then) == _map_keys(now) else None


def _choice_key(scenario: Scenario) -> str:
    return digest(scenario.area, scenario.sites, scenario.siting)


def stations_for(scenario: Scenario, key: Any) -> list[str]:
    """That plan's stations, if they are a fair first answer: it had the same area, sites and goal."""
    chosen_under, ids = (key and backend().workspace.cache.get(f"stations/{checked_key(key)}")) or ("", [])
    return ids if chosen_under == _choice_key(scenario) else []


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
