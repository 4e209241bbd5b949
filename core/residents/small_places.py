"""Choosing kerbside places of limited ports: maximal covering with capacities.

The homes that a choice covers are a maximum flow from zones to places. Places open greedily, which is best where all
of them fill up. Where some do not, the best choice with no limit on ports is tried as a start too. No choice covers
more than its places' capacities, nor more than that unlimited choice: the lesser is the bound.
"""

from bisect import bisect_left
from functools import cached_property
from typing import NamedTuple

import numpy as np

from core.residents.candidates import Candidates
from core.residents.covering import QUICK, Covering, CoverProblem, Effort
from core.residents.layout import CURVE_STEPS, CoverageCurve, Layout, Search, check_request, curve_through
from core.residents.population import Population
from core.residents.ports import PortRule
from core.residents.serving import Links, open_greedily, serve
from core.runtime.arrays import Floats, Ints
from core.runtime.storage import Cache, digest

_UNNAMED_LIKING = 0.25  # a street with no name is taken only where it serves four times as many as any other
_START_LIKING = 1e6
_EFFORT = Effort(rounds=400, sweeps=1500, visits=1e8, exact_entries=6000)
_TOLERANCE = 1e-9  # of all the homes


class _Opened(NamedTuple):
    """Places in the order in which they open, and the homes that are covered once 0, 1, 2 and so on are open."""

    places: Ints
    covered: Floats

    def first(self, count: int) -> "_Opened":
        return _Opened(self.places[:count], self.covered[: count + 1])


def lay_out_small(population: Population, candidates: Candidates, rule: PortRule, cache: Cache) -> Layout:
    """`chargers` new places of at most `max_ports` or, with no number, as few as are found to cover `cover_pct`."""
    settings = rule.settings
    check_request(population, candidates, settings)
    search = _SmallSearch(population, candidates, rule)
    key = digest(population.key, search.homes, search.nodes, search.fixed, search.standing, search.capacity)
    asked = (settings.max_ports, settings.walk_m, settings.apart_m, settings.chargers, settings.cover_pct)
    return cache.remember(f"kerbside-small/{digest(key, search.liking, asked)}", search.small_layout)


