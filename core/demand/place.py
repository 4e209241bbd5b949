"""Filling in the settings that follow from the place, and from other settings, unless the planner has set them.

The result is an ordinary scenario with a record of what was filled in. Filling it in again changes nothing, and reads
no figure of the table, until the planner changes something that those settings follow from.
"""

import datetime
from collections.abc import Iterator
from typing import Any, get_args

from core.demand.growth import share_pct_in
from core.demand.locating import country_shares
from core.roads.network import Network
from core.runtime.storage import Cache
from core.runtime.words import Note, percent
from core.scenario import Scenario
from core.scenario.countries import ELSEWHERE, FIGURES_YEAR, Country, country_names, country_of, rate_per_usd
from core.scenario.fillable import (
    DEFAULTS,
    FROM_TABLE,
    PRICES,
    follows,
    has_settings_to_fill,
    was_filled,
    with_named_as_given,
)
from core.scenario.io import value_of, with_settings
from core.scenario.place import Filled
from core.scenario.residents import ResidentSettings
from core.scenario.sizing import AC_CHARGERS, DcCharger
from core.scenario.traffic import MOST_YEARS

# The share of their energy that drivers take in public, with and without a charger at home (ICCT EV CHARGE v1.2).
FAST_PCT_WITH_HOME, FAST_PCT_WITHOUT = 9, 33
AC_PCT_WITH_HOME, AC_PCT_WITHOUT = 3, 67
# Predicting 2024 from 2020 for 36 countries at one common rate, 80 % of the true shares lay within these factors.
OUTLOOK_LOW, OUTLOOK_HIGH = 0.45, 1.7
SITE_WORKS_SHARED = 20_000  # US dollars, assumed: the prices of shared ports and power include their installation
_NOTED_ABROAD = 0.02  # of the area's junctions
_SAME_AREA = 0.05  # the roads of an area may change by this share before its cars are asked for again


class _Filling:
    """A scenario's settings while they are filled in, each of which may follow from those before it."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.values: dict[str, Any] = {}  # what the place gives, whether or not the planner has set something else

    def is_open(self, key: str) -> bool:
        """Return whether the planner has left this setting to be filled in."""
        return follows(self.scenario, key)

    def __getitem__(self, key: str) -> Any:
        if key in DEFAULTS and self.is_open(key):
            return self.values.get(key, DEFAULTS[key])
        return value_of(self.scenario, key)


def filled_in(scenario: Scenario, network: Network, cache: Cache) -> tuple[Scenario, list[str]]:
    """Return the scenario with the place's settings filled in, and what the planner should know of them."""
    if not has_settings_to_fill(scenario):
        return scenario, []
    scenario = with_named_as_given(scenario)
    filling, before = _Filling(scenario), scenario.place.filled or Filled()
    shares: dict[str, float] = {}
    if scenario.place.country and filling.is_open("place.country"):
        shares = cache.remember(f"countries/{network.key}", lambda: country_shares(network))
        filling.values["place.country"] = next(iter(shares))
    country = country_of(filling["place.country"])
    if country or scenario.demand.ev_targets:
        filling.values["place.year"] = before.values.get("place.year") or datetime.date.today().year
    figures_for = _fill_from_table(filling, country, before) if country else ""
    _fill_electric_share(filling)
    _fill_public_share(filling, country)
    if (rate := filling["costs.per_usd"]) != 1:
        filling.values |= {key: _to_digits(DEFAULTS[key] * rate, 6) for key in PRICES}
    if scenario.sizing.power == "shared" and scenario.sizing.charger in get_args(DcCharger):
        filling.values["costs.site"] = _to_digits(SITE_WORKS_SHARED * rate, 6)

    cars = scenario.demand.cars
    road_km = before.cars_road_km if cars == before.cars and before.cars_road_km else round(network.road_km, 3)
    record = Filled(values=filling.values, figures_for=figures_for, cars=cars, cars_road_km=cars and road_km)
    filled = with_settings(
        scenario,
        {key: filling[key] for key in DEFAULTS}
        | {"place.filled": record.model_dump(), "place.given": _given_at_usual_value(filling)},
    )
    return filled, [*_country_notes(filled, shares), *_target_notes(filled), *_cars_notes(filled, network)]


