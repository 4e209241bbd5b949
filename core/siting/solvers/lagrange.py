"""Branch and bound on a Lagrangian bound, for siting with a count or with opening costs.

A site whose opening or closing alone lifts the bound past the incumbent is fixed without branching.
"""

import heapq
import itertools
from dataclasses import replace
from functools import cached_property

import numpy as np

from core.runtime.arrays import Bools, Floats, Ints
from core.runtime.jit import clock, compiled
from core.siting.solvers.enumeration import best_of_all
from core.siting.solvers.problem import Choices, Layout, LocationProblem, Search
from core.siting.solvers.relaxation import (
    CLOSED,
    FREE,
    OPEN,
    Ascent,
    Bound,
    Branch,
    Pace,
    Relaxation,
    ascend,
    start_ascent,
)
from core.siting.solvers.swaps import improve

_ROOT_PACES = tuple(
    Pace(most_steps=most_steps, check_every=check_every, step_size=0.1)
    for most_steps, check_every in ((60, 30), (120, 60), (240, 120), (480, 120), (960, 120))
)
_BRANCH_PACE = Pace(most_steps=400, check_every=20, step_size=0.2)
_ROOT_GAIN_SHARE = 0.1  # of the gap: a round at the root that gains less is the last
_CHOICES_BETWEEN_CLOCKS = 2_000_000
_POLISH_EVERY = 8  # branches
_FRACTIONAL = 0.05  # a count this far from a whole number is worth branching on
_CLUSTERS_TRIED = 12
_CLUSTER_SHARE = 0.75  # of a station: a cluster grows until the relaxation opens this much in it
_NEARBY_CHOICES = 30
_KEPT_MULTIPLIERS = 40_000_000  # numbers; past this, waiting branches share the root's
_UNDER_ONE = 0.999  # with whole-number costs, any better layout is better by at least one


