"""Candidate sites: mapped places and the planner's own, joined to the roads and ticked."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from core.inputs.osm.mapdata import MapData, Place
from core.roads.network import Network
from core.runtime.arrays import Ints
from core.runtime.errors import InputError, NoSitesError
from core.runtime.limits import check_limit
from core.scenario.area import with_margin
from core.scenario.grid import CustomSubstation, GridSettings
from core.scenario.sites import CustomSite, SiteEdit, SiteSettings

# A source feeds any number of stations, a kiosk marks a cable to join, and the rest serve railways or the pylons.
Supply = Literal["source", "kiosk", "none"]

SNAP_M = 300.0
KIND_LABELS = {
    "park": "Park",
    "mall": "Mall",
    "parking": "Car park",
    "fuel": "Fuel station",
    "charger": "Existing charger",
    "custom": "Own site",
    "substation": "Substation",
}


@dataclass(frozen=True)
class Site:
    """A place, and where it joins the roads."""

    id: str
    kind: str
    name: str
    lon: float
    lat: float
    node: int | None  # None when it is off the network or outside the area
    outside: bool = False
    private: bool = False
    spaces: int | None = None
    existing_ports: int = 0
    existing_dc_ports: int | None = None  # of those; None where their kind is unknown
    existing_kw: float | None = None  # of all the existing ports together
    measured_kwh_per_day: float | None = None
    supply: Supply = "source"  # of a substation
    max_ports: int | None = None  # the planner's figure
    headroom_kva: float | None = None
    cost: float | None = None
    own_id: str | None = None  # in the scenario, if the planner placed or uploaded it
    ticked: bool = False
    required: bool = False

    @property
    def built(self) -> bool:
        return self.kind == "charger" or self.existing_ports > 0


def mapped_sites(data: MapData, network: Network, area: BaseGeometry | None) -> tuple[Site, ...]:
    """The mapped places in the area, and the substations in or around it."""
    places = data.places
    if area is not None:
        wider = with_margin(area)
        shapely.prepare([area, wider])
        regions = [wider if place.kind == "substation" else area for place in places]
        places = tuple(
            replace(place, shape=place.shape if region.covers(place.shape) else place.shape & region)
            for place, region in zip(places, regions, strict=True)
            if region.intersects(place.shape)
        )
    check_limit("sites", len(places))
    return tuple(_joined(places, network))


def own_sites(
    given: Sequence[CustomSite | CustomSubstation], network: Network, area: BaseGeometry | None
) -> list[Site]:
    """The planner's points. Their substations may lie anywhere; a site outside the area is not joined."""
    places = [
        Place(own.id, getattr(own, "kind", "substation"), own.name or "", shapely.Point(own.lon, own.lat), False, None)
        for own in given
    ]
    sites = []
    for site, own in zip(_joined(places, network), given, strict=True):
        if isinstance(own, CustomSubstation):
            sites.append(replace(site, headroom_kva=own.headroom_kva))
        elif area is None or shapely.intersects_xy(area, own.lon, own.lat):
            sites.append(_edited(site, own))
        else:
            sites.append(replace(_edited(site, own), node=None, outside=True))
    return sites


def _joined(places: Sequence[Place], network: Network) -> list[Site]:
    """Join each place to the node nearest its outline; of several inside it, the most central."""
    if not places:
        return []
    metres, joinable = network.metres, network.joinable
    shapes = np.array([place.shape for place in places])
    centres = shapely.get_coordinates(shapely.point_on_surface(shapes))
    tree = shapely.STRtree(shapely.points(network.lonlat[joinable] * metres.scale))
    place_of, found = tree.query_nearest(metres.project(shapes), max_distance=SNAP_M)
    off_centre = np.hypot(*((network.lonlat[joinable[found]] - centres[place_of]) * metres.scale).T)
    worst_first = np.lexsort((found, off_centre))[::-1]
    node_of = dict(zip(place_of[worst_first].tolist(), joinable[found[worst_first]].tolist(), strict=True))
    street = _street_names(network)
    sites = []
    for index, (place, (lon, lat)) in enumerate(zip(places, np.round(centres, 7).tolist(), strict=True)):
        node = node_of.get(index)
        name = place.name or ", ".join(filter(None, [KIND_LABELS[place.kind], street.get(node)]))
        sites.append(
            Site(
                place.id, place.kind, name, lon, lat, node,
                private=place.private,
                spaces=place.capacity if place.kind == "parking" else None,
                existing_ports=(place.capacity or 1) if place.kind == "charger" else 0,
            )
        )  # fmt: skip
    return sites


