"""Which column holds what, going by the words in its header."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from functools import lru_cache

from core.runtime.errors import InputError

_UNITS = r"(dd|dg|deg|degrees?|decimal|dec|wgs84|epsg4326|[nsew])*"
_WHOSE = r"(site|station|gps|geo|wgs84|decimal|consolidated|point|location|position|coord|[xy])?"
_COORDINATES = "(coord(inate)?s?|coordonnees|koordinaten|coordenadas)"

# For each field, patterns for a whole header without case, accents or punctuation. Earlier ones win.
PATTERNS: dict[str, tuple[str, ...]] = {
    "lon": (
        rf"{_WHOSE}(lon|long|lng|longitude?|longitudine|laengengrad|langengrad|lengtegraad|долгота|经度|経度){_UNITS}x?",
        r"(point|coord|coordenada|utm|pos)?x(coord(inate)?|koordinate|l93)?|eastings?|rechtswert",
    ),
    "lat": (
        rf"{_WHOSE}(lat|latitude?|latitudine|breitengrad|breedtegraad|широта|纬度|緯度){_UNITS}y?",
        r"(point|coord|coordenada|utm|pos)?y(coord(inate)?|koordinate|l93)?|northings?|hochwert",
    ),
    "point": (
        r"wkt(geom)?|(the)?geom(etry)?(wkt)?|shape",
        rf"(gps|geo)?{_COORDINATES}?(xy|lat(itude)?l(on|ong|ng|ongitude)|l(on|ong|ng|ongitude)lat(itude)?)?|geopoint.*",
        r"point|position|(geo)?location|gps|standort|ubicacion",
    ),
    "id": (
        r"(station|site|location|substation)(id|ref|code|no)|idstation(itinerance)?",
        r"id|ref|reference|code|carpark(no|id|ref)|gisid|objectid|idstationlocal",
    ),
    "name": (
        r"(station|site|carpark|location|substation|display)?(name|title)|n(om)?station",
        r"nom(bre|e)?|nimi|naam|navn|namn|nazwa|nazev|bezeichnung|standortbezeichnung|название|名称|名前",
        r"site|station|carpark|substation|label|location|standort|place",
        r"operator|betreiber|(street)?address|adresse|direccion|street|road|description",
    ),
    "kind": (r"(site)?(kind|type|category)|typ|tipo|art|amenity",),
    "existing_ports": (
        r"(existing|current|installed)(ports|chargers|chargepoints)|portsexisting",
        r"(number|num|no|n)?(of)?(ports|chargers|charg(e|ing)points|points|evses?)|nbrepdc|anzahlladepunkte",
        r"connections|connectors",
    ),
    "max_ports": (r"(max|maximum|most)(ports|chargers|chargepoints)|portsmax",),
    "headroom_kva": (r"(grid|demand)?(headroom|sparecapacity|availablecapacity)(in)?([km]va)?|kva",),
    "cost": (r"costsite|sitecost(in)?[a-z]{0,3}", r"cost(in)?[a-z]{0,3}|kosten|cout|coste|capex"),
    "fuel": (r"fuel(type)?(code)?",),
    "vehicles_per_day": (
        r"(vehicles|veh|cars)(per|a)?(week)?day|dailytraffic|aadt|aadf|awdt|adt|dtv|tmja|imd|allmotorvehicles",
        r"(traffic)?(count|volume)|vehicles|traffic|flow",
    ),
    "hour": (r"(start)?(hour|time)(ofday)?|h|hr|stunde|uhrzeit|heure|hora",),
    "share": (r".*(share|percent|pct|anteil).*|value|values",),
}
_PORTS_OF_ONE_TYPE = re.compile(r".*(level[123]|dcfast).*(num|count|ports)")  # such columns add up
_ABOUT_THE_PLACE = re.compile(r"address|location|geo|position|coord|properties|fields|attributes")


@lru_cache(maxsize=4096)
def plain(text: str) -> str:
    """Lower case, with no accents, spaces or punctuation."""
    bare = "".join(char for char in unicodedata.normalize("NFKD", text.casefold()) if char.isalnum())
    return unicodedata.normalize("NFC", bare)


def _key(header: str) -> str:
    """Nested JSON fields are named `parent › field`, and count only under a parent that describes the place."""
    *parents, name = header.split(" › ")
    return plain(name) if all(_ABOUT_THE_PLACE.search(plain(parent)) for parent in parents) else ""


def matches(headers: Sequence[str], field: str) -> list[int]:
    """The columns that could hold the field, likeliest first."""
    keys = [_key(header[:200]) for header in headers]
    shallow_first = sorted(range(len(keys)), key=lambda index: headers[index].count(" › "))
    found = [i for pattern in PATTERNS[field] for i in shallow_first if keys[i] and re.fullmatch(pattern, keys[i])]
    if field == "existing_ports" and not found:
        return [index for index, key in enumerate(keys) if _PORTS_OF_ONE_TYPE.fullmatch(key)]
    return list(dict.fromkeys(found))


@lru_cache(maxsize=64)
def is_port_total(header: str) -> bool:
    """Of several such columns the first that is filled in counts. Any others are added up."""
    return any(re.fullmatch(pattern, _key(header)) for pattern in PATTERNS["existing_ports"])


def header_score(cells: Sequence[object]) -> int:
    """How much a row looks like the headers."""
    headers = [cell for cell in cells if isinstance(cell, str) and len(cell) < 100]
    return sum(3 if field in ("lon", "lat") else 1 for field in PATTERNS if matches(headers, field))


def named(headers: Sequence[str], wanted: Mapping[str, str], fields: Sequence[str]) -> dict[str, list[int]]:
    """The planner's own choices, as column numbers."""
    lookup = {plain(header): index for index, header in reversed(list(enumerate(headers)))}
    lookup |= {header: index for index, header in enumerate(headers)}
    chosen = {}
    for field, text in wanted.items():
        if field not in fields:
            raise InputError(f"There is no field {field!r}. The fields are: {', '.join(fields)}.")
        names = [text] if text in headers else [name.strip() for name in text.split(" + ") if name.strip()]
        if missing := [name for name in names if name not in lookup and plain(name) not in lookup]:
            raise InputError(f"There is no column {missing[0]!r}. {columns_in_words(headers)}")
        chosen[field] = [lookup[name if name in lookup else plain(name)] for name in names]
    return chosen


def columns_in_words(headers: Sequence[str]) -> str:
    shown = ", ".join(header[:40] for header in headers[:12])
    return f"Its columns are: {shown}{', …' if len(headers) > 12 else '.'}"
