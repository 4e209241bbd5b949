"""All that is known before any station is chosen."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

from core.demand.charging import Demand
from core.demand.traffic import Traffic
from core.equipment.rule import Rule, SiteLimits
from core.flows import assignment
from core.roads.basemap import Basemap
from core.roads.network import Network
from core.roads.routing import Roads
from core.roads.sites import Site, nodes_of
from core.runtime.arrays import Floats
from core.runtime.limits import check_limit
from core.scenario import Scenario

DAYS_A_YEAR = 365


class LightlyPickled:
    """A dataclass that leaves its cached properties behind when stored."""

    def __getstate__(self: Any) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}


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
        """The ticked sites that can take a port, in order of id."""
        usable = [site for site in self.sites if site.ticked and site.node is not None]
        return tuple(site for site, limit in zip(usable, self.limits(usable).arrivals, strict=True) if limit > 0)

    def limits(self, sites: Sequence[Site]) -> SiteLimits:
        """Each site's most ports and most arrivals."""
        return self.rule.limits(sites, self.scenario.sites.max_ports)

    def assignment_problem(self, stations: tuple[Site, ...]) -> assignment.AssignmentProblem:
        check_limit("routes", len(stations) * self.network.nodes)
        demand, limit = self.demand, self.limits(stations).arrivals
        return assignment.AssignmentProblem.of(
            self.roads, demand.origin_node, nodes_of(stations), limit, demand.section_limit
        )
