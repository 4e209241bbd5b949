"""Choosing the kerbside places. It reads streets, zones and the goal alone, so traffic and prices reuse it."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from core.residents.candidates import Candidates
from core.residents.covering import QUICK, CoverProblem
from core.residents.covering_loops import Incidence, greedy
from core.residents.population import Population
from core.residents.walking import Walks
from core.runtime.arrays import Bools, Floats, Ints
from core.runtime.errors import InputError
from core.runtime.storage import Cache, digest
from core.runtime.words import Note
from core.scenario.residents import ResidentSettings

# The coverage curve's counts, as shares of the number that covers all it can.
CURVE_STEPS = (0, 0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.65, 0.8, 1)


class CoverageCurve(NamedTuple):
    """The share covered by each number of new chargers, each number placed afresh."""

    chargers: Ints
    share: Floats


@dataclass(frozen=True)
class Layout:
    """The chosen places: existing chargers, then new ones in the order that adds the most coverage soonest.

    Shares are of the homes without parking or, where the zones do not count them, of people.
    """

    nodes: Ints
    walks: sparse.csr_array  # zones x places: the metres of each walk that is short enough
    walk_m: Floats  # from each zone to its nearest place, however far
    share: float
    bound: float  # no choice of as many new places covers a larger share
    fewest_bound: int | None  # for a target: fewer new places than this cannot meet it
    existing_share: float
    most_share: float  # with a charger at every candidate
    curve: CoverageCurve
    most_ports: Ints | None = None  # of each place, where they limit the homes that it covers

    def nearest(self, is_open: Bools) -> Ints:
        """Each zone's nearest open place within the walk, or -1."""
        walks = self.walks.tocoo()
        usable = np.flatnonzero(is_open[walks.col])
        usable = usable[np.argsort(walks.data[usable], kind="stable")]
        zones, first = np.unique(walks.row[usable], return_index=True)
        place = np.full(walks.shape[0], -1)
        place[zones] = walks.col[usable[first]]
        return place


def check_request(population: Population, candidates: Candidates, settings: ResidentSettings) -> None:
    """Raise, in the planner's terms, if no layout can be what the settings ask for."""
    if not population.columns[population.kerbside_column].any():
        raise InputError("The zones count no homes without parking in this area, so kerbside chargers serve nobody.")
    if settings.chargers is not None and settings.chargers < len(candidates.required):
        raise InputError(
            Note(
                f"{len(candidates.required)} kerbside places are required, but residents.chargers is "
                f"{settings.chargers}. Ask for more chargers, or require fewer.",
                f"Ask for {len(candidates.required)} chargers",
                {"residents.chargers": len(candidates.required)},
            )
        )


def lay_out(population: Population, candidates: Candidates, settings: ResidentSettings, cache: Cache) -> Layout:
    """`settings.chargers` new places of any size or, with no number, the fewest that cover `settings.cover_pct`."""
    check_request(population, candidates, settings)
    search = Search(population, candidates, settings.walk_m)
    key = digest(population.key, candidates.existing, candidates.required, candidates.free, settings.walk_m)
    return cache.remember(
        f"kerbside/{digest(key, settings.chargers, settings.cover_pct)}",
        lambda: search.layout(settings, cache.remember(f"kerbside-curve/{key}", search.curve)),
    )


