"""JSON: GeoJSON, Overpass's replies, and the nested records that registers' interfaces give."""

import itertools
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any

import shapely
from shapely.geometry.base import BaseGeometry

from core.inputs.files import connectors
from core.inputs.files.columns import NESTED, matches, plain
from core.inputs.files.table import MOST_COLUMNS, Row, Table
from core.inputs.osm import power
from core.inputs.osm import tags as osm_tags
from core.runtime.errors import InputError
from core.runtime.limits import check_limit, limit

Record = tuple[dict[str, Any], BaseGeometry | None]
_PORT_LISTS = re.compile(r"evses?|connections|connectors|charg(e|ing)points|chargers|ports|outlets|sockets|stalls")
_ABOUT_A_PLUG = re.compile(r"type|standard|plug|current|level|connector")
_POWER_KEYS = re.compile(r"(max(imum)?|rated)?(electric)?(power|output)(in)?(k?w)?|kw")
_PLACE_KEYS = re.compile(r"(geo|gps)?(lat(itude)?|coord(inate)?s?|position|location|point)|geometry|y")
_LOOKED_AT = 20  # records, to tell what a list holds


def table_of(records: Iterable[Record], **facts: Any) -> Table:
    kept = list(itertools.islice(records, limit("rows") + 1))
    check_limit("rows", len(kept))
    kept = [(fields | _from_osm_tags(fields) if "amenity" in fields else fields, shape) for fields, shape in kept]
    headers = list(dict.fromkeys(name for fields, _ in kept for name in fields))[:MOST_COLUMNS]

    def rows() -> Iterator[Row]:
        for number, (fields, shape) in enumerate(kept, 1):
            yield Row(number, [fields.get(name) for name in headers], shape)

    return Table(headers, rows, has_shapes=any(shape is not None for _, shape in kept), **facts)


def json_table(data: Any) -> Table:
    """GeoJSON's features, or else the records that have a place."""
    if isinstance(data, dict) and "elements" in data:
        return _overpass_table(data["elements"])
    items = _located_records(data) or _longest_list(data)
    return table_of(map(_record, items), crs=declared_crs(data), decimal_mark=".")


def declared_crs(data: Any) -> str | None:
    code = (
        re.search(r"EPSG\D{1,4}(\d{4,6})", str(data.get("crs", "")), re.IGNORECASE) if isinstance(data, dict) else None
    )
    return code and f"EPSG:{code[1]}"


def _has_place(item: Any) -> bool:
    """In its own fields, or in objects within them."""
    if not isinstance(item, dict):
        return False
    return any(_PLACE_KEYS.fullmatch(plain(name)) for name in item) or any(map(_has_place, item.values()))


def _located_records(data: Any) -> list[Any]:
    """Through any wrappers, such as a page of results, a list of operators or an object keyed by id."""
    if isinstance(data, list):
        if any(map(_has_place, data[:_LOOKED_AT])):
            return data
        return [record for item in data for record in _located_records(item)]
    if not isinstance(data, dict):
        return []
    if isinstance(data.get("features"), list):
        return data["features"]
    if any(_PLACE_KEYS.fullmatch(plain(name)) for name in data):
        return [data]
    members = list(data.values())
    if len(members) > 1 and all(map(_has_place, members[:_LOOKED_AT])):
        return members
    return max(map(_located_records, members), key=len, default=[])


def _longest_list(data: Any) -> list[Any]:
    if isinstance(data, dict):
        return max((value for value in data.values() if isinstance(value, list) and value), key=len, default=[data])
    if not isinstance(data, list):
        raise InputError("It holds no list of features or records.")
    return data


def _shape(geometry: Any) -> BaseGeometry | None:
    with suppress(AttributeError, LookupError, TypeError, ValueError, OverflowError, shapely.errors.ShapelyError):
        return shapely.geometry.shape(geometry)
    return None


def _record(item: Any) -> Record:
    if not isinstance(item, dict):
        return {"value": _cell(item)}, None
    if "coordinates" in item and "type" in item and (shape := _shape(item)) is not None:
        return {}, shape
    if "properties" in item:
        return ({"id": _cell(item["id"])} if "id" in item else {}) | _flat(item["properties"]), _shape(
            item.get("geometry")
        )
    while len(item) == 1 and isinstance(only := next(iter(item.values())), dict) and "geometry" not in item:
        item = only
    inner = [value for name, value in item.items() if plain(name) in ("csmd", "station", "site", "data")]
    own = next((each for each in inner if isinstance(each, dict)), {}) | item
    return _flat({name: value for name, value in own.items() if name != "geometry"}), _shape(item.get("geometry"))


def _cell(value: Any) -> Any:
    if isinstance(value, bool):
        return str(value).lower()
    return f"[{', '.join(map(str, value))}]" if isinstance(value, list) else value


