"""Map data from elements in the form of Overpass's JSON, which XML files and history files are also put into."""

from array import array
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from core.inputs.osm import tags as osm_tags
from core.inputs.osm.mapdata import MISSING, MapBuilder, MapData, Point
from core.runtime.arrays import Floats, Ints

Element = dict[str, Any]

_BORROWED = -1  # the rank of a location that a way gave for its node
_FIRST_UNNUMBERED_ID = -(10**12)  # for points that come with no id; editors count down from -1
_WANTED_KEYS = {"highway", "barrier", "place", *(key for key, _ in osm_tags.PLACE_KINDS)}


class _Way(NamedTuple):
    rank: int
    tags: osm_tags.Tags
    node_ids: Sequence[int]
    centre: Point | None


def from_elements(elements: Iterable[Element]) -> MapData:
    """Map data from the latest version of each element, less the deleted ones."""
    latest = _Latest()
    adders = {"node": latest.add_node, "way": latest.add_way, "relation": latest.add_relation}
    for element in elements:
        if add := adders.get(element["type"]):
            add(element)
    return latest.map_data()


def _rank(element: Element) -> int:
    """The later version wins and, of one version, the copy with tags: Overpass repeats elements as bare skeletons."""
    return 2 * int(element.get("version", 0)) + bool(element.get("tags") or _deleted(element))


def _deleted(element: Element) -> bool:
    return element.get("visible") is False


def _wanted_tags(element: Element) -> osm_tags.Tags:
    tags = element.get("tags", {})
    return {} if _deleted(element) or _WANTED_KEYS.isdisjoint(tags) else tags


def _point(at: Element | None) -> Point:
    if not at or "lon" not in at or "lat" not in at:
        return MISSING
    lon, lat = float(at["lon"]), float(at["lat"])
    return (lon, lat) if abs(lon) <= 180 and abs(lat) <= 90 else MISSING


class _Latest:
    """Holds elements until all have come. Nodes, which can be millions, are rows in arrays."""

    def __init__(self) -> None:
        self._node_id, self._node_rank, self._lonlat = array("q"), array("q"), array("d")
        self._tags_of_row: dict[int, osm_tags.Tags] = {}
        self._unnumbered: dict[Point, int] = {}
        self._ways: dict[int, _Way] = {}
        self._relations: dict[int, Element] = {}

    def _add_row(self, node_id: int, rank: int, point: Point) -> None:
        self._node_id.append(node_id)
        self._node_rank.append(rank)
        self._lonlat.extend(point)

    def add_node(self, node: Element) -> None:
        if tags := _wanted_tags(node):
            self._tags_of_row[len(self._node_id)] = tags
        self._add_row(node["id"], _rank(node), MISSING if _deleted(node) else _point(node))

    def add_way(self, way: Element) -> None:
        if way["id"] in self._ways and self._ways[way["id"]].rank > _rank(way):
            return
        node_ids = way.get("nodes", [])
        if points := [_point(at) for at in way.get("geometry", [])]:
            node_ids = node_ids or [self._id_of(point) for point in points]
            for node_id, point in zip(node_ids, points, strict=False):
                if point is not MISSING:
                    self._add_row(node_id, _BORROWED, point)
        self._ways[way["id"]] = _Way(
            rank=_rank(way),
            tags=_wanted_tags(way),
            node_ids=array("q", [] if _deleted(way) else node_ids),
            centre=_point(way["center"]) if "center" in way else None,
        )

    def _id_of(self, point: Point) -> int:
        return self._unnumbered.setdefault(point, _FIRST_UNNUMBERED_ID - len(self._unnumbered))

    def add_relation(self, relation: Element) -> None:
        known = self._relations.get(relation["id"])
        if known is None or _rank(known) <= _rank(relation):
            self._relations[relation["id"]] = relation

    def map_data(self) -> MapData:
        node_id, lonlat = np.asarray(self._node_id), np.asarray(self._lonlat).reshape(-1, 2)
        order = np.lexsort((np.asarray(self._node_rank), node_id))
        rows = order[np.diff(node_id[order], append=np.iinfo(np.int64).max) != 0]
        nodes = _Nodes(node_id[rows], np.vstack([lonlat[rows], MISSING]))
        builder = MapBuilder()
        for row in np.intersect1d(rows, list(self._tags_of_row)).astype(int).tolist():
            builder.add_node(self._node_id[row], self._tags_of_row[row], tuple(lonlat[row]))
        for way_id, way in self._ways.items():
            if way.tags:
                points = nodes.points(way.node_ids)
                builder.add_way(way_id, way.tags, way.node_ids, points)
                if way.centre and np.isnan(points).all():
                    builder.add_place(f"way/{way_id}", way.tags, [[way.centre]])
        for relation_id, relation in self._relations.items():
            if osm_tags.place_kind(tags := _wanted_tags(relation)):
                builder.add_place(f"relation/{relation_id}", tags, self._member_lines(relation, nodes))
        return builder.finish()

    def _member_lines(self, relation: Element, nodes: "_Nodes") -> list[list[Point]]:
        """A relation's ways, else its nodes, else its centre."""
        ways, points = [], []
        for member in relation.get("members", []):
            if member["type"] == "way" and member["ref"] in self._ways:
                ways.append(nodes.points(self._ways[member["ref"]].node_ids))
            elif member["type"] == "way":
                ways.append([_point(at) for at in member.get("geometry", [None])])
            elif member["type"] == "node":
                points.append([_point(member)] if "lon" in member else nodes.points([member["ref"]]))
        lines = ways or points
        return [[_point(relation.get("center"))]] if all(np.isnan(line).all() for line in lines) else lines


class _Nodes(NamedTuple):
    ids: Ints  # in order
    lonlat: Floats  # with one more row, for the nodes that are missing

    def points(self, node_ids: Sequence[int]) -> list[Point]:
        first, after = self.ids.searchsorted(node_ids), self.ids.searchsorted(node_ids, side="right")
        return self.lonlat[np.where(after > first, first, -1)].tolist()
