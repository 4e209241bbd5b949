"""The road graph as arrays: directed sections between intersections."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from shapely.geometry.base import BaseGeometry

from core.inputs.osm.mapdata import MapData
from core.inputs.osm.tags import ROAD_CLASSES, Road
from core.roads.barriers import arms_cut_off
from core.runtime.arrays import Bools, Floats, Ints, sums
from core.runtime.errors import NoRoadsError
from core.runtime.geometry import LocalMetres, distance_m
from core.runtime.limits import check_limit
from core.runtime.storage import digest
from core.scenario.area import with_margin

# A strongly connected part is planned if it has this much road, or this share of the largest part's.
REAL_PART_KM = 25.0
REAL_PART_SHARE = 0.25
FIRST_NEW_NODE_ID = 10**12  # for nodes that OpenStreetMap does not have; far above any of its ids


@dataclass(frozen=True)
class Network:
    """Nodes are numbered in order of their OpenStreetMap id. A two-way line gives two sections."""

    node_id: Ints
    lonlat: Floats
    part: Ints  # which strongly connected part a node is in

    tail: Ints
    head: Ints
    road_class: Ints
    lanes: Floats
    posted_kmh: Floats
    length_m: Floats
    inside_share: Floats  # of the length, inside the drawn area
    line: Ints
    forward: Bools  # whether the section runs the way its line is drawn
    no_through: Bools  # only for those who start or end there

    line_offsets: Ints
    line_lonlat: Floats
    line_way_id: Ints
    line_name: list[str]
    line_ref: list[str]  # the road's number, such as A34
    line_is_link: Bools
    line_lanes_tagged: Bools
    line_off_ground: Bools  # in a tunnel or on a bridge

    left_out_km: float
    broken_ways: int  # ways that name nodes which the data lacks
    unplanned_lonlat: Floats  # points on roads that are closed to the public or cut off

    @property
    def nodes(self) -> int:
        return len(self.node_id)

    @property
    def road_km(self) -> float:
        """Return the length of road inside the area, with each direction counted."""
        return float(self.length_m @ self.inside_share) / 1000

    @cached_property
    def key(self) -> str:
        """A hash of all that results are made from."""
        return digest(self.saved_key, self.line_ref, self.line_is_link, self.line_lanes_tagged, self.line_way_id)

    @cached_property
    def saved_key(self) -> str:
        """The hash that saved plans know their roads by. Adding to it would tell each that its map has changed.

        So it counts an untagged main road's lanes as the first release did: two each way.
        """
        is_main = self.road_class <= ROAD_CLASSES.index("primary")
        is_assumed = is_main & (self.lanes == 1) & ~(self.line_lanes_tagged | self.line_is_link)[self.line]
        return digest(
            self.node_id,
            self.tail,
            self.head,
            self.road_class,
            self.lanes + is_assumed,
            self.posted_kmh,
            np.round(self.length_m, 2),
            np.round(self.inside_share, 4),
            self.line_lonlat,
            self.line_name,
            *np.flatnonzero(self.no_through).tolist(),
        )

    @property
    def metres(self) -> LocalMetres:
        return LocalMetres(float(self.lonlat[:, 1].min() + self.lonlat[:, 1].max()) / 2)

    @property
    def joinable(self) -> Ints:
        """Return the nodes where a site can join the roads."""
        return np.union1d(self.tail[self.is_ordinary], self.head[self.is_ordinary])

    @property
    def is_ordinary(self) -> Bools:
        """Return which sections can have a site's entrance: not motorways, tunnels or bridges."""
        return (self.road_class != ROAD_CLASSES.index("motorway")) & ~self.line_off_ground[self.line]

    @property
    def point_line(self) -> Ints:
        """Return the line that each point of `line_lonlat` belongs to."""
        return np.repeat(np.arange(len(self.line_way_id)), np.diff(self.line_offsets))

    def lines(self) -> np.ndarray:
        """Return each line as a shapely geometry, in degrees."""
        return np.asarray(shapely.linestrings(self.line_lonlat, indices=self.point_line))


