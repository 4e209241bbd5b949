"""The stages in order: area, roads and sites, traffic, demand, siting, assignment, outages, sizing, grid."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from core.demand.charging import estimate_demand
from core.demand.hours import day_shares
from core.demand.traffic import estimate_traffic
from core.design.design import Design, design_stations
from core.design.study import Study
from core.equipment.rule import Rule
from core.inputs.attach import with_files_read
from core.inputs.workspace import Workspace
from core.results.advice import warnings_for
from core.results.plan import Plan
from core.results.solution import kept_stations
from core.roads.basemap import load_basemap
from core.roads.sites import check_sites, listed, own_sites, substations_of, ticked_sites, together
from core.runtime.arrays import Bools
from core.runtime.errors import InputError
from core.scenario import Scenario
from core.siting.goals import Goal, Siting, Watcher, goal_of

Progress = Callable[[str, float], None]  # the stage in words, and the share of the work done


def _silent(stage: str, done: float) -> None:
    pass


def plan(
    scenario: Scenario,
    workspace: Workspace | None = None,
    *,
    progress: Progress = _silent,
    on_draft: Callable[[Callable[[], Plan]], None] | None = None,
) -> Plan:
    """Site and size the stations. `on_draft` is handed a way to make the first good plan, before the proof."""
    workspace = workspace or Workspace()
    progress("Loading roads and sites", 0.05)
    study = prepare(scenario, workspace)
    progress("Choosing stations", 0.3)
    goal = goal_of(study)
    goal.check()
    kept, notes = kept_stations(study)

    def offer_draft(first: Bools) -> None:
        if on_draft:
            on_draft(lambda: _complete(goal, first if kept is None else kept, None, notes, _silent))

    found = goal.search(workspace.cache, Watcher(found=offer_draft))
    chosen = np.isin(np.arange(len(study.candidates)), found.open)
    return _complete(goal, chosen if kept is None else kept, found, notes, progress)


def prepare(scenario: Scenario, workspace: Workspace) -> Study:
    """Roads, sites, traffic and demand."""
    scenario, notes = with_files_read(scenario, workspace)
    basemap = load_basemap(scenario.area, workspace)
    mapped = [site for site in basemap.places if site.kind != "substation"]
    sites = ticked_sites(
        together(mapped, own_sites(scenario.sites.custom, basemap.network, basemap.area)), scenario.sites
    )
    notes += check_sites(sites, scenario.sites)
    substations = substations_of(basemap.places, scenario.grid, basemap.network)
    traffic = estimate_traffic(basemap.network, scenario.traffic)
    demand = estimate_demand(basemap.network, traffic, scenario)
    rule = Rule(scenario.sizing, day_shares(scenario.traffic))
    return Study(scenario, basemap, sites, substations, traffic, demand, rule, (*notes, *traffic.notes, *basemap.notes))


def _complete(goal: Goal, is_open: Bools, found: Siting | None, notes: list[str], progress: Progress) -> Plan:
    """All that follows from a choice of stations."""
    study = goal.study
    progress("Routing drivers", 0.6)
    design = design_stations(
        study, goal.stations(is_open), lambda done: progress("Trying every outage", 0.65 + 0.3 * done)
    )
    siting = goal.judge(design, found)
    if fault := goal.broken_rule(design):
        if found is not None and np.array_equal(found.open, siting.open):
            raise AssertionError(f"the solver's stations fail their check: {fault}")
        notes = [*notes, f"The kept stations no longer meet the goal: {fault}. Change a setting to choose afresh."]
        siting = replace(siting, status="best_found")
    warnings = (*notes, *_outage_notes(design), *warnings_for(design, goal, siting), *study.notes)
    return Plan(**design.__getstate__(), siting=siting, warnings=warnings)


def _outage_notes(result: Design) -> list[str]:
    study = result.study
    others = [name for name in result.scenario.outage if name not in result.ids]
    if unknown := set(others) - {site.id for site in (*study.sites, *study.substations)}:
        raise InputError(f"outage names {min(unknown)}, which is no site or substation in this area.")
    idle = [site for site in study.sites if site.id in others]
    return [f"Switched off, but not a station in this plan: {listed(idle)}."] if idle else []
