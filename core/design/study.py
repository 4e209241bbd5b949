"""All that is known before any station is chosen."""

import copy
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np

from core.demand.charging import Demand
from core.demand.traffic import Traffic
from core.equipment.rule import Rule, SiteLimits
from core.flows import assignment
from core.flows.design_loads import DESIGN_CASES
from core.grid.routes import CableRoutes
from core.grid.supply import SupplyPoints
from core.roads.basemap import Basemap
from core.roads.network import Network
from core.roads.routing import RememberedRoads, Roads
from core.roads.sites import Site, nodes_of
from core.runtime.arrays import Floats
from core.runtime.limits import check_limit
from core.scenario import Scenario

DAYS_A_YEAR = 365


class LightlyPickled:
    """A dataclass that leaves its cached properties behind when stored, but for those that are `worth_keeping`."""

    worth_keeping: ClassVar[tuple[str, ...]] = ()

    def __getstate__(self: Any) -> dict[str, Any]:
        kept = {field.name for field in fields(self)} | set(self.worth_keeping)
        return {name: value for name, value in vars(self).items() if name in kept}


@dataclass(frozen=True)
class Study(LightlyPickled):
    """A scenario with its files read, and the roads, sites, traffic and demand that follow from it."""

    scenario: Scenario
    basemap: Basemap
    sites: tuple[Site, ...]
    substations: tuple[Site, ...]
    traffic: Traffic
    demand: Demand
    rule: Rule
    notes: tuple[str, ...]

    @property
    def network(self) -> Network:
        return self.basemap.network

    @property
    def design_level(self) -> int:
        """How many stations may be out while the rest still cope."""
        return DESIGN_CASES.index(self.scenario.sizing.design_case)

    @cached_property
    def roads(self) -> Roads:
        return Roads.of(self.network, self.traffic.minutes, self.scenario.demand.range_km)

    @cached_property
    def arrivals(self) -> Floats:
        """At each origin, in the peak hour."""
        return self.rule.arrivals(self.demand.kwh_per_day)

    def arrivals_when(self, out: Iterable[str]) -> Floats:
        """Arrivals in the case with these stations out. With a seed, each case has a draw of its own."""
        return self.rule.arrivals(self.demand.kwh_per_day_when(out))

    @property
    def yearly_cost_per_minute(self) -> float:
        """What a vehicle-minute in the peak hour comes to in drivers' time over a year of such days."""
        return self.scenario.costs.time_per_h / 60 * DAYS_A_YEAR / float(self.rule.day_shares.max())

    @cached_property
    def candidates(self) -> tuple[Site, ...]:
        """The ticked sites that can serve drivers, and required chargers even if they cannot, in order of id."""
        usable = [site for site in self.sites if site.ticked and site.node is not None]
        return tuple(
            site
            for site, limit in zip(usable, self.limits(usable).arrivals, strict=True)
            if limit > 0 or (site.required and site.existing_ports)
        )

    @cached_property
    def least_drive(self) -> Floats:
        """Each origin's minutes to its nearest candidate, whatever the range."""
        at_sites = np.full(self.network.nodes, np.inf)
        at_sites[nodes_of(self.candidates)] = 0
        return self.roads.graph.spread(self.roads.minutes, at_sites)[self.demand.origin_node]

    @property
    def cover_weights(self) -> Floats:
        """Rows x origins, each adding up to one. `siting.cover_pct` of every row must have a station within reach."""
        weights = self.demand.weights
        return weights[None] / (weights.sum() or 1)

    def limits(self, sites: Sequence[Site]) -> SiteLimits:
        """What stands at each site, and what it has room for."""
        return self.rule.limits(sites, self.scenario.sites.max_ports)

    @cached_property
    def supply(self) -> SupplyPoints:
        return SupplyPoints.of(self.substations, self.scenario.grid)

    @cached_property
    def cable_routes(self) -> CableRoutes:
        return CableRoutes(self.network, np.append(self.supply.node, nodes_of(self.candidates)))

    def remembering_routes(self) -> Self:
        """A copy for designing many sets of stations, which finds the way to each site only once."""
        twin = copy.copy(self)
        vars(twin).update(vars(self), roads=RememberedRoads(**vars(self.roads)), cable_routes=self.cable_routes)
        return twin

    def assignment_problem(self, stations: tuple[Site, ...]) -> assignment.AssignmentProblem:
        check_limit("routes", len(stations) * self.network.nodes)
        demand, limit = self.demand, self.limits(stations).arrivals
        return assignment.AssignmentProblem.of(
            self.roads, demand.origin_node, nodes_of(stations), limit, demand.section_limit
        )
