"""Candidate sites: mapped places and the planner's own, joined to the roads and ticked."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely
from scipy.spatial import KDTree
from shapely.geometry.base import BaseGeometry

from core.inputs.osm.mapdata import DECIMALS, District, MapData, Place
from core.inputs.osm.power import Supply
from core.roads.junctions import SNAP_M, nearest_nodes, nodes_beyond_closures
from core.roads.names import Naming, distinct_names, districts_at, streets_at
from core.roads.network import Network
from core.roads.room import UNKNOWN_SIZE, Room, rooms_of
from core.runtime.arrays import Ints
from core.runtime.errors import InputError, NoSitesError
from core.runtime.geometry import LocalMetres
from core.runtime.limits import check_limit
from core.runtime.words import Note
from core.scenario.area import with_margin
from core.scenario.grid import CustomSubstation, GridSettings
from core.scenario.sites import CustomSite, SiteEdit, SiteSettings

_SAME_PLACE_DEGREES = 1e-5
_SAME_CHARGER_M = 50.0  # a register and the map seldom put one charger at the very same point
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
    offered: bool = True  # False for street parking, garages and chargers that are not for cars
    kept: bool = False  # a station of the saved plan
    far_node: int | None = None  # of a site on a closed or cut-off road: where it joins if it must have a station
    access: str = ""  # as mapped, such as "customers"
    operator: str = ""
    room: Room = UNKNOWN_SIZE  # which limits it only where `sites.fit` is on
    hub_of: tuple[str, ...] = ()  # the ids of other chargers that stand with it, whose ports it includes
    ports: int | None = None  # exactly so many, by the planner's choice
    charger: str | None = None  # the type of its new ports, if not the plan's
    substation: str | None = None  # the id of the one that the planner has it fed from
    mapped_as: tuple[str, ...] = ()  # of the planner's charger: the ids of the mapped ones that it stands for

    @property
    def built(self) -> bool:
        return (self.kind == "charger" and self.offered) or self.existing_ports > 0


def places_in(data: MapData, area: BaseGeometry | None) -> tuple[Place, ...]:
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
    return places


def districts_in(data: MapData, area: BaseGeometry | None) -> tuple[District, ...]:
    """The districts in or around the area. A download holds no others, and must give the same names as an extract."""
    if area is None:
        return data.districts
    wider = with_margin(area)
    return tuple(each for each in data.districts if shapely.intersects_xy(wider, each.lon, each.lat))


def mapped_sites(data: MapData, network: Network, area: BaseGeometry | None) -> tuple[Site, ...]:
    """The area's places, joined to the roads and named."""
    return tuple(_joined(places_in(data, area), network, districts_in(data, area)))


def own_sites(
    given: Sequence[CustomSite | CustomSubstation], network: Network, area: BaseGeometry | None
) -> list[Site]:
    """The planner's points. Their substations may lie anywhere; a site outside the area is not joined."""
    places = [
        Place(
            id=own.id,
            kind=getattr(own, "kind", "substation"),
            name=own.name or "",
            shape=shapely.Point(own.lon, own.lat),
        )
        for own in given
    ]
    sites = []
    for site, own in zip(_joined(places, network), given, strict=True):
        site = replace(site, name=own.name or site.name, existing_ports=int(site.kind == "charger"))
        if isinstance(own, CustomSubstation):
            sites.append(replace(site, headroom_kva=own.headroom_kva))
        elif area is None or shapely.intersects_xy(area, own.lon, own.lat):
            sites.append(_edited(site, own))
        else:
            sites.append(replace(_edited(site, own), node=None, far_node=None, outside=True))
    return sites


def _joined(places: Sequence[Place], network: Network, districts: Sequence[District] = ()) -> list[Site]:
    if not places:
        return []
    shapes = np.array([place.shape for place in places])
    centres = np.round(shapely.get_coordinates(shapely.point_on_surface(shapes)), DECIMALS)
    node_of = nearest_nodes(network, shapes)
    nodes = [node_of.get(index) for index in range(len(places))]
    unjoined = [index for index, node in enumerate(nodes) if node is None]
    far_nodes = nodes_beyond_closures(network, shapes[unjoined]) if unjoined else {}
    far_node_of = {unjoined[index]: node for index, node in far_nodes.items()}
    around = zip(places, streets_at(network, nodes, centres), districts_at(network, districts, centres), strict=True)
    rooms = rooms_of(places, network)
    names = distinct_names(
        [
            Naming(
                given=place.name, label=place.unsuited_as or KIND_LABELS[place.kind], street=street, district=district
            )
            for place, street, district in around
        ]
    )
    return [
        Site(
            id=place.id,
            kind=place.kind,
            name=names[index],
            lon=float(centres[index, 0]),
            lat=float(centres[index, 1]),
            node=nodes[index],
            far_node=far_node_of.get(index),
            private=place.private,
            offered=not place.unsuited_as,
            spaces=place.spaces,
            existing_ports=place.ports.cars,
            existing_dc_ports=place.ports.dc,
            existing_kw=place.ports.kw,
            supply=place.supply,
            access=place.access,
            operator=place.operator,
            room=rooms[index],
        )
        for index, place in enumerate(places)
    ]


