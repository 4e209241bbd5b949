"""What the map alone says of a line's traffic beyond its class and lanes: the terms of a small regression."""

from typing import NamedTuple

import numpy as np

from core.demand.counts.streets import Streets
from core.roads.routing import Graph
from core.runtime.arrays import Floats, Ints, sums

_DESTINATIONS = 64
_TRIP_MIN = 10.0  # trips thin out by a factor of e over this drive
_LEAST_FLOW = 0.1  # of the network's mean, for a street that no sampled trip uses
_ROAD_LENGTH_M = (100.0, 3_000.0)


class Trend(NamedTuple):
    """What each term adds to log(true traffic / estimate)."""

    lanes: float  # log(lanes each way): traffic grows more slowly than lanes do
    road_lanes: float  # the mean of that along the road, less the line's own
    minor: float  # 1 below tertiary
    road_length: float  # its logarithm, less the class's mean
    through_flow: float  # likewise


def trend_terms(streets: Streets, minutes: Floats) -> Floats:
    """A row for each line, and a column for each field of a `Trend`. `minutes` is the drive along each section."""

    def mean_by(group: Ints, values: Floats) -> Floats:
        size, length_m = int(group.max()) + 1, streets.length_m + 1e-6
        return sums(group, values * length_m, size)[group] / sums(group, length_m, size)[group]

    def within_class(values: Floats) -> Floats:
        return values - mean_by(streets.road_class, values)

    directions = np.where(streets.is_one_way, 1, 2)
    lanes = np.log(streets.lanes / directions)
    road_m = sums(streets.road, streets.length_m, 0)[streets.road]
    flow = streets.total(_through_flow(streets, minutes)) / directions
    flow /= np.average(flow, weights=streets.length_m) or 1
    return np.column_stack(
        [
            lanes,
            mean_by(streets.road, lanes) - lanes,
            streets.is_minor,
            within_class(np.log(np.clip(road_m, *_ROAD_LENGTH_M))),
            within_class(np.log(flow + _LEAST_FLOW)),
        ]
    ).astype(np.float32)


def _through_flow(streets: Streets, minutes: Floats) -> Floats:
    """Each section's load when trips start and end in proportion to road length and take the quickest path."""
    network = streets.network
    graph, road_m = Graph.of(network.tail, network.head, network.nodes), sums(network.head, network.length_m, 0)
    evenly = (np.arange(_DESTINATIONS) + 0.5) / _DESTINATIONS * road_m.sum()
    flow = np.zeros(len(minutes))
    for destination in np.searchsorted(np.cumsum(road_m), evenly):
        drive_min, via = graph.search(minutes, np.array([destination]))
        origin = np.flatnonzero(np.isfinite(drive_min[0]))
        trips = road_m[origin] * np.exp(-drive_min[0, origin] / _TRIP_MIN)
        flow += graph.section_flow(via, origin, np.zeros_like(origin), trips / trips.sum())
    return flow