def _street_names(network: Network) -> dict[int | None, str]:
    """The name of the most important named road at each node."""
    minor_first = np.argsort(-network.road_class, kind="stable")
    ends = zip(network.head[minor_first].tolist(), network.line[minor_first].tolist(), strict=True)
    return {node: network.line_name[line] for node, line in ends if network.line_name[line]}


def _edited(site: Site, edit: SiteEdit | None) -> Site:
    if edit is None:
        return site
    changes = {name: getattr(edit, name) for name in SiteEdit.model_fields}
    return replace(site, **{name: value for name, value in changes.items() if value not in (None, "")})


def together(mapped: Sequence[Site], own: Sequence[Site]) -> list[Site]:
    """A mapped site that was exported and read back in stands once, with its own id and its way onto the roads."""
    by_id = {f"custom/{site.id}": site for site in mapped}
    for site in own:
        twin = by_id.get(site.id)
        unmoved = twin and max(abs(twin.lon - site.lon), abs(twin.lat - site.lat)) < 1e-5
        same = replace(site, id=twin.id, spaces=twin.spaces) if twin else site
        by_id[site.id] = replace(same, node=twin.node if twin and unmoved else site.node, own_id=site.id)
    return list(by_id.values())


def ticked_sites(sites: Sequence[Site], settings: SiteSettings) -> tuple[Site, ...]:
    """All sites in order of id, with the planner's ticks and figures."""
    required, included, excluded = set(settings.required), set(settings.included), set(settings.excluded)
    result = []
    for site in sorted(sites, key=lambda site: site.id):
        by_default = site.own_id is not None or (site.kind in settings.kinds and not site.private)
        ticked = site.id in required or (site.id not in excluded and (by_default or site.id in included))
        site = _edited(site, settings.edits.get(site.id))
        result.append(replace(site, ticked=ticked, required=site.id in required))
    return tuple(result)


def check_sites(sites: Sequence[Site], settings: SiteSettings) -> list[str]:
    """Raise if nothing can be planned on these sites; otherwise say what was passed over."""
    by_id = {site.id: site for site in sites}
    for site_id in settings.required:
        if site_id not in by_id or by_id[site_id].outside:
            raise InputError(f"The required site {site_id} is not in this area. Stop requiring it, or widen the area.")
        if by_id[site_id].node is None:
            raise InputError(
                f"The required site {by_id[site_id].name} ({site_id}) is more than {SNAP_M:.0f} m "
                "from any planned road. Stop requiring it, or place a site nearer the road."
            )
    ticked = [site for site in sites if site.ticked and not site.outside]
    if not ticked:
        others = sorted({KIND_LABELS[site.kind].lower() for site in sites if site.node is not None})
        advice = f"Tick some of those mapped here ({', '.join(others)})" if others else "Draw a larger area"
        raise NoSitesError(f"This area has roads but no ticked sites. {advice}, or add sites of your own.")
    far = [site for site in ticked if site.node is None]
    if len(far) == len(ticked):
        raise NoSitesError(
            f"Every ticked site is more than {SNAP_M:.0f} m from a planned road. Add a site nearer the roads."
        )
    notes = []
    if far:
        notes.append(f"Ticked but more than {SNAP_M:.0f} m from a planned road, so left out: {listed(far)}.")
    if outside := [site for site in sites if site.outside]:
        notes.append(f"Your own sites outside the area, left out: {listed(outside)}.")
    if unknown := sorted({*settings.excluded, *settings.included, *settings.edits} - set(by_id)):
        notes.append(f"Ticks or details for sites that are not in this area have no effect: {listed(unknown)}.")
    return notes


def _findable(site: Site) -> str:
    return f"{site.name} {site.id}" if site.name == KIND_LABELS[site.kind] else site.name


def listed(items: Sequence[Site | str], most: int = 3) -> str:
    """A few names for a sentence, and how many more there are."""
    names = [item if isinstance(item, str) else _findable(item) for item in items[:most]]
    return "; ".join(names) + (f" and {len(items) - most:,} more" if len(items) > most else "")


def substations_of(places: Sequence[Site], settings: GridSettings, network: Network) -> tuple[Site, ...]:
    """The mapped substations and the planner's own, with their headroom."""
    mapped = [site for site in places if site.kind == "substation" and settings.mapped]
    return tuple(
        replace(site, headroom_kva=settings.headroom_kva.get(site.id, site.headroom_kva))
        for site in (*mapped, *own_sites(settings.custom, network, None))
    )


def nodes_of(sites: Sequence[Site]) -> Ints:
    """Where each site joins the roads."""
    return np.array([site.node for site in sites], dtype=np.int64)