def _edited(site: Site, edit: SiteEdit | None) -> Site:
    if edit is None:
        return site
    if edit.existing_ports is not None:
        site = _with_ports(site, edit.existing_ports)
    changes = {name: getattr(edit, name) for name in SiteEdit.model_fields}
    return replace(site, **{name: value for name, value in changes.items() if value not in (None, "")})


def _with_ports(site: Site, ports: int) -> Site:
    """The site with another number of ports, of the same mix and power as those that it has."""
    factor = ports / (site.existing_ports or 1)
    return replace(
        site,
        existing_ports=ports,
        existing_dc_ports=site.existing_dc_ports and round(site.existing_dc_ports * factor),
        existing_kw=site.existing_kw and site.existing_kw * factor,
    )


def together(mapped: Sequence[Site], own: Sequence[Site]) -> list[Site]:
    """A mapped site that was exported and read back in stands once, with its own id and its way onto the roads."""
    by_id = {f"custom/{site.id}": site for site in mapped}
    for site in own:
        twin = by_id.get(site.id)
        unmoved = twin and max(abs(twin.lon - site.lon), abs(twin.lat - site.lat)) < _SAME_PLACE_DEGREES
        same = replace(site, id=twin.id, spaces=twin.spaces, room=twin.room) if twin else site
        if twin and site.existing_dc_ports is None and site.existing_kw is None:
            mapped_ports = _with_ports(twin, site.existing_ports)
            same = replace(same, existing_dc_ports=mapped_ports.existing_dc_ports, existing_kw=mapped_ports.existing_kw)
        by_id[site.id] = replace(same, node=twin.node if twin and unmoved else site.node, own_id=site.id)
    return list(by_id.values())


def _each_charger_once(sites: Sequence[Site], chosen: Collection[str]) -> list[Site]:
    """The sites without the mapped chargers that the planner's own repeat, unless those are `chosen` by id."""
    own = [site for site in sites if site.own_id and site.existing_ports and not site.outside]
    mapped = [site for site in sites if site.kind == "charger" and not site.own_id and site.id not in chosen]
    if not (own and mapped):
        return list(sites)
    scale = LocalMetres(own[0].lat).scale
    tree = KDTree(np.array([(site.lon, site.lat) for site in own]) * scale)
    around = tree.query_ball_point(np.array([(site.lon, site.lat) for site in mapped]) * scale, _SAME_CHARGER_M)
    mapped_as: dict[str, tuple[str, ...]] = {}
    for site, near in zip(mapped, around, strict=True):
        if twin := next((own[index] for index in sorted(near) if _may_be_one_charger(site, own[index])), None):
            mapped_as[twin.id] = (*mapped_as.get(twin.id, ()), site.id)
    repeated = {site_id for ids in mapped_as.values() for site_id in ids}
    return [replace(site, mapped_as=mapped_as.get(site.id, ())) for site in sites if site.id not in repeated]


def _may_be_one_charger(one: Site, other: Site) -> bool:
    """Whether two chargers agree on having DC ports, as far as that is known."""
    if one.existing_dc_ports is None or other.existing_dc_ports is None:
        return True
    return bool(one.existing_dc_ports) == bool(other.existing_dc_ports)


def is_ticked_by_default(site: Site, kinds: Collection[str]) -> bool:
    """With these kinds chosen, if the planner makes no choice about the site itself."""
    return site.own_id is not None or (site.kind in kinds and site.offered and not site.private)


