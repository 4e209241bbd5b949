"""What OpenStreetMap tags mean for planning. No spelling of a value raises an error."""

import math
import re
from collections.abc import Mapping
from itertools import zip_longest
from typing import NamedTuple

from core.inputs.osm.conditions import by_day

Tags = Mapping[str, str]

ROAD_CLASSES = (
    "motorway",
    "trunk",
    "primary",
    "secondary",
    "tertiary",
    "unclassified",
    "residential",
    "living_street",
)
HIGHWAYS = {
    **{name: index for index, name in enumerate(ROAD_CLASSES)},
    **{f"{name}_link": index for index, name in enumerate(ROAD_CLASSES[: ROAD_CLASSES.index("unclassified")])},
    "road": ROAD_CLASSES.index("unclassified"),
}
PLACE_KINDS = {
    ("amenity", "charging_station"): "charger",
    ("amenity", "fuel"): "fuel",
    ("shop", "mall"): "mall",
    ("amenity", "parking"): "parking",
    ("leisure", "park"): "park",
    ("power", "substation"): "substation",
}

DISTRICTS = ("city", "town", "village", "hamlet", "suburb", "quarter", "neighbourhood")  # values of `place`

_ACCESS_KEYS = ("motorcar", "motor_vehicle", "vehicle", "access")  # the most specific first
_ONEWAY_KEYS = ("oneway:motorcar", "oneway:motor_vehicle", "oneway:vehicle", "oneway")
_FOR_SOME_PEOPLE = re.compile(
    r"private|permit(_holders?)?|licen[cs]e|restricted|(resident|employee|member|student)s?|staff"
)
_FOR_SOME_TRAFFIC = re.compile(r"no|agricultural|forestry|delivery|military|emergency|official|bus|psv|taxi|hgv|goods")
# Any other barrier, such as a gate or a toll booth, lets cars through unless its tags say otherwise.
_FIXED_BARRIER = re.compile(
    r"bollards?|block|chain|rope|log|debris|planter|wall|fence|hedge|ditch|guard_rail|tank_trap|bus_trap|sump_buster"
    r"|(jersey|cycle|motorcycle)_barrier|(kissing|wicket)_gate|(horse_)?stile|(full-height_)?turnstile"
)
_KERBSIDE_PARKING = {"lane", "street_side", "on_street", "on_kerb", "half_on_kerb", "shoulder"}
_LOCK_UP_PARKING = {"garage_boxes", "garages", "carports", "sheds"}
_GARDEN_OR_RESERVE = re.compile(
    r"garden|\bjard[ií][nm]|giardin|garten\b|tuin\b|ġnien|gonna|ġonna|botani|botáni|arboret|\b(p?re|ri)serv[ae]\b|réserve"
)
_FOR_VISITORS = {"destination", "customers"}
_AT_GROUND_LEVEL = ("", "no", "building_passage", "culvert", "low_water_crossing")  # values of `tunnel` and `bridge`
_BUS_KEYS = ("bus", "psv")
_BUSWAYS = ("lane", "opposite_lane")
_BUSWAYS_FOR_CYCLES = ("share_busway", "opposite_share_busway")
_KERB_M_A_CAR = {"parallel": 5.5, "diagonal": 3.2, "perpendicular": 2.5}
_WIDEST_PARALLEL_BAY_M = 3.5
_MOST_LANES = 12
_ZONE_KMH = {"urban": 50, "rural": 90, "living_street": 20, "walk": 7, "nsl_single": 97, "nsl_dual": 113}
_KMH_PER_UNIT = {"": 1.0, "mph": 1.609344, "knots": 1.852}
_NUMBER = re.compile(r"(?<![0-9.,-])([0-9]{1,6}(?:[.,][0-9]{1,3})?)(?![0-9])\s*(mph|knots)?")


class Road(NamedTuple):
    """What a way's tags say about driving on it."""

    road_class: int
    is_link: bool
    lanes_forward: float  # 0 where cars cannot drive that way
    lanes_backward: float
    posted_kmh: float  # infinite where none is known
    lanes_tagged: bool
    no_through_forward: bool = False  # only for those who start or end there, or open one way at a time
    no_through_backward: bool = False
    off_ground: bool = False  # in a tunnel or on a bridge


def value_of(tags: Tags, key: str) -> str:
    """Return a tag's value, trimmed and in lower case; empty if it is absent."""
    return tags.get(key, "").strip().lower()


def _parts(value: str) -> list[str]:
    return [part.strip() for part in value.split(";")]


def allows(tags: Tags, vehicle: str) -> bool:
    """Return whether the tags name this kind of vehicle as welcome."""
    return value_of(tags, vehicle) in ("yes", "designated", "only")


def _car_access(tags: Tags) -> str:
    """Return the most specific access value that applies to cars; empty if there is none."""
    for key in _ACCESS_KEYS:
        if key in tags and (value := value_of(tags, key)) not in ("", "unknown"):
            return value
    return ""


