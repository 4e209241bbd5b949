"""Searching on the estimate, and settling between the best layouts by designing them exactly."""

import itertools
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from core.runtime.arrays import Bools, Ints
from core.runtime.jit import clock
from core.runtime.storage import note_cut_short
from core.runtime.threads import THREADS, in_threads
from core.siting.whole.annealing import Found, Schedule, after_move, anneal, clashes, scores_after
from core.siting.whole.loads import NO_SITE
from core.siting.whole.records import Drives, Model, Terms
from core.siting.whole.start import completed
from core.siting.whole.tables import Tables

# Work is counted in origins visited. These give about a second for each step, on two cores.
_ROUGH_WORK = 110_000_000
_FINE_WORK = 50_000_000
_EXACT_WORK = 1_500_000
_ENUMERATION_WORK = 1_200_000

_MOST_CHAINS = 4
_MOVES_A_STATION = 3_000  # past this, another chain does more than a longer one
_LEAST_MOVES_A_STATION = 150
_MOVES_A_SWAP = 40  # of a station for a site, which is plenty for a small area
_MORE_STATIONS = 3  # than the start has, that the best layout may have
_NEAR_MOVES = 12  # for each station, that the exact descent considers


class Rank(NamedTuple):
    """Of an exact design. Lower is better, in this order."""

    overspent: float
    unserved: float
    worst_unserved: float  # in the design case
    uncovered: float
    overloaded: bool  # whether a substation passes its given headroom
    objective: float

    @property
    def breaks_a_rule(self) -> bool:
        return any(self[:-1])


class Ranked(NamedTuple):
    rank: Rank
    sites: tuple[int, ...]  # among the study's candidates


