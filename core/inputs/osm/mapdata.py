"""Roads and places as OpenStreetMap has them. Extracts and Overpass both end up here, by the same code."""

from array import array
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from core.inputs.osm import tags as osm_tags
from core.runtime.arrays import Floats, Ints
from core.runtime.limits import check_limit, limit
from core.scenario.area import repaired

Point = tuple[float, float]
MISSING: Point = (np.nan, np.nan)  # a node that a way names but the data lacks


@dataclass(frozen=True)
class Place:
    """A park, mall, car park, fuel station, charger or substation."""

    id: str
    kind: str
    name: str
    shape: BaseGeometry
    private: bool
    capacity: int | None


@dataclass(frozen=True)
class MapData:
    """Way `w` runs through points `offsets[w]` to `offsets[w + 1]`. Ways and places are in order of id."""

    way_id: Ints
    way_name: list[str]
    way_ref: list[str]
    way_road: Floats  # a row is a `tags.Road`
    offsets: Ints
    node_id: Ints
    lonlat: Floats
    places: tuple[Place, ...]
    places_without_location: int
    declared_box: tuple[float, ...] = ()  # what an extract says that it was cut to

    @property
    def bounds(self) -> tuple[float, ...]:
        """West, south, east and north of the roads; empty if there are none."""
        return self._box(0)

    @property
    def coverage(self) -> tuple[float, ...]:
        """The box in which the roads are complete. Ways that overhang the cut are no part of it."""
        return self.declared_box or self._box(0.005)

    def _box(self, trimmed: float) -> tuple[float, ...]:
        known = self.lonlat[~np.isnan(self.lonlat[:, 0])]
        return tuple(np.quantile(known, [trimmed, 1 - trimmed], axis=0).ravel().tolist()) if len(known) else ()


class MapBuilder:
    """Collects ways and places in any order. A repeated id keeps its last version."""

    def __init__(self) -> None:
        self._ways: dict[int, tuple[tuple[str, str], osm_tags.Road, int, int]] = {}
        self._node_id, self._lonlat = array("q"), array("d")
        self._places: dict[str, Place | None] = {}
        self._most_points = limit("road_points")

    def add_road(
        self, way_id: int, tags: osm_tags.Tags, road: osm_tags.Road, node_ids: Sequence[int], points: Iterable[Point]
    ) -> None:
        self._ways[way_id] = ((tags.get("name", ""), tags.get("ref", "")), road, len(self._node_id), len(node_ids))
        self._node_id.extend(node_ids)
        for point in points:
            self._lonlat.extend(point)
        if len(self._node_id) > self._most_points:
            check_limit("road_points", len(self._node_id))

    def add_place(self, osm_id: str, tags: osm_tags.Tags, lines: Iterable[Sequence[Point]]) -> None:
        """Add the element if it is a place. `lines` are its point, its way or its member ways."""
        if kind := osm_tags.place_kind(tags):
            shape = outline(lines)
            name = (tags.get("name") or tags.get("brand") or tags.get("operator") or "")[:300]
            private, capacity = osm_tags.closed_to_public(tags), osm_tags.capacity(tags)
            self._places[osm_id] = None if shape is None else Place(osm_id, kind, name, shape, private, capacity)

    def finish(self) -> MapData:
        ids = sorted(self._ways)
        ways = [self._ways[way_id] for way_id in ids]
        start, size = np.array([way[2:] for way in ways], dtype=np.int64).reshape(-1, 2).T
        offsets = np.concatenate([[0], np.cumsum(size)])
        order = np.repeat(start - offsets[:-1], size) + np.arange(offsets[-1])
        places = [place for _, place in sorted(self._places.items()) if place]
        return MapData(
            way_id=np.array(ids, dtype=np.int64),
            way_name=[way[0][0] for way in ways],
            way_ref=[way[0][1] for way in ways],
            way_road=np.array([way[1] for way in ways], dtype=float).reshape(-1, len(osm_tags.Road._fields)),
            offsets=offsets,
            node_id=np.array(self._node_id, dtype=np.int64)[order],
            lonlat=np.round(np.array(self._lonlat).reshape(-1, 2)[order], 7),
            places=tuple(places),
            places_without_location=len(self._places) - len(places),
        )


def outline(lines: Iterable[Sequence[Point]]) -> BaseGeometry | None:
    """The area that the lines enclose or, if they are open or clipped, the hull of what is known of them."""
    arrays = [np.round(np.array(line, dtype=float).reshape(-1, 2), 7) for line in lines]
    known = [points[~np.isnan(points[:, 0])] for points in arrays]
    if not sum(map(len, known)):
        return None
    if all(len(points) == len(whole) > 1 for points, whole in zip(known, arrays, strict=True)):
        if len(known) == 1 and len(known[0]) > 3 and (known[0][0] == known[0][-1]).all():
            area = shapely.Polygon(known[0])
            area = area if area.is_valid else repaired(area)
        else:
            area = shapely.build_area(shapely.union_all([shapely.LineString(points) for points in known]))
        if area.area > 0:
            return shapely.normalize(area)
    return shapely.normalize(shapely.multipoints(np.vstack(known)).convex_hull)
