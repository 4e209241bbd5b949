"""What OpenStreetMap's tags say of chargers and substations. No spelling of a value raises an error."""

import re
from typing import Literal, NamedTuple

from core.inputs.osm.tags import Tags, allows, capacity, numbers, value_of

# A source feeds any number of stations, a kiosk marks a cable to join, and the rest serve railways or the pylons.
Supply = Literal["source", "kiosk", "none"]

_DC_SOCKET = re.compile(r"chademo|chaoji|ccs.*|.*combo.*|tesla_supercharger.*|gb_?t?_dc")
_AC_SOCKET = re.compile(r"type_?[123][abc]?(_cable)?|tesla_destination|gb_?t?_ac|j1772")
_AC_OR_DC_SOCKET = re.compile(r"nacs|tesla(_standard|_roadster)?")
_PLAIN_SOCKET = re.compile(r"schuko|domestic|type[a-n]|cee.*|nema.*|bs1363|sev1011.*|as3112")
_NON_CAR_SOCKET = re.compile(r"(bosch|shimano|xlr|usb|ropd|pantograph|mcs).*")
_LIGHT_VEHICLES = ("bicycle", "electric_bicycle", "scooter", "kick_scooter", "moped", "motorcycle", "boat", "ship")
_HEAVY_VEHICLES = ("bus", "psv", "hgv", "truck")
_OUTPUT_KEYS = ("charging_station:output", "output", "maxpower", "max_power")
_POWER = re.compile(r"(?<![0-9.,-])([0-9]{1,7}(?:[.,][0-9]{1,3})?)(?![0-9])\s*([a-z]*)")
_KW_PER_UNIT = {"kw": 1.0, "kva": 1.0, "kwh": 1.0, "w": 0.001, "va": 0.001, "mw": 1000.0}
_LEAST_KW, _MOST_KW = 1.0, 1500.0  # a believable port; a bare number above this is in watts
_MOST_AC_KW = 44.0

_LOW_VOLTS, _PRIMARY_VOLTS, _MEDIUM_VOLTS, _TRANSMISSION_VOLTS = 1000, 30_000, 36_000, 200_000
_NO_PUBLIC_SUPPLY = {"traction", "converter", "compensation", "transition", "generation", "collector"}
_RAILWAY_HZ = {"0", "16.7", "16.67"}
_KIOSK_WORDS = {"minor_distribution", "kiosk", "transformer_tower", "pole", "street_cabinet"}
LARGEST_KIOSK_M2 = 200.0


class Ports(NamedTuple):
    """What a charger offers cars. None stands for unknown."""

    cars: int = 0  # that can charge at once
    dc: int | None = None
    kw: float | None = None  # of all the ports together


class _Socket(NamedTuple):
    name: str
    count_mapped: int | None
    kw: float | None

    @property
    def number(self) -> int:
        return self.count_mapped or 1

    @property
    def is_dc(self) -> bool:
        if _AC_OR_DC_SOCKET.fullmatch(self.name):
            return (self.kw or 0) > _MOST_AC_KW
        return bool(_DC_SOCKET.fullmatch(self.name))

    @property
    def is_for_cars(self) -> bool:
        return any(kind.fullmatch(self.name) for kind in (_DC_SOCKET, _AC_SOCKET, _AC_OR_DC_SOCKET))


def kilowatts(text: str) -> float | None:
    """The highest believable power in an `output` value."""
    found = []
    for digits, unit in _POWER.findall(text.lower()):
        number = float(digits.replace(",", "."))
        if unit in _KW_PER_UNIT:
            found.append(number * _KW_PER_UNIT[unit])
        elif unit == "":
            found.append(number if number <= _MOST_KW else number / 1000)
    return max((kw for kw in found if _LEAST_KW <= kw <= _MOST_KW), default=None)


def _sockets(tags: Tags) -> list[_Socket]:
    names = sorted({key.split(":")[1] for key in tags if key.startswith("socket:")})
    return [
        _Socket(
            name=name.lower(),
            count_mapped=capacity(tags, f"socket:{name}"),
            kw=kilowatts(tags.get(f"socket:{name}:output") or tags.get(f"socket:{name}:power", "")),
        )
        for name in names
        if value_of(tags, f"socket:{name}") not in ("no", "0")
    ]


def charges_cars(tags: Tags) -> bool:
    """Whether a charging station is for cars, and not only for bicycles, buses, lorries or boats."""
    if stated := value_of(tags, "motorcar") or value_of(tags, "car"):
        return stated != "no"
    if value_of(tags, "motor_vehicle") == "no" or any(allows(tags, vehicle) for vehicle in _HEAVY_VEHICLES):
        return False
    sockets = _sockets(tags)
    if any(socket.is_for_cars for socket in sockets):
        return True
    for_others = any(_NON_CAR_SOCKET.fullmatch(socket.name) for socket in sockets)
    return not for_others and not any(allows(tags, vehicle) for vehicle in _LIGHT_VEHICLES)


