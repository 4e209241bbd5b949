"""The one problem behind every siting goal.

    minimise    sum_ij weight_i cost_ij x_ij  +  sum_j opening_cost_j y_j  +  sum_i weight_i fallback_i u_i
    subject to  sum_j x_ij + u_i = 1,   x_ij <= y_j,   y_j in {0, 1}
                sum_i weight_i x_ij <= limit_j         if there are limits
                sum_j y_j = count                      if there is a count
                y_j = 1                                for required sites

`y` opens a site, `x` shares an origin out among open sites and `u` leaves it to its fallback.
"""

from dataclasses import dataclass
from typing import Literal, NamedTuple, Self

import numpy as np

from core.flows.assignment.transport import UNSERVED_MIN, ship
from core.runtime.arrays import Bools, Floats, Ints, sums
from core.runtime.jit import compiled

OPTIMAL_GAP = 1e-4
_SMALL_SITES = 30  # with no more than these, close the gap altogether


class Choices(NamedTuple):
    """Origin `i` can use `site[start[i]:start[i + 1]]`, cheapest first, or else pay its fallback.

    The fallback is the price of going unserved or, where a long list was cut, the least that any site left
    off it could cost. Costs are rounded down to float32. Both keep every bound true for the full problem.
    """

    start: Ints
    site: Ints
    cost: Floats
    fallback: Floats

    @classmethod
    def of(cls, ranked: Ints, fallback: Floats) -> Self:
        """From rows of `rank_keys`, each in ascending order."""
        halves = ranked.view(np.int32).reshape(*ranked.shape, 2)
        cost = halves[..., int(np.little_endian)].view(np.float32)
        usable = cost <= fallback[:, None]
        start = np.concatenate([[0], np.cumsum(usable.sum(axis=1))])
        return cls(start, halves[..., int(not np.little_endian)][usable], cost[usable], fallback)

    def among(self, sites: Bools, always_open: Bools) -> Self:
        """Without the other sites, and without any choice behind one that is always open."""
        return type(self)(*_among(self, sites, always_open), self.fallback)


def rank_keys(cost: Floats, site: Ints) -> Ints:
    """Origins x sites integers that sort by cost, then by site."""
    single = np.ascontiguousarray(cost, dtype=np.float32)
    bits = (single.view(np.int32) & 0x7FFFFFFF) - (single > cost)
    return bits.astype(np.int64) << 32 | site


@dataclass(frozen=True)
class Layout:
    """A set of open sites and what it costs."""

    is_open: Bools
    total: float
    penalty: float  # the part of the total that is for unserved demand
    unserved: float
    paid: Floats  # by each origin: cost + price
    price: Floats  # of each site's limit
    nearest_load: Floats  # what each site would get with no limits
    trips: tuple[Ints, Ints, Floats] | None  # origin, place among the open sites and flow, if a limit binds

    @property
    def objective(self) -> float:
        return self.total - self.penalty


