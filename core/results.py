"""A finished plan, and the state of it with some stations switched off."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from core.arrays import Bools, Floats, Ints
from core.assignment import Assigner, Assignment, Problem
from core.costs import Costs, station_costs
from core.energy import hourly_energy_kwh
from core.grid import Grid
from core.outages import Outages
from core.scenario import Scenario
from core.sites import Site
from core.siting.verdict import Siting
from core.sizing import DESIGN_CASES, Sizes
from core.study import LightlyPickled, Study


@dataclass(frozen=True)
class State:
    """How the plan, as sized, copes with an outage. Arrays have one value a station."""

    off: tuple[str, ...]  # the ids given that name one of the plan's stations or substations
    is_open: Bools
    arrivals: Floats  # at each origin
    assignment: Assignment
    utilisation: Floats
    wait_min: Floats  # the mean; infinite where arrivals outrun the ports
    late_share: Floats  # of drivers, who wait longer than is acceptable

    @property
    def level(self) -> str:
        return f"N-{np.count_nonzero(~self.is_open)}"


@dataclass(frozen=True)
class Plan(LightlyPickled):
    """Stations are in order from north to south, and are labelled S1, S2 and so on."""

    study: Study
    siting: Siting
    stations: tuple[Site, ...]
    normal: Assignment
    outages: Outages
    statistics: list[dict[str, Floats]]  # of each station's load over N-1, then over N-2
    sizes_by_case: tuple[Sizes, ...]  # for N-0, N-1 and N-2
    grid: Grid
    warnings: tuple[str, ...] = ()

    @property
    def scenario(self) -> Scenario:
        return self.study.scenario

    @property
    def ids(self) -> list[str]:
        return [site.id for site in self.stations]

    @property
    def labels(self) -> list[str]:
        return [f"S{number}" for number in range(1, len(self.stations) + 1)]

    @property
    def design_level(self) -> int:
        return DESIGN_CASES.index(self.scenario.sizing.design_case)

    @property
    def sizes(self) -> Sizes:
        return self.sizes_by_case[self.design_level]

    @cached_property
    def problem(self) -> Problem:
        return self.study.assignment_problem(self.stations)

    @cached_property
    def most_ports(self) -> Ints:
        return self.study.limits(self.stations)[0]

    @cached_property
    def trench_m(self) -> Floats:
        return self.grid.trench_m(self.sizes.ports_to_add > 0)

    def costs(self, sizes: Sizes | None = None) -> Costs:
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

    def state(self, outage: Iterable[str] | None = None) -> State:
        """With these stations and substations off; by default, the scenario's. Nothing moves or is resized."""
        ids, substations = np.array(self.ids), [site.id for site in self.study.substations]
        wanted = self.scenario.outage if outage is None else outage
        off = tuple(name for name in dict.fromkeys(wanted) if name in ids or name in substations)
        is_open = ~np.isin(ids, off) & ~np.isin(self.grid.substation, np.flatnonzero(np.isin(substations, off)))
        result, arrivals = self.normal, self.study.demand.arrivals
        if not is_open.all():
            warm = self.problem.all_up(arrivals) if self.scenario.traffic.seed is None else None
            arrivals = self.study.demand.arrivals_when(ids[~is_open].tolist())
            result = Assigner(self.problem).assign(arrivals, is_open, warm)[0]
        return State(off, is_open, arrivals, result, *self.study.rule.waits(result.load, self.sizes.ports))
