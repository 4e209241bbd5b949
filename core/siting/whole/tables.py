"""From a study to the tables that the estimate reads."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from core.design.cells import cells_of, members
from core.design.study import Study
from core.equipment.costs import priced_equipment, site_cost
from core.equipment.sizing_rule import SiteLimits
from core.roads.hierarchy import side_by_side
from core.roads.sites import Site, nodes_of
from core.roads.spacing import near_pairs
from core.runtime.arrays import Bools, Floats, Ints, sums
from core.runtime.storage import Cache, digest
from core.siting.whole.pulls import pulls_of
from core.siting.whole.records import Drives, Equipment, Pulls, Sites, Wiring

MOST_SITES = 3_000
MOST_CELLS = 30_000_000  # of the table of drives; past it, neighbouring origins are grouped
ROUGH_GROUPS = 900
_NEIGHBOURS = 60
_SUPPLY_POINTS = 6  # that a site may choose from, beside its nearest with no limit


def equipment_for(study: Study, sites: tuple[Site, ...]) -> Equipment:
    """What each number of new ports serves and costs, up to those that all the area's drivers would need."""
    rule, each = study.rule, study.limits(sites)
    _, first, curve = np.unique(np.column_stack(each), axis=0, return_index=True, return_inverse=True)
    enough = max(int(rule.ports(study.arrivals.sum(keepdims=True))[0]), 1)
    most = np.minimum(each.ports - each.existing_ports, np.maximum(enough, each.fewest))[first]
    added = np.minimum(np.arange(most.max() + 1), most[:, None])
    limits = SiteLimits._make(np.repeat(values[first], added.shape[1]) for values in each)
    capacity = np.minimum(rule.most_arrivals(limits.existing_serving + added.ravel(), limits.charger), limits.arrivals)
    capacity = capacity.reshape(added.shape)
    least_load = np.column_stack([np.zeros(len(most)), capacity[:, :-1]])  # which sets swapped or shared power
    sizes = rule.sizes_with(added.ravel(), least_load.ravel(), limits)
    fewest = np.maximum((each.existing_serving == 0) | study.drivers_choose, each.fewest)[first]
    return Equipment(
        curve=curve.ravel().astype(np.int64),
        capacity=capacity,
        price=priced_equipment(sizes, rule, study.scenario.costs).total.reshape(added.shape),
        fewest=np.minimum(fewest, most).astype(np.int64),
        most=most.astype(np.int64),
    )


