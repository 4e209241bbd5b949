"""Substation load, cost and spending."""

import plotly.graph_objects as go

from core.grid.loads import SubstationLoad
from core.operation.state import State
from core.results.phasing import Phasing
from core.results.plan import Plan
from dashboard.panels.charts import (
    AMBER,
    BLUE,
    GREY,
    INK,
    ORANGE,
    RED,
    RIGHT_AXIS,
    SKY,
    as_text,
    chart,
    highlighting,
    on_click,
    station_clicks,
    station_names,
)
from dashboard.panels.day_chart import curve, day_chart, level

_COST_MARKERS = {
    "ports": {"color": BLUE, "pattern_shape": ""},
    "site": {"color": SKY, "pattern_shape": "/"},
    "transformer": {"color": AMBER, "pattern_shape": ""},
    "trench": {"color": GREY, "pattern_shape": "."},
}


def substation_day(plan: Plan, state: State, load: SubstationLoad) -> go.Figure:
    """A substation's load through the day, against its worst peak and its headroom."""
    before, now = (
        plan.hourly_kva(each)[load.stations].sum(axis=0) for each in (plan.normal.load, state.assignment.load)
    )
    traces = [curve(before, "N-0", BLUE)]
    if not state.is_open.all():
        traces.append(curve(now, f"Now ({state.level})", ORANGE, dash="dash"))
    traces.append(level(load.peak_n1_kva, "Peak in the worst N-1").update(line_color=GREY))
    if load.site.headroom_kva is not None:
        traces.append(level(load.site.headroom_kva, "Headroom").update(line_color=RED, line_dash="longdash"))
    return day_chart(traces, "kVA").update_layout(hovermode="x unified")


def cost_by_station(plan: Plan, selected: int | None) -> go.Figure:
    """Each station's cost, part on part."""
    bars = [
        go.Bar(
            x=plan.labels,
            y=values,
            name=part.capitalize(),
            marker=_COST_MARKERS.get(part),
            customdata=station_clicks(plan),
            hovertext=station_names(plan),
            hovertemplate="%{hovertext}: %{y:,.0f}",
            **highlighting(selected),
        )
        for part, values in vars(plan.costs()).items()
    ]
    return chart(bars, y_title=as_text(plan.scenario.costs.currency), barmode="stack", legend_traceorder="normal")


def spending(plan: Plan, phases: Phasing, year: int | None) -> go.Figure:
    """What is spent in each year, and the ports that then stand."""
    years = list(range(len(phases.cost)))
    clicks = [on_click("year", each) for each in years]
    bars = go.Bar(
        x=years,
        customdata=clicks,
        y=phases.cost.sum(axis=1),
        name="Spent in the year",
        marker_color=BLUE,
        hovertemplate="Year %{x}: %{y:,.0f}<extra></extra>",
        **highlighting(year),
    )
    ports = go.Scatter(
        x=years, customdata=clicks, y=phases.ports.sum(axis=1), name="Ports standing", yaxis="y2", line_color=INK
    )
    return chart(
        [bars, ports],
        x_title="Years from today",
        y_title=as_text(plan.scenario.costs.currency),
        yaxis2={**RIGHT_AXIS, "title": "Ports"},
        xaxis_dtick=1,
    )
