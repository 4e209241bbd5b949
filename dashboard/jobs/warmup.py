"""Compiling the solvers, or loading them from disk, before anyone waits for them."""

from functools import cache
from typing import Any

import core
from core.examples import example
from core.flows.assignment import by_column_generation
from core.inputs.workspace import Workspace
from core.runtime.storage import Cache
from core.scenario.io import with_settings

_EVERY_PATH: tuple[dict[str, Any], ...] = (
    {"siting.goal": "fewest", "sites.max_ports": 8},
    {"siting.goal": "budget", "siting.budget": 1e6},
    {"siting.count": 5, "sites.max_ports": 6},
)


@cache
def warm_up() -> None:
    workspace = Workspace(cache=Cache(), extracts=())
    for settings in _EVERY_PATH:
        plan = core.plan(with_settings(example(), {**settings, "siting.time_limit_s": 0.05}), workspace)
    state = plan.state(plan.ids[:1])
    by_column_generation(plan.problem, state.arrivals, state.is_open)
