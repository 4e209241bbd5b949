"""All that is known before any station is chosen."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from core.demand.charging import DAYS_A_YEAR, Demand
from core.demand.place import leaves_out_slow_charging
from core.demand.traffic import Traffic
from core.design.cells import cells_of, members
from core.equipment.existing import competing
from core.equipment.sizing_rule import SiteLimits, SizingRule
from core.flows import assignment
from core.flows.design_loads import DESIGN_CASES
from core.flows.outages import NOTICEABLE
from core.grid.routes import CableRoutes
from core.grid.supply import SupplyPoints
from core.residents.kerbside import Kerbside
from core.residents.notes import idle_setting_notes
from core.residents.residents import Residents
from core.roads.area_map import AreaMap
from core.roads.network import Network
from core.roads.routing import RememberedRoads, Roads
from core.roads.sites import Site, nodes_of
from core.roads.spacing import ONE_PLACE_M
from core.roads.through import minutes_for_drivers
from core.runtime.arrays import Floats, Ints, sums
from core.runtime.errors import InputError
from core.runtime.limits import check_limit
from core.runtime.memo import Memoized, remembered, stored
from core.runtime.words import Note
from core.scenario import Scenario

PROFIT_RIVAL_MIN = 5.0  # assumed
_CELLS = 384  # that drivers' choice is solved for
_MOST_SINGLE_ORIGINS = 800  # which are not worth pooling
_FEW_SITES = 24  # for which plain searches are quicker than a hierarchy of the roads
_NOTICEABLE_SHARE = 0.001


class Competitors(NamedTuple):
    """The ticked existing chargers that drivers who choose can use as they stand."""

    sites: tuple[Site, ...]
    cell_minutes: Floats  # cells x chargers
    least_drive: Floats  # each origin's minutes to the nearest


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
    outage_level: int | None = None  # that the design case `auto` came to, if it is not one station out
    set_aside: frozenset[str] = frozenset()  # ticked sites that the goal does not choose from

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
            return replace(self, notes=(*self.notes, *idle_setting_notes(self.scenario, None)))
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
        return self.kerbside.total_cost if self.kerbside else 0.0

    @property
    def kwh_with_kerbside(self) -> float:
        """The day's demand for public charging, before kerbside chargers take their part off the stations."""
        return float(self.demand.kwh_per_day.sum()) + self.kwh_moved_to_kerbs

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
        if self.outage_level is not None:
            return self.outage_level
        case = self.scenario.sizing.design_case
        return 1 if case == "auto" else DESIGN_CASES.index(case)

    def for_level(self, level: int) -> Self:
        """Return this study, sized for that many stations out."""
        twin = replace(self, outage_level=level)
        twin.memo.adopt(self.memo)
        return twin

    @property
    def drivers_choose(self) -> bool:
        """Whether they weigh the drive and the queue. The paper's sizing rule has no queue for them to weigh."""
        return self.scenario.demand.choice == "drivers" and self.scenario.sizing.rule == "queue"

    @property
    def rival_min(self) -> float | None:
        """The drive to a rival's station that is not built yet, if drivers have one."""
        given = self.scenario.demand.rival_min
        return PROFIT_RIVAL_MIN if given is None and self.scenario.siting.goal == "profit" else given

    @property
    def noticeable(self) -> float:
        """The fewest drivers an hour that are worth a remark. Of those who choose, a trace always give up."""
        return max(NOTICEABLE, _NOTICEABLE_SHARE * float(self.arrivals.sum()) * self.drivers_choose)

    @stored
    def cell(self) -> Ints:
        """The cell of each origin, whose drivers all choose alike."""
        count = len(self.demand.origin_node)
        return cells_of(self.network, self.roads, self.demand, count if count <= _MOST_SINGLE_ORIGINS else _CELLS)

    @remembered
    def cell_members(self) -> sparse.csr_array:
        return members(self.cell, self.demand.weights)

    @stored
    def competitors(self) -> Competitors:
        """There are none unless drivers choose."""
        origin = self.demand.origin_node
        if not self.drivers_choose:
            return Competitors((), np.empty((0, 0)), np.full(len(origin), np.inf))
        usable = [site for site in self.sites if site.ticked and site.node is not None and site.existing_ports]
        sites = tuple(site for site in usable if competing(site, self.rule.charger)[0])
        node = nodes_of(sites)
        least, columns = np.full(len(origin), np.inf), [np.empty((self.cell_members.shape[0], 0))]
        if sites:
            few = len(sites) <= _FEW_SITES
            for minutes in [self.roads.drive(origin, node)[0]] if few else self.roads.drive_tables(origin, node):
                least = np.minimum(least, minutes.min(axis=0))
                columns.append(self.cell_members @ minutes.T)
        return Competitors(sites, np.hstack(columns), least)

    @property
    def existing_drive(self) -> Floats:
        """Each origin's minutes to the nearest existing charger that serves it without being a station."""
        return self.competitors.least_drive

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

    def redraw(self, ids: Sequence[str]) -> Callable[[tuple[int, ...]], Floats] | None:
        """Return `arrivals_when` for positions among these stations; None if every case has the same arrivals."""
        if self.scenario.traffic.seed is None:
            return None
        return lambda out: self.arrivals_when(ids[index] for index in out)

    @property
    def apart_m(self) -> float:
        """The least distance between stations. Where they must fit their sites, one place is never two stations."""
        return max(self.scenario.siting.apart_m, ONE_PLACE_M * self.scenario.sites.fit)

    @property
    def yearly_cost_per_minute(self) -> float:
        """What a vehicle-minute in the peak hour comes to in drivers' time over a year of such days."""
        return self.scenario.costs.time_per_h / 60 * DAYS_A_YEAR / float(self.rule.day_shares.max())

    @remembered
    def candidates(self) -> tuple[Site, ...]:
        """The ticked sites that can serve drivers, and required chargers even if they cannot, in order of id."""
        usable = [
            site for site in self.sites if site.ticked and site.node is not None and site.id not in self.set_aside
        ]
        limits = self.limits(usable)
        has_room = limits.ports > limits.existing_ports if self.drivers_choose else limits.arrivals > 0
        return tuple(
            site
            for site, room, arrivals in zip(usable, has_room, limits.arrivals, strict=True)
            if (room and arrivals > 0) or (site.required and site.existing_ports)
        )

    @remembered
    def least_drive(self) -> Floats:
        """Each origin's minutes to its nearest candidate, whatever the range."""
        return np.minimum(self.drive_to_nearest(self.candidates), self.existing_drive)

    def drive_to_nearest(self, sites: Sequence[Site]) -> Floats:
        """Return each origin's minutes to the nearest of these sites, whatever the range."""
        at_sites = np.full(self.network.nodes, np.inf)
        at_sites[nodes_of(sites)] = 0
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
        twin.memo.adopt(self.memo, "cell", "cell_members", "competitors")
        return twin

    def assignment_problem(self, stations: tuple[Site, ...]) -> assignment.AssignmentProblem:
        check_limit("routes", len(stations) * self.network.nodes)
        demand, limit = self.demand, self.limits(stations).arrivals
        return assignment.AssignmentProblem.of(
            self.roads, demand.origin_node, nodes_of(stations), limit, demand.section_limit
        )