def build_network(data: MapData, area: BaseGeometry | None) -> Network:
    """Cut the ways at junctions, gaps and barriers, and keep the parts where every node can reach every other."""
    way = np.repeat(np.arange(len(data.way_id)), np.diff(data.offsets))
    known = ~np.isnan(data.lonlat[:, 0])
    # A step runs from one point of a way to the next, and is named by the first.
    step: Ints = np.flatnonzero((way[1:] == way[:-1]) & known[1:] & known[:-1])
    inside: Floats = np.ones(len(step))
    if area is not None:
        step, inside = _clip(data.lonlat, step, area)
    if not inside.any():
        raise NoRoadsError(_why_no_roads(data, area))

    first, last, step_line = _cut_into_lines(data, step)
    step_m = distance_m(data.lonlat[step], data.lonlat[step + 1])
    line_m, line_inside_m = sums(step_line, step_m, len(first)), sums(step_line, step_m * inside, len(first))
    road = dict(zip(Road._fields, data.way_road[way[first]].T, strict=True))

    real = (line_m > 0) | (data.node_id[first] != data.node_id[last])
    # Each line has two ends. One that a barrier cuts off from the others gets a node of its own.
    end_point = np.column_stack([first, last])
    end_id = data.node_id[end_point]
    cut_off = np.zeros(end_id.shape, dtype=bool)
    cut_off[real] = arms_cut_off(data, node_id=end_id[real].ravel(), way=way[end_point[real]].ravel()).reshape(-1, 2)
    end_id[cut_off] = new_node_ids(data.node_id, int(cut_off.sum()))

    line, backward = np.nonzero(np.column_stack([road["lanes_forward"], road["lanes_backward"]]) * real[:, None])
    check_limit("sections", len(line))
    keep, part = _planned(end_id[line, backward], end_id[line, 1 - backward], line_inside_m[line])
    left_out = line[~keep]
    line, backward, part = line[keep], backward[keep], part[keep]
    forward = backward == 0
    tails_then_heads = (np.tile(line, 2), np.concatenate([backward, 1 - backward]))
    node_id, seen_at, node = np.unique(end_id[tails_then_heads], return_index=True, return_inverse=True)
    lines, line_number = np.unique(line, return_inverse=True)
    size = last[lines] - first[lines] + 1
    offsets = np.concatenate([[0], np.cumsum(size)])
    return Network(
        node_id=node_id,
        lonlat=data.lonlat[end_point[tails_then_heads][seen_at]],
        part=np.unique(np.tile(part, 2)[seen_at], return_inverse=True)[1],
        tail=node[: len(line)].astype(np.int32),
        head=node[len(line) :].astype(np.int32),
        road_class=road["road_class"][line].astype(np.int8),
        lanes=np.where(forward, road["lanes_forward"][line], road["lanes_backward"][line]),
        posted_kmh=road["posted_kmh"][line],
        length_m=line_m[line],
        inside_share=np.divide(line_inside_m[line], line_m[line], out=np.zeros(len(line)), where=line_m[line] > 0),
        line=line_number.astype(np.int32),
        forward=forward,
        no_through=np.where(forward, road["no_through_forward"][line], road["no_through_backward"][line]) > 0,
        line_offsets=offsets,
        line_lonlat=data.lonlat[np.repeat(first[lines] - offsets[:-1], size) + np.arange(offsets[-1])],
        line_way_id=data.way_id[way[first[lines]]],
        line_name=[data.way_name[index] for index in way[first[lines]]],
        line_ref=[data.way_ref[index] for index in way[first[lines]]],
        line_is_link=road["is_link"][lines] > 0,
        line_lanes_tagged=road["lanes_tagged"][lines] > 0,
        line_off_ground=road["off_ground"][lines] > 0,
        left_out_km=float(line_inside_m[left_out].sum()) / 1000,
        broken_ways=len(np.intersect1d(way[~known], way if area is None else way[step])),
        unplanned_lonlat=np.vstack([data.lonlat[end_point[np.unique(left_out)].ravel()], data.closed_lonlat]),
    )


