"""The Lagrangian bound on a location problem, and the volume algorithm (Barahona & Anbil 2000) that raises it.

Relax "each origin is served once" with a multiplier for each origin. A site's reduced cost is then its opening cost
less what it saves the origins whose multiplier is above their cost there (the best of them, if it has a limit), and

    sum_i weight_i multiplier_i  +  the reduced costs of the best sites to open

is a lower bound for any multipliers up to the fallback.
"""

from typing import NamedTuple

import numpy as np

from core.runtime.arrays import Bools, Floats, Ints
from core.runtime.jit import compiled
from core.siting.solvers.problem import Choices, LocationProblem

OPEN, FREE, CLOSED = 1, 0, -1

_FIRST_MIX, _LEAST_MIX, _MIX_DECAY = 0.1, 0.02, 0.7  # the newest subgradient's share of the direction
_STEP_GROWTH, _STEP_DECAY, _LONGEST_STEP = 1.1, 0.66, 2.0
_MISSES_BEFORE_DECAY = 8
_STALLED_SHARE = 0.05  # of the gap: an ascent that gains less than this between two checks has stalled
_FLOOR_MARGIN = 0.1  # of the longest drive: how far under the lowest price the next floor stays


class Relaxation(NamedTuple):
    """A location problem as the compiled loops take it."""

    choices: Choices
    weights: Floats
    opening_cost: Floats
    limits: Floats  # empty if there are none
    part: Ints  # of the road network, for each site
    least_in_part: Ints  # stations

    @classmethod
    def of(cls, problem: LocationProblem, part: Ints, least_in_part: Ints) -> "Relaxation":
        limits = np.empty(0) if problem.limits is None else problem.limits
        return cls(problem.choices, problem.weights, problem.opening_cost, limits, part, least_in_part)


class Branch(NamedTuple):
    """The layouts with these sites open, free or closed, `least` to `most` open in all, and one in each cluster."""

    state: Ints
    least: int
    most: int
    cluster: Ints  # of each site, numbered from 1, or 0; a cluster lies within one part


class SitePrices(NamedTuple):
    """Each site's subproblem, solved at some multipliers."""

    reduced_cost: Floats
    end: Ints  # where each origin's list of choices stops saving it anything
    price: Floats  # of a site's limit
    marginal_share: Floats  # taken of the origins that would save exactly that price


class Bound(NamedTuple):
    """The relaxation's optimum at some multipliers."""

    value: float
    multipliers: Floats
    reduced_cost: Floats
    chosen: Bools


class Pace(NamedTuple):
    """How long an ascent goes on, and how boldly it starts."""

    most_steps: int
    check_every: int
    step_size: float


class Ascent(NamedTuple):
    """The volume algorithm between two of its steps."""

    best: Bound
    mean_chosen: Floats  # a running mean of the sites chosen, which estimates the LP's solution
    direction: Floats  # a running mean of the subgradients
    floor: float  # no site's limit is priced lower
    step_size: float
    mix: float
    last_check: float  # the bound then
    misses: int
    steps: int
    stalled: bool


def site_savings(problem: LocationProblem, multipliers: Floats) -> Floats:
    """What each site would save the origins at these multipliers."""
    anywhere = np.zeros(problem.sites, np.int64)
    free_sites = Relaxation.of(problem, anywhere, anywhere[:1])._replace(opening_cost=np.zeros(problem.sites))
    return -_price_sites(free_sites, multipliers, 0.0).reduced_cost


@compiled
def start_ascent(problem: Relaxation, branch: Branch, multipliers: Floats, floor: float, pace: Pace) -> Ascent:
    bound, gradient, floor = _relax(problem, branch, multipliers, floor)
    mean_chosen = np.zeros(len(bound.chosen))
    _blend(mean_chosen, bound.chosen, 1.0)
    return Ascent(bound, mean_chosen, gradient, floor, pace.step_size, _FIRST_MIX, bound.value, 0, 1, False)