@dataclass
class Tables:
    """They do not depend on the goal's terms, so many searches can share them."""

    study: Study
    required: Bools  # of the study's candidates
    cache: Cache

    @cached_property
    def shortlist(self) -> Ints:
        """The candidates that are searched: all, or of too many the roomiest in each neighbourhood."""
        candidates, roads = self.study.candidates, self.study.roads
        if len(candidates) <= MOST_SITES:
            return np.arange(len(candidates))
        node, part = nodes_of(candidates), self.study.network.part
        one_a_part = np.unique(part[node], return_index=True)[1]
        centres = np.append(np.random.default_rng(0).choice(node, MOST_SITES, replace=False), node[one_a_part])
        roomiest_first = np.argsort(-self.study.limits(candidates).arrivals, kind="stable")
        neighbourhood = roads.graph.nearest_of(roads.length_m, centres)[node[roomiest_first]]
        return np.union1d(roomiest_first[np.unique(neighbourhood, return_index=True)[1]], np.flatnonzero(self.required))

    @cached_property
    def listed(self) -> tuple[Site, ...]:
        return tuple(self.study.candidates[index] for index in self.shortlist)

    @cached_property
    def node(self) -> Ints:
        return nodes_of(self.listed)

    @property
    def is_whole(self) -> bool:
        """Whether `drives` has every candidate and every single origin."""
        return self.drives.minutes.shape == (len(self.required), len(self.study.arrivals))

    @property
    def is_a_city(self) -> bool:
        """Whether it has too many origins for a long search on `drives`."""
        return self.drives.minutes.shape[1] > 1.5 * ROUGH_GROUPS

    @cached_property
    def group(self) -> Ints:
        """The column of `drives` that each origin is in."""
        return self._groups(MOST_CELLS // len(self.node))

    def for_demand_of(self, study: Study) -> "Tables":
        """For a study that differs only in its demand, with no route searched again."""
        twin = Tables(study, self.required, self.cache)
        twin.shortlist, twin.group, twin.sites = self.shortlist, self.group, self.sites
        twin._minutes, twin._cable_m = self._minutes, self._cable_m
        return twin

    @cached_property
    def drives(self) -> Drives:
        return self._drives(self._minutes, self.group)

    @cached_property
    def _minutes(self) -> Floats:
        study = self.study
        pooling = members(self.group, study.demand.weights)
        minutes = np.empty((len(self.node), pooling.shape[0]), dtype=np.float32)
        first = 0
        for found in study.roads.drive_tables(study.demand.origin_node, self.node):
            minutes[first : first + len(found)] = found if minutes.shape[1] == found.shape[1] else found @ pooling.T
            first += len(found)
        return minutes

    @cached_property
    def rough_drives(self) -> Drives:
        """With few enough groups for a long search."""
        if not self.is_a_city:
            return self.drives
        columns = self.drives.minutes.shape[1]
        of_column = np.zeros(columns, dtype=int)
        of_column[self.group] = self._rough_group
        pooling = members(of_column, sums(self.group, self.study.demand.weights, columns)).astype(np.float32)
        return self._drives(np.array([pooling @ row for row in self.drives.minutes]), self._rough_group)

    @cached_property
    def _rough_group(self) -> Ints:
        """The column of `rough_drives` that each origin is in."""
        if not self.is_a_city:
            return self.group
        of_column = np.zeros(self.drives.minutes.shape[1], dtype=int)
        of_column[self.group] = self._groups(ROUGH_GROUPS)
        return np.unique(of_column, return_inverse=True)[1][self.group]

    def _groups(self, wanted: int) -> Ints:
        return cells_of(self.study.network, self.study.roads, self.study.demand, wanted)

    def _drives(self, minutes: Floats, group: Ints) -> Drives:
        study, columns = self.study, minutes.shape[1]
        rows = list(study.cover_weights) if study.scenario.siting.cover_pct is not None else []
        return Drives(
            minutes=minutes,
            arrivals=sums(group, study.arrivals, columns),
            cover=np.array([sums(group, row, columns) for row in rows]).reshape(len(rows), columns),
            smooth=minutes.shape[1] < len(group),
        )

    @cached_property
    def equipment(self) -> Equipment:
        return equipment_for(self.study, self.listed)

    @cached_property
    def _cable_m(self) -> Floats:
        """Sites x (the supply points, then the sites). No slider changes it."""
        study = self.study
        ends = np.append(study.supply.node, self.node)
        key = f"cables/{digest(study.network.key, ends, len(self.node))}"

        def measured() -> Floats:
            graph, length_m = study.roads.graph, np.tile(study.network.length_m, 2)
            tail, head = np.append(graph.tail, graph.head), np.append(graph.head, graph.tail)
            either_way = graph.hierarchy.weighted(tail, head, length_m)
            return np.vstack([either_way.table(ends, sites).astype(np.float32) for sites in side_by_side(self.node)])

        return self.cache.remember(key, measured)

    @cached_property
    def sites(self) -> Sites:
        nearest = np.argsort(self.wiring.between_m, axis=1, kind="stable")
        first, second = near_pairs(self.listed, self.study.network, self.study.apart_m).T
        clash = np.zeros((len(self.listed) if len(first) else 0,) * 2, dtype=bool)
        clash[first, second] = clash[second, first] = True
        return Sites(
            required=self.required[self.shortlist],
            works=np.array([site_cost(site, self.study.scenario.costs) for site in self.listed], dtype=float),
            part=self.study.network.part[self.node].astype(np.int64),
            neighbours=np.ascontiguousarray(nearest[:, : _NEIGHBOURS + 1]),
            clash=clash,
        )

    @cached_property
    def access_drives(self) -> Drives:
        """`rough_drives`, in which no drive is longer than that to an existing charger that competes."""
        study, drives = self.study, self.rough_drives
        existing = members(self._rough_group, study.demand.weights) @ study.existing_drive
        return drives._replace(minutes=np.minimum(drives.minutes, existing.astype(np.float32)))

    @cached_property
    def pulls(self) -> Pulls:
        study = self.study
        in_group = sparse.csr_array((np.ones(len(self.group)), (np.arange(len(self.group)), self.group)))
        return pulls_of(study, (study.cell_members @ in_group).astype(np.float32) @ self._minutes.T)

    @cached_property
    def wiring(self) -> Wiring:
        study, supply, rule = self.study, self.study.supply, self.study.rule
        to_points = self._cable_m[:, : len(supply.node)]
        point = np.argsort(to_points, axis=1, kind="stable")[:, :_SUPPLY_POINTS]
        if (unlimited := np.flatnonzero(np.isinf(supply.room_kva))).size:
            point = np.column_stack([point, unlimited[to_points[:, unlimited].argmin(axis=1)]])
        return Wiring(
            between_m=np.ascontiguousarray(self._cable_m[:, len(supply.node) :]),
            has_headroom=np.array([site.headroom_kva is not None for site in self.listed], dtype=bool),
            point=np.ascontiguousarray(point),
            point_m=np.ascontiguousarray(np.take_along_axis(to_points, point, axis=1)),
            room_kva=supply.room_kva,
            room_stations=supply.room_stations,
            is_given=np.array([study.substations[each].headroom_kva is not None for each in supply.substation], bool),
            port_kva=(rule.charger.draw_kw if rule.shares_power else rule.port_kw) / rule.settings.power_factor,
            busy_per_arrival=float(rule.busy_per_arrival),
        )