def is_plainly_not_for_cars(tags: Tags) -> bool:
    """A charging station that is not even listed as a site. Other non-car ones are, as saved plans may name them."""
    for_bicycles = tags.get("bicycle") == "yes" and "motorcar" not in tags
    return tags.get("motorcar") == "no" or (for_bicycles and not charges_cars(tags))


def ports(tags: Tags) -> Ports:
    """A car charger's ports. Where there are more sockets than cars can use at once, the fastest count."""
    mapped = _sockets(tags)
    sockets = [socket for socket in mapped if socket.is_for_cars]
    sockets = sockets or [socket for socket in mapped if _PLAIN_SOCKET.fullmatch(socket.name)]
    at_once = capacity(tags, "capacity:motorcar") or capacity(tags, "capacity:car") or capacity(tags)
    station_kw = next(filter(None, (kilowatts(tags.get(key, "")) for key in _OUTPUT_KEYS)), None)
    if not sockets:
        count = at_once or 1
        if station_kw is None:
            return Ports(count)
        return Ports(count, dc=count if station_kw > _MOST_AC_KW else 0, kw=round(count * station_kw, 3))

    if station_kw:
        sockets = _with_station_output(sockets, station_kw)
    dc_sockets = [socket for socket in sockets if socket.is_dc]
    ac_sockets = [socket for socket in sockets if not socket.is_dc]
    # A CHAdeMO plug nearly always hangs beside another DC plug, on a unit that serves one car at a time.
    chademo = sum(socket.number for socket in dc_sockets if socket.name == "chademo")
    dc_units = max(chademo, sum(socket.number for socket in dc_sockets) - chademo)
    count = at_once or dc_units + sum(socket.number for socket in ac_sockets)
    either = any(_AC_OR_DC_SOCKET.fullmatch(socket.name) and socket.kw is None for socket in sockets)
    uncounted = ac_sockets and count > dc_units + 1 and any(socket.count_mapped is None for socket in dc_sockets)
    if either or uncounted:
        return Ports(count)
    dc = min(dc_units, count) if ac_sockets else count
    dc_kw, ac_kw = _total_kw(dc_sockets, dc), _total_kw(ac_sockets, count - dc)
    return Ports(count, dc=dc, kw=None if dc_kw is None or ac_kw is None else round(dc_kw + ac_kw, 3))


def _with_station_output(sockets: list[_Socket], kw: float) -> list[_Socket]:
    """The station's output is that of its fastest kind of socket, where those have none of their own."""
    fast = kw > _MOST_AC_KW or any(socket.is_dc for socket in sockets)
    filled = [socket._replace(kw=socket.kw or kw) for socket in sockets]
    return [new if new.is_dc == fast else old for old, new in zip(sockets, filled, strict=True)]


def _total_kw(sockets: list[_Socket], count: int) -> float | None:
    """The power of `count` ports, fastest first. Ports beyond the mapped sockets are like the slowest."""
    total, kw = 0.0, 0.0
    for socket in sorted(sockets, key=lambda socket: -(socket.kw or 0)):
        if count == 0:
            break
        if socket.kw is None:
            return None
        used, kw = min(count, socket.number), socket.kw
        total += used * kw
        count -= used
    return total + count * kw


def supply(tags: Tags, footprint_m2: float) -> Supply:
    """What a substation can do for a station: by its type, else its voltages, else its size. A point has no size."""
    role = value_of(tags, "substation")
    volts = numbers(";".join(tags.get(key, "") for key in ("voltage", "voltage:primary", "voltage:secondary")))
    if "kv" in value_of(tags, "voltage"):
        volts = [number * 1000 if number < _LOW_VOLTS else number for number in volts]
    if role in _NO_PUBLIC_SUPPLY or value_of(tags, "frequency") in _RAILWAY_HZ:
        return "none"
    if role == "transmission":
        return "source" if volts and min(volts) <= _MEDIUM_VOLTS else "none"
    if _KIOSK_WORDS & {role, *(value_of(tags, key) for key in ("location", "building", "man_made"))}:
        return "kiosk"
    if role == "industrial":
        return "none"
    if volts and max(volts) >= _PRIMARY_VOLTS and min(volts) > _LOW_VOLTS:
        return "none" if role != "distribution" and min(volts) >= _TRANSMISSION_VOLTS else "source"
    if volts and max(volts) <= _MEDIUM_VOLTS and min(volts) <= _LOW_VOLTS:
        return "kiosk"
    if footprint_m2 > 0:
        return "kiosk" if footprint_m2 < LARGEST_KIOSK_M2 else "source"
    return "kiosk" if max(volts, default=0) < _PRIMARY_VOLTS and role != "distribution" else "source"
