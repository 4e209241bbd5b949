"""`existing`: today's chargers as they stand, with no port added, under the scenario's demand."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from core.design.critical import critical_cases
from core.design.design import Design
from core.design.study import Study
from core.flows.outages import NOTICEABLE
from core.roads.area_map import sites_of
from core.roads.sites import Site, listed
from core.runtime.arrays import Bools
from core.runtime.errors import NoSitesError
from core.runtime.words import Note, figure, percent
from core.scenario.io import with_settings
from core.scenario.sites import SiteSettings
from core.siting.goals.goal import FixedGoal, Siting


class Existing(FixedGoal):
    label = "Today's chargers, as they stand"
    explains_unserved = True
    builds = False

    @classmethod
    def offered(cls, sites: tuple[Site, ...], settings: SiteSettings) -> tuple[Site, ...]:
        """Every public charger that is not unticked, whether or not its kind is ticked, and no other site."""

        def as_it_stands(site: Site) -> Site:
            is_public = site.ticked or (site.kind == "charger" and not site.private)
            if not (site.built and is_public) or site.id in settings.excluded:
                return replace(site, ticked=False, required=False)
            ports = site.existing_ports or 1
            on_the_roads = site.node is not None
            return replace(site, ticked=True, required=on_the_roads, existing_ports=ports, max_ports=ports, cost=None)

        sites = tuple(map(as_it_stands, sites))
        if not any(site.required for site in sites):
            raise NoSitesError(
                Note(
                    "This area has no public charger on the map. Upload a register of chargers, "
                    "or choose another goal.",
                    "Change the goal",
                    see="siting.goal",
                )
            )
        return sites

    def with_free_choice(self) -> Study:
        study = self.study
        scenario = with_settings(study.scenario, {"sites.kinds": self._kinds_with_chargers})
        return replace(study, scenario=scenario, sites=sites_of(study.area_map, scenario.sites))

    @property
    def _kinds_with_chargers(self) -> list[str]:
        return list(dict.fromkeys([*self.study.scenario.sites.kinds, "charger"]))

    def in_words(self, siting: Siting) -> str:
        return "These are today's chargers, so there was nothing to choose."

    def notes(self, design: Design, siting: Siting) -> Iterator[str]:
        scenario = self.study.scenario
        if scenario.traffic.years:
            yield Note(
                f"Today's chargers are held against the demand of year {scenario.traffic.years}.",
                "Use today's demand",
                {"traffic.years": 0, "demand.ev_share_pct": scenario.demand.ev_share_today_pct},
            )
        if design.normal.unserved > NOTICEABLE:
            yield Note(
                f"They serve {percent(design.served_share)} of the peak hour's drivers at the wait target.",
                "Plan what to add",
                {"siting.goal": "whole_cost", "sites.kinds": self._kinds_with_chargers},
            )
        if (beyond := 100 * (1 - design.covered_share)) >= 0.05:
            yield Note(
                f"{figure(beyond)} % of demand has no charger that serves it within {self.settings.reach_min:g} min.",
                "Set the reach",
                see="siting.reach_min",
            )
        asked = design.problem.nearest_load(self.study.arrivals, np.ones(len(design.stations), dtype=bool))
        excess = asked - design.limits.arrivals
        worst_first = [design.stations[each] for each in np.argsort(-excess) if excess[each] > NOTICEABLE]
        if worst_first:
            yield Note(
                f"Overloaded, as the nearest charger for more drivers than it can serve at the wait target: "
                f"{listed(worst_first)}.",
                "Change the goal",
                see="siting.goal",
            )
        if len(design.stations) > 1:
            yield f"The outage that hurts most: {critical_cases(design, 1, 1)[0].words}."

    def lacking_backup(self, design: Design) -> Bools:
        return design.stations_in_reach == 0
