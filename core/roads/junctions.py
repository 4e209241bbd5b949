"""Where places join the roads: at the nearest junction, or at a new one beside them on a long road."""

from dataclasses import replace

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from core.inputs.osm.mapdata import DECIMALS
from core.roads.network import Network, new_node_ids, shares_inside
from core.runtime.arrays import Floats, Ints
from core.runtime.geometry import distance_m

SNAP_M = 300.0
_ROUNDING_M = 0.1  # the most that a new junction moves when its coordinates are rounded


def nearest_nodes(network: Network, shapes: np.ndarray, within_m: float | None = SNAP_M) -> dict[int, int]:
    """Return the joinable node nearest each shape that has one in reach; of several inside it, the most central."""
    metres, joinable = network.metres, network.joinable
    tree = shapely.STRtree(shapely.points(network.lonlat[joinable] * metres.scale))
    shape_of, found = tree.query_nearest(metres.project(shapes), max_distance=within_m)
    centres = shapely.get_coordinates(shapely.point_on_surface(shapes))
    off_centre = np.hypot(*((network.lonlat[joinable[found]] - centres[shape_of]) * metres.scale).T)
    worst_first = np.lexsort((found, off_centre))[::-1]
    return dict(zip(shape_of[worst_first].tolist(), joinable[found[worst_first]].tolist(), strict=True))


def nodes_beyond_closures(network: Network, shapes: np.ndarray) -> dict[int, int]:
    """Return the nearest joinable node, however far, for each shape beside a road that is closed or cut off."""
    metres = network.metres
    tree = shapely.STRtree(shapely.points(network.unplanned_lonlat * metres.scale))
    beside = np.unique(tree.query(metres.project(shapes), predicate="dwithin", distance=SNAP_M)[0])
    if not len(beside):
        return {}
    nearest = nearest_nodes(network, shapes[beside], within_m=None)
    return {int(beside[index]): node for index, node in nearest.items()}


def with_junctions_for(network: Network, shapes: np.ndarray, area: BaseGeometry | None) -> Network:
    """Return the network with a junction beside each shape that is near a road but near none of its junctions."""
    if not len(shapes):
        return network
    unjoined = np.delete(shapes, list(nearest_nodes(network, shapes)))
    if not len(unjoined):
        return network
    scale = network.metres.scale
    flat, points = network.metres.project(unjoined), network.line_lonlat * scale
    point_line = network.point_line
    on_ordinary_road = np.isin(point_line[:-1], network.line[network.is_ordinary])
    steps = np.flatnonzero((point_line[:-1] == point_line[1:]) & on_ordinary_road)
    ends = np.stack([points[steps], points[steps + 1]], axis=1)
    low, high = ends.min(axis=1) - SNAP_M, ends.max(axis=1) + SNAP_M
    cuts = set()
    for shape in flat:
        west, south, east, north = shape.bounds
        near = np.flatnonzero((low[:, 0] <= east) & (high[:, 0] >= west) & (low[:, 1] <= north) & (high[:, 1] >= south))
        segments = np.asarray(shapely.linestrings(ends[near]))
        away_m = shapely.distance(segments, shape)
        if len(near) and away_m.min() <= SNAP_M - _ROUNDING_M:
            nearest = near[away_m.argmin()]
            foot = shapely.get_coordinates(shapely.shortest_line(segments[away_m.argmin()], shape))[0]
            along_m = float(np.hypot(*(foot - ends[nearest, 0])))
            cuts.add((int(steps[nearest]), round(along_m, 2), *np.round(foot / scale, DECIMALS).tolist()))
    if not cuts:
        return network
    in_order = np.array(sorted(cuts))
    return _cut(network, after_point=in_order[:, 0].astype(np.int64), lonlat=in_order[:, 2:], area=area)


def _cut(network: Network, *, after_point: Ints, lonlat: Floats, area: BaseGeometry | None) -> Network:
    """Cut lines into pieces at new nodes, given in order along the lines. The other nodes keep their numbers."""
    old_lines, cut_line = len(network.line_way_id), network.point_line[after_point]
    old_line = np.sort(np.concatenate([np.arange(old_lines), cut_line]))  # of each piece
    # A new node is the last point of one piece and the first of the next.
    points = np.insert(network.line_lonlat, np.repeat(after_point + 1, 2), np.repeat(lonlat, 2, axis=0), axis=0)
    moved_offsets = network.line_offsets + 2 * np.searchsorted(after_point, network.line_offsets)
    offsets = np.sort(np.concatenate([moved_offsets, after_point + 2 * np.arange(1, len(after_point) + 1)]))

    new_nodes = network.nodes + np.arange(len(lonlat))
    start, end = np.zeros((2, old_lines), dtype=np.int32)
    start[network.line] = np.where(network.forward, network.tail, network.head)
    end[network.line] = np.where(network.forward, network.head, network.tail)
    new_part = network.part[start[cut_line]]
    start, end = np.insert(start, cut_line + 1, new_nodes), np.insert(end, cut_line, new_nodes)

    section_of = np.full((old_lines, 2), -1)  # forward and backward
    section_of[network.line, np.where(network.forward, 0, 1)] = np.arange(len(network.line))
    line, backward = np.nonzero(section_of[old_line] >= 0)
    old_section, forward = section_of[old_line[line], backward], backward == 0
    length_m, inside_share = network.length_m[old_section], network.inside_share[old_section]
    for section in np.flatnonzero(np.isin(old_line[line], cut_line)):
        piece = points[offsets[line[section]] : offsets[line[section] + 1]]
        length_m[section], inside_share[section] = _measured(piece, area)

    return replace(
        network,
        node_id=np.concatenate([network.node_id, new_node_ids(network.node_id, len(lonlat))]),
        lonlat=np.vstack([network.lonlat, lonlat]),
        part=np.concatenate([network.part, new_part]),
        tail=np.where(forward, start[line], end[line]),
        head=np.where(forward, end[line], start[line]),
        road_class=network.road_class[old_section],
        lanes=network.lanes[old_section],
        posted_kmh=network.posted_kmh[old_section],
        length_m=length_m,
        inside_share=inside_share,
        line=line.astype(np.int32),
        forward=forward,
        no_through=network.no_through[old_section],
        line_offsets=offsets,
        line_lonlat=points,
        line_way_id=network.line_way_id[old_line],
        line_name=[network.line_name[index] for index in old_line],
        line_ref=[network.line_ref[index] for index in old_line],
        line_is_link=network.line_is_link[old_line],
        line_lanes_tagged=network.line_lanes_tagged[old_line],
        line_off_ground=network.line_off_ground[old_line],
    )


def _measured(points: Floats, area: BaseGeometry | None) -> tuple[float, float]:
    """Return a line's length, and the share of it inside the area."""
    step_m = distance_m(points[:-1], points[1:])
    length_m = float(step_m.sum())
    if area is None or length_m == 0:
        return length_m, float(length_m > 0)
    return length_m, float(step_m @ shares_inside(np.stack([points[:-1], points[1:]], axis=1), area)[0]) / length_m
