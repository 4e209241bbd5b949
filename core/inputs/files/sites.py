"""Candidate sites, existing chargers and substations from a table."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import TypeVar

import numpy as np
import pandas as pd
from scipy.spatial import KDTree
from shapely.geometry.base import BaseGeometry

from core.inputs.files import registers
from core.inputs.files.columns import plain
from core.inputs.files.connectors import Ports
from core.inputs.files.fields import Fields, or_none
from core.inputs.files.reading import Reading
from core.inputs.files.table import Options, Table
from core.inputs.files.units import POWER
from core.runtime.arrays import Floats
from core.runtime.storage import digest
from core.runtime.words import between, counted, figure
from core.scenario.grid import CustomSubstation
from core.scenario.sites import CustomSite

FIELDS = ("id", "name", "kind", *registers.FIELDS, "max_ports", "headroom_kva", "cost", "fuel")
SUBSTATION_FIELDS = ("id", "name", "headroom_kva")
_KINDS = {
    "parking": r".*(carpark|parking).*|parkplatz|parkhaus|garage|aparcamiento",
    "charger": r"(ev|existing|fast|rapid)?charg(er|ing(station|point|hub)?|epoint)|evse|ladesaule|ladestation|borne.*",
    "park": r"(public|city)?park|parc|parque|garden",
    "mall": r".*(mall|shopping).*|centrecommercial|centrocomercial|einkaufszentrum",
    "fuel": r"(fuel|petrol|gas|filling|service)(station)?|tankstelle|gasolinera",
}
_SAME_POINT_DEGREES = 0.0002  # about 20 m
_SAME_STATION_DEGREES = 0.002  # rows of one station lie within about 200 m
_LEAST_WORKS = 100  # a cost below this looks like a parking tariff
_ABOUT_HEADROOM = "headroom|(firm|spare|available|grid|kw)capacity|kva|mva|mw$"
_ABOUT_SITES = f"{_ABOUT_HEADROOM}|ports|connector|evse|socket|power|kw$|^status$|^access$|^cost"
Own = TypeVar("Own", CustomSite, CustomSubstation)


def read_sites(table: Table, options: Options, reading: Reading[CustomSite], area: BaseGeometry | None) -> None:
    """Rows with the same id and name in the same place are one station, listed once for each port."""
    fields = Fields(table, options, reading, FIELDS)
    register = registers.Register(fields)
    _choose_headroom(fields)
    fields.load(area, register.further_columns)
    fields.leave_out(~fields.text("fuel").starts_with("ele[ck]|ev$|$"), "Not electric, left out")
    stated, kinds = register.stated_ports(), fields.text("kind").map(_kind).array()
    has_ports = (
        (stated > 0) | register.has_a_row_a_port | bool(register.numbered) | ~fields.text("fuel").starts_with("$")
    )
    kinds[(kinds == "") & has_ports] = "charger"
    kept = np.ones(len(fields), dtype=bool)
    for why, which in register.out_of_use(has_ports | (kinds == "charger")).items():
        fields.leave_out(which[kept], why)
        kept &= ~which
    stated, kinds = stated[kept], kinds[kept].tolist()

    ids, names, places = fields.text("id").tolist(), fields.text("name").tolist(), fields.lonlat.tolist()
    stations = _stations(ids, names, places, by_place=register.has_a_row_a_port)
    most_ports = or_none(
        fields.total("max_ports", lambda column: fields.numbers(column, registers.MOST_PORTS, whole=True))
    )
    costs = or_none(fields.total("cost", lambda column: fields.numbers(column, 1e12)))
    headroom, measured = or_none(_headroom_kva(fields)), or_none(register.measured_kwh_per_day())
    sites = []
    for rows, ports in zip(stations, register.ports_of(stations, stated), strict=True):
        row = rows[0]
        ports = ports or (Ports(1, None, None) if kinds[row] == "charger" else None)
        site = CustomSite(
            id=_own_id(ids[row], names[row], *places[row]),
            name=names[row] or None,
            lon=places[row][0],
            lat=places[row][1],
            kind=kinds[row] or "custom",
            existing_ports=ports and ports.number,
            existing_dc_ports=ports and ports.dc,
            existing_kw=ports and ports.kw,
            measured_kwh_per_day=measured[row],
            max_ports=most_ports[row],
            headroom_kva=headroom[row],
            cost=costs[row],
        )
        sites.append(site)
    repeats = [row for rows in stations for row in rows[1:]]
    reading.skipped["Merged into an earlier row of the same station"] = fields.number[repeats].tolist()
    reading.items = combined([], sites, keep_twins=True)
    _remark_on_sites(fields, register, sites)


def _kind(text: str) -> str:
    said = plain(text)
    return next(
        (kind for kind, pattern in _KINDS.items() if re.fullmatch(pattern, said)), "custom" if said == "custom" else ""
    )


def _own_id(given: str, name: str, lon: float, lat: float) -> str:
    return f"custom/{given.removeprefix('custom/')[:100] or digest(name or None, lon, lat)[:8]}"


def _stations(ids: list[str], names: list[str], places: list[list[float]], by_place: bool) -> list[list[int]]:
    """The rows of each station. With `by_place`, rows of one name at one point need no id in common."""
    first_with: dict[object, int] = {}
    stations = defaultdict(list)
    for row, (given, name, (lon, lat)) in enumerate(zip(ids, names, places, strict=True)):
        first = first_with.setdefault(given, row) if given else row
        if first != row:
            is_near = max(abs(places[first][0] - lon), abs(places[first][1] - lat)) < _SAME_STATION_DEGREES
            first = first if is_near and names[first] == name else row
        stations[first_with.setdefault((name, lon, lat), first) if by_place else first].append(row)
    return list(stations.values())


def _remark_on_sites(fields: Fields, register: registers.Register, sites: list[CustomSite]) -> None:
    reading, chargers = fields.reading, [site for site in sites if site.existing_ports]
    gives_ports = fields.chosen["existing_ports"] or fields.chosen["existing_dc_ports"] or register.numbered
    if register.looks_like_one and not gives_ports and not register.has_a_row_a_port:
        reading.remarks.append(
            "This looks like a register of chargers, but no column gives their ports, so "
            f"{'each counts as one' if chargers else 'the rows are only candidate sites'}. Say which column holds "
            "them (existing_ports)."
        )
    elif not gives_ports and register.has_a_row_a_port:
        reading.remarks.append("No column gives a number of ports, so each row counts as one.")
    if cheap := [site.cost for site in sites if site.cost and site.cost < _LEAST_WORKS]:
        reading.remarks.append(
            f"Site costs as low as {min(cheap):g} will replace the price of site works. If the column "
            f"{reading.columns['cost'][0]!r} is a parking tariff, leave it out."
        )
    fields.name_unused(_ABOUT_SITES)
    ports, dc = (sum(getattr(site, name) or 0 for site in chargers) for name in ("existing_ports", "existing_dc_ports"))
    parts = []
    if len(sites) > len(chargers) or not sites:
        parts.append(counted(len(sites) - len(chargers), "candidate site"))
    if chargers:
        of_them = f", {dc:,} of them DC" if dc else ""
        parts.append(f"{counted(len(chargers), 'existing charger')} with {counted(ports, 'port')}{of_them}")
    reading.summary = f"{' and '.join(parts)}."


def _choose_headroom(fields: Fields) -> None:
    """Not a column in per cent, nor one of colours or words."""
    table = fields.table

    def is_an_amount(column: int) -> bool:
        is_share = re.search("%|percent|pct", table.with_unit(column).lower())
        return not is_share and any(re.search("[0-9]", str(row.cells[column])) for row in table.sample)

    found = fields.candidates("headroom_kva")
    amounts = list(filter(is_an_amount, found))
    fields.choose("headroom_kva", amounts[:1])
    for column in fields.chosen["headroom_kva"] or found:
        if re.search("%|percent|pct", table.with_unit(column).lower()):
            fields.chosen["headroom_kva"] = []
            fields.reading.remarks.append(
                f"{table.headers[column]!r} is in per cent, which says nothing of kVA, so it was not read."
            )


def _headroom_kva(fields: Fields) -> Floats:
    """Operators list an overload as less than none."""
    return np.maximum(
        fields.total("headroom_kva", lambda column: fields.in_units(column, POWER, 1e9, least=-1e9)), 0
    ).round(6)


def read_substations(table: Table, options: Options, reading: Reading[CustomSite], area: BaseGeometry | None) -> None:
    """As sites with only a name and headroom. Of one that is listed several times, the least headroom counts."""
    fields = Fields(table, options, reading, SUBSTATION_FIELDS)
    _choose_headroom(fields)
    fields.load(area)
    ids, names, places, kva = (
        fields.text("id").tolist(),
        fields.text("name").tolist(),
        fields.lonlat.tolist(),
        _headroom_kva(fields),
    )
    stations = _stations(ids, names, places, by_place=True)
    least = or_none(np.array([np.fmin.reduce(kva[rows]) for rows in stations]))
    sites = [
        CustomSite(
            id=_own_id(ids[row], names[row], *places[row]),
            name=names[row] or None,
            lon=places[row][0],
            lat=places[row][1],
            headroom_kva=headroom,
        )
        for (row, *_), headroom in zip(stations, least, strict=True)
    ]
    repeats = [row for rows in stations for row in rows[1:]]
    reading.skipped["Repeats of a substation, whose least headroom counts"] = fields.number[repeats].tolist()
    reading.items = combined([], sites, keep_twins=True)
    fields.name_unused(_ABOUT_HEADROOM)
    known = [each for each in least if each is not None]
    headroom = f"headroom of {between(figure(min(known)), figure(max(known)))} kVA" if known else "no headroom is given"
    reading.summary = f"{counted(len(sites), 'substation')}; {headroom}."


def as_substations(sites: Iterable[CustomSite]) -> list[CustomSubstation]:
    """Their ids get a prefix, so that none is also a station's."""
    facts = {"lon", "lat", "name", "headroom_kva"}
    return [
        CustomSubstation(id=site.id.replace("custom/", "custom/grid-", 1), **site.model_dump(include=facts))
        for site in sites
    ]


