"""Which column holds what, going by the words in its header."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from functools import lru_cache

from core.runtime.errors import InputError

NESTED = " › "  # between a JSON field and its parent
_UNITS = r"(dd|dg|deg|degrees?|decimal|dec|wgs84|epsg4326|[nsew])*"
_WHOSE = (
    r"(site|station|substation|counter|count|gps|geo|wgs84|decimal|consolidated|point|location|position|coord|[xy])?"
)
_GRID = r"(coord(inate)?|koordinate|l93|(gk|utm|tm|etrs|epsg|lv|rd|svy|osgb|bng|lambert|wgs)[a-z0-9]{0,8})?"
_COORDINATES = "(coord(inate)?s?|coordonnees|koordinaten|coordenadas)"
_DAILY = "aadt|aadf|aawt|awdt|aawdt|adt|dtv|tmja|tmj|imd|kvl|kavl"
_NOT_ALL_TRAFFIC = "(?!.*(truck|trk|hgv|heavy|lorr|bus|cycl|bike|peak|pct|percent|future|forecast|year|yr|date|factor))"
_HEADROOM = "(headroom|sparecapacity|availablecapacity|capacityavailable|hostingcapacity|freiekapazitat)"
_POWER_UNIT = "(in)?([km]?va|[km]?w)?"
_PORTS = "(ports|chargers|charg(e|ing)points|evses?|stalls)"

# For each field, patterns for a whole header without case, accents or punctuation. Earlier ones win.
PATTERNS: dict[str, tuple[str, ...]] = {
    "lon": (
        rf"{_WHOSE}(lon|long|lng|longitude?|longitudine|laengengrad|langengrad|lengtegraad|долгота|经度|経度|경도){_UNITS}x?",
        rf"(point|coord|coordenada|utm|pos)?x{_GRID}|{_WHOSE}eastings?|rechtswert|ostwert",
    ),
    "lat": (
        rf"{_WHOSE}(lat|latitude?|latitudine|breitengrad|breedtegraad|широта|纬度|緯度|위도){_UNITS}y?",
        rf"(point|coord|coordenada|utm|pos)?y{_GRID}|{_WHOSE}northings?|hochwert|nordwert",
    ),
    "point": (
        r"wkt(geom)?|(the)?geom(etry)?(wkt)?|(geo)?shape|geojson",
        rf"(gps|geo)?{_COORDINATES}?(xy|lat(itude)?l(on|ong|ng|ongitude)|l(on|ong|ng|ongitude)lat(itude)?)?|geopoint.*",
        r"point|position|(geo)?location|gps|standort|ubicacion|위도경도",
    ),
    "id": (
        r"((charging)?station|site|location|substation|countpoint|counter)(id|ref|code|no|key)|idstation(itinerance)?",
        r"id|ref|reference|code|carpark(no|id|ref)|gisid|objectid|idstationlocal|assetid|piste",
    ),
    "name": (
        r"((charging)?station|site|carpark|location|substation|display)?(names?|title)|n(om)?station",
        r"nom(bre|e)?|nimi|naam|navn|namn|nazwa|nazev|bezeichnung|standortbezeichnung|название|(施設)?名称?|名前|.*(소|설|장)명|명칭",
        r"site|station|carpark|substation|label|location|standort|place",
        r"operator|betreiber|(street)?address|adresse|direccion|(street|road)(name)?|(location)?description",
    ),
    "kind": (r"(site)?(kind|type|category)|typ|tipo|art|amenity",),
    "existing_ports": (
        rf"(existing|current|installed){_PORTS}|portsexisting",
        rf"(number|num|no|n|total)?(of)?({_PORTS}|points)|{_PORTS}(count|num)|nbrepdc|anzahlladepunkte|antallladepunkter",
        r"(number|num|no|n|total)?(of)?(connections|connectors|sockets|plugs|outlets)|(connector|socket|plug)count",
    ),
    "existing_dc_ports": (
        rf"existingdcports|(ev|number|num|no|n)?(of)?(dc(fast)?|dcfc|rapid|level3)(evse)?({_PORTS}|count|num|connectors)",
    ),
    "existing_kw": (
        rf"existingkw|(total|installed|site|station)(power|output|capacity|kw){_POWER_UNIT}|kwtotal",
        rf"(anschlussleistung|nennleistungladeeinrichtung){_POWER_UNIT}",
    ),
    "port_kw": (
        rf"(port|connector|evse|socket|charger|rated|nominal)(max)?(power|output|kw){_POWER_UNIT}|kwperport",
        rf"(puissmax|puissancenominale|max(imum)?(electric)?(power|output|kw)|충전용량){_POWER_UNIT}",
        rf"(power|output|leistung|ladeleistung|puissance|potencia|potenza|vermogen|effekt){_POWER_UNIT}|kw",
    ),
    "connector": (
        r"(ev)?(connector|plug|socket|current|charger)(types?|standard)|typeprise|steckertyp(en)?|충전기타입",
        r"chargemethod|powertype|acdc|connectors?|plugs?",
    ),
    "port_id": (r"idpdc.*|(evse|chargepoint|port)u?id", r"connector(id|no|number)|충전기id"),
    "status": (
        r"(station|site|charger|chargedevice|evse|operational|operating|connector)?status(code|type|name)?",
        r"statut|etat|estado|betriebsstatus|isoperational|statustypeid",
    ),
    "access": (
        r"access(code|type)?|usage(type)?|zugang|acces|acceso",
        r"groupswithaccesscode|(is)?(public|private)(access)?|publiclyaccessible|usagetypeid",
    ),
    "measured_kwh_per_day": (r"(measured|metered|mean|average|avg)?(kwhperday|kwhaday|kwhday|dailykwh)",),
    "kwh": (
        r"(total|measured|metered|delivered|consumed|session)?(energy|consumption|consum|energie)(delivered|consumed|used)?(in)?([km]?wh)?",
        r"(total|measured|metered|delivered|consumed|el)?[km]?wh(total|delivered|used)?",
    ),
    "days": (r"(number|num|no|n)?(of)?days(measured|metered)?",),
    "max_ports": (r"(max|maximum|most)(ports|chargers|chargepoints)|portsmax",),
    "headroom_kva": (
        rf"(?!.*(generat|export|reverse|fault|rag|class|band|status)).*(demand|load|import).*{_HEADROOM}.*",
        rf"(?!.*(generat|export|reverse|fault|rag|class|band|status)).*{_HEADROOM}.*|[km]va",
    ),
    "cost": (r"costsite|sitecost(in)?[a-z]{0,3}", r"cost(in)?[a-z]{0,3}|kosten|cout|coste|capex"),
    "fuel": (r"fuel(type)?(code)?",),
    "vehicles_per_day": (
        rf"(vehicles|veh|cars)(per|a)?(week)?day|(annual)?(average)?dailytraffic|{_DAILY}|all(motor)?vehicles",
        rf"{_NOT_ALL_TRAFFIC}(.*(aadt|aadf|awdt|tmja).*|({_DAILY})[a-z]{{0,10}}[0-9]{{0,4}})",
        rf"{_NOT_ALL_TRAFFIC}(total|daily).*(vehicles?|volume|traffic|count|flow)",
        r"(traffic|vehicle)?(count|volume|vol)|vehicles|traffic|flow|total|autot|kfz|intensidad|debit",
    ),
    "road": (r"(road|street|route|highway|rte)(name|number|no|num|ref)?|strasse|rue|calle|katu|stname",),
    "direction": (
        r"(cardinal|travel|count)?(direction|dir)(oftravel|name|code)?|bound|heading|approach",
        r"suunta|(fahrt)?richtung|sens|sentido|direzione|richting|retning|riktning|kierunek",
    ),
    "lane": (r"lane(no|number|id)?|fahrstreifen|spur|kaista|carril",),
    "year": (r"(count|survey|study|data|aadt|aadf)?(year|yr)(ofcount)?|vuosi|jahr|annee|ano|anno|jaar|rok|ar",),
    "date": (
        r"(count|survey|study|start|report)?(date(time)?|timestamp)(ofcount)?|day|datum|fecha|jour|pvm|paivamaara",
    ),
    "hour": (
        r"(start|end|count)?(hour|time)(ofday|ending|beginning|starting|start|end|slot|period|interval)?|h|hr|hh",
        r"interval|stunde|uhrzeit|zeit|heure|hora|ora|uur|aika|tunti|timme",
    ),
    "vehicle_class": (r"(vehicle|veh)?class(ification)?(type|name)?|(vehicle|veh)(type|category)|mode|fahrzeugart",),
    "period": (r"(count|day)?period|daytype",),
    "share": (r".*(share|percent|pct|anteil).*|value|values",),
    "start": (
        r"(session|charge|charging|transaction|utc)?(start(ed)?|begin|arrival|plug(ged)?in|connect(ed|ion)?)(at|date|datetime|timestamp)?",
        r"(session|charge|charging|transaction)?(start|begin|arrival|plugin|connection)time|startplugin|debut|beginn|inicio",
    ),
    "end": (
        r"(session|charge|charging|transaction|utc)?(end(ed)?|stop(ped)?|departure|plug(ged)?out|disconnect(ed)?)(at|date|datetime|timestamp)?",
        r"(session|charge|charging|transaction)?(end|stop|departure|plugout|disconnect(ion)?)time|endplugout|fin|ende",
    ),
    "duration": (
        r"(total|session|connected|connection|plugin|parking)?(duration|stay|dwell(time)?)(in)?(h|hrs?|hours|min|mins|minutes|s|secs?|seconds)?",
        r"minutes|mins|hours|seconds|connectedtime|dauer|duree|charg(e|ing)(time|duration)",
    ),
    "charger_type": (r"(charger|connector|port|cp|chargepoint|current)?(type|speed|model|level)|acdc",),
    "people": (
        r"(total|tot|resident|usual)?(people|population|pop|persons|residents|inhabitants)(total|tot|count)?[0-9]{0,4}",
        r"einwohner(zahl)?|habitant(e)?s|poblacion|populacao|popolazione|nindividuos|asukkaita|vaesto|inwoners|人口|인구",
    ),
    "homes": (
        r"(total|tot|n|num)?(homes|households|dwellings|housingunits)(total|count)?|haushalte|logements|hogares",
    ),
    "homes_without_parking": (
        r"(homes|households|dwellings)?(without|withno|no)(offstreet|private)?(parking|driveways?|garages?)",
    ),
}
PORTS_OF_ONE_TYPE = re.compile(rf".*(level[123]|dcfast).*(num|count|ports)|(ac|dc|slow|rapid){_PORTS}")  # they add up
_ABOUT_THE_PLACE = re.compile(r"address|location|geo|position|coord|cent(er|re)|properties|fields|attributes|tags")
_IN_BRACKETS = re.compile(r"\(.*?\)|\[.*?\]")


@lru_cache(maxsize=4096)
def plain(text: str) -> str:
    """Lower case, with no accents, spaces or punctuation."""
    bare = "".join(char for char in unicodedata.normalize("NFKD", text.casefold()) if char.isalnum())
    return unicodedata.normalize("NFC", bare)


@lru_cache(maxsize=4096)
def _keys(header: str) -> tuple[str, ...]:
    """With and without a remark in brackets. A nested field counts only under a parent that describes the place."""
    *parents, name = header[:200].split(NESTED)
    if parents and plain(name) == "title" and plain(parents[-1]) in ("statustype", "usagetype"):
        return (plain(parents[-1]),)
    if not all(_ABOUT_THE_PLACE.search(plain(parent)) for parent in parents):
        return ()
    return tuple(filter(None, dict.fromkeys([plain(name), plain(_IN_BRACKETS.sub("", name))])))


@lru_cache(maxsize=16_384)
def rank(header: str, field: str) -> int | None:
    """Which of the field's patterns the header fits first, if any."""
    fits = (at for at, pattern in enumerate(PATTERNS[field]) for key in _keys(header) if re.fullmatch(pattern, key))
    return next(fits, None)


def matches(headers: Sequence[str], field: str) -> list[int]:
    """The columns that could hold the field, likeliest first."""
    ranks = [(rank(header, field), header.count(NESTED), index) for index, header in enumerate(headers)]
    return [index for *_, index in sorted(each for each in ranks if each[0] is not None)]


def like(headers: Sequence[str], pattern: str | re.Pattern[str]) -> list[int]:
    """The columns whose whole header fits the pattern."""
    return [index for index, header in enumerate(headers) if any(re.fullmatch(pattern, key) for key in _keys(header))]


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


def columns_in_words(headers: Sequence[str], most: int = 80) -> str:
    shown = ", ".join(header[:60] for header in headers[:most])
    more = f" and {len(headers) - most:,} more" if len(headers) > most else ""
    return f"Its columns are: {shown}{more}."
