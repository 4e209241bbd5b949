"""Which origins to leave out, when only a share of demand must have its stations within reach.

minimise    sum_j y_j
subject to  sum_{j within reach of i} y_j >= need_i z_i,   y, z in {0, 1}
            sum_i weight_ri z_i >= share_r         for each row of weights
"""

import math
from typing import NamedTuple

import highspy
import numpy as np
from scipy import sparse

from core.runtime import highs
from core.runtime.arrays import Bools, Floats, Ints, sums
from core.siting.solvers.cover import sites_within
from core.siting.solvers.problem import LocationProblem


class PartialCover(NamedTuple):
    covered: Bools  # the origins that keep their stations
    least_count: int  # no layout with the shares has fewer stations


def partial_cover(
    problem: LocationProblem, reach: float, wanted: int, weights: Floats, shares: Floats, seconds: float
) -> PartialCover:
    """`weights` is rows x origins. An origin with fewer sites in reach than are `wanted` needs all that it has."""
    near, group = sites_within(problem.choices, problem.sites, reach)
    need = np.clip(near.sum(axis=1), 1, wanted)
    grouped = np.array([sums(group, row, len(need)) for row in weights])
    is_open = _greedy(near, need, grouped, shares, problem.required)

    model, columns = highs.new_model(), problem.sites + len(need)
    highs.add_columns(model, np.ones(problem.sites), problem.required.astype(float), 1)
    highs.add_columns(model, np.zeros(len(need)), 0, 1)
    highs.add_rows(model, sparse.hstack([near, sparse.diags_array(-need.astype(float))]), lower=0)
    highs.add_rows(model, np.hstack([np.zeros((len(shares), problem.sites)), grouped * 1e3]), lower=shares * 1e3 - 1e-5)
    model.changeColsIntegrality(columns, np.arange(columns, dtype=np.int32), np.ones(columns, np.uint8))
    model.setSolution(columns, np.arange(columns, dtype=np.int32), np.append(is_open, near @ is_open >= need) * 1.0)
    model.setOptionValue("mip_rel_gap", 0.0)
    model.setOptionValue("time_limit", max(seconds, 1e-3))
    highs.run(model)
    info = model.getInfo()
    if info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible:
        solved = np.array(model.getSolution().col_value[: problem.sites]) > 0.5
        is_open = min(is_open, solved, key=np.count_nonzero)
    least = math.ceil(max(info.mip_dual_bound, 0) - 1e-6) if math.isfinite(info.mip_dual_bound) else 0
    return PartialCover((near @ is_open >= need)[group], max(least, 1))


def _greedy(near: sparse.csr_array, need: Ints, weights: Floats, shares: Floats, required: Bools) -> Bools:
    """Open the site that does most for the rows that fall short, then close any that has become needless."""

    def short(is_open: Bools) -> Bools:
        return weights @ (near @ is_open >= need) < shares - 1e-9

    is_open, opened = required.copy(), []
    while (rows := short(is_open)).any() and not is_open.all():
        missing = need - near @ is_open
        helps = np.where(missing > 0, weights[rows].sum(axis=0) / np.maximum(missing, 1), 0) @ near
        opened.append(int(np.where(is_open, -1, helps).argmax()))
        is_open[opened[-1]] = True
    for site in opened[::-1]:
        is_open[site] = False
        is_open[site] = short(is_open).any()
    return is_open
