"""All that is known before any station is chosen."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.spatial import KDTree

from core.demand.charging import DAYS_A_YEAR, Demand
from core.demand.place import leaves_out_slow_charging
from core.demand.traffic import Traffic
from core.equipment.sizing_rule import SiteLimits, SizingRule
from core.flows import assignment
from core.flows.design_loads import DESIGN_CASES
from core.grid.routes import CableRoutes
from core.grid.supply import SupplyPoints
from core.residents.kerbside import Kerbside
from core.residents.residents import Residents
from core.roads.area_map import AreaMap
from core.roads.network import Network
from core.roads.routing import RememberedRoads, Roads
from core.roads.sites import Site, nodes_of
from core.roads.through import minutes_for_drivers
from core.runtime.arrays import Floats, Ints, sums
from core.runtime.errors import InputError
from core.runtime.limits import check_limit
from core.runtime.memo import Memoized, remembered
from core.runtime.words import Note
from core.scenario import Scenario


@dataclass(frozen=True)
class Study(Memoized):
    """A scenario with its files read, and the roads, sites, traffic and demand that follow from it."""

    scenario: Scenario
    area_map: AreaMap
    sites: tuple[Site, ...]
    substations: tuple[Site, ...]
    traffic: Traffic
    demand: Demand
    rule: SizingRule
    notes: tuple[str, ...]
    residents: Residents | None = None
    kwh_moved_to_kerbs: float = 0.0  # a day, which `demand` no longer holds

    def with_residents(self, residents: Residents | None) -> Self:
        """What their kerbside chargers deliver is taken off the stations' demand, as far as it can be theirs."""
        if residents is None:
            if self.scenario.siting.cover_pct is not None and self.scenario.siting.cover_of != "traffic":
                raise InputError(
                    Note(
                        "A share of people within reach needs to know where they live. Give a population file "
                        "(residents.file) or the area's total (residents.people), or count traffic instead.",
                        "Count traffic instead",
                        {"siting.cover_of": "traffic"},
                    )
                )
            return self
        if leaves_out_slow_charging(self.scenario):
            return replace(self, residents=residents, notes=(*residents.notes, *self.notes))
        at_kerbs = float(residents.kerbside.normal.kwh_per_day.sum()) if residents.kerbside else 0.0
        at_hubs, most_pct = float(self.demand.kwh_per_day.sum()), self.scenario.residents.traffic_share_pct
        moved, notes = min(at_kerbs, at_hubs * most_pct / 100), residents.notes
        if moved < at_kerbs:
            notes += (
                f"Kerbside chargers deliver {at_kerbs:,.0f} kWh a day, of which {moved:,.0f} come off the stations: "
                f"only {most_pct:g} % of their demand is taken to be residents'. The rest is for driving elsewhere.",
            )
        demand = replace(self.demand, scale=self.demand.scale * (1 - moved / (at_hubs or 1)))
        return replace(self, demand=demand, residents=residents, kwh_moved_to_kerbs=moved, notes=(*notes, *self.notes))

    @property
    def kerbside(self) -> Kerbside | None:
        return self.residents.kerbside if self.residents else None

    @property
    def kerbside_cost(self) -> float:
        """What the kerbside chargers cost to build; nothing if the plan has none."""
        return float(self.kerbside.cost.sum()) if self.kerbside else 0.0

    @property
    def station_budget(self) -> float:
        """What the kerbside chargers leave of `siting.budget`."""
        return max(self.scenario.siting.budget - self.kerbside_cost, 0.0)

    @remembered
    def zone_origin(self) -> Ints:
        """The origin that each zone of residents sets out from, or -1 if it is far from the roads."""
        if self.residents is None:
            return np.empty(0, dtype=int)
        node, origins = self.residents.population.node, self.demand.origin_node
        if not len(origins):
            return np.full(len(node), -1)
        points = self.network.lonlat * self.network.metres.scale
        return np.where(node >= 0, KDTree(points[origins]).query(points[node])[1], -1)

    @property
    def basemap(self) -> AreaMap:
        """The released name of `area_map`."""
        return self.area_map

    @property
    def network(self) -> Network:
        return self.area_map.network

    @property
    def design_level(self) -> int:
        """How many stations may be out while the rest still cope."""
        return DESIGN_CASES.index(self.scenario.sizing.design_case)

    @remembered
    def roads(self) -> Roads:
        joined = nodes_of([site for site in self.sites if site.node is not None])
        minutes = minutes_for_drivers(self.network, self.traffic.minutes, joined)
        return Roads.of(self.network, minutes, self.scenario.demand.range_km)

    @remembered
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

    @remembered
    def candidates(self) -> tuple[Site, ...]:
        """The ticked sites that can serve drivers, and required chargers even if they cannot, in order of id."""
        usable = [site for site in self.sites if site.ticked and site.node is not None]
        return tuple(
            site
            for site, limit in zip(usable, self.limits(usable).arrivals, strict=True)
            if limit > 0 or (site.required and site.existing_ports)
        )

    @remembered
    def least_drive(self) -> Floats:
        """Each origin's minutes to its nearest candidate, whatever the range."""
        at_sites = np.full(self.network.nodes, np.inf)
        at_sites[nodes_of(self.candidates)] = 0
        return self.roads.graph.spread(self.roads.minutes, at_sites)[self.demand.origin_node]

    @remembered
    def cover_weights(self) -> Floats:
        """Rows x origins, as shares of each row's whole. `siting.cover_pct` of every row must be within reach."""
        weights, whom = self.demand.weights, self.scenario.siting.cover_of
        if self.residents is None or whom == "traffic":
            return weights[None] / (weights.sum() or 1)
        population, joined = self.residents.population, self.zone_origin >= 0
        rows = [population.people] if whom == "people" else [row for row in population.columns.values() if row.any()]
        return np.array([sums(self.zone_origin[joined], row[joined], len(weights)) / row.sum() for row in rows])

    def limits(self, sites: Sequence[Site]) -> SiteLimits:
        """What stands at each site, and what it has room for."""
        return self.rule.limits(sites, self.scenario.sites.max_ports)

    @remembered
    def supply(self) -> SupplyPoints:
        return SupplyPoints.of(self.substations, self.scenario.grid)

    @remembered
    def cable_routes(self) -> CableRoutes:
        return CableRoutes(self.network, np.append(self.supply.node, nodes_of(self.candidates)))

    def remembering_routes(self) -> Self:
        """A copy for designing many sets of stations, which finds the way to each site only once."""
        if isinstance(self.roads, RememberedRoads):
            return self
        twin = replace(self)
        twin.memo.update(self.memo, roads=RememberedRoads(**vars(self.roads)), cable_routes=self.cable_routes)
        return twin

    def with_demand(self, demand: Demand) -> Self:
        """The same roads and routes, with other demand at the same origins."""
        twin = replace(self, demand=demand)
        twin.memo.update(roads=self.roads, cable_routes=self.cable_routes, candidates=self.candidates)
        return twin

    def assignment_problem(self, stations: tuple[Site, ...]) -> assignment.AssignmentProblem:
        check_limit("routes", len(stations) * self.network.nodes)
        demand, limit = self.demand, self.limits(stations).arrivals
        return assignment.AssignmentProblem.of(
            self.roads, demand.origin_node, nodes_of(stations), limit, demand.section_limit
        )
