"""Roads and places as OpenStreetMap has them. Extracts and Overpass both end up here, by the same code."""

from array import array
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from core.inputs.osm import power
from core.inputs.osm import tags as osm_tags
from core.runtime.arrays import Floats, Ints
from core.runtime.geometry import LocalMetres
from core.runtime.limits import check_limit, limit
from core.scenario.area import repaired

Point = tuple[float, float]
MISSING: Point = (np.nan, np.nan)  # a node that a way names but the data lacks
DECIMALS = 7  # of a degree, as OpenStreetMap stores them
_LONGEST_NAME = 300
_OVERHANG_SHARE = 0.005  # of the points on each side, taken to lie beyond the cut of an extract that declares none


@dataclass(frozen=True)
class Place:
    """A park, mall, car park, fuel station, charger or substation."""

    id: str
    kind: str
    name: str
    shape: BaseGeometry
    private: bool = False
    spaces: int | None = None
    ports: power.Ports = field(default_factory=power.Ports)
    supply: power.Supply = "source"
    unsuited_as: str = ""  # what it really is, if its tags show it to be no site for a station
    access: str = ""
    operator: str = ""
    storeyed: bool = False  # underground or multi-storey
    protected: bool = False  # a garden or a nature reserve


class District(NamedTuple):
    """The named centre of a town, village, suburb or neighbourhood."""

    name: str
    lon: float
    lat: float


class _Way(NamedTuple):
    name: str
    ref: str
    road: osm_tags.Road
    start: int  # among the points of all ways, in the order that they came
    size: int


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
    barrier_id: Ints  # nodes that cars cannot pass
    closed_lonlat: Floats  # the points of roads that are closed to the public
    districts: tuple[District, ...]
    declared_box: tuple[float, ...] = ()  # what an extract says that it was cut to

    @property
    def bounds(self) -> tuple[float, ...]:
        """West, south, east and north of the roads; empty if there are none."""
        return self._box(0)

    @property
    def coverage(self) -> tuple[float, ...]:
        """The box in which the roads are complete. Ways that overhang the cut are no part of it."""
        return self.declared_box or self._box(_OVERHANG_SHARE)

    def _box(self, trimmed: float) -> tuple[float, ...]:
        known = self.lonlat[~np.isnan(self.lonlat[:, 0])]
        return tuple(np.quantile(known, [trimmed, 1 - trimmed], axis=0).ravel().tolist()) if len(known) else ()


