"""Branch and bound on a Lagrangian bound, for siting with a count or with opening costs.

The volume algorithm (Barahona & Anbil 2000) raises the bound at each branch.
A site whose opening or closing alone lifts the bound past the best layout is settled without branching.
"""

import heapq
import itertools
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from core.runtime.arrays import Bools, Floats, Ints
from core.runtime.jit import clock, compiled
from core.siting.solvers.problem import Layout, LocationProblem, Search
from core.siting.solvers.relaxation import CLOSED, FREE, OPEN, appraise, best_sites, subgradient
from core.siting.solvers.swaps import improve

_PATCHES_TRIED = 12
_KEPT_OFFERS = 40_000_000  # numbers; past this, waiting branches share the root's offers


class _Branch(NamedTuple):
    """The layouts with these sites open, free or closed, `least` to `most` open in all, and one in each patch."""

    state: Ints
    least: int
    most: int
    patch: Ints  # of each site, or 0; a patch lies within one part


@dataclass
class _Bound:
    value: float
    offer: Floats
    worth: Floats  # each site's opening cost less its earnings
    chosen: Bools
    often_chosen: Floats


class _Tree:
    def __init__(self, problem: LocationProblem, best: Layout, deadline: float) -> None:
        self.problem, self.best, self.deadline = problem, best, deadline
        self.limits = np.empty(0) if problem.limits is None else problem.limits
        self.part, self.least_in_part = problem.least_in_parts(best)
        self.whole = problem.choices
        self.tried = {best.is_open.tobytes()}
        self.lowest_dropped = np.inf
        costs = (problem.choices.cost[:1000], problem.weights, problem.opening_cost)
        self.whole_numbers = (
            problem.limits is None
            and all((values % 1 == 0).all() for values in (*costs, problem.choices.fallback))
            and bool((problem.choices.cost % 1 == 0).all())
        )

    @property
    def cutoff(self) -> float:
        """A branch whose bound reaches this holds nothing worth finding."""
        return self.best.total - (0.999 if self.whole_numbers else self.problem.tolerance(self.best))

    def drop(self, bounds: Floats | float) -> None:
        self.lowest_dropped = min(self.lowest_dropped, float(np.min(bounds, initial=np.inf)))

    def consider(self, is_open: Bools, polish: bool) -> None:
        if is_open.tobytes() not in self.tried and is_open.any():
            self.tried.add(is_open.tobytes())
            layout = self.problem.evaluate(is_open)
            if polish or layout.total < self.best.total:
                layout = improve(self.problem, layout, self.deadline, patience=2)
            if layout.total < self.best.total:
                self.best = layout

    def relax(self, branch: _Branch, offer: Floats, floor: float) -> tuple[float, Floats, Bools, Floats, float]:
        """The bound at these offers, each site's worth, the sites chosen, the subgradient and the next floor."""
        problem, lists = self.problem, self.problem.choices[:3]
        offered, worth, end, price, share = appraise(
            *lists, problem.weights, problem.opening_cost, self.limits, offer, floor
        )
        value, chosen = best_sites(worth, *branch, self.part, self.least_in_part)
        return offered + value, worth, chosen, *subgradient(*lists, offer, floor, chosen, end, price, share)

    def in_parts(self, sites: Bools | Ints) -> Ints:
        return np.bincount(self.part[sites], minlength=len(self.least_in_part))

    def holds_a_layout(self, branch: _Branch) -> bool:
        patches, first = np.unique(branch.patch, return_index=True)
        waiting = first[~np.isin(patches, np.append(branch.patch[branch.state == OPEN], 0))]
        needed = self.in_parts(branch.state == OPEN) + self.in_parts(waiting)
        fewest, most = np.maximum(needed, self.least_in_part), self.in_parts(branch.state != CLOSED)
        fillable = np.isin(branch.patch[waiting], branch.patch[branch.state == FREE]).all()
        return bool(fillable and (fewest <= most).all() and fewest.sum() <= branch.most and most.sum() >= branch.least)

    def halves(self, branch: _Branch, often: Floats) -> list[_Branch]:
        """Split on the number of stations if that is in doubt, else on whether a doubtful patch of sites gets any.

        Closing a single site would hardly raise the bound, because its neighbour steps in.
        """
        count, free = float(often.sum()), np.flatnonzero(branch.state == FREE)
        if branch.least < count < branch.most and 0.05 < count % 1 < 0.95:
            return [branch._replace(most=int(count)), branch._replace(least=int(count) + 1)]
        doubtful = free[np.argsort(np.abs(often[free] - 0.5), kind="stable")[:_PATCHES_TRIED]]
        patches = [self.patch_around(site, branch, often) for site in doubtful]
        sites = max(patches, key=lambda sites: often[sites].sum() * (1 - often[sites].sum()) * len(sites) ** 0.5)
        closed, opened, patch = branch.state.copy(), branch.state.copy(), branch.patch.copy()
        closed[sites] = CLOSED
        if len(sites) == 1:
            opened[sites] = OPEN
        else:  # a station in the new patch also serves any that it is cut from
            patch[patch == patch[sites[0]]] = 0
            patch[sites] = sites[0] + 1
        return [branch._replace(state=opened, patch=patch), branch._replace(state=closed)]

    def patch_around(self, site: int, branch: _Branch, often: Floats) -> Ints:
        """The site, and as many of its free neighbours as keep the patch's share of a station in doubt."""
        start, sites = self.whole.start, self.whole.site
        origin = self.nearest_origin[site]
        near = sites[start[origin] : start[origin + 1]]
        alike = (branch.patch[near] == branch.patch[site]) & (self.part[near] == self.part[site])
        near = np.append(site, near[alike & (near != site) & (branch.state[near] == FREE)])
        within = np.searchsorted(np.cumsum(often[near]), 0.75)
        return near[: max(1, min(within, len(near) - 1))]

    @cached_property
    def nearest_origin(self) -> Ints:
        """For each site, the origin whose list stands for the site's own surroundings."""
        return _nearest_origins(*self.whole[:3], self.problem.sites)

    def ascend(self, branch: _Branch, offer: Floats, steps: int, patience: int, stride: float) -> _Bound:
        """Raise the bound until it stalls. The direction is a running mean of the subgradients."""
        problem = self.problem
        floor = float(self.best.price[self.best.is_open].min())
        value, worth, chosen, direction, floor = self.relax(branch, offer, floor)
        bound = _Bound(value, offer, worth, chosen, chosen.astype(float))
        misses, mark, mix = 0, value, 0.1
        for step in range(1, steps):
            if bound.value >= self.cutoff or clock() > self.deadline:
                break
            gap = self.best.total - bound.value
            offer = _step(bound.offer, direction, problem.weights, problem.choices.fallback, stride * gap)
            value, worth, chosen, gradient, floor = self.relax(branch, offer, floor)
            agrees = _blend(direction, gradient, problem.weights, bound.often_chosen, chosen, mix)
            if value > bound.value:
                bound = _Bound(value, offer, worth, chosen, bound.often_chosen)
                stride, misses = min(2.0, stride * 1.1) if agrees else stride, 0
            elif (misses := misses + 1) == 8:
                stride, misses = stride * 0.66, 0
            if step % patience == 0:
                if bound.value - mark < 0.05 * gap:
                    break
                mark, mix = bound.value, max(mix * 0.7, 0.02)
        return bound

    def settle(self, branch: _Branch, bound: _Bound) -> _Branch:
        """Fix the free sites that cannot be the other way in any better layout."""
        free, count = branch.state == FREE, bound.chosen.sum()
        inside, outside = free & bound.chosen, free & ~bound.chosen
        # Unless the count forbids it, a site can also come or go with none to take its place.
        alone = (branch.patch > 0) & (
            np.bincount(branch.patch[bound.chosen], minlength=len(free) + 1)[branch.patch] == 1
        )
        spare = inside & ~alone & (self.in_parts(bound.chosen) > self.least_in_part)[self.part]
        worst_in = np.full(
            len(self.least_in_part), bound.worth[spare].max(initial=-np.inf if count == branch.most else 0)
        )
        np.maximum.at(worst_in, self.part[inside & ~alone], bound.worth[inside & ~alone])
        in_patch = np.full(len(free) + 1, -np.inf)
        in_patch[branch.patch[inside & alone]] = bound.worth[inside & alone]
        replaced = np.maximum(worst_in[self.part], in_patch[branch.patch])
        best_out = bound.worth[outside].min(initial=np.inf if count == branch.least else 0)
        if_flipped = bound.value + np.where(inside, best_out - bound.worth, bound.worth - replaced)
        fixed = free & (if_flipped >= self.cutoff)
        self.drop(if_flipped[fixed])
        return branch._replace(state=np.where(fixed, np.where(inside, OPEN, CLOSED), branch.state).astype(np.int8))

    def root(self, offer: Floats) -> tuple[_Branch, _Bound]:
        """Alternate between the bound, new layouts and a smaller problem while that pays."""
        count, sites = self.problem.count, self.problem.sites
        branch = _Branch(self.problem.required.astype(np.int8), count or 1, count or sites, np.zeros(sites, np.int32))
        before = -np.inf
        for round_ in itertools.count():
            bound = self.ascend(branch, offer, 60 << min(round_, 4), 30 << min(round_, 2), 0.1)
            likeliest = np.argsort(-bound.often_chosen - branch.state, kind="stable")[: bound.chosen.sum()]
            for is_open in (bound.chosen, np.bincount(likeliest, minlength=sites) > 0):
                if bound.value < self.cutoff:
                    self.consider(is_open, polish=True)
            if bound.value >= self.cutoff or clock() > self.deadline:
                break
            branch = self.settle(branch, bound)
            self.shrink(branch.state)
            if bound.value - before < 0.1 * (self.best.total - bound.value):
                break
            offer, before = bound.offer, bound.value
        return branch, bound

    def shrink(self, state: Ints) -> None:
        """From here on, look only at layouts that agree with the state."""
        problem, is_open = self.problem, state == OPEN
        choices = problem.choices.among(state != CLOSED, is_open & (problem.limits is None))
        self.problem = replace(problem, choices=choices, required=is_open)

    def search(self, offer: Floats, branches: float) -> Search:
        """Always take up the branch with the lowest bound."""
        branch, root = self.root(offer)
        order = itertools.count()
        waiting = [(root.value, next(order), branch, root.offer)]
        while waiting and waiting[0][0] < self.cutoff and clock() < self.deadline and (branches := branches - 1) >= 0:
            inherited, visit, branch, offer = heapq.heappop(waiting)
            bound = self.ascend(branch, offer, 400, 20, 0.2)
            value = max(bound.value, inherited)
            if value < self.cutoff:
                self.consider(bound.chosen, polish=self.problem.limits is None and visit % 8 == 0)
            if value >= self.cutoff:
                self.drop(value)
                continue
            branch = self.settle(branch, bound)
            offer = bound.offer if len(waiting) * len(offer) < _KEPT_OFFERS else root.offer
            if (branch.state == FREE).any():  # else the one layout left is `chosen`, which has been considered
                for half in filter(self.holds_a_layout, self.halves(branch, bound.often_chosen)):
                    heapq.heappush(waiting, (value, next(order), half, offer))
        lowest_waiting = waiting[0][0] if waiting else np.inf
        lowest = min(self.best.total, self.lowest_dropped, lowest_waiting)
        if self.whole_numbers:
            lowest = np.ceil(lowest - 1e-4)
        return Search(self.best, float(lowest), bool(lowest_waiting >= self.cutoff), root.offer)


