"""How many ports a site has room for, from what it is and how big it is. Every figure here is assumed."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from core.inputs.osm.mapdata import Place
from core.inputs.osm.tags import ROAD_CLASSES
from core.roads.network import Network
from core.runtime.arrays import Floats

M2_A_PORT = 25  # a bay, with its share of the aisle
POINT_PORTS = 4  # of a site whose size is unknown
_M2_A_SPACE, _SPACES_A_PORT, _LEAST_SPACES = 28, 10, 8
_CAR_PARK_PORTS, _STOREYED_PORTS, _MALL_PORTS = (2, 16), 8, 8
_LARGE_FORECOURT_M2, _LARGE_FORECOURT_PORTS = 2000, 8
_BAY_M, _PARK_PORTS = 6, 4
_KERB_WITHIN_M = 15  # from a park's edge to the middle of a street that runs along it
_OWN_CAR_PARK_WITHIN_M = 25  # of a mall
_NO_KERBSIDE_BAYS = [ROAD_CLASSES.index(name) for name in ("motorway", "trunk")]


class Room(NamedTuple):
    """What a place holds, and the words for what limits it."""

    ports: int
    limited_by: str
    area_m2: float | None = None
    spaces: int | None = None  # mapped, or else estimated from the area
    part_of: str | None = None  # the id of the mall whose own car park it is


UNKNOWN_SIZE = Room(POINT_PORTS, "its size is unknown")


def rooms_of(places: Sequence[Place], network: Network) -> list[Room]:
    """Return the room of each place."""
    flat = network.metres.project(np.array([place.shape for place in places]))
    area_m2, kinds = shapely.area(flat), np.array([place.kind for place in places])
    frontage_m = np.zeros(len(places))
    if (is_park := (kinds == "park") & (area_m2 > 0)).any():
        frontage_m[is_park] = _frontage_m(flat[is_park], network)
    rooms = [_room(*each) for each in zip(places, area_m2.tolist(), frontage_m.tolist(), strict=True)]

    is_open = np.array([not (place.private or place.unsuited_as) for place in places])
    malls, car_parks = np.flatnonzero((kinds == "mall") & is_open), np.flatnonzero((kinds == "parking") & is_open)
    which, mall_of = shapely.STRtree(flat[malls]).query_nearest(
        flat[car_parks], max_distance=_OWN_CAR_PARK_WITHIN_M, all_matches=False
    )
    for mall in np.unique(mall_of).tolist():
        own = car_parks[which[mall_of == mall]].tolist()
        if spaces := sum(rooms[each].spaces or 0 for each in own):
            ports = _by_spaces(spaces, all(places[each].storeyed for each in own)).ports
            ports = min(ports, sum(rooms[each].ports for each in own))
            rooms[malls[mall]] = rooms[malls[mall]]._replace(ports=ports, limited_by="its car parks", spaces=spaces)
        for each in own:
            rooms[each] = rooms[each]._replace(part_of=places[malls[mall]].id)
    return [_within_ground(room) for room in rooms]


def _room(place: Place, area_m2: float, frontage_m: float) -> Room:
    room = UNKNOWN_SIZE
    if place.kind == "parking" and (place.spaces or area_m2):
        room = _by_spaces(place.spaces or int(area_m2 / _M2_A_SPACE), place.storeyed)
    elif place.kind == "park" and place.protected:
        room = Room(0, "it is a garden or a reserve")
    elif place.kind == "park" and area_m2:
        room = Room(min(int(frontage_m / _BAY_M), _PARK_PORTS), "the kerb along it")
    elif place.kind == "mall":
        room = Room(_MALL_PORTS if area_m2 else POINT_PORTS, "the size of its parking is unknown")
    elif place.kind == "fuel" and area_m2:
        room = Room(_LARGE_FORECOURT_PORTS if area_m2 > _LARGE_FORECOURT_M2 else POINT_PORTS, "its forecourt")
    return room._replace(area_m2=round(area_m2) if area_m2 else None)


def _by_spaces(spaces: int, storeyed: bool) -> Room:
    fewest, most = _CAR_PARK_PORTS
    ports = min(max(spaces // _SPACES_A_PORT, fewest), most) if spaces >= _LEAST_SPACES else 0
    if storeyed and ports > _STOREYED_PORTS:
        return Room(_STOREYED_PORTS, "it is underground or multi-storey", spaces=spaces)
    return Room(ports, "its spaces" if ports < most else "the most that a car park takes", spaces=spaces)


def _within_ground(room: Room) -> Room:
    if room.area_m2 is not None and room.ports * M2_A_PORT > room.area_m2:
        return room._replace(ports=int(room.area_m2 // M2_A_PORT), limited_by="its area")
    return room


def _frontage_m(parks: np.ndarray, network: Network) -> Floats:
    """Return the length of each park's edge that a street with room for bays runs along. Shapes are in metres."""
    has_kerb = np.zeros(len(network.line_way_id), dtype=bool)
    has_kerb[network.line[~np.isin(network.road_class, _NO_KERBSIDE_BAYS)]] = True
    has_kerb &= ~network.line_off_ground & ~network.line_is_link
    streets = shapely.linestrings(network.line_lonlat * network.metres.scale, indices=network.point_line)
    edges = shapely.boundary(shapely.buffer(parks, 0))
    bays = np.maximum((shapely.length(edges) / _BAY_M).astype(int), 1)
    bays = np.minimum(bays, 100)  # a larger park is sampled more thinly
    park = np.repeat(np.arange(len(parks)), bays)
    along = (np.arange(len(park)) - np.repeat(np.cumsum(bays) - bays, bays) + 0.5) / bays[park]
    points = shapely.line_interpolate_point(edges[park], along, normalized=True)
    tree = shapely.STRtree(np.asarray(streets)[has_kerb])
    at_kerb = np.unique(tree.query(points, predicate="dwithin", distance=_KERB_WITHIN_M)[0])
    return np.bincount(park[at_kerb], minlength=len(parks)) * shapely.length(edges) / bays