class Search:
    """For the layout of the lowest rank. `effort` scales its work, and the deadline is only a backstop."""

    def __init__(
        self, tables: Tables, terms: Terms, rank: Callable[[Bools], Rank], deadline: float, effort: float = 1.0
    ) -> None:
        self.tables, self.terms, self.deadline, self.effort = tables, terms, deadline, effort
        self.stopped = False
        self._rank_of = rank
        self._ranked: dict[tuple[int, ...], Ranked] = {}

    @property
    def can_enumerate(self) -> bool:
        free = int((~self.tables.required).sum())
        return 2**free * (len(self.tables.study.arrivals) + 1_500) <= _ENUMERATION_WORK * self.effort or not free

    def enumerate(self) -> Ranked:
        """The best of all layouts, the largest first."""
        required = self.tables.required
        free, always = np.flatnonzero(~required).tolist(), np.flatnonzero(required).tolist()
        subsets = (each for size in range(len(free), -1, -1) for each in itertools.combinations(free, size))
        for subset in subsets:
            if (always or subset) and not self._is_crowded(always, subset):
                self._exact(np.array([*always, *subset]))
            if not self._in_time():
                break
        return min(self._ranked.values())

    def _is_crowded(self, always: list[int], chosen: tuple[int, ...]) -> bool:
        clash = self.tables.sites.clash
        return bool(len(clash) and clash[np.ix_(chosen, [*always, *chosen])].any()) if chosen else False

    def anneal(self) -> Ranked:
        rough, fine = self._model(self.tables.rough_drives), self._model(self.tables.drives)
        start = completed(rough, np.empty(0, dtype=int))
        moves = self._moves(rough, len(start), _ROUGH_WORK * THREADS)
        chains = int(np.clip(moves // (_MOVES_A_STATION * len(start)) // THREADS * THREADS, THREADS, _MOST_CHAINS))
        swaps = (len(start) + _MORE_STATIONS) * len(rough.sites.required)
        moves = min(moves // chains, int(self.effort * _MOVES_A_SWAP * swaps))
        found = self._chains(rough, [start] * chains, Schedule(moves, hottest=0.06, coldest=0.003))
        if fine.drives is not rough.drives:
            starts = [each.layout for each in found[:THREADS]]
            if not self.terms.rationed:
                starts = list(in_threads(partial(completed, fine), starts))
            moves = self._moves(fine, len(starts[0]), _FINE_WORK)
            found = self._chains(fine, starts, Schedule(moves, hottest=0.008, coldest=0.001))
        best = min(self._exact(each.layout) for each in found)
        return self._descend(fine, best)

    def _model(self, drives: Drives) -> Model:
        tables = self.tables
        return Model(drives, tables.equipment, tables.sites, tables.wiring, self.terms)

    def _moves(self, model: Model, stations: int, work: float) -> int:
        pairs = (4 + 12 * (self.terms.level == 2) + 12 * self.terms.rationed) * stations**2
        moves = work / (len(model.drives.arrivals) + pairs + 300)
        return int(self.effort * max(moves, _LEAST_MOVES_A_STATION * stations * work / (_ROUGH_WORK * THREADS)))

    def _chains(self, model: Model, starts: list[Ints], schedule: Schedule) -> list[Found]:
        """The best first."""
        seeds = range(len(starts))
        found = in_threads(lambda seed: anneal(model, starts[seed], schedule, seed, self._in_time), seeds, len(seeds))
        return sorted(found, key=lambda each: (*np.round(each.score[:2], 9), each.score.objective))

    def _tries(self, stations: int) -> int:
        """Return how many exact designs of this size the last descent may make."""
        return int(self.effort * _EXACT_WORK / ((len(self.tables.study.arrivals) + 1_500) * (stations + 2)))

    def _descend(self, model: Model, best: Ranked) -> Ranked:
        """Design the layouts one move away, the most promising first, for as long as the work lasts."""
        tries, repairs = self._tries(len(best.sites)), 3 + len(best.sites) // 2
        while True:
            for layout in self._near(model, best) if tries > 0 or (repairs and best.rank.breaks_a_rule) else ():
                if tuple(self.tables.shortlist[layout].tolist()) in self._ranked:
                    continue
                if tries <= 0 and repairs and best.rank.breaks_a_rule:
                    repairs -= 1
                elif tries <= 0 or not self._in_time():
                    return best
                tries -= 1
                if (tried := self._exact(layout)) < best:
                    best = tried
                    break
            else:
                return best

    def _near(self, model: Model, best: Ranked) -> Iterator[Ints]:
        """If the design breaks a rule that the estimate missed, moves that could mend it come first."""
        sites, layout = model.sites, np.searchsorted(self.tables.shortlist, best.sites)
        closed = np.setdiff1d(np.arange(len(sites.required)), layout)
        movable = layout[~sites.required[layout]].tolist()
        near = _NEAR_MOVES if len(closed) > 3 * _NEAR_MOVES else len(sites.required)
        additions = closed[:: 1 + len(closed) // (_NEAR_MOVES * len(layout))]
        moves = [(NO_SITE, site) for site in additions.tolist()]
        moves += [(site, NO_SITE) for site in movable if len(layout) > 1]
        moves += [
            (site, to) for site in movable for to in np.intersect1d(sites.neighbours[site, :near], closed).tolist()
        ]
        moves = [move for move in moves if not clashes(sites, layout, *move)]
        if not moves:
            return
        table = np.array(moves, dtype=np.int64)
        scores = in_threads(partial(scores_after, model, layout), np.array_split(table, THREADS))
        unserved, shortfall, objective = np.vstack(list(scores)).round(9).T
        is_short = not self.terms.rationed and (best.rank.worst_unserved or best.rank.uncovered)
        mends = (table[:, 0] == NO_SITE) & bool(is_short and not best.rank.overspent)
        for row in np.lexsort((objective, ~mends, shortfall, unserved)):
            yield np.sort(after_move(layout, *moves[row]))

    def _exact(self, layout: Ints) -> Ranked:
        sites = tuple(np.sort(self.tables.shortlist[layout]).tolist())
        if sites not in self._ranked:
            is_open = np.isin(np.arange(len(self.tables.required)), sites)
            self._ranked[sites] = Ranked(self._rank_of(is_open), sites)
        return self._ranked[sites]

    def _in_time(self) -> bool:
        if clock() > self.deadline:
            self.stopped = True
            note_cut_short()
        return not self.stopped
