"""Charging demand: peak-hour arrivals at the intersections that the traffic leads to."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from core.arrays import Floats, Ints, sums
from core.chargers import CHARGERS
from core.network import Network
from core.scenario import Scenario, TrafficSettings
from core.storage import digest
from core.traffic import Traffic, poisson_growth

_LEAST_SPARE_SHARE = 0.05  # of a section's capacity, however busy it is


@dataclass(frozen=True)
class Demand:
    """Arrivals are `scale` x `weights`. Growth and EV share move only the scale, so siting can be reused."""

    origin_node: Ints
    weights: Floats
    scale: float
    vehicles_per_h: Floats  # on each section, in the plan year
    section_limit: Floats  # charging trips an hour that each section can add

    # What a fresh random draw is made from.
    settings: TrafficSettings
    today: Floats
    weight_per_vehicle: Floats
    section_head: Ints

    @property
    def arrivals(self) -> Floats:
        return self.scale * self.weights

    def arrivals_when(self, out: Iterable[str]) -> Floats:
        """Arrivals in the case with these stations out. With a seed, each case has a draw of its own."""
        if self.settings.seed is None:
            return self.arrivals
        vehicles = _drawn(self.today, self.settings, out)
        return self.scale * np.bincount(self.section_head, vehicles * self.weight_per_vehicle)[self.origin_node]


def _drawn(today: Floats, settings: TrafficSettings, out: Iterable[str]) -> Floats:
    random = np.random.default_rng([settings.seed or 0, int(digest(sorted(out)), 16)])
    return poisson_growth(today, settings.growth_pct, settings.years, random)


def estimate_demand(network: Network, traffic: Traffic, scenario: Scenario) -> Demand:
    """Demand in the plan year. Only road inside the area makes any."""
    settings, demand = scenario.traffic, scenario.demand
    saturated = demand.method == "saturation"
    scale = demand.ev_share_pct / 100
    if saturated:
        today, weight_per_vehicle = traffic.full_vehicles, network.inside_share
    else:
        today, weight_per_vehicle = traffic.today_per_h, network.inside_share * network.length_m / 1000
        public_kwh_per_km = demand.kwh_per_km * demand.public_share_pct / 100
        scale *= settings.light_share * public_kwh_per_km / CHARGERS[scenario.sizing.charger].kwh

    weights = sums(network.head, today * weight_per_vehicle, network.nodes)
    origin_node = np.flatnonzero(weights)
    vehicles_per_h = traffic.today_per_h * settings.growth_factor
    if settings.seed is None:
        scale *= settings.growth_factor
    else:
        vehicles = _drawn(today, settings, ())
        weights = sums(network.head, vehicles * weight_per_vehicle, network.nodes)
        vehicles_per_h = _drawn(traffic.today_per_h, settings, ()) if saturated else vehicles

    capacity = traffic.capacity_per_h
    spare = capacity if saturated else np.maximum(capacity - vehicles_per_h, _LEAST_SPARE_SHARE * capacity)
    return Demand(
        origin_node, weights[origin_node], scale, vehicles_per_h, spare,
        settings, today, weight_per_vehicle, network.head,
    )  # fmt: skip


def concentration_per_km(arrivals: Floats, road_km: float) -> Floats:
    """A station's arrivals for each kilometre of the area's roads, as in the paper's Tables 6-9."""
    return arrivals / road_km
