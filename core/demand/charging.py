"""Demand for charging: a day's energy, at the intersections that the traffic leads to."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from core.demand.hours import day_shares
from core.demand.traffic import Traffic, poisson_growth
from core.equipment.chargers import charger_of
from core.roads.network import Network
from core.runtime.arrays import Floats, Ints, sums
from core.runtime.storage import digest
from core.scenario import Scenario
from core.scenario.traffic import TrafficSettings

DAYS_A_YEAR = 365
_LEAST_SPARE_SHARE = 0.05  # of a section's capacity, however busy it is


@dataclass(frozen=True)
class SectionDemand:
    """What demand is added up from, one value a section."""

    vehicles_today: Floats
    weight_per_vehicle: Floats
    head: Ints

    def weights(self, vehicles: Floats, nodes: int = 0) -> Floats:
        """At each node, with these vehicles on the sections."""
        return sums(self.head, vehicles * self.weight_per_vehicle, nodes)


@dataclass(frozen=True)
class Demand:
    """Energy is `scale` x `weights`. Growth and the electric share move only the scale, so siting can be reused."""

    origin_node: Ints
    weights: Floats
    scale: float
    vehicles_per_h: Floats  # on each section, in the plan year
    section_limit: Floats  # charging trips an hour that each section can add
    sections: SectionDemand
    settings: TrafficSettings

    @property
    def kwh_per_day(self) -> Floats:
        """At each origin, in the plan year."""
        return self.scale * self.weights

    def kwh_per_day_when(self, out: Iterable[str]) -> Floats:
        """The same in the case with these stations out. With a seed, each case has a draw of its own."""
        if self.settings.seed is None:
            return self.kwh_per_day
        vehicles = _drawn(self.sections.vehicles_today, self.settings, out)
        return self.scale * self.sections.weights(vehicles)[self.origin_node]


def _drawn(today: Floats, settings: TrafficSettings, out: Iterable[str]) -> Floats:
    random = np.random.default_rng([settings.seed or 0, int(digest(sorted(out)), 16)])
    return poisson_growth(today, settings.growth_pct, settings.years, random)


def cars_implied(network: Network, traffic: Traffic, scenario: Scenario) -> float:
    """Return how many cars it takes to drive today's light traffic in the area."""
    km_per_day = float(traffic.today_per_day @ (network.inside_share * network.length_m)) / 1000
    return km_per_day * scenario.traffic.light_share * DAYS_A_YEAR / scenario.demand.km_per_car


def estimate_demand(network: Network, traffic: Traffic, scenario: Scenario) -> Demand:
    """Return the demand of the plan year. Traffic inside the area gives its pattern, and its total unless cars do."""
    settings, demand = scenario.traffic, scenario.demand
    saturated = demand.method == "saturation"
    if saturated:  # every electric vehicle on full roads charges in the peak hour
        sections = SectionDemand(traffic.full_vehicles, network.inside_share, network.head)
        kwh_per_weight = charger_of(scenario.sizing).kwh
    else:
        sections = SectionDemand(traffic.today_per_h, network.inside_share * network.length_m / 1000, network.head)
        kwh_per_weight = settings.light_share * demand.kwh_per_km * demand.public_share_pct / 100
    scale = demand.ev_share_pct / 100 * kwh_per_weight / float(day_shares(settings).max())

    weights = sections.weights(sections.vehicles_today, network.nodes)
    if demand.cars and not saturated and (implied := cars_implied(network, traffic, scenario)):
        scale *= demand.cars * (1 + demand.visitors_pct / 100) / implied
    origin_node = np.flatnonzero(weights)
    vehicles_per_h = traffic.today_per_h * settings.growth_factor
    if settings.seed is None:
        scale *= settings.growth_factor
    else:
        weights = sections.weights(_drawn(sections.vehicles_today, settings, ()), network.nodes)
        vehicles_per_h = _drawn(traffic.today_per_h, settings, ())

    capacity = traffic.capacity_per_h
    spare = capacity if saturated else np.maximum(capacity - vehicles_per_h, _LEAST_SPARE_SHARE * capacity)
    return Demand(
        origin_node=origin_node,
        weights=weights[origin_node],
        scale=scale,
        vehicles_per_h=vehicles_per_h,
        section_limit=spare,
        sections=sections,
        settings=settings,
    )


def concentration_per_km(arrivals: Floats, road_km: float) -> Floats:
    """A station's arrivals for each kilometre of the area's roads, as in the paper's Tables 6-9."""
    return arrivals / road_km
