"""Which settings Chargeplan may fill in, and how it tells the planner's values from its own.

A scenario holds every setting, so a setting counts as the planner's when it differs from what was last filled in, or
from its default if nothing was. One that the planner gave at that very value is named in `place.given`.
"""

from collections.abc import Iterable

from core.scenario.base import is_price
from core.scenario.model import Scenario, fields, value_of
from core.scenario.place import AUTO

FROM_TABLE = (
    "place.units",
    "sizing.transformers",
    "costs.currency",
    "costs.per_usd",
    "demand.ev_share_today_pct",
    "demand.ev_odds_growth_pct",
    "demand.km_per_car",
)
_DERIVED = (
    "place.country",
    "place.year",
    "demand.ev_share_pct",
    "demand.ev_share_low_pct",
    "demand.ev_share_high_pct",
    "demand.home_charging_pct",
    "demand.public_share_pct",
)
PRICES = tuple(key for key, field in fields() if is_price(field) and field.default is not None)
DEFAULTS = {key: field.default for key, field in fields() if key in (*FROM_TABLE, *_DERIVED, *PRICES)}


def has_settings_to_fill(scenario: Scenario) -> bool:
    """Return whether anything in the scenario asks for settings to be filled in, or once did."""
    place, demand = scenario.place, scenario.demand
    asks_for_shares = demand.ev_targets or demand.ev_odds_growth_pct is not None or demand.home_charging_pct is not None
    has_other_prices = scenario.costs.per_usd != 1 or scenario.sizing.power == "shared"
    return bool(place.country or place.filled or demand.cars or asks_for_shares or has_other_prices)


def follows(scenario: Scenario, key: str) -> bool:
    """Return whether the planner has left this setting, one of DEFAULTS, to be filled in. An empty one is left."""
    value, filled = value_of(scenario, key), scenario.place.filled
    if key == "place.country" and value in (AUTO, None):
        return value == AUTO
    usual = filled.values.get(key, DEFAULTS[key]) if filled else DEFAULTS[key]
    return value is None or (value == usual and key not in scenario.place.given)


def was_filled(scenario: Scenario, key: str) -> bool:
    """Return whether this setting, which may be any, has the value that Chargeplan filled in."""
    filled = scenario.place.filled
    return filled is not None and key in filled.values and key in DEFAULTS and follows(scenario, key)


def with_given(scenario: Scenario, keys: Iterable[str]) -> Scenario:
    """Return the scenario with these settings marked as the planner's, where their values would not show it."""
    if not has_settings_to_fill(scenario):
        return scenario
    unclear = [key for key in keys if key in DEFAULTS and value_of(scenario, key) not in (None, AUTO)]
    unclear = [key for key in unclear if follows(scenario, key)]
    place = scenario.place.model_copy(update={"given": (*scenario.place.given, *unclear)})
    return scenario.model_copy(update={"place": place})


def with_named_as_given(scenario: Scenario) -> Scenario:
    """Return the scenario with the settings that its file or its constructor named marked as the planner's.

    A scenario that Chargeplan wrote out names every setting, and so says itself which were given.
    """
    if scenario.place.model_fields_set & {"given", "filled"}:
        return scenario
    paths = (key.split(".") for key in DEFAULTS)
    named = [f"{group}.{name}" for group, name in paths if name in getattr(scenario, group).model_fields_set]
    return with_given(scenario, named)
