"""Good layouts fast: greedy opening, then the best swap until none helps (Whitaker's fast interchange)."""

from collections.abc import Callable

import numpy as np

from core.runtime.arrays import Bools, Floats, Ints, sums
from core.runtime.jit import clock, compiled
from core.siting.solvers.problem import Choices, Layout, LocationProblem

SwapFilter = Callable[[Bools], Bools]  # open sites -> which swaps are allowed, as open sites x all sites


def move_costs(problem: LocationProblem, is_open: Bools, price: Floats) -> Floats:
    """What closing an open site (row) and opening another (column) adds to the total.

    The last row closes none and the last column opens none. Exact without limits; with them, a lower bound
    for any prices that agree with the layout's own on its open sites.
    """
    opened = np.flatnonzero(is_open)
    row = np.where(is_open, np.cumsum(is_open) - 1, -1)
    fixed = problem.opening_cost if problem.limits is None else problem.opening_cost - price * problem.limits
    change = _move_costs(problem.choices, problem.weights, price, row, len(opened))
    change += np.append(np.where(is_open, np.inf, fixed), 0)
    change -= np.append(np.where(problem.required[opened], -np.inf, fixed[opened]), 0)[:, None]
    return change


def greedy(problem: LocationProblem) -> Bools:
    """The required sites, then whichever saves most, up to the count or until none pays for itself."""
    is_open, paid = problem.required.copy(), problem.choices.fallback.copy()
    saving = np.zeros(problem.sites)
    _lower(problem.choices, problem.weights, is_open, paid, saving, True)
    while not is_open.all() and is_open.sum() != problem.count:
        net = np.where(is_open, -np.inf, saving - problem.opening_cost)
        if problem.count is None and net.max() <= 0 and is_open.any():
            break
        is_open[net.argmax()] = True
        _lower(problem.choices, problem.weights, is_open, paid, saving, False)
    return is_open


def improve(
    problem: LocationProblem, best: Layout, deadline: float, allowed: SwapFilter | None = None, patience: int = 10
) -> Layout:
    """Make the best move while there is one. Under limits, moves are tried until `patience` fail in a row."""
    learnt = np.zeros(problem.sites)  # the price that a closed site had when it was last tried
    failed: list[tuple[int, int]] = []
    while len(failed) < patience and clock() < deadline:
        noise = 1e-11 * abs(best.total)
        if best.trips and not failed and not allowed:
            moved = _recentred(problem, best.is_open, *best.trips)
            if (moved != best.is_open).any() and (tried := problem.evaluate(moved)).total < best.total - noise:
                best = tried
                continue
        change = move_costs(problem, best.is_open, np.where(best.is_open, best.price, learnt))
        if problem.count is not None:
            change[-1] = change[:, -1] = np.inf
        elif best.is_open.sum() == 1:
            change[0, -1] = np.inf
        if allowed:
            change[:-1, :-1][~allowed(best.is_open)] = np.inf
        for move in failed:
            change[move] = np.inf
        row, column = divmod(int(change.argmin()), change.shape[1])
        if change[row, column] >= -noise:
            break
        is_open = best.is_open.copy()
        is_open[np.flatnonzero(is_open)[row : row + 1]] = False
        is_open[column : column + 1] = True
        tried = problem.evaluate(is_open)
        learnt[is_open] = tried.price[is_open]
        if tried.total < best.total - noise:
            best, failed = tried, []
        else:
            failed.append((row, column))
    return best


def _recentred(problem: LocationProblem, is_open: Bools, origin: Ints, column: Ints, flow: Floats) -> Bools:
    """Move every station to the free site that would serve its own drivers best."""
    opened, moved = np.flatnonzero(is_open), is_open.copy()
    load = sums(column, flow, len(opened) + 1)
    saving = trip_savings(problem.choices, origin, column, flow, len(opened), problem.sites) - problem.opening_cost
    for place, old in enumerate(opened):
        usable = ~moved & (problem.limits >= load[place] * (1 - 1e-9)) & ~problem.required[old]
        new = np.where(usable, saving[place], -np.inf).argmax()
        if usable[new] and saving[place, new] > saving[place, old]:
            moved[[old, new]] = False, True
    return moved


@compiled
def trip_savings(
    choices: Choices,
    origins: Ints,
    column: Ints,
    flow: Floats,
    columns: int,
    sites: int,
) -> Floats:
    """What each column's drivers would save at each site, against their fallback."""
    start, site, cost, fallback = choices
    saving = np.zeros((columns, sites))
    for trip, origin in enumerate(origins):
        if column[trip] < columns:
            for choice in range(start[origin], start[origin + 1]):
                saving[column[trip], site[choice]] += flow[trip] * (fallback[origin] - cost[choice])
    return saving


@compiled
def _lower(choices: Choices, weights: Floats, is_open: Bools, paid: Floats, saving: Floats, first: bool) -> None:
    """Bring what origins pay, and what each site would save them, up to date with the open sites."""
    start, site, cost, _ = choices
    for origin in range(len(paid)):
        before, now = paid[origin], paid[origin]
        for choice in range(start[origin], start[origin + 1]):
            if is_open[site[choice]]:
                now = min(now, cost[choice])
                break
        if first or now < before:
            for choice in range(start[origin], start[origin + 1]):
                if cost[choice] >= before:
                    break
                counted = 0.0 if first else before - cost[choice]
                saving[site[choice]] += weights[origin] * (max(now - cost[choice], 0.0) - counted)
        paid[origin] = now


@compiled
def _move_costs(choices: Choices, weights: Floats, price: Floats, row: Ints, rows: int) -> Floats:
    start, site, cost, fallback = choices
    sites = len(row)
    change, loss = np.zeros((rows + 1, sites + 1)), np.zeros(rows + 1)
    for origin in range(len(fallback)):
        best, second, serving, end = fallback[origin], fallback[origin], rows, start[origin]
        while end < start[origin + 1] and cost[end] < second:
            if row[site[end]] >= 0:
                paid = cost[end] + price[site[end]]
                if paid < best:
                    best, second, serving = paid, best, row[site[end]]
                elif paid < second:
                    second = paid
            end += 1
        weight = weights[origin]
        loss[serving] += weight * (second - best)
        for choice in range(start[origin], end):
            paid = cost[choice] + price[site[choice]]
            if paid < best:
                change[rows, site[choice]] -= weight * (best - paid)
            if paid < second and serving < rows:
                change[serving, site[choice]] -= weight * (second - max(paid, best))
    for closed in range(rows):
        for column in range(sites + 1):
            change[closed, column] += loss[closed] + change[rows, column]
    return change
