"""What a given set of stations needs: drivers assigned, every outage tried, ports sized and feeders laid."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from core.design.built import Built
from core.design.choosing import Choosing
from core.design.ports import PortSearch, Sized
from core.design.study import DAYS_A_YEAR, Study
from core.equipment.costs import Costs, YearlyCosts, priced_stations
from core.equipment.energy import delivered_kwh, hourly_arrivals
from core.equipment.sizing_rule import SiteLimits, Sizes
from core.flows.assignment import Assigner, Assignment, AssignmentProblem
from core.flows.design_loads import DESIGN_CASES, design_loads, outage_statistics
from core.flows.outages import Outages, outage_cases
from core.grid.feeders import Grid, connect
from core.grid.loads import SubstationLoad, substation_loads
from core.grid.peaks import Peaks
from core.grid.supply import named_substations
from core.roads.sites import Site, nodes_of
from core.runtime.arrays import Floats, Ints, sums
from core.runtime.limits import check_limit
from core.runtime.memo import Memoized, remembered, stored
from core.runtime.released import takes_progress
from core.scenario import Scenario

REACH_ROUNDING = 1 + 1e-6  # the solvers keep drives in single precision
_STRAY = 0.005  # of the demand, on each side


@dataclass(frozen=True)
class Design(Memoized):
    """Stations are in order from north to south, and are labelled S1, S2 and so on.

    Its flows are design flows, by which its ports are found. A dispatcher's are limited only by what the sites could
    hold. `core.operation` runs it on the ports that are built.
    """

    study: Study
    stations: tuple[Site, ...]
    normal: Assignment
    solved: Outages  # at least the cases that it is sized for; `outages` has them all

    @property
    def scenario(self) -> Scenario:
        return self.study.scenario

    @property
    def ids(self) -> list[str]:
        """The stations' site ids."""
        return [site.id for site in self.stations]

    @property
    def labels(self) -> list[str]:
        return [f"S{number}" for number in range(1, len(self.stations) + 1)]

    @property
    def design_level(self) -> int:
        return self.study.design_level

    @property
    def focus(self) -> list[float]:
        """The box that a map shows: the drawn area, or else the stations and all but the stray ends of the demand."""
        study = self.study
        if study.area_map.area is not None:
            return list(study.area_map.area.bounds)
        points, weights = study.network.lonlat[study.demand.origin_node], study.demand.weights + 1e-12
        most = [np.quantile(axis, [_STRAY, 1 - _STRAY], weights=weights, method="inverted_cdf") for axis in points.T]
        corners = np.array([*np.transpose(most), *((site.lon, site.lat) for site in self.stations)])
        return [*corners.min(axis=0).tolist(), *corners.max(axis=0).tolist()]

    @remembered
    def problem(self) -> AssignmentProblem:
        return self.study.assignment_problem(self.stations)

    @remembered
    def outages(self) -> Outages:
        """Every N-1 and N-2 case."""
        if self.solved.has_pairs:
            return self.solved
        if self.study.drivers_choose:
            return _chosen_outages(self.study, self.choosing, self.chosen, with_pairs=True)
        return _outages(self.study, self.stations, self.problem)

    @stored
    def choosing(self) -> Choosing:
        """Its stations among the existing chargers, for drivers who choose."""
        return Choosing.of(self.study, self.stations, self.problem.minutes)

    @property
    def has_competitors(self) -> bool:
        """Whether drivers who choose also have existing chargers that are not among its stations."""
        return self.study.drivers_choose and bool(self.choosing.others)

    @stored
    def chosen(self) -> Sized:
        """Its ports for drivers who choose, and how they cope."""
        return port_search(self.study, self.stations, self.choosing, self.design_level).run()

    @remembered
    def _chosen_by_level(self) -> dict[int, Sized]:
        return {self.design_level: self.chosen}

    def _chosen_for(self, level: int) -> Sized:
        if level not in self._chosen_by_level:
            self._chosen_by_level[level] = port_search(self.study, self.stations, self.choosing, level).run()
        return self._chosen_by_level[level]

    def can_be_sized_for(self, level: int) -> bool:
        """Return whether its sites hold enough ports to serve everyone with that many stations out."""
        noticeable = self.study.noticeable
        if not self.study.drivers_choose:
            cases = self.outages if level == 2 else self.solved
            return bool(cases.worst_unserved(level) <= noticeable)
        sized = self._chosen_for(level)
        return bool(sized.shortfall.total == 0 and sized.stranded <= noticeable)

    @takes_progress(position=1)
    def with_pairs(self) -> Self:
        """Return a copy with N-2 solved and sized for, so that nothing slow is left for later."""
        if self.study.drivers_choose:  # whose pairs take long, and are solved when they are asked for
            return self
        whole = replace(self, solved=self.outages)
        whole.memo.adopt(self.memo)
        _ = whole.sizes_by_case
        return whole

    @stored
    def statistics(self) -> list[dict[str, Floats]]:
        """Of each station's load over N-1, then over N-2."""
        return outage_statistics(self.outages)

    @remembered
    def worst_unserved(self) -> float:
        """Arrivals, in the worst case that it is sized for."""
        return self.solved.worst_unserved(self.design_level)

    @remembered
    def stations_in_reach(self) -> Ints:
        """How many each origin has. An existing charger counts as one where it has no other."""
        reach_min = self.scenario.siting.reach_min * REACH_ROUNDING
        stations = (self.problem.minutes <= reach_min).sum(axis=1)
        return np.maximum(stations, self.study.existing_drive <= reach_min)

    @remembered
    def nearest_min(self) -> Floats:
        """Each origin's drive to its nearest station or competing charger; infinite if there is none in range."""
        return np.minimum(self.problem.minutes.min(axis=1, initial=np.inf), self.study.existing_drive)

    @property
    def covered_share(self) -> float:
        """Of demand, with a station within reach."""
        weights = self.study.demand.weights
        return float(weights @ (self.stations_in_reach > 0) / (weights.sum() or 1))

    @property
    def served_share(self) -> float:
        """Of the drivers, at the wait target and with every station on."""
        return 1 - self.normal.unserved / (float(self.study.arrivals.sum()) or 1)

    @remembered
    def limits(self) -> SiteLimits:
        return self.study.limits(self.stations)

    @property
    def most_ports(self) -> Ints:
        return self.limits.ports

    def sized_for(self, level: int) -> Sizes:
        """With up to this many stations out."""
        if self.study.drivers_choose:
            sized = self._chosen_for(level)
            return self.study.rule.sizes_with(sized.added, sized.load, self.limits)
        statistics = self.statistics if level == 2 else outage_statistics(self.solved, level)
        load = design_loads(self.normal.load, statistics, self.scenario.sizing.statistic)[level]
        return self.study.rule.sizes(load, self.limits)

    @stored
    def sizes(self) -> Sizes:
        """Ports, power and transformers for the scenario's design case."""
        return self.sized_for(self.design_level)

    @stored
    def sizes_by_case(self) -> tuple[Sizes, ...]:
        """For N-0, N-1 and N-2."""
        levels = range(len(DESIGN_CASES))
        return tuple(self.sizes if level == self.design_level else self.sized_for(level) for level in levels)

    @property
    def built(self) -> Built:
        return Built(self.study, self.problem, self.sizes, self.ids)

    @stored
    def failures(self) -> Outages:
        """How the built plan copes with nothing out, and with each station out."""
        return self.solved if self.study.drivers_choose else self.built.failures(self.solved, with_pairs=False)

    @remembered
    def pair_failures(self) -> Outages:
        """`failures`, with each pair of stations out as well."""
        return self.outages if self.study.drivers_choose else self.built.failures(self.outages, with_pairs=True)

    def failures_of(self, level: int) -> Outages:
        """Return how the built plan copes with up to this many stations out."""
        return self.pair_failures if level == 2 else self.failures

    @property
    def keeps_wait_target(self) -> bool:
        """Whether, as built, it serves everyone and keeps the wait target in each case that it is sized for."""
        cases, count, noticeable = self.failures_of(self.design_level), len(self.stations), self.study.noticeable
        if cases.worst_unserved(self.design_level) > noticeable:
            return False
        assert cases.late is not None
        late = cases.late[: (1, 1 + count, None)[self.design_level]]
        allowed = (1 - self.scenario.sizing.share_pct / 100) * self.study.arrivals.sum()
        return bool(late.max() <= allowed + noticeable)

    def peaks(self, sizes: Sizes | None = None) -> Peaks:
        """Return the power that groups of its stations draw as built; or at these sizes, under the design flows."""
        cases, count = self.failures if sizes is None else self.solved, len(self.stations)
        normal = cases.normal[:count] if sizes is None else self.normal.load
        return Peaks(self.study.rule, sizes or self.sizes, np.vstack([normal, np.nan_to_num(cases.n1()[:, :count])]))

    def _connected(self, sizes: Sizes) -> Grid:
        # A site's own headroom limits its ports, so it is always enough for them.
        fed = (sizes.ports_to_add > 0) & np.array([site.headroom_kva is None for site in self.stations], dtype=bool)
        study, cable_kva = self.study, self.scenario.grid.cable_kva
        named = named_substations(self.stations, study.substations)
        node, peaks = nodes_of(self.stations), self.peaks(sizes)
        return connect(study.cable_routes, node, fed, study.supply, peaks, cable_kva, named)

    @stored
    def grid(self) -> Grid:
        return self._connected(self.sizes)

    @remembered
    def substation_loads(self) -> list[SubstationLoad]:
        """One for each of the study's substations."""
        return substation_loads(self.study.substations, self.grid, self.peaks())

    @property
    def trench_m(self) -> Floats:
        return self.grid.trench_m

    def costs(self, sizes: Sizes | None = None) -> Costs:
        """What each station costs to build, at these sizes or its own."""
        sizes, prices = sizes or self.sizes, self.scenario.costs
        same = np.array_equal(sizes.ports, self.sizes.ports)
        feeders = (self.grid if same else self._connected(sizes)).costs(prices)
        return priced_stations(self.stations, sizes, feeders, self.study.rule, prices)

    @remembered
    def access_minutes(self) -> Floats:
        """The peak hour's vehicle-minutes by which sites are judged: to each station, and then to existing chargers.

        Where drivers choose, it is the drive to the nearest.
        """
        trips, count = self.normal, len(self.stations)
        if not self.study.drivers_choose:
            return sums(trips.station, trips.flow * trips.minutes, count + 1)
        drive = np.where(np.isfinite(self.nearest_min), self.nearest_min, 0)
        is_nearest = np.column_stack([self.problem.minutes <= self.nearest_min[:, None], np.ones(len(drive), bool)])
        return sums(is_nearest.argmax(axis=1), self.study.arrivals * drive, count + 1)

    @remembered
    def yearly(self) -> YearlyCosts:
        prices, minutes = self.scenario.costs, self.access_minutes[:-1]
        return YearlyCosts(
            works=self.costs().total * prices.yearly_share,
            upkeep=np.full(len(self.stations), float(prices.upkeep_per_year)),
            drivers_time=minutes * self.study.yearly_cost_per_minute,
        )

    @property
    def total_cost(self) -> float:
        """What the stations and the kerbside chargers cost to build."""
        return float(self.costs().total.sum()) + self.study.kerbside_cost

    @property
    def total_cost_by_case(self) -> list[float]:
        """`total_cost` with the same stations sized for N-0, N-1 and N-2."""
        return [float(self.costs(sizes).total.sum()) + self.study.kerbside_cost for sizes in self.sizes_by_case]

    @property
    def yearly_paid(self) -> float:
        """A year's share of all the works, kerbside chargers included, and the stations' upkeep."""
        kerbside = self.study.kerbside
        return float(self.yearly.paid.sum()) + (kerbside.yearly_cost if kerbside else 0.0)

    @property
    def yearly_with_time(self) -> float:
        """`yearly_paid`, and the worth of the drives to the stations."""
        return self.yearly_paid + float(self.yearly.drivers_time.sum())

    @property
    def whole_yearly_cost(self) -> float:
        """The stations' yearly cost, with the time of the drivers whose nearest charger is an existing one."""
        return float(self.yearly.total.sum() + self.access_minutes[-1] * self.study.yearly_cost_per_minute)

    @property
    def kwh_per_day(self) -> float:
        """That it delivers with every station on."""
        return float(self.study.rule.kwh_per_day(self.normal.load).sum())

    @property
    def sold_kwh_per_day(self) -> float:
        """What the stations should sell. A bare design knows only its design flows."""
        return self.kwh_per_day

    @property
    def cost_per_kwh(self) -> float | None:
        """The margin at which the stations pay back: their works and upkeep, over the energy that they should sell."""
        sold = self.sold_kwh_per_day
        return float(self.yearly.paid.sum()) / (DAYS_A_YEAR * sold) if sold else None

    def hourly_kwh(self, load: Floats) -> Floats:
        """Each station's energy in each hour, at these peak-hour arrivals."""
        return self.energy_kwh(hourly_arrivals(load, self.study.rule.day_shares))

    def energy_kwh(self, arrivals: Floats) -> Floats:
        """Return each station's energy in each hour, from its arrivals in each hour."""
        kwh, types = np.zeros(arrivals.shape), self.sizes.charger
        for each in np.unique(types).tolist():
            kwh[types == each] = delivered_kwh(arrivals[types == each], self.study.rule.by_type[each].charger)
        return kwh

    def hourly_kva(self, load: Floats) -> Floats:
        """Each station's mean draw from the grid in each hour, which cannot pass its installed power."""
        return self.drawn_kva(self.hourly_kwh(load))

    def drawn_kva(self, hourly_kwh: Floats) -> Floats:
        """Return each station's mean draw from the grid in each hour, from the energy that it delivers."""
        return np.minimum(hourly_kwh, self.sizes.power_kw[:, None]) / self.scenario.sizing.power_factor