def _shuts_out(access: str) -> bool:
    return all(_FOR_SOME_PEOPLE.fullmatch(part) or _FOR_SOME_TRAFFIC.fullmatch(part) for part in _parts(access))


def closed_to_public(tags: Tags) -> bool:
    """Return whether the most specific access tag keeps ordinary cars out."""
    return _shuts_out(_car_access(tags))


def is_private(tags: Tags) -> bool:
    """Return whether a place is closed to the public. There, `motorcar=yes` says what fits, not who may come."""
    access = value_of(tags, "access")
    cars_only = access == "no" and tags.get("amenity") != "charging_station"
    return closed_to_public(tags) or (_shuts_out(access) and not cars_only)


def stops_cars(tags: Tags) -> bool:
    """Return whether a node is a barrier that ordinary cars cannot pass."""
    barrier = value_of(tags, "barrier")
    if barrier in ("", "no"):
        return False
    tags = by_day(tags)
    if value_of(tags, "locked") == "yes":
        return True
    if access := _car_access(tags):
        return _shuts_out(access)
    return any(_FIXED_BARRIER.fullmatch(part) for part in _parts(barrier))


def read_road(tags: Tags) -> Road | None:
    """Return what a way offers cars on a working day, or None if they cannot use it."""
    highway = tags.get("highway", "")
    if highway not in HIGHWAYS or tags.get("area") == "yes":
        return None
    tags = by_day(tags)
    if closed_to_public(tags):
        return None
    road_class, is_link = HIGHWAYS[highway], highway.endswith("_link")
    is_main = road_class <= ROAD_CLASSES.index("primary") and not is_link
    usual = 2.0 if is_main and (direction(tags) or highway == "motorway") else 1.0
    forward, backward = _car_lanes(tags, usual)
    access_forward, access_backward = _access_towards(tags, "forward"), _access_towards(tags, "backward")
    if _shuts_out(access_forward):
        forward = 0.0
    if _shuts_out(access_backward):
        backward = 0.0
    if not (forward or backward):
        return None
    reversible = _oneway(tags) == "reversible"
    return Road(
        road_class=road_class,
        is_link=is_link,
        lanes_forward=forward,
        lanes_backward=backward,
        posted_kmh=posted_kmh(tags.get("maxspeed", "")),
        lanes_tagged=lane_count(tags.get("lanes", "")) is not None,
        no_through_forward=reversible or _is_for_visitors(access_forward),
        no_through_backward=reversible or _is_for_visitors(access_backward),
        off_ground=any(value_of(tags, key) not in _AT_GROUND_LEVEL for key in ("tunnel", "bridge")),
    )


def _access_towards(tags: Tags, side: str) -> str:
    """Return the most specific access value for cars in one direction, which may have a tag of its own."""
    for key in _ACCESS_KEYS:
        for value in (value_of(tags, f"{key}:{side}"), value_of(tags, key)):
            if value not in ("", "unknown"):
                return value
    return ""


def _is_for_visitors(access: str) -> bool:
    """Return whether an access value lets the public in only to reach a place on that street."""
    open_parts = {part for part in _parts(access) if not _shuts_out(part)}
    return bool(open_parts) and open_parts <= _FOR_VISITORS


def _car_lanes(tags: Tags, usual: float) -> tuple[float, float]:
    """Return the lanes for cars along and against a way. A bus lane comes off only where the lanes are counted."""
    way = direction(tags)
    buses_ahead, buses_back = _bus_lanes(tags, ":forward"), _bus_lanes(tags, ":backward")
    buses = max(_bus_lanes(tags, ""), buses_ahead + buses_back, _busways(tags, sides=1 if way else 2))
    both = _less(lane_count(tags.get("lanes", "")), buses)
    if way:
        return (both or usual, 0.0) if way > 0 else (0.0, both or usual)
    on_unknown_side = (buses - buses_ahead - buses_back) / 2
    ahead = _less(lane_count(tags.get("lanes:forward", "")), buses_ahead + on_unknown_side)
    back = _less(lane_count(tags.get("lanes:backward", "")), buses_back + on_unknown_side)
    return _lanes_one_side(ahead, back, both, usual), _lanes_one_side(back, ahead, both, usual)


def _less(lanes: float | None, bus_lanes: float) -> float | None:
    return lanes and max(1.0, lanes - bus_lanes)