@compiled
def ascend(
    problem: Relaxation, branch: Branch, ascent: Ascent, pace: Pace, until_step: int, upper: float, cutoff: float
) -> Ascent:
    """Go on until this step, the cutoff or a stall. Steps aim at `upper`, the incumbent's total."""
    best, mean_chosen, direction, floor, step_size, mix, last_check, misses, steps, stalled = ascent
    while steps < until_step and best.value < cutoff and not stalled:
        gap = upper - best.value
        multipliers = _step(problem, best.multipliers, direction, step_size * gap)
        bound, gradient, floor = _relax(problem, branch, multipliers, floor)
        agreement = 0.0
        for origin in range(len(direction)):
            agreement += problem.weights[origin] * direction[origin] * gradient[origin]
        _blend(direction, gradient, mix)
        _blend(mean_chosen, bound.chosen, mix)
        if bound.value > best.value:
            best, misses = bound, 0
            if agreement >= 0:
                step_size = min(_LONGEST_STEP, step_size * _STEP_GROWTH)
        else:
            misses += 1
            if misses == _MISSES_BEFORE_DECAY:
                step_size, misses = step_size * _STEP_DECAY, 0
        if steps % pace.check_every == 0:
            stalled = best.value - last_check < _STALLED_SHARE * gap
            last_check, mix = best.value, max(mix * _MIX_DECAY, _LEAST_MIX)
        steps += 1
    return Ascent(best, mean_chosen, direction, floor, step_size, mix, last_check, misses, steps, stalled)


@compiled
def _blend(mean: Floats, newest: np.ndarray, mix: float) -> None:
    for each in range(len(mean)):
        mean[each] += mix * (newest[each] - mean[each])


@compiled
def _step(problem: Relaxation, multipliers: Floats, direction: Floats, rise: float) -> Floats:
    """Move the multipliers as far as would raise the bound by `rise`, were it linear."""
    fallback, slope = problem.choices.fallback, 1e-300
    for origin in range(len(multipliers)):
        if direction[origin] < 0 or multipliers[origin] < fallback[origin]:
            slope += problem.weights[origin] * direction[origin] ** 2
    moved = np.empty(len(multipliers))
    for origin in range(len(multipliers)):
        moved[origin] = min(max(multipliers[origin] + rise * direction[origin] / slope, 0.0), fallback[origin])
    return moved


@compiled
def _relax(problem: Relaxation, branch: Branch, multipliers: Floats, floor: float) -> tuple[Bound, Floats, float]:
    """The bound, the share of each origin that its sites leave out (negative if they overlap), and the next floor."""
    start, site, cost, _ = problem.choices
    reduced_cost, end, price, marginal_share = _price_sites(problem, multipliers, floor)
    value, chosen = _best_sites(problem, branch, reduced_cost)
    gradient, longest, lowest_price = np.ones(len(multipliers)), 0.0, np.inf
    for origin in range(len(multipliers)):
        value += problem.weights[origin] * multipliers[origin]
        for choice in range(start[origin], end[origin]):
            if chosen[site[choice]]:
                margin = multipliers[origin] - floor - cost[choice] - price[site[choice]]
                if margin >= 0:
                    gradient[origin] -= 1.0 if margin > 0 else marginal_share[site[choice]]
                    longest, lowest_price = max(longest, cost[choice]), min(lowest_price, price[site[choice]])
    next_floor = max(0.0, floor + lowest_price - _FLOOR_MARGIN * longest) if longest else 0.0
    return Bound(value, multipliers, reduced_cost, chosen), gradient, next_floor


@compiled
def _price_sites(problem: Relaxation, multipliers: Floats, floor: float) -> SitePrices:
    """A site with a limit turns away the origins that it would save less than its price.

    Any prices give a true bound; keeping them above `floor` spares looking at far sites when every station is full.
    """
    start, site, cost, _ = problem.choices
    sites, limited = len(problem.opening_cost), len(problem.limits) > 0
    reduced_cost, load, takers = problem.opening_cost.copy(), np.zeros(sites), np.zeros(sites + 1, np.int64)
    end = np.empty(len(multipliers), np.int64)
    for origin in range(len(multipliers)):
        choice, stop = start[origin], start[origin + 1]
        multiplier, weight = multipliers[origin] - floor, problem.weights[origin]
        while choice < stop and cost[choice] < multiplier:
            reduced_cost[site[choice]] -= weight * (multiplier - cost[choice])
            if limited:
                load[site[choice]] += weight
                takers[site[choice] + 1] += 1
            choice += 1
        end[origin] = choice
    prices = SitePrices(reduced_cost, end, np.zeros(sites), np.ones(sites))
    if limited:
        _price_limits(problem, multipliers, floor, load, takers, prices)
    return prices