def combined(have: Sequence[Own], new: Iterable[Own], keep_twins: bool = False) -> list[Own]:
    """The old and the new together. A new one replaces the old one that it repeats; another taken id gets a number."""
    result, new = {item.id: item for item in have}, list(new)
    repeated = {} if keep_twins else _repeated(have, new)
    tries: dict[str, int] = {}
    for index, item in enumerate(new):
        name = repeated.get(index, item.id)
        while name in result and index not in repeated:
            tries[item.id] = tries.get(item.id, 1) + 1
            name = f"{item.id[:112]}-{tries[item.id]}"
        result[name] = item if name == item.id else item.model_copy(update={"id": name})
    return list(result.values())


def _repeated(have: Sequence[Own], new: Sequence[Own]) -> dict[int, str]:
    """The id of the old one that each new one repeats, by the new one's index. Registers move their points a little."""
    if not (have and new):
        return {}
    old_points, new_points = (KDTree([(item.lon, item.lat) for item in items]) for items in (have, new))
    pairs = old_points.sparse_distance_matrix(new_points, _SAME_STATION_DEGREES, p=np.inf, output_type="ndarray")
    repeated: dict[int, str] = {}
    taken: set[str] = set()
    for earlier, index, degrees in np.sort(pairs, order=["v", "i", "j"]).tolist():
        old, item = have[earlier], new[index]
        if index not in repeated and old.id not in taken and _is_repeat(old, item, degrees):
            repeated[index] = old.id
            taken.add(old.id)
    return repeated


def _is_repeat(old: Own, new: Own, degrees: float) -> bool:
    """Whether two that lie near each other are one: by id or, if the file gave none, by name at nearly one point."""
    if new.id in (old.id, re.sub(r"-[0-9]+$", "", old.id) if degrees < _SAME_POINT_DEGREES else None):
        return True
    has_no_id = new.id.endswith(_own_id("", new.name or "", new.lon, new.lat).removeprefix("custom/"))
    return has_no_id and old.name == new.name and degrees < _SAME_POINT_DEGREES


def sites_table(sites: Sequence[CustomSite]) -> pd.DataFrame:
    names = ["id", "name", "lon", "lat", "kind", "existing_ports", "max_ports", "headroom_kva", "cost"]
    names += ["existing_dc_ports", "existing_kw", "measured_kwh_per_day"]
    return pd.DataFrame([[getattr(site, name) for name in names] for site in sites], columns=names, dtype=object)
