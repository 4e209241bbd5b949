"""The stages in order: area, roads and sites, traffic, demand, siting, assignment, outages, sizing, grid."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from core.advice import warnings_for
from core.arrays import Bools
from core.assignment import Assigner
from core.demand import estimate_demand
from core.errors import InputError
from core.grid import connect
from core.inputs.attach import with_files_read
from core.limits import check_limit
from core.outages import outage_cases
from core.results import Plan
from core.scenario import Scenario
from core.sites import check_sites, listed, own_sites, substations_of, ticked_sites, together
from core.siting.goals import Selection, Task, select_stations
from core.siting.verdict import broken_rule, judge
from core.sizing import design_loads, outage_statistics
from core.solution import kept_stations
from core.study import Study, load_ground
from core.traffic import estimate_traffic
from core.workspace import Workspace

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
    task = Task(study)
    kept, notes = kept_stations(study)

    def offer_draft(first: Selection) -> None:
        if on_draft:
            on_draft(partial(_complete, task, first, kept, notes, _silent))

    return _complete(task, select_stations(task, workspace.cache, offer_draft), kept, notes, progress)


def prepare(scenario: Scenario, workspace: Workspace) -> Study:
    """Roads, sites, traffic and demand."""
    scenario, notes = with_files_read(scenario, workspace)
    ground = load_ground(scenario.area, workspace)
    mapped = [site for site in ground.places if site.kind != "substation"]
    sites = ticked_sites(
        together(mapped, own_sites(scenario.sites.custom, ground.network, ground.area)), scenario.sites
    )
    notes += check_sites(sites, scenario.sites)
    substations = substations_of(ground.places, scenario.grid, ground.network)
    traffic = estimate_traffic(ground.network, scenario.traffic)
    demand = estimate_demand(ground.network, traffic, scenario)
    return Study(scenario, ground, sites, substations, traffic, demand, (*notes, *traffic.notes, *ground.notes))


def _complete(
    task: Task, selection: Selection | None, kept: Bools | None, notes: list[str], progress: Progress
) -> Plan:
    """All that follows from a choice of stations."""
    study, scenario, demand = task.study, task.study.scenario, task.study.demand
    chosen = selection.layout.is_open if selection else np.ones(len(study.candidates), dtype=bool)
    is_open = chosen if kept is None else kept
    opened = [study.candidates[index] for index in np.flatnonzero(is_open)]
    stations = tuple(sorted(opened, key=lambda site: (-site.lat, site.lon, site.id)))
    seeded = scenario.traffic.seed is not None
    check_limit("seeded_stations" if seeded else "stations", len(stations))

    progress("Routing drivers", 0.6)
    problem = study.assignment_problem(stations)
    siting = judge(task, selection, is_open, problem)
    if fault := broken_rule(task, stations, problem):
        if kept is None:
            raise AssertionError(f"the solver's stations fail their check: {fault}")
        notes = [*notes, f"The kept stations no longer meet the goal: {fault}. Change a setting to choose afresh."]
        siting = replace(siting, status="best_found")
    normal = Assigner(problem).assign(demand.arrivals, np.ones(len(stations), dtype=bool))[0]

    outages = outage_cases(
        problem,
        demand.arrivals,
        scenario.siting.reach_min,
        redraw=(lambda out: demand.arrivals_when(stations[index].id for index in out)) if seeded else None,
        progress=lambda done: progress("Trying every outage", 0.65 + 0.3 * done),
    )

    progress("Sizing", 0.95)
    statistics = outage_statistics(outages)
    existing, most = np.array([site.existing_ports for site in stations]), study.limits(stations)[0]
    loads = design_loads(normal.load, statistics, scenario.sizing.statistic)
    sizes = tuple(study.rule.sizes(load, existing, most) for load in loads)
    grid = connect(study.network, stations, study.substations)
    result = Plan(study, siting, stations, normal, outages, statistics, sizes, grid)
    return replace(result, warnings=(*notes, *_outage_notes(result), *warnings_for(result, problem), *study.notes))


def _outage_notes(result: Plan) -> list[str]:
    study = result.study
    others = [name for name in result.scenario.outage if name not in result.ids]
    if unknown := set(others) - {site.id for site in (*study.sites, *study.substations)}:
        raise InputError(f"outage names {min(unknown)}, which is no site or substation in this area.")
    idle = [site for site in study.sites if site.id in others]
    return [f"Switched off, but not a station in this plan: {listed(idle)}."] if idle else []
