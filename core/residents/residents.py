"""A scenario's residents and their kerbside network, which are settled before any station is chosen."""

from collections.abc import Sequence
from dataclasses import dataclass

from core.residents.candidates import candidates_of
from core.residents.kerbside import Kerbside
from core.residents.layout import lay_out
from core.residents.population import Population, population_of
from core.roads.area_map import AreaMap
from core.roads.sites import Site
from core.runtime.errors import InputError
from core.runtime.storage import Cache
from core.runtime.words import Note
from core.scenario import Scenario

MANY_PORTS = 12  # more than one stretch of kerb, or one low-voltage connection, usually takes
_IN_WORDS = {"homes_without_parking": "homes without parking", "people": "people"}


@dataclass(frozen=True)
class Residents:
    """Who lives in the area, their kerbside chargers if any are asked for, and what a planner should know."""

    population: Population
    kerbside: Kerbside | None
    notes: tuple[str, ...]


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
    population = population_of(area_map, settings, cache)
    notes = list(population.notes)
    if settings.zones and settings.people:
        notes.append("The typed number of people is not used, since there are zones.")
    if not settings.kerbside:
        return Residents(population, None, tuple(notes))

    candidates = candidates_of(area_map, sites, settings, unticked=scenario.sites.excluded)
    layout = lay_out(population, candidates, settings, cache)
    electric_cars = settings.cars_per_home * scenario.demand.ev_share_pct / 100
    kwh_per_car = settings.km_per_day * scenario.demand.kwh_per_km * settings.kerbside_share_pct / 100
    kerbside = Kerbside(candidates.at(layout.nodes), layout, population, settings, electric_cars * kwh_per_car)
    return Residents(population, kerbside, (*_advice(kerbside), *notes, *candidates.notes))


def _advice(kerbside: Kerbside) -> list[str]:
    settings, layout = kerbside.settings, kerbside.layout
    notes: list[str] = []
    whom, placed = _IN_WORDS[kerbside.population.kerbside_column], int(kerbside.is_new.sum())
    if settings.cover_pct is not None and 100 * layout.share < settings.cover_pct - 1e-6:
        cause = (
            "Clear the number of chargers to get the fewest that do."
            if 100 * layout.most_share >= settings.cover_pct - 1e-6
            else f"Only {100 * layout.most_share:.1f} % have any possible place within {settings.walk_m:,.0f} m."
        )
        notes.append(
            Note(
                f"Kerbside chargers cover {100 * layout.share:.1f} % of {whom}, "
                f"short of the {settings.cover_pct:g} % target. {cause}",
                "Set the number",
                see="residents.chargers",
            )
        )
    if settings.chargers is not None and placed < settings.chargers:
        notes.append(
            f"{placed:,} of the {settings.chargers:,} kerbside chargers were placed: "
            "another would shorten nobody's walk."
        )
    if crowded := int(((kerbside.ports > MANY_PORTS) & (kerbside.ports_to_add > 0)).sum()):
        notes.append(
            f"Kerbside chargers that need more than {MANY_PORTS} ports: {crowded:,}, "
            f"the largest {kerbside.ports.max():,}. "
            "Ask for more chargers, or spread those ports along the nearby streets."
        )
    if whom == "people":
        notes.append(
            f"Kerbside chargers are placed to cover people, and sized as if {settings.without_parking_pct:g} % of "
            "homes everywhere had no parking. A count of those homes would place them better."
        )
    return notes
