"""The Lagrangian bound on a siting problem.

Give each origin an offer instead of insisting that it is served. A site is then worth what it would earn from
the origins whose offer is above its cost (the best of them, if it has a limit), the best sites open, and

    sum_i weight_i offer_i  +  sum over open sites of (opening cost - earnings)

is a lower bound for any offers up to the fallback.
"""

import numpy as np

from core.runtime.arrays import Bools, Floats, Ints
from core.runtime.jit import compiled
from core.siting.solvers.problem import LocationProblem

OPEN, FREE, CLOSED = 1, 0, -1


def earnings(problem: LocationProblem, offer: Floats) -> Floats:
    """What each site would earn at these offers."""
    zeros, limits = np.zeros(problem.sites), np.empty(0) if problem.limits is None else problem.limits
    return -appraise(*problem.choices[:3], problem.weights, zeros, limits, offer, 0.0)[1]


@compiled
def appraise(
    start: Ints, site: Ints, cost: Floats, weights: Floats, opening_cost: Floats, limits: Floats,
    offer: Floats, floor: float,
) -> tuple[float, Floats, Ints, Floats, Floats]:  # fmt: skip
    """The offers' sum; each site's worth; where each origin's list stops paying; prices and marginal shares.

    A site with a limit turns away the origins that would earn it less than its price. Any prices give a true
    bound; keeping them above `floor` spares looking at far sites when every station is full.
    """
    sites = len(opening_cost)
    worth, load, takers = opening_cost.copy(), np.zeros(sites), np.zeros(sites + 1, np.int64)
    end, value = np.empty(len(offer), np.int64), 0.0
    for origin in range(len(offer)):
        choice, stop, bid, weight = start[origin], start[origin + 1], offer[origin] - floor, weights[origin]
        while choice < stop and cost[choice] < bid:
            worth[site[choice]] -= weight * (bid - cost[choice])
            if len(limits):
                load[site[choice]] += weight
                takers[site[choice] + 1] += 1
            choice += 1
        end[origin] = choice
        value += weight * offer[origin]

    price, marginal_share = np.zeros(sites), np.ones(sites)
    if len(limits):
        _price_limits(start, end, site, cost, weights, limits, offer, floor, load, takers, worth, price, marginal_share)
    return value, worth, end, price, marginal_share


@compiled
def best_sites(
    worth: Floats, state: Ints, least: int, most: int, patch: Ints, part: Ints, least_in_part: Ints
) -> tuple[float, Bools]:
    """The sites of least worth that the counts allow, and their worth. Each patch, numbered from 1, gets one."""
    chosen, open_in = np.zeros(len(state), np.bool_), np.zeros(len(least_in_part), np.int64)
    best_in = np.full(len(state) + 1, -1)
    for each in range(len(state)):
        rival = best_in[patch[each]]
        if patch[each] and state[each] != CLOSED and (rival < 0 or state[rival] != OPEN):
            best_in[patch[each]] = each if rival < 0 or state[each] == OPEN or worth[each] < worth[rival] else rival
    value, count = 0.0, 0
    for each in range(len(state)):
        if state[each] == OPEN or best_in[patch[each]] == each:
            chosen[each], value, count = True, value + worth[each], count + 1
            open_in[part[each]] += 1
    usable = np.empty(len(state), np.bool_)
    for turn in range(len(least_in_part) + 1):  # what each part needs, then the best of the rest
        last = turn == len(least_in_part)
        for each in range(len(state)):
            usable[each] = state[each] == FREE and not chosen[each] and (last or part[each] == turn)
        for each in _cheapest(worth, usable, most - count if last else least_in_part[turn] - open_in[turn]):
            if last and count >= least and worth[each] >= 0:
                break
            chosen[each], value, count = True, value + worth[each], count + 1
    return value, chosen


@compiled
def subgradient(
    start: Ints, site: Ints, cost: Floats, offer: Floats, floor: float, chosen: Bools,
    end: Ints, price: Floats, marginal_share: Floats,
) -> tuple[Floats, float]:  # fmt: skip
    """The share of each origin that the chosen sites leave out (negative if they overlap), and the next floor."""
    gradient, span, lowest_price = np.ones(len(offer)), 0.0, np.inf
    for origin in range(len(offer)):
        bid = offer[origin] - floor
        for choice in range(start[origin], end[origin]):
            if chosen[site[choice]]:
                margin = bid - cost[choice] - price[site[choice]]
                if margin >= 0:
                    gradient[origin] -= 1.0 if margin > 0 else marginal_share[site[choice]]
                    span, lowest_price = max(span, cost[choice]), min(lowest_price, price[site[choice]])
    return gradient, max(0.0, floor + lowest_price - 0.1 * span) if span else 0.0


@compiled
def _cheapest(worth: Floats, usable: Bools, wanted: int) -> Ints:
    """Up to `wanted` usable sites in order of worth, by insertion: few get past the test."""
    best, size = np.empty(max(wanted, 0), np.int64), 0
    for each in range(len(usable) if wanted > 0 else 0):
        if usable[each] and (size < wanted or worth[each] < worth[best[-1]]):
            size = min(size + 1, wanted)
            place = size - 1
            while place and worth[best[place - 1]] > worth[each]:
                best[place] = best[place - 1]
                place -= 1
            best[place] = each
    return best[:size]


@compiled
def _price_limits(
    start: Ints, end: Ints, site: Ints, cost: Floats, weights: Floats, limits: Floats, offer: Floats, floor: float,
    load: Floats, takers: Ints, worth: Floats, price: Floats, marginal_share: Floats,
) -> None:  # fmt: skip
    """Give each oversubscribed site the price that just fills it (a continuous knapsack), and mend its worth."""
    for each in range(len(limits)):
        takers[each + 1] = takers[each] + (takers[each + 1] if load[each] > limits[each] else 0)
        worth[each] -= floor * limits[each]
    if not takers[-1]:
        return
    gains, sizes, filled = np.empty(takers[-1]), np.empty(takers[-1]), takers[:-1].copy()
    for origin in range(len(offer)):
        bid = offer[origin] - floor
        for choice in range(start[origin], end[origin]):
            each = site[choice]
            if load[each] > limits[each]:
                gains[filled[each]], sizes[filled[each]] = bid - cost[choice], weights[origin]
                filled[each] += 1
    for each in range(len(limits)):
        low, high, room = takers[each], takers[each + 1], limits[each]
        for taker in range(low, high):
            worth[each] += gains[taker] * sizes[taker]
        while low < high:  # quickselect by weight
            pivot, above, level, above_gain = gains[(low + high) // 2], 0.0, 0.0, 0.0
            for taker in range(low, high):
                above += sizes[taker] * (gains[taker] > pivot)
                level += sizes[taker] * (gains[taker] == pivot)
                above_gain += sizes[taker] * gains[taker] * (gains[taker] > pivot)
            if above <= room:
                taken = min(level, room - above)
                worth[each] -= above_gain + taken * pivot
                price[each], marginal_share[each] = pivot, taken / level if level else 0.0
                if above + level >= room:
                    break
            kept = low
            for taker in range(low, high):
                gain, size = gains[taker], sizes[taker]
                gains[kept], sizes[kept] = gain, size
                kept += gain > pivot if above > room else gain < pivot
            high, room = kept, room if above > room else room - above - level