@compiled
def _best_sites(problem: Relaxation, branch: Branch, reduced_cost: Floats) -> tuple[float, Bools]:
    """The sites of least reduced cost that the branch allows, and the sum of those costs."""
    state, least, most, cluster = branch
    part, least_in_part = problem.part, problem.least_in_part
    chosen, open_in = np.zeros(len(state), np.bool_), np.zeros(len(least_in_part), np.int64)
    best_in = np.full(len(state) + 1, -1)
    for each in range(len(state)):
        rival = best_in[cluster[each]]
        may_lead = cluster[each] > 0 and state[each] != CLOSED and (rival < 0 or state[rival] != OPEN)
        if may_lead and (rival < 0 or state[each] == OPEN or reduced_cost[each] < reduced_cost[rival]):
            best_in[cluster[each]] = each
    value, count = 0.0, 0
    for each in range(len(state)):
        if state[each] == OPEN or best_in[cluster[each]] == each:
            chosen[each], value, count = True, value + reduced_cost[each], count + 1
            open_in[part[each]] += 1
    usable = np.empty(len(state), np.bool_)
    for turn in range(len(least_in_part) + 1):  # what each part needs, then the best of the rest
        last = turn == len(least_in_part)
        for each in range(len(state)):
            usable[each] = state[each] == FREE and not chosen[each] and (last or part[each] == turn)
        for each in _cheapest(reduced_cost, usable, most - count if last else least_in_part[turn] - open_in[turn]):
            if last and count >= least and reduced_cost[each] >= 0:
                break
            chosen[each], value, count = True, value + reduced_cost[each], count + 1
    return value, chosen


@compiled
def _cheapest(reduced_cost: Floats, usable: Bools, wanted: int) -> Ints:
    """Up to `wanted` usable sites in order of reduced_cost, by insertion: few get past the test."""
    best, size = np.empty(max(wanted, 0), np.int64), 0
    for each in range(len(usable) if wanted > 0 else 0):
        if usable[each] and (size < wanted or reduced_cost[each] < reduced_cost[best[-1]]):
            size = min(size + 1, wanted)
            place = size - 1
            while place and reduced_cost[best[place - 1]] > reduced_cost[each]:
                best[place] = best[place - 1]
                place -= 1
            best[place] = each
    return best[:size]


@compiled
def _price_limits(
    problem: Relaxation, multipliers: Floats, floor: float, load: Floats, takers: Ints, prices: SitePrices
) -> None:
    """Give each oversubscribed site the price that just fills it (a continuous knapsack), and mend its reduced cost."""
    start, site, cost, _ = problem.choices
    weights, limits = problem.weights, problem.limits
    reduced_cost, end, price, marginal_share = prices
    for each in range(len(limits)):
        takers[each + 1] = takers[each] + (takers[each + 1] if load[each] > limits[each] else 0)
        reduced_cost[each] -= floor * limits[each]
    if not takers[-1]:
        return
    gains, sizes, filled = np.empty(takers[-1]), np.empty(takers[-1]), takers[:-1].copy()
    for origin in range(len(multipliers)):
        multiplier = multipliers[origin] - floor
        for choice in range(start[origin], end[origin]):
            each = site[choice]
            if load[each] > limits[each]:
                gains[filled[each]], sizes[filled[each]] = multiplier - cost[choice], weights[origin]
                filled[each] += 1
    for each in range(len(limits)):
        low, high, room = takers[each], takers[each + 1], limits[each]
        for taker in range(low, high):
            reduced_cost[each] += gains[taker] * sizes[taker]
        while low < high:  # quickselect by weight
            pivot, above, level, above_gain = gains[(low + high) // 2], 0.0, 0.0, 0.0
            for taker in range(low, high):
                above += sizes[taker] * (gains[taker] > pivot)
                level += sizes[taker] * (gains[taker] == pivot)
                above_gain += sizes[taker] * gains[taker] * (gains[taker] > pivot)
            if above <= room:
                taken = min(level, room - above)
                reduced_cost[each] -= above_gain + taken * pivot
                price[each], marginal_share[each] = pivot, taken / level if level else 0.0
                if above + level >= room:
                    break
            kept = low
            for taker in range(low, high):
                gain, size = gains[taker], sizes[taker]
                gains[kept], sizes[kept] = gain, size
                kept += gain > pivot if above > room else gain < pivot
            high, room = kept, room if above > room else room - above - level
