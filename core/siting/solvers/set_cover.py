"""The fewest stations that give the cover and serve all who can be served; then the least travel.

Both steps are integer programs in HiGHS over the sites alone. Assignment enters through Benders cuts, each a
valid inequality, so HiGHS's bound is a bound on the whole problem:

- a group of origins travels at least  sum_i w_i (d_i - sum_j max(d_i - cost_ij, 0) y_j)  for any distances d;
- under limits, all origins travel at least the same with prices added to the costs, less sum_j price_j limit_j y_j;
- the open sites that a set of origins can reach must have room for them, less what no layout can serve.
"""

import math
from dataclasses import replace
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from core.runtime import highs
from core.runtime.arrays import Bools, Floats, Ints
from core.runtime.jit import clock, compiled
from core.siting.solvers.cover import Cover
from core.siting.solvers.problem import Choices, Layout, LocationProblem, Search
from core.siting.solvers.relaxation import site_savings
from core.siting.solvers.swaps import improve

_GROUPS = 1500


class SetCover:
    """`count_stations`, then `shorten_travel`."""

    def __init__(self, problem: LocationProblem, cover: Cover) -> None:
        self.problem, self.cover = problem, cover
        self.everything = problem.evaluate(np.ones(problem.sites, dtype=bool))
        self.slack = 1e-7 * float(problem.weights.sum())
        self.model = highs.new_model()
        highs.add_columns(self.model, np.ones(problem.sites), problem.required.astype(float), 1)
        highs.add_rows(self.model, cover.sites, lower=cover.need.astype(float))
        highs.add_rows(self.model, np.ones((1, problem.sites)), lower=1)
        self._require_room(np.ones(len(problem.weights), dtype=bool))

    def serves_all(self, layout: Layout) -> bool:
        return layout.unserved <= self.everything.unserved + self.slack

    def count_stations(self, deadline: float) -> tuple[Layout, int]:
        """A layout with as few stations as were found, and how few there could be."""
        self._set_whole(True)
        self.model.setOptionValue("mip_rel_gap", 0.0)
        least, short = max(1, int(self.problem.required.sum())), self.problem.required
        while clock() < deadline:
            is_open, bound, _ = self._solve(deadline)
            least = max(least, math.ceil(max(bound, 0) - 1e-6))
            if is_open is None:
                break
            layout, short = self.problem.evaluate(is_open), is_open
            if self.serves_all(layout):
                return layout, least
            self._exclude(layout)
        return self._completed(short), least

    def _completed(self, is_open: Bools) -> Layout:
        """Out of time: open sites greedily until the cover holds and all are served."""
        problem, cover, is_open = self.problem, self.cover, is_open.copy()
        while not cover.holds(is_open) or not is_open.any():
            helps = (cover.sites @ is_open < cover.need) @ cover.sites
            is_open[np.where(is_open, -1, helps).argmax()] = True
        batch = 1
        while not self.serves_all(layout := problem.evaluate(is_open)):
            room = np.where(is_open, -1, self._room_for(layout.paid >= problem.unserved_cost / 2))
            is_open[np.argsort(-room, kind="stable")[:batch]] = True
            batch += 1 + batch // 4
        return layout

    def polish(self, layout: Layout, deadline: float) -> Layout:
        counted = replace(self.problem, count=int(layout.is_open.sum()))
        return improve(counted, layout, deadline, self.cover.swaps)

    def shorten_travel(self, incumbent: Layout, deadline: float) -> Search:
        """The least travel with as many stations as this layout has."""
        problem, count = self.problem, float(incumbent.is_open.sum())
        if count == problem.sites or not incumbent.objective:
            return Search(incumbent, incumbent.total, True)
        travel = _Travel(self.model, problem, incumbent, self.everything)
        highs.add_rows(self.model, np.ones((1, problem.sites)), count, count)
        bound = self.everything.objective

        self._set_whole(False)
        travel.cut(incumbent.is_open.astype(float))
        while clock() < deadline and self._run(deadline):
            bound = max(bound, self.model.getInfo().objective_function_value * travel.unit)
            values = np.array(self.model.getSolution().col_value)
            if travel.cut(values[: problem.sites], values[problem.sites :]) < problem.tolerance(incumbent) / 5:
                break

        self._set_whole(True)
        self.model.setOptionValue("mip_rel_gap", 0.0)
        seen: set[bytes] = set()
        while bound < incumbent.objective - problem.tolerance(incumbent) and clock() < deadline:
            travel.suggest(incumbent)
            self.model.setOptionValue("mip_abs_gap", 0.8 * problem.tolerance(incumbent) / travel.unit)
            is_open, found_bound, solved = self._solve(deadline)
            bound = max(bound, found_bound * travel.unit)
            if is_open is None:
                break
            layout = problem.evaluate(is_open)
            if self.serves_all(layout):
                travel.cut_at(layout)
                incumbent = min(incumbent, self.polish(layout, deadline), key=lambda layout: layout.objective)
            else:
                self._exclude(layout)
            if solved and is_open.tobytes() in seen:
                return Search(incumbent, bound + incumbent.penalty, True)  # its cuts are in, so only rounding is left
            seen.add(is_open.tobytes())
        return Search(incumbent, bound + incumbent.penalty, bound >= incumbent.objective - problem.tolerance(incumbent))

    def _room_for(self, origins: Bools) -> Floats:
        """How much of these origins' demand each site could take."""
        problem = self.problem
        demand = _reachable(problem.choices, problem.weights * origins, problem.sites)
        return demand if problem.limits is None else np.minimum(demand, problem.limits)

    def _require_room(self, origins: Bools) -> None:
        origins = origins & (self.problem.choices.fallback >= self.problem.unserved_cost)
        demand = float(self.problem.weights[origins].sum()) - self.everything.unserved - self.slack
        if demand > 0:
            highs.add_rows(self.model, np.minimum(self._room_for(origins) / demand, 1)[None], lower=1)

    def _exclude(self, layout: Layout) -> None:
        """Cut off a layout that leaves too many unserved."""
        stuck = layout.paid >= self.problem.unserved_cost / 2
        self._require_room(stuck)
        highs.add_rows(self.model, 1.0 * ((self._room_for(stuck) > 0) & ~layout.is_open)[None], lower=1)

    def _set_whole(self, whole: bool) -> None:
        sites = self.problem.sites
        self.model.changeColsIntegrality(sites, np.arange(sites, dtype=np.int32), np.full(sites, whole, np.uint8))
        self.whole = whole

    def _run(self, deadline: float) -> bool:
        spent = 0 if self.whole else self.model.getRunTime()  # an LP's limit counts earlier runs too
        self.model.setOptionValue("time_limit", spent + max(deadline - clock(), 1e-3))
        return highs.run(self.model)

    def _solve(self, deadline: float) -> tuple[Bools | None, float, bool]:
        solved, info = self._run(deadline), self.model.getInfo()
        if info.primal_solution_status != highspy.SolutionStatus.kSolutionStatusFeasible:
            return None, -np.inf, False
        return (np.array(self.model.getSolution().col_value[: self.problem.sites]) > 0.5, info.mip_dual_bound, solved)