def _given_at_usual_value(filling: _Filling) -> list[str]:
    """Return the planner's settings that could not be told from filled ones by their values."""
    usual = DEFAULTS | filling.values
    return [key for key in DEFAULTS if not filling.is_open(key) and filling[key] == usual[key]]


def _to_digits(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}")


def _fill_from_table(filling: _Filling, country: Country, before: Filled) -> str:
    """Fill in the country's figures, or keep those read before, and return what they are for."""
    own_currency = "" if filling.is_open("costs.currency") else filling["costs.currency"]
    figures_for = f"{country.code} {filling['place.year']} {own_currency}".strip()
    if figures_for == before.figures_for:
        filling.values |= {key: before.values[key] for key in FROM_TABLE if key in before.values}
        return figures_for
    today = share_pct_in(filling["place.year"], {FIGURES_YEAR: country.bev_share_pct}, country.odds_growth_pct)
    figures = {
        "place.units": country.units,
        "sizing.transformers": country.transformers,
        "costs.currency": country.currency,
        "costs.per_usd": rate_per_usd(own_currency) if own_currency else country.per_usd,
        "demand.ev_share_today_pct": _to_digits(today, 3),
        "demand.ev_odds_growth_pct": country.odds_growth_pct,
        "demand.km_per_car": country.km_per_car,
    }
    filling.values |= {key: value for key, value in figures.items() if value is not None}
    return figures_for


def _fill_electric_share(filling: _Filling) -> None:
    """Fill in the plan year's share from the targets and the outlook, and its range if there is no target."""
    targets, growth_pct = filling["demand.ev_targets"], filling["demand.ev_odds_growth_pct"]
    if not targets and growth_pct is None:
        return
    today = filling["place.year"] or 0
    ahead = {int(year) - today: pct for year, pct in targets.items() if int(year) > today}
    known = {0: filling["demand.ev_share_today_pct"]} | ahead
    share = share_pct_in(filling["traffic.years"], known, growth_pct or 0)
    filling.values["demand.ev_share_pct"] = share if share in known.values() else _to_digits(share, 3)
    if not ahead and filling.is_open("demand.ev_share_pct"):
        filling.values["demand.ev_share_low_pct"] = _to_digits(OUTLOOK_LOW * share, 2)
        filling.values["demand.ev_share_high_pct"] = _to_digits(min(OUTLOOK_HIGH * share, 100), 2)


def _fill_public_share(filling: _Filling, country: Country | None) -> None:
    """Fill in the share of energy that stations of the plan's kind give, from who can charge at home."""
    if country:
        filling.values["demand.home_charging_pct"] = round(100 - _without_parking_pct(filling.scenario.residents), 1)
    if (home_pct := filling["demand.home_charging_pct"]) is not None:
        is_slow = filling["sizing.charger"] in AC_CHARGERS
        filling.values["demand.public_share_pct"] = round(public_pct(home_pct, is_slow=is_slow), 2)


def public_pct(home_charging_pct: float, *, is_slow: bool) -> float:
    """Return the share of all drivers' energy that comes from public AC chargers, or from fast ones."""
    with_home, without = (AC_PCT_WITH_HOME, AC_PCT_WITHOUT) if is_slow else (FAST_PCT_WITH_HOME, FAST_PCT_WITHOUT)
    return without + (with_home - without) * home_charging_pct / 100


def leaves_out_slow_charging(scenario: Scenario) -> bool:
    """Return whether the stations' demand is a fast share, from which kerbside charging is already left out."""
    is_fast = scenario.sizing.charger not in AC_CHARGERS and scenario.demand.method == "energy"
    return is_fast and was_filled(scenario, "demand.public_share_pct")


def _without_parking_pct(residents: ResidentSettings) -> float:
    """Return the share of homes without parking, as the zones count it or else as it is assumed."""
    zones = residents.zones
    if zones is None or zones.homes_without_parking is None:
        return residents.without_parking_pct
    homes = sum(zones.homes) if zones.homes else sum(zones.people) / residents.people_per_home
    return min(100 * sum(zones.homes_without_parking) / homes, 100) if homes else residents.without_parking_pct