def branch_and_bound(
    problem: LocationProblem, start: Layout, deadline: float, offer: Floats | None = None, branches: float = np.inf
) -> Search:
    """Improve on a layout until it is proven best or the time or the branches run out."""
    return _Tree(problem, start, deadline).search(start.paid if offer is None else offer, branches)


@compiled
def _nearest_origins(start: Ints, site: Ints, cost: Floats, sites: int) -> Ints:
    origins, least = np.zeros(sites, np.int64), np.full(sites, np.inf)
    for origin in range(len(start) - 1):
        for choice in range(start[origin], min(start[origin + 1], start[origin] + 30)):
            if cost[choice] < least[site[choice]]:
                origins[site[choice]], least[site[choice]] = origin, cost[choice]
    return origins


@compiled
def _step(offer: Floats, direction: Floats, weights: Floats, fallback: Floats, rise: float) -> Floats:
    """Move the offers as far as would raise the bound by `rise`, were it linear."""
    slope = 1e-300
    for origin in range(len(offer)):
        if direction[origin] < 0 or offer[origin] < fallback[origin]:
            slope += weights[origin] * direction[origin] ** 2
    moved = np.empty(len(offer))
    for origin in range(len(offer)):
        moved[origin] = min(max(offer[origin] + rise * direction[origin] / slope, 0.0), fallback[origin])
    return moved


@compiled
def _blend(direction: Floats, gradient: Floats, weights: Floats, often: Floats, chosen: Bools, mix: float) -> bool:
    """Mix the newest gradient and choice into the running means; say whether it points the same way."""
    agreement = 0.0
    for origin in range(len(direction)):
        agreement += weights[origin] * direction[origin] * gradient[origin]
        direction[origin] += mix * (gradient[origin] - direction[origin])
    for site in range(len(often)):
        often[site] += mix * (chosen[site] - often[site])
    return agreement >= 0
