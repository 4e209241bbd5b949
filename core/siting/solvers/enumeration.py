"""Trying every layout, once reduced costs have left only a few sites free."""

import math

import numpy as np

from core.runtime.arrays import Bools, Floats, Ints
from core.runtime.jit import compiled
from core.siting.solvers.problem import Choices, LocationProblem

_MOST_FREE = 16
_MOST_WORK = 1_000_000  # layouts x origins: about what one more ascent would cost


def best_of_all(problem: LocationProblem, is_open: Bools, free: Ints) -> tuple[float, Bools] | None:
    """The least total with these sites open and any of the free ones, and its layout. None if that is much work."""
    if problem.limits is not None or problem.count is None or len(free) > _MOST_FREE:
        return None
    wanted = problem.count - int(is_open.sum())
    if not 0 <= wanted <= len(free) or math.comb(len(free), wanted) * len(problem.weights) > _MOST_WORK:
        return None
    travel, members = _least_total(problem.choices, problem.weights, problem.opening_cost, is_open, free, wanted)
    layout = is_open.copy()
    layout[free] = members >> np.arange(len(free)) & 1
    return travel + float(problem.opening_cost[is_open].sum()), layout


@compiled
def _least_total(
    choices: Choices, weights: Floats, opening_cost: Floats, is_open: Bools, free: Ints, wanted: int
) -> tuple[float, int]:
    """Layouts are sets of bits, one for each free site. Origins that no free site would help are counted once."""
    start, site, cost, fallback = choices
    bit = np.zeros(len(is_open), np.int64)
    for place in range(len(free)):
        bit[free[place]] = 1 << place
    # Each choice is taken when its bit is set and those of all cheaper choices are not.
    own, cheaper, saving = np.empty(len(site), np.int64), np.empty(len(site), np.int64), np.empty(len(site))
    settled, terms = 0.0, 0
    for origin in range(len(weights)):
        paid, end = fallback[origin], start[origin]
        while end < start[origin + 1] and not is_open[site[end]]:
            end += 1
        if end < start[origin + 1]:
            paid = cost[end]
        settled += weights[origin] * paid
        before = 0
        for choice in range(start[origin], end):
            if bit[site[choice]]:
                own[terms], cheaper[terms] = bit[site[choice]], before
                saving[terms] = weights[origin] * (paid - cost[choice])
                before, terms = before | own[terms], terms + 1
    least, best = np.inf, 0
    for members in range(1 << len(free)):
        total, size = settled, 0
        for place in range(len(free)):
            if members >> place & 1:
                total, size = total + opening_cost[free[place]], size + 1
        if size == wanted:
            for term in range(terms):
                total -= saving[term] * ((members & (own[term] | cheaper[term])) == own[term])
            if total < least:
                least, best = total, members
    return least, best