class _SmallSearch(Search):
    """Arrays have one value for each candidate: existing chargers, required places and then the free ones."""

    def __init__(self, population: Population, candidates: Candidates, rule: PortRule) -> None:
        super().__init__(population, candidates, rule.settings.walk_m)
        self.rule, self.settings = rule, rule.settings
        self.homes = population.homes_without_parking(self.settings).astype(float)
        self.weights, self.total = self.homes, float(self.homes.sum())
        self.standing = np.zeros(len(self.nodes), dtype=int)
        self.standing[: len(candidates.existing)] = [
            candidates.sites[node].existing_ports for node in candidates.existing.tolist()
        ]
        self.most_ports = np.maximum(self.standing, self.settings.max_ports or 0)
        self.capacity = np.minimum(rule.homes_for(self.most_ports), self.total)
        self.liking = np.where(candidates.have_names(self.nodes), 1.0, _UNNAMED_LIKING)

    @cached_property
    def links(self) -> Links:
        return Links.of(self.walks)

    @property
    def target(self) -> float:
        return ((self.settings.cover_pct or 0) / 100 - _TOLERANCE) * self.total

    def small_layout(self) -> Layout:
        existing, every = len(self.candidates.existing), self._open(self.liking)
        best = self._as_asked(every)
        if not self._all_fill_up(best, every):
            tried = self._as_asked(self._open(self._liking_the_unlimited_choice()))
            best = min(best, tried, key=self._rank)
        chosen, most_ports = best.places, self.most_ports[best.places]
        if self.settings.chargers is None and len(chosen) == existing:
            most_ports = self._fewest_enlarged(chosen)
        share = self._covered(chosen, most_ports) / self.total
        return Layout(
            nodes=self.nodes[chosen],
            walks=self.walks[:, chosen].tocsr(),
            walk_m=self.streets.nearest_m(self.population.doorsteps, self.nodes[chosen]),
            share=share,
            bound=max(share, self._most_covered(best, every) / self.total),
            fewest_bound=self._fewest(best, every) if self.settings.chargers is None else None,
            existing_share=self._covered(np.arange(existing), self.standing[:existing]) / self.total,
            most_share=max(share, float(every.covered[-1]) / self.total),
            curve=curve_through(self._curve(every), len(chosen) - existing, share),
            most_ports=most_ports,
        )

    def _open(self, liking: Floats) -> _Opened:
        network, first = self.candidates.network, np.arange(self.fixed)
        points = network.lonlat[self.nodes] * network.metres.scale
        apart_m = float(self.settings.apart_m)
        places, added = open_greedily(self.links, self.homes, self.capacity, first, liking, points, apart_m)
        return _Opened(places, np.concatenate([[0], np.cumsum(added)]))

    def _as_asked(self, opened: _Opened) -> _Opened:
        """The first of these places: as many as are asked for, or as meet the target."""
        if self.settings.chargers is not None:
            return opened.first(len(self.candidates.existing) + self.settings.chargers)
        return opened.first(max(int(np.searchsorted(opened.covered, self.target)), self.fixed))

    def _rank(self, opened: _Opened) -> tuple[float, int, float]:
        """Lower is better: the homes short of what is asked, then the places, then the homes left out."""
        left_out = round(1 - opened.covered[-1] / self.total, 9)
        meets_target = self.settings.chargers is None and opened.covered[-1] >= self.target
        return (0.0 if meets_target else left_out), len(opened.places), left_out

    def _covered(self, places: Ints, ports: Ints) -> float:
        return float(serve(Links.of(self.walks[:, places]), self.homes, self.rule.homes_for(ports)).sum())

    def _fewest_enlarged(self, places: Ints) -> Ints:
        """The most ports of existing chargers that meet the target alone. The busiest are enlarged first."""
        nearby = self.homes @ (self.walks[:, places] > 0)
        turn = np.argsort(np.argsort(-nearby, kind="stable"))

        def ports(enlarged: int) -> Ints:
            return np.where(turn < enlarged, self.most_ports[places], self.standing[places])

        counts = range(len(places))
        return ports(bisect_left(counts, self.target, key=lambda count: self._covered(places, ports(count))))

    @cached_property
    def _if_all_fill_up(self) -> Floats:
        """The most that 0, 1, 2 and more free places could add, were none to take another's homes."""
        alone = np.minimum(self.capacity, self.homes @ (self.walks > 0))[self.fixed :]
        return np.concatenate([[0], np.cumsum(np.sort(alone)[::-1])])

    def _all_fill_up(self, opened: _Opened, every: _Opened) -> bool:
        most = every.covered[self.fixed] + self._if_all_fill_up[len(opened.places) - self.fixed]
        return bool(opened.covered[-1] >= most - _TOLERANCE * self.total)

    def _unlimited(self, problem: CoverProblem, effort: Effort) -> Covering:
        """What is asked for, as if every place had all the ports that it needs."""
        if self.settings.chargers is None:
            return problem.fewest(self.target - self.covered_by(self.fixed), effort)
        return problem.most(self.settings.chargers - len(self.candidates.required), effort)

    def _liking_the_unlimited_choice(self) -> Floats:
        free, liking = np.arange(self.fixed, len(self.nodes)), self.liking.copy()
        liked = free[liking[free] == liking[free].max()]
        problem = CoverProblem(self.walks[:, liked], self.left_by(self.fixed))
        liking[liked[self._unlimited(problem, _EFFORT).chosen]] = _START_LIKING
        return liking

    def _most_covered(self, best: _Opened, every: _Opened) -> float:
        """No choice of as many places covers more homes."""
        if self._all_fill_up(best, every):
            return float(best.covered[-1])
        count = len(best.places) - self.fixed
        by_walks = self.covered_by(self.fixed) + self.problem.most(count, QUICK).bound
        return min(float(every.covered[self.fixed] + self._if_all_fill_up[count]), by_walks)

    def _fewest(self, best: _Opened, every: _Opened) -> int:
        """Fewer new places than this cannot meet the target or, where it is out of reach, cover as many homes."""
        target = min(self.target, float(best.covered[-1]) - _TOLERANCE * self.total)
        fewest = int(np.searchsorted(self._if_all_fill_up, target - every.covered[self.fixed]))
        if fewest < len(best.places) - self.fixed:
            by_walks = self.problem.fewest(target - self.covered_by(self.fixed), QUICK).fewest_bound
            fewest = max(fewest, by_walks or 0)
        return fewest + len(self.candidates.required)

    def _curve(self, every: _Opened) -> CoverageCurve:
        counts = self.fixed + np.unique(np.ceil(np.array(CURVE_STEPS) * (len(every.places) - self.fixed)).astype(int))
        return CoverageCurve(counts - len(self.candidates.existing), every.covered[counts] / self.total)
