"""Vehicles, ports and power by station (the paper's Fig. 13)."""

import plotly.graph_objects as go

from core.results.plan import Plan
from dashboard.panels.charts import BLUE, GREY, chart, highlighting, station_clicks, station_names


def by_station(plan: Plan, selected: int | None) -> go.Figure:
    """Three bar charts, side by side."""
    measures = {
        "Vehicles a day": plan.study.rule.per_day(plan.normal.load),
        "Ports, and their likely range": plan.sizes.ports,
        "Installed kW": plan.sizes.installed_kw,
    }
    figure = chart([], showlegend=False, grid={"rows": 1, "columns": 3, "pattern": "independent", "xgap": 0.18})
    for number, (title, values) in enumerate(measures.items(), 1):
        figure.add_bar(
            x=plan.labels,
            y=values,
            customdata=station_clicks(plan),
            xaxis=f"x{number}",
            yaxis=f"y{number}",
            marker_color=BLUE,
            hovertext=station_names(plan),
            hovertemplate=f"%{{hovertext}}<br>{title}: %{{y:,.0f}}<extra></extra>",
            **highlighting(selected),
        )
        figure.update_layout({f"yaxis{number}": {"title": title}})
    ranges, ports = plan.ranges, plan.sizes.ports
    spread = {"array": ranges.ports_high - ports, "arrayminus": ports - ranges.ports_low}
    figure.data[1].error_y = {**spread, "color": GREY, "thickness": 1, "width": 0}
    return figure