@dataclass(frozen=True)
class LocationProblem:
    choices: Choices
    weights: Floats
    opening_cost: Floats
    required: Bools
    count: int | None = None
    limits: Floats | None = None
    unserved_cost: float = UNSERVED_MIN
    part: Ints | None = None  # of each site, where no origin can use sites of two parts

    @property
    def sites(self) -> int:
        return len(self.required)

    def evaluate(self, is_open: Bools) -> Layout:
        """Assign the origins to these sites as well as can be."""
        paid, load = _nearest_open(self.choices, self.weights, is_open)
        flow, cost, price = self.weights, paid, np.zeros(self.sites)
        trips = None
        if self.limits is not None and (load > self.limits).any():
            table = _cost_table(self.choices, np.where(is_open, np.cumsum(is_open) - 1, -1), int(is_open.sum()))
            origin, column, flow, prices = ship(table, self.weights, self.limits[is_open], is_open[is_open])
            cost, paid, price[is_open] = table[origin, column], (table + prices).min(axis=1), prices[:-1]
            trips = origin, column, flow
        unserved = float(flow[cost >= self.unserved_cost].sum())
        total = float((flow * cost).sum() + self.opening_cost[is_open].sum())
        return Layout(
            is_open=is_open,
            total=total,
            penalty=unserved * self.unserved_cost,
            unserved=unserved,
            paid=paid,
            price=price,
            nearest_load=load,
            trips=trips,
        )

    def least_in_parts(self, incumbent: Layout) -> tuple[Ints, Ints]:
        """Each site's part, and how many stations each part needs in any layout that serves as many as the incumbent.

        Without this a bound could give an island two and a half stations.
        """
        start, site, _, fallback = self.choices
        if self.part is None or self.limits is None or not self.part.any() or fallback.min() < self.unserved_cost:
            return np.zeros(self.sites, dtype=np.int64), np.zeros(1, dtype=np.int64)
        has_choice, parts = start[1:] > start[:-1], int(self.part.max()) + 1
        demand = sums(self.part[site[start[:-1][has_choice]]], self.weights[has_choice], parts)
        largest_first = [np.append(0, np.sort(self.limits[self.part == part])[::-1]) for part in range(parts)]
        serves = [np.minimum(np.cumsum(limits), most) for limits, most in zip(largest_first, demand, strict=True)]
        least, served = np.zeros(parts, dtype=np.int64), (self.weights.sum() - incumbent.unserved) * (1 - 1e-9)
        for part, here in enumerate(serves):
            gains = np.concatenate([np.diff(other) for other in serves if other is not here])
            elsewhere = np.cumsum(np.append(0, np.sort(gains)[::-1]))
            left = np.clip((self.count or self.sites) - np.arange(len(here)), 0, len(gains))
            least[part] = (here + elsewhere[left] >= served).argmax()
        return self.part.astype(np.int64), least

    def tolerance(self, incumbent: Layout) -> float:
        """How far below the best layout a bound may stay. Half the gap that counts as optimal, or none."""
        gap = 1e-9 if self.sites <= _SMALL_SITES else OPTIMAL_GAP / 2
        return gap * abs(incumbent.objective) + 1e-12 * abs(incumbent.total)


class Search(NamedTuple):
    """The best layout found, a bound on every layout's total, and whether the search ran to its end."""

    incumbent: Layout
    bound: float
    finished: bool
    multipliers: Floats | None = None  # of the root's Lagrangian bound, from which another search can start
    least_count: int = 0  # of sites that any layout opens, where their number is minimised first


@dataclass(frozen=True)
class Result:
    """Which sites open, and how good that is."""

    open: Ints  # their numbers, ascending
    objective: float
    bound: float  # no choice of sites does better
    status: Literal["optimal", "best_found"]

    @classmethod
    def of(cls, is_open: Bools, objective: float, bound: float, finished: bool) -> Self:
        """A search that was stopped is never optimal, however small its gap."""
        bound = min(max(bound, 0.0), objective)
        proven = finished and objective - bound <= OPTIMAL_GAP * objective + 1e-9
        return cls(np.flatnonzero(is_open), float(objective), float(bound), "optimal" if proven else "best_found")

    @property
    def gap(self) -> float:
        """The most by which the objective could still fall, as a share of it."""
        return (self.objective - self.bound) / self.objective if self.objective else 0.0


@compiled
def _nearest_open(choices: Choices, weights: Floats, is_open: Bools) -> tuple[Floats, Floats]:
    start, site, cost, fallback = choices
    paid, load = fallback.copy(), np.zeros(len(is_open))
    for origin in range(len(paid)):
        for choice in range(start[origin], start[origin + 1]):
            if is_open[site[choice]]:
                paid[origin] = cost[choice]
                load[site[choice]] += weights[origin]
                break
    return paid, load


@compiled
def _cost_table(choices: Choices, column: Ints, columns: int) -> Floats:
    start, site, cost, fallback = choices
    table = np.full((len(fallback), columns + 1), np.inf)
    for origin in range(len(fallback)):
        table[origin, columns] = fallback[origin]
        for choice in range(start[origin], start[origin + 1]):
            if column[site[choice]] >= 0:
                table[origin, column[site[choice]]] = cost[choice]
    return table


@compiled
def _among(choices: Choices, keep: Bools, last: Bools) -> tuple[Ints, Ints, Floats]:
    start, site, cost, _ = choices
    new_start, new_site, new_cost, size = np.zeros_like(start), np.empty_like(site), np.empty_like(cost), 0
    for origin in range(len(start) - 1):
        for choice in range(start[origin], start[origin + 1]):
            if keep[site[choice]]:
                new_site[size], new_cost[size] = site[choice], cost[choice]
                size += 1
                if last[site[choice]]:
                    break
        new_start[origin + 1] = size
    return new_start, new_site[:size].copy(), new_cost[:size].copy()