def _country_notes(scenario: Scenario, shares: dict[str, float]) -> Iterator[str]:
    country, costs = country_of(scenario.place.country), scenario.costs
    if country is None:
        return
    if ELSEWHERE in shares:
        yield Note("The area is in no country that could be found.", "Choose the country", see="place.country")
    if abroad := [code for code, share in shares.items() if code != country.code and share >= _NOTED_ABROAD]:
        parts = ", and ".join(f"{percent(shares[code])} in {country_names()[code]}" for code in abroad)
        yield Note(
            f"The area crosses a border, with {parts}. It is all planned on the figures for {country.name}.",
            "Choose the country",
            see="place.country",
        )
    if not country.has_figures and follows(scenario, "demand.ev_share_today_pct"):
        words = (
            f"There are no figures for {'this area' if country.code == ELSEWHERE else country.name}, so today's "
            f"electric share, {scenario.demand.ev_share_today_pct:g} %, is the IEA's for “{country.region}”."
        )
        is_decisive = follows(scenario, "demand.ev_share_pct") and not scenario.demand.ev_targets
        yield Note(words, "Enter today's share", see="demand.ev_share_today_pct") if is_decisive else words
    if follows(scenario, "costs.per_usd") and rate_per_usd(costs.currency) is None:
        yield Note(
            f"There is no exchange rate for “{costs.currency}”, so the usual prices are still in US dollars.",
            "Enter the rate",
            see="costs.per_usd",
        )
    elif country.currency is None and follows(scenario, "costs.currency") and country.code != ELSEWHERE:
        yield f"There is no exchange rate for {country.name}, so prices are in US dollars."


def _target_notes(scenario: Scenario) -> Iterator[str]:
    demand, today = scenario.demand, scenario.place.year_number(0)
    plan_year, targets = today + scenario.traffic.years, {int(year): pct for year, pct in demand.ev_targets.items()}
    if past := [str(year) for year in targets if year <= today]:
        yield Note(
            f"A target counts only after the first year, {today}, so none is used for {', '.join(past)}.",
            "Enter today's share",
            see="demand.ev_share_today_pct",
        )
    ahead = {year: pct for year, pct in targets.items() if year > today}
    if not ahead:
        return
    if not follows(scenario, "demand.ev_share_pct") and scenario.place.filled:
        on_path = scenario.place.filled.values["demand.ev_share_pct"]
        if on_path != demand.ev_share_pct:
            yield Note(
                f"The plan uses your electric share of {demand.ev_share_pct:g} % for {plan_year}, "
                f"where your targets give {on_path:g} %.",
                "Follow the targets",
                {"demand.ev_share_pct": on_path},
            )
    if demand.ev_share_today_pct > min(ahead.values()):
        yield Note(
            f"Today's electric share, {demand.ev_share_today_pct:g} %, is above the target for {min(ahead)}.",
            "Change the targets",
            see="demand.ev_targets",
        )
    if (last := max(ahead)) != plan_year and last - today <= MOST_YEARS:
        yield Note(
            f"The plan is for {plan_year}, and your last target is for {last}.",
            f"Plan for {last}",
            {"traffic.years": last - today},
        )


def _cars_notes(scenario: Scenario, network: Network) -> Iterator[str]:
    cars, filled = scenario.demand.cars, scenario.place.filled
    if cars and scenario.demand.method == "saturation":
        yield "Demand comes from full roads, so the registered cars do not change it."
    elif cars and filled and filled.cars_road_km and abs(network.road_km / filled.cars_road_km - 1) > _SAME_AREA:
        units = scenario.place.in_units
        yield Note(
            f"The {cars:,.0f} registered cars were given for an area with {units.figure(filled.cars_road_km, 'km')} "
            f"of road, and this one has {units.figure(network.road_km, 'km')}. Enter this area's cars.",
            "They are this area's",
            {"place.filled": filled.model_dump() | {"cars_road_km": None}},
        )
