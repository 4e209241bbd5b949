"""Traffic on each section from speed and spacing (the paper's Eqs. 1-5), and its growth."""

from dataclasses import dataclass

import numpy as np

from core.demand.counts import apply_counts
from core.demand.hours import day_shares
from core.inputs.osm.tags import ROAD_CLASSES
from core.roads.network import Network
from core.runtime.arrays import Floats
from core.scenario.traffic import TrafficSettings

SPEED_GROUPS = ("motorway", "arterial", "arterial", "collector", "collector", "local", "local", "local")


@dataclass(frozen=True)
class Traffic:
    """One value a section. Flows are for the peak hour."""

    minutes: Floats
    capacity_per_h: Floats
    today_per_h: Floats
    full_vehicles: Floats  # what the section holds with every lane full (Eq. 5)
    notes: tuple[str, ...]


def spacing_m(speed_kmh: Floats, traffic: TrafficSettings) -> Floats:
    """Distance from one vehicle's front to the next one's."""
    return traffic.mean_length_m + traffic.gap_m + traffic.reaction_s * speed_kmh / 3.6


def full_vehicles(length_m: Floats, speed_kmh: Floats, traffic: TrafficSettings) -> Floats:
    """Vehicles in one full lane."""
    spacing = spacing_m(speed_kmh, traffic)
    return (length_m + spacing) / spacing


def estimate_traffic(network: Network, settings: TrafficSettings) -> Traffic:
    """Today's traffic by road class, corrected by any counts."""
    speed_kmh = np.array([getattr(settings.speed_kmh, group) for group in SPEED_GROUPS], float)[network.road_class]
    if settings.posted_limits:
        speed_kmh = np.minimum(speed_kmh, network.posted_kmh)
    capacity_per_h = network.lanes * 1000 / spacing_m(speed_kmh, settings) * speed_kmh
    loading = np.array([getattr(settings.loading, name) for name in ROAD_CLASSES])[network.road_class]
    today_per_h, notes = apply_counts(
        network, loading * capacity_per_h, settings.counts, float(day_shares(settings).max())
    )
    return Traffic(
        minutes=network.length_m / speed_kmh * 0.06,
        capacity_per_h=capacity_per_h,
        today_per_h=today_per_h,
        full_vehicles=network.lanes * full_vehicles(network.length_m, speed_kmh, settings),
        notes=tuple(notes),
    )


def poisson_growth(today: Floats, growth_pct: float, years: int, random: np.random.Generator) -> Floats:
    """A draw of today's vehicles, to which each year adds Poisson(growth x last year's)."""
    vehicles = random.poisson(today).astype(float)
    for _ in range(years):
        vehicles += random.poisson(vehicles * growth_pct / 100)
    return vehicles


def growth_band(today: float, growth_pct: float, years: int) -> tuple[Floats, Floats]:
    """The exact mean and standard deviation of `poisson_growth` for years 0 to `years`."""
    rate = growth_pct / 100
    mean, variance = [today], [today]
    for _ in range(years):
        variance.append((1 + rate) ** 2 * variance[-1] + rate * mean[-1])
        mean.append((1 + rate) * mean[-1])
    return np.array(mean), np.sqrt(variance)
