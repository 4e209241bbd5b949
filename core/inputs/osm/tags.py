"""What OpenStreetMap tags mean for planning. No spelling of a value raises an error."""

import math
import re
from collections.abc import Mapping
from typing import NamedTuple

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


def value_of(tags: Tags, key: str) -> str:
    """A tag's value, trimmed and in lower case; empty if it is absent."""
    return tags.get(key, "").strip().lower()


def _parts(value: str) -> list[str]:
    return [part.strip() for part in value.split(";")]


def allows(tags: Tags, vehicle: str) -> bool:
    """Whether the tags name this kind of vehicle as welcome."""
    return value_of(tags, vehicle) in ("yes", "designated", "only")


def _car_access(tags: Tags) -> str:
    """The most specific access value that applies to cars; empty if there is none."""
    for key in _ACCESS_KEYS:
        if key in tags and (value := value_of(tags, key)) not in ("", "unknown"):
            return value
    return ""


def _shuts_out(access: str) -> bool:
    return all(_FOR_SOME_PEOPLE.fullmatch(part) or _FOR_SOME_TRAFFIC.fullmatch(part) for part in _parts(access))


def closed_to_public(tags: Tags) -> bool:
    """Whether the most specific access tag keeps ordinary cars out."""
    return _shuts_out(_car_access(tags))


def is_private(tags: Tags) -> bool:
    """Whether a place is closed to the public. On a place, `motorcar=yes` says what fits there, not who may come."""
    access = value_of(tags, "access")
    cars_only = access == "no" and tags.get("amenity") != "charging_station"
    return closed_to_public(tags) or (_shuts_out(access) and not cars_only)


def stops_cars(tags: Tags) -> bool:
    """Whether a node is a barrier that ordinary cars cannot pass."""
    barrier = value_of(tags, "barrier")
    if barrier in ("", "no"):
        return False
    if value_of(tags, "locked") == "yes":
        return True
    if access := _car_access(tags):
        return _shuts_out(access)
    return any(_FIXED_BARRIER.fullmatch(part) for part in _parts(barrier))


def read_road(tags: Tags) -> Road | None:
    """A way as a road, or None if cars cannot use it."""
    highway = tags.get("highway", "")
    if highway not in HIGHWAYS or tags.get("area") == "yes" or closed_to_public(tags):
        return None
    road_class, is_link = HIGHWAYS[highway], highway.endswith("_link")
    usual = 2.0 if road_class <= ROAD_CLASSES.index("primary") and not is_link else 1.0
    lanes = lane_count(tags.get("lanes", ""))
    if way := direction(tags):
        forward, backward = (lanes or usual, 0.0) if way > 0 else (0.0, lanes or usual)
    else:
        ahead, back = lane_count(tags.get("lanes:forward", "")), lane_count(tags.get("lanes:backward", ""))
        forward, backward = (_lanes_one_side(ahead, back, lanes, usual), _lanes_one_side(back, ahead, lanes, usual))
    if _closed_towards(tags, "forward"):
        forward = 0.0
    if _closed_towards(tags, "backward"):
        backward = 0.0
    if not (forward or backward):
        return None
    return Road(
        road_class=road_class,
        is_link=is_link,
        lanes_forward=forward,
        lanes_backward=backward,
        posted_kmh=posted_kmh(tags.get("maxspeed", "")),
        lanes_tagged=lanes is not None,
    )


def _closed_towards(tags: Tags, side: str) -> bool:
    """Whether one direction has an access tag of its own that keeps cars out, like `motor_vehicle:backward=no`."""
    for key in _ACCESS_KEYS:
        if f"{key}:{side}" in tags:
            return _shuts_out(value_of(tags, f"{key}:{side}"))
        if key in tags:
            break
    return False


def _lanes_one_side(this: float | None, other: float | None, both: float | None, usual: float) -> float:
    if this:
        return this
    return max(1.0, both - other if other else both / 2) if both else usual


def direction(tags: Tags) -> int:
    """1 along the way, -1 against it, 0 for both."""
    oneway = next((value_of(tags, key) for key in _ONEWAY_KEYS if key in tags), "")
    if oneway in ("yes", "true", "1"):
        return 1
    if oneway in ("-1", "reverse"):
        return -1
    if oneway in ("no", "false", "0", "reversible", "alternating"):
        return 0
    return int(value_of(tags, "junction") in ("roundabout", "circular") or tags.get("highway") == "motorway")


def numbers(text: str) -> list[float]:
    """The positive numbers in a value, with speeds in km/h."""
    found = (float(digits.replace(",", ".")) * _KMH_PER_UNIT[unit] for digits, unit in _NUMBER.findall(text.lower()))
    return [value for value in found if value > 0]


def lane_count(text: str) -> float | None:
    """The smallest believable count in a `lanes` value."""
    return min((value for value in numbers(text) if 1 <= value <= _MOST_LANES), default=None)


def posted_kmh(text: str) -> float:
    """The lowest limit in a `maxspeed` value; infinite for `none`, `signals` and the unreadable."""
    zones = [kmh for zone, kmh in _ZONE_KMH.items() if zone in text.lower()]
    return float(min((kmh for kmh in numbers(text) + zones if kmh >= 1), default=math.inf))


def place_kind(tags: Tags) -> str | None:
    """The kind of site, or "substation"."""
    for (key, value), kind in PLACE_KINDS.items():
        if tags.get(key) == value:
            return kind
    return None


def minor_parking(tags: Tags) -> str:
    """What to call parking that is no car park; empty for a car park."""
    layouts = set(_parts(value_of(tags, "parking")))
    if layouts <= _KERBSIDE_PARKING:
        return "Street parking"
    return "Garages" if layouts <= _KERBSIDE_PARKING | _LOCK_UP_PARKING else ""


def capacity(tags: Tags, key: str = "capacity") -> int | None:
    """A mapped count, such as parking spaces or charge points."""
    return next((int(value) for value in numbers(tags.get(key, "")) if value >= 1), None)
