"""Compiling the solvers, or loading them from disk, before anyone waits for them."""

from functools import cache
from typing import Any

# Settings of the example that between them run every compiled loop.
PATHS: dict[str, dict[str, Any]] = {
    "priced": {"siting.goal": "budget", "siting.budget": 1e6},
    "count": {"siting.count": 5, "sites.max_ports": 6},
    "fewest": {"siting.goal": "fewest", "sites.max_ports": 8},
    "kerbside": {"siting.count": 2, "residents.people": 5000, "residents.chargers": 3, "residents.walk_m": 200},
}


@cache
def warm_up(*paths: str) -> None:
    """These paths, or else all."""
    import core
    from core.examples import example
    from core.flows.assignment import by_column_generation
    from core.inputs.workspace import Workspace
    from core.runtime.storage import Cache, MemoryStore
    from core.scenario.io import with_settings

    workspace = Workspace(cache=Cache(MemoryStore()), extracts=())
    for path in paths or PATHS:
        plan = core.plan(with_settings(example(), PATHS[path] | {"siting.time_limit_s": 0.02}), workspace)
        if path == "count":
            state = plan.state(plan.ids[:1])
            by_column_generation(plan.problem, state.arrivals, state.is_open)
