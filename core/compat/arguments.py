"""Released functions whose successors take other arguments."""

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np

from core.equipment import costs
from core.equipment.chargers import Charger
from core.equipment.sizing_rule import Sizes
from core.grid.loads import SubstationLoad
from core.inputs.files.formats import read_table
from core.inputs.files.table import Options, Table
from core.residents import candidates, residents
from core.results.plan import Plan
from core.roads import area_map
from core.roads.area_map import AreaMap
from core.roads.sites import Site
from core.runtime import progress
from core.runtime.arrays import Floats, Ints
from core.runtime.storage import Cache
from core.scenario import Scenario
from core.scenario.costs import CostSettings
from core.scenario.residents import ResidentSettings
from core.scenario.sites import SiteSettings
from core.siting.solvers import lagrange, swaps
from core.siting.solvers.problem import Choices, Layout, LocationProblem, Search


def station_costs(
    stations: tuple[Site, ...], sizes: Sizes, trench_m: Floats, charger: Charger, prices: CostSettings
) -> costs.Costs:
    """Return what each station costs to build, given the metres of its trench."""
    return costs.station_costs(stations, sizes, trench_m * prices.trench_per_m, charger, prices)


def substation_loads(plan: Plan) -> list[SubstationLoad]:
    """Return the load on each of the study's substations."""
    return plan.substation_loads


def json_table(text: str) -> Table:
    """Return the features of GeoJSON, or a list of records, as a table."""
    return read_table(text.encode(), Options(encoding="utf-8"))


def branch_and_bound(
    problem: LocationProblem, start: Layout, deadline: float, offer: Floats | None = None, branches: float = np.inf
) -> Search:
    """Return the best layout and its bound, starting from the multipliers in `offer`."""
    return lagrange.branch_and_bound(problem, start, deadline, offer, branches)


def trip_savings(
    start: Ints,
    site: Ints,
    cost: Floats,
    fallback: Floats,
    origins: Ints,
    column: Ints,
    flow: Floats,
    columns: int,
    sites: int,
) -> Floats:
    """Return what each station's trips would save at each site, given the fields of `Choices` one by one."""
    return swaps.trip_savings(Choices(start, site, cost, fallback), origins, column, flow, columns, sites)


def candidates_of(
    basemap: AreaMap, sites: Sequence[Site], settings: ResidentSettings, *, unticked: Sequence[str] = ()
) -> candidates.Candidates:
    """Return the places where the planner allows kerbside chargers."""
    return candidates.candidates_of(basemap, sites, settings, unticked=unticked)


def junction_near(basemap: AreaMap, lon: float, lat: float) -> Any:
    """Return the kerbside place at the junction nearest to a point."""
    return candidates.junction_near(basemap, lon, lat)


def residents_of(
    scenario: Scenario, basemap: AreaMap, sites: Sequence[Site], cache: Cache
) -> residents.Residents | None:
    """Return the area's residents, if the scenario knows of any."""
    return residents.residents_of(scenario, basemap, sites, cache)


def sites_of(basemap: AreaMap, settings: SiteSettings, kept: Collection[str] = ()) -> tuple[Site, ...]:
    """Return the mapped sites and the planner's own, with their ticks."""
    return area_map.sites_of(basemap, settings, kept)


def announce(news: progress.Progress | None) -> None:
    """Tell this thread's listeners how far the work is."""
    progress.announce(news)