class _Travel:
    """Columns for each group's travel and for what limits add, in units that keep HiGHS's numbers near one."""

    def __init__(self, model: Any, problem: LocationProblem, incumbent: Layout, everything: Layout) -> None:
        self.model, self.problem = model, problem
        start, site, cost, fallback = problem.choices
        # Beyond any open site lies, for an origin that every allowed layout serves, its farthest choice.
        has_choice = start[1:] > start[:-1]
        self.farthest = np.where(fallback < problem.unserved_cost, fallback, has_choice * cost[start[1:] - 1])
        # When some must go unserved, any origin may be the one, and groups promise nothing.
        self.rationed = everything.unserved > problem.weights[~has_choice].sum() * (1 + 1e-9)
        self.unserved = everything.unserved
        nearest = np.unique(site[np.minimum(start[:-1], len(site) - 1)], return_inverse=True)[1]
        self.group = nearest % _GROUPS
        self.groups = int(self.group.max()) + 1
        self.unit = incumbent.objective / self.groups
        model.changeColsCost(problem.sites, np.arange(problem.sites, dtype=np.int32), np.zeros(problem.sites))
        highs.add_columns(model, np.ones(self.groups + 1))
        self.cut_at(incumbent)

    def _rows(self, is_open: Floats) -> tuple[Floats, Floats]:
        weights = self.problem.weights * (not self.rationed) / self.unit
        return _group_cuts(self.problem.choices, self.farthest, weights, self.group, self.groups, is_open)

    def cut(self, is_open: Floats, travel: Floats | None = None) -> float:
        """Add the groups' cuts that are tight at these, perhaps fractional, sites. Returns their violation."""
        saving, most = self._rows(is_open)
        short = most - saving @ is_open - (0 if travel is None else travel[: self.groups])
        rows = np.flatnonzero(short > 1e-7)
        matrix = sparse.hstack([sparse.csr_array(saving[rows]), sparse.eye_array(self.groups, format="csr")[rows]])
        highs.add_rows(self.model, matrix, lower=most[rows])
        return float(short[rows].sum()) * self.unit

    def cut_at(self, layout: Layout) -> None:
        problem = self.problem
        self.cut(layout.is_open.astype(float))
        if problem.limits is not None and layout.price.any():
            savings = site_savings(problem, layout.paid)
            most = float((problem.weights * layout.paid).sum()) - self.unserved * problem.unserved_cost
            row = np.append(np.minimum(savings, most) / self.unit, np.ones(self.groups + 1))
            highs.add_rows(self.model, row[None], lower=most / self.unit)

    def suggest(self, layout: Layout) -> None:
        saving, most = self._rows(layout.is_open.astype(float))
        travel = most - saving @ layout.is_open + 1e-9
        values = np.concatenate([layout.is_open, travel, [max(layout.objective / self.unit - travel.sum(), 0)]])
        self.model.setSolution(len(values), np.arange(len(values), dtype=np.int32), values)


@compiled
def _reachable(choices: Choices, weights: Floats, sites: int) -> Floats:
    start, site, _, _ = choices
    demand = np.zeros(sites)
    for origin in range(len(weights)):
        if weights[origin]:
            for choice in range(start[origin], start[origin + 1]):
                demand[site[choice]] += weights[origin]
    return demand


@compiled
def _group_cuts(
    choices: Choices, farthest: Floats, weights: Floats, group: Ints, groups: int, is_open: Floats
) -> tuple[Floats, Floats]:
    """Take each origin's distance where its choices first add up to one open site."""
    start, site, cost, _ = choices
    saving, most = np.zeros((groups, len(is_open))), np.zeros(groups)
    for origin in range(len(group)):
        distance, found, end = farthest[origin], 0.0, start[origin]
        while end < start[origin + 1]:
            found += is_open[site[end]]
            if found >= 1 - 1e-9:
                distance = cost[end]
                break
            end += 1
        most[group[origin]] += weights[origin] * distance
        for choice in range(start[origin], end):
            saving[group[origin], site[choice]] += weights[origin] * (distance - cost[choice])
    return saving, most
