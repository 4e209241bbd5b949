"""A head start from a smaller problem. It only suggests sites and multipliers: no bound comes from it."""

from dataclasses import replace

import numpy as np

from core.runtime.arrays import Bools, Floats, sums
from core.siting.solvers.lagrange import branch_and_bound
from core.siting.solvers.problem import Choices, Layout, LocationProblem, rank_keys
from core.siting.solvers.swaps import greedy, improve, trip_savings

_MOST_SITES = 3000
_BRANCHES = 20


def head_start(problem: LocationProblem, deadline: float, hint: Bools | None = None) -> tuple[Layout, Floats]:
    """A good layout, and multipliers for the bound, by solving with origins of the same nearest site as one."""
    start, site, _, fallback = problem.choices
    origin = np.flatnonzero((start[1:] > start[:-1]) & (problem.weights > 0))
    if problem.sites > min(_MOST_SITES, len(origin) / 4):
        layout = improve(problem, problem.evaluate(greedy(problem) if hint is None else hint), deadline)
        return layout, layout.paid

    flow, group = problem.weights[origin], np.unique(site[start[origin]], return_inverse=True)[1]
    weights = sums(group, flow, 0)
    mean_fallback = sums(group, flow * fallback[origin], 0) / weights
    saving = trip_savings(problem.choices, origin, group, flow, len(weights), problem.sites) / weights[:, None]
    mean_cost = np.where(saving > 0, np.maximum(mean_fallback[:, None] - saving, 0), np.inf)
    choices = Choices.of(np.sort(rank_keys(mean_cost, np.arange(problem.sites))), mean_fallback.round(6))
    small = replace(problem, choices=choices, weights=weights)
    first = improve(small, small.evaluate(greedy(small) if hint is None else hint), deadline)
    search = branch_and_bound(small, first, deadline, branches=_BRANCHES)

    # Each origin takes its group's multiplier, plus how much more than its group it pays in the same layout.
    layout = problem.evaluate(search.incumbent.is_open)
    multipliers = layout.paid.copy()
    assert search.multipliers is not None
    multipliers[origin] += (search.multipliers - sums(group, flow * layout.paid[origin], 0) / weights)[group]
    return improve(problem, layout, deadline, patience=2), np.clip(multipliers, 0, fallback)
