"""The road graph as arrays: directed sections between intersections."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from shapely.geometry.base import BaseGeometry

from core.inputs.osm.mapdata import MapData
from core.inputs.osm.tags import ROAD_CLASSES
from core.runtime.arrays import Bools, Floats, Ints, sums
from core.runtime.errors import NoRoadsError
from core.runtime.geometry import LocalMetres, distance_m
from core.runtime.limits import check_limit
from core.runtime.storage import digest
from core.scenario.area import with_margin

# A strongly connected part is planned if it has this much road, or this share of the largest part's.
REAL_PART_KM = 25.0
REAL_PART_SHARE = 0.25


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

    line_offsets: Ints
    line_lonlat: Floats
    line_way_id: Ints
    line_name: list[str]
    line_ref: list[str]  # the road's number, such as A34
    line_is_link: Bools
    line_lanes_tagged: Bools

    left_out_km: float
    broken_ways: int  # ways that name nodes which the data lacks

    @property
    def nodes(self) -> int:
        return len(self.node_id)

    @property
    def road_km(self) -> float:
        """Inside the area, each direction counted."""
        return float(self.length_m @ self.inside_share) / 1000

    @cached_property
    def key(self) -> str:
        return digest(
            self.node_id, self.tail, self.head, self.road_class, self.lanes, self.posted_kmh,
            np.round(self.length_m, 2), np.round(self.inside_share, 4), self.line_lonlat, self.line_name,
        )  # fmt: skip

    @property
    def metres(self) -> LocalMetres:
        return LocalMetres(float(self.lonlat[:, 1].min() + self.lonlat[:, 1].max()) / 2)

    @property
    def joinable(self) -> Ints:
        """The nodes where a site can join: those on any road but a motorway."""
        ordinary = self.road_class != ROAD_CLASSES.index("motorway")
        return np.union1d(self.tail[ordinary], self.head[ordinary])

    def lines(self) -> np.ndarray:
        """Each line as a shapely geometry, in degrees."""
        index = np.repeat(np.arange(len(self.line_way_id)), np.diff(self.line_offsets))
        return np.asarray(shapely.linestrings(self.line_lonlat, indices=index))


def build_network(data: MapData, area: BaseGeometry | None) -> Network:
    """Cut the ways at junctions and gaps, and keep the parts where every node can reach every other."""
    way = np.repeat(np.arange(len(data.way_id)), np.diff(data.offsets))
    known = ~np.isnan(data.lonlat[:, 0])
    # A step runs from one point of a way to the next, and is named by the first.
    step: Ints = np.flatnonzero((way[1:] == way[:-1]) & known[1:] & known[:-1])
    inside: Floats = np.ones(len(step))
    if area is not None:
        step, inside = _clip(data.lonlat, step, area)
    if not inside.any():
        raise NoRoadsError("There are no roads for cars in this area. Draw it over some streets.")

    first, last, step_line = _cut_into_lines(data.node_id, step)
    step_m = distance_m(data.lonlat[step], data.lonlat[step + 1])
    line_m, line_inside_m = sums(step_line, step_m, len(first)), sums(step_line, step_m * inside, len(first))
    road_class, is_link, lanes_forward, lanes_backward, posted_kmh, lanes_tagged = data.way_road[way[first]].T

    real = (line_m > 0) | (data.node_id[first] != data.node_id[last])
    line, backward = np.nonzero(np.column_stack([lanes_forward, lanes_backward]) * real[:, None])
    forward = backward == 0
    check_limit("sections", len(line))
    tail_point = np.where(forward, first[line], last[line])
    head_point = np.where(forward, last[line], first[line])

    keep, part = _planned(data.node_id[tail_point], data.node_id[head_point], line_inside_m[line])
    left_out_km = float(line_inside_m[line[~keep]].sum()) / 1000
    line, forward, part = line[keep], forward[keep], part[keep]
    ends = np.concatenate([tail_point[keep], head_point[keep]])
    node_id, seen_at, node = np.unique(data.node_id[ends], return_index=True, return_inverse=True)
    lines, line_number = np.unique(line, return_inverse=True)
    size = last[lines] - first[lines] + 1
    offsets = np.concatenate([[0], np.cumsum(size)])
    return Network(
        node_id=node_id,
        lonlat=data.lonlat[ends[seen_at]],
        part=np.unique(np.tile(part, 2)[seen_at], return_inverse=True)[1],
        tail=node[: len(line)].astype(np.int32),
        head=node[len(line) :].astype(np.int32),
        road_class=road_class[line].astype(np.int8),
        lanes=np.where(forward, lanes_forward[line], lanes_backward[line]),
        posted_kmh=posted_kmh[line],
        length_m=line_m[line],
        inside_share=np.divide(line_inside_m[line], line_m[line], out=np.zeros(len(line)), where=line_m[line] > 0),
        line=line_number.astype(np.int32),
        forward=forward,
        line_offsets=offsets,
        line_lonlat=data.lonlat[np.repeat(first[lines] - offsets[:-1], size) + np.arange(offsets[-1])],
        line_way_id=data.way_id[way[first[lines]]],
        line_name=[data.way_name[index] for index in way[first[lines]]],
        line_ref=[data.way_ref[index] for index in way[first[lines]]],
        line_is_link=is_link[lines] > 0,
        line_lanes_tagged=lanes_tagged[lines] > 0,
        left_out_km=left_out_km,
        broken_ways=len(np.intersect1d(way[~known], way if area is None else way[step])),
    )


def _clip(lonlat: Floats, step: Ints, area: BaseGeometry) -> tuple[Ints, Floats]:
    """The steps that touch the area or lie in the belt around it, and the share of each inside the area."""
    wider = with_margin(area)
    shapely.prepare([area, wider])
    ends = np.stack([lonlat[step], lonlat[step + 1]], axis=1)
    west, south, east, north = wider.bounds
    near = (ends.max(axis=1) >= [west, south]).all(axis=1) & (ends.min(axis=1) <= [east, north]).all(axis=1)
    step, ends = step[near], ends[near]
    segments = np.asarray(shapely.linestrings(ends))
    touching, inside = shapely.intersects(area, segments), shapely.covers(area, segments).astype(float)
    crossing = touching & (inside == 0) & (shapely.length(segments) > 0)
    cut = segments[crossing]
    inside[crossing] = shapely.length(shapely.intersection(cut, area)) / shapely.length(cut)
    keep = touching | shapely.intersects_xy(wider, ends[..., 0], ends[..., 1]).all(axis=1)
    return step[keep], inside[keep]


def _cut_into_lines(node_id: Ints, step: Ints) -> tuple[Ints, Ints, Ints]:
    """Each line's first and last point, and each step's line. Lines end where ways end, break or meet."""
    points = np.union1d(step, step + 1)
    _, node, uses = np.unique(node_id[points], return_inverse=True, return_counts=True)
    shared = np.zeros(len(node_id), dtype=bool)
    shared[points] = uses[node] > 1
    starts = np.concatenate([[True], np.diff(step) > 1]) | shared[step]
    return step[starts], step[np.append(starts[1:], True)] + 1, np.cumsum(starts) - 1


def _planned(tail_id: Ints, head_id: Ints, inside_m: Floats) -> tuple[Bools, Ints]:
    """Which sections lie in a strongly connected part of real size, and each one's part."""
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
