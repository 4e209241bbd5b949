"""The two classic problems, on a plain cost matrix."""

from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from core.runtime.arrays import Floats
from core.runtime.errors import InputError
from core.runtime.jit import clock
from core.siting.solvers.lagrange import branch_and_bound
from core.siting.solvers.problem import Choices, LocationProblem, Result, rank_keys
from core.siting.solvers.swaps import greedy, improve


def p_median(cost: ArrayLike, weights: ArrayLike, count: int, *, time_limit_s: float = 10) -> Result:
    """Open `count` sites to minimise  sum_i weights_i x (the least cost_ij of an open site j).

    The problem is Hakimi's (1964).

    Args:
        cost: Origins x sites, in any unit; infinite where a site cannot serve an origin.
        weights: The demand at each origin.
        count: How many sites to open.
        time_limit_s: After this many seconds, the best choice so far is returned.

    Returns:
        The numbers of the `open` sites, their `objective`, a `bound` under every choice, and the `status`.
    """
    table, weights = _checked(cost, weights)
    if not isinstance(count, Integral) or not 1 <= count <= table.shape[1]:
        raise InputError(f"count must be a whole number from 1 to the {table.shape[1]} sites, not {count!r}.")
    return _solve(table, weights, np.zeros(table.shape[1]), int(count), time_limit_s)


def fixed_charge(cost: ArrayLike, weights: ArrayLike, opening_cost: ArrayLike, *, time_limit_s: float = 10) -> Result:
    """Open any number of sites to minimise the p-median sum plus their opening costs (Balinski 1965).

    Args:
        cost: Origins x sites, in any unit; infinite where a site cannot serve an origin.
        weights: The demand at each origin.
        opening_cost: One number, or one for each site, in the unit of weights x cost.
        time_limit_s: After this many seconds, the best choice so far is returned.

    Returns:
        As `p_median`.
    """
    table, weights = _checked(cost, weights)
    opening = np.asarray(opening_cost, dtype=float)
    if opening.shape not in ((), table.shape[1:]) or not (np.isfinite(opening) & (opening >= 0)).all():
        raise InputError(f"opening_cost must be one number of at least 0, or one for each of {table.shape[1]} sites.")
    return _solve(table, weights, opening + np.zeros(table.shape[1]), None, time_limit_s)


def _checked(cost: ArrayLike, weights: ArrayLike) -> tuple[Floats, Floats]:
    table, vector = np.asarray(cost, dtype=float), np.array(weights, dtype=float)
    if table.ndim != 2 or not table.size or not table.min() >= 0:
        raise InputError("cost must be a table of origins x sites, with no NaN and nothing below 0.")
    if vector.shape != table.shape[:1] or not (np.isfinite(vector) & (vector >= 0)).all():
        raise InputError(f"weights must hold a number of at least 0 for each of the {len(table)} origins.")
    return (table, vector) if vector.all() else (table[vector > 0], vector[vector > 0])


def _solve(table: Floats, weights: Floats, opening: Floats, count: int | None, time_limit_s: float) -> Result:
    if not time_limit_s >= 0:
        raise InputError(f"time_limit_s must be at least 0, not {time_limit_s}.")
    deadline, sites = clock() + time_limit_s, table.shape[1]
    finite = np.isfinite(table)
    dearest = table.max(where=finite, initial=0)
    # Dear enough that leaving an origin out never pays: whole layouts must give way if some costs are infinite.
    reserve = opening.max() if finite.all() else opening.sum() + dearest * weights.sum()
    unserved_cost = float(np.ceil(2 * (dearest + reserve / weights.min(initial=np.inf)))) or 1.0
    choices = Choices.of(np.sort(rank_keys(table, np.arange(sites))), np.full(len(table), unserved_cost))
    problem = LocationProblem(
        choices, weights, opening, required=np.zeros(sites, dtype=bool), count=count, unserved_cost=unserved_cost
    )
    search = branch_and_bound(problem, improve(problem, problem.evaluate(greedy(problem)), deadline), deadline)
    is_open = search.incumbent.is_open
    paid = table[:, is_open].min(axis=1)
    if np.isinf(paid).any():
        raise InputError(
            f"No choice of sites was found that serves every origin: {np.isinf(paid).sum()} would have none. "
            "Allow more sites, or give those origins a finite cost."
        )
    return Result.of(is_open, float(paid @ weights + opening[is_open].sum()), search.bound, search.finished)
