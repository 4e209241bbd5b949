"""`fewest`: as few stations as give every origin one within reach, and its backups; then the least driving."""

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
from core.siting.solvers.problem import LocationProblem, Search
from core.siting.solvers.set_cover import SetCover


class Fewest(LocationGoal):
    label = "Fewest within reach"
    own_settings = ("siting.backup",)

    @cached_property
    def cover(self) -> Cover:
        if (self.choices.fallback <= self.settings.reach_min).any():
            raise LimitError("Too many sites lie within this reach of one place. Shorten it or tick fewer sites.")
        return Cover.of(self.choices, len(self.required), self.settings.reach_min, 1 + self.settings.backup)

    def _inputs(self) -> list[object]:
        return [*super()._inputs(), self.settings.reach_min, self.settings.backup]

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
        study, short = self.study, self.lacking_backup(design)
        range_is_ample = self.settings.reach_min * study.roads.top_speed <= study.roads.farthest_m
        closed = ~self.is_open(design.ids)
        if short.any() and closed.any() and range_is_ample and np.isfinite(self._minutes_to(closed)[short]).any():
            return "an origin lacks a station that it could have within reach"
        return super().broken_rule(design)

    def _minutes_to(self, sites: Bools) -> Floats:
        """From each origin to the nearest of these candidates, if it is within reach, by SciPy's Dijkstra."""
        study, network = self.study, self.study.network
        quickest_first = np.argsort(study.traffic.minutes)
        pairs = (network.head.astype(np.int64) * network.nodes + network.tail)[quickest_first]
        keep = quickest_first[np.unique(pairs, return_index=True)[1]]
        arcs = study.traffic.minutes[keep] + 1e-12, (network.head[keep], network.tail[keep])
        backwards = sparse.csr_array(arcs, (network.nodes, network.nodes))
        nodes = np.unique(nodes_of(study.candidates)[sites])
        return dijkstra(backwards, indices=nodes, min_only=True, limit=self.settings.reach_min)[
            study.demand.origin_node
        ]

    def in_words(self, siting: Siting) -> str:
        count = len(siting.open)
        if siting.status == "optimal":
            return f"Proven optimal: no fewer than {counted(count, 'station')} will do, and {self._no_better()}"
        number = f"As few as {siting.fewest_bound or 1:,} stations might do."
        if siting.fewest_bound == count:
            number = "The number of stations is proven the fewest."
        return f"{self._best_found(siting)} {number} {self._gap(siting)}"

    def notes(self, design: Design, siting: Siting) -> Iterator[str]:
        settings, short = self.settings, self.lacking_backup(design)
        if short.any():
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
                yield Note(f"{words} Tick more sites.")
        yield from super().notes(design, siting)
