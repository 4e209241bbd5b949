"""What a plan's total of demand and its electric share rest on, in sentences."""

from typing import Literal

from core.demand.charging import cars_implied
from core.demand.growth import targets_ahead
from core.demand.place import leaves_out_slow_charging, public_pct
from core.design.study import Study
from core.runtime.words import percent, roughly
from core.scenario import Scenario
from core.scenario.countries import country_of
from core.scenario.fillable import was_filled

Basis = Literal["measured", "cars", "traffic", "full_roads"]
_LONG_RANGE_PCT = 50  # far above any country's share today


def demand_basis(scenario: Scenario) -> Basis:
    """Return what sets the total of demand."""
    demand = scenario.demand
    if demand.total_from_measured:
        return "measured"
    if demand.method == "saturation":
        return "full_roads"
    return "cars" if demand.cars else "traffic"


def total_in_words(study: Study) -> str:
    """Return one sentence on what the total of demand rests on."""
    demand, units = study.scenario.demand, study.scenario.place.in_units
    match demand_basis(study.scenario):
        case "measured":
            return "The total rests on what today's chargers measured."
        case "full_roads":
            return "The total rests on full roads, whose electric cars all charge in the peak hour."
        case "cars":
            visitors = f", and {demand.visitors_pct:g} % more for visitors" if demand.visitors_pct else ""
            distance = units.whole(demand.km_per_car, "km a year")
            return f"The total rests on {demand.cars:,.0f} registered cars that drive {distance}{visitors}."
    cars = roughly(cars_implied(study.network, study.traffic, study.scenario))
    how = "counted and estimated" if study.traffic.survey else "estimated"
    return f"The total rests on {how} traffic, as much as {cars} cars would drive."


def share_in_words(scenario: Scenario) -> str:
    """Return one sentence on the plan year's electric share, and where it comes from."""
    demand, place, years = scenario.demand, scenario.place, scenario.traffic.years
    low, high = demand.ev_share_range_pct
    when = "" if place.year is None else f" in {place.year_name(years)}"
    words = f"{demand.ev_share_pct:g} % of cars are electric{when} (between {roughly(low)} and {roughly(high)} %)"
    if not was_filled(scenario, "demand.ev_share_pct"):
        is_far_off = years > 0 and demand.ev_share_pct >= _LONG_RANGE_PCT
        return f"{words}, which is a long-range assumption." if is_far_off else f"{words}."
    if targets_ahead(scenario):
        return f"{words}, on the path through your targets."
    country = country_of(place.country)
    if country and was_filled(scenario, "demand.ev_odds_growth_pct"):
        return f"{words}, from {demand.ev_share_today_pct:g} % today at the IEA's pace for “{country.region}”."
    return f"{words}, from {demand.ev_share_today_pct:g} % today."


def public_share_in_words(study: Study) -> str:
    """Return what share of the cars' energy the stations give, and how much of the slow charging the plan provides."""
    scenario, demand = study.scenario, study.scenario.demand
    if demand.home_charging_pct is None or not was_filled(scenario, "demand.public_share_pct"):
        return f"{demand.public_share_pct:g} % of their energy comes from public stations."
    words = f"{demand.home_charging_pct:.0f} % can charge at home, so {demand.public_share_pct:.0f} % of their energy"
    if not leaves_out_slow_charging(scenario):
        return f"{words} comes from public stations."
    slow_pct = public_pct(demand.home_charging_pct, is_slow=True)
    words = f"{words} comes from fast chargers and {slow_pct:.0f} % from slow public ones"
    slow_kwh = float(study.demand.kwh_per_day.sum()) * slow_pct / demand.public_share_pct
    if study.kerbside is None or not slow_kwh:
        return f"{words}, which this plan does not provide."
    provided = min(float(study.kerbside.normal.kwh_per_day.sum()) / slow_kwh, 1)
    return f"{words}, of which the kerbside chargers provide {percent(provided)}."
