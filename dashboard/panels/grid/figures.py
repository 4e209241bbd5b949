"""Substation load, cost and spending."""

import plotly.graph_objects as go

from core.operation.state import State
from core.results.phasing import Phasing
from core.results.plan import Plan
from core.results.substations import SubstationLoad
from dashboard.panels.charts import BLUE, GREY, INK, ORANGE, as_text, chart, on_click, station_clicks, station_names
from dashboard.panels.day_chart import curve, day_chart, level


def substation_day(plan: Plan, state: State, load: SubstationLoad) -> go.Figure:
    before, now = (
        plan.hourly_kva(each)[load.stations].sum(axis=0) for each in (plan.normal.load, state.assignment.load)
    )
    traces = [curve(before, "N-0", BLUE)]
    if not state.is_open.all():
        traces.append(curve(now, f"Now ({state.level})", ORANGE, "dash"))
    traces.append(level(load.peak_n1_kva, "Peak in the worst N-1").update(line_color=GREY))
    if load.site.headroom_kva is not None:
        traces.append(level(load.site.headroom_kva, "Headroom").update(line_color="#b00020", line_dash="longdash"))
    return day_chart(traces, "kVA").update_layout(hovermode="x unified")


def cost_by_station(plan: Plan, selected: int | None) -> go.Figure:
    styles = zip((BLUE, "#56b4e9", "#e69f00", GREY), ("", "/", "", "."), strict=True)
    bars = [
        go.Bar(
            x=plan.labels,
            y=values,
            name=part.capitalize(),
            marker={"color": colour, "pattern_shape": pattern},
            selectedpoints=None if selected is None else [selected],
            unselected_marker_opacity=0.4,
            customdata=station_clicks(plan),
            hovertext=station_names(plan),
            hovertemplate="%{hovertext}: %{y:,.0f}",
        )
        for (part, values), (colour, pattern) in zip(vars(plan.costs()).items(), styles, strict=True)
    ]
    return chart(bars, "", as_text(plan.scenario.costs.currency), barmode="stack", legend_traceorder="normal")


def spending(plan: Plan, phases: Phasing, year: int | None) -> go.Figure:
    years = list(range(len(phases.cost)))
    clicks = [on_click("year", each) for each in years]
    bars = go.Bar(
        x=years,
        customdata=clicks,
        y=phases.cost.sum(axis=1),
        name="Spent in the year",
        marker_color=BLUE,
        selectedpoints=None if year is None else [year],
        unselected_marker_opacity=0.4,
        hovertemplate="Year %{x}: %{y:,.0f}<extra></extra>",
    )
    ports = go.Scatter(
        x=years, customdata=clicks, y=phases.ports.sum(axis=1), name="Ports standing", yaxis="y2", line_color=INK
    )
    second = {
        "overlaying": "y",
        "side": "right",
        "title": "Ports",
        "rangemode": "tozero",
        "showgrid": False,
        "tickmode": "auto",
    }
    return chart([bars, ports], "Years from today", as_text(plan.scenario.costs.currency), yaxis2=second, xaxis_dtick=1)
