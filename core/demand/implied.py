"""What the speed and spacing settings imply, in figures that a planner can check against what they know."""

from dataclasses import dataclass

import numpy as np

from core.demand.hours import day_shares
from core.demand.traffic import SPEED_GROUPS, spacing_m
from core.scenario.traffic import TrafficSettings

# For each speed setting: the class of its typical road, that road in words, and its lanes in both directions.
_TYPICAL = {
    "motorway": ("motorway", "a four-lane motorway", 4),
    "arterial": ("primary", "a four-lane main road", 4),
    "collector": ("secondary", "a two-lane secondary road", 2),
    "local": ("residential", "a residential street", 2),
}


@dataclass(frozen=True)
class TypicalRoad:
    """An uncounted road today, before counts or posted limits have a say."""

    road: str
    vehicles_per_day: float  # in both directions
    peak_vehicles_per_h: float  # likewise
    lane_capacity_per_h: float
    spacing_m: float  # from front to front, in a full lane
    headway_s: float


def typical_roads(settings: TrafficSettings) -> dict[str, TypicalRoad]:
    """A typical road for each field of `traffic.speed_kmh`, from the largest down. It needs no map."""
    roads = {}
    for group in dict.fromkeys(SPEED_GROUPS):
        road_class, words, lanes = _TYPICAL[group]
        speed_kmh = getattr(settings.speed_kmh, group)
        spacing = float(spacing_m(np.array(speed_kmh), settings))
        capacity_per_h = 1000 / spacing * speed_kmh
        peak_per_h = lanes * capacity_per_h * getattr(settings.loading, road_class)
        roads[group] = TypicalRoad(
            road=words,
            vehicles_per_day=peak_per_h / float(day_shares(settings).max()),
            peak_vehicles_per_h=peak_per_h,
            lane_capacity_per_h=capacity_per_h,
            spacing_m=spacing,
            headway_s=3600 / capacity_per_h,
        )
    return roads
