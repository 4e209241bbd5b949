"""A paper for a committee, as one printable HTML file: no scripts, and nothing to fetch."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import jinja2
import numpy as np

from core.design.critical import critical_cases
from core.exports import CREDIT, METHOD, drawings, tables
from core.exports.residents import kerbside_years
from core.inputs.osm.extract import place_name
from core.operation.state import State
from core.operation.substations import overloads
from core.results import reach, story
from core.results.choices import labels_of
from core.results.figures import Figures
from core.results.phasing import Phasing
from core.results.plan import Plan
from core.results.tradeoff import Point
from core.runtime import words
from core.scenario import Scenario
from core.scenario.io import value_of
from core.siting.goals import GOALS

_MOST_OUTAGES = 5
_MOST_BARS = 14


def report(plan: Plan, state: State, phases: Phasing, points: Sequence[Point] = ()) -> bytes:
    """`points` are the alternatives that it sets the plan against."""
    environment = jinja2.Environment(loader=jinja2.FileSystemLoader(Path(__file__).parent), autoescape=True)
    writers = (words.figure, words.money, words.power, words.percent, words.duration, words.roughly, words.counted)
    environment.filters.update({each.__name__: each for each in writers}, whole="{:,.0f}".format, label=reach.label)
    page = environment.get_template("report.html").render(
        plan=plan,
        state=state,
        story=story,
        currency=plan.scenario.costs.currency,
        decisive=[note for note in plan.warnings if isinstance(note, words.Note)],
        housekeeping=[note for note in plan.warnings if not isinstance(note, words.Note)],
        points=points,
        critical=critical_cases(plan, 1, _MOST_OUTAGES),
        cost_by_case=plan.total_cost_by_case,
        groups=reach.reach_by_group(plan),
        kerbside=plan.study.kerbside,
        kerbside_years=kerbside_years(plan).to_dict("records"),
        loads=_substations(plan),
        phases=phases,
        first_built=[label for label, ports in zip(plan.labels, phases.ports[0], strict=True) if ports],
        opens_in=(phases.ports > 0).argmax(axis=0).tolist(),
        first_failing=next((level for level in range(3) if not plan.can_be_sized_for(level)), None),
        figures=Figures.normal(plan),
        overloads=overloads(plan, state) if state.off else [],
        stations=tables.stations(plan).assign(is_open=state.is_open, now=state.assignment.load).to_dict("records"),
        title=_title(plan.scenario),
        assumptions=_assumptions(plan.scenario),
        map=drawings.plan_map(plan, state),
        charts=_charts(plan, state, phases, points),
        credits=[CREDIT, METHOD],
    )
    return page.encode()


def _title(scenario: Scenario) -> str:
    """An unnamed plan goes by its extract."""
    if scenario.name == Scenario().name and scenario.area.osm_file:
        return place_name(Path(scenario.area.osm_file).name)
    return scenario.name


def _assumptions(scenario: Scenario) -> list[Any]:
    """With choices in the page's words, and without the name and the settings of other goals."""
    of_goals = {key for goal in GOALS.values() for key in goal.own_settings}
    idle = {"name", *of_goals} - set(GOALS[scenario.siting.goal].own_settings)
    rows = [row for row in tables.assumptions(scenario).to_dict("records") if row["key"] not in idle]
    for row in rows:
        if labels := labels_of(row["key"]):
            value = value_of(scenario, row["key"])
            chosen = value if isinstance(value, tuple) else [value]
            row["value"] = ", ".join(labels.get(each, str(each)) for each in chosen)
    return rows


def _substations(plan: Plan) -> list[Any]:
    """Those that feed a station, the most loaded first."""
    return sorted((load for load in plan.substation_loads if len(load.stations)), key=lambda load: -load.peak_n1_kva)


def _charts(plan: Plan, state: State, phases: Phasing, points: Sequence[Point]) -> dict[str, Any]:
    energy = {"All stations on": plan.normal_state.hourly_kwh.sum(axis=0)}
    if not state.is_open.all():
        energy["This outage"] = state.hourly_kwh.sum(axis=0)
    if plan.study.kerbside:
        energy["Kerbside chargers"] = plan.study.kerbside.hourly_kw
    normal = plan.failures.normal[: len(plan.ids)]
    worst = np.fmax.reduce([normal, *plan.failures.n1()[:, : len(plan.ids)]])
    arrivals = {"All stations on": normal, "Worst outage of another": worst}
    loads = _substations(plan)[:_MOST_BARS]
    peaks = {
        "All stations on": [load.peak_n0_kva for load in loads],
        "Worst outage": [load.peak_n1_kva for load in loads],
    }
    return {
        "tradeoff": drawings.cost_against_drive(points),
        "arrivals": drawings.bars(plan.labels, arrivals) if plan.ids else None,
        "energy": drawings.bars([str(hour) for hour in range(24)], energy),
        "grid": drawings.bars([f"G{number + 1}" for number in range(len(loads))], peaks) if loads else None,
        "spending": drawings.bars([str(year) for year in range(len(phases.cost))], {"Spent": phases.spent}),
    }