class Search:
    """The covering problem that is left once existing and required places are open. It is built on first use."""

    def __init__(self, population: Population, candidates: Candidates, walk_m: float) -> None:
        self.population, self.candidates, self.walk_m = population, candidates, walk_m
        self.weights = population.columns[population.kerbside_column]
        self.total = float(self.weights.sum())
        self.nodes = np.concatenate([candidates.existing, candidates.required, candidates.free])
        self.fixed = len(self.nodes) - len(candidates.free)

    @cached_property
    def streets(self) -> Walks:
        return Walks(self.candidates.network)

    @cached_property
    def walks(self) -> sparse.csc_array:
        return self.streets.within(self.population.doorsteps, self.nodes, self.walk_m).tocsc()

    @cached_property
    def problem(self) -> CoverProblem:
        return CoverProblem(self.walks[:, self.fixed :], self.left_by(self.fixed))

    def left_by(self, first: int) -> Floats:
        """The weights of the zones that the first places do not cover."""
        return self.weights * (self.walks[:, :first].sum(axis=1) == 0)

    def covered_by(self, first: int) -> float:
        return self.total - float(self.left_by(first).sum())

    def curve(self) -> CoverageCurve:
        counts = np.unique(np.ceil(np.array(CURVE_STEPS) * len(self.problem.greedy_order)).astype(int))
        covered = np.array([self.problem.most(count, QUICK).covered for count in counts.tolist()])
        return CoverageCurve(
            counts + len(self.candidates.required), (covered + self.covered_by(self.fixed)) / self.total
        )

    def layout(self, settings: ResidentSettings, curve: CoverageCurve) -> Layout:
        existing, required = len(self.candidates.existing), len(self.candidates.required)
        already = self.covered_by(self.fixed)
        if settings.chargers is None:
            found = self.problem.fewest((settings.cover_pct or 0) / 100 * self.total - already)
        else:
            found = self.problem.most(settings.chargers - required)
        chosen = np.concatenate([np.arange(self.fixed), self.fixed + self._most_help_first(found.chosen)])
        if settings.chargers is not None:
            chosen = self._with_shorter_walks(chosen, existing + settings.chargers)
        share = float(self.weights @ (self.walks[:, chosen].sum(axis=1) > 0)) / self.total
        return Layout(
            nodes=self.nodes[chosen],
            walks=self.walks[:, chosen].tocsr(),
            walk_m=self.streets.nearest_m(self.population.doorsteps, self.nodes[chosen]),
            share=share,
            bound=share if found.bound == found.covered else max(share, (already + found.bound) / self.total),
            fewest_bound=None if found.fewest_bound is None else found.fewest_bound + required,
            existing_share=self.covered_by(existing) / self.total,
            most_share=(already + self.problem.coverable) / self.total,
            curve=curve_through(curve, len(chosen) - existing, share),
        )

    def _most_help_first(self, chosen: Ints) -> Ints:
        """Free places in greedy order, less any that add nothing."""
        left = self.left_by(self.fixed)
        covers = self.walks[:, self.fixed + chosen].tocsr()[left > 0]
        return chosen[greedy(Incidence.of(covers), left[left > 0], len(chosen))[0]]

    def _with_shorter_walks(self, chosen: Ints, count: int) -> Ints:
        """Chargers that are not needed for coverage go, one by one, where they save the most walking.

        A place that they leave nearest to nobody is given up, unless it exists or is required.
        """
        places = chosen.tolist()
        if len(places) >= count or not self.walks.nnz:
            return chosen
        nearness = self.walks.astype(float)
        nearness.data = (2 * self.walk_m - nearness.data) * self.weights[nearness.indices]
        by_zone, saving = nearness.tocsr(), nearness.sum(axis=0)
        best, used = np.zeros(len(self.weights)), np.full(len(self.weights), -1)

        def open_place(place: int) -> None:
            entries = slice(nearness.indptr[place], nearness.indptr[place + 1])
            for zone, near in zip(nearness.indices[entries], nearness.data[entries], strict=True):
                if near > best[zone]:
                    row = slice(by_zone.indptr[zone], by_zone.indptr[zone + 1])
                    saving[by_zone.indices[row]] -= np.clip(by_zone.data[row], best[zone], near) - best[zone]
                    best[zone], used[zone] = near, place

        for place in places:
            open_place(place)
        while len(places) < count and saving.max() > 1e-9 * self.total * self.walk_m:
            places.append(int(saving.argmax()))
            open_place(places[-1])
            in_use = np.bincount(used + 1, minlength=len(saving) + 1)[1:] > 0
            places = [place for place in places if place < self.fixed or in_use[place]]
        return np.array(places, dtype=np.int64)


def curve_through(curve: CoverageCurve, chargers: int, share: float) -> CoverageCurve:
    """The curve with the plan's own point, less any quick point that would make it fall."""
    keep = np.where(
        curve.chargers < chargers, curve.share <= share, (curve.chargers > chargers) & (curve.share >= share)
    )
    at = int((curve.chargers[keep] < chargers).sum())
    shares = np.maximum.accumulate(np.insert(curve.share[keep], at, share))
    return CoverageCurve(np.insert(curve.chargers[keep], at, chargers), shares)
