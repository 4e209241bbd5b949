"""A scenario's residents and their kerbside network, which are settled before any station is chosen."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from core.demand.growth import growth_path
from core.residents.affording import within
from core.residents.candidates import Candidates, candidates_of
from core.residents.kerbside import Kerbside
from core.residents.layout import lay_out
from core.residents.notes import idle_setting_notes, kerbside_notes
from core.residents.population import Population, population_of
from core.residents.ports import PortRule
from core.residents.small_places import lay_out_small
from core.roads.area_map import AreaMap
from core.roads.network import Network
from core.roads.sites import Site
from core.runtime.errors import InputError
from core.runtime.storage import Cache
from core.runtime.words import Note
from core.scenario import Scenario


@dataclass(frozen=True)
class Residents:
    """Who lives in the area, their kerbside chargers if any are asked for, and what a planner should know."""

    population: Population
    kerbside: Kerbside | None
    notes: tuple[str, ...]

    def within(self, money: float, network: Network, scenario: Scenario) -> "Residents":
        """The same residents, with no more of their kerbside chargers than this money pays for."""
        if self.kerbside is None:
            return self
        cut, outdated = within(self.kerbside, money, network), set(kerbside_notes(self.kerbside, scenario))
        notes = (*kerbside_notes(cut, scenario), *(note for note in self.notes if note not in outdated))
        return Residents(self.population, cut, notes)


def residents_of(scenario: Scenario, area_map: AreaMap, sites: Sequence[Site], cache: Cache) -> Residents | None:
    """None if the scenario does not say who lives here. Its files must have been read."""
    settings = scenario.residents
    if not settings.known:
        if settings.kerbside:
            raise InputError(
                Note(
                    "Kerbside chargers need to know where people live. "
                    "Give a population file (residents.file) or the area's total (residents.people).",
                    "Plan without them",
                    {"residents.chargers": None, "residents.cover_pct": None},
                )
            )
        return None
    population = replace(population_of(area_map, settings, cache), by_homes=settings.max_ports is not None)
    notes = [*population.notes, *idle_setting_notes(scenario, population)]
    if settings.zones and settings.people:
        notes.append("The typed number of people is not used, since there are zones.")
    if not settings.kerbside:
        return Residents(population, None, tuple(notes))

    candidates = candidates_of(area_map, sites, settings, unticked=scenario.sites.excluded)
    kerbside = _kerbside(scenario, population, candidates, cache)
    if settings.budget is not None:
        kerbside = within(kerbside, settings.budget, area_map.network)
    return Residents(population, kerbside, (*kerbside_notes(kerbside, scenario), *notes, *candidates.notes))


def _kerbside(scenario: Scenario, population: Population, candidates: Candidates, cache: Cache) -> Kerbside:
    """All the chargers that are asked for, whatever they cost."""
    settings, electric_pct = scenario.residents, growth_path(scenario).ev_share_pct
    electric_cars = settings.cars_per_home * scenario.demand.ev_share_pct / 100
    kwh_per_car = settings.km_per_day * scenario.demand.kwh_per_km * settings.kerbside_share_pct / 100
    rule = PortRule(settings, electric_cars * kwh_per_car)
    if settings.max_ports is None:
        layout = lay_out(population, candidates, settings, cache)
    else:
        layout = lay_out_small(population, candidates, rule, cache)
    return Kerbside(
        places=candidates.at(layout.nodes),
        layout=layout,
        population=population,
        settings=settings,
        kwh_per_home=rule.kwh_per_home,
        growth=electric_pct / electric_pct[-1] if electric_pct[-1] else np.ones(len(electric_pct)),
        yearly_share=scenario.costs.yearly_share,
    )
