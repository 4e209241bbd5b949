"""Where each setting's value comes from, for the table of assumptions."""

from pydantic.fields import FieldInfo

from core.scenario import Scenario
from core.scenario.base import ASSUMED, about
from core.scenario.countries import FLEET_SOURCE, RATES_SOURCE, country_of
from core.scenario.fillable import PRICES, was_filled
from core.scenario.model import value_of

OWN = "set for this plan"


def source_of(scenario: Scenario, key: str, field: FieldInfo) -> str:
    """Return the source of a setting's value, with its year; or that it is assumed, or the planner's."""
    if not was_filled(scenario, key):
        is_usual = value_of(scenario, key) == field.default and key not in scenario.place.given
        return about(field, "source") if is_usual else OWN
    if key in PRICES:
        return f"{about(field, 'source') or ASSUMED}, converted from US dollars"
    return _filled_sources(scenario).get(key, "the country's")


def _filled_sources(scenario: Scenario) -> dict[str, str]:
    zones = scenario.residents.zones
    is_counted = zones is not None and zones.homes_without_parking is not None
    out_of_sample = "the errors of predicting 36 countries' shares of 2024 from 2020"
    sources = {
        "place.country": "found from the area",
        "place.year": "when the plan was first made",
        "costs.per_usd": RATES_SOURCE,
        "demand.ev_share_pct": "your targets" if scenario.demand.ev_targets else "today's share and its growth",
        "demand.ev_share_low_pct": out_of_sample,
        "demand.ev_share_high_pct": out_of_sample,
        "demand.home_charging_pct": "the zones' homes with parking" if is_counted else ASSUMED,
        "demand.public_share_pct": "ICCT EV CHARGE v1.2, by who can charge at home",
    }
    if country := country_of(scenario.place.country):
        whose = country.name if country.has_figures else country.region
        sources["demand.ev_share_today_pct"] = f"{FLEET_SOURCE} ({whose}), grown to {scenario.place.year}"
        sources["demand.ev_odds_growth_pct"] = f"{country.outlook_source} ({country.region})"
        sources["demand.km_per_car"] = country.km_source
    return sources
