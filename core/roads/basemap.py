"""An area's roads and mapped places, ready to plan on."""

from dataclasses import dataclass

from shapely.geometry.base import BaseGeometry

from core.inputs.workspace import Workspace
from core.roads.network import Network, build_network
from core.roads.sites import Site, mapped_sites, own_sites, ticked_sites, together
from core.runtime.storage import digest
from core.scenario.area import area_shape
from core.scenario.sites import AreaSettings, SiteSettings


@dataclass(frozen=True)
class Basemap:
    """The area's roads and mapped places."""

    area: BaseGeometry | None
    network: Network
    places: tuple[Site, ...]
    key: str  # changes when the map data does
    extract: str | None  # the id of the extract that they came from
    notes: tuple[str, ...]

    @property
    def chargers_key(self) -> str:
        """Changes when a mapped charger's ports or power do."""
        chargers = [site for site in self.places if site.built]
        return digest([(site.id, site.existing_ports, site.existing_dc_ports, site.existing_kw) for site in chargers])


def load_basemap(settings: AreaSettings, workspace: Workspace) -> Basemap:
    area, notes = area_shape(settings.polygon) if settings.polygon else (None, [])
    source = workspace.source(settings, area)

    def build() -> Basemap:
        data = source.load()
        network = build_network(data, area)
        places = mapped_sites(data, network, area)
        if area is not None and source.is_extract and not workspace.covers(source, area, 0.9999):
            notes.append("The area reaches past the edge of the extract, where roads may be missing.")
        if network.left_out_km >= 0.05:
            notes.append(
                f"{network.left_out_km:,.1f} km of road was left out: scraps and clipped one-way streets "
                "that have no way to the rest and back."
            )
        if network.broken_ways:
            notes.append(f"Roads cut short where the map data lacks their points: {network.broken_ways:,}.")
        if data.places_without_location:
            notes.append(f"Mapped places with no location in the data, left out: {data.places_without_location:,}.")
        extract = source.key if source.is_extract else None
        key = digest(network.key, [(site.id, site.kind, site.node, site.private, site.spaces) for site in places])
        return Basemap(area, network, places, key, extract, tuple(notes))

    return workspace.cache.remember(f"basemap/{digest(source.key, settings.polygon)}", build)


def sites_of(basemap: Basemap, settings: SiteSettings) -> tuple[Site, ...]:
    """The mapped sites and the planner's own, with their ticks."""
    mapped = [site for site in basemap.places if site.kind != "substation"]
    return ticked_sites(together(mapped, own_sites(settings.custom, basemap.network, basemap.area)), settings)
