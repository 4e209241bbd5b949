"""All that is known before any station is chosen."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np
from shapely.geometry.base import BaseGeometry

from core import assignment
from core.arrays import Floats, Ints
from core.demand import Demand
from core.hours import day_shares
from core.inputs.area import area_shape
from core.limits import check_limit
from core.network import Network, build_network
from core.routing import Roads
from core.scenario import AreaSettings, Scenario
from core.sites import Site, mapped_sites
from core.sizing import Rule
from core.storage import digest
from core.traffic import Traffic
from core.workspace import Workspace


class LightlyPickled:
    """A dataclass that leaves its cached properties behind when stored."""

    def __getstate__(self: Any) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}


@dataclass(frozen=True)
class Ground:
    """The area's roads and mapped places."""

    area: BaseGeometry | None
    network: Network
    places: tuple[Site, ...]
    key: str  # changes when the map data does
    extract: str | None  # the id of the extract that they came from
    notes: tuple[str, ...]


def load_ground(settings: AreaSettings, workspace: Workspace) -> Ground:
    area, notes = area_shape(settings.polygon) if settings.polygon else (None, [])
    source = workspace.source(settings, area)

    def build() -> Ground:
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
        return Ground(area, network, places, key, extract, tuple(notes))

    return workspace.cache.remember(f"ground/{digest(source.key, settings.polygon)}", build)


@dataclass(frozen=True)
class Study(LightlyPickled):
    scenario: Scenario
    ground: Ground
    sites: tuple[Site, ...]
    substations: tuple[Site, ...]
    traffic: Traffic
    demand: Demand
    notes: tuple[str, ...]

    @property
    def network(self) -> Network:
        return self.ground.network

    @cached_property
    def roads(self) -> Roads:
        return Roads.of(self.network, self.traffic.minutes, self.scenario.demand.range_km)

    @cached_property
    def rule(self) -> Rule:
        return Rule(self.scenario.sizing, day_shares(self.scenario.traffic))

    @cached_property
    def candidates(self) -> tuple[Site, ...]:
        """The ticked sites that can take a port, in order of id."""
        usable = [site for site in self.sites if site.ticked and site.node is not None]
        return tuple(site for site, limit in zip(usable, self.limits(usable)[1], strict=True) if limit > 0)

    def limits(self, sites: list[Site] | tuple[Site, ...]) -> tuple[Ints, Floats]:
        """Each site's most ports and most arrivals."""
        return self.rule.limits(sites, self.scenario.sites.max_ports)

    def assignment_problem(self, stations: tuple[Site, ...]) -> assignment.Problem:
        check_limit("routes", len(stations) * self.network.nodes)
        demand, limit = self.demand, self.limits(stations)[1]
        return assignment.Problem.of(self.roads, demand.origin_node, nodes_of(stations), limit, demand.section_limit)


def nodes_of(sites: tuple[Site, ...]) -> Ints:
    return np.array([site.node for site in sites], dtype=np.int64)