def north_to_south(sites: Iterable[Site]) -> tuple[Site, ...]:
    return tuple(sorted(sites, key=lambda site: (-site.lat, site.lon, site.id)))


def _outages(
    study: Study,
    stations: tuple[Site, ...],
    problem: AssignmentProblem,
    with_pairs: bool = True,
) -> Outages:
    redraw, reach_min = study.redraw([site.id for site in stations]), study.scenario.siting.reach_min
    return outage_cases(problem, study.arrivals, reach_min, redraw=redraw, with_pairs=with_pairs)


@takes_progress(position=2)
def design_stations(study: Study, sites: Iterable[Site], *, all_pairs: bool = True) -> Design:
    """A station at each of these sites. Without `all_pairs`, N-2 is solved only when something needs it."""
    scenario, stations = study.scenario, north_to_south(sites)
    check_limit("stations" if scenario.traffic.seed is None else "seeded_stations", len(stations))
    problem = study.assignment_problem(stations)
    if study.drivers_choose:
        return _for_drivers_who_choose(study, stations, problem)
    normal = Assigner(problem).assign(study.arrivals, np.ones(len(stations), dtype=bool))[0]
    with_pairs = all_pairs or study.design_level == 2
    design = Design(study, stations, normal, _outages(study, stations, problem, with_pairs))
    design.memo["problem"] = problem  # so that the same paths are not searched again
    return design