def ticked_sites(sites: Sequence[Site], settings: SiteSettings, kept: Collection[str] = ()) -> tuple[Site, ...]:
    """All sites in order of id, with the planner's ticks and figures. `kept` are a saved plan's stations."""
    required, included, excluded = set(settings.required), {*settings.included, *kept}, set(settings.excluded)
    result = []
    malls = (site for site in sites if site.kind == "mall" and site.node is not None and site.id not in excluded)
    ticked_malls = {site.id for site in malls if is_ticked_by_default(site, settings.kinds) or site.id in included}
    for site in sorted(_each_charger_once(sites, {*required, *included, *settings.edits}), key=lambda site: site.id):
        by_default = is_ticked_by_default(site, settings.kinds)
        if settings.fit and site.room.part_of in ticked_malls:
            site, by_default = replace(site, offered=False), False
        ticked = site.id in required or (site.id not in excluded and (by_default or site.id in included))
        site = _edited(site, settings.edits.get(site.id))
        site = replace(site, ticked=ticked, required=site.id in required, kept=site.id in kept)
        if site.node is None and (site.required or site.kept):
            site = replace(site, node=site.far_node)
        result.append(site)
    return tuple(result)


def no_longer_required(words: str, ids: Sequence[str], settings: SiteSettings) -> Note:
    """These words, with a button that stops requiring these sites."""
    remedy = "Stop requiring it" if len(ids) == 1 else f"Stop requiring all {len(ids):,} such sites"
    return Note(words, remedy, {"sites.required": [site_id for site_id in settings.required if site_id not in ids]})


def _check_required(by_id: dict[str, Site], settings: SiteSettings) -> None:
    """Raise if a required site is outside the area, or far from its roads."""
    if lost := [site_id for site_id in settings.required if site_id not in by_id or by_id[site_id].outside]:
        words = f"The required site {lost[0]} is not in this area. Stop requiring it, or widen the area."
        raise InputError(no_longer_required(words, lost, settings))
    if far := [site_id for site_id in settings.required if by_id[site_id].node is None]:
        words = (
            f"The required site {by_id[far[0]].name} ({far[0]}) is more than {SNAP_M:.0f} m "
            "from any planned road. Stop requiring it, or place a site nearer the road."
        )
        raise InputError(no_longer_required(words, far, settings))


def check_sites(sites: Sequence[Site], settings: SiteSettings) -> list[str]:
    """Raise if nothing can be planned on these sites; otherwise say what was passed over."""
    by_id = {site.id: site for site in sites}
    _check_required(by_id, settings)
    ticked = [site for site in sites if site.ticked and not site.outside]
    if not ticked:
        others = sorted({KIND_LABELS[site.kind].lower() for site in sites if site.node is not None})
        advice = f"Tick some of those mapped here ({', '.join(others)})" if others else "Draw a larger area"
        words = f"This area has roads but no ticked sites. {advice}, or add sites of your own."
        raise NoSitesError(Note(words, "Choose sites", see="sites.kinds") if others else words)
    far = [site for site in ticked if site.node is None]
    if len(far) == len(ticked):
        raise NoSitesError(
            f"Every ticked site is more than {SNAP_M:.0f} m from a planned road. Add a site nearer the roads."
        )
    notes = []
    if far:
        notes.append(f"Ticked but more than {SNAP_M:.0f} m from a planned road, so left out: {listed(far)}.")
    if shut_in := [site for site in ticked if site.node is not None and site.node == site.far_node]:
        notes.append(f"On a closed or cut-off road, so served from the nearest open one: {listed(shut_in)}.")
    if outside := [site for site in sites if site.outside]:
        notes.append(f"Your own sites outside the area, left out: {listed(outside)}.")
    if repeated := {site_id for site in sites for site_id in site.mapped_as}:
        notes.append(
            f"Mapped chargers within {_SAME_CHARGER_M:.0f} m of one of yours are taken to be the same, and count "
            f"once, with your figures: {listed([site for site in sites if site.mapped_as])}."
        )
    if in_hubs := {site_id for site in sites for site_id in site.hub_of}:
        notes.append(f"Chargers that stand together count as one: {listed([site for site in sites if site.hub_of])}.")
    if unknown := sorted({*settings.excluded, *settings.included, *settings.edits} - {*by_id, *repeated, *in_hubs}):
        notes.append(f"Ticks or details for sites that are not in this area have no effect: {listed(unknown)}.")
    return notes


def _findable(site: Site) -> str:
    says_nothing = site.name.partition(" (")[0] == KIND_LABELS[site.kind]
    return f"{site.name} {site.id}" if says_nothing else site.name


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