def new_node_ids(taken: Ints, count: int) -> Ints:
    """Return ids for nodes that OpenStreetMap does not have, above all those taken."""
    return max(FIRST_NEW_NODE_ID, int(taken.max()) + 1) + np.arange(count)


def _why_no_roads(data: MapData, area: BaseGeometry | None) -> str:
    if area is not None and shapely.intersects_xy(area, data.lonlat[:, 1], data.lonlat[:, 0]).any():
        return (
            "There are no roads for cars in this area, but it would lie on the map data with latitude and longitude "
            "swapped. Give each corner as longitude, then latitude."
        )
    return "There are no roads for cars in this area. Draw it over some streets."


def _clip(lonlat: Floats, step: Ints, area: BaseGeometry) -> tuple[Ints, Floats]:
    """Return the steps that touch the area or lie in the belt around it, and the share of each inside the area."""
    wider = with_margin(area)
    shapely.prepare([area, wider])
    ends = np.stack([lonlat[step], lonlat[step + 1]], axis=1)
    west, south, east, north = wider.bounds
    near = (ends.max(axis=1) >= [west, south]).all(axis=1) & (ends.min(axis=1) <= [east, north]).all(axis=1)
    step, ends = step[near], ends[near]
    inside, touching = shares_inside(ends, area)
    keep = touching | shapely.intersects_xy(wider, ends[..., 0], ends[..., 1]).all(axis=1)
    return step[keep], inside[keep]


def shares_inside(ends: Floats, area: BaseGeometry) -> tuple[Floats, Bools]:
    """Return the share of each straight step that is inside the area, and whether the step touches it at all."""
    segments = np.asarray(shapely.linestrings(ends))
    touching, inside = shapely.intersects(area, segments), shapely.covers(area, segments).astype(float)
    crossing = touching & (inside == 0) & (shapely.length(segments) > 0)
    cut = segments[crossing]
    inside[crossing] = shapely.length(shapely.intersection(cut, area)) / shapely.length(cut)
    return inside, touching


def _cut_into_lines(data: MapData, step: Ints) -> tuple[Ints, Ints, Ints]:
    """Return each line's first and last point, and each step's line. Lines end where ways end, meet or are cut."""
    is_used = np.zeros(len(data.node_id), dtype=bool)
    is_used[step] = is_used[step + 1] = True
    ids, node, uses = np.unique(data.node_id[is_used], return_inverse=True, return_counts=True)
    ends_line = np.zeros(len(data.node_id), dtype=bool)
    ends_line[is_used] = ((uses > 1) | np.isin(ids, data.barrier_id))[node]
    starts = np.concatenate([[True], np.diff(step) > 1]) | ends_line[step]
    return step[starts], step[np.append(starts[1:], True)] + 1, np.cumsum(starts) - 1


def _planned(tail_id: Ints, head_id: Ints, inside_m: Floats) -> tuple[Bools, Ints]:
    """Return which sections lie in a strongly connected part of real size, and each one's part."""
    ids, node = np.unique(np.concatenate([tail_id, head_id]), return_inverse=True)
    tail, head = node[: len(tail_id)], node[len(tail_id) :]
    graph = sparse.csr_array((np.ones(len(tail)), (tail, head)), shape=(len(ids), len(ids)))
    count, part = connected_components(graph, connection="strong")
    within = part[tail] == part[head]
    part_km = sums(part[tail[within]], inside_m[within], count) / 1000
    if not part_km.any():
        raise NoRoadsError(
            "The only roads in this area are one-way, with no way back within 500 m. Draw a larger area."
        )
    planned = part_km >= min(REAL_PART_KM, REAL_PART_SHARE * part_km.max())
    return within & planned[part[tail]], part[tail]