class _Tree:
    def __init__(self, problem: LocationProblem, incumbent: Layout, deadline: float) -> None:
        self.problem, self.incumbent, self.deadline = problem, incumbent, deadline
        self.part, self.least_in_part = problem.least_in_parts(incumbent)
        self.all_choices = problem.choices
        self.tried = {incumbent.is_open.tobytes()}
        self.lowest_pruned = np.inf
        cheap_to_check = (problem.weights, problem.opening_cost, problem.choices.fallback)
        self.whole_numbers = problem.limits is None and all(
            (values % 1 == 0).all() for values in (*cheap_to_check, problem.choices.cost[:1000], problem.choices.cost)
        )

    @property
    def cutoff(self) -> float:
        """A branch whose bound reaches this holds nothing worth finding."""
        return self.incumbent.total - (_UNDER_ONE if self.whole_numbers else self.problem.tolerance(self.incumbent))

    def prune(self, bounds: Floats | float) -> None:
        self.lowest_pruned = min(self.lowest_pruned, float(np.min(bounds, initial=np.inf)))

    def consider(self, is_open: Bools, polish: bool) -> None:
        """Make this layout the incumbent if it, or what swaps make of it, is better."""
        if is_open.tobytes() not in self.tried and is_open.any():
            self.tried.add(is_open.tobytes())
            layout = self.problem.evaluate(is_open)
            if polish or layout.total < self.incumbent.total:
                layout = improve(self.problem, layout, self.deadline, patience=2)
            if layout.total < self.incumbent.total:
                self.incumbent = layout

    def in_parts(self, sites: Bools | Ints) -> Ints:
        return np.bincount(self.part[sites], minlength=len(self.least_in_part))

    def holds_a_layout(self, branch: Branch) -> bool:
        clusters, first = np.unique(branch.cluster, return_index=True)
        waiting = first[~np.isin(clusters, np.append(branch.cluster[branch.state == OPEN], 0))]
        needed = self.in_parts(branch.state == OPEN) + self.in_parts(waiting)
        fewest, most = np.maximum(needed, self.least_in_part), self.in_parts(branch.state != CLOSED)
        fillable = np.isin(branch.cluster[waiting], branch.cluster[branch.state == FREE]).all()
        return bool(fillable and (fewest <= most).all() and fewest.sum() <= branch.most and most.sum() >= branch.least)

    def children(self, branch: Branch, mean_chosen: Floats) -> list[Branch]:
        """Split on the number of stations if that is fractional, else on whether a cluster of sites gets any.

        Closing a single site would hardly raise the bound, because its neighbour steps in.
        """
        count, free = float(mean_chosen.sum()), np.flatnonzero(branch.state == FREE)
        if branch.least < count < branch.most and _FRACTIONAL < count % 1 < 1 - _FRACTIONAL:
            return [branch._replace(most=int(count)), branch._replace(least=int(count) + 1)]

        def promise(sites: Ints) -> float:
            share = float(mean_chosen[sites].sum())
            return share * (1 - share) * len(sites) ** 0.5

        fractional = free[np.argsort(np.abs(mean_chosen[free] - 0.5), kind="stable")[:_CLUSTERS_TRIED]]
        sites = max((self.cluster_around(site, branch, mean_chosen) for site in fractional), key=promise)
        closed, opened, cluster = branch.state.copy(), branch.state.copy(), branch.cluster.copy()
        closed[sites] = CLOSED
        if len(sites) == 1:
            opened[sites] = OPEN
        else:  # a station in the new cluster also serves any that it is cut from
            cluster[cluster == cluster[sites[0]]] = 0
            cluster[sites] = sites[0] + 1
        return [branch._replace(state=opened, cluster=cluster), branch._replace(state=closed)]

    def cluster_around(self, site: int, branch: Branch, mean_chosen: Floats) -> Ints:
        """The site, and as many of its free neighbours as keep the cluster's share of a station fractional."""
        start, origin = self.all_choices.start, self.nearest_origin[site]
        near = self.all_choices.site[start[origin] : start[origin + 1]]
        alike = (branch.cluster[near] == branch.cluster[site]) & (self.part[near] == self.part[site])
        near = np.append(site, near[alike & (near != site) & (branch.state[near] == FREE)])
        within = np.searchsorted(np.cumsum(mean_chosen[near]), _CLUSTER_SHARE)
        return near[: max(1, min(within, len(near) - 1))]

    @cached_property
    def nearest_origin(self) -> Ints:
        """For each site, the origin whose list stands for the site's own surroundings."""
        return _nearest_origins(self.all_choices, self.problem.sites)

    def raise_bound(self, branch: Branch, multipliers: Floats, pace: Pace) -> Ascent:
        """Until it stalls, reaches the cutoff, or runs out of steps or time."""
        relaxation = Relaxation.of(self.problem, self.part, self.least_in_part)
        floor = float(self.incumbent.price[self.incumbent.is_open].min())
        upper, cutoff = self.incumbent.total, self.cutoff
        between_clocks = 1 + _CHOICES_BETWEEN_CLOCKS // (1 + len(relaxation.choices.site))
        ascent = start_ascent(relaxation, branch, multipliers, floor, pace)
        while ascent.steps < pace.most_steps and ascent.best.value < cutoff and not ascent.stalled:
            if clock() > self.deadline:
                break
            until_step = min(ascent.steps + between_clocks, pace.most_steps)
            ascent = ascend(relaxation, branch, ascent, pace, until_step, upper, cutoff)
        return ascent

    def fix_by_reduced_cost(self, branch: Branch, bound: Bound) -> Branch:
        """Fix the free sites that cannot be the other way in any better layout."""
        free, count, cost = branch.state == FREE, bound.chosen.sum(), bound.reduced_cost
        inside, outside = free & bound.chosen, free & ~bound.chosen
        chosen_in_cluster = np.bincount(branch.cluster[bound.chosen], minlength=len(free) + 1)[branch.cluster]
        alone = (branch.cluster > 0) & (chosen_in_cluster == 1)
        # Unless the count forbids it, a site can also come or go with none to take its place.
        spare = inside & ~alone & (self.in_parts(bound.chosen) > self.least_in_part)[self.part]
        worst_in = np.full(len(self.least_in_part), cost[spare].max(initial=-np.inf if count == branch.most else 0))
        np.maximum.at(worst_in, self.part[inside & ~alone], cost[inside & ~alone])
        in_cluster = np.full(len(free) + 1, -np.inf)
        in_cluster[branch.cluster[inside & alone]] = cost[inside & alone]
        replaced = np.maximum(worst_in[self.part], in_cluster[branch.cluster])
        best_out = cost[outside].min(initial=np.inf if count == branch.least else 0)
        if_flipped = bound.value + np.where(inside, best_out - cost, cost - replaced)
        fixed = free & (if_flipped >= self.cutoff)
        self.prune(if_flipped[fixed])
        return branch._replace(state=np.where(fixed, np.where(inside, OPEN, CLOSED), branch.state).astype(np.int8))

    def exhaust(self, branch: Branch) -> bool:
        """Try every layout of the root if few are left, and say whether that was so."""
        if clock() > self.deadline:
            return False
        found = best_of_all(self.problem, branch.state == OPEN, np.flatnonzero(branch.state == FREE))
        if found is None:
            return False
        total, is_open = found
        if total < self.cutoff:
            self.incumbent = self.problem.evaluate(is_open)
        self.prune(total)
        return True

    def root(self, multipliers: Floats) -> tuple[Branch, Bound]:
        """Alternate between the bound, new layouts and a smaller problem while that pays."""
        count, sites = self.problem.count, self.problem.sites
        state = self.problem.required.astype(np.int8)
        branch = Branch(state, least=count or 1, most=count or sites, cluster=np.zeros(sites, np.int32))
        before = -np.inf
        for pace in itertools.chain(_ROOT_PACES, itertools.repeat(_ROOT_PACES[-1])):
            ascent = self.raise_bound(branch, multipliers, pace)
            bound = ascent.best
            if bound.value >= self.cutoff:
                break
            if self.exhaust(self.fix_by_reduced_cost(branch, bound)):
                return branch, bound._replace(value=np.inf)  # nothing is left to branch on
            likeliest = np.argsort(-ascent.mean_chosen - branch.state, kind="stable")[: bound.chosen.sum()]
            for is_open in (bound.chosen, np.bincount(likeliest, minlength=sites) > 0):
                if bound.value < self.cutoff:
                    self.consider(is_open, polish=True)
            if bound.value >= self.cutoff or clock() > self.deadline:
                break
            branch = self.fix_by_reduced_cost(branch, bound)
            self.shrink(branch.state)
            if bound.value - before < _ROOT_GAIN_SHARE * (self.incumbent.total - bound.value):
                break
            multipliers, before = bound.multipliers, bound.value
        return branch, bound

    def shrink(self, state: Ints) -> None:
        """From here on, look only at layouts that agree with the state."""
        problem, is_open = self.problem, state == OPEN
        choices = problem.choices.among(state != CLOSED, is_open & (problem.limits is None))
        self.problem = replace(problem, choices=choices, required=is_open)

    def search(self, multipliers: Floats, branches: float) -> Search:
        """Always take up the branch with the lowest bound."""
        branch, root = self.root(multipliers)
        order = itertools.count()
        waiting = [(root.value, next(order), branch, root.multipliers)]
        while waiting and waiting[0][0] < self.cutoff and clock() < self.deadline and branches > 0:
            branches -= 1
            inherited, visit, branch, multipliers = heapq.heappop(waiting)
            ascent = self.raise_bound(branch, multipliers, _BRANCH_PACE)
            bound = ascent.best
            value = max(bound.value, inherited)
            if value < self.cutoff:
                self.consider(bound.chosen, polish=self.problem.limits is None and visit % _POLISH_EVERY == 0)
            if value >= self.cutoff:
                self.prune(value)
                continue
            branch = self.fix_by_reduced_cost(branch, bound)
            has_room = len(waiting) * len(multipliers) < _KEPT_MULTIPLIERS
            multipliers = bound.multipliers if has_room else root.multipliers
            if (branch.state == FREE).any():  # else the one layout left is `chosen`, which has been considered
                for child in filter(self.holds_a_layout, self.children(branch, ascent.mean_chosen)):
                    heapq.heappush(waiting, (value, next(order), child, multipliers))
        lowest_waiting = waiting[0][0] if waiting else np.inf
        lowest = min(self.incumbent.total, self.lowest_pruned, lowest_waiting)
        if self.whole_numbers:
            lowest = np.ceil(lowest - 1e-4)
        finished = bool(lowest_waiting >= self.cutoff)
        return Search(self.incumbent, float(lowest), finished, root.multipliers)


def branch_and_bound(
    problem: LocationProblem,
    start: Layout,
    deadline: float,
    multipliers: Floats | None = None,
    branches: float = np.inf,
) -> Search:
    """Improve on a layout until it is proven best or the time or the branches run out."""
    return _Tree(problem, start, deadline).search(start.paid if multipliers is None else multipliers, branches)


@compiled
def _nearest_origins(choices: Choices, sites: int) -> Ints:
    start, site, cost, _ = choices
    origins, least = np.zeros(sites, np.int64), np.full(sites, np.inf)
    for origin in range(len(start) - 1):
        for choice in range(start[origin], min(start[origin + 1], start[origin] + _NEARBY_CHOICES)):
            if cost[choice] < least[site[choice]]:
                origins[site[choice]], least[site[choice]] = origin, cost[choice]
    return origins
