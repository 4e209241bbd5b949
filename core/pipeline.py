"""The stages in order: area, roads and sites, traffic, demand, siting, assignment, outages, sizing, grid."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from core.demand.charging import estimate_demand
from core.demand.hours import arrival_shares
from core.demand.place import filled_in
from core.demand.traffic import estimate_traffic
from core.design.design import Design
from core.design.study import Study
from core.design.use import scaled_to_measured
from core.equipment.sizing_rule import SizingRule
from core.inputs.attach import with_files_read
from core.inputs.workspace import Workspace
from core.residents.candidates import PREFIX
from core.residents.residents import residents_of
from core.results.advice import warnings_for
from core.results.plan import Plan
from core.results.solution import kept_ids, kept_search, kept_stations
from core.roads.area_map import load_area_map, sites_of
from core.roads.sites import Site, check_sites, listed, substations_of
from core.runtime.arrays import Bools
from core.runtime.errors import InputError
from core.runtime.progress import following_stages, stage
from core.runtime.words import Note
from core.scenario import Scenario
from core.siting.goals import GOALS, Goal, Siting, Watcher, goal_of
from core.siting.shared_budget import with_residents_in_budget

if TYPE_CHECKING:
    from geopandas import GeoDataFrame
    from networkx import MultiDiGraph
    from shapely.geometry.base import BaseGeometry

_LONG_PAIRS = 6_000_000  # stations² x origins, from which N-2 takes about a second


def plan(
    scenario: Scenario,
    workspace: Workspace | None = None,
    *,
    progress: Callable[[str, float], None] | None = None,
    on_draft: Callable[[Callable[[], Plan]], None] | None = None,
    on_first: Callable[[Plan], None] | None = None,
    shown: Sequence[str] = (),
    graph: "MultiDiGraph | None" = None,
    sites: "GeoDataFrame | None" = None,
    area: "BaseGeometry | None" = None,
) -> Plan:
    """Site and size the stations of a scenario.

    Args:
        scenario: Every setting of the plan.
        workspace: Where map data and cached results are kept. By default, as the environment says.
        progress: Called with each stage in words, and the share of the work that is done.
        on_draft: Handed a way to make the search's first good plan, while the proof goes on.
        on_first: Handed a plan before any long step: the kept stations, or those `shown`, sized for this scenario;
            and the chosen ones, if N-2 will take long.
        shown: The site ids of an earlier plan's stations. They do not affect the plan that is returned.
        graph: The roads, as an osmnx graph, in place of the scenario's. It may be simplified or projected.
        sites: The candidate sites, in place of the mapped ones: osmnx's features, or rows as in a file of sites.
        area: The polygon to plan, in place of the scenario's.

    Returns:
        The plan, with every N-1 and N-2 outage solved.

    Raises:
        ChargeplanError: If the scenario cannot be planned. The message names the cause.
    """
    workspace = workspace or Workspace()
    with following_stages(progress):
        with stage(0.05, 0.3, "Loading roads and sites"):
            notes: tuple[str, ...] = ()
            if graph is not None or sites is not None or area is not None:
                from core.inputs.given import with_given

                scenario, workspace, notes = with_given(scenario, workspace, graph, sites, area)
            study = prepare(scenario, workspace, notes)
        draft = _sited(study, workspace, on_draft, on_first, shown)
        with stage(0.65, 0.95, "Trying every outage"):
            return draft.with_pairs()


def _sited(
    study: Study,
    workspace: Workspace,
    on_draft: Callable[[Callable[[], Plan]], None] | None,
    on_first: Callable[[Plan], None] | None,
    shown: Sequence[str],
) -> Plan:
    """Choose and size the stations. N-2 is solved only if they are sized for it."""
    goal = goal_of(study)
    goal.check()
    kept, notes = kept_stations(study)

    def sized(is_open: Bools, found: Siting | None = None) -> Plan:
        return _judged(goal, goal.design(is_open), found, notes)

    def answer_first() -> None:
        if on_first and (first := goal.is_open(shown) if kept is None else kept).any():
            on_first(sized(first | goal.required))

    def offer_draft(first: Bools) -> None:
        if on_draft:
            on_draft(lambda: sized(first if kept is None else kept))

    with stage(0.3, 0.3, "Choosing stations"):
        if kept is not None and (opened := _as_kept(goal, kept, notes)):
            if on_first and not opened.solved.has_pairs:
                on_first(opened)
            return opened
        found = goal.search(workspace.cache, Watcher(started=answer_first, found=offer_draft))
    with stage(0.6, 0.65, "Routing drivers"):
        final = sized(goal.opened(found.open) if kept is None else kept, found)
    if on_first and not final.solved.has_pairs and len(final.ids) ** 2 * len(study.arrivals) > _LONG_PAIRS:
        on_first(final)
    return final


def prepare(scenario: Scenario, workspace: Workspace, given_notes: Sequence[str] = ()) -> Study:
    """Roads, sites, traffic, demand and residents."""
    scenario, notes = with_files_read(scenario, workspace)
    area_map = load_area_map(scenario.area, workspace).with_junctions_for_own(scenario)
    scenario, place_notes = filled_in(scenario, area_map.network, workspace.cache)
    sites = GOALS[scenario.siting.goal].offered(sites_of(area_map, scenario.sites, kept_ids(scenario)), scenario.sites)
    notes += check_sites(sites, scenario.sites)
    traffic = estimate_traffic(area_map.network, scenario.traffic, workspace.cache)
    study = Study(
        scenario=scenario,
        area_map=area_map,
        sites=sites,
        substations=substations_of(area_map.places, scenario.grid, area_map.network),
        traffic=traffic,
        demand=estimate_demand(area_map.network, traffic, scenario),
        rule=SizingRule(
            scenario.sizing, arrival_shares(scenario), scenario.grid.connection == "local", scenario.sites.fit
        ),
        notes=(*place_notes, *given_notes, *notes, *traffic.notes, *area_map.notes),
    )
    study = GOALS[scenario.siting.goal].narrowed(study)
    residents = residents_of(scenario, area_map, sites, workspace.cache)
    return with_residents_in_budget(scaled_to_measured(study), residents, workspace.cache)


def _as_kept(goal: Goal, kept: Bools, notes: list[str]) -> Plan | None:
    """The kept stations with no search, if what was proven of them still holds."""
    if (found := kept_search(goal.study, kept)) is None:
        return None
    design = goal.design(kept)
    holds = math.isclose(goal.objective(design), found.objective, rel_tol=1e-6) and found.bound <= found.objective
    return _judged(goal, design, found, notes) if holds and not goal.broken_rule(design) else None


def _judged(goal: Goal, design: Design, found: Siting | None, notes: list[str]) -> Plan:
    """A design, checked against its goal, with what a planner should know of it."""
    siting = goal.judge(design, found)
    if found is not None and (fault := goal.broken_rule(design)):
        if np.array_equal(found.open, siting.open):
            raise AssertionError(f"the solver's stations fail their check: {fault}")
        notes = [
            *notes,
            Note(
                f"The kept stations no longer meet the goal: {fault}. Change a setting to choose afresh.",
                "Change the goal",
                see="siting.goal",
            ),
        ]
        siting = replace(siting, status="best_found")
    warnings = (*notes, *_outage_notes(design), *warnings_for(design, goal, siting), *goal.study.notes)
    return Plan.of(design, siting, warnings)


def _outage_notes(design: Design) -> list[str]:
    study = design.study
    planned = {
        *design.ids,
        *(site.id for site in study.competitors.sites),
        *(study.kerbside.ids if study.kerbside else ()),
    }
    others = [name for name in design.scenario.outage if name not in planned]
    at_kerbs = [name for name in others if name.startswith(PREFIX)]
    if unknown := set(others) - {*at_kerbs, *(site.id for site in (*study.sites, *study.substations))}:
        raise InputError(f"outage names {min(unknown)}, which is no site or substation in this area.")
    idle: list[Site | str] = [*(site for site in study.sites if site.id in others), *at_kerbs]
    return [f"Switched off, but not a station in this plan: {listed(idle)}."] if idle else []
