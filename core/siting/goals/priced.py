"""What `whole_cost` and `budget` share: they choose between finished designs, with ports, transformers and trench."""

from abc import abstractmethod
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property

import numpy as np

from core.demand.charging import Demand
from core.design.design import REACH_ROUNDING, Design, design_stations
from core.design.study import Study
from core.roads.sites import nodes_of
from core.runtime.arrays import Bools, Ints
from core.runtime.jit import clock
from core.runtime.storage import Cache, digest
from core.runtime.words import Note, figure
from core.siting.goals.goal import Goal, Siting, Watcher
from core.siting.whole.choice_search import ChoiceSearch
from core.siting.whole.records import Terms
from core.siting.whole.search import Rank, Ranked, Search
from core.siting.whole.start import room_in_outage
from core.siting.whole.tables import Tables

_QUICK_EFFORT = 0.25
_MANY_PORTS = 8


class PricedGoal(Goal):
    """Layouts rank by who is served, then by the cover and the headroom, and only then by the objective."""

    explains_unserved = True

    @classmethod
    def narrowed(cls, study: Study) -> Study:
        """Return the study as it is, since this search keeps stations apart itself."""
        return study

    @cached_property
    def trial_study(self) -> Study:
        return self.study.remembering_routes()

    @property
    def terms(self) -> Terms:
        """The yearly cost, with no budget."""
        scenario, prices = self.study.scenario, self.study.scenario.costs
        return Terms(
            per_built=prices.yearly_share,
            per_station=float(prices.upkeep_per_year),
            per_minute=self.study.yearly_cost_per_minute,
            trench_per_m=0.0 if self.study.rule.local else float(prices.trench_per_m),
            level=self.study.design_level,
            two_sigma=scenario.sizing.statistic == "two_sigma",
            reach_min=self.settings.reach_min * REACH_ROUNDING,
            cover_need=self.cover_share.need,
            budget=np.inf,
            rationed=False,
            heeds_headroom=True,
        )

    def full_design(self, is_open: Bools) -> Design:
        """With all the ports that the sizing rule asks for."""
        return design_stations(self.trial_study, Goal.stations(self, is_open), all_pairs=False)

    def rank(self, design: Design) -> Rank:
        given = any(site.headroom_kva is not None for site in self.study.substations)
        unserved, worst_unserved = design.normal.unserved, design.worst_unserved
        if self.study.drivers_choose:  # some of whom always give up, so the target is what counts
            chosen = design.chosen
            unserved = float(chosen.normal.stranded[0]) + chosen.shortfall.gave_up
            worst_unserved = chosen.stranded + chosen.shortfall.total
        return Rank(
            overspent=0.0,
            unserved=round(unserved, 5),
            worst_unserved=round(worst_unserved, 5),
            uncovered=self.cover_share.shortfall(design),
            overloaded=given and any(load.overloaded for load in design.substation_loads),
            objective=self.objective(design),
        )

    def search(self, cache: Cache, watcher: Watcher) -> Siting:
        def afresh() -> Siting:
            watcher.started()
            return self.nothing_to_build() or self.solve(Tables(self.study, self.required, cache), watcher)

        scenario = self.study.scenario.model_dump_json(exclude={"name", "outage", "solution"})
        return cache.remember(
            f"siting/{digest(scenario, self.study.network.key, self.study.sites, self.study.substations)}", afresh
        )

    def resited(self, demands: Iterable[Demand], cache: Cache) -> Iterator[Ints]:
        tables = Tables(self.study, self.required, cache)
        for demand in demands:
            study = self.trial_study.with_demand(demand)
            yield type(self)(study).solve(tables.for_demand_of(study), Watcher(), _QUICK_EFFORT).open

    @abstractmethod
    def solve(self, tables: Tables, watcher: Watcher, effort: float = 1.0) -> Siting:
        """`search`, on tables that other searches may share."""

    def search_on(
        self, tables: Tables, terms: Terms, design: Callable[[Bools], Design], deadline: float, effort: float
    ) -> Search:
        """Return a search that ranks the designs which this function makes."""
        kind = ChoiceSearch if self.study.drivers_choose else Search
        return kind(tables, terms, lambda is_open: self.rank(design(is_open)), deadline, effort)

    def nothing_to_build(self) -> Siting | None:
        """Return the answer with no stations, if today's chargers meet the target and the cover as they stand."""
        if not self.study.competitors.sites or self.required.any():
            return None
        rank = self.rank(self.full_design(self.required))
        return None if rank.breaks_a_rule else Siting(np.empty(0, dtype=int), rank.objective, rank.objective, "optimal")

    def in_words(self, siting: Siting) -> str:
        if siting.searched and not len(siting.open):
            return "Today's chargers suffice, so there was nothing to choose."
        return super().in_words(siting)

    def best_by(self, search: Search) -> Ranked:
        """If no layout keeps within the headroom, nothing is spent on trying to."""
        if search.can_enumerate:
            return search.enumerate()
        best = search.anneal()
        if best.rank.overloaded:
            search.terms = search.terms._replace(heeds_headroom=False)
            return min(best, search.anneal())
        return best

    def deadline(self, tables: Tables) -> float:
        """The time limit runs from when the drive times are known."""
        _ = tables.drives, tables.wiring
        return clock() + self.settings.time_limit_s

    def bound_for(self, design: Design, found: Siting) -> float:
        """It holds only for designs that keep the goal's rules as well as the search's did."""
        same = np.array_equal(found.open, np.flatnonzero(self.is_open(design.ids)))
        return found.bound if same or not self.rank(design).breaks_a_rule else 0.0

    def _gap(self, siting: Siting) -> str:
        if not siting.bound:
            return ""
        return (
            f"Other sites could lower the {self.aim} by {100 * siting.gap:.0f} % at the very most, and probably by "
            "far less."
        )

    def notes(self, design: Design, siting: Siting) -> Iterator[str]:
        if siting.stopped:
            yield Note(
                "The time limit stopped the search early, so a better plan may exist.",
                "Allow more time",
                {"siting.time_limit_s": min(6 * self.settings.time_limit_s, 86_400)},
            )
        yield from self.cover_share.notes(design)
        if not self.study.drivers_choose:
            yield from self._enlarged_note(design)

    def _enlarged_note(self, design: Design) -> Iterator[str]:
        """An existing charger must open, and is then sized for the drivers near it, which the search cannot avoid."""
        edits = design.scenario.sites.model_dump(mode="json", include={"edits"})["edits"]
        added_at = {
            site: int(added)
            for site, added in zip(design.stations, design.sizes.ports_to_add, strict=True)
            if site.existing_ports and not site.required and edits.get(site.id, {}).get("max_ports") is None
        }
        if (ports := sum(added_at.values())) >= _MANY_PORTS:
            capped = {site.id: edits.get(site.id, {}) | {"max_ports": site.existing_ports} for site in added_at}
            yield Note(
                f"The plan adds {ports:,} ports at existing chargers, as drivers go to the nearest. Building only "
                "elsewhere may cost less.",
                "Keep them as they stand",
                {"sites.edits": edits | capped},
            )

    def unserved_note(self, design: Design) -> Iterator[str]:
        """Whether it is the sites, or only the search, that leaves drivers unserved."""
        if design.worst_unserved > self.study.noticeable:
            level = design.design_level
            cause = self._how_sites_fall_short(design)
            verdict = "No choice of the ticked sites can" if cause else "No plan was found to"
            yield Note(
                f"{verdict} serve everyone in N-{level}{cause}: {figure(design.worst_unserved)} vehicles an hour go "
                f"unserved{' in the worst outage' if level else ''}. Tick more sites, or raise the most ports a site.",
                "Set the most ports a site",
                see="sites.max_ports",
            )

    def _how_sites_fall_short(self, design: Design) -> str:
        """A clause, if all of them together lack the room, or lack a backup in range for some origin."""
        study, level = self.study, design.design_level
        site_part, limit = study.network.part[nodes_of(study.candidates)], study.limits(study.candidates).arrivals
        demand = np.bincount(study.network.part[study.demand.origin_node], study.arrivals)
        room = np.array([room_in_outage(limit[site_part == part], level) for part in range(len(demand))])
        if room[demand.argmax()] < demand.max():
            return ", as together they have too little room"
        if (room < demand).any():
            return ", as too few are on the roads that are cut off from the rest"
        lacking = (np.isfinite(design.problem.minutes).sum(axis=1) <= level) & (study.arrivals > 0)
        origins = study.demand.origin_node[lacking]
        in_range = np.zeros(len(origins), dtype=int)
        for minutes in study.roads.drive_tables(origins, nodes_of(study.candidates)):
            in_range += np.isfinite(minutes).sum(axis=0)
        if (in_range <= level).any():
            return ", as some drivers have too few in range"
        return ", as those that drivers can reach are full" if len(design.stations) == len(study.candidates) else ""
