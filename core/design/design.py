"""What a given set of stations needs: drivers assigned, every outage tried, ports sized and feeders laid."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from core.design.study import LightlyPickled, Study
from core.equipment.costs import Costs, station_costs
from core.equipment.energy import hourly_energy_kwh
from core.equipment.rule import Sizes
from core.flows.assignment import Assigner, Assignment, AssignmentProblem
from core.flows.design_loads import DESIGN_CASES, design_loads, outage_statistics
from core.flows.outages import Outages, outage_cases
from core.grid.feeders import Grid, connect
from core.roads.sites import Site
from core.runtime.arrays import Floats, Ints
from core.runtime.limits import check_limit
from core.scenario import Scenario

_ROUNDING = 1e-6


@dataclass(frozen=True)
class Design(LightlyPickled):
    """Stations are in order from north to south, and are labelled S1, S2 and so on.

    Its flows are limited by what the sites could hold. `core.operation` runs it on the ports that are built.
    """

    study: Study
    stations: tuple[Site, ...]
    normal: Assignment
    outages: Outages
    statistics: list[dict[str, Floats]]  # of each station's load over N-1, then over N-2
    sizes_by_case: tuple[Sizes, ...]  # for N-0, N-1 and N-2
    grid: Grid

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
        return DESIGN_CASES.index(self.scenario.sizing.design_case)

    @property
    def sizes(self) -> Sizes:
        """Ports, power and transformers for the scenario's design case."""
        return self.sizes_by_case[self.design_level]

    @cached_property
    def problem(self) -> AssignmentProblem:
        return self.study.assignment_problem(self.stations)

    @cached_property
    def stations_in_reach(self) -> Ints:
        """How many each origin has."""
        return (self.problem.minutes <= self.scenario.siting.reach_min * (1 + _ROUNDING)).sum(axis=1)

    @cached_property
    def most_ports(self) -> Ints:
        return self.study.limits(self.stations).ports

    @cached_property
    def trench_m(self) -> Floats:
        return self.grid.trench_m(self.sizes.ports_to_add > 0)

    def costs(self, sizes: Sizes | None = None) -> Costs:
        """What each station costs to build, at these sizes or its own."""
        charger, prices = self.study.rule.charger, self.scenario.costs
        sizes = sizes or self.sizes
        return station_costs(self.stations, sizes, self.grid.trench_m(sizes.ports_to_add > 0), charger, prices)

    def hourly_kwh(self, load: Floats) -> Floats:
        """Each station's energy in each hour, at these peak-hour arrivals."""
        return hourly_energy_kwh(load, self.study.rule.day_shares, self.study.rule.charger)

    def hourly_kva(self, load: Floats) -> Floats:
        """What each station draws from the grid, which cannot pass its installed power."""
        drawn_kw = np.minimum(self.hourly_kwh(load), self.sizes.installed_kw[:, None])
        return drawn_kw / self.scenario.sizing.power_factor


def north_to_south(sites: Iterable[Site]) -> tuple[Site, ...]:
    return tuple(sorted(sites, key=lambda site: (-site.lat, site.lon, site.id)))


def design_stations(
    study: Study, sites: Iterable[Site], progress: Callable[[float], None] = lambda done: None
) -> Design:
    """A station at each of these sites, sized for every design case."""
    scenario, stations = study.scenario, north_to_south(sites)
    seeded = scenario.traffic.seed is not None
    check_limit("seeded_stations" if seeded else "stations", len(stations))
    problem = study.assignment_problem(stations)
    normal = Assigner(problem).assign(study.arrivals, np.ones(len(stations), dtype=bool))[0]
    outages = outage_cases(
        problem,
        study.arrivals,
        scenario.siting.reach_min,
        redraw=(lambda out: study.arrivals_when(stations[index].id for index in out)) if seeded else None,
        progress=progress,
    )
    statistics = outage_statistics(outages)
    existing, most = np.array([site.existing_ports for site in stations]), study.limits(stations).ports
    loads = design_loads(normal.load, statistics, scenario.sizing.statistic)
    design = Design(
        study=study,
        stations=stations,
        normal=normal,
        outages=outages,
        statistics=statistics,
        sizes_by_case=tuple(study.rule.sizes(load, existing, most) for load in loads),
        grid=connect(study.network, stations, study.substations),
    )
    vars(design)["problem"] = problem  # its cached property, which would search the same paths again
    return design
