"""What OpenStreetMap tags mean for planning. No spelling of a value raises an error."""

import math
import re
from collections.abc import Mapping
from typing import NamedTuple

Tags = Mapping[str, str]

ROAD_CLASSES = (
    "motorway", "trunk", "primary", "secondary", "tertiary", "unclassified", "residential", "living_street",
)  # fmt: skip
HIGHWAYS = {
    **{name: index for index, name in enumerate(ROAD_CLASSES)},
    **{f"{name}_link": index for index, name in enumerate(ROAD_CLASSES[:5])},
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

_CLOSED = {"no", "private", "agricultural", "forestry", "delivery", "military", "emergency", "bus", "psv"}
_MOST_LANES = 12
_ZONE_KMH = {"urban": 50, "rural": 90, "living_street": 20, "walk": 7, "nsl_single": 97, "nsl_dual": 113}
_NUMBER = re.compile(r"(?<![0-9.,-])([0-9]{1,6}(?:[.,][0-9]{1,3})?)(?![0-9])\s*(mph|knots)?")


class Road(NamedTuple):
    road_class: int
    is_link: bool
    lanes_forward: float  # 0 where cars cannot drive that way
    lanes_backward: float
    posted_kmh: float  # infinite where none is known
    lanes_tagged: bool


def _value(tags: Tags, key: str) -> str:
    return tags.get(key, "").strip().lower()


def closed_to_public(tags: Tags) -> bool:
    """Whether the most specific access tag keeps ordinary cars out."""
    for key in ("motorcar", "motor_vehicle", "vehicle", "access"):
        if key in tags:
            return all(part.strip() in _CLOSED for part in _value(tags, key).split(";"))
    return False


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
    return Road(road_class, is_link, forward, backward, posted_kmh(tags.get("maxspeed", "")), lanes is not None)


def _lanes_one_side(this: float | None, other: float | None, both: float | None, usual: float) -> float:
    if this:
        return this
    return max(1.0, both - other if other else both / 2) if both else usual


def direction(tags: Tags) -> int:
    """1 along the way, -1 against it, 0 for both."""
    oneway = _value(tags, "oneway")
    if oneway in ("yes", "true", "1"):
        return 1
    if oneway in ("-1", "reverse"):
        return -1
    if oneway in ("no", "false", "0", "reversible", "alternating"):
        return 0
    return int(_value(tags, "junction") in ("roundabout", "circular") or tags.get("highway") == "motorway")


def _numbers(text: str) -> list[float]:
    factors = {"": 1.0, "mph": 1.609344, "knots": 1.852}
    found = (float(digits.replace(",", ".")) * factors[unit] for digits, unit in _NUMBER.findall(text.lower()))
    return [value for value in found if value > 0]


def lane_count(text: str) -> float | None:
    """The smallest believable count in a `lanes` value."""
    return min((value for value in _numbers(text) if 1 <= value <= _MOST_LANES), default=None)


def posted_kmh(text: str) -> float:
    """The lowest limit in a `maxspeed` value; infinite for `none`, `signals` and the unreadable."""
    zones = [kmh for zone, kmh in _ZONE_KMH.items() if zone in text.lower()]
    return float(min((kmh for kmh in _numbers(text) + zones if kmh >= 1), default=math.inf))


def place_kind(tags: Tags) -> str | None:
    """The kind of site, or "substation"."""
    kind = next((kind for (key, value), kind in PLACE_KINDS.items() if tags.get(key) == value), None)
    for_bicycles = tags.get("motorcar") == "no" or (tags.get("bicycle") == "yes" and "motorcar" not in tags)
    return None if kind == "charger" and for_bicycles else kind


def capacity(tags: Tags) -> int | None:
    """Mapped parking spaces or charge points."""
    return next((int(value) for value in _numbers(tags.get("capacity", "")) if value >= 1), None)
