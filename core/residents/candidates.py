"""Where a kerbside charger may stand: ticked sites, junctions of minor streets, and existing AC chargers."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely

from core.equipment.existing import MOST_AC_KW
from core.inputs.osm.mapdata import District
from core.residents.addresses import UNNAMED, addresses_at, has_a_kerb, kerb_streets
from core.roads.area_map import AreaMap
from core.roads.network import Network
from core.roads.sites import Site, listed
from core.runtime.arrays import Bools, Ints
from core.runtime.errors import InputError
from core.runtime.words import Note
from core.scenario.residents import ResidentSettings

PREFIX = "kerb/"  # tells a kerbside charger from a station on the same site


@dataclass(frozen=True)
class KerbPlace:
    """A place for a kerbside charger. Its id is `kerb/` and the id of its site or junction."""

    id: str
    name: str
    lon: float
    lat: float
    node: int
    existing_ports: int = 0
    required: bool = False
    street: str = ""
    near: str = ""  # the nearest other street
    district: str = ""


@dataclass(frozen=True)
class Candidates:
    """At most one place at a node."""

    network: Network
    existing: Ints  # nodes
    required: Ints
    free: Ints  # sites first, then junctions
    sites: dict[int, KerbPlace]  # by node
    notes: tuple[str, ...]
    districts: tuple[District, ...] = ()

    def have_names(self, nodes: Ints) -> Bools:
        """Which of these nodes are a site, or on a street with a name."""
        return np.isin(nodes, [*self.sites, *kerb_streets(self.network)])

    def at(self, nodes: Ints) -> tuple[KerbPlace, ...]:
        """The places at these nodes."""
        network, required = self.network, set(self.required.tolist())
        streets: dict[int, dict[str, None]] = {node: {} for node in nodes.tolist()}
        for end in (network.head, network.tail):
            for section in np.flatnonzero(np.isin(end, nodes)):
                streets[int(end[section])][network.line_name[network.line[section]]] = None
        places = []
        for (node, names), address in zip(streets.items(), addresses_at(network, self.districts, nodes), strict=True):
            name = " / ".join([name for name in names if name][:2]) or UNNAMED
            lon, lat = network.lonlat[node].tolist()
            junction = KerbPlace(f"{PREFIX}node/{network.node_id[node]}", name, lon, lat, node)
            places.append(replace(self.sites.get(node, junction), required=node in required, **address._asdict()))
        return tuple(places)


def ac_ports(site: Site) -> int:
    """A site's existing AC ports. Ports of unknown kind count as AC unless their power rules it out."""
    if site.existing_dc_ports is not None:
        return max(site.existing_ports - site.existing_dc_ports, 0)
    return 0 if (site.existing_kw or 0) > MOST_AC_KW * site.existing_ports else site.existing_ports


def candidates_of(
    area_map: AreaMap, sites: Sequence[Site], settings: ResidentSettings, *, unticked: Sequence[str] = ()
) -> Candidates:
    """The places that the planner allows. An existing charger counts if it is public and not `unticked`.

    Places of limited ports stand at the kerb, so of the ticked sites they take only the planner's own.
    """
    network = area_map.network
    joined = {site.id: (site, site.node) for site in sites if site.node is not None}

    def node_of(place_id: str) -> int | None:
        name = place_id.removeprefix(PREFIX)
        if name in joined:
            return joined[name][1]
        number = name.removeprefix("node/")
        if not re.fullmatch("-?[0-9]{1,18}", number):
            return None
        found = np.flatnonzero(network.node_id == int(number))
        return int(found[0]) if len(found) else None

    if lost := [place_id for place_id in settings.required if node_of(place_id) is None]:
        raise InputError(
            Note(
                f"The required kerbside place {lost[0]} is no junction or site on this area's roads. "
                "Stop requiring it, or widen the area.",
                "Stop requiring it" if len(lost) == 1 else f"Stop requiring all {len(lost):,} such places",
                {"residents.required": [place_id for place_id in settings.required if place_id not in lost]},
            )
        )
    notes = []
    if unknown := [place_id for place_id in settings.excluded if node_of(place_id) is None]:
        notes.append(f"Excluded kerbside places that are not in this area have no effect: {listed(unknown)}.")
    required = [node for place_id in settings.required if (node := node_of(place_id)) is not None]
    barred = [node for place_id in settings.excluded if (node := node_of(place_id)) is not None]
    asked_for = {place_id.removeprefix(PREFIX) for place_id in settings.required}
    passed_over = {*unticked, *(place_id.removeprefix(PREFIX) for place_id in settings.excluded)}

    by_node: dict[int, KerbPlace] = {}
    unsure = 0
    for site, node in sorted(joined.values(), key=lambda each: (not ac_ports(each[0]), each[0].id not in asked_for)):
        counts = site.id not in passed_over and (site.ticked or not site.private)
        ports = ac_ports(site) if counts else 0
        unsure += bool(ports) and site.existing_dc_ports is None and site.existing_kw is None
        is_offered = counts and site.ticked and (settings.max_ports is None or site.own_id is not None)
        if ports or is_offered or site.id in asked_for:
            place = by_node.get(node) or KerbPlace(PREFIX + site.id, site.name, site.lon, site.lat, node)
            by_node[node] = replace(place, existing_ports=place.existing_ports + ports)
    if unsure:
        notes.append(f"Existing chargers of unknown kind, taken as AC and so as serving residents: {unsure:,}.")

    existing = np.array([node for node, place in by_node.items() if place.existing_ports], dtype=np.int64)
    at_sites = np.array(list(by_node), dtype=np.int64)
    free = np.concatenate([at_sites, np.setdiff1d(_junctions(area_map), at_sites)])
    return Candidates(
        network=network,
        existing=existing,
        required=np.setdiff1d(np.array(required, dtype=np.int64), existing),
        free=free[~np.isin(free, [*existing, *required, *barred])],
        sites=by_node,
        notes=tuple(notes),
        districts=area_map.districts,
    )


def junction_near(area_map: AreaMap, lon: float, lat: float) -> str:
    """The id of the nearest junction that may have a charger."""
    network, nodes = area_map.network, _junctions(area_map)
    if not len(nodes):
        raise InputError("This area has no junction on a street below primary.")
    nearest = np.hypot(*((network.lonlat[nodes] - (lon, lat)) * network.metres.scale).T).argmin()
    return f"{PREFIX}node/{network.node_id[nodes[nearest]]}"


def _junctions(area_map: AreaMap) -> Ints:
    """The area's nodes on streets below primary, slip roads apart."""
    network = area_map.network
    minor = has_a_kerb(network)
    nodes = np.union1d(network.tail[minor], network.head[minor])
    return nodes if area_map.area is None else nodes[shapely.intersects_xy(area_map.area, *network.lonlat[nodes].T)]