class MapBuilder:
    """Collects nodes, ways and relations in any order. A repeated id keeps its last version."""

    def __init__(self) -> None:
        self._ways: dict[int, _Way] = {}
        self._node_id, self._lonlat, self._closed_lonlat = array("q"), array("d"), array("d")
        self._places: dict[str, Place | None] = {}
        self._barriers: set[int] = set()
        self._districts: dict[int, District] = {}
        self._most_points = limit("road_points")

    def add_node(self, node_id: int, tags: osm_tags.Tags, point: Point) -> None:
        """Add the node if it is a barrier, a district or a place."""
        if osm_tags.stops_cars(tags):
            self._barriers.add(node_id)
        if tags.get("place") in osm_tags.DISTRICTS and tags.get("name") and not np.isnan(point[0]):
            lon, lat = np.round(point, DECIMALS).tolist()
            self._districts[node_id] = District(name=tags["name"][:_LONGEST_NAME], lon=lon, lat=lat)
        self.add_place(f"node/{node_id}", tags, [[point]])

    def add_way(self, way_id: int, tags: osm_tags.Tags, node_ids: Sequence[int], points: Sequence[Point]) -> None:
        """Add the way if it is a road or a place."""
        if road := osm_tags.read_road(tags):
            self._ways[way_id] = _Way(
                name=tags.get("name", ""),
                ref=tags.get("ref", ""),
                road=road,
                start=len(self._node_id),
                size=len(node_ids),
            )
            self._node_id.extend(node_ids)
            self._lonlat.extend(chain.from_iterable(points))
            if len(self._node_id) > self._most_points:
                check_limit("road_points", len(self._node_id))
        elif tags.get("highway") in osm_tags.HIGHWAYS:
            self._closed_lonlat.extend(chain.from_iterable(points))
        self.add_place(f"way/{way_id}", tags, [points])

    def add_place(self, osm_id: str, tags: osm_tags.Tags, lines: Iterable[Sequence[Point]]) -> None:
        """Add the element if it is a place. `lines` are its point, its way or its member ways."""
        kind = osm_tags.place_kind(tags)
        if kind is None or (kind == "charger" and power.is_plainly_not_for_cars(tags)):
            return
        shape = outline(lines)
        self._places[osm_id] = None if shape is None else _place(osm_id, kind, tags, shape)

    def finish(self) -> MapData:
        """All that was added, in order of id."""
        ids = sorted(self._ways)
        ways = [self._ways[way_id] for way_id in ids]
        start = np.array([way.start for way in ways], dtype=np.int64)
        size = np.array([way.size for way in ways], dtype=np.int64)
        offsets = np.concatenate([[0], np.cumsum(size)])
        order = np.repeat(start - offsets[:-1], size) + np.arange(offsets[-1])
        places = [place for _, place in sorted(self._places.items()) if place]
        closed = np.round(np.array(self._closed_lonlat).reshape(-1, 2), DECIMALS)
        return MapData(
            way_id=np.array(ids, dtype=np.int64),
            way_name=[way.name for way in ways],
            way_ref=[way.ref for way in ways],
            way_road=np.array([way.road for way in ways], dtype=float).reshape(-1, len(osm_tags.Road._fields)),
            offsets=offsets,
            node_id=np.array(self._node_id, dtype=np.int64)[order],
            lonlat=np.round(np.array(self._lonlat).reshape(-1, 2)[order], DECIMALS),
            places=tuple(places),
            places_without_location=len(self._places) - len(places),
            barrier_id=np.array(sorted(self._barriers), dtype=np.int64),
            closed_lonlat=closed[~np.isnan(closed[:, 0])],
            districts=tuple(district for _, district in sorted(self._districts.items())),
        )


def _place(osm_id: str, kind: str, tags: osm_tags.Tags, shape: BaseGeometry) -> Place:
    name = tags.get("name") or tags.get("brand") or tags.get("operator") or ""
    place = Place(id=osm_id, kind=kind, name=name[:_LONGEST_NAME], shape=shape, private=osm_tags.is_private(tags))
    place = replace(
        place,
        access=osm_tags.value_of(tags, "access")[:_LONGEST_NAME],
        operator=tags.get("operator", "")[:_LONGEST_NAME],
        storeyed=osm_tags.is_storeyed(tags),
        protected=osm_tags.is_protected(tags),
    )
    match kind:
        case "parking":
            spaces = osm_tags.capacity(tags) or osm_tags.kerbside_spaces(tags, *_length_and_width_m(shape))
            return replace(place, spaces=spaces, unsuited_as=osm_tags.minor_parking(tags))
        case "charger" if power.charges_cars(tags):
            return replace(place, ports=power.ports(tags))
        case "charger":
            return replace(place, unsuited_as="Charger for other vehicles")
        case "substation":
            footprint_m2 = LocalMetres(shape.centroid.y).project(shape).area
            return replace(place, supply=power.supply(tags, footprint_m2))
    return place


def _length_and_width_m(shape: BaseGeometry) -> tuple[float, float]:
    """Return the sides of the rectangle that has a shape's area and perimeter, which also measures a bent strip."""
    flat = LocalMetres(shape.centroid.y).project(shape)
    if flat.area == 0:
        return flat.length, 0.0
    mean_side = flat.length / 4
    length_m = mean_side + max(0.0, mean_side**2 - flat.area) ** 0.5
    return length_m, flat.area / length_m


def outline(lines: Iterable[Sequence[Point]]) -> BaseGeometry | None:
    """The area that the lines enclose or, if they are open or clipped, the hull of what is known of them."""
    arrays = [np.round(np.array(line, dtype=float).reshape(-1, 2), DECIMALS) for line in lines]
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
