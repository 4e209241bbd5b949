"""An area's roads and mapped places, ready to plan on."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from core.inputs.osm.mapdata import District
from core.inputs.workspace import Workspace
from core.roads.junctions import with_junctions_for
from core.roads.network import Network, build_network
from core.roads.sites import Site, districts_in, mapped_sites, own_sites, places_in, ticked_sites, together
from core.roads.spacing import with_hubs_merged
from core.runtime.storage import digest
from core.scenario import Scenario
from core.scenario.area import area_shape
from core.scenario.sites import AreaSettings, SiteSettings

_LEAST_NOTED_KM = 0.05
_WHOLLY_COVERED = 0.9999  # of the area


@dataclass(frozen=True)
class AreaMap:
    """The area's roads and mapped places."""

    area: BaseGeometry | None
    network: Network
    places: tuple[Site, ...]
    key: str  # changes when the roads or the places do
    chargers_key: str  # changes when the mapped chargers' ports or power do
    extract: str | None  # the id of the extract that they came from
    notes: tuple[str, ...]
    districts: tuple[District, ...] = ()
    outlines: dict[str, bytes] = field(default_factory=dict)  # of the places that have one, by id, as WKB

    def with_junctions_for_own(self, scenario: Scenario) -> "AreaMap":
        """With a junction for each of the planner's sites and substations that stands beside a long road."""
        sites = [(site.lon, site.lat) for site in scenario.sites.custom]
        points = [at for at in sites if self.area is None or shapely.intersects_xy(self.area, *at)]
        points += [(substation.lon, substation.lat) for substation in scenario.grid.custom]
        shapes = np.asarray(shapely.points(np.reshape(points, (-1, 2))))
        return replace(self, network=with_junctions_for(self.network, shapes, self.area))


def load_area_map(settings: AreaSettings, workspace: Workspace) -> AreaMap:
    """The roads and places of the area, from the cache if they are there."""
    area, notes = area_shape(settings.polygon) if settings.polygon else (None, [])
    source = workspace.source(settings, area)

    def build() -> AreaMap:
        data = source.load()
        network = build_network(data, area)
        network = with_junctions_for(network, np.array([place.shape for place in places_in(data, area)]), area)
        places = mapped_sites(data, network, area)
        if area is not None and source.is_extract and not workspace.covers(source, area, _WHOLLY_COVERED):
            notes.append("The area reaches past the edge of the extract, where roads may be missing.")
        if network.left_out_km >= _LEAST_NOTED_KM:
            notes.append(
                f"{network.left_out_km:,.1f} km of road was left out: scraps, streets behind barriers and clipped "
                "one-way streets that have no way to the rest and back."
            )
        if network.broken_ways:
            notes.append(f"Roads cut short where the map data lacks their points: {network.broken_ways:,}.")
        if data.places_without_location:
            notes.append(f"Mapped places with no location in the data, left out: {data.places_without_location:,}.")
        chargers = [site for site in places if site.kind == "charger"]
        return AreaMap(
            area=area,
            network=network,
            places=places,
            key=digest(
                network.saved_key, [(site.id, site.kind, site.node, site.private, site.spaces) for site in places]
            ),
            chargers_key=digest(
                [(site.id, site.existing_ports, site.existing_dc_ports, site.existing_kw) for site in chargers]
            ),
            extract=source.key if source.is_extract else None,
            notes=tuple(notes),
            districts=districts_in(data, area),
            outlines={place.id: place.shape.wkb for place in places_in(data, area) if place.shape.area},
        )

    return workspace.cache.remember(f"area_map/{digest(source.key, settings.polygon)}", build)


def sites_of(area_map: AreaMap, settings: SiteSettings, kept: Collection[str] = ()) -> tuple[Site, ...]:
    """The mapped sites and the planner's own, with their ticks. `kept` are the ids of a saved plan's stations."""
    mapped = [site for site in area_map.places if site.kind != "substation"]
    sites = ticked_sites(together(mapped, own_sites(settings.custom, area_map.network, area_map.area)), settings, kept)
    return with_hubs_merged(sites, area_map.network) if settings.fit else sites
