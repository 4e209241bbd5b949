"""`fewest`: as few stations as give every origin one within reach, and its backups; then the least driving.

With `cover_pct`, the origins that cost most to cover are left out first. The number is then bounded over every choice
of them, but the drive is the least only for that one.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from core.design.design import Design
from core.roads.sites import nodes_of
from core.runtime.arrays import Bools, Floats
from core.runtime.errors import LimitError
from core.runtime.jit import clock
from core.runtime.limits import check_limit
from core.runtime.storage import Cache, digest
from core.runtime.words import Note, counted, figure
from core.siting.goals.goal import Siting, Watcher
from core.siting.goals.location import LATE_SHARE, LocationGoal
from core.siting.solvers.cover import Cover
from core.siting.solvers.partial_cover import PartialCover, partial_cover
from core.siting.solvers.problem import LocationProblem, Search
from core.siting.solvers.set_cover import SetCover


class Fewest(LocationGoal):
    label = "Fewest within reach"
    own_settings = ("siting.backup", "siting.cover_pct", "siting.cover_of")

    @property
    def is_partial(self) -> bool:
        share = self.cover_share
        return share.wanted_pct is not None and bool((share.need < share.attainable - 1e-9).any())

    @cached_property
    def partial(self) -> PartialCover:
        weights, seconds = self.study.cover_weights, self.settings.time_limit_s / 2
        problem, wanted = self.problem(limited=False), 1 + self.settings.backup
        return partial_cover(problem, self.settings.reach_min, wanted, weights, self.cover_share.need, seconds)

    @cached_property
    def cover(self) -> Cover:
        if (self.choices.fallback <= self.settings.reach_min).any():
            raise LimitError("Too many sites lie within this reach of one place. Shorten it or tick fewer sites.")
        origins = self.partial.covered if self.is_partial else None
        return Cover.of(self.choices, len(self.required), self.settings.reach_min, 1 + self.settings.backup, origins)

    def _inputs(self) -> list[object]:
        share = [self.study.cover_weights, self.cover_share.need] if self.is_partial else []
        return [*super()._inputs(), self.settings.reach_min, self.settings.backup, *share]

    def start(self, problem: LocationProblem, seconds: float, hint: Search | None) -> Search:
        solver, deadline = SetCover(problem, self.cover), clock() + seconds
        if hint and solver.serves_all(layout := problem.evaluate(hint.incumbent.is_open)):
            least = hint.least_count
        else:
            layout, least = solver.count_stations(deadline)
        check_limit("stations", layout.is_open.sum())
        layout = solver.polish(layout, max(deadline, clock() + LATE_SHARE * seconds))
        return Search(layout, bound=0.0, finished=False, least_count=least)

    def finish(self, problem: LocationProblem, seconds: float, first: Search) -> Search:
        search = SetCover(problem, self.cover).shorten_travel(first.incumbent, clock() + seconds)
        if self.is_partial:
            everywhere = problem.evaluate(np.ones_like(self.required)).objective + search.incumbent.penalty
            return search._replace(bound=everywhere, least_count=self.partial.least_count)
        fewest = first.least_count == search.incumbent.is_open.sum()
        return search._replace(finished=bool(search.finished and fewest), least_count=first.least_count)

    def search(self, cache: Cache, watcher: Watcher) -> Siting:
        found = super().search(cache, watcher)
        reach = cache.remember(f"reach/{digest(*self._inputs())}", self._reach_for_all)
        return replace(found, fewest_bound=found.fewest_bound or len(found.open), reach_for_all_min=reach)

    def _reach_for_all(self) -> float:
        start, _, cost, _ = self.choices
        last_wanted = np.minimum(start[:-1] + self.settings.backup, start[1:] - 1)[start[1:] > start[:-1]]
        return float(cost[last_wanted].max(initial=0))

    def lacking_backup(self, design: Design) -> Bools:
        return design.stations_in_reach <= self.settings.backup

    def allowed_swaps(self, is_open: Bools) -> Bools:
        return self.cover.swaps(is_open)

    def broken_rule(self, design: Design) -> str | None:
        if self.is_partial:
            fault = "too little demand is within reach" if self.cover_share.shortfall(design) else None
            return fault or super().broken_rule(design)
        study, short = self.study, self.lacking_backup(design)
        range_is_ample = self.settings.reach_min * study.roads.top_speed <= study.roads.farthest_m
        closed = ~self.is_open(design.ids)
        if short.any() and closed.any() and range_is_ample and np.isfinite(self._minutes_to(closed)[short]).any():
            return "an origin lacks a station that it could have within reach"
        return super().broken_rule(design)

    def _minutes_to(self, sites: Bools) -> Floats:
        """From each origin to the nearest of these candidates, if it is within reach, by SciPy's Dijkstra."""
        study, network = self.study, self.study.network
        quickest_first = np.argsort(study.roads.minutes)
        pairs = (network.head.astype(np.int64) * network.nodes + network.tail)[quickest_first]
        keep = quickest_first[np.unique(pairs, return_index=True)[1]]
        arcs = study.roads.minutes[keep] + 1e-12, (network.head[keep], network.tail[keep])
        backwards = sparse.csr_array(arcs, (network.nodes, network.nodes))
        nodes = np.unique(nodes_of(study.candidates)[sites])
        return dijkstra(backwards, indices=nodes, min_only=True, limit=self.settings.reach_min)[
            study.demand.origin_node
        ]

    def in_words(self, siting: Siting) -> str:
        count = len(siting.open)
        if not siting.searched:
            return super().in_words(siting)
        if siting.status == "optimal":
            return f"Proven optimal: no fewer than {counted(count, 'station')} will do, and {self._no_better()}"
        number = f"As few as {siting.fewest_bound or 1:,} stations might do."
        if siting.fewest_bound == count:
            number = "The number of stations is proven the fewest."
        return f"{self._best_found(siting)} {number} {self._gap(siting)}"

    def notes(self, design: Design, siting: Siting) -> Iterator[str]:
        settings, short = self.settings, self.lacking_backup(design)
        yield from self.cover_share.notes(design)
        if short.any() and not self.is_partial:
            needed = float(np.ceil(siting.reach_for_all_min * 10) / 10)
            words = (
                f"{counted(int(short.sum()), 'intersection')} ({figure(100 * self.weights[short].sum())} % of demand) "
                f"cannot have {counted(1 + settings.backup, 'station')} within {settings.reach_min:g} min, because "
                "too few ticked sites are that near."
            )
            if needed > settings.reach_min:
                words += f" A reach of {needed:g} min would cover all that can be; or tick more sites."
                yield Note(words, f"Set the reach to {needed:g} min", {"siting.reach_min": needed})
            else:
                yield Note(f"{words} Tick more sites.", "Choose sites", see="sites.kinds")
        yield from super().notes(design, siting)