def _bus_lanes(tags: Tags, side: str) -> float:
    """Return the lanes kept for buses, by their number (`lanes:bus=1`) or lane by lane (`bus:lanes=|designated`)."""
    if not any(":lanes" in key or key.startswith("lanes:") for key in tags):
        return 0.0
    counts = [lane_count(tags.get(f"lanes:{vehicle}{side}", "")) or 0.0 for vehicle in _BUS_KEYS]
    keys = (*_ACCESS_KEYS, *_BUS_KEYS, "bicycle")
    closed = 0
    for values in zip_longest(*(value_of(tags, f"{key}:lanes{side}").split("|") for key in keys), fillvalue=""):
        lane = dict(zip(keys, values, strict=True))
        is_for_buses = any(lane[vehicle] == "designated" for vehicle in _BUS_KEYS)
        if lane["bicycle"] == "designated" and not is_for_buses:  # `lanes` does not count cycle lanes
            continue
        access = _car_access(lane)  # what is said of cars outweighs what is said of buses
        closed += _shuts_out(access) if access else is_for_buses
    return max(*counts, closed)


def _busways(tags: Tags, sides: int) -> int:
    """Return the lanes kept for buses by the `busway` and `cycleway` tags, on a road with this many directions."""

    def is_on(side: str) -> bool:
        return value_of(tags, f"busway{side}") in _BUSWAYS or value_of(tags, f"cycleway{side}") in _BUSWAYS_FOR_CYCLES

    if is_on(":both"):
        return 2
    if is_on(""):
        return 1 if value_of(tags, "busway") == "opposite_lane" else sides
    return is_on(":left") + is_on(":right")


def _lanes_one_side(this: float | None, other: float | None, both: float | None, usual: float) -> float:
    if this:
        return this
    return max(1.0, both - other if other else both / 2) if both else usual


def _oneway(tags: Tags) -> str:
    return next((value_of(tags, key) for key in _ONEWAY_KEYS if key in tags), "")


def direction(tags: Tags) -> int:
    """Return 1 if cars may drive only along the way, -1 if only against it, and 0 if both ways."""
    oneway = _oneway(tags)
    if oneway in ("yes", "true", "1"):
        return 1
    if oneway in ("-1", "reverse"):
        return -1
    if oneway in ("no", "false", "0", "reversible", "alternating"):
        return 0
    return int(value_of(tags, "junction") in ("roundabout", "circular") or tags.get("highway") == "motorway")


def numbers(text: str) -> list[float]:
    """Return the positive numbers in a value, with speeds in km/h."""
    found = (float(digits.replace(",", ".")) * _KMH_PER_UNIT[unit] for digits, unit in _NUMBER.findall(text.lower()))
    return [value for value in found if value > 0]


def lane_count(text: str) -> float | None:
    """Return the smallest believable count in a `lanes` value."""
    return min((value for value in numbers(text) if 1 <= value <= _MOST_LANES), default=None)


def posted_kmh(text: str) -> float:
    """Return the lowest limit in a `maxspeed` value; infinite for `none`, `signals` and the unreadable."""
    zones = [kmh for zone, kmh in _ZONE_KMH.items() if zone in text.lower()]
    return float(min((kmh for kmh in numbers(text) + zones if kmh >= 1), default=math.inf))


def place_kind(tags: Tags) -> str | None:
    """Return the kind of site that the tags describe, "substation", or None for anything else."""
    for (key, value), kind in PLACE_KINDS.items():
        if tags.get(key) == value:
            return kind
    return None


def minor_parking(tags: Tags) -> str:
    """Return what to call parking that is no car park; empty for a car park."""
    layouts = set(_parts(value_of(tags, "parking")))
    if layouts <= _KERBSIDE_PARKING:
        return "Street parking"
    return "Garages" if layouts <= _KERBSIDE_PARKING | _LOCK_UP_PARKING else ""


def is_storeyed(tags: Tags) -> bool:
    """Return whether a car park is underground, on a roof or multi-storey."""
    layouts = {*_parts(value_of(tags, "parking")), value_of(tags, "location")}
    return bool(layouts & {"underground", "multi-storey", "rooftop"}) or value_of(tags, "building") == "parking"


def is_protected(tags: Tags) -> bool:
    """Return whether a park is a garden or a nature reserve, by its tags or its name."""
    is_tagged = any(key.startswith(("garden:", "protect", "heritage")) for key in tags)
    is_reserve = value_of(tags, "boundary") in ("protected_area", "national_park")
    return is_tagged or is_reserve or bool(_GARDEN_OR_RESERVE.search(tags.get("name", "").lower()))


def kerbside_spaces(tags: Tags, length_m: float, width_m: float) -> int | None:
    """Return the cars that fit along a bay of street parking, or None for other parking and for a point."""
    if length_m == 0 or not set(_parts(value_of(tags, "parking"))) <= _KERBSIDE_PARKING:
        return None
    by_width = "parallel" if width_m < _WIDEST_PARALLEL_BAY_M else "perpendicular"
    orientation = value_of(tags, "orientation") or value_of(tags, "parking:orientation")
    return max(1, int(length_m / _KERB_M_A_CAR.get(orientation, _KERB_M_A_CAR[by_width])))


def capacity(tags: Tags, key: str = "capacity") -> int | None:
    """Return a mapped count, such as parking spaces or charge points."""
    return next((int(value) for value in numbers(tags.get(key, "")) if value >= 1), None)
