"""What a given set of stations needs: drivers assigned, every outage tried, ports sized and feeders laid."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from core.design.study import DAYS_A_YEAR, Study
from core.equipment.costs import Costs, YearlyCosts, station_costs
from core.equipment.energy import hourly_energy_kwh
from core.equipment.sizing_rule import SiteLimits, Sizes
from core.flows.assignment import Assigner, Assignment, AssignmentProblem
from core.flows.design_loads import DESIGN_CASES, design_loads, outage_statistics
from core.flows.outages import Outages, outage_cases
from core.grid.feeders import Grid, connect
from core.grid.loads import SubstationLoad, substation_loads
from core.grid.peaks import Peaks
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

    Its flows are limited by what the sites could hold. `core.operation` runs it on the ports that are built.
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
        corners = np.vstack([np.transpose(most), [(site.lon, site.lat) for site in self.stations]])
        return [*corners.min(axis=0).tolist(), *corners.max(axis=0).tolist()]

    @remembered
    def problem(self) -> AssignmentProblem:
        return self.study.assignment_problem(self.stations)

    @remembered
    def outages(self) -> Outages:
        """Every N-1 and N-2 case."""
        return self.solved if self.solved.has_pairs else _outages(self.study, self.stations, self.problem)

    @takes_progress(position=1)
    def with_pairs(self) -> Self:
        """Return a copy with N-2 solved and sized for, so that nothing slow is left for later."""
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
        """How many each origin has."""
        return (self.problem.minutes <= self.scenario.siting.reach_min * REACH_ROUNDING).sum(axis=1)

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

    def peaks(self, sizes: Sizes | None = None) -> Peaks:
        """The power that groups of its stations draw, at these sizes or its own."""
        loads = np.vstack([self.normal.load, np.nan_to_num(self.solved.n1()[:, : len(self.stations)])])
        return Peaks(self.study.rule, sizes or self.sizes, loads)

    def _connected(self, sizes: Sizes) -> Grid:
        # A site's own headroom limits its ports, so it is always enough for them.
        fed = (sizes.ports_to_add > 0) & np.array([site.headroom_kva is None for site in self.stations])
        study, cable_kva = self.study, self.scenario.grid.cable_kva
        return connect(study.cable_routes, nodes_of(self.stations), fed, study.supply, self.peaks(sizes), cable_kva)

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
        return station_costs(self.stations, sizes, feeders, self.study.rule.charger, prices)

    @remembered
    def yearly(self) -> YearlyCosts:
        prices, trips = self.scenario.costs, self.normal
        minutes = sums(trips.station, trips.flow * trips.minutes, len(self.stations))
        return YearlyCosts(
            works=self.costs().total * prices.yearly_share,
            upkeep=np.full(len(self.stations), float(prices.upkeep_per_year)),
            drivers_time=minutes * self.study.yearly_cost_per_minute,
        )

    @property
    def kwh_per_day(self) -> float:
        """That it delivers with every station on."""
        return float(self.study.rule.kwh_per_day(self.normal.load).sum())

    @property
    def cost_per_kwh(self) -> float | None:
        """The margin at which it pays back: the yearly cost without drivers' time, over the energy delivered."""
        return float(self.yearly.paid.sum()) / (DAYS_A_YEAR * self.kwh_per_day) if self.kwh_per_day else None

    def hourly_kwh(self, load: Floats) -> Floats:
        """Each station's energy in each hour, at these peak-hour arrivals."""
        return hourly_energy_kwh(load, self.study.rule.day_shares, self.study.rule.charger)

    def hourly_kva(self, load: Floats) -> Floats:
        """Each station's mean draw from the grid in each hour, which cannot pass its installed power."""
        drawn_kw = np.minimum(self.hourly_kwh(load), self.sizes.installed_kw[:, None])
        return drawn_kw / self.scenario.sizing.power_factor


def north_to_south(sites: Iterable[Site]) -> tuple[Site, ...]:
    return tuple(sorted(sites, key=lambda site: (-site.lat, site.lon, site.id)))


def _outages(
    study: Study,
    stations: tuple[Site, ...],
    problem: AssignmentProblem,
    with_pairs: bool = True,
) -> Outages:
    seeded = study.scenario.traffic.seed is not None
    return outage_cases(
        problem,
        study.arrivals,
        study.scenario.siting.reach_min,
        redraw=(lambda out: study.arrivals_when(stations[index].id for index in out)) if seeded else None,
        with_pairs=with_pairs,
    )


@takes_progress(position=2)
def design_stations(study: Study, sites: Iterable[Site], *, all_pairs: bool = True) -> Design:
    """A station at each of these sites. Without `all_pairs`, N-2 is solved only when something needs it."""
    scenario, stations = study.scenario, north_to_south(sites)
    check_limit("stations" if scenario.traffic.seed is None else "seeded_stations", len(stations))
    problem = study.assignment_problem(stations)
    normal = Assigner(problem).assign(study.arrivals, np.ones(len(stations), dtype=bool))[0]
    with_pairs = all_pairs or scenario.sizing.design_case == "n2"
    design = Design(study, stations, normal, _outages(study, stations, problem, with_pairs))
    design.memo["problem"] = problem  # so that the same paths are not searched again
    return design
