"""How traffic, and arrivals to charge, spread over the 24 hours of a weekday."""

from core.runtime.arrays import Floats
from core.scenario import Scenario
from core.scenario.curves import ARRIVAL_CURVES, CURVES, as_shares
from core.scenario.traffic import TrafficSettings


def day_shares(traffic: TrafficSettings) -> Floats:
    """Traffic's 24 shares, which add up to one."""
    return as_shares(CURVES.get(traffic.hourly) or traffic.hourly_shares)


def arrival_shares(scenario: Scenario) -> Floats:
    """Charging's 24 shares, which are traffic's unless it has a curve of its own."""
    demand = scenario.demand
    if demand.arrivals is None:
        return day_shares(scenario.traffic)
    return as_shares(ARRIVAL_CURVES.get(demand.arrivals) or demand.arrival_shares)
