"""The first release's use of counts: each replaces the estimate on its road, and rescales the rest of its class.

Plans now use `core.demand.counts`, which needs more than these arguments give.
"""

from collections.abc import Sequence

import numpy as np
import shapely

from core.inputs.osm.tags import ROAD_CLASSES
from core.roads.network import Network
from core.roads.sites import listed
from core.runtime.arrays import Floats, Ints, sums
from core.scenario.traffic import Count

COUNT_SNAP_M = 50.0
_SAME_PLACE_M = 10.0  # of roads this close to the nearest, a count belongs to the most important
_OPPOSITE_COSINE = -0.8


def apply_counts(
    network: Network, estimate_per_h: Floats, counts: Sequence[Count], peak_share: float
) -> tuple[Floats, list[str]]:
    """Return the peak-hour flows corrected by the counts, and notes on what they did."""
    if not counts:
        return estimate_per_h, []
    lines = network.metres.project(network.lines())
    tree = shapely.STRtree(lines)
    section_way = network.line_way_id[network.line]
    sections, flows, far = [], [], []
    ratios: dict[int, list[float]] = {}
    for count in counts:
        point = network.metres.project(shapely.Point(count.lon, count.lat))
        crossing = _cross_section(network, lines, tree.query(point, "dwithin", COUNT_SNAP_M), point)
        if not len(crossing):
            far.append(count.name or f"{count.lat:.5f}, {count.lon:.5f}")
            continue
        per_h = count.vehicles_per_day * peak_share
        counted = np.flatnonzero(np.isin(section_way, section_way[crossing]))
        sections.append(counted)
        flows.append(per_h * network.lanes[counted] / network.lanes[crossing].sum())
        if estimate := estimate_per_h[crossing].sum():
            ratios.setdefault(int(network.road_class[crossing[0]]), []).append(per_h / estimate)

    factor = np.array([np.median(ratios.get(index, [1.0])) for index in range(len(ROAD_CLASSES))])
    flow_per_h, notes = estimate_per_h * factor[network.road_class], []
    if sections:
        where = np.concatenate(sections)
        times = np.bincount(where, minlength=len(flow_per_h))
        total = sums(where, np.concatenate(flows), len(times))
        flow_per_h = np.divide(total, times, out=flow_per_h, where=times > 0)
        scaled = ", ".join(f"{ROAD_CLASSES[index]} × {factor[index]:.2f}" for index in sorted(ratios))
        notes.append(f"Traffic counts used: {len(sections):,}. Uncounted roads were rescaled: {scaled or 'none'}.")
    if far:
        notes.append(f"Counts more than {COUNT_SNAP_M:.0f} m from a planned road, left out: {listed(far)}.")
    return flow_per_h, notes


def _cross_section(network: Network, lines: np.ndarray, nearby: Ints, point: shapely.Point) -> Ints:
    """Return the sections that a count adds up: both directions of a road, or both carriageways of a divided one."""
    sections = np.flatnonzero(np.isin(network.line, nearby))
    if not len(sections):
        return sections
    shapes = lines[network.line[sections]]
    distance, road_class = shapely.distance(shapes, point), network.road_class[sections]
    nearest = np.lexsort((distance, road_class, distance > distance.min() + _SAME_PLACE_M))[0]
    same_line = network.line[sections] == network.line[sections[nearest]]
    if same_line.sum() == 2:
        return sections[same_line]
    along = shapely.line_locate_point(shapes, point)
    ahead, behind = (
        shapely.get_coordinates(shapely.line_interpolate_point(shapes, np.maximum(along + step_m, 0)))
        for step_m in (5, -5)
    )
    heading = (ahead - behind) * np.where(network.forward[sections], 1, -1)[:, None]
    heading /= np.maximum(np.hypot(*heading.T), 1e-9)[:, None]
    one_way = np.bincount(network.line[sections])[network.line[sections]] == 1
    opposite = one_way & (road_class == road_class[nearest]) & (heading @ heading[nearest] < _OPPOSITE_COSINE)
    if opposite.any():
        return sections[[nearest, np.flatnonzero(opposite)[distance[opposite].argmin()]]]
    return sections[[nearest]]
