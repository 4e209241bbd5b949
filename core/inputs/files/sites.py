"""Candidate sites, existing chargers and substations from a table."""

import re
from collections.abc import Iterable, Sequence
from typing import Any, TypeVar

import pandas as pd
from shapely.geometry.base import BaseGeometry

from core.inputs.files.columns import is_port_total, plain
from core.inputs.files.reading import Cells, Entry, Reading, Skip, read_points
from core.inputs.files.table import Options, Row, Table
from core.runtime.storage import digest
from core.scenario.grid import CustomSubstation
from core.scenario.sites import CustomSite

FIELDS = ("id", "name", "kind", "existing_ports", "max_ports", "headroom_kva", "cost", "fuel")
_KINDS = {
    "parking": r".*(carpark|parking).*|parkplatz|parkhaus|garage|aparcamiento",
    "charger": r"(ev|existing|fast|rapid)?charg(er|ing(station|point|hub)?|epoint)|evse|ladesaule|ladestation|borne.*",
    "park": r"(public|city)?park|parc|parque|garden",
    "mall": r".*(mall|shopping).*|centrecommercial|centrocomercial|einkaufszentrum",
    "fuel": r"(fuel|petrol|gas|filling|service)(station)?|tankstelle|gasolinera",
}
_SAME_STATION_DEGREES = 0.002  # rows of one station lie within about 200 m
Own = TypeVar("Own", CustomSite, CustomSubstation)


def _site_fields(cells: Cells, row: Row) -> dict[str, Any]:
    if (fuel := plain(cells.text(row, "fuel"))) and not re.match("ele[ck]|ev$", fuel):
        raise Skip("Not electric, left out")
    ports = cells.numbers(row, "existing_ports", 10_000, whole=True)
    alternatives = all(map(is_port_total, cells.names("existing_ports")))
    existing = min(int(ports[0] if alternatives else sum(ports)), 10_000) if ports else None
    said = plain(cells.text(row, "kind"))
    kind = next((kind for kind, pattern in _KINDS.items() if re.fullmatch(pattern, said)), None)
    headroom = cells.numbers(row, "headroom_kva", 1e9, least=-1e9)
    if headroom and any(
        "mva" in plain(text) for text in (cells.text(row, "headroom_kva"), *cells.names("headroom_kva"))
    ):
        headroom[0] *= 1 if "kva" in plain(cells.text(row, "headroom_kva")) else 1000
    return {
        "id": cells.text(row, "id"),
        "name": cells.text(row, "name") or None,
        "kind": kind or ("charger" if (existing or fuel) and said != "custom" else "custom"),
        "existing_ports": existing,
        "max_ports": next(map(int, cells.numbers(row, "max_ports", 10_000, whole=True)), None),
        "headroom_kva": max(headroom[0], 0) if headroom else None,  # operators list an overload as less than none
        "cost": next(iter(cells.numbers(row, "cost", 1e12)), None),
    }


def sites_from(table: Table, options: Options, area: BaseGeometry | None) -> Reading[CustomSite]:
    """Rows with the same id in the same place are one station, listed once for each charge point."""
    reading, entries = read_points(table, options, area, FIELDS, _site_fields)
    stations: dict[tuple[str, int], list[Entry]] = {}
    first_with: dict[str, Entry] = {}
    for entry in entries:
        first = first_with.setdefault(entry.fields["id"], entry)
        near = max(abs(first.lon - entry.lon), abs(first.lat - entry.lat)) < _SAME_STATION_DEGREES
        repeats = entry.fields["id"] and near and first.fields["name"] == entry.fields["name"]
        stations.setdefault((entry.fields["id"], (first if repeats else entry).number), []).append(entry)
    per_point = any(re.fullmatch(r"idpdc.*|(evse|chargepoint|connector)id", plain(name)) for name in table.headers)
    sites = []
    for first, *repeats in stations.values():
        fields = dict(first.fields)
        declared = [entry.fields["existing_ports"] or 0 for entry in (first, *repeats)]
        if any(declared) or per_point:  # each row gives the station's total, or else stands for one port
            fields["existing_ports"] = min(max(*declared, len(declared)), 10_000)
            fields["kind"] = "charger" if per_point else fields["kind"]
        elif fields["kind"] == "charger" and fields["existing_ports"] is None:
            fields["existing_ports"] = 1
        key = fields.pop("id").removeprefix("custom/")[:100] or digest(fields["name"], first.lon, first.lat)[:8]
        sites.append(CustomSite(id=f"custom/{key}", lon=first.lon, lat=first.lat, **fields))
    if merged := sorted(entry.number for _, *repeats in stations.values() for entry in repeats):
        reading.skipped["Merged into an earlier row of the same station"] = merged
    if cheap := [site.cost for site in sites if site.cost and site.cost < 100]:
        reading.remarks.append(
            f"Site costs as low as {min(cheap):g} will replace the price of site works. If the column "
            f"{reading.columns['cost'][0]!r} is a parking tariff, leave it out."
        )
    reading.items = combined([], sites, keep_twins=True)
    return reading


def as_substations(sites: Iterable[CustomSite]) -> list[CustomSubstation]:
    """Their ids get a prefix, so that none is also a station's."""
    facts = {"lon", "lat", "name", "headroom_kva"}
    return [
        CustomSubstation(id=site.id.replace("custom/", "custom/grid-", 1), **site.model_dump(include=facts))
        for site in sites
    ]


def combined(have: Sequence[Own], new: Iterable[Own], keep_twins: bool = False) -> list[Own]:
    """A new one replaces an old one of the same id and place. Elsewhere, a taken id gets a number."""
    result = {item.id: item for item in have}
    tries: dict[str, int] = {}
    for item in new:
        name = item.id
        while name in result and (keep_twins or (result[name].lon, result[name].lat) != (item.lon, item.lat)):
            tries[item.id] = tries.get(item.id, 1) + 1
            name = f"{item.id[:112]}-{tries[item.id]}"
        result[name] = item.model_copy(update={"id": name})
    return list(result.values())


def sites_table(sites: Sequence[CustomSite]) -> pd.DataFrame:
    names = ["id", "name", "lon", "lat", "kind", "existing_ports", "max_ports", "headroom_kva", "cost"]
    return pd.DataFrame([[getattr(site, name) for name in names] for site in sites], columns=names, dtype=object)