def port_search(study: Study, stations: tuple[Site, ...], choosing: Choosing, level: int) -> PortSearch:
    """Return the search for these stations' ports. Each gains at least one, but for a charger that is required."""
    limits = study.limits(stations)
    serves_already = np.array([site.required for site in stations], dtype=bool) & (
        choosing.standing[: len(stations)] > 0
    )
    fewest = np.minimum(np.maximum(~serves_already, limits.fewest), limits.ports - limits.existing_ports)
    return PortSearch(choosing, study.rule, limits, fewest, level)


def _chosen_outages(study: Study, choosing: Choosing, sized: Sized, *, with_pairs: bool) -> Outages:
    return choosing.outages(sized.added, sized.normal, study.scenario.siting.reach_min, with_pairs=with_pairs)


def _for_drivers_who_choose(study: Study, stations: tuple[Site, ...], problem: AssignmentProblem) -> Design:
    check_limit("choosing_stations", len(stations))
    choosing = Choosing.of(study, stations, problem.minutes)
    sized = port_search(study, stations, choosing, study.design_level).run()
    normal = choosing.trips(study, problem, choosing.settle(sized.added, choosing.outs(0), sized.normal))
    design = Design(
        study, stations, normal, _chosen_outages(study, choosing, sized, with_pairs=study.design_level == 2)
    )
    design.memo.update(problem=problem, choosing=choosing, chosen=sized)
    return design