def _flat(fields: Any, prefix: str = "") -> dict[str, Any]:
    """Nested objects become `parent › field`, and lists of connectors become the columns of a register."""
    flat: dict[str, Any] = {}
    for name, value in fields.items() if isinstance(fields, dict) else ():
        if isinstance(value, dict):
            flat |= _flat(value, f"{prefix}{name}{NESTED}")
        elif not (isinstance(value, list) and value and all(isinstance(item, dict) for item in value)):
            flat[prefix + name] = _cell(value) if value != [] else None
        elif _PORT_LISTS.fullmatch(plain(name)):
            flat |= _port_columns(value, fields)
        elif "value" in value[0] or "text" in value[0]:  # the same words in several languages
            flat[prefix + name] = _cell(value[0].get("value", value[0].get("text")))
        elif (unit := _port_of({name: value})).kw:
            flat |= {"port kW": unit.kw, "connector type": "DC" if unit.is_dc else "AC"}
    return flat


def _leaves(value: Any, path: str = "") -> Iterator[tuple[str, str, Any]]:
    """The path to each plain value, its own key, and the value."""
    for name, inner in (
        value.items() if isinstance(value, dict) else ((path.rpartition("/")[2], each) for each in value)
    ):
        if isinstance(inner, dict | list):
            yield from _leaves(inner, f"{path}/{plain(name)}")
        else:
            yield f"{path}/{plain(name)}", plain(name), inner


def _port_of(item: dict[str, Any]) -> connectors.Port:
    """One entry of a list of ports, which may itself list connectors."""
    words, powers = [], []
    for path, key, value in _leaves(item):
        if (
            isinstance(value, str)
            and _ABOUT_A_PLUG.search(path)
            and key not in ("comments", "id")
            and "status" not in path
        ):
            words.append(value)
        if _POWER_KEYS.fullmatch(key) and not isinstance(value, bool) and (kw := power.kilowatts(str(value))):
            powers.append(kw)
    return connectors.port(" ".join(words), max(powers, default=None))


def _port_columns(items: list[dict[str, Any]], station: dict[str, Any]) -> dict[str, Any]:
    ports, statuses = [], []
    for item in items:
        status = " ".join(value for path, _, value in _leaves(item) if "status" in path and isinstance(value, str))
        quantity = item.get("Quantity", item.get("quantity"))
        statuses.append(status)
        if not connectors.is_gone(status):
            ports += [_port_of(item)] * (min(quantity, 1000) if isinstance(quantity, int) and quantity > 0 else 1)
    if not ports:
        return {"existing ports": len(items), "station status": statuses[0]}
    names = list(station)
    stated = [station[names[index]] for index in matches(names, "existing_ports")]
    found = connectors.added_up(ports, next((each for each in stated if isinstance(each, int) and each > 0), None))
    gone = sum(map(connectors.is_gone, statuses))
    columns = {"existing ports": found.number, "existing dc ports": found.dc, "existing kW": found.kw}
    return columns | ({"ports not built": gone} if gone else {})


def _from_osm_tags(fields: dict[str, Any]) -> dict[str, Any]:
    """The columns of a register, for a charger that was exported from OpenStreetMap with its tags."""
    tags = {name: str(value) for name, value in fields.items() if value is not None}
    if tags.get("amenity") != "charging_station":
        return {}
    found = power.ports(tags)
    is_public = power.charges_cars(tags) and not osm_tags.is_private(tags)
    columns = {"existing ports": found.cars, "existing dc ports": found.dc, "existing kW": found.kw}
    return columns | {"access": "public" if is_public else "private"}


def _overpass_table(elements: Any) -> Table:
    """Tagged elements, each at its own point, its centre, or the middle of its nodes."""
    elements = [each for each in elements if isinstance(each, dict)] if isinstance(elements, list) else []
    nodes = {each.get("id"): each for each in elements if "lon" in each and isinstance(each.get("id"), int)}

    def record(element: dict[str, Any]) -> Record:
        points = element.get("geometry") or [nodes.get(ref) for ref in element.get("nodes", [])]
        points = [element] if "lon" in element else [element["center"]] if "center" in element else points
        line = [(at["lon"], at["lat"]) for at in points if at]
        is_ring = len(line) > 3 and line[0] == line[-1]
        shape = shapely.Polygon(line) if is_ring else shapely.multipoints(line).centroid if line else None
        tags = _flat(element["tags"])
        kind = osm_tags.place_kind(tags)
        return {"id": f"{element.get('type')}/{element.get('id')}", **({"kind": kind} if kind else {}), **tags}, shape

    return table_of((record(each) for each in elements if isinstance(each.get("tags"), dict)), decimal_mark=".")
