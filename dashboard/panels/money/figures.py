"""Cost, spending, and the trade-off between cost and service."""

import plotly.graph_objects as go

from core.results.phasing import Phasing
from core.results.plan import Plan
from core.results.tradeoff import Point
from core.runtime.words import counted, duration, money, percent
from dashboard.panels.charts import (
    AMBER,
    BLUE,
    GREY,
    INK,
    ORANGE,
    RIGHT_AXIS,
    SKY,
    as_text,
    chart,
    highlighting,
    on_click,
    station_clicks,
    station_names,
)

_COST_MARKERS = {
    "ports": {"color": BLUE, "pattern_shape": ""},
    "site": {"color": SKY, "pattern_shape": "/"},
    "transformer": {"color": AMBER, "pattern_shape": ""},
    "trench": {"color": GREY, "pattern_shape": "."},
}


def service(point: Point) -> str:
    """The mean drive, or what is wrong with the plan."""
    if point.served_pct < 100:
        return f"{percent(point.served_pct / 100)} served"
    return duration(point.mean_drive_min) + ("" if point.serves_all else ", fails in an outage")


def tradeoff(plan: Plan, points: list[Point]) -> go.Figure:
    """Cost against the drive and against coverage. Only plans that serve everyone have a drive, and are joined."""
    reach, currency = plan.scenario.siting.reach_min, as_text(plan.scenario.costs.currency)
    sorts = [
        ("Serves everyone", [each for each in points if each.serves_all], {"color": BLUE, "size": 9}),
        (
            "Leaves drivers unserved",
            [each for each in points if not each.serves_all],
            {"color": ORANGE, "size": 9, "symbol": "x"},
        ),
        (
            "This plan",
            [each for each in points if each.this_plan],
            {"color": INK, "size": 19, "symbol": "circle-open", "line_width": 2},
        ),
    ]
    figure = chart([], grid={"rows": 1, "columns": 2, "pattern": "independent", "xgap": 0.24}, hovermode="closest")
    measures = {"mean_drive_min": "Mean drive, min", "within_reach_pct": f"Drivers within<br>{reach:g} min, %"}
    for number, (measure, title) in enumerate(measures.items(), 1):
        for name, members, marker in sorts:
            figure.add_scatter(
                x=[each.cost for each in members],
                y=[getattr(each, measure) if each.serves_all or number == 2 else None for each in members],
                name=name,
                mode="lines+markers" if members is sorts[0][1] else "markers",
                marker=marker,
                line={"color": BLUE, "width": 1.5},
                xaxis=f"x{number}",
                yaxis=f"y{number}",
                showlegend=number == 2,
                customdata=[on_click("set", each.changes) for each in members],
                hovertext=[
                    f"{money(each.cost)}: {counted(each.stations, 'station')}, {service(each)}" for each in members
                ],
                hoverinfo="text",
            )
        axes = {
            f"xaxis{number}": {"title": f"{currency} to build"},
            f"yaxis{number}": {"title": title, "rangemode": "tozero"},
        }
        figure.update_layout(axes)
    return figure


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
        y=phases.spent,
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
